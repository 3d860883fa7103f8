//! The dates, moments and lengths of `chrono`.

use super::gregorian::{self, I32, I64, STANDARD_DURATION, month_and_day, nanoseconds, ticks, year};
use super::number::Number;
use super::table::{BOOL, Table, U32, U64};
use crate::calendar::{self, DAY, NANOSECONDS, TICKS};
use crate::term::Binary;
use crate::{Foreign, Int, Interval, Type, Unit};

/// The ticks in a day.
const MIDNIGHT: i64 = DAY * TICKS;
/// 1970-01-01, in days of the common era.
const COMMON_ERA: i64 = 719_163;

static DATE: Foreign = Foreign {
    unit: Unit::Day,
    show: calendar::show_date,
    parse: calendar::parse_date,
    ..Foreign::plain("chrono::NaiveDate", days)
};
static MOMENT: Foreign = Foreign {
    unit: Unit::Tick,
    show: calendar::show_moment,
    parse: calendar::parse_moment,
    ..Foreign::plain("chrono::DateTime", moments)
};
static LOCAL: Foreign = Foreign { path: "chrono::NaiveDateTime", show: calendar::show_local, ..MOMENT };
static CLOCK: Foreign = Foreign {
    show: calendar::show_clock,
    ..Foreign::plain("chrono::NaiveTime", || Interval::new(0, MIDNIGHT - 1))
};
/// In nanoseconds.
static DELTA: Foreign =
    Foreign { show: gregorian::show_duration, ..Foreign::plain("chrono::TimeDelta", deltas) };
static DAYS: Foreign = Foreign::plain("chrono::Days", || Interval::new(0, u64::MAX));
static MONTHS: Foreign = Foreign::plain("chrono::Months", || Interval::new(0, u32::MAX));

fn days() -> Interval {
    gregorian::days_of_years(-262_143, 262_142)
}

fn moments() -> Interval {
    gregorian::ticks_of_days(&days())
}

fn deltas() -> Interval {
    Interval::new(-i64::MAX, i64::MAX).scaled(&Int::from(1_000_000))
}

