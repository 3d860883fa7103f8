//! The types of other libraries, as the integers that [`anosy_query::library`] computes with.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use anosy_query::{Amount, Int, Type, Value, library};

use super::collections::either;
use super::{Answer, Ordered, Public, Secret};
use crate::support::domain::{Ranged, Written};
use crate::support::helper::{Method, Passed};

/// Makes `$ty` the type at `$path`, given its conversions to a [`Value`] and back.
macro_rules! values {
    ($ty:ty, $path:literal, |$this:ident| $lift:expr, |$value:ident| $restore:expr) => {
        impl Public for $ty {
            fn describe() -> Type {
                library::named($path).unwrap_or(Type::Skipped)
            }

            fn lift(&self) -> Value {
                let $this = *self;
                $lift
            }

            fn specimen(value: &Value) -> Option<Box<Self>> {
                Self::restore(value).map(Box::new)
            }
        }

        impl Answer for $ty {
            fn restore($value: &Value) -> Option<Self> {
                $restore
            }
        }

        #[diagnostic::do_not_recommend]
        impl<const NAME: u32> Method<NAME, true> for $ty {
            type Checked = Passed;
        }
    };
}

/// The same with conversions to an integer and back.
macro_rules! integers {
    ($ty:ty, $path:literal, |$this:ident| $lift:expr, |$int:ident| $restore:expr) => {
        values!($ty, $path, |$this| Value::Scalar(Int::from($lift)), |value| {
            let $int = value.as_scalar()?;
            $restore
        });

        impl Ordered for $ty {}
    };
}

/// Lets each type be a field of a secret, with the types of its range's ends and of its lengths.
macro_rules! fields {
    ($($ty:ty: $end:ty, $length:ty;)*) => {$(
        impl Secret for $ty {}

        impl Ranged for $ty {
            type End = $end;
            type Length = $length;
        }
    )*};
}

/// Errors that a query can pass on or drop, and not read.
macro_rules! errors {
    ($($ty:ty),*) => {$(
        impl Public for $ty {
            fn describe() -> Type {
                Type::Skipped
            }

            fn lift(&self) -> Value {
                Value::Opaque
            }
        }
    )*};
}

integers!(char, "std::char", |letter| u32::from(letter), |code| char::from_u32(code.to()?));
integers!(Ipv4Addr, "std::Ipv4Addr", |address| address.to_bits(), |bits| bits.to().map(Ipv4Addr::from_bits));
integers!(Ipv6Addr, "std::Ipv6Addr", |address| address.to_bits(), |bits| bits.to().map(Ipv6Addr::from_bits));
values!(
    IpAddr,
    "std::IpAddr",
    |address| match address {
        IpAddr::V4(address) => Ok(address),
        IpAddr::V6(address) => Err(address),
    }
    .lift(),
    |value| match either(value)? {
        Ok(address) => Ipv4Addr::restore(address).map(IpAddr::V4),
        Err(address) => Ipv6Addr::restore(address).map(IpAddr::V6),
    }
);
fields! {
    char: char, u32;
    Ipv4Addr: &'static str, u32;
    Ipv6Addr: &'static str, u128;
}
errors!(std::num::TryFromIntError, std::num::ParseIntError, std::convert::Infallible);
errors!(std::char::CharTryFromError, std::char::TryFromCharError);

impl Secret for IpAddr {}

impl Written for char {
    fn amount(&self) -> Amount {
        Amount::Int(u32::from(*self).into())
    }
}

#[cfg(any(feature = "chrono", feature = "time"))]
mod calendar {
    pub(super) use anosy_query::calendar::{NANOSECONDS, moment};

    use super::*;

    /// The seconds and the nanoseconds of a moment.
    pub(super) fn parts_of(ticks: &Int) -> Option<(i64, u32)> {
        let (seconds, nanoseconds) = anosy_query::calendar::parts_of(ticks);
        Some((seconds, nanoseconds.try_into().ok()?))
    }

    /// The whole seconds in a length, rounded down, and the nanoseconds left.
    pub(super) fn split(nanoseconds: &Int) -> (Int, u32) {
        let second = Int::from(NANOSECONDS);
        (nanoseconds.div_floor(&second), nanoseconds.mod_floor(&second).to().unwrap_or_default())
    }

    integers!(std::time::Duration, "std::Duration", |length| length.as_nanos(), |nanoseconds| {
        let (seconds, rest) = split(nanoseconds);
        Some(std::time::Duration::new(seconds.to()?, rest))
    });
}

#[cfg(feature = "chrono")]
mod of_chrono {
    use chrono::{
        DateTime, Datelike, Days, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike, Utc,
        Weekday,
    };

    use super::calendar::{NANOSECONDS, moment, parts_of, split};
    use super::*;

    /// 1970-01-01, in days of the common era.
    const EPOCH: i32 = 719_163;

