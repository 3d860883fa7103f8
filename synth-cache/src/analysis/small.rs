//! Proving that an answer leaves too few candidates wherever the public values put it.

use anosy_knowledge::{Clause, Counter, DECISION_STEPS};
use anosy_query::term::{Id, Linear, Node, Terms};
use anosy_query::{Int, Interval};

use super::Problem;
use super::pairs::{Pair, greatest};
use crate::Solver;

/// With at most this many possible values, each outcome is looked at by itself.
const FEW_OUTCOMES: i64 = 8;

/// Whether all outcomes but one always break the policy. A query that reveals anything has two.
pub(super) fn is_always_too_small(problem: &Problem, solver: &mut Solver<'_>) -> bool {
    let mut pair = Pair::new(problem);
    let (agree, clauses) = (pair.agree, &problem.policy.clauses);
    let values = match *pair.results.as_slice() {
        [result] => Some((result, pair.terms.bounds(result).clone()))
            .filter(|(_, values)| values.size() <= FEW_OUTCOMES.into()),
        _ => None,
    };
    let Some((result, values)) = values else {
        return clauses.iter().any(|clause| is_narrow(&mut pair, agree, clause, problem.secrets, solver));
    };
    let is_too_small = |value: &Int| {
        let giving = pair.terms.equals(result, value);
        let both_give = pair.terms.all([agree, giving]);
        clauses.iter().any(|clause| {
            is_small_when_shifted(problem, value, clause, solver)
                || is_narrow(&mut pair, both_give, clause, problem.secrets, solver)
        })
    };
    let values: Vec<Int> =
        (0..FEW_OUTCOMES).map(|offset| &values.lo + offset).filter(|value| values.contains(value)).collect();
    values.iter().map(is_too_small).filter(|is_too_small| !is_too_small).nth(1).is_none()
}

fn counted(clause: &Clause, secrets: usize) -> Vec<usize> {
    clause.leaves.clone().unwrap_or_else(|| (0..secrets).collect())
}

/// Whether two secrets that meet `together` are so close that their box breaks `clause`.
fn is_narrow(
    pair: &mut Pair,
    together: Id,
    clause: &Clause,
    secrets: usize,
    solver: &mut Solver<'_>,
) -> bool {
    let mut room = &clause.least - 1;
    room.is_positive()
        && counted(clause, secrets).into_iter().all(|leaf| {
            let gap = pair.gap(leaf);
            greatest(&mut pair.terms, together, gap, &room, solver)
                .map(|widest| room = room.div_floor(&(widest + 1)))
                .is_some()
        })
}

/// Whether `outcome` breaks `clause` even when counted over all offsets from the public values.
///
/// For fixed public values, a secret's offset from them determines the secret. Where only offsets
/// matter, as in a disc around a public centre, this counts the shape itself and not its box.
fn is_small_when_shifted(problem: &Problem, outcome: &Int, clause: &Clause, solver: &Solver<'_>) -> bool {
    let Problem { query, secrets, .. } = problem;
    let mut shifts: Vec<Option<Vec<(usize, Int)>>> = vec![None; *secrets];
    for node in query.nodes() {
        let Node::Sum(sum) = node else { continue };
        let variables = sum.terms.iter().filter_map(|(id, weight)| {
            if let Node::Var(index) = query.nodes()[id.index()] { Some((index, weight)) } else { None }
        });
        let (own, public): (Vec<_>, Vec<_>) = variables.partition(|(index, _)| index < secrets);
        if let [(leaf, sign)] = own[..]
            && sign.abs().is_one()
            && !public.is_empty()
        {
            shifts[leaf].get_or_insert_with(|| {
                public.iter().map(|(index, weight)| (*index, *weight * sign)).collect()
            });
        }
    }
    let mut ranges = query.ranges().to_vec();
    for (leaf, (public, weight)) in shifts
        .iter()
        .enumerate()
        .flat_map(|(leaf, shift)| shift.iter().flatten().map(move |term| (leaf, term)))
    {
        let shift = ranges[*public].scaled(weight);
        ranges[leaf] = Interval::new(&ranges[leaf].lo + shift.lo, &ranges[leaf].hi + shift.hi);
    }
    let mut terms = Terms::new(ranges);
    let roots = query.import(&mut terms, |terms, index| {
        let shift =
            shifts.get(index).into_iter().flatten().flatten().map(|(public, weight)| (*public, -weight));
        let parts = shift
            .chain([(index, Int::ONE)])
            .map(|(variable, weight)| (terms.variable(variable), weight))
            .collect();
        terms.sum(Linear { terms: parts, constant: Int::ZERO })
    });
    let giving = terms.equals(roots.results[0], outcome);
    let mut counter = Counter::new(terms, DECISION_STEPS);
    solver.supervise(&mut counter);
    counter.count_distinct(giving, &counted(clause, *secrets), Some(&clause.least)).max < clause.least
}
