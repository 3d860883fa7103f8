//! A prior that lists its weights, in a k-d tree.
//!
//! Each *node* has a run of the rows, the box around them, their mass and their peak. A set is weighed from
//! the root down. A node counts whole where bounds show that all tests pass throughout its box, and not at
//! all where one fails throughout. Otherwise its halves are looked at, or at last its rows. So only the
//! rows along the set's edge are tried, and the result is exact unless the search is stopped.

use std::collections::BinaryHeap;
use std::ops::Range;

use anosy_query::csv::Weighted;
use anosy_query::term::Bounds;
use anosy_query::{Cell, Int, Interval, Point, deeper};
use rustc_hash::FxHashMap;

use super::weight::{Aim, Members, Weight};
use crate::Size;
use crate::paving::Test;
use crate::steps::Steps;

/// A node with no more rows than this is not halved.
const FEW_ROWS: usize = 8;
/// So many operands at a row count as one step.
const PER_STEP: u64 = 4;

/// The candidates that have any weight.
pub(crate) struct Table {
    leaves: usize,
    points: Vec<Int>,
    weights: Vec<u128>,
    /// The root first. A node's lower half comes right after it.
    nodes: Vec<Node>,
    /// The box of one node after another.
    boxes: Vec<Interval>,
    /// The mass of the lightest row, of the lightest two, and so on.
    lightest: Vec<u128>,
}

struct Node {
    rows: Range<usize>,
    mass: u128,
    peak: u128,
    upper: Option<usize>,
}

impl Table {
    /// The rows of `listed` for the same point add up.
    pub(super) fn new(listed: &Weighted, leaves: usize) -> Table {
        let point = |row: &usize| &listed.points[row * leaves..][..leaves];
        let mut order: Vec<usize> =
            (0..listed.weights.len()).filter(|row| listed.weights[*row] > 0).collect();
        order.sort_unstable_by_key(point);
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for same in order.chunk_by(|a, b| point(a) == point(b)) {
            points.extend_from_slice(point(&same[0]));
            weights.push(same.iter().map(|row| u128::from(listed.weights[*row])).sum());
        }
        let mut lightest: Vec<u128> = weights.clone();
        lightest.sort_unstable();
        (1..lightest.len()).for_each(|row| lightest[row] += lightest[row - 1]);
        let mut table = Table { leaves, points, weights, nodes: Vec::new(), boxes: Vec::new(), lightest };
        let mut order = table.rows();
        if !order.is_empty() {
            table.add_node(&mut order, 0);
        }
        table.points = order.iter().flat_map(|row| table.point(*row)).cloned().collect();
        table.weights = order.iter().map(|row| table.weights[*row]).collect();
        table
    }

    /// `rows` will be those from `first` on.
    fn add_node(&mut self, rows: &mut [usize], first: usize) {
        let mut sides: Cell = self.point(rows[0]).iter().cloned().map(Interval::point).collect();
        for row in &*rows {
            for (side, index) in sides.iter_mut().zip(self.point(*row)) {
                if *index < side.lo {
                    side.lo = index.clone();
                } else if *index > side.hi {
                    side.hi = index.clone();
                }
            }
        }
        let (weights, position) = (rows.iter().map(|row| self.weights[*row]), self.nodes.len());
        let (mass, peak) = (weights.clone().sum(), weights.max().unwrap_or(0));
        self.nodes.push(Node { rows: first..first + rows.len(), mass, peak, upper: None });
        self.boxes.extend_from_slice(&sides);
        if let Some(leaf) =
            (0..self.leaves).max_by_key(|leaf| sides[*leaf].size()).filter(|_| rows.len() > FEW_ROWS)
        {
            let [lower, upper] = self.part(rows, leaf, &(sides[leaf].middle() + 1));
            assert!(!lower.is_empty() && !upper.is_empty(), "the box is tight, and no two rows are alike");
            deeper(|| self.add_node(lower, first));
            self.nodes[position].upper = Some(self.nodes.len());
            deeper(|| self.add_node(upper, first + lower.len()));
        }
    }

    pub(crate) fn rows(&self) -> Vec<usize> {
        (0..self.weights.len()).collect()
    }

