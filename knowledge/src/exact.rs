//! Exact knowledge: the conjunction of all answers, searched only as far as a decision needs.

use std::sync::{Arc, OnceLock};

use anosy_query::term::{Id, Ids, Terms};
use anosy_query::{Int, Interval, Query};

use crate::methods::{self, Method};
use crate::paving::{PavedOutcomes, Paving, Readings, Test};
use crate::{Balance, Counter, Decision, Policy, Refusal, Search, check};

/// The secrets that agree with every answer so far. It depends on those answers alone.
#[derive(Clone, Debug)]
pub struct Knowledge {
    answers: Vec<Arc<Test>>,
    /// Its tests are the answers that still matter. Its tiles spare the next decision most of its work.
    paving: Paving,
    /// The same set without tiles: a box, and as its `valid` the condition that picks the set out of it.
    plain: OnceLock<Query>,
}

/// A query that has been put to some [`Knowledge`]. Learning its answer reuses the work of deciding it.
pub struct Inquiry<'a> {
    knowledge: &'a Knowledge,
    readings: Readings,
}

impl Knowledge {
    /// Nothing but the declared ranges.
    pub fn new(ranges: Vec<Interval>) -> Knowledge {
        Knowledge { answers: Vec::new(), paving: Paving::new(&ranges), plain: OnceLock::new() }
    }

    /// Whether `point` is still a candidate.
    pub fn contains(&self, point: &[Int]) -> bool {
        let mut values = Vec::new();
        self.paving.hull().iter().zip(point).all(|(range, value)| range.contains(value))
            && self.paving.tests().all(|test| test.passes(point, &mut values))
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.paving.bytes() + self.answers.iter().map(|answer| answer.bytes()).sum::<usize>()
    }

    /// Puts `query` to it, which has no unknown public values.
    pub fn inquire(&self, query: &Arc<Query>) -> Inquiry<'_> {
        Inquiry { knowledge: self, readings: Readings::new(query.clone()) }
    }

    /// See [`Inquiry::decide`].
    pub fn decide(&self, query: &Query, policy: &Policy, steps: u64) -> Decision {
        self.inquire(&Arc::new(query.clone())).decide(policy, steps)
    }

    /// The declared `ranges`, narrowed by one answer after another.
    fn narrowed_in_turn(&self, ranges: &[Interval]) -> Query {
        let everything = Query::new(&mut Terms::new(ranges.to_vec()), Id::TRUE, Id::FALSE, &[]);
        self.answers.iter().fold(everything, |set, answer| {
            let mut counter = Counter::new(Terms::new(set.ranges().to_vec()), u64::MAX);
            let terms = &mut counter.terms;
            let parts = [set.import(terms, Terms::variable).valid, answer.condition(terms)];
            let both = terms.all(parts);
            let simpler = counter.simplify(both);
            Query::new(&mut counter.terms, simpler, Id::FALSE, &[])
        })
    }

    /// What is known once `query` has been answered with `outcome`.
    pub fn learn(&self, query: &Query, outcome: &[Int]) -> Knowledge {
        self.inquire(&Arc::new(query.clone())).learn(outcome)
    }

    /// Prepares to weigh the candidates by their answer to `query`.
    pub fn balance(&self, query: Arc<Query>, steps: u64) -> Balance<'_> {
        Balance::new(&self.paving, query, steps)
    }

    /// Prepares to count the candidates by their answer to `query`.
    pub fn search(&self, query: &Query, steps: u64) -> Search {
        let mut terms = Terms::new(self.paving.hull().to_vec());
        let answers: Ids = self.paving.tests().map(|test| test.condition(&mut terms)).collect();
        let known = terms.all(answers);
        Search::among(terms, known, query, steps)
    }
}

impl Inquiry<'_> {
    /// The one check, by one method after another until it is settled. Each has `steps`, and a search as many to spare.
    pub fn decide(&mut self, policy: &Policy, steps: u64) -> Decision {
        let (paving, query) = (&self.knowledge.paving, &self.readings.query.clone());
        // Late in a history, bounds alone answer most questions.
        if let Some(outcome) = paving.settled(&mut self.readings) {
            return Decision::Known(outcome);
        }
        let mut decision = Decision::Refuse(Refusal::Unproved(None));
        let mut balance = self.knowledge.balance(query.clone(), steps);
        for method in methods::for_decision(paving, query, &policy.enough(), steps) {
            decision = self.decide_by(method, policy, &mut balance);
            if !matches!(decision, Decision::Refuse(Refusal::Unproved(_))) {
                break;
            }
        }
        // Tiles only bound the size that a refusal tells, and a search may have it exactly.
        if let Decision::Refuse(Refusal::Policy(shortfall)) = &decision
            && !shortfall.size.is_exact()
            && shortfall.weight.is_none()
            && let Some(method) = methods::for_exact_size(paving, query, steps)
            && let exact @ Decision::Refuse(Refusal::Policy(_)) = self.decide_by(method, policy, &mut balance)
        {
            return exact;
        }
        decision
    }

    fn decide_by<'a>(&mut self, method: Method, policy: &'a Policy, balance: &mut Balance<'a>) -> Decision {
        let weigh = |outcome: &[Int], clause| Some(balance.weigh(outcome, clause));
        let (knowledge, query) = (self.knowledge, &self.readings.query.clone());
        match method {
            Method::Paving(steps) => {
                check(&mut PavedOutcomes::new(&knowledge.paving, &mut self.readings, steps), policy, weigh)
            }
            Method::Search(steps) => check(&mut knowledge.search(query, steps), policy, weigh),
            Method::PlainSearch(steps) => {
                let plain = knowledge.plain.get_or_init(|| knowledge.narrowed_in_turn(query.ranges()));
                let mut terms = Terms::new(plain.ranges().to_vec());
                let known = plain.import(&mut terms, Terms::variable).valid;
                let mut search = Search::among(terms, known, query, steps);
                search.counter.only_search();
                check(&mut search, policy, weigh)
            }
            Method::Tabulation(steps) => {
                let mut search = knowledge.search(query, steps);
                match search.tabulate(&policy.enough()) {
                    true => check(&mut search, policy, weigh),
                    false => Decision::Refuse(Refusal::Unproved(None)),
                }
            }
        }
    }

    /// What is known once the query has been answered with `outcome`.
    pub fn learn(self, outcome: &[Int]) -> Knowledge {
        let answer = Arc::new(Test::giving(self.readings.query.clone(), outcome));
        let answers = self.knowledge.answers.iter().chain([&answer]).cloned().collect();
        Knowledge {
            answers,
            paving: self.knowledge.paving.refined_by(answer, &self.readings),
            plain: OnceLock::new(),
        }
    }
}
