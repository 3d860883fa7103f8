//! Inclusive ranges of integers.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Int;

/// The integers from `lo` to `hi`, both included. Serialized as a pair.
#[derive(Clone, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
#[serde(from = "(Int, Int)", into = "(Int, Int)")]
pub struct Interval {
    /// The least member.
    pub lo: Int,
    /// The greatest member.
    pub hi: Int,
}

impl Interval {
    /// `lo..=hi`.
    #[inline]
    pub fn new(lo: impl Into<Int>, hi: impl Into<Int>) -> Self {
        Self { lo: lo.into(), hi: hi.into() }
    }

    /// The interval that holds `value` alone.
    #[inline]
    pub fn point(value: Int) -> Self {
        Self { lo: value.clone(), hi: value }
    }

    /// The only member, if there is exactly one.
    #[inline]
    pub fn as_point(&self) -> Option<&Int> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    /// Whether there is no member.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.lo > self.hi
    }

    /// The number of members.
    #[inline]
    pub fn size(&self) -> Int {
        (&self.hi - &self.lo + 1).max(Int::ZERO)
    }

    /// The middle, rounded down.
    pub fn middle(&self) -> Int {
        (&self.lo + &self.hi).div_floor(&Int::from(2))
    }

    /// The members up to the middle, and the rest.
    pub fn halves(&self) -> [Interval; 2] {
        let middle = self.middle();
        [Interval::new(self.lo.clone(), middle.clone()), Interval::new(middle + 1, self.hi.clone())]
    }

    /// Whether `value` is a member.
    #[inline]
    pub fn contains(&self, value: &Int) -> bool {
        self.lo <= *value && *value <= self.hi
    }

    /// Whether both ends of `other` are within this interval's ends.
    #[inline]
    pub fn encloses(&self, other: &Interval) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    /// The common members, perhaps none.
    #[inline]
    pub fn meet(&self, other: &Interval) -> Interval {
        Interval { lo: (&self.lo).max(&other.lo).clone(), hi: (&self.hi).min(&other.hi).clone() }
    }

    /// The smallest interval that encloses both.
    #[inline]
    pub fn hull(&self, other: &Interval) -> Interval {
        Interval { lo: (&self.lo).min(&other.lo).clone(), hi: (&self.hi).max(&other.hi).clone() }
    }

    /// The bounds of a member times `factor`.
    #[inline]
    pub fn scaled(&self, factor: &Int) -> Interval {
        let (a, b) = (&self.lo * factor, &self.hi * factor);
        if factor.is_negative() { Interval { lo: b, hi: a } } else { Interval { lo: a, hi: b } }
    }

    /// The bounds of a member times a member of `other`.
    pub fn times(&self, other: &Interval) -> Interval {
        self.scaled(&other.lo).hull(&self.scaled(&other.hi))
    }

    /// The bounds of a member's magnitude.
    #[inline]
    pub fn abs(&self) -> Interval {
        if !self.lo.is_negative() {
            self.clone()
        } else if !self.hi.is_positive() {
            Interval { lo: -&self.hi, hi: -&self.lo }
        } else {
            Interval { lo: Int::ZERO, hi: (-&self.lo).max(self.hi.clone()) }
        }
    }

    /// The bits needed to write the largest magnitude.
    pub fn bits(&self) -> u64 {
        self.lo.bits().max(self.hi.bits())
    }
}

impl From<(Int, Int)> for Interval {
    fn from((lo, hi): (Int, Int)) -> Self {
        Self { lo, hi }
    }
}

impl From<Interval> for (Int, Int) {
    fn from(interval: Interval) -> Self {
        (interval.lo, interval.hi)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..={}", self.lo, self.hi)
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
