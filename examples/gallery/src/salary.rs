//! A salary band: an answer that is not a bool.

use anosy::{Error, Monitor, Public, Secret, downgrade, query};

#[derive(Secret)]
#[anosy(policy(size(base) >= 10_000))]
struct Pay {
    #[anosy(range = 20_000..=300_000)]
    base: u32,
    #[anosy(range = 0..=50_000)]
    bonus: Option<u32>,
}

#[derive(Public, Debug)]
enum Band {
    Junior,
    Middle,
    Senior,
}

#[query]
fn band(pay: &Pay) -> Band {
    match pay.base + pay.bonus.unwrap_or(0) {
        ..60_000 => Band::Junior,
        60_000..120_000 => Band::Middle,
        _ => Band::Senior,
    }
}

pub fn run(monitor: &Monitor) -> Result<(), Error> {
    let pay = monitor.protect("ada/pay", Pay { base: 84_000, bonus: Some(6_000) })?;
    println!("band: {:?}, leaving {}", downgrade!(pay, |p| band(p))?, pay.remaining()?);
    Ok(())
}
