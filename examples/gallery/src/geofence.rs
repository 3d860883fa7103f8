//! A circular geofence in integer microdegrees.

use anosy::{Error, Monitor, Secret, downgrade, query};

#[derive(Secret)]
#[anosy(policy(size > 1_000_000))]
struct Position {
    #[anosy(range = 52_300_000..52_700_000)]
    lat: i32,
    #[anosy(range = 13_100_000..13_700_000)]
    lon: i32,
}

const OFFICE: Position = Position { lat: 52_520_008, lon: 13_404_954 };

/// In microdegrees of latitude, about a kilometre.
const RADIUS: i64 = 9_000;

#[query]
fn is_within(at: &Position, centre: &Position, radius: i64) -> bool {
    // This far north, a degree of longitude is 0.61 of a degree of latitude.
    let north = 100 * i64::from(at.lat - centre.lat);
    let east = 61 * i64::from(at.lon - centre.lon);
    north.pow(2) + east.pow(2) <= (100 * radius).pow(2)
}

pub fn run(monitor: &Monitor) -> Result<(), Error> {
    let position = monitor.protect("ada/position", Position { lat: 52_516_275, lon: 13_399_704 })?;
    let is_at_work = downgrade!(position, |p| is_within(p, &OFFICE, RADIUS))?;
    println!("at work: {is_at_work}, leaving {}", position.remaining()?);
    Ok(())
}
