//! Five everyday secrets. Each module asks one question and prints what is left.

mod age_gate;
mod battleship;
mod blackjack;
mod geofence;
mod salary;

use anosy::{Error, Monitor};

fn main() -> Result<(), Error> {
    let monitor = Monitor::in_memory();
    age_gate::run(&monitor)?;
    salary::run(&monitor)?;
    geofence::run(&monitor)?;
    battleship::run(&monitor)?;
    blackjack::run(&monitor)
}
