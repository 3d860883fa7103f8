//! A site whose public values are all known.

use std::sync::Arc;

use anosy_knowledge::{
    AbstractDomain, COUNTING_STEPS, DECISION_STEPS, Decision, Knowledge, MOST_OUTCOMES, Outcomes, Policy,
    Prior, Refusal, Region, Search, Size, Weight,
};
use anosy_query::{Int, Outcome, Query};

use super::{Analysis, Answers, Example, OutcomeReport, Problem, Verdict, floor, tally};
use crate::Solver;

/// With more outcomes than this, the sizes get half their steps: listing them has taken its time.
const FEW_OUTCOMES: usize = 64;

pub(super) fn analyze(problem: &Problem, solver: &mut Solver<'_>) -> Analysis {
    let Problem { query, policy, .. } = problem;
    let example = example(query, policy, COUNTING_STEPS, solver);
    let smallest =
        example.answers.outcomes.iter().map(|outcome| outcome.size.min.clone().max(Int::ONE)).min();
    Analysis {
        verdict: example.verdict(),
        is_floor_enough: example.verdict() == Verdict::Allowed,
        floor: smallest.unwrap_or_else(|| floor::cells(problem, solver).size),
        panic: (example.decision == Decision::Refuse(Refusal::MayPanic))
            .then(|| panicking_secret(query, solver))
            .flatten(),
        is_constant: matches!(example.decision, Decision::Known(_)),
        typical: Some(example),
        refused: None,
    }
}

/// The one check, exactly as the runtime makes it for a fresh secret, and the sizes with `steps`.
/// Where the runtime's steps run out, the sizes may still tell why it is refused.
pub(super) fn example(query: &Query, policy: &Policy, steps: u64, solver: &Solver<'_>) -> Example {
    let mut decision = Knowledge::new(query.ranges().to_vec()).decide(query, policy, DECISION_STEPS);
    let (answers, mut is_over_budget) = (measure(query, policy, steps, solver), false);
    if matches!(decision, Decision::Refuse(Refusal::Unproved(_))) {
        match tally::decide(query, policy, &answers, solver) {
            Decision::Known(_) | Decision::Answer(_) => is_over_budget = true,
            refusal => decision = refusal,
        }
    }
    Example { publics: Vec::new(), decision, is_over_budget, answers, survey: None, refused_mass: None }
}

pub(super) fn panicking_secret(query: &Query, solver: &Solver<'_>) -> Option<Vec<Int>> {
    let mut search = Search::fresh(query, COUNTING_STEPS / 4);
    solver.supervise(&mut search.counter);
    search.counter.find(search.panicking).ok().flatten()
}

/// The outcomes and their sizes, with about `steps` for the sizes and half as many for the rest.
pub(super) fn measure(query: &Query, policy: &Policy, steps: u64, solver: &Solver<'_>) -> Answers {
    let mut search = Search::fresh(query, steps / 4);
    solver.supervise(&mut search.counter);
    let answering = search.answering();
    let counter = &mut search.counter;
    let listed = Outcomes::new(answering, search.results.clone()).collect(counter, MOST_OUTCOMES);
    let Ok(Some(listed)) = listed else { return Answers::default() };
    let steps = if listed.len() > FEW_OUTCOMES { steps / 2 } else { steps };
    let sizes =
        counter.count_parts(answering, &listed.iter().map(|(_, set)| *set).collect::<Vec<_>>(), steps);
    let share = steps / listed.len().max(1) as u64;
    let (fresh, shared) = (Knowledge::new(query.ranges().to_vec()), Arc::new(query.clone()));
    let report = |((value, set), size): ((Outcome, _), Size)| {
        counter.allow(share / 8);
        let hull = counter.hull(set).ok().flatten().unwrap_or_else(|| Region::top(query.ranges()));
        counter.allow(share / 8);
        let clause_sizes = policy.clauses.iter().map(|clause| match &clause.leaves {
            Some(leaves) => {
                let enough = counter.count_distinct(set, leaves, Some(&clause.least));
                enough.refined(counter.within(hull.sides().iter().cloned().enumerate(), |counter| {
                    counter.count_distinct(set, leaves, None)
                }))
            }
            None => size.clone(),
        });
        let weigh = |prior: &Prior, leaves: Option<&[usize]>| {
            // A table ends in an exact weight, and soon.
            let steps = if prior.entries().is_some() { share.max(DECISION_STEPS) } else { share / 8 };
            fresh
                .balance(shared.clone(), if solver.is_cancelled() { 0 } else { steps })
                .measure(&value, prior, leaves)
        };
        let at_one_each = || Weight {
            mass: size.clone(),
            peak: Size { min: size.min.clone().min(Int::ONE), max: Int::ONE },
        };
        let weight = policy.prior.as_ref().map_or_else(at_one_each, |prior| weigh(prior, None));
        let clause_weights = policy.clauses.iter().map(|clause| {
            let prior = clause.weighing.as_ref()?.prior();
            Some(clause.leaves.as_ref().map_or_else(|| weight.clone(), |leaves| weigh(prior, Some(leaves))))
        });
        OutcomeReport {
            clause_sizes: clause_sizes.collect(),
            clause_weights: clause_weights.collect(),
            weight,
            value,
            size,
            hull,
            boxes: None,
            has_boxes_left_out: false,
        }
    };
    Answers {
        outcomes: listed
            .into_iter()
            .zip(sizes)
            .map(report)
            .filter(|outcome| !outcome.size.is_empty())
            .collect(),
        is_total: false,
        mass: policy.prior.as_ref().map(|prior| prior.mass(query.ranges(), steps)),
    }
}
