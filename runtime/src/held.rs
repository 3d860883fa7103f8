//! The stored form of the cell that a subject holds. `docs/formats.md` describes it.
//!
//! It is a header that names the fields with margins, a line with the first index of each one's side,
//! and a record's checksum.

use anosy_query::{Cell, Grid, Int, Layout};
use smallvec::{SmallVec, smallvec};

use crate::record::{self, Contents};
use crate::{Error, StoreError};

type Sides = SmallVec<[Option<Int>; 4]>;

/// What stands for a field that has been `None` so far.
const NO_SIDE: &str = "-";

/// The first line of what is stored for a secret with cells.
pub(crate) fn header(layout: &Layout, grid: &Grid) -> String {
    let leaves = layout.leaves().iter().zip(grid.axes()).filter(|(_, axis)| axis.has_margin());
    record::header_of_cell(&leaves.map(|(leaf, _)| leaf.name.as_str()).collect::<Vec<_>>())
}

/// The cell of a subject that is at `point`, and what must first replace `stored`, if anything.
/// If `stored` has not left this process, it `is_intact` and its checksum is not looked at.
pub(crate) fn hold(
    subject: &str,
    header: &str,
    grid: &Grid,
    point: &[Int],
    stored: Option<&str>,
    is_intact: bool,
) -> Result<(Cell, Option<String>), Error> {
    let mut before: Sides = smallvec![None; grid.axes().iter().filter(|axis| axis.has_margin()).count()];
    if let Some(stored) = stored {
        let rest = stored.strip_prefix(header);
        if rest.is_none()
            && let (_, Contents::Answers(fields)) = record::read_header(stored)?
        {
            return Err(Error::FieldsChanged {
                stored: record::describe(&fields),
                current: "cells".to_owned(),
            });
        } else if !is_intact {
            record::verify_seal(subject, stored)?;
        }
        // Under another header, other fields had the margins.
        rest.map(|rest| read(rest, &mut before)).transpose()?;
    }
    let mut after = before.clone();
    let cell = grid.hold(point, &mut after);
    Ok((cell, (after != before).then(|| write(subject, header, &after))))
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
