//! A clause as it is written and stored.

use std::fmt;

use anosy_query::Int;
use serde::{Deserialize, Serialize};

/// A clause as the user states it. Records store it, so its form must stay.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Requirement {
    /// `size > N` or `size >= N`, of the named fields or, with none, of the whole secret.
    Size {
        /// The paths of the fields.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        fields: Vec<String>,
        /// Whether it is `>`.
        strict: bool,
        /// `N`.
        bound: Int,
    },
    /// `bits <= N`.
    Bits {
        /// `N` times 100.
        hundredths: Int,
    },
    /// `mass > N` or `mass >= N`.
    Mass {
        /// Whether it is `>`.
        strict: bool,
        /// `N`.
        bound: Int,
    },
    /// `belief <= P`, about the named fields or, with none, the whole secret.
    Belief {
        /// The paths of the fields.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        fields: Vec<String>,
        /// `P` is this over the `denominator`.
        numerator: Int,
        /// It is a power of ten if `P` is written as a `decimal`.
        denominator: Int,
        /// Whether it is.
        decimal: bool,
    },
}

impl Requirement {
    /// `belief(fields…) <= P`, where `P` has these `digits` and so many `places`.
    pub fn decimal_belief(fields: Vec<String>, digits: u128, places: u32) -> Requirement {
        Requirement::Belief {
            fields,
            numerator: digits.into(),
            denominator: Int::from(10).pow(places),
            decimal: true,
        }
    }

    /// The paths of the fields that it names.
    pub fn fields(&self) -> &[String] {
        match self {
            Requirement::Size { fields, .. } | Requirement::Belief { fields, .. } => fields,
            Requirement::Bits { .. } | Requirement::Mass { .. } => &[],
        }
    }

    /// Whether a prior has a say in it.
    pub fn is_weighted(&self) -> bool {
        matches!(self, Requirement::Mass { .. } | Requirement::Belief { .. })
    }

    /// The least number that satisfies it, of a secret with `total` values that each weigh 1.
    pub fn least(&self, total: impl FnOnce() -> Int) -> Int {
        match self {
            Requirement::Size { strict, bound, .. } | Requirement::Mass { strict, bound } => {
                bound + Int::from(*strict)
            }
            Requirement::Belief { numerator, denominator, .. } => {
                denominator.div_ceil(numerator.max(&Int::ONE))
            }
            Requirement::Bits { hundredths } => least_leaving(&total(), hundredths),
        }
    }
}

/// The least `n` with `log2(total / n) <= hundredths / 100`, found without rounding.
fn least_leaving(total: &Int, hundredths: &Int) -> Int {
    let Some(hundredths) = hundredths.to::<u64>().filter(|bits| *bits < total.bits() * 100) else {
        return if hundredths.is_negative() { total + 1 } else { Int::ONE };
    };
    let common = Int::from(hundredths).gcd(&Int::from(100)).to::<u64>().unwrap_or(1);
    let degree = (100 / common) as u32;
    let power = total.pow(degree).div_ceil(&Int::two_to(hundredths / common));
    (power - 1).root(degree) + 1
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            if self.fields().is_empty() { String::new() } else { format!("({})", self.fields().join(", ")) };
        let sign = |strict: &bool| if *strict { ">" } else { ">=" };
        match self {
            Requirement::Size { strict, bound, .. } => write!(f, "size{list} {} {bound}", sign(strict)),
            Requirement::Mass { strict, bound } => write!(f, "mass {} {bound}", sign(strict)),
            Requirement::Belief { numerator, denominator, .. } if numerator == denominator => {
                write!(f, "belief{list} <= 1")
            }
            Requirement::Belief { numerator, denominator, decimal: true, .. } => {
                write!(
                    f,
                    "belief{list} <= 0.{:0>1$}",
                    numerator.to_string(),
                    denominator.to_string().len() - 1
                )
            }
            Requirement::Belief { numerator, denominator, .. } => {
                write!(f, "belief{list} <= {numerator}/{denominator}")
            }
            Requirement::Bits { hundredths } => {
                let hundred = Int::from(100);
                let places = format!(".{:02}", hundredths.mod_floor(&hundred));
                write!(
                    f,
                    "bits <= {}{}",
                    hundredths.div_floor(&hundred),
                    places.trim_end_matches('0').trim_end_matches('.')
                )
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_round_towards_the_stricter_count() {
        let least = |total: u64, hundredths: u64| least_leaving(&total.into(), &hundredths.into());
        assert_eq!(
            [least(1024, 300), least(1025, 300), least(1024, 0), least(1024, 5000)],
            [128, 129, 1024, 1].map(Int::from)
        );
        // 1000 / 2^2.5 = 176.8
        assert_eq!(least(1000, 250), 177.into());
    }
}
