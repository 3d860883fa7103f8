//! Numbers of candidates, which can pass 2^128.

use std::fmt;

use anosy_query::Int;

/// Proved bounds on a number of candidates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Size(pub(crate) anosy_knowledge::Size);

/// A whole number of any size.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(Int);

impl Size {
    /// There are at least this many.
    pub fn at_least(&self) -> Count {
        Count(self.0.min.clone())
    }

    /// There are at most this many.
    pub fn at_most(&self) -> Count {
        Count(self.0.max.clone())
    }

    /// The number, if the bounds meet.
    pub fn exact(&self) -> Option<Count> {
        self.0.is_exact().then(|| self.at_least())
    }
}

impl Count {
    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.0.to()
    }

    /// Its binary logarithm: the bits that are still unknown.
    pub fn log2(&self) -> f64 {
        self.0.log2()
    }
}

impl From<u128> for Count {
    fn from(count: u128) -> Count {
        Count(count.into())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
