//! A simulated day of the service in Berlin, and then a night of attacks on it.

use anosy::Monitor;
use chrono::{Days, NaiveDate};
use fastrand::Rng;
use service::{Birth, Filter, Fix, Result, Service, Table};

const PEOPLE: usize = 100;
const VICTIMS: usize = 10;
const GPS_NOISE_METRES: f64 = 15.0;

/// Every other person stays at home.
struct Life {
    name: String,
    home: Fix,
    work: Fix,
}

fn main() -> Result<()> {
    let service = Service::new(Monitor::in_memory(), Table::open(":memory:")?);
    let (mut rng, today) = (Rng::with_seed(1), chrono::Utc::now().date_naive());
    let mut lives = Vec::new();
    for number in 0..PEOPLE {
        let home = somewhere(&mut rng);
        let life = Life {
            name: format!("person {number}"),
            home,
            work: if number % 2 == 0 { somewhere(&mut rng) } else { home },
        };
        service.post_birth(&life.name, Birth { date: today - Days::new(rng.u64(20 * 366..60 * 365)) })?;
        lives.push(life);
    }
    live_a_day(&service, &lives, today, &mut rng)?;

    // The attacker spoofs three positions, and at each narrows the radius at which a victim appears.
    service.post_birth("attacker", Birth { date: today - Days::new(30 * 365) })?;
    let (mut exact, mut through_cells, mut from_the_middle) = (Vec::new(), Vec::new(), 0.0f64);
    for victim in lives.iter().step_by(2).take(VICTIMS) {
        let mut distances = [Vec::new(), Vec::new()];
        for (lat, lon) in [(52.35, 13.2), (52.65, 13.2), (52.5, 13.7)] {
            let spot = service.post_position("attacker", Fix { lat, lon })?;
            distances[0].push((spot, bisect(|km| Ok(spot.km_to(&noisy(victim.home, &mut rng)) <= km))?));
            let appears = |km: f64| {
                service.post_position(&victim.name, noisy(victim.home, &mut rng))?;
                let feed = service.feed("attacker", Filter { km, min_age: 0, max_age: 200 }, today)?;
                Ok(feed.into_iter().flatten().any(|person| person.name == victim.name))
            };
            distances[1].push((spot, bisect(appears)?));
        }
        let [unprotected, protected] = distances.map(|distances| trilaterate(&distances));
        exact.push(unprotected.km_to(&victim.home) * 1000.0);
        through_cells.push(protected.km_to(&victim.home) * 1000.0);
        from_the_middle =
            from_the_middle.max(protected.km_to(&service.post_position(&victim.name, victim.home)?) * 1000.0);
    }
    println!("Trilateration of {VICTIMS} commuters' homes:");
    println!("  from exact positions, the median guess is {:.0} m off", median(exact));
    println!("  through the service, the median guess is {:.0} m off", median(through_cells));
    println!(
        "  and each is within {:.0} m of the middle of a cell, which is all there is to find",
        from_the_middle.ceil()
    );
    Ok(())
}

/// Everyone posts every five minutes, and somebody opens their feed each minute.
fn live_a_day(service: &Service, lives: &[Life], today: NaiveDate, rng: &mut Rng) -> Result<()> {
    let (mut shown, mut posts, mut listed, mut moves) = (vec![None; lives.len()], 0, 0, [0, 0]);
    for minute in 0..24 * 60 {
        // To work from 8:00 to 8:40, and back from 17:00 to 17:40.
        let way = f64::from((minute - 480).clamp(0, 40) - (minute - 1020).clamp(0, 40)) / 40.0;
        for (Life { name, home, work }, shown) in lives.iter().zip(&mut shown).filter(|_| minute % 5 == 0) {
            let at = Fix {
                lat: home.lat + (work.lat - home.lat) * way,
                lon: home.lon + (work.lon - home.lon) * way,
            };
            let now = service.post_position(name, noisy(at, rng))?;
            moves[usize::from(home == work)] +=
                u32::from(shown.replace(now).is_some_and(|before| before != now));
            posts += 1;
        }
        let filter = Filter { km: [2.0, 5.0, 10.0][rng.usize(..3)], min_age: 25, max_age: rng.u32(30..60) };
        listed += service.feed(&lives[rng.usize(..lives.len())].name, filter, today)?.ok_or("no feed")?.len();
    }
    println!("A day of {PEOPLE} people with {GPS_NOISE_METRES} m of GPS noise:");
    println!("  {posts} positions posted, and all {} feeds served with {listed} entries", 24 * 60);
    println!(
        "  {} changes of cell among commuters, and {} among those who stayed at home",
        moves[0], moves[1]
    );
    Ok(())
}

fn somewhere(rng: &mut Rng) -> Fix {
    Fix { lat: 52.42 + 0.18 * rng.f64(), lon: 13.25 + 0.3 * rng.f64() }
}

fn noisy(fix: Fix, rng: &mut Rng) -> Fix {
    let mut degrees = || (2.0 * rng.f64() - 1.0) * GPS_NOISE_METRES / 111_195.0;
    Fix { lat: fix.lat + degrees(), lon: fix.lon + degrees() / fix.lat.to_radians().cos() }
}

/// The least radius for which `is_within`, to the nearest few centimetres.
fn bisect(mut is_within: impl FnMut(f64) -> Result<bool>) -> Result<f64> {
    let (mut outside, mut inside) = (0.0f64, 64.0);
    for _ in 0..20 {
        let km = outside.midpoint(inside);
        *(if is_within(km)? { &mut inside } else { &mut outside }) = km;
    }
    Ok(inside)
}

/// The position that best fits the `distances` from some spots, by searching ever finer grids.
fn trilaterate(distances: &[(Fix, f64)]) -> Fix {
    let misfit =
        |guess: &Fix| distances.iter().map(|(spot, km)| (spot.km_to(guess) - km).powi(2)).sum::<f64>();
    (0..24).fold(Fix { lat: 52.5, lon: 13.4 }, |best, round| {
        let step = 0.05 / 2f64.powi(round);
        let around = (-4..=4).flat_map(|north| (-4..=4).map(move |east| (f64::from(north), f64::from(east))));
        let guesses =
            around.map(|(north, east)| Fix { lat: best.lat + north * step, lon: best.lon + east * step });
        guesses.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(best)
    })
}

fn median(mut metres: Vec<f64>) -> f64 {
    metres.sort_by(f64::total_cmp);
    metres[metres.len() / 2]
}
