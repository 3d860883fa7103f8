//! The dates and moments of `chrono` and `time`, as the integers of [`anosy_query::calendar`].

use anosy_query::{Int, TimeType, Type, Value, calendar};

use crate::support::domain::Ranged;
use crate::values::Ordered;
use crate::{Answer, Public, Secret};

/// Makes `$ty` the `$kind` of time, given its conversions to an [`Int`] and back.
macro_rules! time_type {
    ($ty:ty, $kind:ident, $lift:expr, $restore:expr) => {
        impl Public for $ty {
            fn describe() -> Type {
                Type::Time(TimeType::$kind)
            }

            fn lift(&self) -> Value {
                let lift: fn(&Self) -> Int = $lift;
                Value::Scalar(lift(self))
            }

            fn specimen(value: &Value) -> Option<Box<Self>> {
                Self::restore(value).map(Box::new)
            }
        }

        impl Answer for $ty {
            fn restore(value: &Value) -> Option<Self> {
                let restore: fn(&Int) -> Option<Self> = $restore;
                restore(value.as_scalar()?)
            }
        }

        impl Secret for $ty {}

        impl Ordered for $ty {}

        impl Ranged for $ty {
            type End = &'static str;
            type Length = u32;
        }
    };
}

#[cfg(feature = "chrono")]
mod of_chrono {
    use chrono::{DateTime, Datelike, NaiveDate, Utc};

    use super::*;

    /// 1970-01-01, in days of the common era.
    const EPOCH: i32 = 719_163;

    time_type!(NaiveDate, NaiveDate, |date| (date.num_days_from_ce() - EPOCH).into(), |days| {
        NaiveDate::from_num_days_from_ce_opt(days.to::<i32>()?.checked_add(EPOCH)?)
    });
    time_type!(
        DateTime<Utc>,
        DateTime,
        |at| calendar::moment(at.timestamp(), at.timestamp_subsec_nanos()),
        |ticks| {
            let (seconds, nanoseconds) = calendar::parts_of(ticks);
            DateTime::from_timestamp(seconds, nanoseconds.try_into().ok()?)
        }
    );
}

#[cfg(feature = "time")]
mod of_time {
    use time::{Date, OffsetDateTime};

    use super::*;

    /// 1970-01-01, as a Julian day.
    const EPOCH: i32 = 2_440_588;

    time_type!(Date, Date, |date| (date.to_julian_day() - EPOCH).into(), |days| {
        Date::from_julian_day(days.to::<i32>()?.checked_add(EPOCH)?).ok()
    });
    time_type!(
        OffsetDateTime,
        OffsetDateTime,
        |at| calendar::moment(at.unix_timestamp(), at.nanosecond()),
        |ticks| {
            let (seconds, nanoseconds) = calendar::parts_of(ticks);
            OffsetDateTime::from_unix_timestamp(seconds)
                .ok()?
                .replace_nanosecond(nanoseconds.try_into().ok()?)
                .ok()
        }
    );
}
