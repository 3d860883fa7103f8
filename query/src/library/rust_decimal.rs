//! `rust_decimal::Decimal`, as a [decimal]'s integer.
//!
//! A `Decimal` has 96 bits of digits. A result that needs more loses places until it fits, and is
//! rounded half to even. Sums and products of ordinary amounts need no rounding, and the simplifier
//! sees that from their weights, so their terms are plain arithmetic.

use super::number::Number;
use super::table::{BOOL, Table, U32, int};
use crate::decimal::{self, PLACES, unit};
use crate::{Foreign, Int, Interval, Unit};

static DECIMAL: Foreign = Foreign {
    unit: Unit::Decimal,
    show: decimal::show,
    parse: decimal::parse,
    ..Foreign::plain("rust_decimal::Decimal", || digits().scaled(&unit(0)))
};

fn digits() -> Interval {
    Interval::new(Int::ONE - Int::two_to(96), Int::two_to(96) - 1)
}

pub(super) fn fill(table: &mut Table) {
    let ty = &table.foreign(&DECIMAL);
    for (name, value) in [
        ("NEGATIVE_ONE", -1),
        ("ZERO", 0),
        ("ONE", 1),
        ("TWO", 2),
        ("TEN", 10),
        ("ONE_HUNDRED", 100),
        ("ONE_THOUSAND", 1000),
    ] {
        table.constant(ty, name, unit(0) * value);
    }
    table.constant(ty, "MIN", (DECIMAL.values)().lo);
    table.constant(ty, "MAX", (DECIMAL.values)().hi);
    for whole in [8, 16, 32, 64].into_iter().flat_map(|bits| [int(true, bits), int(false, bits)]) {
        table.total("from", &[&whole], ty, |x| x[0] * unit(0));
    }
    table.partial("new", &[&int(true, 64), &U32], ty, |x| {
        (by_places(x[1], |places| x[0] * unit(places)), !x[1].above(i64::from(PLACES)))
    });
    table.partial("to_i64?", &[ty], &int(true, 64), |x| {
        x[0].whole(unit(0)).if_within(&Interval::new(i64::MIN, i64::MAX))
    });

    table.partial("add checked_add?", &[ty, ty], ty, |x| fitted(x[0] + x[1], x[0].constant(1)));
    table.partial("sub checked_sub?", &[ty, ty], ty, |x| fitted(x[0] - x[1], x[0].constant(1)));
    table.partial("mul checked_mul?", &[ty, ty], ty, |x| fitted(x[0] * x[1], x[0].constant(unit(0))));
    table.partial("div checked_div?", &[ty, ty], ty, |x| {
        let (quotient, fits) = fitted(x[1].below(0).choose(-x[0], x[0]) * unit(0), size(x[1]));
        (quotient, fits & !x[1].equals(0))
    });
    table.partial("rem checked_rem?", &[ty, ty], ty, |x| {
        (x[0].below(0).choose(-(-x[0] % size(x[1])), x[0] % size(x[1])), !x[1].equals(0))
    });
    table.total("neg", &[ty], ty, |x| -x[0]);
    table.total("abs", &[ty], ty, |x| size(x[0]));
    table.total("normalize", &[ty], ty, |x| x[0]);
    table.total("is_zero", &[ty], &BOOL, |x| x[0].equals(0));
    table.total("floor", &[ty], ty, |x| x[0] / unit(0) * unit(0));
    table.total("ceil", &[ty], ty, |x| -(-x[0] / unit(0)) * unit(0));
    table.total("trunc", &[ty], ty, |x| x[0].whole(unit(0)) * unit(0));
    table.total("fract", &[ty], ty, |x| x[0] - x[0].whole(unit(0)) * unit(0));
    table.total("round", &[ty], ty, |x| rounded(x[0], x[0].constant(unit(0))) * unit(0));
    table.total("round_dp", &[ty, &U32], ty, |x| {
        by_places(x[1], |places| rounded(x[0], x[0].constant(unit(places))) * unit(places))
    });
}

fn size(value: Number<'_>) -> Number<'_> {
    value.below(0).choose(-value, value)
}

/// What `of` gives for `places`, or for the most that there can be.
fn by_places<'a>(places: Number<'a>, of: impl Fn(u32) -> Number<'a>) -> Number<'a> {
    let Interval { lo, hi } = places.bounds();
    let [first, last] = [lo, hi].map(|end| end.to().unwrap_or(PLACES).min(PLACES));
    (first..last).rev().fold(of(last), |more, count| places.above(i64::from(count)).choose(more, of(count)))
}

/// The integer nearest to `above / below`; of two, the even one.
fn rounded<'a>(above: Number<'a>, below: Number<'a>) -> Number<'a> {
    let (halves, whole) = (above * 2 + below, below * 2);
    halves / whole - (halves % (whole * 2)).equals(whole)
}

/// The decimal for the integer `above / below`, and the condition that there is one.
fn fitted<'a>(above: Number<'a>, below: Number<'a>) -> (Number<'a>, Number<'a>) {
    let mut tries = Vec::new();
    for places in (0..=PLACES).rev() {
        // This is just when the rounded digits fit, and says so without a division.
        let limit = below * unit(places) * (digits().hi * 2 + 1);
        let fits = (above * 2).below(limit) & (above * -2).below(limit);
        tries.push((rounded(above, below * unit(places)) * unit(places), fits));
        if fits.bounds().lo.is_one() {
            break;
        }
    }
    let coarsest = tries.pop().unwrap_or((above, above));
    (
        tries.into_iter().rev().fold(coarsest.0, |coarser, (value, fits)| fits.choose(value, coarser)),
        coarsest.1,
    )
}
