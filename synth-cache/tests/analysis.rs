//! Verdicts, floors, sizes and boxes of random terms, against enumeration.

use std::collections::{BTreeMap, HashMap};

use anosy_knowledge::{AbstractDomain, Clause, Decision, Policy, Size};
use anosy_query::term::{Binary, Id, Node};
use anosy_query::{Int, Interval, Outcome, Query};
use anosy_synth_cache::{Analysis, Analyzer, Cancel, Pace, Problem, Satisfiability, Solver, Verdict};
use fastrand::Rng;
use testkit::seeds;
use testkit::terms::{self, Generator};

fn problem(query: Query, secrets: usize, least: usize) -> Problem {
    let clause = Clause::of_size(None, least.into());
    Problem {
        query,
        secrets,
        is_sample: false,
        likely: Vec::new(),
        has_scales: false,
        policy: Policy::from(vec![clause]),
        grid: None,
        boxes: 3,
    }
}

fn analyze(problem: &Problem) -> Analysis {
    Analyzer::new(None, None).analyze(problem, &Cancel::default())
}

#[test]
fn under_is_within_exact_is_within_over_and_is_reproducible() {
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let ranges = terms::ranges(&mut rng);
        let mut generator = Generator::new(&mut rng, &ranges);
        let problem = problem(generator.query(), ranges.len(), 10);
        let answers: Vec<Option<Outcome>> =
            generator.points.iter().map(|point| problem.query.evaluate(point)).collect();
        let analysis = analyze(&problem);
        assert_eq!(analysis.approximation(&problem).is_some(), !answers.contains(&None), "seed {seed}");
        for outcome in &analysis.typical.as_ref().unwrap().answers.outcomes {
            let boxes = outcome.boxes.as_ref().unwrap();
            let gives: Vec<bool> =
                answers.iter().map(|answer| answer.as_ref() == Some(&outcome.value)).collect();
            assert_eq!(
                outcome.size,
                Size::exact(gives.iter().filter(|gives| **gives).count().into()),
                "seed {seed}"
            );
            assert!(
                generator.points.iter().zip(gives).all(|(point, gives)| boxes.under.contains(point) <= gives
                    && gives <= boxes.over.contains(point))
            );
            assert!(
                (1..=3).contains(&boxes.under.boxes.len())
                    && boxes.over.boxes.len() == 1
                    && boxes.over.holes.len() <= 2,
                "seed {seed}"
            );
        }
        assert_eq!(analyze(&problem).approximation(&problem), analysis.approximation(&problem));
    }
}

#[test]
fn z3_finds_a_point_exactly_when_there_is_one() {
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let mut generator = Generator::new(&mut rng, &[Interval::new(-9, 8), Interval::new(-3, 14)]);
        let ((first, firsts), (second, seconds)) = (generator.condition(3), generator.condition(2));
        let (both, mut terms) = (generator.terms.all([first, second]), generator.terms);
        let members: Vec<_> = generator
            .points
            .iter()
            .zip(firsts.iter().zip(seconds))
            .filter(|(_, (a, b))| a.is_one() && b.is_one())
            .map(|(point, _)| point)
            .collect();
        match Solver::run(&Cancel::default(), |solver| solver.check(&mut terms, both)) {
            Satisfiability::Satisfied(point) => assert!(members.contains(&&point), "seed {seed}"),
            answer => assert_eq!((answer, members.len()), (Satisfiability::Unsatisfiable, 0), "seed {seed}"),
        }
    }
}

/// A random query, or one of the shapes that sites tend to have: a window, perhaps on a snapped secret.
fn open_query(generator: &mut Generator<'_>) -> Query {
    if generator.rng.bool() {
        return generator.query();
    }
    let (cell, radius, is_round) =
        (generator.rng.choice([1, 1, 3, 4]).unwrap(), generator.rng.i64(0..5), generator.rng.bool());
    let terms = &mut generator.terms;
    let distances = [0, 1].map(|leaf| {
        let (own, public) = (terms.variable(leaf), terms.variable(leaf + 2));
        let snapped = terms.divide_by(Binary::Div, own, cell.into());
        let offset = terms.sub(snapped, public);
        if is_round { terms.make(Node::Binary(Binary::Mul, offset, offset)) } else { terms.abs(offset) }
    });
    let total = terms.add(distances[0], distances[1]);
    let is_near = terms.at_most(total, &radius.into());
    Query::new(terms, Id::TRUE, Id::FALSE, &[is_near])
}

