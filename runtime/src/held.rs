//! The stored form of the cell that a subject holds. `docs/formats.md` describes it.
//!
//! It is a header that names the fields with margins, or if cells are merged all with cells, a line with the first index of each one's side,
//! and a record's checksum.

use std::borrow::Cow;

use anosy_query::{Cell, Grid, Int, Layout, Leaf};
use smallvec::{SmallVec, smallvec};

use crate::record::{self, Contents};
use crate::schema::Schema;
use crate::{Error, StoreError};

type Sides = SmallVec<[Option<Int>; 4]>;

/// What stands for a field that has been `None` so far.
const NO_SIDE: &str = "-";

/// The first line of what is stored for a secret with cells.
pub(crate) fn header(layout: &Layout, grid: &Grid) -> String {
    record::header_of_cell(
        &held_leaves(layout, grid).iter().map(|leaf| leaf.name.as_str()).collect::<Vec<_>>(),
    )
}

/// The cell of a subject that is at `point`, and what must first replace `stored`, if anything.
/// If `stored` has not left this process, it `is_intact` and its checksum is not looked at.
pub(crate) fn hold(
    subject: &str,
    schema: &Schema,
    grid: &Grid,
    point: &[Int],
    stored: Option<&str>,
    is_intact: bool,
) -> Result<(Cell, Option<String>), Error> {
    let own = grid.held_leaves().count();
    let (mut header, mut before): (_, Sides) = (Cow::from(&schema.cell_header), smallvec![None; own]);
    if let Some(stored) = stored {
        let verify = || if is_intact { Ok(()) } else { record::verify_seal(subject, stored) };
        if let Some(rest) = stored.strip_prefix(&schema.cell_header) {
            verify()?;
            before = sides(rest, own)?;
        } else {
            let (line, theirs) = match record::read_header(stored)? {
                (line, Contents::Cell(names)) => (line, names),
                (_, Contents::Answers { .. }) => {
                    let last = record::answers(subject, stored)?.pop();
                    let stored = last.map(|last| last.declaration.describe()).unwrap_or_default();
                    return Err(Error::of_other_kind(stored, "cells".to_owned()));
                }
            };
            verify()?;
            let names;
            (names, before) = carry_over(&stored[line.len()..], &theirs, &held_leaves(&schema.layout, grid))?;
            header = record::header_of_cell(&names).into();
        }
    }
    let mut after = before.clone();
    let cell = grid.hold(point, &mut after[..own]);
    Ok((cell, (after != before).then(|| write(subject, &header, &after))))
}

fn held_leaves<'a>(layout: &'a Layout, grid: &Grid) -> Vec<&'a Leaf> {
    grid.held_leaves().map(|leaf| &layout.leaves()[leaf]).collect()
}

/// The name and the side of each of `leaves`, from a `text` that has those of `theirs`. A replica with their
/// declaration may still be running. So a renamed field keeps the name on record, and their other fields come last.
fn carry_over<'a>(
    text: &str,
    theirs: &'a [String],
    leaves: &[&'a Leaf],
) -> Result<(Vec<&'a str>, Sides), StoreError> {
    let mut names: Vec<&str> = leaves.iter().map(|leaf| leaf.name.as_str()).collect();
    let mut own: Sides = smallvec![None; names.len()];
    let is_renamed = |leaf: &&Leaf, name: &String| leaf.was.contains(name) && !theirs.contains(&leaf.name);
    for (name, side) in theirs.iter().zip(sides(text, theirs.len())?) {
        let same = leaves.iter().position(|leaf| leaf.name == *name);
        match same.or_else(|| leaves.iter().position(|leaf| is_renamed(leaf, name))) {
            Some(position) => (names[position], own[position]) = (name, side),
            None => {
                names.push(name);
                own.push(side);
            }
        }
    }
    Ok((names, own))
}

/// The first `count` sides in the `text` after a header.
pub(crate) fn sides(text: &str, count: usize) -> Result<Sides, StoreError> {
    let words = text.split_ascii_whitespace().chain(std::iter::repeat("")).take(count);
    words.map(|word| (word != NO_SIDE).then(|| word.parse()).transpose().map_err(record::damaged)).collect()
}

fn write(subject: &str, header: &str, sides: &[Option<Int>]) -> String {
    let words: Vec<String> =
        sides.iter().map(|side| side.as_ref().map_or(NO_SIDE.to_owned(), Int::to_string)).collect();
    record::sealed(subject, &format!("{header}{}\n", words.join(" ")))
}
