//! The editor's buffers, and the positions that it counts in them.

use std::path::PathBuf;
use std::sync::Arc;

use tower_lsp_server::ls_types::{Position, TextDocumentContentChangeEvent, Uri};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// An open buffer.
#[derive(Clone)]
pub(crate) struct Document {
    /// As the client spells it.
    pub(crate) uri: Uri,
    pub(crate) path: PathBuf,
    pub(crate) version: i32,
    pub(crate) text: Arc<str>,
}

/// What a column counts.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Document {
    pub(crate) fn apply(&mut self, changes: Vec<TextDocumentContentChangeEvent>, encoding: Encoding) {
        let mut text = self.text.to_string();
        for change in changes {
            let [start, end] = change.range.map_or([0, text.len()], |range| {
                [range.start, range.end].map(|position| encoding.offset(&text, position))
            });
            text.replace_range(start.min(end)..start.max(end), &change.text);
        }
        self.text = text.into();
    }

    /// The text as the linter reads it, and the bytes before that.
    pub(crate) fn source(&self) -> (&str, usize) {
        let source = self.text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&self.text);
        (source, self.text.len() - source.len())
    }
}

impl Encoding {
    /// The nearest valid byte offset at or before `position`, wherever that points.
    pub(crate) fn offset(self, text: &str, position: Position) -> usize {
        let is_line_end = |(at, end): &(usize, &str)| *end == "\n" || !text[at + 1..].starts_with('\n');
        let line_ends = text.match_indices(['\n', '\r']).filter(is_line_end).map(|(at, _)| at + 1);
        let start = [0].into_iter().chain(line_ends).nth(position.line as usize).unwrap_or(text.len());
        let mut column = 0;
        let is_past = |(_, letter): &(usize, char)| {
            column += self.width(*letter);
            matches!(letter, '\n' | '\r') || column > position.character
        };
        text[start..].char_indices().find(is_past).map_or(text.len(), |(at, _)| start + at)
    }

    pub(crate) fn width(self, letter: char) -> u32 {
        (if self == Encoding::Utf8 { letter.len_utf8() } else { letter.len_utf16() }) as u32
    }

    /// The columns that a byte-order mark takes, if the client counts one.
    pub(crate) fn mark_width(self, document: &Document) -> u32 {
        if document.source().1 > 0 { self.width(BYTE_ORDER_MARK) } else { 0 }
    }
}
