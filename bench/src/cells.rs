//! `coarse()` and feeds on secrets with cells, and a feed on PostgreSQL beside a bare read of its rows.

use std::hint::black_box;

use anosy::{Monitor, Protected, Secret, downgrade_all, query};
use fastrand::Rng;
use sha2::{Digest, Sha256};
use testkit::postgres::Cluster;

use crate::{duration, percentile, table, timed};

const USERS: usize = 1000;

#[derive(Secret, Clone, Copy)]
#[anosy(policy(size >= 20_000_000))]
struct Fix {
    #[anosy(range = -90.0..=90.0, step = 0.000001, cell = 0.006, margin = 0.0005)]
    lat: f64,
    #[anosy(range = -180.0..=180.0, step = 0.000001, cell = 0.009, margin = 0.0005)]
    lon: f64,
}

#[derive(Secret, Clone, Copy)]
#[anosy(policy(size >= 20_000_000))]
struct Bare {
    #[anosy(range = -90.0..=90.0, step = 0.000001, cell = 0.006)]
    lat: f64,
    #[anosy(range = -180.0..=180.0, step = 0.000001, cell = 0.009)]
    lon: f64,
}

#[query]
fn km(a: &Fix, b: &Fix) -> f64 {
    let along = ((a.lat - b.lat).to_radians() / 2.0).sin().powi(2);
    let across = ((a.lon - b.lon).to_radians() / 2.0).sin().powi(2);
    12_742.0 * (along + a.lat.to_radians().cos() * b.lat.to_radians().cos() * across).sqrt().asin()
}

pub(crate) fn run() {
    table(&["`coarse()` in memory", "mean"]);
    coarse("with margins", |Fix { lat, lon }| Fix { lat, lon });
    coarse("without", |Fix { lat, lon }| Bare { lat, lon });
    table(&[
        "feed of 1,000 in memory",
        "refused",
        "first request",
        "requests 2 to 101",
        "requests 9,901 to 10,000",
        "99th percentile",
    ]);
    in_memory(Area::Square);
    in_memory(Area::Disc);
    table(&[
        "feed of 1,000 on PostgreSQL",
        "changes of cell a feed",
        "median",
        "bare read's median",
        "ratio",
    ]);
    on_postgresql();
}

fn in_berlin(rng: &mut Rng) -> Fix {
    Fix { lat: 52.42 + 0.18 * rng.f64(), lon: 13.25 + 0.3 * rng.f64() }
}

fn subject(user: usize) -> String {
    format!("user:{user}/position")
}

fn coarse<T: anosy::HasCells>(kind: &str, secret: fn(Fix) -> T) {
    const ROUNDS: usize = 1000;
    let (monitor, mut rng) = (Monitor::in_memory(), Rng::with_seed(0));
    let users: Vec<Protected<T>> =
        (0..USERS).map(|user| monitor.protect(subject(user), secret(in_berlin(&mut rng))).unwrap()).collect();
    let (_, time) =
        timed(|| (0..ROUNDS).flat_map(|_| &users).for_each(|user| _ = black_box(user.coarse().unwrap())));
    println!("| {kind} | {} |", duration(time / (ROUNDS * USERS) as f64));
}

/// What counts as near: 5 km along each axis, or by haversine.
#[derive(Clone, Copy, Debug)]
enum Area {
    Square,
    Disc,
}

struct Town {
    homes: Vec<Fix>,
    rng: Rng,
}

impl Town {
    fn new() -> Town {
        let mut rng = Rng::with_seed(0);
        Town { homes: (0..USERS).map(|_| in_berlin(&mut rng)).collect(), rng }
    }

    /// All users, with 15 m of GPS noise, after `walkers` of them have gone 100 m north.
    fn protect(&mut self, monitor: &Monitor, walkers: usize) -> Vec<Protected<Fix>> {
        let Town { homes, rng } = self;
        for _ in 0..walkers {
            let home = &mut homes[rng.usize(..USERS)];
            home.lat = 52.42 + (home.lat + 0.0009 - 52.42) % 0.18;
        }
        let mut noise = |most: f64| most * (2.0 * rng.f64() - 1.0);
        let mut noisy = |home: &Fix| Fix { lat: home.lat + noise(0.000135), lon: home.lon + noise(0.00022) };
        homes
            .iter()
            .enumerate()
            .map(|(user, home)| monitor.protect(subject(user), noisy(home)).unwrap())
            .collect()
    }

