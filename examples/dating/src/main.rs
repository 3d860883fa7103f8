//! A dating app's distance filter under attack: with no monitor, with one, and with a snapped position.

mod attack;
mod filter;

use anosy::{Error, Monitor};
use filter::Position;

const USER: Position = Position { lat: 1_352_083, lon: 103_819_836 };
const METRES_PER_MICRODEGREE: f64 = 0.111;

fn main() -> Result<(), Error> {
    report("No monitor", &attack::trilaterate(|lat, lon, radius| Some(USER.is_within(lat, lon, radius))));
    println!();

    let monitor = Monitor::in_memory();
    let user = monitor.protect("raw", USER)?;
    report("Monitor", &attack::trilaterate(|lat, lon, radius| filter::raw(&user, lat, lon, radius).ok()));
    println!("; at least {} candidates remain", user.remaining()?.at_least());

    let user = monitor.protect("snapped", USER)?;
    report("Snapped", &attack::trilaterate(|lat, lon, radius| filter::snapped(&user, lat, lon, radius).ok()));
    println!("; at least {} candidates remain", user.remaining()?.at_least());
    Ok(())
}

fn report(defence: &str, attack::Result { guess, answered, refused }: &attack::Result) {
    let error = ((guess.lat - USER.lat) as f64).hypot((guess.lon - USER.lon) as f64) * METRES_PER_MICRODEGREE;
    print!("{defence}: {answered} answered, {refused} refused, the guess is {error:.0} m off");
}
