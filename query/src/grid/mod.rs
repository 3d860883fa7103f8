//! The cells of a secret type.
//!
//! Each leaf is cut into *sides*, numbered from 0. A *cell* takes one side of each leaf, and a *block*
//! a run of sides. A cell's *reach* is the cell with its margins, and its *core* the cell without
//! them. With `range = 0..=34, cell = 10, margin = 2`, the sides are 0..=9, 10..=19 and 20..=34, since
//! the short piece 30..=34 joins its neighbour. Side 1 has the reach 8..=21 and the core 12..=17.
//!
//! A subject is given a cell whose reach holds its value, and keeps it for as long as that lasts.
//! No other cell reaches into a core. So all values in one core get the same cell whatever came
//! before, and an observer who sees only cells cannot tell them apart.
//!
//! `None` is a cell of its own if its `Option` holds a leaf with cells, and is otherwise hidden
//! among that `Option`'s other values. The same goes for the variants of an enum with data.
//!
//! In a *merged* grid some blocks are one cell each. Any two such cells are still parted by an edge,
//! and neither reaches further than a margin past it, so all of the above holds for them too.

mod axis;
mod partition;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::leaf::Edges;
use crate::shape::{Count, Shape};
use crate::term::{Id, Terms};
use crate::{Int, Interval, Layout, Leaf, Point};
pub use axis::Axis;
pub use partition::Split;
use partition::{Partition, counted};

/// A side for each leaf.
pub type Cell = SmallVec<[Interval; 2]>;

/// The cells of a [`Layout`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    axes: Vec<Axis>,
    shape: Shape,
    /// The leaves of each secret whose cells are merged, and how they are. A pair may have two.
    partitions: Vec<(Range<usize>, Arc<Partition>)>,
}

/// One cell or several, as [`Grid::halves`] comes to them.
#[derive(Clone)]
pub struct Block {
    /// Its indices along each leaf.
    pub sides: Cell,
    /// Its position in each partition.
    splits: SmallVec<[usize; 2]>,
}

impl Grid {
    /// The cells of `layout`, if one of its leaves has `cell` or `cuts`.
    pub fn new(layout: &Layout) -> Option<Grid> {
        let leaves = Some(layout.leaves()).filter(|leaves| leaves.iter().any(Leaf::has_cells))?;
        let (mut nones, mut guards) = (vec![0; leaves.len()], vec![Vec::new(); leaves.len()]);
        for guard in layout.shape.guards() {
            let (inside, on) = (guard.leaves.clone(), guard.indices(&leaves[guard.switch].range));
            nones[guard.switch] +=
                usize::from(guard.is_option() && leaves[inside.clone()].iter().any(Leaf::has_cells));
            guards[inside].iter_mut().for_each(|guards| guards.push((guard.switch, on.clone())));
        }
        let axes = leaves.iter().zip(nones).zip(guards);
        let axes = axes.map(|((leaf, nones), guards)| Axis::new(leaf, nones.into(), guards)).collect();
        Some(Grid { axes, shape: layout.shape.clone(), partitions: Vec::new() })
    }

    /// The cells of a `layout` that [joins](Layout::joined) secrets with these `parts`.
    pub fn joined(layout: &Layout, parts: &[&Grid]) -> Option<Grid> {
        let (mut grid, mut first) = (Grid::new(layout)?, 0);
        for part in parts {
            let moved = |(own, partition): &(Range<usize>, Arc<Partition>)| {
                (first + own.start..first + own.end, partition.clone())
            };
            grid.partitions.extend(part.partitions.iter().map(moved));
            first += part.axes.len();
        }
        Some(grid)
    }

    /// A leaf with cells that is in an `Option` or a variant. A grid with one cannot be merged.
    pub fn optional_leaf(&self) -> Option<usize> {
        self.axes.iter().rposition(|axis| axis.edges.is_some() && !axis.guards.is_empty())
    }

    /// Makes its cells those that `splits` leave of the whole.
    pub fn merge(&mut self, splits: Vec<Split>) {
        assert!(self.optional_leaf().is_none(), "the middle of a merged cell must be a candidate");
        self.partitions = vec![(0..self.axes.len(), Arc::new(Partition::new(splits, &self.axes)))];
    }

