//! Merged cells, as a tree of cuts.

use std::fmt::{self, Write};

use smallvec::SmallVec;

use super::axis::Axis;
use crate::{Int, Interval, digest};

/// What becomes of one block. In a list of them, the lower part of a cut comes right after it.
#[derive(Clone, PartialEq, Eq)]
pub enum Split {
    /// It is cut in two.
    At {
        /// The leaf that is cut.
        leaf: u32,
        /// The first index of the upper part.
        edge: Int,
        /// The position of the upper part in the list.
        upper: u32,
    },
    /// It is one cell.
    Cell,
    /// Nothing in it is merged.
    Fine,
}

pub(super) struct Partition {
    splits: Vec<Split>,
    pub(super) count: Int,
    /// The [fewest](Self::fewest) values of all leaves.
    pub(super) smallest: Int,
    /// The hash of the splits.
    key: String,
}

impl Partition {
    pub(super) fn new(splits: Vec<Split>, axes: &[Axis]) -> Partition {
        let mut text = String::new();
        for split in &splits {
            _ = match split {
                Split::At { leaf, edge, .. } => write!(text, "{leaf}:{edge} "),
                Split::Cell => write!(text, "."),
                Split::Fine => write!(text, "#"),
            };
        }
        let mut partition =
            Partition { splits, count: Int::ZERO, smallest: Int::ZERO, key: digest(text.as_bytes()) };
        let mut count = Int::ZERO;
        partition.for_each_end(axes, |sides, is_one_cell| {
            let along = |(axis, side): (&Axis, &Interval)| axis.numbers_of(side).size();
            count += if is_one_cell { Int::ONE } else { axes.iter().zip(sides).map(along).product() };
        });
        (partition.count, partition.smallest) = (count, partition.fewest(axes, |_| true));
        partition
    }

    pub(super) fn split(&self, position: usize) -> &Split {
        &self.splits[position]
    }

    /// Narrows `sides` from the whole to the last block around `point`, and says whether that is one cell.
    pub(super) fn descend(&self, point: &[Int], sides: &mut [Interval]) -> bool {
        let mut position = 0;
        while let Split::At { leaf, edge, upper } = &self.splits[position] {
            let side = &mut sides[*leaf as usize];
            if point[*leaf as usize] < *edge {
                (side.hi, position) = (edge - 1, position + 1);
            } else {
                (side.lo, position) = (edge.clone(), *upper as usize);
            }
        }
        matches!(self.splits[position], Split::Cell)
    }

    /// The fewest distinct values that a core has of the leaves that have cells and are counted.
    pub(super) fn fewest(&self, axes: &[Axis], is_counted: impl Fn(usize) -> bool) -> Int {
        let mut fewest: Option<Int> = None;
        self.for_each_end(axes, |sides, is_one_cell| {
            let cut = axes.iter().zip(sides).enumerate().filter(|(_, (axis, _))| axis.edges.is_some());
            let values = cut.map(|(leaf, (axis, side))| {
                counted(
                    if is_one_cell { axis.core(side).size() } else { axis.narrowest(side) },
                    is_counted(leaf),
                )
            });
            fewest = fewest.take().into_iter().chain([values.product()]).min();
        });
        fewest.unwrap_or_default()
    }

    /// Visits each block that is not cut, with whether it is one cell.
    fn for_each_end(&self, axes: &[Axis], mut visit: impl FnMut(&[Interval], bool)) {
        let mut pending: Vec<SmallVec<[Interval; 2]>> = vec![axes.iter().map(Axis::whole).collect()];
        for split in &self.splits {
            let mut sides = pending.pop().expect("each split has its block");
            let Split::At { leaf, edge, .. } = split else {
                visit(&sides, *split == Split::Cell);
                continue;
            };
            let mut lower = sides.clone();
            (lower[*leaf as usize].hi, sides[*leaf as usize].lo) = (edge - 1, edge.clone());
            pending.extend([sides, lower]);
        }
    }
}

/// What a leaf with so many `values` adds to a product of distinct values.
pub(super) fn counted(values: Int, is_counted: bool) -> Int {
    if is_counted { values } else { values.min(Int::ONE) }
}

impl PartialEq for Partition {
    fn eq(&self, other: &Partition) -> bool {
        self.key == other.key
    }
}

impl Eq for Partition {}

impl fmt::Debug for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.key)
    }
}
