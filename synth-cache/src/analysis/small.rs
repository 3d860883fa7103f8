//! Proving that an answer leaves too few candidates wherever the public values put it.

use anosy_knowledge::{AbstractDomain, Clause, Counter, DECISION_STEPS, MOST_OUTCOMES, Region};
use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Query};

use super::Problem;
use super::frames::Frame;
use super::pairs::{Pair, greatest};
use crate::Solver;

/// The steps of all counts together.
const STEPS: u64 = 4 * DECISION_STEPS;
/// The leaves along which a hull is sought.
const MOST_LEAVES: usize = 16;
/// With at most this many possible values, each outcome is looked at by itself.
const FEW_OUTCOMES: i64 = 8;

/// Whether all outcomes but one always break the policy, or there are always too many. A query that
/// reveals anything has two.
pub(super) fn is_always_too_small(problem: &Problem, solver: &mut Solver<'_>) -> bool {
    let mut pair = Pair::new(problem);
    let (agree, clauses) = (pair.agree, &problem.policy.clauses);
    let values = match *pair.results.as_slice() {
        [result] => Some((result, pair.terms.bounds(result).clone()))
            .filter(|(_, values)| values.size() <= FEW_OUTCOMES.into()),
        _ => None,
    };
    let Some((result, values)) = values else {
        let mut clauses = clauses.iter().cloned().chain(few_outcomes(problem));
        return clauses.any(|clause| is_narrow(&mut pair, agree, &clause, problem.secrets, solver));
    };
    let (frames, mut steps) = (Frame::all(problem), STEPS);
    let is_small_in_a_frame = |value: &Int, steps: &mut u64| {
        frames.iter().any(|frame| match frame {
            Frame::Moved(query) => has_few_offsets(problem, query, value, steps, solver),
            Frame::Anchored(_) => has_small_hull(problem, frame, value),
        })
    };
    let mut large: Vec<Int> = (0..FEW_OUTCOMES)
        .map(|offset| &values.lo + offset)
        .filter(|value| values.contains(value))
        .rev()
        .collect();
    large.retain(|value| !is_small_in_a_frame(value, &mut steps));
    let is_large = |value: &&Int| {
        let giving = pair.terms.equals(result, value);
        let both_give = pair.terms.all([agree, giving]);
        !clauses.iter().any(|clause| is_narrow(&mut pair, both_give, clause, problem.secrets, solver))
    };
    large.len() < 2 || large.iter().filter(is_large).nth(1).is_none()
}

/// The monitor's limit on outcomes as a clause: if they all break it, there are too many of them.
fn few_outcomes(Problem { query, secrets, .. }: &Problem) -> Option<Clause> {
    let least = Region::top(&query.ranges()[..*secrets]).size().div_ceil(&MOST_OUTCOMES.into());
    (query.valid() == Id::TRUE).then_some(Clause::of_size(None, least))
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

/// Whether `outcome` breaks a clause even when the offsets of all public values are counted together.
/// Where only offsets matter, as in a disc around a public centre, this counts the shape itself.
fn has_few_offsets(
    problem: &Problem,
    moved: &Query,
    outcome: &Int,
    steps: &mut u64,
    solver: &Solver<'_>,
) -> bool {
    let mut terms = Terms::new(moved.ranges().to_vec());
    let result = moved.import(&mut terms, Terms::variable).results[0];
    let giving = terms.equals(result, outcome);
    let mut counter = Counter::new(terms, DECISION_STEPS.min(*steps / 2));
    solver.supervise(&mut counter);
    let is_few = problem.policy.clauses.iter().any(|clause| {
        counter.count_distinct(giving, &counted(clause, problem.secrets), Some(&clause.least)).max
            < clause.least
    });
    *steps = steps.saturating_sub(counter.steps());
    is_few
}

/// Whether intervals confine `outcome` to a box of offsets that breaks a clause.
fn has_small_hull(problem: &Problem, frame: &Frame<'_>, outcome: &Int) -> bool {
    let (mut hull, publics) =
        (Region::top(frame.offsets(problem.secrets)), &problem.query.ranges()[problem.secrets..]);
    for (leaf, half) in (0..problem.secrets.min(MOST_LEAVES)).flat_map(|leaf| [(leaf, 0), (leaf, 1)]) {
        // Everything beyond `edge` has been ruled out.
        let mut edge = hull.sides()[leaf].clone();
        while edge.as_point().is_none() {
            let halves = edge.halves();
            let outer = hull.with_side(leaf, halves[half].clone());
            let is_empty = frame.gives(outer.sides(), publics, std::slice::from_ref(outcome)) == Some(false);
            edge = halves[if is_empty { 1 - half } else { half }].clone();
        }
        let mut side = hull.sides()[leaf].clone();
        *(if half == 0 { &mut side.lo } else { &mut side.hi }) = edge.lo;
        hull = hull.with_side(leaf, side);
    }
    let mut clauses = problem.policy.clauses.iter();
    clauses.any(|clause| hull.project(&counted(clause, problem.secrets)).size() < clause.least)
}