    /// Whether a prior has had a say in its cells.
    pub fn is_merged(&self) -> bool {
        !self.partitions.is_empty()
    }

    /// The sides of each leaf.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// Whether a subject's cell depends on where it has been.
    pub fn has_margins(&self) -> bool {
        self.axes.iter().any(Axis::has_margin)
    }

    /// The cell that `point` lies in.
    pub fn cell_of(&self, point: &[Int]) -> Cell {
        let mut cell: Cell = self.axes.iter().map(Axis::whole).collect();
        let mut merged: SmallVec<[&Range<usize>; 2]> = SmallVec::new();
        for (leaves, partition) in &self.partitions {
            let is_one_cell = partition.descend(&point[leaves.clone()], &mut cell[leaves.clone()]);
            merged.extend(is_one_cell.then_some(leaves));
        }
        for (leaf, axis) in self.axes.iter().enumerate() {
            if merged.iter().all(|leaves| !leaves.contains(&leaf)) {
                cell[leaf] = axis.side_of(&point[leaf]);
            }
        }
        cell
    }

    /// The leaves whose sides tell which cell a subject holds.
    pub fn held_leaves(&self) -> impl Iterator<Item = usize> {
        let is_held_whole = self.is_merged() && self.has_margins();
        let is_held = move |axis: &Axis| axis.has_margin() || (is_held_whole && axis.edges.is_some());
        (0..self.axes.len()).filter(move |leaf| is_held(&self.axes[*leaf]))
    }

    /// The cell of a subject that is now at `point`. For each of the [held leaves](Self::held_leaves),
    /// `held` has the first index of the side that it was last given, and is brought up to date.
    pub fn hold(&self, point: &[Int], held: &mut [Option<Int>]) -> Cell {
        if self.is_merged() {
            return self.hold_whole(point, held);
        }
        let mut held = held.iter_mut();
        let side = |(axis, index): (&Axis, &Int)| {
            // Being `None` for a while does not make a subject forget its side.
            let is_present = axis.guards.iter().all(|(switch, on)| on.contains(&point[*switch]));
            let Some(held) = axis.has_margin().then(|| held.next()).flatten().filter(|_| is_present) else {
                return axis.side_of(index);
            };
            // What was stored under another declaration may be no side of this one.
            let last =
                held.as_ref().filter(|start| axis.values.contains(start)).map(|start| axis.side_of(start));
            let reaches =
                |side: &Interval| &side.lo - &axis.margin <= *index && *index <= &side.hi + &axis.margin;
            last.filter(|side| held.as_ref() == Some(&side.lo) && reaches(side)).unwrap_or_else(|| {
                let side = axis.side_of(index);
                *held = Some(side.lo.clone());
                side
            })
        };
        self.axes.iter().zip(point).map(side).collect()
    }

    /// The sides of merged cells do not line up, so such a cell is kept or left as a whole.
    fn hold_whole(&self, point: &[Int], held: &mut [Option<Int>]) -> Cell {
        let is_held = |cell: &Cell| {
            self.held_leaves().zip(&*held).all(|(leaf, start)| start.as_ref() == Some(&cell[leaf].lo))
        };
        let own = self.cell_of(point);
        if is_held(&own) {
            return own;
        }
        let mut corner: Point = point.into();
        for (leaf, start) in self.held_leaves().zip(&*held) {
            corner[leaf] = start
                .clone()
                .filter(|start| self.axes[leaf].values.contains(start))
                .unwrap_or(point[leaf].clone());
        }
        let last = self.cell_of(&corner);
        if is_held(&last) && self.reach(&last).iter().zip(point).all(|(side, index)| side.contains(index)) {
            return last;
        }
        self.held_leaves().zip(held).for_each(|(leaf, start)| *start = Some(own[leaf].lo.clone()));
        own
    }

    /// All its cells.
    pub fn whole(&self) -> Block {
        Block {
            sides: self.axes.iter().map(Axis::whole).collect(),
            splits: self.partitions.iter().map(|_| 0).collect(),
        }
    }

