//! Frames, cores and verdicts of shapes that public values move about, against enumeration.

use std::collections::{BTreeMap, BTreeSet};

use anosy_knowledge::{AbstractDomain, Clause, MOST_OUTCOMES, Policy, Region};
use anosy_query::term::{Binary, Function, Id, Node, Terms, Unary};
use anosy_query::{FloatType, Int, Interval, Outcome, Query, Step};
use fastrand::Rng;
use testkit::seeds;
use testkit::terms::points;

use super::cores::{Cores, Safe};
use super::frames::Frame;
use super::{Problem, Verdict};
use crate::{Cancel, Solver};

fn problem(query: Query, secrets: usize, clauses: &[(Option<Vec<usize>>, usize)]) -> Problem {
    let clause =
        |(leaves, least): &(Option<Vec<usize>>, usize)| Clause::of_size(leaves.clone(), (*least).into());
    let policy = Policy::from(clauses.iter().map(clause).collect::<Vec<_>>());
    Problem {
        query,
        secrets,
        is_sample: false,
        likely: Vec::new(),
        has_scales: false,
        policy,
        grid: None,
        boxes: 0,
    }
}

fn within(rng: &mut Rng, range: &Interval) -> Interval {
    let [lo, hi] = [&range.lo, &range.hi].map(|end| end.to::<i64>().unwrap());
    let [a, b] = [0; 2].map(|_| rng.i64(lo..=hi));
    Interval::new(a.min(b), a.max(b))
}

/// How far `own` is from `public`, in one of the ways that frames look for or that only seem so.
fn distance(rng: &mut Rng, terms: &mut Terms, [own, public, size]: [Id; 3]) -> Id {
    let (unit, divisor) = (terms.affine(size, 1, 1), Int::from(rng.u8(2..5)));
    let is_small = terms.at_most(size, &Int::ONE);
    let way = rng.u8(..8);
    let [a, b] = [own, public].map(|side| match way {
        0 | 1 => side,
        2 => terms.divide(Binary::Div, side, unit),
        3 => terms.bitwise(Binary::And, side, unit),
        4 => terms.divide_by(Binary::Mod, side, divisor.clone()),
        5 => terms.divide_by(Binary::Div, side, divisor.clone()),
        _ => {
            let shifted = terms.divide_by(Binary::Div, side, divisor.clone());
            terms.ite(is_small, shifted, side)
        }
    });
    let difference = terms.sub(a, b);
    match rng.u8(..5) {
        0 => terms.bitwise(Binary::Xor, a, b),
        1 => terms.mul(difference, difference),
        2 => terms.abs(difference),
        3 => difference,
        _ => {
            let is_same = terms.eq(a, b);
            terms.affine(is_same, -4, 4)
        }
    }
}

/// Two fields, a centre and a size.
fn moved_shape(rng: &mut Rng) -> Problem {
    let fields = [Interval::new(0, 15), rng.choice([Interval::new(-4, 3), Interval::new(1, 9)]).unwrap()];
    let centre = fields.clone().map(|field| if rng.bool() { field } else { within(rng, &field) });
    let mut terms = Terms::new([&fields[..], &centre, &[within(rng, &Interval::new(0, 3))]].concat());
    let [x, y, a, b, size] = [0, 1, 2, 3, 4].map(|index| terms.variable(index));
    let [across, up] = [[x, a, size], [y, b, size]].map(|sides| distance(rng, &mut terms, sides));
    let far = if rng.bool() { terms.add(across, up) } else { terms.extreme(Binary::Max, across, up) };
    let radius = terms.affine(size, 1, rng.u8(..4));
    let answer =
        if rng.u8(..4) == 0 { terms.clamp(far, &Interval::new(1, 3)) } else { terms.le(far, radius) };
    let clauses = [(None, rng.usize(2..24)), (Some(vec![rng.usize(..2)]), rng.usize(1..4))];
    problem(Query::new(&mut terms, Id::TRUE, Id::FALSE, &[answer]), 2, &clauses)
}

