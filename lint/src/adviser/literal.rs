//! Numbers as they are written in Rust.

use std::fmt;

use anosy_query::Int;

use crate::describe::words;

/// `digits` over ten to the `places`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Literal {
    pub(super) digits: Int,
    /// An integer has none, which is not the same as 0.
    pub(super) places: Option<u32>,
}

impl Literal {
    pub(super) fn integer(digits: Int) -> Literal {
        Literal { digits, places: None }
    }

    /// A decimal such as `-0.25` or `1e-6`, with no suffix.
    pub(super) fn decimal(text: &str) -> Option<Literal> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let (digits, places): (Int, _) = (
            format!("{whole}{fraction}").parse().ok()?,
            fraction.len() as i64 - i64::from(exponent.parse::<i8>().ok()?),
        );
        Some(Literal { digits: digits * ten_to((-places).max(0) as u32), places: Some(places.max(0) as u32) })
    }

    /// The same number, with at least so many places unless it is an integer.
    pub(super) fn with_places(&self, least: u32) -> Literal {
        let more = self.places.map_or(0, |places| least.saturating_sub(places));
        Literal { digits: &self.digits * ten_to(more), places: self.places.map(|places| places + more) }
    }
}

fn ten_to(power: u32) -> Int {
    Int::from(10).pow(power)
}

/// The value of the last of the first `significant` digits of `number`.
pub(super) fn unit_of(number: &Int, significant: u32) -> Int {
    ten_to((number.abs().to_string().len() as u32).saturating_sub(significant))
}

/// The least number from `number` up with no more than so many `significant` digits.
pub(super) fn rounded_up(number: &Int, significant: u32) -> Int {
    let unit = unit_of(number, significant);
    number.div_ceil(&unit) * unit
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, size) = (ten_to(self.places.unwrap_or(0)), self.digits.abs());
        let sign = if self.digits.is_negative() { "-" } else { "" };
        write!(f, "{sign}{}", words::as_code(&size.div_floor(&unit).to_string()))?;
        let Some(places) = self.places else { return Ok(()) };
        let fraction = format!("{:0>1$}", size.mod_floor(&unit).to_string(), places as usize);
        write!(f, ".{:0<1}", fraction.trim_end_matches('0'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_written_as_rust_reads_it() {
        for (text, written) in
            [("-0.250", "-0.25"), ("1e-6", "0.000001"), ("2.5e4", "25_000.0"), ("7.", "7.0"), ("0.0", "0.0")]
        {
            assert_eq!(Literal::decimal(text).unwrap().with_places(3).to_string(), written);
        }
    }
}
