//! A commuter's day, seen through cells that each hold 1,000 people.

use anosy::{Error, Monitor, Protected, Secret, downgrade, query};

#[derive(Secret, Clone, Copy, Debug, PartialEq)]
#[anosy(policy(mass >= 1000), prior = "people.csv")]
struct Fix {
    #[anosy(range = 52.0..52.4, step = 0.00001, cell = 0.004, margin = 0.0003)]
    lat: f64,
    #[anosy(range = 13.0..13.6, step = 0.00001, cell = 0.006, margin = 0.0005)]
    lon: f64,
}

const FARM: Fix = Fix { lat: 52.37, lon: 13.33 };
const MARKET: Fix = Fix { lat: 52.172, lon: 13.218 };

#[query]
fn km(a: &Fix, b: &Fix) -> f64 {
    (111.2 * (a.lat - b.lat)).hypot(68.2 * (a.lon - b.lon))
}

fn gets_deliveries(fix: &Protected<Fix>) -> Result<bool, Error> {
    downgrade!(fix, |f| km(f, &MARKET) < 8.0)
}

/// She drives in from 8:00 and back from 17:00, and her phone is up to 20 m off.
fn position(minute: u32) -> Fix {
    let driven = |start: f64| ((f64::from(minute) - start) / 40.0).clamp(0.0, 1.0);
    let (share, noise) = (driven(480.0) - driven(1020.0), 0.00018 * (f64::from(minute) * 2.4).sin());
    Fix {
        lat: FARM.lat + share * (MARKET.lat - FARM.lat) + noise,
        lon: FARM.lon + share * (MARKET.lon - FARM.lon) - noise,
    }
}

fn main() -> Result<(), Error> {
    let (monitor, mut shown) = (Monitor::in_memory(), None);
    for minute in 0..24 * 60 {
        let ada = monitor.protect("ada/position", position(minute))?;
        let about = ada.coarse()?;
        if shown.replace(about) == Some(about) {
            continue;
        }
        // A candidate stands for 1.112 m by 0.682 m.
        let area = ada.remaining()?.at_least().log2().exp2() * 1.112 * 0.682 / 1e6;
        let deliveries = match gets_deliveries(&ada) {
            Err(Error::Refused(_)) => "refused".to_owned(),
            answer => answer?.to_string(),
        };
        let (hour, minute) = (minute / 60, minute % 60);
        println!(
            "{hour:02}:{minute:02}  about {:.3} {:.3}  in a cell of {area:6.2} km²  deliveries: {deliveries}",
            about.lat, about.lon
        );
    }
    Ok(())
}
