//! Listing the outcomes of a query without trying every value of its result type.

use anosy_query::term::{Id, Node, Terms, Unary};
use anosy_query::{Int, Interval, Outcome};

use crate::{Counter, Exhausted};

/// Values of more bits than this may be the ranks of floats.
const SPARSE_BITS: u64 = 29;

/// The outcomes of some results over a set, in rising order, found by bisecting their values.
pub struct Outcomes {
    results: Vec<Id>,
    pending: Vec<Part>,
}

/// The members of `set` whose first results are `known` and whose next one is within `reach`.
struct Part {
    set: Id,
    known: Outcome,
    reach: Option<Interval>,
}

impl Outcomes {
    /// Starts on the members of `set`.
    pub fn new(set: Id, results: Vec<Id>) -> Self {
        Outcomes { results, pending: vec![Part { set, known: Vec::new(), reach: None }] }
    }

    /// The next outcome, with the condition on the members that give it. There may be none.
    pub fn next(&mut self, counter: &mut Counter) -> Result<Option<(Outcome, Id)>, Exhausted> {
        while let Some(Part { set, mut known, reach }) = self.pending.pop() {
            let Some(&result) = self.results.get(known.len()) else { return Ok(Some((known, set))) };
            let is_new = reach.is_none();
            let reach = reach.unwrap_or_else(|| counter.terms.bounds(result).clone());
            // The ranks of a few floats lie far apart, and halving the gaps would take 60 levels each.
            let reach = if reach.bits() > SPARSE_BITS {
                attainable(&mut counter.terms, result, &reach, &mut 1024)
            } else {
                reach
            };
            if reach.is_empty() {
                continue;
            }
            let within = counter.terms.within(result, &reach);
            let narrowed = counter.terms.all([set, within]);
            if narrowed == Id::FALSE {
                continue;
            } else if let Some(value) = reach.as_point() {
                known.push(value.clone());
                self.pending.push(Part { set: narrowed, known, reach: None });
            } else if (is_new && known.is_empty()) || counter.is_inhabited(narrowed)? {
                let [low, high] =
                    reach.halves().map(|half| Part { set, known: known.clone(), reach: Some(half) });
                self.pending.extend([high, low]);
            }
        }
        Ok(None)
    }

    /// Whether there is certainly no further outcome.
    pub fn is_done(&self) -> bool {
        self.pending.is_empty()
    }

    /// All outcomes that are not proved impossible, or `None` if there are more than `most`.
    pub fn collect(
        mut self,
        counter: &mut Counter,
        most: usize,
    ) -> Result<Option<Vec<(Outcome, Id)>>, Exhausted> {
        let mut found = Vec::new();
        while let Some((outcome, set)) = self.next(counter)? {
            if !counter.count(set, Some(&Int::ONE)).is_empty() {
                found.push((outcome, set));
            }
            if found.len() > most {
                return Ok(None);
            }
        }
        Ok(Some(found))
    }
}

/// `wanted` without the values at its ends that `id` cannot have by its form. It looks at `room` nodes at most.
fn attainable(terms: &mut Terms, id: Id, wanted: &Interval, room: &mut usize) -> Interval {
    let wanted = wanted.meet(terms.bounds(id));
    *room = room.saturating_sub(1);
    match terms.node(id).clone() {
        _ if wanted.is_empty() || *room == 0 => wanted,
        Node::Ite(_, a, b) => {
            let branches =
                [a, b].map(|branch| anosy_query::deeper(|| attainable(terms, branch, &wanted, room)));
            branches
                .into_iter()
                .filter(|own| !own.is_empty())
                .reduce(|a, b| a.hull(&b))
                .unwrap_or(Interval::new(1, 0))
        }
        Node::Unary(Unary::Candidate(step), index) => {
            let indices = step.ranked_within(&wanted, terms.bounds(index));
            Interval::new(step.candidate(&indices.lo).rank, step.candidate(&indices.hi).rank).meet(&wanted)
        }
        _ => wanted,
    }
}
