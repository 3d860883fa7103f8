//! What the integers of a leaf stand for.

use std::fmt;
use std::str::FromStr;

use crate::calendar::{self, NANOSECONDS, TICKS};
use crate::{Int, Interval, Step, TimeType};

/// The map from a leaf's *indices* to the integers that terms compare: ranks, days or ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Each is itself.
    Plain,
    /// Each is the candidate of so many steps.
    Float(Step),
    /// Each is a day.
    Days,
    /// Each is a multiple of so many seconds.
    Seconds(i64),
}

impl Scale {
    /// What `index` stands for. It rises with the index.
    pub fn value(self, index: &Int) -> Int {
        match self {
            Scale::Plain | Scale::Days => index.clone(),
            Scale::Float(step) => step.candidate(index).rank.into(),
            Scale::Seconds(step) => index * step * TICKS,
        }
    }

    /// The indices that stand for one of `values`.
    pub(crate) fn indices(self, values: &Interval) -> Interval {
        match self {
            Scale::Plain | Scale::Days => values.clone(),
            // No float type tells more steps apart.
            Scale::Float(step) => step.ranked_within(values, &Interval::new(-1i64 << 60, 1i64 << 60)),
            Scale::Seconds(_) => {
                let step = self.value(&Int::ONE);
                Interval::new(values.lo.div_ceil(&step), values.hi.div_floor(&step))
            }
        }
    }

    /// The one of `indices` that stands for the nearest to `value`.
    pub(crate) fn nearest(self, value: &Int, indices: &Interval) -> Int {
        match self {
            Scale::Plain | Scale::Days => value.clone(),
            Scale::Float(step) => step.nearest(step.ty.at(value), indices),
            Scale::Seconds(step) => {
                let (seconds, nanoseconds) = calendar::parts_of(value);
                let halves = Int::from(seconds) * 2 + (2 * nanoseconds / NANOSECONDS).min(1);
                (halves + step)
                    .div_floor(&(Int::from(step) * 2))
                    .clamp(indices.lo.clone(), indices.hi.clone())
            }
        }
    }

    /// The `step` of a float or a moment, as its user would write it.
    pub fn step(self) -> Option<String> {
        match self {
            Scale::Plain | Scale::Days => None,
            Scale::Float(_) => Some(self.show(&Int::ONE)),
            Scale::Seconds(step) => Some(format!("{step} s")),
        }
    }

    /// What `index` stands for, as its user would write it.
    pub fn show(self, index: &Int) -> String {
        match self {
            Scale::Plain => index.to_string(),
            Scale::Float(step) => step.candidate(index).to_string(),
            Scale::Days => TimeType::Date.show(index),
            Scale::Seconds(_) => TimeType::DateTime.show(&self.value(index)),
        }
    }
}

/// The stored spelling.
impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scale::Plain => f.write_str("1"),
            Scale::Float(step) => step.fmt(f),
            Scale::Days => f.write_str("days"),
            Scale::Seconds(step) => write!(f, "{step}s"),
        }
    }
}

impl FromStr for Scale {
    type Err = String;

    fn from_str(text: &str) -> Result<Scale, String> {
        match text {
            "1" => Ok(Scale::Plain),
            "days" => Ok(Scale::Days),
            _ if let Some(Ok(step @ 1..)) = text.strip_suffix('s').map(str::parse) => {
                Ok(Scale::Seconds(step))
            }
            _ => text.parse().map(Scale::Float),
        }
    }
}