    /// Asks who is near a random spot. Gives the number refused, and the time.
    fn feed(&mut self, users: &[Protected<Fix>], area: Area) -> (usize, f64) {
        let spot = in_berlin(&mut self.rng);
        let (lats, lons) = (spot.lat - 0.045..spot.lat + 0.045, spot.lon - 0.074..spot.lon + 0.074);
        let (feed, time) = timed(|| match area {
            Area::Square => downgrade_all!(users, |fix| lats.contains(&fix.lat) && lons.contains(&fix.lon)),
            Area::Disc => downgrade_all!(users, |fix| km(fix, &spot) <= 5.0),
        });
        let failure = feed.iter().find(|answer| !matches!(answer, Ok(_) | Err(anosy::Error::Refused(_))));
        assert!(failure.is_none(), "{failure:?}");
        (feed.iter().filter(|answer| answer.is_err()).count(), time)
    }
}

fn in_memory(area: Area) {
    const REQUESTS: usize = 10_000;
    let (monitor, mut town) = (Monitor::in_memory(), Town::new());
    let request = |_| {
        let users = town.protect(&monitor, 10);
        town.feed(&users, area)
    };
    let (refused, mut times): (Vec<usize>, Vec<f64>) = (0..REQUESTS).map(request).unzip();
    let figures = [
        times[0],
        percentile(&mut times[1..101], 50),
        percentile(&mut times[REQUESTS - 100..], 50),
        percentile(&mut times, 99),
    ];
    let share = refused.iter().sum::<usize>() as f64 * 100.0 / (REQUESTS * USERS) as f64;
    println!("| {area:?} | {share:.1}% | {} |", figures.map(duration).join(" | "));
}

fn on_postgresql() {
    const REQUESTS: usize = 300;
    let (cluster, runtime) =
        (Cluster::start(), tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap());
    let url = cluster.create_database("cells");
    let (monitor, (client, connection)) = (
        Monitor::connect(&url).unwrap(),
        runtime.block_on(tokio_postgres::connect(&url, tokio_postgres::NoTls)).unwrap(),
    );
    runtime.spawn(connection);
    let others = "INSERT INTO anosy_knowledge SELECT sha256(i::text::bytea), i, repeat('x', 120) FROM generate_series(1, 100000) i; ANALYZE";
    runtime.block_on(client.batch_execute(others)).unwrap();
    let read = runtime
        .block_on(client.prepare("SELECT key, record FROM anosy_knowledge WHERE key = ANY($1)"))
        .unwrap();
    let keys: Vec<Vec<u8>> = (0..USERS).map(|user| Sha256::digest(subject(user)).to_vec()).collect();
    let mut town = Town::new();
    let users = town.protect(&monitor, 0);
    println!("| the first | {USERS} | {} | | |", duration(town.feed(&users, Area::Disc).1));
    for (area, walkers) in [(Area::Square, 0), (Area::Square, 10), (Area::Disc, 0), (Area::Disc, 10)] {
        let (mut ours, mut theirs, mut changes, mut before) = (Vec::new(), Vec::new(), 0, Vec::new());
        for _ in 0..REQUESTS {
            let users = town.protect(&monitor, walkers);
            ours.push(town.feed(&users, area).1);
            let (rows, time) = timed(|| runtime.block_on(client.query(&read, &[&keys])).unwrap());
            let mut records: Vec<(Vec<u8>, String)> =
                rows.iter().map(|row| (row.get(0), row.get(1))).collect();
            records.sort();
            changes += before.iter().zip(&records).filter(|(before, now)| before != now).count();
            before = records;
            theirs.push(time);
        }
        let [ours, theirs] = [percentile(&mut ours, 50), percentile(&mut theirs, 50)];
        let changes = changes as f64 / REQUESTS as f64;
        println!(
            "| {area:?}, {walkers} walk | {changes:.1} | {} | {} | {:.2} |",
            duration(ours),
            duration(theirs),
            ours / theirs
        );
    }
}
