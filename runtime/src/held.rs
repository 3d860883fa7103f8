//! The stored form of the cell that a subject holds. `docs/formats.md` describes it.
//!
//! It is a header that names the fields with margins, a line with the first index of each one's side,
//! and a record's checksum.

use std::borrow::Cow;

use anosy_query::{Cell, Grid, Int, Layout};
use smallvec::{SmallVec, smallvec};

use crate::record::{self, Contents};
use crate::schema::Schema;
use crate::{Error, StoreError};

type Sides = SmallVec<[Option<Int>; 4]>;

/// What stands for a field that has been `None` so far.
const NO_SIDE: &str = "-";

/// The first line of what is stored for a secret with cells.
pub(crate) fn header(layout: &Layout, grid: &Grid) -> String {
    record::header_of_cell(&names(layout, grid))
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
    let own = grid.axes().iter().filter(|axis| axis.has_margin()).count();
    let (mut header, mut before): (_, Sides) = (Cow::from(&schema.header), smallvec![None; own]);
    if let Some(stored) = stored {
        let verify = || if is_intact { Ok(()) } else { record::verify_seal(subject, stored) };
        if let Some(rest) = stored.strip_prefix(&schema.header) {
            verify()?;
            read(rest, &mut before)?;
        } else {
            let (line, theirs) = match record::read_header(stored)? {
                (line, Contents::Cell(names)) => (line, names),
                (_, Contents::Answers(fields)) => {
                    let stored = record::describe(&fields);
                    return Err(Error::FieldsChanged { stored, current: "cells".to_owned() });
                }
            };
            verify()?;
            let mut names = names(&schema.layout, grid);
            before = carry_over(&stored[line.len()..], &theirs, &mut names)?;
            header = record::header_of_cell(&names).into();
        }
    }
    let mut after = before.clone();
    let cell = grid.hold(point, &mut after[..own]);
    Ok((cell, (after != before).then(|| write(subject, &header, &after))))
}

/// The names of the fields with margins.
fn names<'a>(layout: &'a Layout, grid: &Grid) -> Vec<&'a str> {
    let leaves = layout.leaves().iter().zip(grid.axes()).filter(|(_, axis)| axis.has_margin());
    leaves.map(|(leaf, _)| leaf.name.as_str()).collect()
}

/// The side of each of `names`, from a `text` that has those of `theirs`. Their other fields are
/// added to `names`, since a replica with their declaration may still be running.
fn carry_over<'a>(text: &str, theirs: &'a [String], names: &mut Vec<&'a str>) -> Result<Sides, StoreError> {
    let (mut stored, mut sides): (Sides, Sides) =
        (smallvec![None; theirs.len()], smallvec![None; names.len()]);
    read(text, &mut stored)?;
    for (name, side) in theirs.iter().zip(stored) {
        match names.iter().position(|own| own == name) {
            Some(position) => sides[position] = side,
            None => {
                names.push(name);
                sides.push(side);
            }
        }
    }
    Ok(sides)
}

fn read(text: &str, sides: &mut [Option<Int>]) -> Result<(), StoreError> {
    let mut words = text.split_ascii_whitespace();
    for side in sides {
        let word = words.next().unwrap_or_default();
        *side = (word != NO_SIDE).then(|| word.parse()).transpose().map_err(record::damaged)?;
    }
    Ok(())
}

fn write(subject: &str, header: &str, sides: &[Option<Int>]) -> String {
    let words: Vec<String> =
        sides.iter().map(|side| side.as_ref().map_or(NO_SIDE.to_owned(), Int::to_string)).collect();
    record::sealed(subject, &format!("{header}{}\n", words.join(" ")))
}
