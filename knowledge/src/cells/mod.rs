//! The check for a secret that has [cells](Grid). It is given a cell, and never the secret.
//!
//! Every cell is first proved to meet the policy. A query is then answered only if it has one answer
//! throughout the cell's reach. The answer, or the refusal, is so a function of the cell: of a cell
//! 10..=19, `x < 25` is answered and `x < 15` is refused, whichever of its values the secret has.

mod declared;

use std::collections::VecDeque;

use anosy_query::term::{Id, Node, Terms};
use anosy_query::{Cell, Grid, Int, Interval, Outcome, Query};
use serde::{Deserialize, Serialize};

use crate::{Candidates, DECISION_STEPS, Decision, Exhausted, Prior, Refusal, Search, Size};
pub use declared::{declare, fault};

/// The corners of a box are tried along this many leaves.
const CORNER_LEAVES: usize = 4;

/// [`Decision::Known`] if `query` has one answer throughout `reach`, and otherwise a refusal.
pub fn decide(query: &Query, reach: &[Interval], steps: u64) -> Decision {
    decide_counting(query, reach, steps, &mut 0)
}

/// How the candidates of a grid fare under one query. Each counts with the cell that it lies in.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Survey {
    /// The candidates for which the query is answered.
    pub answered: Size,
    /// The candidates for which it is refused.
    pub refused: Size,
    /// A cell in which it is refused, and why.
    pub refusal: Option<(Vec<Interval>, Refusal)>,
    /// Up to two of the answers that are given.
    pub outcomes: Vec<Outcome>,
}

impl Survey {
    /// Halves blocks of cells until each is answered or refused as a whole, or the `steps` run out.
    /// It stops early once `is_done`.
    pub fn new(query: &Query, grid: &Grid, steps: u64, is_done: impl Fn(&Survey) -> bool) -> Survey {
        Survey::measured(query, grid, steps, |sides| (Size::exact(grid.size(sides)), 0), is_done)
    }

    /// The same, where each candidate counts with its weight.
    pub fn weighed(
        query: &Query,
        grid: &Grid,
        prior: &Prior,
        steps: u64,
        is_done: impl Fn(&Survey) -> bool,
    ) -> Survey {
        const STEPS_OF_A_BLOCK: u64 = 2000;
        let mass = |sides: &[Interval]| (prior.mass(sides, DECISION_STEPS / 8), STEPS_OF_A_BLOCK);
        Survey::measured(query, grid, steps, mass, is_done)
    }

    /// `measure` gives what a block counts as, and the steps for finding that.
    fn measured(
        query: &Query,
        grid: &Grid,
        steps: u64,
        measure: impl Fn(&[Interval]) -> (Size, u64),
        is_done: impl Fn(&Survey) -> bool,
    ) -> Survey {
        let (total, mut survey, mut spent) = (measure(&grid.whole().sides).0.max, Survey::default(), 0);
        let mut blocks = VecDeque::from([grid.whole()]);
        while spent < steps && !is_done(&survey) {
            // Depth first finds a cell of each kind, and breadth first gives the best bounds.
            let lacks_examples = survey.refusal.is_none() || survey.outcomes.is_empty();
            let next =
                if lacks_examples && spent < steps / 4 { blocks.pop_back() } else { blocks.pop_front() };
            let Some(block) = next else { break };
            spent += (4 * query.nodes().len() + 16 * block.sides.len()) as u64;
            if grid.size(&block.sides).is_zero() {
                continue;
            }
            let reach = grid.reach(&block.sides);
            if let Some((leaf, mut halves)) = grid.halves(&block, deciding_leaves(query, &reach)) {
                // The last half is searched first, and a cell near the middle makes a likelier example.
                let axis = &grid.axes()[leaf];
                if axis.number(&halves[0].sides[leaf].hi) > axis.all().middle() {
                    halves.reverse();
                }
                blocks.extend(halves);
                continue;
            }
            let (Size { min: size, .. }, cost) = measure(&block.sides);
            spent += cost;
            match decide_counting(query, &reach, DECISION_STEPS, &mut spent) {
                Decision::Known(outcome) => {
                    survey.answered.min += size;
                    if survey.outcomes.len() < 2 && !survey.outcomes.contains(&outcome) {
                        survey.outcomes.push(outcome);
                    }
                }
                Decision::Refuse(refusal @ (Refusal::Straddles | Refusal::MayPanic)) => {
                    survey.refused.min += size;
                    survey.refusal.get_or_insert_with(|| (middle_cell(grid, &block.sides).to_vec(), refusal));
                }
                _ => {}
            }
        }
        survey.answered.max = &total - &survey.refused.min;
        survey.refused.max = total - &survey.answered.min;
        survey
    }

