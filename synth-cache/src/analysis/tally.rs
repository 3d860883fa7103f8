//! The one check, made on sizes that are already counted.

use anosy_knowledge::{Candidates, Decision, Exhausted, Knowledge, Policy, Search, Size, check};
use anosy_query::{Int, Outcome, Query};

use super::{Answers, OutcomeReport};
use crate::Solver;

/// The steps for what the sizes leave out: panics, and outcomes that are too many to list.
const STEPS: u64 = 8_000_000;

/// What a monitor with steps enough would decide, as far as `answers` prove it.
pub(super) fn decide(query: &Query, policy: &Policy, answers: &Answers, solver: &Solver<'_>) -> Decision {
    let mut search = Search::fresh(query, STEPS);
    solver.supervise(&mut search.counter);
    let fresh = Knowledge::new(query.ranges().to_vec());
    let mut balance = fresh.balance(query.clone().into(), STEPS / 2);
    let weigh = |outcome: &[Int], clause| Some(balance.weigh(outcome, clause));
    if answers.outcomes.is_empty() {
        return check(&mut search, policy, weigh);
    }
    check(
        &mut Tally { panicking: search.panicking(), outcomes: answers.outcomes.iter(), policy },
        policy,
        weigh,
    )
}

struct Tally<'a> {
    panicking: Size,
    outcomes: std::slice::Iter<'a, OutcomeReport>,
    policy: &'a Policy,
}

impl<'a> Candidates for Tally<'a> {
    type Set = &'a OutcomeReport;

    fn panicking(&mut self) -> Size {
        self.panicking.clone()
    }

    fn next_outcome(&mut self) -> Result<Option<(Outcome, Self::Set)>, Exhausted> {
        Ok(self.outcomes.next().map(|outcome| (outcome.value.clone(), outcome)))
    }

    fn is_last(&self) -> bool {
        self.outcomes.len() == 0
    }

    fn size(&mut self, set: &Self::Set, leaves: Option<&[usize]>, _: &Int) -> Size {
        let mut clauses = self.policy.clauses.iter().zip(&set.clause_sizes);
        clauses
            .find(|(clause, _)| clause.leaves.as_deref() == leaves)
            .map_or(&set.size, |(_, size)| size)
            .clone()
    }
}
