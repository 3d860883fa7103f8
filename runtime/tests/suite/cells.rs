//! Secrets with cells, held to the closure itself on every value of a cell.

use std::collections::BTreeMap;

use anosy::{
    Clause, Error, Monitor, Protected, Reason, Secret, downgrade, downgrade_all, query, would_answer,
};

use crate::grid::{UserLoc, nearby, reason};

#[derive(Secret, Clone, Copy, Debug, PartialEq)]
#[anosy(policy(size >= 24))]
pub(crate) struct Spot {
    #[anosy(range = -13..=34, cell = 10, margin = 2)]
    pub(crate) x: i32,
    #[anosy(range = 0..30, cuts = [5, 20], margin = 1)]
    pub(crate) y: u8,
}

/// The sides of `Spot`, worked out from the declaration by hand.
pub(crate) const XS: [(i32, i32); 4] = [(-13, -1), (0, 9), (10, 19), (20, 34)];
pub(crate) const YS: [(i32, i32); 3] = [(0, 4), (5, 19), (20, 29)];

#[query]
pub(crate) fn within(spot: &Spot, x: i32, y: i32, radius: i32) -> bool {
    (spot.x - x).pow(2) + (i32::from(spot.y) - y).pow(2) <= radius * radius
}

fn side(sides: &[(i32, i32)], value: i32) -> (i32, i32) {
    *sides.iter().find(|(lo, hi)| (*lo..=*hi).contains(&value)).unwrap()
}

/// All values of the cell of `spot`, with its margins.
fn reach(spot: Spot) -> Vec<Spot> {
    let ((x0, x1), (y0, y1)) = (side(&XS, spot.x), side(&YS, spot.y.into()));
    let ys = move || (y0 - 1).max(0) as u8..=(y1 + 1).min(29) as u8;
    ((x0 - 2).max(-13)..=(x1 + 2).min(34)).flat_map(|x| ys().map(move |y| Spot { x, y })).collect()
}

fn fresh<T: anosy::Protectable>(secret: T) -> Protected<T> {
    Monitor::in_memory().protect("user", secret).unwrap()
}

/// What a site must give if the closure has these `answers` throughout a reach.
fn expected<T: PartialEq>(mut answers: impl Iterator<Item = T>) -> Result<T, Reason> {
    let first = answers.next().unwrap();
    if answers.all(|answer| answer == first) { Ok(first) } else { Err(Reason::Straddles) }
}

fn fate<T: std::fmt::Debug>(result: Result<T, Error>) -> Result<T, Reason> {
    result.map_err(|error| reason::<T>(Err(error)))
}

#[test]
fn coarse_is_the_middle_of_the_cell() {
    for spot in (-13..=34).flat_map(|x| (0..30).map(move |y| Spot { x, y })) {
        let ((x0, x1), (y0, y1)) = (side(&XS, spot.x), side(&YS, spot.y.into()));
        let middle = Spot { x: (x0 + x1 + 1).div_euclid(2), y: ((y0 + y1 + 1) / 2) as u8 };
        let size = ((x1 - x0 + 1) * (y1 - y0 + 1)) as u128;
        assert_eq!(
            (fresh(spot).coarse().unwrap(), fresh(spot).remaining().unwrap().exact()),
            (middle, Some(size.into()))
        );
    }
}

#[test]
fn a_site_is_answered_just_where_the_whole_reach_agrees() {
    let mut tally = BTreeMap::new();
    for seed in testkit::seeds(600) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let [a, b] = [(); 2].map(|()| Spot { x: rng.i32(-13..=34), y: rng.u8(..30) });
        let (x, y, radius) = (rng.i32(-20..40), rng.i32(-5..35), rng.i32(0..40));
        let single = expected(reach(a).iter().map(|spot| within(spot, x, y, radius)));
        assert_eq!(fate(downgrade!(fresh(a), |s| within(s, x, y, radius))), single, "seed {seed}");
        assert_eq!(would_answer!(fresh(a), |s| within(s, x, y, radius)).unwrap(), single.is_ok());
        let others = reach(b);
        let pair = expected(
            reach(a).iter().flat_map(|a| others.iter().map(move |b| within(a, b.x, b.y.into(), radius))),
        );
        let asked = downgrade!((fresh(a), fresh(b)), |a, b| within(a, b.x, b.y.into(), radius));
        assert_eq!(fate(asked), pair, "seed {seed}");
        [single, pair]
            .into_iter()
            .enumerate()
            .for_each(|kind| *tally.entry(format!("{kind:?}")).or_insert(0) += 1);
    }
    assert!(tally.len() == 6 && tally.values().all(|count| *count > 10), "{tally:?}");
}

#[test]
fn a_panic_refuses_only_the_cells_that_it_is_in() {
    let ask = |x| fate(downgrade!(fresh(Spot { x, y: 9 }), |s| 100 / (s.x - 5) < 100));
    assert_eq!([ask(9), ask(25)], [Err(Reason::MayPanic), Ok(true)]);
}

#[test]
fn each_field_keeps_its_side_until_it_is_past_the_margin() {
    let monitor = Monitor::in_memory();
    let walk = [(9, 4), (11, 5), (12, 5), (8, 5), (8, 6), (7, 4), (30, 3)];
    let seen = walk.map(|(x, y)| monitor.protect("user", Spot { x, y }).unwrap().coarse().unwrap());
    assert_eq!(
        seen.map(|spot| (spot.x, spot.y)),
        [(5, 2), (5, 2), (15, 2), (15, 2), (15, 12), (5, 12), (27, 2)]
    );
}

