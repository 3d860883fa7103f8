//! What unlimited questions at one site can never tell apart.
//!
//! The public values meet the secret only through its *features*: the largest parts of the term
//! that mention the secret alone. Secrets with the same features give the same answers, so the
//! smallest cell of such secrets always remains.

use anosy_knowledge::{Counter, DECISION_STEPS, Outcomes, Policy};
use anosy_query::term::{Id, Linear, Node, Terms};
use anosy_query::{Int, Interval, Query, Roots};

use super::Problem;
use super::pairs::{all_equal, greatest};
use crate::Solver;

/// Up to this many cells of one group of fields are counted one by one.
const MOST_CELLS: usize = 1024;
/// The steps for counting the cells of all groups.
const STEPS: u64 = 6 * DECISION_STEPS;

/// Lower bounds that hold for every cell.
pub(super) struct Cells {
    pub(super) size: Int,
    /// Independent groups of leaves, each with the least size of its cells.
    groups: Vec<(Vec<usize>, Int)>,
}

impl Cells {
    pub(super) fn satisfy(&self, policy: &Policy) -> bool {
        // With no prior, a belief in some leaves is at most 1 over their values in the groups that have no others.
        let Some(policy) = (if policy.prior.is_some() { policy.sufficient() } else { Some(policy.clone()) })
        else {
            return false;
        };
        policy.clauses.iter().all(|clause| {
            let is_counted = |leaves: &[usize]| {
                clause.leaves.as_ref().is_none_or(|counted| leaves.iter().all(|leaf| counted.contains(leaf)))
            };
            self.groups
                .iter()
                .filter(|(leaves, _)| is_counted(leaves))
                .map(|(_, size)| size.clone())
                .product::<Int>()
                >= clause.least
        })
    }
}

/// Features and validity conditions that share leaves.
#[derive(Default)]
struct Group {
    leaves: Vec<usize>,
    features: Vec<Id>,
    conditions: Vec<Id>,
}

pub(super) fn cells(problem: &Problem, solver: &mut Solver<'_>) -> Cells {
    let mut steps = STEPS;
    let smallest = |(leaves, features): (Vec<usize>, Query)| {
        let size = fewest(&features, &leaves, None, &mut steps, solver);
        (leaves, size)
    };
    let groups: Vec<(Vec<usize>, Int)> = groups(problem).into_iter().map(smallest).collect();
    Cells { size: groups.iter().map(|(_, size)| size.clone()).product(), groups }
}

/// For each leaf, a number of its values that always remain.
pub(crate) fn of_leaves(problem: &Problem, solver: &mut Solver<'_>) -> Vec<Int> {
    let (mut floors, mut steps) = (vec![Int::ONE; problem.secrets], STEPS);
    if let Some(grid) = &problem.grid {
        return (0..problem.secrets).map(|leaf| grid.smallest(Some(&[leaf])).max(Int::ONE)).collect();
    }
    let mut groups = if problem.is_sample { Vec::new() } else { groups(problem) };
    groups.sort_by_key(|(leaves, _)| leaves.len());
    for (leaves, features) in groups {
        for leaf in &leaves {
            floors[*leaf] =
                fewest(&features, &leaves, (leaves.len() > 1).then_some(*leaf), &mut steps, solver);
        }
    }
    floors
}

/// A lower bound on the members of each cell of a group, or on their values of the `counted` leaf.
fn fewest(
    features: &Query,
    leaves: &[usize],
    counted: Option<usize>,
    steps: &mut u64,
    solver: &mut Solver<'_>,
) -> Int {
    let size = smallest_cell(features, leaves, counted, steps, solver)
        .or_else(|| shortest_run(features, leaves, solver));
    size.unwrap_or(Int::ONE).max(Int::ONE)
}

/// Independent groups of leaves, each with the query whose results are its features.
fn groups(problem: &Problem) -> Vec<(Vec<usize>, Query)> {
    let Problem { query, secrets, .. } = problem;
    let mut terms = Terms::new(query.ranges().to_vec());
    let Roots { valid, results, .. } = query.import(&mut terms, Terms::variable);
    let features = features(&mut terms, &results, *secrets).into_iter().map(|id| (id, true));
    let conditions = terms.conjuncts(valid).into_iter().map(|id| (id, false));
    let mut groups: Vec<Group> =
        (0..*secrets).map(|leaf| Group { leaves: vec![leaf], ..Group::default() }).collect();
    for (id, is_feature) in features.chain(conditions) {
        let leaves = terms.variables(&[id]);
        let mut joined = Group::default();
        for group in groups.extract_if(.., |group| group.leaves.iter().any(|leaf| leaves.contains(leaf))) {
            joined.leaves.extend(group.leaves);
            joined.features.extend(group.features);
            joined.conditions.extend(group.conditions);
        }
        (if is_feature { &mut joined.features } else { &mut joined.conditions }).push(id);
        groups.push(joined);
    }
    let finished = |group: Group| {
        let valid = terms.all(group.conditions);
        (group.leaves, Query::new(&mut terms, valid, Id::FALSE, &group.features))
    };
    groups.into_iter().map(finished).collect()
}

