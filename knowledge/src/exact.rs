//! Exact knowledge: the conjunction of all answers, searched only as far as a decision needs.

use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval, Outcome, Query, Roots};

use crate::{Candidates, Counter, Decision, Exhausted, Outcomes, Policy, Size, check};

/// The secrets that agree with every answer so far. It depends on those answers alone.
#[derive(Clone, Debug)]
pub struct Knowledge {
    /// A box around the candidates, and as its `valid` the condition that picks them out of it.
    set: Query,
}

/// The candidates of some [`Knowledge`], with a query to split them by.
pub struct Search {
    /// The engine, whose variables are the secret's leaves.
    pub counter: Counter,
    /// The condition on the candidates.
    pub candidates: Id,
    /// The condition on those that make the query panic.
    pub panicking: Id,
    /// The query's results.
    pub results: Vec<Id>,
    outcomes: Option<Outcomes>,
}

impl Knowledge {
    /// Nothing but the declared ranges.
    pub fn new(ranges: Vec<Interval>) -> Knowledge {
        Knowledge { set: Query::new(&mut Terms::new(ranges), Id::TRUE, Id::FALSE, &[]) }
    }

    /// Whether `point` is still a candidate.
    pub fn contains(&self, point: &[Int]) -> bool {
        self.set.ranges().iter().zip(point).all(|(range, value)| range.contains(value))
            && self.set.values(point)[self.set.valid().index()].is_one()
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        size_of_val(self.set.nodes()) + size_of_val(self.set.ranges())
    }

    /// The one check, with at most `steps` of search. `query` has no unknown public values.
    pub fn decide(&self, query: &Query, policy: &Policy, steps: u64) -> Decision {
        // Late in a history, the box alone answers most questions.
        query
            .settled(self.set.ranges())
            .map_or_else(|| check(&mut self.search(query, steps), policy), Decision::Known)
    }

    /// What is known once `query` has been answered with `outcome`.
    pub fn learn(&self, query: &Query, outcome: &[Int]) -> Knowledge {
        let mut search = self.search(query, u64::MAX);
        let set = search.giving(outcome);
        let set = search.counter.simplify(set);
        Knowledge { set: Query::new(&mut search.counter.terms, set, Id::FALSE, &[]) }
    }

    /// Prepares to count the candidates by their answer to `query`.
    pub fn search(&self, query: &Query, steps: u64) -> Search {
        let mut terms = Terms::new(self.set.ranges().to_vec());
        let known = self.set.import(&mut terms, Terms::variable).valid;
        let Roots { valid, panics, results } = query.import(&mut terms, Terms::variable);
        let candidates = terms.all([known, valid]);
        let panicking = terms.all([candidates, panics]);
        Search { counter: Counter::new(terms, steps), candidates, panicking, results, outcomes: None }
    }
}

impl Search {
    /// A search among all secrets within the declared ranges.
    pub fn fresh(query: &Query, steps: u64) -> Search {
        Knowledge::new(query.ranges().to_vec()).search(query, steps)
    }

    /// The condition on the candidates that give an answer at all.
    pub fn answering(&mut self) -> Id {
        let calm = self.counter.terms.not(self.panicking);
        self.counter.terms.all([self.candidates, calm])
    }

    /// The condition on the candidates that answer with `outcome`.
    pub fn giving(&mut self, outcome: &[Int]) -> Id {
        let answering = self.answering();
        let terms = &mut self.counter.terms;
        let equalities: Vec<Id> =
            self.results.iter().zip(outcome).map(|(result, value)| terms.equals(*result, value)).collect();
        terms.all(equalities.into_iter().chain([answering]))
    }
}

impl Candidates for Search {
    type Set = Id;

    fn panicking(&mut self) -> Size {
        self.counter.count(self.panicking, Some(&Int::ONE))
    }

    fn next_outcome(&mut self) -> Result<Option<(Outcome, Id)>, Exhausted> {
        self.outcomes
            .get_or_insert_with(|| Outcomes::new(self.candidates, self.results.clone()))
            .next(&mut self.counter)
    }

    fn is_last(&self) -> bool {
        self.outcomes.as_ref().is_some_and(Outcomes::is_done)
    }

    fn size(&mut self, set: &Id, leaves: Option<&[usize]>, enough: &Int) -> Size {
        match leaves {
            Some(leaves) => self.counter.count_distinct(*set, leaves, Some(enough)),
            None => self.counter.count(*set, Some(enough)),
        }
    }
}