    /// The `rows` whose `leaf` is below `edge`, and the others.
    pub(crate) fn part<'a>(&self, rows: &'a mut [usize], leaf: usize, edge: &Int) -> [&'a mut [usize]; 2] {
        let mut below = 0;
        for position in 0..rows.len() {
            if self.point(rows[position])[leaf] < *edge {
                rows.swap(below, position);
                below += 1;
            }
        }
        rows.split_at_mut(below).into()
    }

    /// Each point with its weight.
    pub(super) fn entries(&self) -> impl Iterator<Item = (&[Int], u128)> {
        self.weights.iter().enumerate().map(|(row, weight)| (self.point(row), *weight))
    }

    /// Bounds on the weight of one of all `candidates`.
    pub(super) fn weights(&self, candidates: &Int) -> Interval {
        let least = self.lightest.first().filter(|_| Int::from(self.weights.len()) == *candidates);
        Interval::new(least.copied().unwrap_or(0), self.nodes.first().map_or(0, |root| root.peak))
    }

    /// How many of all `candidates` have this `mass` whichever they are.
    pub(super) fn ample_size(&self, mass: &Int, candidates: &Int) -> Option<Int> {
        let too_light = self.lightest.partition_point(|own| Int::from(*own) < *mass);
        (too_light < self.lightest.len()).then(|| candidates - Int::from(self.lightest.len() - too_light - 1))
    }

    /// The weight of those of `rows` that are within `sides`.
    pub(crate) fn weigh_rows(&self, rows: &[usize], sides: &[Interval], aim: Aim<'_>) -> Weight {
        let inside = rows.iter().copied().filter(|row| self.is_within(*row, sides));
        let (enough, mut mass) = (aim.demand.and_then(|(_, ample)| ample.to::<u128>()), 0);
        for row in inside.clone() {
            mass += self.weights[row];
            if enough.is_some_and(|enough| mass >= enough) {
                return self.at_least(mass);
            }
        }
        let peak = if aim.wants_peak() {
            self.peak(inside, aim.leaves)
        } else {
            return Weight::of_mass(Size::exact(mass.into()));
        };
        Weight { mass: Size::exact(mass.into()), peak: Size::exact(peak.into()) }
    }

    pub(super) fn weigh(&self, set: &Members<'_>, aim: Aim<'_>, steps: &mut Steps) -> Weight {
        let enough = aim.demand.and_then(|(_, ample)| ample.to::<u128>()).unwrap_or(u128::MAX);
        let others = (0..self.leaves).filter(|leaf| aim.leaves.is_some_and(|own| !own.contains(leaf)));
        let rows_of_a_value: Int = others.map(|leaf| set.sides[leaf].size()).product();
        let mut descent = Descent::new(self, set);
        let mut next_look = 0;
        for turn in 0usize.. {
            let is_spent = steps.take(std::mem::take(&mut descent.work).div_ceil(PER_STEP)).is_none();
            if descent.pending.is_empty() {
                break;
            } else if descent.mass >= enough || is_spent {
                return self.at_least(descent.mass);
            }
            // Away from the heavy rows, much less mass is ample. Looking costs as much as the list is long.
            if turn >= next_look && descent.mass > 0 && aim.demand.is_some() && aim.wants_peak() {
                let peak = Size::at_most(&rows_of_a_value * Int::from(descent.heaviest()));
                let weight = Weight { peak, ..self.at_least(descent.mass) };
                if aim.is_met(&weight) {
                    return weight;
                }
                next_look = turn + 4 + descent.pending.len() / 8;
            }
            descent.open_heaviest();
        }
        let Descent { mass, peak, inside, .. } = descent;
        let peak = match aim.leaves {
            None => peak,
            Some(_) if mass >= enough => return Weight::of_mass(Size::exact(mass.into())),
            leaves => self.peak(inside.into_iter().flatten(), leaves),
        };
        Weight { mass: Size::exact(mass.into()), peak: Size::exact(peak.into()) }
    }

    fn at_least(&self, mass: u128) -> Weight {
        Weight::of_mass(Size { min: mass.into(), max: self.nodes[0].mass.into() })
    }

    fn peak(&self, rows: impl Iterator<Item = usize>, leaves: Option<&[usize]>) -> u128 {
        let Some(leaves) = leaves else { return rows.map(|row| self.weights[row]).max().unwrap_or(0) };
        let mut marginal: FxHashMap<Point, u128> = FxHashMap::default();
        for row in rows {
            *marginal
                .entry(leaves.iter().map(|leaf| self.point(row)[*leaf].clone()).collect())
                .or_default() += self.weights[row];
        }
        marginal.into_values().max().unwrap_or(0)
    }

    fn is_within(&self, row: usize, sides: &[Interval]) -> bool {
        sides.iter().zip(self.point(row)).all(|(side, index)| side.contains(index))
    }

    fn point(&self, row: usize) -> &[Int] {
        &self.points[row * self.leaves..][..self.leaves]
    }
}

