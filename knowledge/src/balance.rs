//! Weighing the outcomes of one query.

use std::sync::Arc;

use anosy_query::{Int, Outcome, Query};

use crate::paving::{Paving, Test};
use crate::prior::{Aim, Members};
use crate::steps::Steps;
use crate::{Prior, Weighing, Weight};

/// Weighing may take this many times the steps of one method.
const METHODS: u64 = 4;

/// Weighs what each answer to a query would leave. It does not depend on how the outcomes are counted,
/// so one decision weighs each only once.
pub struct Balance<'a> {
    known: &'a Paving,
    query: Arc<Query>,
    steps: Steps,
    weighed: Vec<(Outcome, &'a Weighing, Weight)>,
}

impl<'a> Balance<'a> {
    pub(crate) fn new(known: &'a Paving, query: Arc<Query>, steps: u64) -> Self {
        Balance { known, query, steps: Steps::new(steps.saturating_mul(METHODS)), weighed: Vec::new() }
    }

    /// The weight of the candidates that answer with `outcome`, as far as `clause` needs it.
    pub fn weigh(&mut self, outcome: &[Int], clause: &'a Weighing) -> Weight {
        for (_, own, weight) in self.weighed.iter().filter(|(other, ..)| other == outcome) {
            if std::ptr::eq(*own, clause) {
                return weight.clone();
            }
            // The mass that was found for another clause may be ample for this one.
            let by_mass = Weight::of_mass(weight.mass.clone());
            if own.prior == clause.prior && clause.is_met(&by_mass) == Some(true) {
                return by_mass;
            }
        }
        let weight = self.weigh_for(outcome, &clause.prior, clause.aim());
        self.weighed.push((outcome.to_vec(), clause, weight.clone()));
        weight
    }

    /// The same, as exactly as the steps allow, with the peak of `leaves` or of all.
    pub fn measure(&mut self, outcome: &[Int], prior: &Prior, leaves: Option<&[usize]>) -> Weight {
        self.weigh_for(outcome, prior, Aim { leaves, demand: None })
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps.spent
    }

    fn weigh_for(&mut self, outcome: &[Int], prior: &Prior, aim: Aim<'_>) -> Weight {
        let giving = Test::giving(self.query.clone(), outcome);
        let tests: Vec<&Test> = [&giving].into_iter().chain(self.known.tests()).collect();
        prior.weigh(&Members { sides: self.known.hull(), tests: &tests }, aim, &mut self.steps)
    }
}