    integers!(NaiveDate, "chrono::NaiveDate", |date| date.num_days_from_ce() - EPOCH, |days| {
        NaiveDate::from_num_days_from_ce_opt(days.to::<i32>()?.checked_add(EPOCH)?)
    });
    integers!(
        DateTime<Utc>,
        "chrono::DateTime",
        |at| moment(at.timestamp(), at.timestamp_subsec_nanos()),
        |ticks| {
            let (seconds, nanoseconds) = parts_of(ticks)?;
            // Only `with_nanosecond` allows a leap second at any time.
            DateTime::from_timestamp(seconds, 0)?.with_nanosecond(nanoseconds)
        }
    );
    values!(NaiveDateTime, "chrono::NaiveDateTime", |at| at.and_utc().lift(), |value| {
        DateTime::<Utc>::restore(value).map(|at| at.naive_utc())
    });
    values!(
        NaiveTime,
        "chrono::NaiveTime",
        |at| NaiveDateTime::default().date().and_time(at).lift(),
        |value| NaiveDateTime::restore(value).map(|at| at.time())
    );
    integers!(
        TimeDelta,
        "chrono::TimeDelta",
        |length| i128::from(length.num_seconds()) * i128::from(NANOSECONDS)
            + i128::from(length.subsec_nanos()),
        |nanoseconds| {
            let (seconds, rest) = split(nanoseconds);
            TimeDelta::new(seconds.to()?, rest)
        }
    );
    integers!(Days, "chrono::Days", |days| count(days), |count| count.to().map(Days::new));
    integers!(Months, "chrono::Months", |months| months.as_u32(), |count| count.to().map(Months::new));
    values!(Weekday, "chrono::Weekday", |day| day.num_days_from_monday().lift(), |value| {
        u8::restore(value)?.try_into().ok()
    });
    fields! {
        NaiveDate: &'static str, u32;
        NaiveDateTime: &'static str, u32;
        DateTime<Utc>: &'static str, u32;
    }

    impl Ordered for NaiveDateTime {}

    impl Ordered for NaiveTime {}

    impl Secret for Weekday {}

    /// `Days` shows its number only through comparisons.
    fn count(days: Days) -> u64 {
        (0..u64::BITS)
            .rev()
            .fold(0, |found, bit| found | u64::from(Days::new(found | 1 << bit) <= days) << bit)
    }
}

#[cfg(feature = "time")]
mod of_time {
    use time::{Date, Duration, Month, OffsetDateTime, PrimitiveDateTime, Time, UtcOffset, Weekday};

    use super::calendar::{moment, parts_of, split};
    use super::*;

    /// 1970-01-01, as a Julian day.
    const EPOCH: i32 = 2_440_588;

    integers!(Date, "time::Date", |date| date.to_julian_day() - EPOCH, |days| {
        Date::from_julian_day(days.to::<i32>()?.checked_add(EPOCH)?).ok()
    });
    values!(
        OffsetDateTime,
        "time::OffsetDateTime",
        |at| match (moment(at.unix_timestamp(), at.nanosecond()), at.offset().whole_seconds()) {
            (ticks, 0) => Value::Scalar(ticks),
            (ticks, offset) => Value::Noted(ticks, offset.into()),
        },
        |value| {
            let (seconds, nanoseconds) = parts_of(value.as_scalar()?)?;
            let offset = if let Value::Noted(_, offset) = value { offset.to()? } else { 0 };
            let on_site =
                OffsetDateTime::from_unix_timestamp(seconds.checked_add(i64::from(offset))?).ok()?;
            Some(
                on_site
                    .replace_nanosecond(nanoseconds)
                    .ok()?
                    .replace_offset(UtcOffset::from_whole_seconds(offset).ok()?),
            )
        }
    );
    values!(PrimitiveDateTime, "time::PrimitiveDateTime", |at| at.assume_utc().lift(), |value| {
        OffsetDateTime::restore(value).map(|at| at.date().with_time(at.time()))
    });
    values!(Time, "time::Time", |at| OffsetDateTime::UNIX_EPOCH.replace_time(at).lift(), |value| {
        OffsetDateTime::restore(value).map(OffsetDateTime::time)
    });
    integers!(Duration, "time::Duration", |length| length.whole_nanoseconds(), |nanoseconds| {
        let (seconds, rest) = split(&nanoseconds.abs());
        let sign = if nanoseconds.is_negative() { -1 } else { 1 };
        Some(Duration::new((seconds * i64::from(sign)).to()?, i32::try_from(rest).ok()? * sign))
    });
    values!(Month, "time::Month", |month| (month as u8 - 1).lift(), |value| {
        u8::restore(value)?.checked_add(1)?.try_into().ok()
    });
    values!(Weekday, "time::Weekday", |day| day.number_days_from_monday().lift(), |value| {
        Some((0..u8::restore(value)?).fold(Weekday::Monday, |day, _| day.next()))
    });
    fields! {
        Date: &'static str, u32;
        OffsetDateTime: &'static str, u32;
        PrimitiveDateTime: &'static str, u32;
    }
    errors!(time::error::ComponentRange);

    impl Ordered for OffsetDateTime {}

    impl Ordered for PrimitiveDateTime {}

    impl Ordered for Time {}

    impl Secret for Month {}

    impl Secret for Weekday {}
}

#[cfg(feature = "rust_decimal")]
mod of_rust_decimal {
    use anosy_query::decimal::{PLACES, unit};
    use rust_decimal::Decimal;

    use super::*;

    integers!(
        Decimal,
        "rust_decimal::Decimal",
        |number| unit(number.scale()) * Int::from(number.mantissa()),
        |int| {
            let places = (0..=PLACES).find(|places| int.mod_floor(&unit(*places)).is_zero())?;
            Decimal::try_from_i128_with_scale(int.div_floor(&unit(places)).to()?, places).ok()
        }
    );
    fields! {
        Decimal: &'static str, &'static str;
    }
}
