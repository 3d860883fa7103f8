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

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::leaf::Edges;
use crate::shape::{Count, Shape};
use crate::term::{Binary, Id, Linear, Terms};
use crate::{Int, Interval, Layout, Leaf, Point};

/// A side for each leaf.
pub type Cell = SmallVec<[Interval; 2]>;

/// The cells of a [`Layout`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    axes: Vec<Axis>,
    shape: Shape,
}

/// The sides of one leaf.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axis {
    /// The indices that do not stand for `None`.
    declared: Interval,
    /// All indices but the `nones`.
    values: Interval,
    /// How many of the lowest indices are a `None` with a side of its own.
    nones: Int,
    /// `None` if the leaf is hidden.
    edges: Option<Edges>,
    /// The numbers that `edges` gives to the sides of the `values`.
    numbers: Interval,
    /// The indices between the first and the last of those sides.
    inner: Interval,
    margin: Int,
    /// It is in use while each of these leaves is at one of these indices.
    guards: Vec<(usize, Interval)>,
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
        Some(Grid { axes, shape: layout.shape.clone() })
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
        self.axes.iter().zip(point).map(|(axis, index)| axis.side_of(index)).collect()
    }

    /// The cell of a subject that is now at `point`. For each leaf with a margin, `held` has the first
    /// index of the side that it was last given, and is brought up to date.
    pub fn hold(&self, point: &[Int], held: &mut [Option<Int>]) -> Cell {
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
            of_leaf: &|leaf| self.axes[leaf].numbers.size(),
            of_option: &|inside, _, content| content + Int::from(self.has_cells(inside)),
            of_choice: &|choice, variants| {
                if self.has_cells(&choice.leaves) { variants.into_iter().sum() } else { Int::ONE }
            },
        })
    }

    /// The fewest distinct values that the core of a cell has of `leaves`, or of all leaves.
    pub fn smallest(&self, leaves: Option<&[usize]>) -> Int {
        let is_counted = |leaf: usize| leaves.is_none_or(|leaves| leaves.contains(&leaf));
        let of_leaf = |leaf: usize| match self.axes[leaf].narrowest() {
            narrowest if is_counted(leaf) => narrowest,
            narrowest => narrowest.min(Int::ONE),
        };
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

    /// The condition that the points `first` and `second` are within the reach of one cell.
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

    fn has_cells(&self, leaves: &std::ops::Range<usize>) -> bool {
        self.axes[leaves.clone()].iter().any(|axis| axis.edges.is_some())
    }
}

impl Axis {
    fn new(leaf: &Leaf, nones: Int, guards: Vec<(usize, Interval)>) -> Axis {
        let values = Interval::new(&leaf.range.lo + &nones, leaf.range.hi.clone());
        let numbers = match &leaf.edges {
            None => Interval::point(Int::ZERO),
            Some(Edges::At(edges)) => Interval::new(0, edges.len()),
            // The sides that lie whole within the range. The first and the last take in the rest.
            Some(every) => {
                let (first, last) =
                    (every.number(&(&values.lo - 1)) + 1, every.number(&(&values.hi + 1)) - 1);
                Interval::new(first.clone(), last.max(first))
            }
        };
        let margin = if numbers.as_point().is_some() { Int::ZERO } else { leaf.margin.clone() };
        let inner = match &leaf.edges {
            Some(edges) if numbers.as_point().is_none() => {
                Interval::new(edges.start(&(&numbers.lo + 1)), edges.start(&numbers.hi) - 1)
            }
            _ => Interval::new(&values.hi + 1, values.hi.clone()),
        };
        Axis {
            inner,
            declared: leaf.declared(),
            values,
            nones,
            edges: leaf.edges.clone(),
            numbers,
            margin,
            guards,
        }
    }

    /// The numbers of all its sides.
    pub fn all(&self) -> Interval {
        Interval::new(0, &self.nones + self.numbers.size() - 1)
    }

    /// Whether a subject can keep a side that it has left.
    pub fn has_margin(&self) -> bool {
        self.margin.is_positive()
    }

    /// The number of the side that `index` lies in.
    pub fn number(&self, index: &Int) -> Int {
        match &self.edges {
            _ if *index < self.values.lo => index - self.lowest(),
            None => self.nones.clone(),
            Some(edges) => {
                let own = edges.number(index).clamp(self.numbers.lo.clone(), self.numbers.hi.clone());
                own - &self.numbers.lo + &self.nones
            }
        }
    }