#[test]
fn verdicts_examples_and_floors_hold_for_every_public_value() {
    let mut verdicts: HashMap<String, usize> = HashMap::new();
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let (ranges, least) =
            ([(0, 11), (-6, 6), (-2, 8), (-3, 3)].map(|(lo, hi)| Interval::new(lo, hi)), rng.usize(2..16));
        let problem = problem(open_query(&mut Generator::new(&mut rng, &ranges)), 2, least);
        let (secrets, choices) = (terms::points(&ranges[..2]), terms::points(&ranges[2..]));
        let answer = |secret: &[Int], publics: &[Int]| problem.query.evaluate(&[secret, publics].concat());
        // Whether the choice is refused, and whether it could reveal anything.
        let fate = |publics: &[Int]| {
            let mut sizes: BTreeMap<Option<Outcome>, usize> = BTreeMap::new();
            secrets.iter().for_each(|secret| *sizes.entry(answer(secret, publics)).or_default() += 1);
            let panics = sizes.remove(&None).is_some();
            (panics || (sizes.len() > 1 && sizes.values().any(|size| *size < least)), sizes.len() > 1)
        };

        let analysis = analyze(&problem);
        match analysis.verdict {
            Verdict::Allowed => assert!(choices.iter().all(|choice| !fate(choice).0), "seed {seed}"),
            Verdict::Refused => {
                assert!(choices.iter().all(|choice| fate(choice) != (false, true)), "seed {seed}")
            }
            Verdict::Depends => assert!(
                !fate(&analysis.typical.as_ref().unwrap().publics).0
                    && fate(&analysis.refused.as_ref().unwrap().publics).0,
                "seed {seed}"
            ),
            Verdict::Unknown => {}
        }
        for example in analysis.typical.iter().chain(&analysis.refused) {
            assert_eq!(
                matches!(example.decision, Decision::Refuse(_)),
                fate(&example.publics).0,
                "seed {seed}"
            );
        }
        assert!(
            analysis
                .panic
                .iter()
                .all(|point| choices.iter().all(|choice| answer(&point[..2], choice).is_none())),
            "seed {seed}"
        );
        assert!(!analysis.is_constant || choices.iter().all(|choice| !fate(choice).1), "seed {seed}");

        let mut cells: HashMap<Vec<Option<Outcome>>, usize> = HashMap::new();
        let askable: Vec<&Vec<Int>> = choices
            .iter()
            .filter(|choice| secrets.iter().all(|secret| answer(secret, choice).is_some()))
            .collect();
        secrets.iter().for_each(|secret| {
            *cells.entry(askable.iter().map(|choice| answer(secret, choice)).collect()).or_default() += 1
        });
        assert!(analysis.floor <= Int::from(*cells.values().min().unwrap()), "seed {seed}");
        *verdicts.entry(format!("{:?}", analysis.verdict)).or_default() += 1;
    }
    let total: usize = verdicts.values().sum();
    assert!(
        ["Allowed", "Refused", "Depends"].iter().all(|verdict| verdicts[*verdict] * 20 > total),
        "{verdicts:?}"
    );
    assert!(verdicts.get("Unknown").unwrap_or(&0) * 30 < total, "{verdicts:?}");
}

#[test]
fn brisk_boxes_come_after_the_verdict_and_hold_for_every_secret() {
    let (analyzer, cancel, mut whole) = (Analyzer::new(None, None), Cancel::default(), 0);
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let ranges = terms::ranges(&mut rng);
        let mut generator = Generator::new(&mut rng, &ranges);
        let problem = problem(generator.query(), ranges.len(), 10);
        let judged = analyzer.judge(&problem, &cancel);
        let analysis = analyzer.add_boxes(&problem, judged.clone(), Pace::Brisk, &cancel);
        let outcomes = &analysis.typical.as_ref().unwrap().answers.outcomes;
        assert_eq!(judged.lacks_boxes(&problem), !outcomes.is_empty(), "seed {seed}");
        assert!(!analysis.lacks_boxes(&problem) && analysis.verdict == judged.verdict, "seed {seed}");
        for point in &generator.points {
            let answer = problem.query.evaluate(point);
            for boxes in outcomes.iter().flat_map(|outcome| &outcome.boxes) {
                let gives = answer.as_ref() == Some(&boxes.value);
                assert!(
                    boxes.under.contains(point) <= gives && gives <= boxes.over.contains(point),
                    "seed {seed}"
                );
            }
        }
        whole += usize::from(outcomes.iter().all(|outcome| !outcome.has_boxes_left_out));
    }
    assert!(whole > 20, "{whole}");
}
