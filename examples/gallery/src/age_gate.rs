//! An age gate that takes today's date. The question changes every day, so the secret has cells.

use anosy::{Error, Monitor, Protected, Reason, Secret, downgrade};
use chrono::{Months, NaiveDate, Utc};

#[derive(Secret)]
#[anosy(policy(size >= 28))]
struct Birth {
    #[anosy(range = "1920-01-01"..="2039-12-31", cell = "month")]
    date: NaiveDate,
}

/// In the month of the 18th birthday the answer would tell the day, so the gate opens at its end.
fn is_adult(birth: &Protected<Birth>, today: NaiveDate) -> Result<bool, Error> {
    let latest = today - Months::new(18 * 12);
    match downgrade!(birth, |birth| birth.date <= latest) {
        Err(Error::Refused(refusal)) if refusal.reason() == Reason::Straddles => Ok(false),
        answer => answer,
    }
}

pub fn run(monitor: &Monitor) -> Result<(), Error> {
    let today = Utc::now().date_naive();
    for years in [17, 19] {
        let birth =
            monitor.protect(format!("{years}/birth"), Birth { date: today - Months::new(years * 12) })?;
        println!("adult at {years}: {}, leaving {} days", is_adult(&birth, today)?, birth.remaining()?);
    }
    Ok(())
}
