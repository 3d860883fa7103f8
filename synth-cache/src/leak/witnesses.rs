//! Candidates that differ along one leaf. The first of them is the one to keep.

use anosy_knowledge::Search;
use anosy_query::{Int, Interval};

/// The witnesses on either side of a cut, and the slices in which others are sought.
const ON_A_SIDE: i64 = 6;
const SLICES: i64 = 8;

pub(super) fn moved(point: &[Int], leaf: usize, index: Int) -> Vec<Int> {
    let mut point = point.to_vec();
    point[leaf] = index;
    point
}

/// Points on a `run` through `anchor`, as many on each side of a cut through its middle.
/// The first is next to the cut, in the `lower` part or else the upper. That part is never the larger.
pub(super) fn on_a_line(anchor: &[Int], leaf: usize, run: Interval, lower: bool) -> Vec<Vec<Int>> {
    let (half, Interval { lo, hi }) = (run.size().div_floor(&2.into()), run);
    if half.is_zero() {
        return Vec::new();
    }
    let sides = match lower {
        true => [(&lo + &half - 1, lo.clone()), (lo + half, hi)],
        false => [(&hi - &half + 1, hi.clone()), (hi - half, lo)],
    };
    let spread = |(near, far): (Int, Int)| {
        (0..ON_A_SIDE).map(move |step| &near + ((&far - &near) * step).div_floor(&(ON_A_SIDE - 1).into()))
    };
    sides.into_iter().flat_map(spread).map(|index| moved(anchor, leaf, index)).collect()
}

/// The `anchor`, and a candidate with another value from each slice of what is left of `leaf`.
pub(super) fn anywhere(anchor: &[Int], leaf: usize, search: &mut Search) -> Vec<Vec<Int>> {
    let (counter, mut found) = (&mut search.counter, vec![anchor.to_vec()]);
    let (variable, range) = (counter.terms.variable(leaf), counter.terms.ranges()[leaf].clone());
    let is_same = counter.terms.equals(variable, &anchor[leaf]);
    let differs = counter.terms.not(is_same);
    let start = |slice: i64| &range.lo + (range.size() * slice).div_floor(&SLICES.into());
    for slice in (0..SLICES)
        .map(|slice| Interval::new(start(slice), start(slice + 1) - 1))
        .filter(|slice| !slice.is_empty())
    {
        let is_within = counter.terms.within(variable, &slice);
        let wanted = counter.terms.all([search.candidates, differs, is_within]);
        found.extend(counter.find(wanted).ok().flatten());
    }
    found
}
