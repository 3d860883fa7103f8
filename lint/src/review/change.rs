//! A difference between two reports.

use super::inventory::Place;

/// One difference.
pub struct Change {
    /// What it means for the secrets.
    pub effect: Effect,
    /// The file and the line: now, or before if it is gone.
    pub place: String,
    /// The function or the type.
    pub subject: String,
    /// What has changed, with code between backticks.
    pub what: String,
}

/// The kinds of [`Change`], the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// More can be revealed, or the opposite was not proved.
    More,
    /// The earlier report does not say enough to tell.
    NotCompared,
    /// It is worth knowing, and reveals no more.
    Harmless,
}

impl Effect {
    /// As a table names it.
    pub fn name(self) -> &'static str {
        match self {
            Effect::More => "reveals more",
            Effect::NotCompared => "not compared",
            Effect::Harmless => "no more",
        }
    }
}

impl Place {
    pub(super) fn change(&self, effect: Effect, what: String) -> Change {
        Change {
            effect,
            place: format!("{}:{}", self.file, self.line),
            subject: self.name.clone().unwrap_or_default(),
            what,
        }
    }
}
