//! Counting a group that computes with floats, by bounds alone.
//!
//! The group's box is halved again and again. A part in which bounds show that the condition holds is
//! *inside*, one in which they show that it fails is dropped, and the others stay *open*. The size is
//! at least the points inside, and at most those and the open ones. For a disc, the open parts close
//! in on its edge, and their share falls in step with their sides.
//!
//! That is sound whichever part is halved and along whichever side, so all else here is about speed.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use anosy_query::term::{Id, Node, Unary};
use anosy_query::{Int, Interval, Query};
use smallvec::SmallVec;

use super::{Counter, Group, PRECISION};
use crate::Size;

/// The open parts hold at most this many sides between them.
const MOST_SIDES: usize = 1 << 19;
/// So many halvings are always made, and so few points always settled, in the hope of an exact size.
const FEW_HALVINGS: u32 = 2048;
const FEW_POINTS: i64 = 1 << 15;
/// For how many halvings the blame of a part is passed on before it is found out again.
const TRUST: u8 = 7;

type Sides = SmallVec<[Interval; 2]>;

struct Part {
    sides: Sides,
    /// It is halved before those with less.
    urgency: f64,
    /// How much of the doubt each side causes.
    blame: SmallVec<[f32; 4]>,
    trust: u8,
}

struct Paving<'a> {
    term: Query,
    variables: &'a [usize],
    /// The steps of one evaluation, and of all so far.
    cost: u64,
    spent: u64,
    inside: Int,
    /// The points in the `open` parts.
    doubt: Int,
    open: BinaryHeap<Part>,
    // These describe the latest part, and are kept to save allocating them.
    ranges: Vec<Interval>,
    bounds: Vec<Interval>,
}

impl Counter {
    pub(super) fn pave(&mut self, group: &Group, enough: Option<&Int>) -> Size {
        let term = Query::new(&mut self.terms, group.condition, Id::FALSE, &[]);
        let (cost, ranges) = (term.nodes().iter().map(Node::cost).sum(), term.ranges().to_vec());
        let (variables, open) = (&group.variables, BinaryHeap::new());
        let mut paving = Paving {
            term,
            variables,
            cost,
            spent: 0,
            inside: Int::ZERO,
            doubt: Int::ZERO,
            open,
            ranges,
            bounds: Vec::new(),
        };
        let sides: Sides = self.sides(variables).map(|(_, side)| side).collect();
        paving.doubt = volume(&sides);
        paving.open.push(Part { sides, urgency: 1.0, blame: SmallVec::new(), trust: 0 });
        // Some steps stay for the other groups.
        let limit = self.limit - self.limit.saturating_sub(self.steps()) / 4;
        let (mut halvings, mut is_searching) = (0, true);
        while self.steps() < limit && !self.is_exhausted() && paving.open.len() * variables.len() < MOST_SIDES
        {
            let is_done = match enough {
                Some(enough) => paving.inside >= *enough,
                None => {
                    halvings > FEW_HALVINGS
                        && paving.doubt > FEW_POINTS.into()
                        && &paving.doubt * PRECISION <= paving.inside
                }
            };
            if is_searching && enough.is_none() && paving.inside.is_positive() {
                is_searching = false;
                paving.open = paving
                    .open
                    .drain()
                    .map(|part| Part { urgency: volume(&part.sides).to_f64(), ..part })
                    .collect();
            }
            let Some(part) = (!is_done).then(|| paving.open.pop()).flatten() else { break };
            paving.halve(part, is_searching);
            halvings += 1;
            self.spent += std::mem::take(&mut paving.spent);
        }
        Size { max: &paving.inside + &paving.doubt, min: paving.inside }
    }
}

impl Paving<'_> {
    /// Large parts come first, unless it `is_searching` for members. Then open halves share the urgency of
    /// the whole, so that a place where bounds are poor cannot hold up one where they close in.
    fn halve(&mut self, mut part: Part, is_searching: bool) {
        if part.trust == 0 {
            self.assign_blame(&mut part);
        }
        let divisible = (0..part.sides.len()).filter(|axis| part.sides[*axis].as_point().is_none());
        // Bounds are exact at a point, so an open part has more than one.
        let Some(axis) = divisible.max_by(|a, b| part.blame[*a].total_cmp(&part.blame[*b])) else { return };
        part.blame[axis] /= 2.0;
        let mut open: SmallVec<[Sides; 2]> = SmallVec::new();
        for half in part.sides[axis].halves() {
            let mut sides = part.sides.clone();
            sides[axis] = half;
            match self.truth(&sides) {
                None => open.push(sides),
                Some(holds) => {
                    let points = volume(&sides);
                    self.doubt = &self.doubt - &points;
                    self.inside += if holds { points } else { Int::ZERO };
                }
            }
        }
        let urgency = part.urgency / if is_searching { open.len() as f64 } else { 2.0 };
        let trust = part.trust.saturating_sub(1);
        self.open.extend(open.into_iter().map(|sides| Part {
            sides,
            urgency,
            blame: part.blame.clone(),
            trust,
        }));
    }

    /// A side is to blame for as much of the comparisons' widths as goes when it shrinks to its middle.
    /// Near a pole, that keeps the parts of a disc long from east to west.
    fn assign_blame(&mut self, part: &mut Part) {
        self.truth(&part.sides);
        let width = |bounds: &[Interval], id: Id| (&bounds[id.index()].hi - &bounds[id.index()].lo).to_f64();
        let compared = self.term.nodes().iter().zip(&self.bounds).filter_map(|(node, truth)| match node {
            Node::Unary(Unary::AtMostZero | Unary::IsZero, id) if truth.as_point().is_none() => {
                Some((*id, width(&self.bounds, *id)))
            }
            _ => None,
        });
        let compared: SmallVec<[(Id, f64); 4]> = compared.collect();
        let blame = |axis: usize| {
            let mut sides = part.sides.clone();
            sides[axis] = Interval::point(sides[axis].middle());
            self.truth(&sides);
            compared.iter().map(|(id, whole)| 1.0 - width(&self.bounds, *id) / whole).sum::<f64>() as f32
        };
        part.blame = (0..part.sides.len()).map(blame).collect();
        // Far from the edge no one side explains much, and the longest is the best guess.
        let is_explained = part.blame.iter().sum::<f32>() > 0.75 * compared.len() as f32;
        part.trust = if is_explained { TRUST } else { 2 };
        if !is_explained {
            part.blame =
                part.sides.iter().map(|side| side.size().to_f64().min(f32::MAX.into()) as f32).collect();
        }
    }

    fn truth(&mut self, sides: &[Interval]) -> Option<bool> {
        self.variables.iter().zip(sides).for_each(|(variable, side)| self.ranges[*variable] = side.clone());
        self.bounds.clear();
        for node in self.term.nodes() {
            let bounds = node.bounds(&self.ranges, |operand| &self.bounds[operand.index()]);
            self.bounds.push(bounds);
        }
        self.spent += self.cost;
        self.bounds[self.term.valid().index()].as_point().map(Int::is_one)
    }
}

fn volume(sides: &[Interval]) -> Int {
    sides.iter().map(Interval::size).product()
}

impl Ord for Part {
    fn cmp(&self, other: &Part) -> Ordering {
        self.urgency.total_cmp(&other.urgency)
    }
}

impl PartialOrd for Part {
    fn partial_cmp(&self, other: &Part) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Part) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Part {}
