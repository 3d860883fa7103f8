use anosy_query::Interval;
use anosy_query::term::{Binary, Node, Unary};
use fastrand::Rng;
use testkit::seeds;
use testkit::terms::{self, Generator};

use super::*;

fn volume(terms: &mut Terms, condition: Id) -> (Volume, Steps) {
    let (variables, mut steps) =
        (Vec::from_iter(0..terms.ranges().len()), Steps { spent: 0, limit: u64::MAX });
    (Volume::new(terms, condition, &variables, &mut steps), steps)
}

#[test]
fn bounds_hold_at_every_depth_and_meet_in_the_end() {
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let mut ranges = terms::ranges(&mut rng);
        ranges.truncate(AXES);
        // Far from 0, floats cannot tell neighbouring values apart.
        let shift = Int::two_to(rng.choice([0, 0, 6, 30, 55, 100]).unwrap());
        ranges[0] = Interval::new(&ranges[0].lo + &shift, &ranges[0].hi + &shift);
        let mut generator = Generator::new(&mut rng, &ranges);
        let (condition, values) = generator.condition(3);
        let truth: Int = values.into_iter().sum();
        let (mut volume, mut steps) = volume(&mut generator.terms, condition);
        for depth in 0..12 {
            let size = volume.refine(depth, &mut steps);
            assert!(size.min <= truth && truth <= size.max, "seed {seed}: {size} for {truth}");
        }
        assert_eq!(volume.refine(80, &mut steps), Size::exact(truth), "seed {seed}");
    }
}

#[test]
fn a_form_holds_the_value_at_every_point() {
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let mut side = || {
            let start = Int::from(rng.i64(-9..99)) * Int::two_to(rng.u64(..70));
            Interval::new(start.clone(), start + Int::two_to(rng.u64(..70)) * 16)
        };
        let sides = vec![side(), side(), side()];
        let mut nodes = Vec::from_iter((0..3).map(Node::Var));
        for count in 3..9 {
            let [a, b] = [(); 2].map(|()| Id::at(rng.u32(..count)));
            let terms = [a, b].into_iter().map(|id| (id, rng.i64(-99..99).into())).collect();
            let sum = Node::Sum(anosy_query::term::Linear { terms, constant: rng.i64(..).into() });
            let binary = Node::Binary(rng.choice([Binary::Mul, Binary::Div, Binary::Min]).unwrap(), a, b);
            nodes.push(rng.choice([sum, binary.clone(), binary, Node::Unary(Unary::Sqrt, a)]).unwrap());
        }
        let (mut bounds, mut forms) = (Vec::<Interval>::new(), Vec::new());
        for node in &nodes {
            bounds.push(node.bounds(&sides, |id| &bounds[id.index()]));
            forms.push(form::Form::of(node, &forms, &bounds));
        }
        for _ in 0..40 {
            // Eighths of the way from the middle to an end, and all floats times 2^80, are exact as integers.
            let eighths = [(); 3].map(|()| rng.i64(-12..=12).clamp(-8, 8));
            let coordinate = |(side, at): (&Interval, i64)| {
                side.middle() + ((&side.hi - &side.lo) * at).div_floor(&16.into())
            };
            let point: Vec<Int> = sides.iter().zip(eighths).map(coordinate).collect();
            let exact = |float: f64| Int::round(float * 2f64.powi(80));
            let mut values = Vec::new();
            for (node, form) in nodes.iter().zip(&forms) {
                let value = node.evaluate(&point, &values);
                let linear: Int =
                    form.slopes.iter().zip(eighths).map(|(slope, at)| exact(slope / 8.0) * at).sum();
                let miss = (&value * Int::two_to(80) - exact(form.centre) - linear).abs();
                assert!(
                    form.magnitude() > 1e250 || form.error.is_nan() || miss <= exact(form.error) + 16,
                    "seed {seed}: {node}"
                );
                values.push(value);
            }
        }
    }
}