    /// Whether every candidate is proved to get the same answer.
    pub fn is_constant(&self) -> bool {
        self.refused.is_empty() && self.outcomes.len() == 1
    }
}

fn decide_counting(query: &Query, reach: &[Interval], steps: u64, spent: &mut u64) -> Decision {
    if let Some(outcome) = query.settled(reach) {
        return Decision::Known(outcome);
    } else if let Some(refusal) = refusal_at_corners(query, reach) {
        return Decision::Refuse(refusal);
    }
    let mut search = Search::among(Terms::new(reach.to_vec()), Id::TRUE, query, steps);
    let decision = by_search(&mut search).unwrap_or(Decision::Refuse(Refusal::Unproved(None)));
    *spent += search.counter.steps();
    decision
}

/// Most cells that straddle have corners that disagree.
fn refusal_at_corners(query: &Query, reach: &[Interval]) -> Option<Refusal> {
    let mut first: Option<Outcome> = None;
    let mut point: Vec<Int> = reach.iter().map(|side| side.lo.clone()).collect();
    for corner in 0..1usize << reach.len().min(CORNER_LEAVES) {
        for (leaf, (value, side)) in point.iter_mut().zip(reach).enumerate() {
            *value =
                if corner >> (leaf % CORNER_LEAVES) & 1 == 0 { side.lo.clone() } else { side.hi.clone() };
        }
        let values = query.values(&point);
        let outcome: Outcome = query.results().iter().map(|result| values[result.index()].clone()).collect();
        if values[query.valid().index()].is_zero() {
            continue;
        } else if values[query.panics().index()].is_one() {
            return Some(Refusal::MayPanic);
        } else if *first.get_or_insert_with(|| outcome.clone()) != outcome {
            return Some(Refusal::Straddles);
        }
    }
    None
}

fn by_search(search: &mut Search) -> Result<Decision, Exhausted> {
    if search.counter.is_inhabited(search.panicking)? {
        return Ok(Decision::Refuse(Refusal::MayPanic));
    }
    while let Some((outcome, set)) = search.next_outcome()? {
        if search.counter.is_inhabited(set)? {
            let elsewhere = search.counter.terms.not(set);
            let others = search.counter.terms.all([search.candidates, elsewhere]);
            return Ok(match search.counter.is_inhabited(others)? {
                true => Decision::Refuse(Refusal::Straddles),
                false => Decision::Known(outcome),
            });
        }
    }
    Err(Exhausted)
}

/// The variables on which the fate of `query` may still depend within `reach`.
///
/// Those are the ones that it reads, and those that an `Option` ties to them: where it is `None`, its
/// other leaves have one value each.
pub fn deciding_leaves(query: &Query, reach: &[Interval]) -> impl Iterator<Item = usize> {
    let (nodes, bounds, valid) = (query.nodes(), query.bounds(reach), query.valid());
    let varies = |id: Id| bounds[id.index()].as_point().is_none();
    let mut ties = if let Node::All(parts) = &nodes[valid.index()] { parts.to_vec() } else { vec![valid] };
    ties.retain(|tie| varies(*tie));
    let mut roots: Vec<Id> = query.results().iter().copied().chain([query.panics()]).collect();
    let mut is_open = vec![false; nodes.len()];
    while !roots.is_empty() {
        while let Some(id) = roots.pop() {
            if varies(id) && !std::mem::replace(&mut is_open[id.index()], true) {
                nodes[id.index()].for_each_operand(|operand| roots.push(operand));
            }
        }
        if !ties.is_empty() {
            let mut reads_open = is_open.clone();
            for (position, node) in nodes.iter().enumerate() {
                node.for_each_operand(|operand| reads_open[position] |= reads_open[operand.index()]);
            }
            roots.extend(ties.extract_if(.., |tie| reads_open[tie.index()]));
        }
    }
    query.nodes().iter().zip(is_open).filter_map(|(node, is_open)| match node {
        Node::Var(leaf) if is_open => Some(*leaf),
        _ => None,
    })
}

/// A cell of `block` that has candidates. Where an `Option` is `None`, only the lowest sides have any.
fn middle_cell(grid: &Grid, block: &[Interval]) -> Cell {
    let mut cell: Cell = block.into();
    for (leaf, (axis, span)) in grid.axes().iter().zip(block).enumerate() {
        let numbers = axis.numbers_of(span);
        for number in [numbers.middle(), numbers.lo.clone(), numbers.hi.clone()] {
            cell[leaf] = axis.side(&number);
            if grid.size(&cell).is_positive() {
                break;
            }
        }
    }
    grid.cell_of(&Grid::middle(&cell))
}
