//! The dates, moments and lengths of `time`, without its feature `large-dates`.

use super::gregorian::{self, I32, I64, STANDARD_DURATION, month_and_day, nanoseconds, ticks, year};
use super::number::Number;
use super::table::{BOOL, Table, U8, U16, U32};
use crate::calendar::{self, DAY, NANOSECONDS, TICKS};
use crate::term::Binary;
use crate::{Foreign, Int, Interval, Type, Unit};

/// The ticks in a day.
const MIDNIGHT: i64 = DAY * TICKS;
/// 1970-01-01, as a Julian day.
const JULIAN: i64 = 2_440_588;

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

static DATE: Foreign = Foreign {
    unit: Unit::Day,
    show: calendar::show_date,
    parse: calendar::parse_date,
    ..Foreign::plain("time::Date", days)
};
static LOCAL: Foreign = Foreign {
    unit: Unit::Tick,
    show: calendar::show_local,
    parse: calendar::parse_moment,
    ..Foreign::plain("time::PrimitiveDateTime", moments)
};
/// Its note is its offset in seconds.
static MOMENT: Foreign =
    Foreign { path: "time::OffsetDateTime", show: calendar::show_moment, has_note: true, ..LOCAL };
static CLOCK: Foreign =
    Foreign { show: calendar::show_clock, ..Foreign::plain("time::Time", || Interval::new(0, MIDNIGHT - 1)) };
/// In nanoseconds.
static DURATION: Foreign =
    Foreign { show: gregorian::show_duration, ..Foreign::plain("time::Duration", durations) };

fn days() -> Interval {
    gregorian::days_of_years(-9999, 9999)
}

fn moments() -> Interval {
    gregorian::ticks_of_days(&days())
}

fn durations() -> Interval {
    Interval::new((Int::from(i64::MIN) - 1) * NANOSECONDS + 1, (Int::from(i64::MAX) + 1) * NANOSECONDS - 1)
}

pub(super) fn fill(table: &mut Table) {
    let [date, local, moment, clock, duration] =
        &[&DATE, &LOCAL, &MOMENT, &CLOCK, &DURATION].map(|foreign| table.foreign(foreign));
    let month = &table.named("time::Month", Type::plain_enum("Month", 1, &MONTHS));
    let weekday = &table.named("time::Weekday", Type::plain_enum("Weekday", 0, &WEEKDAYS));
    for (ty, count) in [(month, 12), (weekday, 7)] {
        table.total("next", &[ty], ty, move |x| (x[0] + 1) % count);
        table.total("previous", &[ty], ty, move |x| (x[0] - 1) % count);
    }
    table.total("from", &[month], &U8, |x| x[0] + 1);
    table.partial("try_from!", &[&U8], month, |x| (x[0] - 1, x[0].between(1, 12)));
    table.total("length", &[month, &I32], &U8, |x| gregorian::month_length(x[1], x[0] + 1));
    for (name, shift, first) in [
        ("number_days_from_monday", 0, 0),
        ("number_from_monday", 0, 1),
        ("number_days_from_sunday", 1, 0),
        ("number_from_sunday", 1, 1),
    ] {
        table.total(name, &[weekday], &U8, move |x| (x[0] + shift) % 7 + first);
    }
    lengths(table, duration);
    for (ty, day) in [(date, 1), (local, MIDNIGHT), (moment, MIDNIGHT)] {
        datelike(table, ty, day, [month, weekday]);
    }
    for ty in [local, moment, clock] {
        table.total("hour", &[ty], &U8, |x| on_site(x[0]) / (3600 * TICKS) % 24);
        table.total("minute", &[ty], &U8, |x| on_site(x[0]) / (60 * TICKS) % 60);
        table.total("second", &[ty], &U8, |x| on_site(x[0]) / TICKS % 60);
        table.total("nanosecond", &[ty], &U32, |x| x[0] % TICKS);
        table.total("sub", &[ty, ty], duration, |x| nanoseconds(x[0]) - nanoseconds(x[1]));
    }
    for ty in [local, moment] {
        table.total("date", &[ty], date, |x| on_site(x[0]) / MIDNIGHT);
        table.total("time", &[ty], clock, |x| on_site(x[0]) % MIDNIGHT);
        table.partial("add checked_add?", &[ty, duration], ty, |x| later(x[0], x[1]));
        table.partial("sub checked_sub?", &[ty, duration], ty, |x| later(x[0], -x[1]));
        table.partial("add", &[ty, &Type::Foreign(&STANDARD_DURATION)], ty, |x| later(x[0], x[1]));
        table.partial("sub", &[ty, &Type::Foreign(&STANDARD_DURATION)], ty, |x| later(x[0], -x[1]));
    }

    table.partial("from_calendar_date!", &[&I32, month, &U8], date, |x| {
        gregorian::date([x[0], x[1] + 1, x[2]], &days())
    });
    table.partial("from_ordinal_date!", &[&I32, &U16], date, |x| gregorian::date_in(x[0], x[1], &days()));
    table.partial("from_julian_day!", &[&I32], date, |x| (x[0] - JULIAN).if_within(&days()));
    table.partial("next_day?", &[date], date, |x| (x[0] + 1).if_within(&days()));
    table.partial("previous_day?", &[date], date, |x| (x[0] - 1).if_within(&days()));
    for (names, sign) in [("add checked_add?", 1), ("sub checked_sub?", -1)] {
        table.partial(names, &[date, duration], date, move |x| {
            (x[0] + x[1].whole(DAY * NANOSECONDS) * sign).if_within(&days())
        });
    }
    table.total("sub", &[date, date], duration, |x| (x[0] - x[1]) * (DAY * NANOSECONDS));
    table.total("midnight", &[date], local, |x| x[0] * MIDNIGHT);
    table.total("with_time", &[date, clock], local, |x| x[0] * MIDNIGHT + x[1]);
    table.partial("with_hms!", &[date, &U8, &U8, &U8], local, |x| {
        let (clock, exists) = gregorian::clock(&x[1..]);
        (x[0] * MIDNIGHT + clock, exists)
    });
    table.partial("from_hms!", &[&U8, &U8, &U8], clock, gregorian::clock);

    table.constant(moment, "UNIX_EPOCH", 0);
    table.total("assume_utc", &[local], moment, |x| x[0]);
    table.total("unix_timestamp", &[moment], &I64, |x| x[0] / TICKS);
    table.partial("from_unix_timestamp!", &[&I64], moment, |x| (x[0] * TICKS).if_within(&moments()));
}

