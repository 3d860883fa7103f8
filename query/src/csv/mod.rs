//! The table of a prior: a column for each field, and one for the weight.

mod sheet;
mod values;

use crate::shape::Guard;
use crate::{Int, Layout, limits};
use sheet::Rows;
pub use sheet::decode;
use values::{Numbers, Reader};

const WEIGHT: &str = "weight";
/// So many rows at the top are tried as the one that names the columns.
const TITLE_ROWS: usize = 32;

/// Points, each with a weight. The same point may come up more than once.
#[derive(Default)]
pub struct Weighted {
    /// The indices of one point after another.
    pub points: Vec<Int>,
    /// The weight of each.
    pub weights: Vec<u64>,
}

/// Where a leaf's value is found.
struct Column<'a> {
    name: String,
    /// The leaf's position in a text of fixed length, and that length.
    letter: Option<(usize, usize)>,
    reader: Reader<'a>,
}

/// The rows of a file, rounded to candidates. The error names the line and the cause.
pub fn read(bytes: &[u8], layout: &Layout) -> Result<Weighted, String> {
    if bytes.len() > limits::PRIOR_BYTES {
        return Err(format!("the file goes past the limit of {} MiB", limits::PRIOR_BYTES >> 20));
    }
    let (text, columns, guards) = (sheet::decode(bytes)?, columns(layout), layout.shape.guards());
    let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).chain([WEIGHT]).collect();
    let (mut rows, delimiter) = header(&text, &names)?;
    let positions = names.iter().map(|name| position(&rows, name, &names)).collect::<Result<Vec<_>, _>>()?;
    let width = (0..rows.len()).rfind(|column| !rows.cell(*column).is_empty()).map_or(0, |last| last + 1);
    // A stray delimiter can push a part of a number into a column that is ignored, and then only the length shows it.
    let most_cells =
        if (0..width).all(|column| positions.contains(&column)) { usize::MAX } else { rows.len() };
    let (mut numbers, mut table) = (Numbers::new(delimiter), Weighted::default());
    while rows.advance() {
        if rows.has_open_quote() {
            return Err(rows.fault("a quotation mark is never closed"));
        } else if rows.len() > most_cells || (width..rows.len()).any(|column| !rows.cell(column).is_empty()) {
            let cause = format!("it has {} cells, and only {width} columns have a name", rows.len());
            return Err(rows.fault(&cause));
        }
        let first = table.points.len();
        for (leaf, (column, position)) in columns.iter().zip(&positions).enumerate() {
            let (text, point) = (rows.cell(*position), &table.points[first..]);
            let is_off = |guard: &Guard| {
                let on = || guard.indices(&layout.leaves()[guard.switch].range);
                guard.switch != leaf && guard.leaves.contains(&leaf) && !on().contains(&point[guard.switch])
            };
            let index = column.index(text, guards.iter().any(is_off), &mut numbers);
            table.points.push(index.map_err(|cause| rows.fault(&complaint(&column.name, text, &cause)))?);
        }
        let text = rows.cell(positions[columns.len()]);
        let fault = || {
            rows.fault(&complaint(WEIGHT, text, "is not a whole number from 0 to 2^64 - 1 in plain digits"))
        };
        table.weights.push(Numbers::whole(text).and_then(|weight| weight.to()).ok_or_else(fault)?);
    }
    Ok(table)
}

fn complaint(name: &str, text: &str, cause: &str) -> String {
    match text {
        "" => format!("`{name}` is empty"),
        _ => format!("`{name}` is `{}`, which {cause}", text.chars().take(60).collect::<String>()),
    }
}

fn columns(layout: &Layout) -> Vec<Column<'_>> {
    let texts = layout.shape.texts();
    let each = layout.leaves().iter().enumerate().map(|(position, leaf)| {
        let text = texts.iter().find(|leaves| leaves.contains(&position));
        let name = text.and(leaf.name.rsplit_once('[')).map_or(leaf.name.as_str(), |(name, _)| name);
        Column {
            name: if name.eq_ignore_ascii_case(WEIGHT) { format!("self.{name}") } else { name.to_owned() },
            letter: text.map(|leaves| (position - leaves.start, leaves.len())),
            reader: Reader::new(leaf),
        }
    });
    each.collect()
}

/// The rows at the first one that has most of the `names`, and what parts their cells.
fn header<'a>(text: &'a str, names: &[&str]) -> Result<(Rows<'a>, u8), String> {
    let mut best = None;
    for delimiter in sheet::DELIMITERS {
        let mut rows = Rows::new(text, delimiter);
        for row in 0..TITLE_ROWS {
            if !rows.advance() {
                break;
            }
            let is_there = |name: &&&str| (0..rows.len()).any(|column| is_named(rows.cell(column), name));
            let merit = (names.iter().filter(is_there).count(), std::cmp::Reverse(row));
            best = best.max(Some((merit, std::cmp::Reverse(delimiter))));
        }
    }
    let ((_, std::cmp::Reverse(row)), std::cmp::Reverse(delimiter)) =
        best.ok_or("line 1: the file is empty")?;
    let mut rows = Rows::new(text, delimiter);
    (0..=row).for_each(|_| _ = rows.advance());
    Ok((rows, delimiter))
}

fn is_named(heading: &str, name: &str) -> bool {
    heading.to_lowercase() == name.to_lowercase()
}

fn position(header: &Rows<'_>, name: &str, all: &[&str]) -> Result<usize, String> {
    let mut found: Vec<usize> =
        (0..header.len()).filter(|column| is_named(header.cell(*column), name)).collect();
    // Two fields may differ in their letter case alone.
    if all.iter().any(|other| *other != name && is_named(other, name)) {
        found.retain(|column| header.cell(*column) == name);
    }
    let mut needed: Vec<String> = all.iter().map(|name| format!("`{name}`")).collect();
    needed.dedup();
    match found[..] {
        [only] => Ok(only),
        [] => {
            Err(header.fault(&format!("no column is called `{name}`; the table needs {}", needed.join(", "))))
        }
        _ => Err(header.fault(&format!("two columns are called `{name}`"))),
    }
}

impl Column<'_> {
    /// It `is_unused` in a row that has `None` or another variant there.
    fn index(&self, text: &str, is_unused: bool, numbers: &mut Numbers) -> Result<Int, String> {
        let is_blank = text.is_empty() || text.eq_ignore_ascii_case("none");
        match self.letter {
            _ if is_unused && is_blank => Ok(self.reader.leaf.range.lo.clone()),
            _ if is_unused => {
                Err("must be empty, since the row has `None` or another variant there".to_owned())
            }
            Some((position, length)) if text.chars().count() == length => {
                let letter: String = text.chars().skip(position).take(1).collect();
                self.reader.index(&letter, numbers).map_err(|cause| format!("has a character that {cause}"))
            }
            Some((_, length)) if !(is_blank && self.reader.leaf.nones > 0) => {
                Err(format!("does not have {length} characters"))
            }
            _ => self.reader.index(text, numbers),
        }
    }
}
