//! The boxes into which a set is divided.

use anosy_query::{Int, Interval};

use super::AXES;

/// A box, by the halvings that lead to it: for each side a 1, then a bit for each half that was taken.
#[derive(Clone, Copy)]
pub(super) struct Place([u32; AXES]);

/// A box with bounds on its members, which are at most a few roundings off.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) place: Place,
    pub(super) min: f64,
    pub(super) max: f64,
    /// The side to halve next, if one can be.
    pub(super) axis: Option<u8>,
}

impl Place {
    pub(super) const WHOLE: Place = Place([1; AXES]);

    /// The part of `range` that it takes along `axis`. Halving two values or more leaves neither half empty.
    pub(super) fn side(&self, axis: usize, range: &Interval) -> Interval {
        let parts = 1 << self.0[axis].ilog2();
        let (before, size, parts) = (i64::from(self.0[axis] - parts), range.size(), Int::from(parts));
        let start = |part: i64| &range.lo + (&size * part).div_floor(&parts);
        Interval::new(start(before), start(before + 1) - 1)
    }

    pub(super) fn can_halve(&self, axis: usize) -> bool {
        self.0[axis].leading_zeros() > 0
    }

    pub(super) fn halves(&self, axis: usize) -> [Place; 2] {
        [0, 1].map(|half| {
            let mut place = *self;
            place.0[axis] = 2 * place.0[axis] + half;
            place
        })
    }
}
