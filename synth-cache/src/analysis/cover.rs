//! Deciding all public values at once, by bisecting them until each part is settled.
//!
//! A part is settled if the answer is the same for all secrets, if every outcome has a box of
//! secrets that satisfies the policy throughout the part, or if it is a single choice.

use std::collections::VecDeque;

use anosy_knowledge::{AbstractDomain, Counter, Region};
use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval, Roots};

use super::Problem;
use super::examples::{Examples, Kind};
use crate::Solver;

const STEPS: u64 = 20_000_000;
/// The steps for showing that an outcome cannot occur in a part.
const EMPTINESS_STEPS: u64 = 5_000;
/// The boxes of secrets that are tried for one outcome, and the outcomes that a part may have.
const MOST_BOXES: usize = 64;
const FEW_OUTCOMES: i64 = 16;

/// Adds to `examples` the kinds that some public values have. Says whether no other kind is left out,
/// apart from choices that reveal nothing and may panic.
pub(super) fn try_all(problem: &Problem, examples: &mut Examples<'_>, solver: &Solver<'_>) -> bool {
    let Problem { query, secrets, .. } = problem;
    let mut terms = Terms::new(query.ranges().to_vec());
    let Roots { valid, panics, results } = query.import(&mut terms, Terms::variable);
    let mut cover = Cover { problem, counter: Counter::new(terms, 0), valid, panics, results };
    let mut parts = vec![Region::top(&query.ranges()[*secrets..])];
    while let Some(part) = parts.pop() {
        let widest =
            (0..part.sides().len()).rev().max_by_key(|axis| part.sides()[*axis].size()).unwrap_or_default();
        let middle: Vec<Int> = part.sides().iter().map(Interval::middle).collect();
        cover.set(&Region::top(&query.ranges()[..*secrets]), &part);
        if (examples.has_answered() && examples.has_refused())
            || examples.is_spent(solver)
            || cover.counter.steps() > STEPS
        {
            return false;
        } else if cover.results.iter().all(|result| cover.counter.terms.bounds(*result).as_point().is_some())
        {
            continue;
        } else if part.size().is_one() {
            if examples.try_publics(&middle) == Kind::Undecided {
                return false;
            }
        } else if let Some(outcomes) = cover.safe_outcomes(&part) {
            if outcomes > 1 && !examples.has_answered() {
                examples.try_publics(&middle);
            }
        } else {
            parts.extend(part.sides()[widest].halves().map(|half| part.with_side(widest, half)));
        }
    }
    true
}

struct Cover<'a> {
    problem: &'a Problem,
    counter: Counter,
    valid: Id,
    panics: Id,
    results: Vec<Id>,
}

impl Cover<'_> {
    fn set(&mut self, secrets: &Region, publics: &Region) {
        self.counter.terms.set_ranges(&[secrets.sides(), publics.sides()].concat());
    }

    /// How many outcomes there are, if no choice in `part` is refused. The ranges are those of `part`.
    fn safe_outcomes(&mut self, part: &Region) -> Option<usize> {
        let terms = &mut self.counter.terms;
        let values: Vec<Interval> = self.results.iter().map(|result| terms.bounds(*result).clone()).collect();
        let count = Region::top(&values)
            .size()
            .to::<i64>()
            .filter(|count| *count <= FEW_OUTCOMES && terms.truth(self.panics) == Some(false))?;
        let everything = Region::top(&self.problem.query.ranges()[..self.problem.secrets]);
        (0..count).try_fold(0, |safe, number| {
            self.set(&everything, part);
            let (terms, mut rest) = (&mut self.counter.terms, Int::from(number));
            let mut conditions = vec![self.valid];
            for (result, range) in self.results.iter().zip(&values) {
                conditions.push(terms.equals(*result, &(&range.lo + rest.mod_floor(&range.size()))));
                rest = rest.div_floor(&range.size());
            }
            let giving = terms.all(conditions);
            if self.has_safe_box(giving, everything.clone(), part) {
                return Some(safe + 1);
            }
            self.set(&everything, part);
            self.counter.allow(EMPTINESS_STEPS);
            (self.counter.is_inhabited(giving) == Ok(false)).then_some(safe)
        })
    }

    /// Looks, largest first, for a box that satisfies the policy and meets `giving` throughout `part`.
    fn has_safe_box(&mut self, giving: Id, everything: Region, part: &Region) -> bool {
        let mut boxes = VecDeque::from([everything]);
        for _ in 0..MOST_BOXES {
            let Some(candidate) = boxes.pop_front() else { break };
            self.set(&candidate, part);
            let rest = self.counter.simplify(giving);
            let candidate = Region::top(&self.counter.terms.ranges()[..self.problem.secrets]);
            let counted = |leaves: &Option<Vec<usize>>| {
                leaves.as_ref().map_or_else(|| candidate.size(), |leaves| candidate.project(leaves).size())
            };
            // If narrowing has cut the public values, the box is no good for some of them.
            let is_for_all = self.counter.terms.ranges()[self.problem.secrets..] == *part.sides();
            if rest == Id::FALSE
                || !is_for_all
                || self.problem.policy.clauses.iter().any(|clause| counted(&clause.leaves) < clause.least)
            {
                continue;
            } else if self.counter.terms.truth(rest) == Some(true) {
                return true;
            }
            let open =
                self.counter.terms.variables(&[rest]).into_iter().filter(|leaf| *leaf < self.problem.secrets);
            if let Some(leaf) = open
                .max_by_key(|leaf| candidate.sides()[*leaf].size())
                .filter(|leaf| candidate.sides()[*leaf].as_point().is_none())
            {
                boxes.extend(candidate.sides()[leaf].halves().map(|half| candidate.with_side(leaf, half)));
            }
        }
        false
    }
}
