//! The advertising experiment, from `downgrade!` to the answer, beside an incremental Z3.

use anosy::{Error, Monitor, Protected, Secret, downgrade, query};
use fastrand::Rng;
use z3::ast;

use crate::{duration, percentile, table, timed};

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub(crate) struct Small(#[anosy(range = 0..=400)] pub(crate) i64, #[anosy(range = 0..=400)] pub(crate) i64);

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub(crate) struct Large(
    #[anosy(range = 0..=4_000_000)] pub(crate) i64,
    #[anosy(range = 0..=4_000_000)] pub(crate) i64,
);

#[query]
pub(crate) fn in_diamond(at: (i64, i64), centre: (i64, i64), radius: i64) -> bool {
    (at.0 - centre.0).abs() + (at.1 - centre.1).abs() <= radius
}

pub(crate) fn nearby(loc: &Protected<Small>, shop: (i64, i64)) -> Result<bool, Error> {
    downgrade!(loc, |l| in_diamond((l.0, l.1), shop, 100))
}

pub(crate) fn random_point(rng: &mut Rng, side: i64) -> (i64, i64) {
    (rng.i64(0..=side), rng.i64(0..=side))
}

pub(crate) fn run() {
    const RUNS: u64 = 200;
    table(&["side of the grid", "answered of 50", "median", "99th percentile", "Z3's median", "Z3 / Anosy"]);
    for side in [400, 4_000_000] {
        let (monitor, mut ours, mut theirs, mut answered) = (Monitor::in_memory(), Vec::new(), Vec::new(), 0);
        for seed in 0..RUNS {
            let mut rng = Rng::with_seed(seed);
            let (home, subject) = (random_point(&mut rng, side), seed.to_string());
            let (small, large) = (
                monitor.protect(&subject, Small(home.0, home.1)),
                monitor.protect(&subject, Large(home.0, home.1)).unwrap(),
            );
            let ask = |shop| {
                if side == 400 {
                    nearby(small.as_ref().unwrap(), shop)
                } else {
                    downgrade!(large, |l| in_diamond((l.0, l.1), shop, 1_000_000))
                }
            };
            let asked: Vec<_> = (0..50)
                .map(|_| random_point(&mut rng, side))
                .map(|shop| (shop, timed(|| ask(shop).ok())))
                .collect();
            ours.extend(asked.iter().map(|(_, (_, time))| time));
            answered += asked.iter().filter(|(_, (answer, _))| answer.is_some()).count();
            if seed < 20 {
                theirs.extend(with_z3(side, asked.iter().map(|(shop, (answer, _))| (*shop, *answer))));
            }
        }
        let [median, slow, z3] =
            [percentile(&mut ours, 50), percentile(&mut ours, 99), percentile(&mut theirs, 50)];
        println!(
            "| {} | {:.1} | {} | {:.0}× |",
            side + 1,
            answered as f64 / RUNS as f64,
            [median, slow, z3].map(duration).join(" | "),
            z3 / median
        );
    }
}

/// The time to ask whether each outcome is possible at all, which is less than a decision needs.
fn with_z3(side: i64, history: impl Iterator<Item = ((i64, i64), Option<bool>)>) -> Vec<f64> {
    let (solver, [x, y]) = (z3::Solver::new(), ["x", "y"].map(ast::Int::new_const));
    solver.assert(x.ge(0) & x.le(side) & y.ge(0) & y.le(side));
    let abs = |value: ast::Int| value.lt(0).ite(&value.unary_minus(), &value);
    let decide = |(shop, answer): ((i64, i64), Option<bool>)| {
        let is_near = (abs(&x - shop.0) + abs(&y - shop.1)).le(side / 4);
        let possible = [is_near.clone(), is_near.not()].map(|outcome| {
            solver.push();
            solver.assert(outcome);
            (solver.check(), solver.pop(1)).0
        });
        if let Some(answer) = answer.filter(|_| possible == [z3::SatResult::Sat; 2]) {
            solver.assert(if answer { is_near } else { is_near.not() });
        }
    };
    history.map(|step| timed(|| decide(step)).1).collect()
}
