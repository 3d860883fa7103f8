//! A library's type whose values are integers to a query: a date, an address, a decimal.

use std::fmt;

use crate::{Int, Interval};

/// Such a type. Its integers are in the order of its `Ord`. Its operations are in [`library`](crate::library).
#[derive(Debug)]
pub struct Foreign {
    /// Its crate and its name, as in `chrono::NaiveDate`.
    pub path: &'static str,
    /// What its integers count.
    pub unit: Unit,
    /// The integers of all its values.
    pub values: fn() -> Interval,
    /// A value as its user would write it.
    pub show: fn(&Int) -> String,
    /// The values that a text in an attribute stands for.
    pub parse: fn(&str) -> Option<Interval>,
    /// Whether a value has a [note](crate::Value::Noted), and so cannot be made from its integer alone.
    pub has_note: bool,
}

/// What the integers of a [`Foreign`] type count. It decides which attributes a field of that type takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Just its values.
    One,
    /// [Days](crate::calendar).
    Day,
    /// [Ticks](crate::calendar).
    Tick,
    /// The smallest [decimal](crate::decimal).
    Decimal,
    /// Code points, of which the surrogates are left out.
    Char,
}

impl Foreign {
    /// A type that is shown as its integer, and takes no text in an attribute.
    pub(crate) const fn plain(path: &'static str, values: fn() -> Interval) -> Foreign {
        Foreign { path, unit: Unit::One, values, show: Int::to_string, parse: |_| None, has_note: false }
    }
}

impl PartialEq for Foreign {
    fn eq(&self, other: &Foreign) -> bool {
        self.path == other.path
    }
}

impl Eq for Foreign {}

impl fmt::Display for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.path.rsplit("::").next().unwrap_or_default())
    }
}