    /// The indices of a side.
    pub fn side(&self, number: &Int) -> Interval {
        let own = number - &self.nones + &self.numbers.lo;
        match &self.edges {
            _ if *number < self.nones => Interval::point(self.lowest() + number),
            None => self.values.clone(),
            Some(edges) => Interval::new(
                if own == self.numbers.lo { self.values.lo.clone() } else { edges.start(&own) },
                if own == self.numbers.hi { self.values.hi.clone() } else { edges.start(&(own + 1)) - 1 },
            ),
        }
    }

    /// The side that `index` lies in.
    fn side_of(&self, index: &Int) -> Interval {
        match &self.edges {
            _ if *index < self.values.lo => Interval::point(index.clone()),
            Some(Edges::Every { length, per }) if per.is_one() && self.inner.contains(index) => {
                let start = index - index.mod_floor(length);
                Interval::new(start.clone(), start + length - 1)
            }
            _ => self.side(&self.number(index)),
        }
    }

    /// The indices of a run of sides.
    pub fn span(&self, numbers: &Interval) -> Interval {
        Interval::new(self.side(&numbers.lo).lo, self.side(&numbers.hi).hi)
    }

    /// `span` with its margins.
    fn widened(&self, span: &Interval) -> Interval {
        if span.hi < self.values.lo {
            return span.clone();
        }
        Interval::new(&span.lo - &self.margin, &span.hi + &self.margin).meet(&self.values).hull(span)
    }

    fn lowest(&self) -> Int {
        &self.values.lo - &self.nones
    }

    /// The fewest values in the core of a side. No neighbour reaches in from beyond the range.
    fn narrowest(&self) -> Int {
        let (first, last) = (self.nones.clone(), self.all().hi);
        let outer =
            [&first, &last].map(|number| self.side(number).meet(&self.declared).size() - &self.margin);
        let inner = Some(Interval::new(first + 1, last - 1)).filter(|inner| !inner.is_empty());
        let inner = inner.and_then(|inner| match self.edges.as_ref()? {
            // These differ by one at most.
            Edges::Every { .. } => Some(self.span(&inner).size().div_floor(&inner.size())),
            Edges::At(edges) => edges.windows(2).map(|pair| &pair[1] - &pair[0]).min(),
        });
        let cores = outer.into_iter().chain(inner.map(|width| width - &self.margin * 2));
        cores.min().unwrap_or_default().max(Int::ZERO)
    }

    /// The first, the middle and the last of the `edges` that keep `a` and `b` from the reach of one side.
    /// The middle one halves the room for the next such pair.
    fn parting<'a>(&self, edges: &'a [Int], a: &Int, b: &Int) -> impl Iterator<Item = &'a Int> {
        let [start, end] = [a.min(b) + &self.margin, a.max(b) - &self.margin]
            .map(|index| edges.partition_point(|edge| *edge <= index));
        let between = edges.get(start..end).unwrap_or_default();
        [between.first(), between.get(between.len() / 2), between.last()].into_iter().flatten()
    }

    /// One side reaches both if the lowest that reaches each is not above the highest that reaches the other.
    fn together(&self, terms: &mut Terms, edges: Option<&Edges>, pair: [Id; 2]) -> Id {
        let mut number = |index: Id, shift: Int| match edges {
            None => Id::FALSE,
            Some(Edges::Every { length, per }) => {
                let scaled = terms.affine(index, per.clone(), shift * per);
                let own = terms.divide_by(Binary::Div, scaled, length.clone());
                terms.clamp(own, &self.numbers)
            }
            Some(Edges::At(edges)) => {
                let passed = edges.iter().map(|edge| (terms.at_least(index, &(edge - &shift)), Int::ONE));
                let passed = Linear { terms: passed.collect(), constant: Int::ZERO };
                terms.sum(passed)
            }
        };
        let [[a_low, a_high], [b_low, b_high]] =
            pair.map(|index| [number(index, -&self.margin), number(index, self.margin.clone())]);
        let overlap = [terms.le(a_low, b_high), terms.le(b_low, a_high)];
        let values = pair.map(|index| terms.at_least(index, &self.values.lo));
        let (overlap, values, same) = (terms.all(overlap), terms.all(values), terms.eq(pair[0], pair[1]));
        terms.ite(values, overlap, same)
    }
}

impl Edges {
    /// The number of the last edge at or below `index`.
    fn number(&self, index: &Int) -> Int {
        match self {
            Edges::Every { length, per } => (index * per).div_floor(length),
            Edges::At(edges) => edges.partition_point(|edge| edge <= index).into(),
        }
    }

    /// The edge with this number, which lies inside the range.
    fn start(&self, number: &Int) -> Int {
        match self {
            Edges::Every { length, per } => (number * length).div_ceil(per),
            Edges::At(edges) => edges[number.to::<usize>().unwrap_or(1) - 1].clone(),
        }
    }
}
