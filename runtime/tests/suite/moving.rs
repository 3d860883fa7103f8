//! People who move, with GPS noise, who are asked about all day.

use anosy::{Monitor, Secret, downgrade};
use chrono::{Datelike, Days, Months, NaiveDate};
use fastrand::Rng;

/// Microdegrees near the equator, where each is 11 cm.
#[derive(Secret, Clone, Copy, Debug, PartialEq)]
#[anosy(policy(size >= 25_000_000))]
struct Pos {
    #[anosy(range = 1_200_000..1_480_000, cell = 10_000, margin = 450)]
    lat: i64,
    #[anosy(range = 103_600_000..104_040_000, cell = 10_000, margin = 450)]
    lon: i64,
}

/// 15 m.
const NOISE: i64 = 135;

fn somewhere(rng: &mut Rng) -> Pos {
    Pos { lat: rng.i64(1_250_000..1_430_000), lon: rng.i64(103_650_000..103_990_000) }
}

fn noisy(at: Pos, rng: &mut Rng) -> Pos {
    Pos { lat: at.lat + rng.i64(-NOISE..=NOISE), lon: at.lon + rng.i64(-NOISE..=NOISE) }
}

#[test]
fn noise_never_moves_a_still_user_under_a_margin() {
    let (monitor, mut rng, mut on_an_edge) = (Monitor::in_memory(), Rng::with_seed(0), 0);
    for user in 0..1000 {
        let home = somewhere(&mut rng);
        let fixes: Vec<Pos> = (0..40).map(|_| noisy(home, &mut rng)).collect();
        let shown: Vec<Pos> = fixes
            .iter()
            .map(|fix| monitor.protect(user.to_string(), *fix).unwrap().coarse().unwrap())
            .collect();
        assert!(shown.iter().all(|cell| *cell == shown[0]), "{home:?}");
        let cell = |fix: &Pos| (fix.lat / 10_000, fix.lon / 10_000);
        on_an_edge += u32::from(fixes.iter().any(|fix| cell(fix) != cell(&fixes[0])));
    }
    assert!(on_an_edge > 30, "{on_an_edge}");
}

/// An asker bisects the distance from three corners, one a night. The server falls back on `coarse()`.
/// Two commuters whose homes share a cell give it the same replies, so its guess cannot tell them apart.
#[test]
fn bisection_finds_no_home_better_than_its_cell() {
    let attack = |home: Pos, seed: u64| {
        let (monitor, mut rng, mut replies) = (Monitor::in_memory(), Rng::with_seed(seed), Vec::new());
        let mut ask = |at: Pos, lat: i64, lon: i64, radius: i64| {
            let user = monitor.protect("user", noisy(at, &mut rng)).unwrap();
            let (sure, about) = (
                downgrade!(user, |p| (p.lat - lat).pow(2) + (p.lon - lon).pow(2) <= radius.pow(2)),
                user.coarse().unwrap(),
            );
            let answer = sure
                .as_ref()
                .map_or((about.lat - lat).pow(2) + (about.lon - lon).pow(2) <= radius.pow(2), |sure| *sure);
            replies.push(format!("{sure:?} {answer}"));
            answer
        };
        for (lat, lon) in [(1_200_000, 103_600_000), (1_480_000, 103_600_000), (1_200_000, 104_040_000)] {
            ask(Pos { lat: 1_215_000, lon: 103_615_000 }, 1_215_000, 103_615_000, 18_000);
            let (mut outside, mut inside) = (0i64, 1_000_000);
            while inside - outside > 1 {
                let radius = outside.midpoint(inside);
                *(if ask(home, lat, lon, radius) { &mut inside } else { &mut outside }) = radius;
            }
        }
        replies
    };
    for seed in testkit::seeds(10) {
        let mut rng = Rng::with_seed(seed);
        let cell = somewhere(&mut rng);
        let mut home = || {
            let [lat, lon] =
                [cell.lat, cell.lon].map(|value| value / 10_000 * 10_000 + rng.i64(NOISE..10_000 - NOISE));
            Pos { lat, lon }
        };
        let (first, second) = (attack(home(), seed), attack(home(), seed + 100));
        assert_eq!(first, second, "seed {seed}");
        assert!(first.iter().any(|reply| reply.contains("Straddles")));
    }
}

#[test]
fn a_commuter_is_served_every_minute_of_the_day() {
    let (monitor, mut rng) = (Monitor::in_memory(), Rng::with_seed(0));
    let (home, work) = (somewhere(&mut rng), somewhere(&mut rng));
    for minute in 0..1440i64 {
        let way = (minute - 480).clamp(0, 40) - (minute - 1020).clamp(0, 40);
        let at = Pos {
            lat: home.lat + (work.lat - home.lat) * way / 40,
            lon: home.lon + (work.lon - home.lon) * way / 40,
        };
        let fix = noisy(at, &mut rng);
        let shown = monitor.protect("user", fix).unwrap().coarse().unwrap();
        assert!((shown.lat - fix.lat).abs().max((shown.lon - fix.lon).abs()) <= 5_450);
    }
}

#[test]
fn an_age_filter_is_served_every_day() {
    #[derive(Secret)]
    #[anosy(policy(size >= 365))]
    struct Birth(#[anosy(range = "1920-01-01"..="2025-12-31", cell = "year")] NaiveDate);

    let born = NaiveDate::from_ymd_opt(1996, 3, 3).unwrap();
    let birth = Monitor::in_memory().protect("user", Birth(born)).unwrap();
    for today in (0..12 * 366).map(|days| NaiveDate::from_ymd_opt(2019, 1, 1).unwrap() + Days::new(days)) {
        assert!(
            today.years_since(birth.coarse().unwrap().0).unwrap().abs_diff(today.years_since(born).unwrap())
                <= 1
        );
        let latest = today - Months::new(25 * 12);
        let straddles = latest.year() == 1996 && (latest.month(), latest.day()) != (12, 31);
        assert_eq!(
            downgrade!(birth, |b| b.0 <= latest).ok(),
            (!straddles).then_some(born <= latest),
            "{today}"
        );
    }
}
