//! The search for public values of each kind. Every one is put to the one check itself.

use std::collections::HashMap;

use anosy_knowledge::{DECISION_STEPS, Decision, Knowledge, Refusal, Search, check};
use anosy_query::{Int, Query};

use super::choices::choices;
use super::{EXAMPLE_STEPS, Example, Problem, Verdict, closed};
use crate::Solver;

/// The public variables along which the edge of the answered values is sought.
const MOST_AXES: usize = 8;
/// The steps of all decisions together. Each way of guessing stops at its own mark, to leave some for the next.
const SAMPLING_STEPS: u64 = 4 * DECISION_STEPS;
const EXPLORING_STEPS: u64 = 7 * DECISION_STEPS;
const CORNER_STEPS: u64 = 9 * DECISION_STEPS;
const STEPS: u64 = 12 * DECISION_STEPS;

/// The first choice of public values that was found of each kind.
pub(super) struct Examples<'a> {
    problem: &'a Problem,
    found: [Option<Vec<Int>>; 5],
    tried: HashMap<Vec<Int>, Kind>,
    steps: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Answered,
    Known,
    /// Refused for what it would reveal.
    Revealing,
    Panicking,
    Undecided,
}

impl<'a> Examples<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        Examples { problem, found: Default::default(), tried: HashMap::new(), steps: 0 }
    }

    pub(super) fn has_answered(&self) -> bool {
        self.first(&[Kind::Answered]).is_some()
    }

    pub(super) fn has_known(&self) -> bool {
        self.first(&[Kind::Known]).is_some()
    }

    pub(super) fn has_refused(&self) -> bool {
        self.first(&[Kind::Revealing, Kind::Panicking]).is_some()
    }

    /// Whether some choice makes the answer depend on the secret.
    pub(super) fn has_revealing(&self) -> bool {
        self.first(&[Kind::Answered, Kind::Revealing]).is_some()
    }

    pub(super) fn has_undecided(&self) -> bool {
        self.first(&[Kind::Undecided]).is_some()
    }

    pub(super) fn try_publics(&mut self, publics: &[Int]) -> Kind {
        if let Some(kind) = self.tried.get(publics) {
            return *kind;
        }
        let kind = match self.decide(&self.problem.query.with_publics(publics)) {
            Decision::Answer(_) => Kind::Answered,
            Decision::Known(_) => Kind::Known,
            Decision::Refuse(Refusal::MayPanic) => Kind::Panicking,
            Decision::Refuse(Refusal::Unproved(_)) => Kind::Undecided,
            Decision::Refuse(_) => Kind::Revealing,
        };
        self.found[kind as usize].get_or_insert_with(|| publics.to_vec());
        self.tried.insert(publics.to_vec(), kind);
        kind
    }

    /// What the monitor decides. It does not tell its steps, so it is given more and more, and charged
    /// for all. Most choices are settled before that by a short search, whose steps are known.
    fn decide(&mut self, query: &Query) -> Decision {
        let mut search = Search::fresh(query, DECISION_STEPS / 32);
        let fresh = Knowledge::new(query.ranges().to_vec());
        let mut balance = fresh.balance(query.clone().into(), DECISION_STEPS / 32);
        let mut decision =
            check(&mut search, &self.problem.policy, |outcome, clause| Some(balance.weigh(outcome, clause)));
        self.steps += search.counter.steps() + balance.steps() + 8 * self.problem.query.nodes().len() as u64;
        for steps in [DECISION_STEPS / 8, DECISION_STEPS] {
            if matches!(decision, Decision::Refuse(Refusal::Unproved(_))) {
                decision = fresh.decide(query, &self.problem.policy, steps);
                self.steps += steps;
            }
        }
        // It has tried each of its methods.
        if matches!(decision, Decision::Refuse(Refusal::Unproved(_))) {
            self.steps += 2 * DECISION_STEPS;
        }
        decision
    }

    /// Tries `choices` until there is one of each kind.
    pub(super) fn try_each(&mut self, choices: Vec<Vec<Int>>, solver: &Solver<'_>) {
        for choice in choices {
            if self.is_past(CORNER_STEPS, solver) || (self.has_answered() && self.has_refused()) {
                break;
            }
            self.try_publics(&choice);
        }
    }

    /// Tries values that a program might well pass, until one is answered.
    pub(super) fn sample(&mut self, solver: &Solver<'_>) {
        for choice in choices(self.problem) {
            if self.is_past(SAMPLING_STEPS, solver) || self.try_publics(&choice) == Kind::Answered {
                break;
            }
        }
    }

    /// Moves one value at a time away from a choice that reveals something, to find the other kind.
    /// A refusal is usually at the edge of the answered values, where one outcome is about to vanish.
    pub(super) fn explore(&mut self, solver: &Solver<'_>) {
        let Some(start) = self.first(&[Kind::Answered, Kind::Revealing]).cloned() else { return };
        let kind = if self.has_answered() { Kind::Answered } else { Kind::Revealing };
        let publics = &self.problem.query.ranges()[self.problem.secrets..];
        for (axis, end) in publics
            .iter()
            .enumerate()
            .rev()
            .take(MOST_AXES)
            .flat_map(|(axis, range)| [(axis, &range.lo), (axis, &range.hi)])
        {
            let (mut choice, mut near, mut far) =
                (start.clone(), start[axis].clone(), end + if *end < start[axis] { -1 } else { 1 });
            while (&far - &near).abs() > Int::ONE {
                if (self.has_answered() && self.first(&[Kind::Revealing]).is_some())
                    || self.is_past(EXPLORING_STEPS, solver)
                {
                    return;
                }
                choice[axis] = (&near + &far).div_floor(&Int::from(2));
                *(if self.try_publics(&choice) == kind { &mut near } else { &mut far }) =
                    choice[axis].clone();
            }
        }
    }

    /// A typical choice and a refused one, with their sizes. One that the monitor cannot decide counts
    /// as refused if its sizes say why, or if it is proved that every choice `meets_policy`.
    pub(super) fn into_reports(
        self,
        meets_policy: bool,
        solver: &Solver<'_>,
    ) -> (Option<Example>, Option<Example>) {
        let report = |publics: &Vec<Int>| {
            let query = self.problem.query.with_publics(publics);
            Example {
                publics: publics.clone(),
                ..closed::example(&query, &self.problem.policy, EXAMPLE_STEPS, solver)
            }
        };
        let typical = self.first(&[Kind::Answered, Kind::Revealing, Kind::Known]).map(report);
        let refused = self.first(&[Kind::Revealing, Kind::Panicking, Kind::Undecided]).map(|publics| {
            typical.clone().filter(|typical| typical.publics == *publics).unwrap_or_else(|| report(publics))
        });
        let explained =
            |refused: Example| Example { is_over_budget: refused.is_over_budget || meets_policy, ..refused };
        (typical, refused.map(explained).filter(|refused| refused.verdict() == Verdict::Refused))
    }

    fn first(&self, kinds: &[Kind]) -> Option<&Vec<Int>> {
        kinds.iter().find_map(|kind| self.found[*kind as usize].as_ref())
    }

    /// What a choice has taken so far, on average. It is at least 1.
    pub(super) fn mean_steps(&self) -> u64 {
        self.steps.checked_div(self.tried.len() as u64).unwrap_or(DECISION_STEPS).max(1)
    }

    pub(super) fn is_spent(&self, solver: &Solver<'_>) -> bool {
        self.is_past(STEPS, solver)
    }

    fn is_past(&self, steps: u64, solver: &Solver<'_>) -> bool {
        self.steps > steps || solver.is_cancelled()
    }
}