/// For each outcome that `publics` can give, whether its secrets meet the policy.
fn fates(problem: &Problem, publics: &[Int]) -> BTreeMap<Outcome, bool> {
    let mut sets: BTreeMap<Outcome, Vec<Vec<Int>>> = BTreeMap::new();
    for secret in points(&problem.query.ranges()[..problem.secrets]) {
        sets.entry(problem.query.evaluate(&[&secret, publics].concat()).unwrap()).or_default().push(secret);
    }
    let meets = |set: &[Vec<Int>], clause: &Clause| {
        let distinct =
            |leaves: &Vec<usize>| set.iter().map(|secret| &secret[leaves[0]]).collect::<BTreeSet<_>>().len();
        Int::from(clause.leaves.as_ref().map_or(set.len(), distinct)) >= clause.least
    };
    let clauses = &problem.policy.clauses;
    sets.into_iter()
        .map(|(outcome, set)| (outcome, clauses.iter().all(|clause| meets(&set, clause))))
        .collect()
}

#[test]
fn a_frame_has_one_offset_for_each_secret() {
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let problem = moved_shape(&mut rng);
        let publics: Vec<Int> =
            problem.query.ranges()[2..].iter().map(|range| within(&mut rng, range).lo).collect();
        let answers = |query: &Query| {
            let fixed = query.with_publics(&publics);
            let valid = points(fixed.ranges())
                .into_iter()
                .filter(|point| fixed.values(point)[fixed.valid().index()].is_one());
            let mut answers: Vec<_> = valid.map(|point| fixed.evaluate(&point)).collect();
            answers.sort();
            answers
        };
        for frame in Frame::all(&problem) {
            let Frame::Moved(moved) = frame else { panic!("seed {seed} has no floats") };
            assert_eq!(answers(&moved), answers(&problem.query), "seed {seed}");
        }
    }
}

#[test]
fn cores_and_verdicts_hold_for_every_public_value() {
    let (mut cores, mut verdicts) = (0, Vec::new());
    for seed in seeds(100) {
        let mut rng = Rng::with_seed(seed);
        let problem = moved_shape(&mut rng);
        let ranges = &problem.query.ranges()[2..];
        let all: Vec<_> =
            points(ranges).into_iter().map(|publics| (fates(&problem, &publics), publics)).collect();
        let part = Region::top(&ranges.iter().map(|range| within(&mut rng, range)).collect::<Vec<_>>());
        let verdict = Solver::run(&Cancel::default(), |solver| {
            for outcome in (0..4).map(|value| vec![Int::from(value)]) {
                let mut prover = Cores::new(&problem);
                for safe in [prover.glance(&part, &outcome), prover.study(&part, &outcome, solver)]
                    .into_iter()
                    .flatten()
                {
                    let claimed = (safe == Safe::Plentiful).then_some(&true);
                    let mut inside = all.iter().filter(|(_, publics)| part.contains(publics));
                    assert!(inside.all(|(fates, _)| fates.get(&outcome) == claimed), "seed {seed}");
                    cores += usize::from(claimed.is_some());
                }
            }
            super::analyze(&problem, solver).verdict
        });
        let revealing = all.iter().filter(|(fates, _)| fates.len() > 1);
        let answered: BTreeSet<bool> =
            revealing.map(|(fates, _)| fates.values().all(|meets| *meets)).collect();
        let truth = match (answered.contains(&true), answered.contains(&false)) {
            (_, false) => Verdict::Allowed,
            (true, true) => Verdict::Depends,
            (false, true) => Verdict::Refused,
        };
        assert_eq!(verdict, truth, "seed {seed}");
        verdicts.push(verdict);
    }
    assert!(cores > verdicts.len(), "{cores}");
    assert!(
        [Verdict::Allowed, Verdict::Depends, Verdict::Refused].iter().all(|kind| verdicts.contains(kind))
    );
}

