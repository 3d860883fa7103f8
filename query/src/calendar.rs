//! Dates and moments as integers, in the Gregorian calendar and in UTC.
//!
//! A date is its number of days from 1970-01-01, and a moment its number of *ticks* from the start of
//! that day. A tick is a nanosecond, but each second has room for two seconds' worth: `chrono` keeps
//! a leap second inside the one before it, and so it keeps its place in the order.
//!
//! The linter needs all this without the libraries whose types these are.

use crate::{Int, Interval};

/// The ticks from one second to the next.
pub const TICKS: i64 = 2 * NANOSECONDS;
/// The nanoseconds in a second.
pub const NANOSECONDS: i64 = 1_000_000_000;
/// The seconds in a day.
pub const DAY: i64 = 86_400;

/// The days in 400 years, after which the calendar repeats.
const ERA: i64 = 146_097;
/// The days from 0000-03-01 to 1970-01-01. A year that starts in March has its leap day last.
const EPOCH: i64 = 719_468;

/// The day that `text` spells, as `2024-02-29` does.
pub fn parse_date(text: &str) -> Option<Interval> {
    let [year, month, day] = numbers(text, '-', [4, 2, 2])?;
    let days = day_of(year, month, day);
    (date_of(days) == [year, month, day]).then(|| Interval::point(days.into()))
}

/// The moments that `text` stands for. A date is all of that day.
pub fn parse_moment(text: &str) -> Option<Interval> {
    let (date, clock) = text.split_at_checked(10)?;
    let midnight = parse_date(date)?.lo.to::<i64>()? * DAY;
    match clock.strip_prefix(['T', ' ']) {
        Some(clock) => Some(Interval::point(moment(midnight + second_of(clock)?, 0))),
        None => clock.is_empty().then(|| Interval::new(moment(midnight, 0), moment(midnight + DAY, 0) - 1)),
    }
}

/// A day as RFC 3339 writes it.
pub fn show_date(days: &Int) -> String {
    let [year, month, day] = date_of(days.to::<i32>().unwrap_or_default().into());
    let year = if (0..=9999).contains(&year) { format!("{year:04}") } else { format!("{year:+05}") };
    format!("{year}-{month:02}-{day:02}")
}

/// The time of day of a moment.
pub fn show_clock(ticks: &Int) -> String {
    let (seconds, nanoseconds) = parts_of(ticks);
    let (clock, leap) = (seconds.rem_euclid(DAY), nanoseconds / NANOSECONDS);
    let places = format!(".{:09}", nanoseconds % NANOSECONDS);
    let places = places.trim_end_matches('0').trim_end_matches('.');
    format!("{:02}:{:02}:{:02}{places}", clock / 3600, clock / 60 % 60, clock % 60 + leap)
}

/// A moment in no zone.
pub fn show_local(ticks: &Int) -> String {
    format!("{}T{}", show_date(&parts_of(ticks).0.div_euclid(DAY).into()), show_clock(ticks))
}

/// A moment as RFC 3339 writes it.
pub fn show_moment(ticks: &Int) -> String {
    show_local(ticks) + "Z"
}

/// The ticks of a Unix time.
pub fn moment(seconds: i64, nanoseconds: u32) -> Int {
    Int::from(seconds) * TICKS + Int::from(nanoseconds)
}

/// The seconds and the nanoseconds of a moment.
pub fn parts_of(ticks: &Int) -> (i64, i64) {
    let second = Int::from(TICKS);
    (ticks.div_floor(&second).to().unwrap_or_default(), ticks.mod_floor(&second).to().unwrap_or_default())
}

/// The days from 1970-01-01 to a date.
pub fn day_of(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    // From March on, every five months have 153 days.
    365 * year + leap_days + (153 * month + 2) / 5 + day - 1 - EPOCH
}

/// The year, month and day that [`day_of`] gives `days` for.
pub fn date_of(days: i64) -> [i64; 3] {
    let guess = ((days + EPOCH) * 400).div_euclid(ERA) + 2;
    let year = (guess - 3..=guess).rfind(|year| day_of(*year, 1, 1) <= days).unwrap_or(guess);
    let month = (1..=12).rfind(|month| day_of(year, *month, 1) <= days).unwrap_or(1);
    [year, month, days - day_of(year, month, 1) + 1]
}

/// The seconds from midnight in UTC to `12:30:00`, `12:30:00Z` or `12:30:00+02:00`.
fn second_of(text: &str) -> Option<i64> {
    let (clock, zone) = text.split_at_checked(8)?;
    let [hour, minute, second] = numbers(clock, ':', [2, 2, 2])?;
    let [hours, minutes] = match zone.split_at_checked(1) {
        None if zone.is_empty() => [0, 0],
        Some(("Z", "")) => [0, 0],
        Some(("+", offset)) => numbers(offset, ':', [2, 2])?,
        Some(("-", offset)) => numbers(offset, ':', [2, 2])?.map(|part| -part),
        _ => return None,
    };
    (hour < 24 && minute < 60 && second < 60 && hours.abs() < 24 && minutes.abs() < 60)
        .then_some((hour - hours) * 3600 + (minute - minutes) * 60 + second)
}

/// The numbers in `text`, which must have just so many digits each.
fn numbers<const N: usize>(text: &str, separator: char, widths: [usize; N]) -> Option<[i64; N]> {
    let parts: [&str; N] = text.split(separator).collect::<Vec<_>>().try_into().ok()?;
    let is_number = |(part, width): (&&str, usize)| {
        part.len() == width && part.bytes().all(|digit| digit.is_ascii_digit())
    };
    parts.iter().zip(widths).all(is_number).then(|| parts.map(|part| part.parse().unwrap_or_default()))
}
