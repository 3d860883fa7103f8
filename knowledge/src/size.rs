//! Proved bounds on the number of members of a set.

use std::{fmt, ops};

use anosy_query::Int;
use serde::{Deserialize, Serialize};

/// The set has at least `min` members and at most `max`.
#[derive(Clone, Debug, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Size {
    /// The lower bound.
    pub min: Int,
    /// The upper bound.
    pub max: Int,
}

/// Bounds on the share that a part has of a whole. Each is a numerator and a denominator in lowest terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Share {
    /// The lower bound.
    pub min: [Int; 2],
    /// The upper bound.
    pub max: [Int; 2],
}

impl Share {
    /// It is `None` if the whole is empty.
    pub fn new(part: &Size, whole: &Size) -> Option<Share> {
        let lowest = |above: &Int, below: &Int| [above, below].map(|own| own.div_floor(&above.gcd(below)));
        let max = if part.max < whole.min { lowest(&part.max, &whole.min) } else { [Int::ONE, Int::ONE] };
        (!whole.is_empty()).then(|| Share { min: lowest(&part.min, &whole.max), max })
    }

    /// The two bounds as fractions, such as `1/259` or `1`. `show` writes a number.
    pub fn fractions(&self, show: impl Fn(&Int) -> String) -> [String; 2] {
        [&self.min, &self.max].map(|[above, below]| {
            if below.is_one() { show(above) } else { format!("{}/{}", show(above), show(below)) }
        })
    }
}

impl Size {
    /// Exactly `count`.
    pub fn exact(count: Int) -> Size {
        Size { min: count.clone(), max: count }
    }

    /// Anything up to `max`.
    pub fn at_most(max: Int) -> Size {
        Size { min: Int::ZERO, max }
    }

    /// Whether the bounds meet.
    pub fn is_exact(&self) -> bool {
        self.min == self.max
    }

    /// Whether the set is proved to have no member.
    pub fn is_empty(&self) -> bool {
        self.max.is_zero()
    }

    /// Whether the set is proved to have a member.
    pub fn is_inhabited(&self) -> bool {
        self.min.is_positive()
    }

    /// Whether the set has at `least` so many members, if the bounds tell.
    pub fn reaches(&self, least: &Int) -> Option<bool> {
        if self.min >= *least { Some(true) } else { (self.max < *least).then_some(false) }
    }

    /// Whether a search for `enough` members, or without that for the exact size, can stop.
    pub fn settles(&self, enough: Option<&Int>) -> bool {
        self.is_exact() || enough.is_some_and(|enough| self.min >= *enough)
    }

    /// Whether the bounds are so close that more steps are not worth it.
    pub(crate) fn is_close(&self) -> bool {
        const ONE_PART_IN: i64 = 2_000;
        (&self.max - &self.min) * ONE_PART_IN <= self.min
    }

    /// What two sets of bounds on the same set prove together.
    pub fn refined(self, other: Size) -> Size {
        debug_assert!(self.min <= other.max && other.min <= self.max, "{self} contradicts {other}");
        Size { min: self.min.max(other.min), max: self.max.min(other.max) }
    }
}

impl ops::Add for Size {
    type Output = Size;

    fn add(self, other: Size) -> Size {
        Size { min: self.min + other.min, max: self.max + other.max }
    }
}

impl ops::Mul for Size {
    type Output = Size;

    fn mul(self, other: Size) -> Size {
        Size { min: self.min * other.min, max: self.max * other.max }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_exact() { self.min.fmt(f) } else { write!(f, "between {} and {}", self.min, self.max) }
    }
}
