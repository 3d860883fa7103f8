//! `char`, as its code point.

use super::number::Number;
use super::table::{BOOL, Table, U8, U32, U64};
use crate::{Foreign, Int, IntType, Interval, Type, Unit};

/// The type of `char`.
pub static CHAR: Foreign = Foreign {
    unit: Unit::Char,
    show: |code| format!("{:?}", code.to().and_then(char::from_u32).unwrap_or_default()),
    ..Foreign::plain("std::char", || Interval::new(0, u32::from(char::MAX)))
};

type Test = fn(char) -> bool;

const ASCII_TESTS: [(&str, Test); 11] = [
    ("is_ascii", |c| c.is_ascii()),
    ("is_ascii_alphabetic", |c| c.is_ascii_alphabetic()),
    ("is_ascii_alphanumeric", |c| c.is_ascii_alphanumeric()),
    ("is_ascii_control", |c| c.is_ascii_control()),
    ("is_ascii_digit", |c| c.is_ascii_digit()),
    ("is_ascii_graphic", |c| c.is_ascii_graphic()),
    ("is_ascii_hexdigit", |c| c.is_ascii_hexdigit()),
    ("is_ascii_lowercase", |c| c.is_ascii_lowercase()),
    ("is_ascii_punctuation", |c| c.is_ascii_punctuation()),
    ("is_ascii_uppercase", |c| c.is_ascii_uppercase()),
    ("is_ascii_whitespace", |c| c.is_ascii_whitespace()),
];

/// These are by the Unicode version of the Rust in use. A term spells out the ranges, and so keeps its meaning.
const UNICODE_TESTS: [(&str, Test); 7] = [
    ("is_alphabetic", char::is_alphabetic),
    ("is_alphanumeric", char::is_alphanumeric),
    ("is_control", char::is_control),
    ("is_lowercase", char::is_lowercase),
    ("is_numeric", char::is_numeric),
    ("is_uppercase", char::is_uppercase),
    ("is_whitespace", char::is_whitespace),
];

pub(super) fn fill(table: &mut Table) {
    let char = &table.foreign(&CHAR);
    table.constant(char, "MAX", u32::from(char::MAX));
    for ty in [char, &U8] {
        for (name, test) in ASCII_TESTS {
            table.total(name, &[ty], &BOOL, move |x| passes(x[0], test, 0x7f));
        }
        table.total("to_ascii_lowercase", &[ty], ty, |x| lowercase(x[0]));
        table.total("to_ascii_uppercase", &[ty], ty, |x| x[0] - x[0].between(0x61, 0x7a) * 0x20);
        table.total("eq_ignore_ascii_case", &[ty, ty], &BOOL, |x| lowercase(x[0]).equals(lowercase(x[1])));
    }
    for (name, test) in UNICODE_TESTS {
        table.total(name, &[char], &BOOL, move |x| passes(x[0], test, char::MAX.into()));
    }
    table.total("len_utf8", &[char], &Type::Int(IntType::USIZE), |x| {
        x[0].above(0x7f) + x[0].above(0x7ff) + x[0].above(0xffff) + 1
    });
    table.partial("is_digit", &[char, &U32], &BOOL, |x| (digit(x[0]).below(x[1]), x[1].between(2, 36)));
    table.add("to_digit", &[char, &U32], &U32.optional(), |x| {
        (vec![digit(x[0]).below(x[1]), digit(x[0])], Some(x[1].between(2, 36)))
    });
    table.total("from", &[&U8], char, |x| x[0]);
    for wide in [&U32, &U64] {
        table.total("from", &[char], wide, |x| x[0]);
    }
    table.partial("from_u32? try_from!", &[&U32], char, |x| {
        (x[0], x[0].below(0xd800) | x[0].between(0xe000, 0x10_ffff))
    });
    table.partial("try_from!", &[char], &U8, |x| (x[0], x[0].below(0x100)));
}

fn lowercase(code: Number<'_>) -> Number<'_> {
    code + code.between(0x41, 0x5a) * 0x20
}

/// The digit's value, or 36 if it is none.
fn digit(code: Number<'_>) -> Number<'_> {
    let letter =
        code.between(0x41, 0x5a).choose(code - 0x37, code.between(0x61, 0x7a).choose(code - 0x57, 36));
    code.between(0x30, 0x39).choose(code - 0x30, letter)
}

/// The condition that `test` holds, which it does of nothing above `last`.
fn passes(code: Number<'_>, test: Test, last: u32) -> Number<'_> {
    let Interval { lo, hi } = code.bounds().meet(&Interval::new(0, last));
    let (mut turns, mut holds) = (Vec::new(), false);
    for point in lo.to().unwrap_or(u32::MAX)..=hi.to::<u32>().map_or(0, |hi| hi + 1) {
        if holds != (Int::from(point) <= hi && char::from_u32(point).is_some_and(test)) {
            holds = !holds;
            turns.push(point.into());
        }
    }
    is_odd_turn(code, &turns, false)
}

/// Whether `code` has passed an odd number of `turns`, or an even one if `holds` before them.
fn is_odd_turn<'a>(code: Number<'a>, turns: &[i64], holds: bool) -> Number<'a> {
    let (before, [middle, after @ ..]) = turns.split_at(turns.len() / 2) else {
        return code.constant(i64::from(holds));
    };
    let below = is_odd_turn(code, before, holds);
    code.below(*middle).choose(below, is_odd_turn(code, after, holds == (before.len() % 2 == 1)))
}