pub(super) fn features(terms: &mut Terms, results: &[Id], secrets: usize) -> Vec<Id> {
    // For each node, whether it mentions the secret and whether it mentions public values.
    let mut mentions = vec![(false, false); terms.node_count()];
    let mut features = Vec::new();
    for id in terms.reachable(results) {
        let node = terms.node(id).clone();
        let own =
            if let Node::Var(index) = node { (index < secrets, index >= secrets) } else { (false, false) };
        mentions[id.index()] = node.operands().iter().fold(own, |own, operand| {
            (own.0 || mentions[operand.index()].0, own.1 || mentions[operand.index()].1)
        });
        let is_feature = |operand: &Id| mentions[operand.index()] == (true, false);
        match node {
            _ if !mentions[id.index()].1 => features.extend(results.contains(&id).then_some(id)),
            Node::Sum(sum) => features.push(terms.sum(Linear {
                terms: sum.terms.into_iter().filter(|(part, _)| is_feature(part)).collect(),
                constant: Int::ZERO,
            })),
            Node::All(parts) => features.push(terms.all(parts.into_iter().filter(is_feature))),
            _ => features.extend(node.operands().into_iter().filter(is_feature)),
        }
    }
    features.retain(|feature| terms.as_constant(*feature).is_none());
    features.sort_unstable();
    features.dedup();
    features
}

/// The least size of a cell of `features`, if there are few enough to count.
fn smallest_cell(
    features: &Query,
    leaves: &[usize],
    counted: Option<usize>,
    steps: &mut u64,
    solver: &Solver<'_>,
) -> Option<Int> {
    let fix_others = |(index, range): (usize, &Interval)| {
        if leaves.contains(&index) { range.clone() } else { Interval::point(range.lo.clone()) }
    };
    let mut terms = Terms::new(features.ranges().iter().enumerate().map(fix_others).collect());
    let Roots { valid, results, .. } = features.import(&mut terms, Terms::variable);
    let mut counter = Counter::new(terms, *steps * 2 / 3);
    solver.supervise(&mut counter);
    let smallest = least_of(Outcomes::new(valid, results), counted, &mut counter);
    *steps = steps.saturating_sub(counter.steps());
    smallest
}

fn least_of(mut cells: Outcomes, counted: Option<usize>, counter: &mut Counter) -> Option<Int> {
    let mut smallest: Option<Int> = None;
    for _ in 0..=MOST_CELLS {
        let Some((_, cell)) = cells.next(counter).ok()? else { return smallest };
        let size = match counted {
            Some(leaf) => counter.count_distinct(cell, &[leaf], smallest.as_ref()),
            None => counter.count(cell, smallest.as_ref()),
        };
        if size.is_empty() {
            continue;
        } else if size.min <= Int::ONE {
            // Nothing is smaller than a single secret, and a cell that was not counted may be one.
            return size.is_exact().then_some(size.min);
        }
        smallest = smallest.into_iter().chain([size.min]).min();
    }
    None
}

/// For a single leaf, the shortest run of values with the same features, those at the edges included.
fn shortest_run(features: &Query, leaves: &[usize], solver: &mut Solver<'_>) -> Option<Int> {
    let (&[leaf], Id::TRUE) = (leaves, features.valid()) else { return None };
    let range = &features.ranges()[leaf];
    let mut terms = Terms::new(vec![range.clone(); 2]);
    let [first, last] = [0, 1].map(|variable| terms.variable(variable));
    let ends = [(first, -1, &range.lo), (last, 1, &range.hi)].map(|(end, outward, edge)| {
        let beyond = terms.affine(end, 1, outward);
        let [own, other] = [end, beyond].map(|value| features.import(&mut terms, |_, _| value));
        let same = all_equal(&mut terms, &own.results, &other.results);
        let ways = [terms.not(same), terms.equals(end, edge)];
        terms.any(ways)
    });
    let is_ordered = terms.le(first, last);
    let is_runs = terms.all(ends.into_iter().chain([is_ordered]));
    // The shortest run is the one that leaves most of the range outside it.
    let length = terms.sub(last, first);
    let outside = terms.affine(length, -1, range.size() - 1);
    greatest(&mut terms, is_runs, outside, &range.size(), solver).map(|outside| range.size() - outside)
}
