//! Public values that a program might well pass to a site.

use anosy_query::term::Node;
use anosy_query::{Int, Interval};

use super::Problem;

const GUESSES: usize = 48;
const THRESHOLDS: usize = 12;

/// Choices of all public values, the likeliest first.
pub(crate) fn choices(problem: &Problem) -> impl Iterator<Item = Vec<Int>> {
    // Guessing from ranges is no use for a float or a moment, whose values are nothing like a leaf's
    // indices. With cells, what is wanted is a test that turns inside one.
    let early = if problem.has_scales || problem.grid.is_some() { THRESHOLDS } else { 0 };
    let natural = natural(problem);
    let threshold = {
        let natural = natural.clone();
        move |round: usize| at_thresholds(problem, &natural, round)
    };
    // A distance or a date that is worked out says little about the values that go into it.
    let first = problem
        .likely
        .iter()
        .any(|values| !values.is_empty())
        .then(|| guesses(problem, natural.clone()).take(1));
    (first.into_iter().flatten())
        .chain((0..early).map(threshold.clone()))
        .chain(guesses(problem, natural))
        .chain((early..THRESHOLDS).map(threshold))
}

/// Coordinates tend to come in the order of the secret's fields, and a radius after them.
fn natural(problem: &Problem) -> Vec<Int> {
    let (secrets, publics) = problem.query.ranges().split_at(problem.secrets);
    let value = |(position, range): (usize, &Interval)| match (secrets.get(position), secrets.first()) {
        _ if let Some(first) = likely(problem, position).next() => first.clone(),
        _ if !spans_a_type(range) => range.middle(),
        (Some(field), _) => field.middle(),
        (None, first) => first.map(|field| part(field, 4)).unwrap_or_default(),
    };
    publics.iter().enumerate().map(value).collect()
}

/// The likely values of the public variable at `position` that are in its declared range.
fn likely(problem: &Problem, position: usize) -> impl Iterator<Item = &Int> {
    let range = &problem.query.ranges()[problem.secrets + position];
    problem.likely.get(position).into_iter().flatten().filter(|value| range.contains(value))
}

fn guesses(problem: &Problem, natural: Vec<Int>) -> impl Iterator<Item = Vec<Int>> {
    let (secrets, publics) = problem.query.ranges().split_at(problem.secrets);
    let mut pool: Vec<Int> = [0, 1, 2, 10, 100, 1000].map(Int::from).into();
    pool.extend(secrets.iter().flat_map(|field| {
        [
            field.middle(),
            &field.lo + part(field, 4),
            &field.hi - part(field, 4),
            part(field, 4),
            part(field, 20),
        ]
    }));
    let mut rng = fastrand::Rng::with_seed(0);
    (0..GUESSES).map(move |round| {
        let choose = |(position, (natural, range)): (usize, (&Int, &Interval))| {
            let likely: Vec<&Int> = likely(problem, position).collect();
            let value = match rng.u8(..4) {
                _ if round == 0 => natural.clone(),
                0 => natural.clone(),
                _ if !likely.is_empty() => likely[rng.usize(..likely.len())].clone(),
                1 if !spans_a_type(range) => anywhere(range, &mut rng),
                _ => pool[rng.usize(..pool.len())].clone(),
            };
            value.clamp(range.lo.clone(), range.hi.clone())
        };
        natural.iter().zip(publics).enumerate().map(choose).collect()
    })
}

/// Sets each public value to where a test of it turns, for the middle secret or for a random one.
fn at_thresholds(problem: &Problem, natural: &[Int], round: usize) -> Vec<Int> {
    let Problem { query, secrets, .. } = problem;
    let (nodes, ranges, mut rng) = (query.nodes(), query.ranges(), fastrand::Rng::with_seed(round as u64));
    let has_secret = problem.mentions_secret();
    let values = ranges[..*secrets].iter().map(Interval::middle).chain(natural.iter().cloned());
    let mut point: Vec<Int> =
        values.zip(ranges).map(|(value, range)| value.clamp(range.lo.clone(), range.hi.clone())).collect();
    for public in *secrets..ranges.len() {
        let test = nodes.iter().enumerate().find_map(|(position, node)| match node {
            Node::Sum(sum) if has_secret[position] => {
                let (_, weight) =
                    sum.terms.iter().find(|(part, _)| nodes[part.index()] == Node::Var(public))?;
                Some((position, weight, &sum.constant))
            }
            _ => None,
        });
        let Some((sum, weight, constant)) = test else { continue };
        for leaf in (0..*secrets).filter(|_| round > 0) {
            point[leaf] = anywhere(&ranges[leaf], &mut rng);
        }
        // Without the constant, the value equals the secret's, and is as short to write.
        let balanced = &point[public] - (&query.values(&point)[sum] - constant).div_floor(weight);
        point[public] = balanced.clamp(ranges[public].lo.clone(), ranges[public].hi.clone());
    }
    point.split_off(*secrets)
}

fn anywhere(range: &Interval, rng: &mut fastrand::Rng) -> Int {
    &range.lo + Int::from(rng.u64(..)).mod_floor(&range.size())
}

fn part(range: &Interval, divisor: i64) -> Int {
    range.size().div_floor(&divisor.into())
}

/// Whether `range` looks like all of an integer type rather than a declared range.
fn spans_a_type(range: &Interval) -> bool {
    let size = range.size();
    [8, 16, 32, 64, 128].into_iter().any(|bits| size == Int::two_to(bits))
}