    /// The lower and the upper part of `block`, and the leaf that parts them. It is `None` if all cells
    /// of the block have the same sides along `leaves`.
    pub fn halves(&self, block: &Block, leaves: impl Iterator<Item = usize>) -> Option<(usize, [Block; 2])> {
        let split = |leaf: usize| {
            let part = self.partitions.iter().position(|(leaves, _)| leaves.contains(&leaf))?;
            Some((part, self.partitions[part].1.split(block.splits[part])))
        };
        let (leaf, numbers) = leaves
            .filter(|leaf| !matches!(split(*leaf), Some((_, Split::Cell))))
            .map(|leaf| (leaf, self.axes[leaf].numbers_of(&block.sides[leaf])))
            .filter(|(_, numbers)| numbers.as_point().is_none())
            .max_by_key(|(_, numbers)| numbers.size())?;
        let [mut low, mut high] = [block.clone(), block.clone()];
        let (leaf, edge) = match split(leaf) {
            Some((part, Split::At { leaf, edge, upper })) => {
                (low.splits[part], high.splits[part]) = (block.splits[part] + 1, *upper as usize);
                (self.partitions[part].0.start + *leaf as usize, edge.clone())
            }
            _ => (leaf, self.axes[leaf].side(&(numbers.middle() + 1)).lo),
        };
        (low.sides[leaf].hi, high.sides[leaf].lo) = (&edge - 1, edge);
        Some((leaf, [low, high]))
    }

    /// A cell, or a block, without its margins.
    pub fn core(&self, sides: &[Interval]) -> Cell {
        self.axes.iter().zip(sides).map(|(axis, side)| axis.core(side)).collect()
    }

    /// A cell, or a block, with its margins.
    pub fn reach(&self, sides: &[Interval]) -> Vec<Interval> {
        self.axes.iter().zip(sides).map(|(axis, side)| axis.widened(side)).collect()
    }

    /// The middle candidate of `cell`; of two, the upper.
    pub fn middle(cell: &[Interval]) -> Point {
        cell.iter().map(|side| (&side.lo + &side.hi + 1).div_floor(&Int::from(2))).collect()
    }

    /// How many cells there are.
    pub fn count(&self) -> Int {
        self.shape.count(&Count {
            of_leaf: &|leaf| {
                self.share(leaf, |partition, _| partition.count.clone())
                    .unwrap_or_else(|| self.axes[leaf].numbers.size())
            },
            of_option: &|inside, _, content| content + Int::from(self.has_cells(inside)),
            of_choice: &|choice, variants| {
                if self.has_cells(&choice.leaves) { variants.into_iter().sum() } else { Int::ONE }
            },
        })
    }

    /// The fewest distinct values that the core of a cell has of `leaves`, or of all leaves.
    pub fn smallest(&self, leaves: Option<&[usize]>) -> Int {
        let is_counted = |leaf: usize| leaves.is_none_or(|leaves| leaves.contains(&leaf));
        self.values(leaves, |leaf| {
            let merged = |partition: &Partition, own: &Range<usize>| match own.clone().all(is_counted) {
                true => partition.smallest.clone(),
                false => partition.fewest(&self.axes[own.clone()], |leaf| is_counted(own.start + leaf)),
            };
            let axis = &self.axes[leaf];
            self.share(leaf, merged)
                .unwrap_or_else(|| counted(axis.narrowest(&axis.values), is_counted(leaf)))
        })
    }

    /// The same for the cells that `cell` and `cuts` alone make of a block with these `sides`.
    pub fn smallest_unmerged(&self, sides: &[Interval], leaves: Option<&[usize]>) -> Int {
        let is_counted = |leaf: usize| leaves.is_none_or(|leaves| leaves.contains(&leaf));
        self.values(leaves, |leaf| counted(self.axes[leaf].narrowest(&sides[leaf]), is_counted(leaf)))
    }

    /// The distinct values of `leaves`, or of all leaves, in the `core` of a block that has no [optional leaf](Self::optional_leaf).
    pub fn distinct(&self, core: &[Interval], leaves: Option<&[usize]>) -> Int {
        let is_counted = |leaf: usize| leaves.is_none_or(|leaves| leaves.contains(&leaf));
        self.values(leaves, |leaf| {
            counted(core[leaf].meet(&self.axes[leaf].declared).size(), is_counted(leaf))
        })
    }

