//! From the bytes of a file to its rows, in whatever way a spreadsheet has saved it.

use std::borrow::Cow;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

/// What may part the columns.
pub(super) const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// The text of UTF-8 or UTF-16, with a byte-order mark or without.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    let (units, read): (_, fn(_) -> u16) = match bytes {
        [0xFF, 0xFE, rest @ ..] => (rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => (rest, u16::from_be_bytes),
        [1..=255, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => (bytes, u16::from_be_bytes),
        // Another encoding often shows only in a column of names. Where it matters, the value is not found.
        _ => return Ok(String::from_utf8_lossy(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes))),
    };
    let (pairs, rest) = units.as_chunks();
    let text = String::from_utf16_lossy(&pairs.iter().copied().map(read).collect::<Vec<_>>());
    match rest {
        [] => Ok(text.into()),
        _ => Err(format!(
            "line {}: the file ends in the middle of a UTF-16 character",
            text.lines().count().max(1)
        )),
    }
}

/// The rows of a text, one after another.
pub(super) struct Rows<'a> {
    text: &'a [u8],
    reader: Reader,
    /// Where the current row starts, and where the next one may.
    start: usize,
    end: usize,
    cells: Vec<u8>,
    ends: Vec<usize>,
    length: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(delimiter).build();
        Rows {
            text: text.as_bytes(),
            reader,
            start: 0,
            end: 0,
            cells: vec![0; 256],
            ends: vec![0; 16],
            length: 0,
        }
    }

    /// Moves to the next row that is not empty, if there is one.
    pub(super) fn advance(&mut self) -> bool {
        while self.read() {
            if (0..self.length).any(|column| !self.cell(column).is_empty()) {
                return true;
            }
        }
        false
    }

    fn read(&mut self) -> bool {
        let is_break = |byte: &&u8| matches!(byte, b'\r' | b'\n');
        self.start = self.end + self.text[self.end..].iter().take_while(is_break).count();
        let mut written = 0;
        self.length = 0;
        loop {
            let (result, read, bytes, cells) = self.reader.read_record(
                &self.text[self.end..],
                &mut self.cells[written..],
                &mut self.ends[self.length..],
            );
            (self.end, written, self.length) = (self.end + read, written + bytes, self.length + cells);
            match result {
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.cells.resize(2 * self.cells.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record => return true,
                ReadRecordResult::End => return false,
            }
        }
    }

    /// The cells in the current row.
    pub(super) fn len(&self) -> usize {
        self.length
    }

    /// A cell of the current row, without the space around it. One past its end is empty.
    pub(super) fn cell(&self, column: usize) -> &str {
        let start = column.checked_sub(1).and_then(|before| self.ends.get(before)).copied().unwrap_or(0);
        let bytes = self.ends[..self.length].get(column).map(|end| &self.cells[start..*end]);
        bytes.and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default().trim()
    }

    /// Whether a quotation mark that is never closed has swallowed the lines after it.
    pub(super) fn has_open_quote(&self) -> bool {
        let written = self.text[self.start..self.end].trim_ascii_end();
        let quotes = || (0..written.len()).filter(|at| written[*at] == b'"');
        // One that opens a later cell would close it too, but not at the end of a cell.
        let ends_a_cell =
            |at: usize| written.get(at + 1).is_none_or(|next| *next == b'"' || DELIMITERS.contains(next));
        written.iter().any(|byte| matches!(byte, b'\r' | b'\n'))
            && (quotes().count() % 2 == 1 || !quotes().skip(1).step_by(2).all(ends_a_cell))
    }

    /// `cause` after the line of the current row.
    pub(super) fn fault(&self, cause: &str) -> String {
        let ends_line = |at: &usize| {
            self.text[*at] == b'\n' || (self.text[*at] == b'\r' && self.text.get(at + 1) != Some(&b'\n'))
        };
        format!("line {}: {cause}", (0..self.start).filter(ends_line).count() + 1)
    }
}