/// One set, on its way down the tree.
struct Descent<'a> {
    table: &'a Table,
    set: &'a Members<'a>,
    /// The nodes on the set's edge, each with its mass and the part of `tests` that is undecided in it.
    /// The heaviest is opened first, which comes to enough soonest.
    pending: BinaryHeap<(u64, u32, [u32; 2])>,
    tests: Vec<&'a Test>,
    /// The rows that are proved to be members, with their mass and the weight of the heaviest.
    inside: Vec<Range<usize>>,
    mass: u128,
    peak: u128,
    work: u64,
    // Room to work in.
    sides: Cell,
    bounds: Bounds,
    values: Vec<Int>,
}

impl<'a> Descent<'a> {
    fn new(table: &'a Table, set: &'a Members<'a>) -> Self {
        let (pending, inside, mass, peak, work, bounds, values) = Default::default();
        let (tests, sides) = (set.tests.to_vec(), set.sides.into());
        let mut descent =
            Descent { table, set, pending, tests, inside, mass, peak, work, sides, bounds, values };
        if !table.nodes.is_empty() {
            descent.visit(0, 0..set.tests.len());
        }
        descent
    }

    /// Counts a node, drops it, or leaves it pending. All tests but the `open` ones pass throughout it.
    fn visit(&mut self, position: usize, open: Range<usize>) {
        let (Table { leaves, nodes, boxes, .. }, first) = (self.table, self.tests.len());
        let (node, own) = (&nodes[position], &boxes[position * leaves..][..*leaves]);
        let is_enclosed = self.set.sides.iter().zip(own).all(|(outer, own)| outer.encloses(own));
        self.work += *leaves as u64;
        if !is_enclosed {
            self.sides
                .iter_mut()
                .zip(own)
                .zip(self.set.sides)
                .for_each(|((side, own), outer)| *side = own.meet(outer));
            if self.sides.iter().any(Interval::is_empty) {
                return;
            }
        }
        for test in open {
            let test = self.tests[test];
            self.work += test.cost;
            match test.truth_within(if is_enclosed { own } else { &self.sides }, &mut self.bounds) {
                Some(true) => {}
                Some(false) => return self.tests.truncate(first),
                None => self.tests.push(test),
            }
        }
        if is_enclosed && self.tests.len() == first {
            self.take(node.rows.clone(), node.mass, node.peak);
        } else {
            let open = [first, self.tests.len()].map(|end| end as u32);
            self.pending.push((node.mass.try_into().unwrap_or(u64::MAX), position as u32, open));
        }
    }

    fn open_heaviest(&mut self) {
        let Some((_, position, [first, end])) = self.pending.pop() else { return };
        let (table, position, open) = (self.table, position as usize, first as usize..end as usize);
        if let Some(upper) = table.nodes[position].upper {
            self.visit(position + 1, open.clone());
            return self.visit(upper, open);
        }
        for row in table.nodes[position].rows.clone().filter(|row| table.is_within(*row, self.set.sides)) {
            let mut tests = self.tests[open.clone()].iter().inspect(|test| self.work += test.cost);
            if tests.all(|test| test.passes(table.point(row), &mut self.values)) {
                self.take(row..row + 1, table.weights[row], table.weights[row]);
            }
        }
    }

    fn take(&mut self, rows: Range<usize>, mass: u128, peak: u128) {
        (self.mass, self.peak) = (self.mass + mass, self.peak.max(peak));
        self.inside.push(rows);
    }

    /// No member weighs more.
    fn heaviest(&self) -> u128 {
        self.pending
            .iter()
            .map(|(_, node, _)| self.table.nodes[*node as usize].peak)
            .fold(self.peak, u128::max)
    }
}
