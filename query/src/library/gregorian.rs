//! The [calendar](crate::calendar) in terms, and the lengths of time that both date libraries have.
//!
//! A date's parts go by the Julian calendar, in which every fourth year is a leap year, after the leap
//! days that the Gregorian one skips have been put back. That correction is the same from 1900 to
//! 2100, so there a year is a single division, and a test of it is a test of the day.

use super::number::Number;
use super::table::{BOOL, Table, U32, U64, int};
use crate::calendar::{DAY, NANOSECONDS, TICKS, day_of};
use crate::{Foreign, Int, Interval, Type};

pub(super) const I32: Type = int(true, 32);
pub(super) const I64: Type = int(true, 64);

/// The days from 0000-03-01 to 1970-01-01.
const EPOCH: i64 = 719_468;

/// `std::time::Duration`, in nanoseconds.
pub(super) static STANDARD_DURATION: Foreign = Foreign {
    show: show_duration,
    ..Foreign::plain("std::Duration", || Interval::new(0, Int::two_to(64) * NANOSECONDS - 1))
};

pub(super) fn fill(table: &mut Table) {
    let duration = &table.foreign(&STANDARD_DURATION);
    table.constant(duration, "ZERO", 0);
    table.total("from_secs", &[&U64], duration, |x| x[0] * NANOSECONDS);
    table.total("from_millis", &[&U64], duration, |x| x[0] * 1_000_000);
    table.total("as_secs", &[duration], &U64, |x| x[0] / NANOSECONDS);
    table.total("is_zero", &[duration], &BOOL, |x| x[0].equals(0));
    table.partial("mul checked_mul?", &[duration, &U32], duration, |x| {
        (x[0] * x[1]).if_within(&(STANDARD_DURATION.values)())
    });
    sums(table, &STANDARD_DURATION);
}

/// Adds `+` and `-` on lengths of time.
pub(super) fn sums(table: &mut Table, length: &'static Foreign) {
    let ty = &Type::Foreign(length);
    table.partial("add checked_add?", &[ty, ty], ty, |x| (x[0] + x[1]).if_within(&(length.values)()));
    table.partial("sub checked_sub?", &[ty, ty], ty, |x| (x[0] - x[1]).if_within(&(length.values)()));
}

pub(super) fn show_duration(nanoseconds: &Int) -> String {
    format!("{}s", crate::decimal::show(&(nanoseconds * crate::decimal::unit(9))))
}

/// The days of these years.
pub(super) fn days_of_years(first: i64, last: i64) -> Interval {
    Interval::new(day_of(first, 1, 1), day_of(last, 12, 31))
}

/// The ticks of these `days`.
pub(super) fn ticks_of_days(days: &Interval) -> Interval {
    Interval::new(&days.lo * DAY * TICKS, (&days.hi + 1) * DAY * TICKS - 1)
}

/// Four times the days of the Julian calendar from its 0000-03-01, plus three.
fn quarter_days(days: Number<'_>) -> Number<'_> {
    let century = ((days + EPOCH) * 4 + 3) / 146_097;
    (days + EPOCH + (century * 3 + 3) / 4) * 4 + 3
}

pub(super) fn year(days: Number<'_>) -> Number<'_> {
    // January starts 306 days after March.
    (quarter_days(days) - 4 * 306) / 1461 + 1
}

/// The month and the day of the month, both from 1.
pub(super) fn month_and_day(days: Number<'_>) -> (Number<'_>, Number<'_>) {
    // From March on, every five months have 153 days.
    let fifths = quarter_days(days) % 1461 / 4 * 5 + 2;
    let after_march = fifths / 153;
    (after_march + 3 - after_march.above(9) * 12, fifths % 153 / 5 + 1)
}

/// The day of the year, from 1.
pub(super) fn ordinal(days: Number<'_>) -> Number<'_> {
    days - new_year(year(days)) + 1
}

/// From 0 on Monday.
pub(super) fn weekday(days: Number<'_>) -> Number<'_> {
    (days + 3) % 7
}

pub(super) fn is_leap(year: Number<'_>) -> Number<'_> {
    (year % 4).equals(0) & (!(year % 100).equals(0) | (year % 400).equals(0))
}

pub(super) fn month_length<'a>(year: Number<'a>, month: Number<'a>) -> Number<'a> {
    month.equals(2).choose(is_leap(year) + 28, (month + month / 8) % 2 + 30)
}

/// The day with these parts, and the condition that it exists and is one of `days`.
pub(super) fn date<'a>([year, month, day]: [Number<'a>; 3], days: &Interval) -> (Number<'a>, Number<'a>) {
    let exists = month.between(1, 12) & day.above(0) & !day.above(month_length(year, month));
    let is_early = month.below(3);
    let (from_march, after_march) = (year - is_early, month - 3 + is_early * 12);
    let date = first_of_march(from_march) + (after_march * 153 + 2) / 5 + day - 1;
    (date, exists & has_year(year, days))
}

/// The same from a year and a day of it.
pub(super) fn date_in<'a>(
    year: Number<'a>,
    ordinal: Number<'a>,
    days: &Interval,
) -> (Number<'a>, Number<'a>) {
    (
        new_year(year) + ordinal - 1,
        ordinal.above(0) & !ordinal.above(is_leap(year) + 365) & has_year(year, days),
    )
}

/// The date of `days` with the part at this position, of year, month and day, replaced by `new`.
pub(super) fn with_part<'a>(
    days: Number<'a>,
    position: usize,
    new: Number<'a>,
    all: &Interval,
) -> (Number<'a>, Number<'a>) {
    let (month, day) = month_and_day(days);
    let mut parts = [year(days), month, day];
    parts[position] = new;
    date(parts, all)
}

/// The ticks since midnight of a time of day, and the condition that there is such a time.
pub(super) fn clock<'a>(parts: &[Number<'a>]) -> (Number<'a>, Number<'a>) {
    let [hour, minute, second] = [parts[0], parts[1], parts[2]];
    ((hour * 3600 + minute * 60 + second) * TICKS, hour.below(24) & minute.below(60) & second.below(60))
}

/// The nanoseconds of a moment, with a leap second running on into the next.
pub(super) fn nanoseconds(ticks: Number<'_>) -> Number<'_> {
    ticks / TICKS * NANOSECONDS + ticks % TICKS
}

pub(super) fn ticks(nanoseconds: Number<'_>) -> Number<'_> {
    nanoseconds / NANOSECONDS * TICKS + nanoseconds % NANOSECONDS
}

pub(super) fn has_year<'a>(year: Number<'a>, days: &Interval) -> Number<'a> {
    let [first, last] =
        [&days.lo, &days.hi].map(|day| crate::calendar::date_of(day.to().unwrap_or_default())[0]);
    year.between(first, last)
}

fn first_of_march(year: Number<'_>) -> Number<'_> {
    year * 365 + year / 4 - (year / 100 * 3 + 3) / 4 - EPOCH
}

fn new_year(year: Number<'_>) -> Number<'_> {
    first_of_march(year - 1) + 306
}
