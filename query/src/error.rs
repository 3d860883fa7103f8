//! Why a query has no term.

use std::fmt;

/// The advice for what the language does not have.
pub const COARSE_HELP: &str =
    "give the secret cells and compute with what `coarse()` returns, which is an ordinary value";
pub(crate) const STRAY_REFERENCE: &str = "a query cannot use a mutable reference here";
pub(crate) const REFERENCE_HELP: &str =
    "bind it with `let` or pass it to a helper's `&mut` parameter; to read through it, write `&*name`";

/// A query that cannot be elaborated, with the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// What kind of obstacle this is.
    pub kind: ErrorKind,
    /// The cause, in lower case and without a full stop.
    pub message: String,
    /// What to write instead.
    pub help: Option<String>,
    /// The innermost place that is known.
    pub location: Option<Location>,
}

/// The kinds of [`Error`], as callers need to tell them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Outside the query language.
    Unsupported,
    /// A call to a function that is not marked `#[query]`; the location is where the mark belongs.
    Unmarked(Location),
    /// Past one of the [`limits`](crate::limits).
    Limit,
    /// Perhaps fine at run time, but it needs a type or a value that only rustc or the program knows.
    NotStatic,
    /// A public value lies outside the range that the site declares for it.
    PublicOutOfRange,
}

/// A range of bytes in a file, both numbered by whoever lowered the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    /// The file's number.
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Location {
    /// Whether this and `other` have a byte or an end in common.
    pub fn overlaps(self, other: Location) -> bool {
        self.file == other.file && self.start <= other.end && other.start <= self.end
    }

    /// Whether `other` lies within this, or touches its end.
    pub fn contains(self, other: Location) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    /// The empty place at its start.
    pub fn before(self) -> Location {
        Location { end: self.start, ..self }
    }

    /// The empty place at its end.
    pub fn after(self) -> Location {
        Location { start: self.end, ..self }
    }
}

impl Error {
    /// An error with no place yet.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), help: None, location: None }
    }

    /// Shorthand for [`ErrorKind::Unsupported`].
    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    /// Shorthand for [`ErrorKind::NotStatic`].
    pub fn not_static(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::NotStatic, message)
    }

    /// Says that there is more of `what` than `limit`.
    pub fn limit(what: &str, limit: usize) -> Self {
        Self::new(ErrorKind::Limit, format!("this goes past the limit of {limit} {what}"))
    }

    /// Adds advice.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Sets the place, unless a more precise one is already known.
    pub fn at(mut self, location: Option<Location>) -> Self {
        self.location = self.location.or(location);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

impl std::error::Error for Error {}
