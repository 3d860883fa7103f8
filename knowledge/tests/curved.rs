//! Non-linear sets that are too large to enumerate, against sweeps and known volumes.

use std::f64::consts::PI;

use anosy_knowledge::{COUNTING_STEPS, Counter, Size};
use anosy_query::term::{Binary, Id, Linear, Node, Terms};
use anosy_query::{Int, Interval};
use fastrand::Rng;
use testkit::seeds;

/// The size of `shape <= limit`, with each field from 0 to its top.
fn size<const N: usize>(
    tops: [i64; N],
    limit: i64,
    steps: u64,
    shape: impl Fn(&mut Terms, [Id; N]) -> Id,
) -> Size {
    let mut terms = Terms::new(tops.map(|top| Interval::new(0, top)).into());
    let fields = std::array::from_fn(|field| terms.variable(field));
    let value = shape(&mut terms, fields);
    let set = terms.at_most(value, &limit.into());
    Counter::new(terms, steps).count(set, None)
}

fn sum(terms: &mut Terms, parts: &[(Id, i64)], constant: i64) -> Id {
    let parts = parts.iter().map(|(id, weight)| (*id, (*weight).into())).collect();
    terms.sum(Linear { terms: parts, constant: constant.into() })
}

fn squares(terms: &mut Terms, roots: &[Id]) -> Id {
    let squares: Vec<(Id, i64)> = roots.iter().map(|root| (terms.mul(*root, *root), 1)).collect();
    sum(terms, &squares, 0)
}

#[track_caller]
fn assert_near(size: &Size, truth: impl Into<Int>, percent: f64, seed: u64) {
    let truth = truth.into();
    let is_tight = size.max.to_f64() <= size.min.to_f64() * (1.0 + percent / 100.0);
    assert!(size.min <= truth && truth <= size.max && is_tight, "seed {seed}: {size} for {truth}");
}

#[test]
fn discs_and_balls_agree_with_a_sweep() {
    let quarter = |square: i64| (0..=square.isqrt()).map(|x| (square - x * x).isqrt() + 1).sum::<i64>();
    let disc = size([5000; 2], 20_000_003, COUNTING_STEPS, |terms, fields| squares(terms, &fields));
    assert_eq!(disc, Size::exact(quarter(20_000_003).into()));
    let ball = size([5000; 3], 4_000_000, 3_000_000, |terms, fields| squares(terms, &fields));
    assert_near(&ball, (0..=2000).map(|z| quarter(4_000_000 - z * z)).sum::<i64>(), 1.0, 0);
}

#[test]
fn two_distant_points_are_bounded_within_one_percent() {
    let near = size([2_000_000; 4], 10i64.pow(12), COUNTING_STEPS / 20, |terms, [x, y, z, w]| {
        let gaps = [terms.sub(x, z), terms.sub(y, w)];
        squares(terms, &gaps)
    });
    // Two points of the unit square are within r with the chance πr² - 8r³/3 + r⁴/2.
    assert_near(&near, Int::round((PI / 4.0 - 1.0 / 3.0 + 1.0 / 32.0) * 16e24), 1.0, 0);
}

#[test]
fn distances_between_weighted_fields_agree_with_a_sweep() {
    for seed in seeds(12) {
        let mut rng = Rng::with_seed(seed);
        let [top, radius, offset] = [rng.i64(20_000..40_000), rng.i64(300..9000), rng.i64(-999..999)];
        let (a, b) = (rng.i64(1..4), rng.i64(1..6) * rng.choice([1, -1]).unwrap());
        let shift = offset - b.max(0) * top / 2;
        let found = size([top; 3], radius * radius, 3_000_000, |terms, [x, y, z]| {
            let gaps = [sum(terms, &[(x, -a), (y, b)], shift + a * top / 2), sum(terms, &[(z, 1)], -777)];
            squares(terms, &gaps)
        });
        let ways = |gap: i64| {
            let solves = |y: &i64| (b * y + shift + a * top / 2 - gap) % a == 0;
            let first_periods = (0..a).filter(solves);
            // The solutions of one class are evenly spaced, so those in range are a stretch of them.
            let stretch = |y: i64| {
                let x = (b * y + shift + a * top / 2 - gap) / a;
                let (lo, hi) = if b > 0 { (-x, top - x) } else { (x - top, x) };
                (hi.div_euclid(b.abs()).min((top - y) / a) - (-(-lo).div_euclid(b.abs())).max(0) + 1).max(0)
            };
            first_periods.map(stretch).sum::<i64>()
        };
        let heights = |gap: i64| {
            let up = (radius * radius - gap * gap).isqrt();
            up + up.min(777) + 1
        };
        assert_near(&found, (-radius..=radius).map(|gap| ways(gap) * heights(gap)).sum::<i64>(), 2.0, seed);
    }
}