/// A float field against a public one, each scaled and moved, with steps so fine that rounding matters.
#[test]
fn what_is_said_of_anchored_offsets_holds_for_each_float() {
    let mut decided = 0;
    for seed in seeds(3000) {
        let mut rng = Rng::with_seed(seed);
        let (ty, middle) = rng.choice([(FloatType::F32, 2_000_000i64), (FloatType::F64, 1 << 50)]).unwrap();
        let middle = rng.choice([0, 40, middle, -middle]).unwrap();
        let (size, field) = (rng.choice([0.1, 0.25, 3.0]).unwrap(), Interval::new(middle - 30, middle + 30));
        let step = Step::new(ty.round(size)).unwrap();
        let near = within(&mut rng, &Interval::new(middle - 28, middle + 28));
        let ranks = Interval::new(step.candidate(&near.lo).rank - 1, step.candidate(&near.hi).rank);
        let mut terms = Terms::new(vec![field.clone(), ranks.clone()]);
        let [index, public] = [0, 1].map(|index| terms.variable(index));
        let own = terms.make(Node::Unary(Unary::Candidate(step), index));
        let apply = |terms: &mut Terms, function, operands: [Id; 2]| {
            terms.make(Node::Float(function, ty, operands[..].into()))
        };
        let (function, factor) =
            (rng.choice([Function::Mul, Function::Div]).unwrap(), rng.choice([1.0, -0.7, 1.3]).unwrap());
        let [factor, gap] =
            [factor, f64::from(rng.i8(-6..=6)) * size].map(|value| terms.constant(ty.round(value).rank));
        let [own, public] = [own, public].map(|side| apply(&mut terms, function, [side, factor]));
        let [a, b] = if rng.bool() {
            let less = terms.affine(public, -1, -1);
            [apply(&mut terms, Function::Add, [own, less]), gap]
        } else {
            [own, apply(&mut terms, Function::Add, [public, gap])]
        };
        let answer = terms.lt(a, b);
        let problem = problem(Query::new(&mut terms, Id::TRUE, Id::FALSE, &[answer]), 1, &[]);
        let Some(frame @ Frame::Anchored(_)) = Frame::all(&problem).into_iter().next() else { continue };
        let offsets = [within(&mut rng, &Interval::new(-10, 10))];
        let Some(gives) = frame.gives(&offsets, std::slice::from_ref(&ranks), &[Int::ONE]) else { continue };
        decided += 1;
        // Rounding is closest at the candidates and just below them.
        let edges = points(&[near])
            .into_iter()
            .flat_map(|index| [0, 1].map(|less| Int::from(step.candidate(&index[0]).rank - less)));
        for public in edges {
            for offset in points(&offsets) {
                let secret = step.last_at_most(&public, &field) + &offset[0];
                let is_given = field.contains(&secret)
                    && problem.query.evaluate(&[secret, public.clone()]) == Some(vec![Int::ONE]);
                assert_eq!(is_given, gives, "seed {seed}");
            }
        }
    }
    assert!(decided > 600, "{decided}");
}

/// Around the monitor's limit on outcomes, with a policy that every outcome meets.
#[test]
fn the_number_of_outcomes_counts_for_every_public_value() {
    for seed in seeds(4) {
        let mut rng = Rng::with_seed(seed);
        let (width, count) = (rng.i64(1..4), MOST_OUTCOMES as i64 - 1 + (seed % 4) as i64);
        let mut terms = Terms::new(vec![Interval::new(0, width * count - 1), Interval::new(0, 99_999)]);
        let [own, public] = [0, 1].map(|index| terms.variable(index));
        let band = terms.divide_by(Binary::Div, own, width.into());
        let answer = terms.add(band, public);
        let problem = problem(Query::new(&mut terms, Id::TRUE, Id::FALSE, &[answer]), 1, &[(None, 1)]);
        let is_few = fates(&problem, &[Int::ZERO]).len() <= MOST_OUTCOMES;
        let verdict = Solver::run(&Cancel::default(), |solver| super::analyze(&problem, solver).verdict);
        assert_eq!(verdict, if is_few { Verdict::Allowed } else { Verdict::Refused }, "seed {seed}");
    }
}
