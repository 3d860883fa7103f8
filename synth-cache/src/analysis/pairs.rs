//! Two secrets asked with the same public values.

use std::ops::Range;

use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval};

use super::Problem;
use crate::Solver;

/// The variables are those of the query, and then the leaves of a second secret.
pub(super) struct Pair {
    pub(super) terms: Terms,
    /// The condition that both secrets give an answer, and the same one.
    pub(super) agree: Id,
    /// The condition that both give an answer, and not the same one.
    pub(super) disagree: Id,
    /// The results for the first secret.
    pub(super) results: Vec<Id>,
    secrets: usize,
}

impl Pair {
    pub(super) fn new(problem: &Problem) -> Pair {
        let Problem { query, secrets, .. } = problem;
        let variables = query.ranges().len();
        let mut terms = Terms::new([query.ranges(), &query.ranges()[..*secrets]].concat());
        let [first, second] = [0, variables].map(|offset| {
            query.import(&mut terms, |terms, index| {
                terms.variable(if index < *secrets { index + offset } else { index })
            })
        });
        let survives = [first.panics, second.panics].map(|panics| terms.not(panics));
        let answering = terms.all(survives.into_iter().chain([first.valid, second.valid]));
        let same = all_equal(&mut terms, &first.results, &second.results);
        let [agree, disagree] = [same, terms.not(same)].map(|answers| terms.all([answering, answers]));
        Pair { terms, agree, disagree, results: first.results, secrets: *secrets }
    }

    /// The positions of the public variables.
    pub(super) fn publics(&self) -> Range<usize> {
        self.secrets..self.terms.ranges().len() - self.secrets
    }

    /// How far the second secret's `leaf` is above the first's.
    pub(super) fn gap(&mut self, leaf: usize) -> Id {
        let (first, second) = (self.terms.variable(leaf), self.terms.variable(self.publics().end + leaf));
        self.terms.sub(second, first)
    }
}

/// The condition that two lists of results are the same.
pub(crate) fn all_equal(terms: &mut Terms, first: &[Id], second: &[Id]) -> Id {
    let equalities: Vec<Id> = first.iter().zip(second).map(|(a, b)| terms.eq(*a, *b)).collect();
    terms.all(equalities)
}

/// The least number from 0 that `value` is proved not to exceed where `condition` holds,
/// if that is below `limit`.
pub(super) fn greatest(
    terms: &mut Terms,
    condition: Id,
    value: Id,
    limit: &Int,
    solver: &mut Solver<'_>,
) -> Option<Int> {
    let mut stays_within = |bound: &Int| {
        let beyond = terms.at_least(value, &(bound + 1));
        let exceeding = terms.all([condition, beyond]);
        solver.excludes(terms, exceeding)
    };
    let mut bounds = Interval::new(0, limit - 1);
    if bounds.is_empty() || !stays_within(&bounds.hi) {
        return None;
    } else if stays_within(&bounds.lo) {
        return Some(bounds.lo);
    }
    while bounds.as_point().is_none() {
        let [low, high] = bounds.halves();
        bounds = if stays_within(&low.hi) { low } else { high };
    }
    Some(bounds.hi)
}
