//! Decimals as integers: the value times 10^28, which is whole for every `rust_decimal::Decimal`.

use crate::{Int, Interval};

/// The most places that a decimal has.
pub const PLACES: u32 = 28;

/// The integer of the decimal whose last digit is 1 and at this many `places`.
pub fn unit(places: u32) -> Int {
    Int::from(10).pow(PLACES.saturating_sub(places))
}

/// The decimal that `text` spells, such as `-1_000.25`.
pub fn parse(text: &str) -> Option<Interval> {
    let text = text.replace('_', "");
    let (whole, places) = text.split_once('.').unwrap_or((&text, ""));
    let digits: i128 = format!("{whole}{places}").parse().ok()?;
    let is_plain = places.len() <= PLACES as usize && places.bytes().all(|digit| digit.is_ascii_digit());
    is_plain.then(|| Interval::point(Int::from(digits) * unit(places.len() as u32)))
}

/// The shortest spelling of `value`.
pub fn show(value: &Int) -> String {
    let (size, one) = (value.abs(), unit(0));
    let places = format!(".{:0>28}", size.mod_floor(&one).to_string());
    let sign = if value.is_negative() { "-" } else { "" };
    format!("{sign}{}{}", size.div_floor(&one), places.trim_end_matches('0').trim_end_matches('.'))
}