fn lengths(table: &mut Table, duration: &Type) {
    table.constant(duration, "ZERO", 0);
    for (constant, make, count, seconds) in [
        ("WEEK", "weeks", "whole_weeks", 7 * DAY),
        ("DAY", "days", "whole_days", DAY),
        ("HOUR", "hours", "whole_hours", 3600),
        ("MINUTE", "minutes", "whole_minutes", 60),
        ("SECOND", "seconds", "whole_seconds", 1),
    ] {
        let unit = seconds * NANOSECONDS;
        table.constant(duration, constant, unit);
        table.partial(make, &[&I64], duration, move |x| (x[0] * unit).if_within(&durations()));
        table.total(count, &[duration], &I64, move |x| x[0].whole(unit));
    }
    gregorian::sums(table, &DURATION);
    table.partial("mul", &[duration, &I32], duration, |x| (x[0] * x[1]).if_within(&durations()));
    table.partial("neg", &[duration], duration, |x| (-x[0]).if_within(&durations()));
    table.total("abs", &[duration], duration, |x| {
        x[0].below(0).choose(-x[0], x[0]).binary(Binary::Min, durations().hi)
    });
    table.total("is_zero", &[duration], &BOOL, |x| x[0].equals(0));
    table.total("is_negative", &[duration], &BOOL, |x| x[0].below(0));
    table.total("is_positive", &[duration], &BOOL, |x| x[0].above(0));
}

/// The operations on the date in a value of `ty`, of which a day has `day`.
fn datelike(table: &mut Table, ty: &Type, day: i64, [month, weekday]: [&Type; 2]) {
    table.total("year", &[ty], &I32, move |x| year(on_site(x[0]) / day));
    table.total("month", &[ty], month, move |x| month_and_day(on_site(x[0]) / day).0 - 1);
    table.total("day", &[ty], &U8, move |x| month_and_day(on_site(x[0]) / day).1);
    table.total("ordinal", &[ty], &U16, move |x| gregorian::ordinal(on_site(x[0]) / day));
    table.total("weekday", &[ty], weekday, move |x| gregorian::weekday(on_site(x[0]) / day));
    table.total("to_julian_day", &[ty], &I32, move |x| on_site(x[0]) / day + JULIAN);
    table.add("to_calendar_date", &[ty], &Type::Tuple([I32, month.clone(), U8].into()), move |x| {
        let (month, day_of_month) = month_and_day(on_site(x[0]) / day);
        (vec![year(on_site(x[0]) / day), month - 1, day_of_month], None)
    });
    let replacements = [("replace_year!", &I32, 0), ("replace_month!", month, 1), ("replace_day!", &U8, 0)];
    for (position, (name, part, first)) in replacements.into_iter().enumerate() {
        table.partial(name, &[ty, part], ty, move |x| {
            let old = on_site(x[0]) / day;
            let (new, exists) = gregorian::with_part(old, position, x[1] + first, &days());
            (Number { note: x[0].note, ..x[0] + (new - old) * day }, exists)
        });
    }
}

/// What a clock at the moment's offset shows.
fn on_site(moment: Number<'_>) -> Number<'_> {
    moment + Number { id: moment.note, ..moment } * TICKS
}

fn later<'a>(moment: Number<'a>, duration: Number<'a>) -> (Number<'a>, Number<'a>) {
    let later = Number { note: moment.note, ..ticks(nanoseconds(moment) + duration) };
    (later, on_site(later).within(&moments()))
}
