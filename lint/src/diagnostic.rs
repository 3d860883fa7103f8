//! A finding, before anyone has rendered it.

use anosy_query::Location;

use crate::rules::{Level, Rule};

/// What a rule found. Its texts start in lower case and end without a full stop.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// The rule.
    pub rule: &'static Rule,
    /// The rule's level where the finding is.
    pub level: Level,
    /// Where it is.
    pub location: Location,
    /// What it is, with the numbers.
    pub message: String,
    /// Other places that have a part in it.
    pub related: Vec<(Location, String)>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// Edits that would do that.
    pub fixes: Vec<Fix>,
}

/// A change to the source.
#[derive(Clone, Debug, PartialEq)]
pub struct Fix {
    /// What it does, as a menu would say it.
    pub title: String,
    /// Places that do not overlap, each with the text that replaces it.
    pub edits: Vec<(Location, String)>,
    /// The verdict that the site is proved to have after it, if it is a cure for one.
    pub verdict: Option<&'static str>,
}

impl Diagnostic {
    /// The message, and on further lines its notes and its help.
    pub fn full_message(&self) -> String {
        let notes = self
            .notes
            .iter()
            .map(|note| format!("\nnote: {note}"))
            .chain(self.help.iter().map(|help| format!("\nhelp: {help}")));
        [self.message.clone()].into_iter().chain(notes).collect()
    }

    pub(crate) fn new(rule: &'static Rule, location: Location, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            rule,
            level: rule.level,
            location,
            message: message.into(),
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
            fixes: Vec::new(),
        }
    }

    pub(crate) fn related(mut self, location: Location, label: impl Into<String>) -> Diagnostic {
        self.related.push((location, label.into()));
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }
}

impl Fix {
    pub(crate) fn insertion(title: String, at: Location, text: String) -> Fix {
        Fix { title, edits: vec![(at.before(), text)], verdict: None }
    }

    /// Puts `line` on a line of its own before the one that `offset` is on, indented like that one.
    pub(crate) fn line_before(file: &crate::SourceFile, offset: usize, title: String, line: &str) -> Fix {
        let before = &file.text[..offset];
        let own = &file.text[before.rfind('\n').map_or(0, |end| end + 1)..];
        let indent = &own[..own.len() - own.trim_start_matches([' ', '\t']).len()];
        let start = file.text.len() - own.len() + indent.len();
        let line_end = if file.text.contains("\r\n") { "\r\n" } else { "\n" };
        Fix::insertion(title, file.at(&(start..start)), format!("{line}{line_end}{indent}"))
    }
}