#[test]
fn a_band_around_a_product_agrees_with_a_sweep() {
    let found = size([9000, 9000, 50_000_000], 400_000, 3_000_000, |terms, [x, y, z]| {
        let area = terms.mul(x, y);
        let miss = terms.sub(area, z);
        terms.abs(miss)
    });
    let column = |area: i64| ((area + 400_000).min(50_000_000) - (area - 400_000).max(0) + 1).max(0);
    assert_near(&found, (0..=9000).flat_map(|x| (0..=9000).map(move |y| column(x * y))).sum::<i64>(), 5.0, 0);
}

#[test]
fn bit_operations_and_remainders_agree_with_enumeration() {
    use Binary::*;
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let (tops, modulus) = ([rng.i64(200..900), rng.i64(200..900)], rng.i64(2..40));
        let [a, b, c, d] = [(); 4].map(|()| rng.i64(-3..=3));
        let op = [And, Or, Xor, Div, Mod, Mul][seed as usize % 6];
        let value = |x: i64, y: i64| match (a * x + b, y + 1) {
            (left, right) if op == Mul => (left * right + c * x).rem_euclid(modulus),
            (left, right) => {
                let results = [
                    left & right,
                    left | right,
                    left ^ right,
                    left.div_euclid(right),
                    left.rem_euclid(right),
                ];
                results[seed as usize % 6] + c * x + d * y
            }
        };
        let limit = value(rng.i64(0..200), rng.i64(0..200));
        let found = size(tops, limit, COUNTING_STEPS, |terms, [x, y]| {
            let (left, right) = (terms.affine(x, a, b), terms.affine(y, 1, 1));
            let result = terms.make(Node::Binary(op, left, right));
            let total = sum(terms, &[(result, 1), (x, c), (y, if op == Mul { 0 } else { d })], 0);
            if op == Mul { terms.divide_by(Mod, total, modulus.into()) } else { total }
        });
        let truth = (0..=tops[0])
            .flat_map(|x| (0..=tops[1]).map(move |y| value(x, y)))
            .filter(|value| *value <= limit);
        assert_eq!(found, Size::exact(truth.count().into()), "seed {seed}");
    }
}

#[test]
fn bit_operations_are_exact_on_whole_words() {
    let disjoint = size([i64::MAX; 2], 0, COUNTING_STEPS, |terms, [x, y]| terms.bitwise(Binary::And, x, y));
    assert_eq!(disjoint, Size::exact(Int::from(3).pow(63)));
}

#[test]
fn the_distinct_values_of_a_ball_are_bounded_too() {
    let mut terms = Terms::new(vec![Interval::new(0, 65_535); 4]);
    let fields = [0, 1, 2].map(|field| terms.variable(field));
    let total = squares(&mut terms, &fields);
    let ball = terms.at_most(total, &Int::two_to(32));
    let size = Counter::new(terms, 1_000_000).count_distinct(ball, &[0, 1, 2], None);
    assert_near(&size, Int::round(PI / 6.0 * 65_536f64.powi(3)), 1.0, 0);
}

#[test]
fn a_search_with_thousands_of_cases_keeps_to_its_steps() {
    let mut terms = Terms::new([22, 10, 20].map(|bits| Interval::new(0, (1 << bits) - 1)).into());
    let [x, y, z] = [0, 1, 2].map(|field| terms.variable(field));
    let divisor = terms.affine(y, 1, 1024);
    let quotient = terms.divide(Binary::Div, x, divisor);
    let hash = (0..100).fold(quotient, |hash, _| {
        let product = terms.mul(hash, z);
        let mixed = terms.add(product, quotient);
        terms.divide_by(Binary::Mod, mixed, 1_000_003.into())
    });
    let set = terms.at_most(hash, &500_001.into());
    let mut counter = Counter::new(terms, 1_000_000);
    counter.count(set, None);
    assert!(counter.steps() < 1_500_000, "{}", counter.steps());
}

#[test]
fn small_fields_do_not_keep_a_ball_from_being_bounded() {
    let (wide, small) = (1 << 20, 31);
    let found =
        size([wide, wide, wide, small, small, small], 1 << 40, 6_000_000, |terms, [x, y, z, a, b, c]| {
            let products = [(x, x), (y, y), (z, z), (a, x), (b, y), (c, z)];
            let products = products.map(|(left, right)| (terms.mul(left, right), 1));
            sum(terms, &products, 0)
        });
    // The small fields move the centre by less than 16, which is well within the gap.
    assert_near(&found, Int::round(PI / 6.0 * 2f64.powi(75)), 1.0, 0);
}