pub(super) fn fill(table: &mut Table) {
    let [date, moment, local, clock, delta, count, months] =
        &[&DATE, &MOMENT, &LOCAL, &CLOCK, &DELTA, &DAYS, &MONTHS].map(|foreign| table.foreign(foreign));
    table.named("chrono::Duration", delta.clone());
    let weekday = Type::plain_enum("Weekday", 0, &["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]);
    let weekday = &table.named("chrono::Weekday", weekday);
    for (name, shift, first) in [
        ("num_days_from_monday", 0, 0),
        ("number_from_monday", 0, 1),
        ("num_days_from_sunday", 1, 0),
        ("number_from_sunday", 1, 1),
    ] {
        table.total(name, &[weekday], &U32, move |x| (x[0] + shift) % 7 + first);
    }
    table.total("succ", &[weekday], weekday, |x| (x[0] + 1) % 7);
    table.total("pred", &[weekday], weekday, |x| (x[0] + 6) % 7);
    table.total("new", &[&U64], count, |x| x[0]);
    table.total("new", &[&U32], months, |x| x[0]);
    lengths(table, delta);
    for (ty, day) in [(date, 1), (moment, MIDNIGHT), (local, MIDNIGHT)] {
        datelike(table, ty, day, weekday);
    }
    for ty in [moment, local, clock] {
        table.total("hour", &[ty], &U32, |x| x[0] / (3600 * TICKS) % 24);
        table.total("minute", &[ty], &U32, |x| x[0] / (60 * TICKS) % 60);
        table.total("second", &[ty], &U32, |x| x[0] / TICKS % 60);
        table.total("nanosecond", &[ty], &U32, |x| x[0] % TICKS);
        table.total("num_seconds_from_midnight", &[ty], &U32, |x| x[0] / TICKS % DAY);
        table.total("sub signed_duration_since", &[ty, ty], delta, |x| since(x[0], x[1]));
    }
    for ty in [moment, local] {
        table.total("time", &[ty], clock, |x| x[0] % MIDNIGHT);
        table.partial("add checked_add_signed?", &[ty, delta], ty, |x| later(x[0], x[1]));
        table.partial("sub checked_sub_signed?", &[ty, delta], ty, |x| later(x[0], -x[1]));
        table.partial("add", &[ty, &Type::Foreign(&STANDARD_DURATION)], ty, |x| later(x[0], x[1]));
        table.partial("sub", &[ty, &Type::Foreign(&STANDARD_DURATION)], ty, |x| later(x[0], -x[1]));
    }

    table.partial("from_ymd_opt?", &[&I32, &U32, &U32], date, |x| {
        gregorian::date([x[0], x[1], x[2]], &days())
    });
    table.partial("from_yo_opt?", &[&I32, &U32], date, |x| gregorian::date_in(x[0], x[1], &days()));
    table.partial("from_num_days_from_ce_opt?", &[&I32], date, |x| (x[0] - COMMON_ERA).if_within(&days()));
    table.partial("succ_opt?", &[date], date, |x| (x[0] + 1).if_within(&days()));
    table.partial("pred_opt?", &[date], date, |x| (x[0] - 1).if_within(&days()));
    for (names, sign) in [("add checked_add_signed?", 1), ("sub checked_sub_signed?", -1)] {
        table.partial(names, &[date, delta], date, move |x| {
            (x[0] + x[1].whole(DAY * NANOSECONDS) * sign).if_within(&days())
        });
    }
    table.total("sub signed_duration_since", &[date, date], delta, |x| (x[0] - x[1]) * (DAY * NANOSECONDS));
    table.total("leap_year", &[date], &BOOL, |x| gregorian::is_leap(year(x[0])));
    table.partial("years_since?", &[date, date], &U32, |x| years_since(x[0], x[1], 1));
    table.total("and_time", &[date, clock], local, |x| x[0] * MIDNIGHT + x[1]);
    table.partial("and_hms_opt?", &[date, &U32, &U32, &U32], local, |x| {
        let (clock, exists) = gregorian::clock(&x[1..]);
        (x[0] * MIDNIGHT + clock, exists)
    });
    table.partial("from_hms_opt?", &[&U32, &U32, &U32], clock, gregorian::clock);

    table.total("date", &[local], date, |x| x[0] / MIDNIGHT);
    table.total("and_utc", &[local], moment, |x| x[0]);
    table.total("date_naive", &[moment], date, |x| x[0] / MIDNIGHT);
    table.total("naive_utc naive_local", &[moment], local, |x| x[0]);
    table.total("timestamp", &[moment], &I64, |x| x[0] / TICKS);
    table.total("timestamp_millis", &[moment], &I64, |x| nanoseconds(x[0]) / 1_000_000);
    table.partial("years_since?", &[moment, moment], &U32, |x| years_since(x[0], x[1], MIDNIGHT));
}

fn lengths(table: &mut Table, delta: &Type) {
    for (make, count, unit) in [
        ("weeks try_weeks?", "num_weeks", 7 * DAY * NANOSECONDS),
        ("days try_days?", "num_days", DAY * NANOSECONDS),
        ("hours try_hours?", "num_hours", 3600 * NANOSECONDS),
        ("minutes try_minutes?", "num_minutes", 60 * NANOSECONDS),
        ("seconds try_seconds?", "num_seconds", NANOSECONDS),
        ("milliseconds try_milliseconds?", "num_milliseconds", 1_000_000),
    ] {
        table.partial(make, &[&I64], delta, move |x| (x[0] * unit).if_within(&deltas()));
        table.total(count, &[delta], &I64, move |x| x[0].whole(unit));
    }
    gregorian::sums(table, &DELTA);
    table.partial("mul", &[delta, &I32], delta, |x| (x[0] * x[1]).if_within(&deltas()));
    table.total("neg", &[delta], delta, |x| -x[0]);
    table.total("abs", &[delta], delta, |x| x[0].below(0).choose(-x[0], x[0]));
    table.total("is_zero", &[delta], &BOOL, |x| x[0].equals(0));
}

/// The operations on the date in a value of `ty`, of which a day has `day`.
fn datelike(table: &mut Table, ty: &Type, day: i64, weekday: &Type) {
    table.total("year", &[ty], &I32, move |x| year(x[0] / day));
    for ([month, day_of_month, ordinal], first) in
        [(["month", "day", "ordinal"], 0), (["month0", "day0", "ordinal0"], 1)]
    {
        table.total(month, &[ty], &U32, move |x| month_and_day(x[0] / day).0 - first);
        table.total(day_of_month, &[ty], &U32, move |x| month_and_day(x[0] / day).1 - first);
        table.total(ordinal, &[ty], &U32, move |x| gregorian::ordinal(x[0] / day) - first);
    }
    table.total("weekday", &[ty], weekday, move |x| gregorian::weekday(x[0] / day));
    table.total("num_days_from_ce", &[ty], &I32, move |x| x[0] / day + COMMON_ERA);
    for (position, (name, part)) in
        [("with_year?", &I32), ("with_month?", &U32), ("with_day?", &U32)].into_iter().enumerate()
    {
        table.partial(name, &[ty, part], ty, move |x| {
            let (date, exists) = gregorian::with_part(x[0] / day, position, x[1], &days());
            (date * day + x[0] % day, exists)
        });
    }
    for (by_days, by_months, sign) in [
        ("add checked_add_days?", "add checked_add_months?", 1),
        ("sub checked_sub_days?", "sub checked_sub_months?", -1),
    ] {
        table.partial(by_days, &[ty, &Type::Foreign(&DAYS)], ty, move |x| {
            (x[0] + x[1] * sign * day, (x[0] / day + x[1] * sign).within(&days()))
        });
        table.partial(by_months, &[ty, &Type::Foreign(&MONTHS)], ty, move |x| {
            let (month, day_of_month) = month_and_day(x[0] / day);
            let months = month - 1 + x[1] * sign;
            let (year, month) = (year(x[0] / day) + months / 12, months % 12 + 1);
            let last = day_of_month.binary(Binary::Min, gregorian::month_length(year, month));
            (
                gregorian::date([year, month, last], &days()).0 * day + x[0] % day,
                gregorian::has_year(year, &days()),
            )
        });
    }
}

fn years_since<'a>(now: Number<'a>, then: Number<'a>, day: i64) -> (Number<'a>, Number<'a>) {
    let [now_in_year, then_in_year] = [now, then].map(|moment| {
        let (month, day_of_month) = month_and_day(moment / day);
        (month * 32 + day_of_month) * day + moment % day
    });
    (year(now / day) - year(then / day) - now_in_year.below(then_in_year), !now.below(then))
}

/// A moment inside a leap second takes that second to be the only one there ever was.
fn later<'a>(moment: Number<'a>, delta: Number<'a>) -> (Number<'a>, Number<'a>) {
    let (fraction, is_leap) = (moment % TICKS, !(moment % TICKS).below(NANOSECONDS));
    let is_past = !(fraction + delta).below(TICKS);
    let stays = is_leap & !is_past & delta.above(-NANOSECONDS);
    let moved = ticks(nanoseconds(moment) - (is_leap & is_past) * NANOSECONDS + delta);
    stays.choose(moment + delta, moved).if_within(&moments())
}

fn since<'a>(now: Number<'a>, then: Number<'a>) -> Number<'a> {
    let [(now_second, now_leaps), (then_second, then_leaps)] =
        [now, then].map(|moment| (moment / TICKS % DAY, !(moment % TICKS).below(NANOSECONDS)));
    let leaps = (then_leaps & now_second.above(then_second)) - (now_leaps & now_second.below(then_second));
    nanoseconds(now) - nanoseconds(then) + leaps * NANOSECONDS
}
