use super::*;

fn unlimited() -> Steps {
    Steps { spent: 0, limit: u64::MAX }
}

fn random_problem(
    rng: &mut fastrand::Rng,
    dimensions: usize,
    width: i64,
    weight: i64,
) -> (Vec<Row>, Vec<Interval>) {
    let sides: Vec<Interval> =
        (0..dimensions).map(|_| Interval::new(rng.i64(-width..=0), rng.i64(0..=width))).collect();
    let row = |_| Row {
        weights: (0..dimensions).map(|_| rng.i64(-weight..=weight).into()).collect(),
        bound: (rng.i64(-width * weight..=2 * width * weight) / 3).into(),
    };
    ((0..3).map(row).collect(), sides)
}

fn enumerate(rows: &[Row], sides: &[Interval]) -> Int {
    match sides.iter().position(|side| side.as_point().is_none()) {
        None => rows.iter().all(|row| row.reach(sides).lo <= row.bound).into(),
        Some(axis) => {
            let part = |half| enumerate(rows, &[&sides[..axis], &[half], &sides[axis + 1..]].concat());
            sides[axis].halves().into_iter().map(part).sum()
        }
    }
}

#[test]
fn counts_agree_with_enumeration() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (dimensions, width, weight, rounds) in
        [(1, 30, 9, 50), (2, 20, 30, 300), (3, 8, 12, 150), (4, 5, 7, 50), (5, 3, 3, 15), (6, 2, 2, 8)]
    {
        for _ in 0..rounds {
            let (rows, sides) = random_problem(&mut rng, dimensions, width, weight);
            let truth = enumerate(&rows, &sides);
            assert_eq!(count(rows.clone(), &sides, &mut unlimited()), Some(truth), "{rows:?} {sides:?}");
        }
    }
}

#[test]
fn floor_sums_and_cones_agree_on_huge_polygons() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let (rows, sides) = random_problem(&mut rng, 2, 1 << 40, 1000);
        let by_sweep = plane::count(&rows, &sides[0], &sides[1], &mut unlimited());
        assert_eq!(vertices::count(rows, &sides, &mut unlimited()), Some(by_sweep));
    }
}

#[test]
fn the_moduli_are_prime() {
    // Miller and Rabin's test with these bases is a proof below 2^64.
    for prime in modular::PRIME_GAPS.map(|gap| modular::Prime((1 << 61) - gap)) {
        let twos = (prime.0 - 1).trailing_zeros();
        for base in [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37] {
            let power = |shift: u32| prime.pow(base, (prime.0 - 1) >> shift);
            assert!(power(twos) == 1 || (1..=twos).any(|shift| power(shift) == prime.0 - 1));
        }
    }
}