#[test]
fn none_is_a_cell_and_other_fields_stay_hidden() {
    #[derive(Secret, Clone, Debug, PartialEq)]
    #[anosy(policy(size >= 100))]
    struct Profile {
        shared: Option<Spot>,
        #[anosy(range = 0..100)]
        pin: u8,
        #[anosy(skip)]
        name: String,
    }

    let monitor = Monitor::in_memory();
    let at = |shared| monitor.protect("user", Profile { shared, pin: 7, name: "Ada".to_owned() }).unwrap();
    let coarse = |shared| Profile { shared, pin: 50, name: String::new() };
    assert_eq!(at(None).coarse().unwrap(), coarse(None));
    assert_eq!(at(Some(Spot { x: 19, y: 9 })).coarse().unwrap(), coarse(Some(Spot { x: 15, y: 12 })));
    assert_eq!(fate(downgrade!(at(None), |p| p.shared.is_some_and(|spot| spot.x > 15))), Ok(false));
    assert_eq!(at(Some(Spot { x: 20, y: 9 })).coarse().unwrap(), coarse(Some(Spot { x: 15, y: 12 })));
    assert_eq!(fate(downgrade!(at(None), |p| p.pin > 50)), Err(Reason::Straddles));
    assert_eq!(at(None).remaining().unwrap().exact(), Some(100.into()));
}

#[test]
fn cells_that_break_the_policy_are_an_error() {
    #[derive(Secret)]
    #[anosy(policy(size > 24))]
    struct Stricter(Spot);

    #[derive(Secret)]
    #[anosy(policy(size >= 2))]
    struct Optional(#[anosy(range = 0..100, cell = 10)] Option<u8>);

    let (monitor, spot) = (Monitor::in_memory(), Spot { x: 25, y: 9 });
    assert_eq!(
        monitor.protect("user", Stricter(spot)).unwrap_err().to_string(),
        "the cells of `Stricter` break the policy: the smallest, less its margins, has 24 candidates, and the policy needs `size > 24`"
    );
    assert!(monitor.protect("user", Optional(Some(5))).unwrap_err().to_string().contains("has 1 candidate,"));
    assert!(fresh(spot).with_clause(Clause::fields_at_least(&["x"], 6)).is_ok());
    assert!(
        fresh(spot)
            .with_clause(Clause::fields_at_least(&["x"], 7))
            .unwrap_err()
            .to_string()
            .contains("6 distinct values")
    );
}

#[test]
fn a_feed_is_each_site_in_turn() {
    let monitors = [Monitor::in_memory(), Monitor::in_memory()];
    let spots: Vec<_> = (0..40)
        .map(|n| monitors[n as usize % 2].protect(format!("{}", n / 3), Spot { x: n - 10, y: 9 }).unwrap())
        .collect();
    let feed: Vec<_> = downgrade_all!(&spots, |s| s.x > 6).into_iter().map(fate).collect();
    monitors
        .iter()
        .for_each(|monitor| (0..14).for_each(|subject| monitor.forget(subject.to_string()).unwrap()));
    assert_eq!(feed, spots.iter().map(|spot| fate(downgrade!(spot, |s| s.x > 6))).collect::<Vec<_>>());
    assert!([Ok(true), Ok(false), Err(Reason::Straddles)].iter().all(|kind| feed.contains(kind)));

    let tracked = [300, 0]
        .map(|x| std::sync::Arc::new(monitors[0].protect(format!("at {x}"), UserLoc { x, y: 200 }).unwrap()));
    let ask = |x: i32| downgrade_all!(tracked.iter(), |l| nearby(l, x, 200), x in 0..=400);
    assert!(matches!(ask(200)[..], [Ok(true), Ok(false)]));
    assert!(matches!(ask(400)[..], [Err(Error::Refused(_)), Ok(false)]));
    assert!(matches!(
        ask(401)[..],
        [Err(Error::PublicOutOfRange { .. }), Err(Error::PublicOutOfRange { .. })]
    ));
    assert!(downgrade_all!(&&spots[..0], |s| s.x > 6).is_empty());
}

#[test]
fn a_subject_is_of_one_kind_and_its_grid_may_change() {
    #[derive(Secret)]
    #[anosy(policy(size >= 10))]
    struct Finer(#[anosy(range = 0..100, cell = 20, margin = 2)] u8);

    let (monitor, spot) = (Monitor::in_memory(), Spot { x: 25, y: 9 });
    let tracked =
        |subject| downgrade!(monitor.protect(subject, UserLoc { x: 0, y: 0 }).unwrap(), |l| l.x > 200);
    tracked("tracked").unwrap();
    assert!(matches!(monitor.protect("tracked", spot).unwrap().coarse(), Err(Error::FieldsChanged { .. })));
    monitor.protect("held", spot).unwrap().coarse().unwrap();
    assert!(matches!(tracked("held"), Err(Error::FieldsChanged { .. })));
    assert_eq!([monitor.history("tracked").unwrap().len(), monitor.history("held").unwrap().len()], [1, 0]);
    assert_eq!(
        [39, 41].map(|value| monitor.protect("held", Finer(value)).unwrap().coarse().unwrap().0),
        [30, 30]
    );
}
