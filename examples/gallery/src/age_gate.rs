//! An age gate from a date of birth.

use anosy::{Error, Monitor, Secret, downgrade, query};

#[derive(Secret)]
#[anosy(policy(size >= 365, size(year) >= 2))]
struct Date {
    #[anosy(range = 1920..2026)]
    year: u16,
    #[anosy(range = 1..=12)]
    month: u8,
    #[anosy(range = 1..=31)]
    day: u8,
}

const TODAY: Date = Date { year: 2026, month: 6, day: 15 };

#[query]
impl Date {
    fn age_on(&self, today: &Date) -> u16 {
        let has_had_birthday = (today.month, today.day) >= (self.month, self.day);
        today.year - self.year - u16::from(!has_had_birthday)
    }
}

pub fn run(monitor: &Monitor) -> Result<(), Error> {
    let born = monitor.protect("ada/born", Date { year: 2001, month: 12, day: 10 })?;
    let is_adult = downgrade!(born, |date| date.age_on(&TODAY) >= 18)?;
    println!("adult: {is_adult}, leaving {}", born.remaining()?);
    Ok(())
}