    /// What a merged `leaf` adds to a product. The first such leaf of a partition has `all` of it.
    fn share(&self, leaf: usize, all: impl FnOnce(&Partition, &Range<usize>) -> Int) -> Option<Int> {
        self.axes[leaf].edges.as_ref()?;
        let (leaves, partition) = self.partitions.iter().find(|(leaves, _)| leaves.contains(&leaf))?;
        Some(if self.has_cells(&(leaves.start..leaf)) { Int::ONE } else { all(partition, leaves) })
    }

    fn values(&self, leaves: Option<&[usize]>, of_leaf: impl Fn(usize) -> Int) -> Int {
        let is_counted = |leaf: usize| leaves.is_none_or(|leaves| leaves.contains(&leaf));
        self.shape.count(&Count {
            of_leaf: &of_leaf,
            of_option: &|inside, _, content| match self.has_cells(inside) {
                true => content.min(Int::ONE),
                false => content + Int::from(is_counted(inside.start)),
            },
            of_choice: &|choice, variants| match variants.into_iter() {
                variants if self.has_cells(&choice.leaves) => variants.min().unwrap_or_default(),
                variants if is_counted(choice.leaves.start) => variants.sum(),
                variants => variants.max().unwrap_or_default(),
            },
        })
    }

    /// How many candidates are in the box with these `sides`.
    pub fn size(&self, sides: &[Interval]) -> Int {
        let has_lowest = |leaf: usize| sides[leaf].lo == self.axes[leaf].lowest();
        self.shape.count(&Count {
            of_leaf: &|leaf| sides[leaf].meet(&self.axes[leaf].declared).size(),
            of_option: &|inside, none, content| {
                content
                    + Int::from(sides[inside.start].contains(none) && inside.clone().skip(1).all(has_lowest))
            },
            of_choice: &|choice, variants| {
                let is_there = |position: usize| {
                    let mut others = choice
                        .leaves
                        .clone()
                        .skip(1)
                        .filter(|leaf| !choice.variants[position].0.contains(leaf));
                    sides[choice.leaves.start].contains(&position.into()) && others.all(has_lowest)
                };
                variants
                    .into_iter()
                    .enumerate()
                    .filter(|(position, _)| is_there(*position))
                    .map(|(_, size)| size)
                    .sum()
            },
        })
    }

    /// The condition that the points `first` and `second` are within the reach of one cell. Merged leaves are left out of it.
    pub fn together(&self, terms: &mut Terms, first: &[Id], second: &[Id]) -> Id {
        self.loosely_together(terms, [first, second], usize::MAX, &[])
    }

    /// A condition that [`together`](Self::together) implies. Of a leaf that lists more than `most_edges`,
    /// it has only a few that part each of the pairs `seen`. So it is exact for those pairs, and one more
    /// that is within the reach of one cell leaves it as it was.
    pub fn loosely_together(
        &self,
        terms: &mut Terms,
        [first, second]: [&[Id]; 2],
        most_edges: usize,
        seen: &[[Vec<Int>; 2]],
    ) -> Id {
        let condition = |(leaf, axis): (usize, &Axis)| {
            let few = match &axis.edges {
                _ if self.partitions.iter().any(|(leaves, _)| leaves.contains(&leaf)) => return Id::TRUE,
                Some(Edges::At(edges)) if edges.len() > most_edges => {
                    let parting = seen.iter().flat_map(|[a, b]| axis.parting(edges, &a[leaf], &b[leaf]));
                    Some(Edges::At(parting.collect::<BTreeSet<_>>().into_iter().cloned().collect()))
                }
                _ => None,
            };
            axis.together(terms, few.as_ref().or(axis.edges.as_ref()), [first[leaf], second[leaf]])
        };
        let conditions: Vec<Id> = self.axes.iter().enumerate().map(condition).collect();
        terms.all(conditions)
    }

    fn has_cells(&self, leaves: &Range<usize>) -> bool {
        self.axes[leaves.clone()].iter().any(|axis| axis.edges.is_some())
    }
}
