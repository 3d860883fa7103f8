//! Random queries as Rust source. Every expression that it returns has a type of its own, so that a
//! method can be called on it; only `operand` leaves literals for rustc and us to infer.

use anosy_query::builtin::{FALLIBLE, FAMILIES, METHODS, Overflow, Receiver, Row, Sig};
use fastrand::Rng;

pub(super) const INTEGERS: [&str; 12] =
    ["i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64", "i128", "u128", "isize", "usize"];

/// In a template, `$N` is a number of the wanted type, `$K` one that may be a bare literal, `$M` a number
/// of any type, `$B` a bool, `$O` an `Option`, `$A` an array of three, `$I` an iterator, `$U` a small
/// `usize`, `$L` a literal and `$T` the type. `$v` binds a new variable and `$n` is a number that uses it.
const NUMBERS: &[&str] = &[
    "($N + $K)",
    "($N - $K)",
    "($N * $K)",
    "($N / $K)",
    "($N % $K)",
    "($N & $K)",
    "($N | $K)",
    "($N ^ $K)",
    "(!$N)",
    "($N << ($M & 3))",
    "($N >> ($M & 7))",
    "($N >> $M)",
    "($M as $T)",
    "($B as $T)",
    "((1 << 3) as $T)",
    "(100 as $T)",
    "(s.kind as $T)",
    "$T::from($B)",
    "{ let wide: $T = $B.into(); wide }",
    "$N.min($K)",
    "$N.max($K)",
    "$N.clamp(1, 9)",
    "$N.clamp($K, $K)",
    "$N.clone()",
    "std::cmp::max($N, $K)",
    "($N.cmp(&$N) as $T)",
    "(if $B { $N } else { $K })",
    "(match $N { 0 => $N, 1 | 3 => $K, $v @ 4..=20 if $B => $n, _ => $K })",
    "(match s.kind { Kind::Low => $N, Kind::Mid | Kind::High => $K })",
    "(match ($N, $N) { ($v, 0) | (0, $v) | ($v, _) if $n > 1 => $n, _ => $K })",
    "(match $O { Some($v @ ..10) => $n, Some(_) => $K, None => $K })",
    "(if let Some($v) = $O && $B { $n } else { $K })",
    "{ let [$v, ..] = $A; $n }",
    "{ let (_, $v) = ($B, $N); let $v = $n; $n }",
    "{ let step = 2; $N / step }",
    "{ let mut $v = $N; $v += $K; $v ^= $K; if $B { $v >>= 1; } $n }",
    "{ let mut all = $A; all[$U] = $K; all[0] |= $K; all[1] }",
    "{ let mut total = $N; for $v in $I { if $n > 9 { continue; } if $B { break; } total = total.wrapping_add($v); } total }",
    "{ let mut total: $T = 0; 'outer: for a in 0..3 { for b in a..=2 { if $B { continue 'outer; } if b > 1 && $B { break 'outer; } total += b; } } total }",
    "'block: { if $B { break 'block $N; } $K }",
    "{ assert!($B || $B || $B, \"unlucky\"); $N }",
    "Pair { left: $K, ..Pair { left: 0i128 as _, right: $B } }.left",
    "$A[$U]",
    "$A.map(|$v| $n)[2]",
    "($A.len() as $T)",
    "$O.unwrap_or($K)",
    "$O.unwrap_or_default()",
    "$O.unwrap_or_else(|| $K)",
    "$O.or(Some(1)).unwrap()",
    "$O.expect(\"some\")",
    "$O.map_or($N, |$v| $n)",
    "$O.map_or_else(|| $N, |$v| $n)",
    "$I.sum::<$T>()",
    "$I.product::<$T>()",
    "($I.count() as $T)",
    "$I.fold($N, |total, $v| total ^ $n)",
    "$A.into_iter().enumerate().map(|(at, $v)| $n ^ at as $T).sum::<$T>()",
    "$A.iter().zip(1..9).map(|(item, weight)| item.wrapping_mul(weight)).fold(0 as $T, $T::wrapping_add)",
];
const BOOLS: &[&str] = &[
    "($N < $K)",
    "($N <= $K)",
    "($N == $K)",
    "($N != $K)",
    "($N > $K)",
    "($N >= $K)",
    "($B && $B)",
    "($B || $B)",
    "($B ^ $B)",
    "($B & $B)",
    "(!$B)",
    "(s.kind < Kind::Mid)",
    "(($N, $B) <= ($K, $B))",
    "($O < $O)",
    "($O == Some($K))",
    "($A == $A)",
    "matches!($N, 0 | 2..5 | 100..)",
    "matches!($O, Some($v) if $n > 2)",
    "($N..$N).contains(&$K)",
    "(..=$N).contains(&$K)",
    "($N..=$K).is_empty()",
    "$A.contains(&$K)",
    "$A[1..].is_empty()",
    "$A.as_slice().windows(2).all(|pair| pair[0] <= pair[1])",
    "$O.is_some()",
    "$O.is_none()",
    "$O.is_some_and(|$v| $n > 3)",
    "$O.is_none_or(|$v| $n > 3)",
    "$I.any(|$v| $n > $L)",
    "$I.all(|$v| $n < $L)",
    "($I.position(|$v| $n > 2) == Some(1))",
    "$O.zip($O).is_some_and(|(a, b)| a < b)",
];
const OPTIONS: &[&str] = &[
    "Some($N)",
    "None::<$T>.or($O)",
    "$B.then_some($N)",
    "$B.then(|| $N)",
    "$O.map(|$v| $n)",
    "$O.and_then(|$v| $n.checked_sub(2))",
    "$O.and($O)",
    "$O.or_else(|| $O)",
    "$O.xor($O)",
    "$O.filter(|&$v| $n > 1)",
    "Some($O).flatten()",
    "$O.as_ref().copied()",
    "$A.get($U + 1).cloned()",
    "$A.first().copied()",
    "$A.last().copied()",
    "$I.min()",
    "$I.max()",
    "$I.find(|&$v| $n > 2)",
    "Some($N).and_then(|$v| Some($O? ^ $n))",
];
const ITERATORS: &[&str] = &[
    "$A.into_iter()",
    "$A.iter().copied().rev()",
    "(0..$N.min(4).max(0))",
    "(1..=7 as $T).step_by(2).skip(1).take(2)",
    "$I.map(|$v| $n)",
    "$I.filter(|&$v| $n != 1)",
    "$I.filter_map(|$v| $n.checked_mul(50))",
];

pub(super) struct Generator<'a> {
    pub(super) rng: &'a mut Rng,
    /// How many integer methods have been called.
    pub(super) turn: &'a mut usize,
    /// Expressions in scope, with their integer types.
    pub(super) numbers: Vec<(String, &'static str)>,
    pub(super) flags: Vec<String>,
}

impl Generator<'_> {
    /// The type and the body of a query.
    pub(super) fn query(&mut self) -> (String, String) {
        let ty = self.integer_type();
        let (result, template) = match self.rng.u8(..12) {
            0 => (ty.to_owned(), "$N & 3"),
            1 => (format!("Option<{ty}>"), "let $v = $O?; Some($n % 2)"),
            2 => ("(bool, Kind)".to_owned(), "($B, if $B { s.kind } else { Kind::High })"),
            3 => (
                "bool".to_owned(),
                "let Some($v) = $O else { return $B; }; for _ in 0..2 { if $n > $L { return true; } } $B",
            ),
            _ => ("bool".to_owned(), "$B"),
        };
        (result, self.fill(template, ty, 4))
    }

    fn integer_type(&mut self) -> &'static str {
        if self.rng.u8(..4) == 0 {
            self.rng.choice(INTEGERS).unwrap()
        } else {
            self.rng.choice(&self.numbers).unwrap().1
        }
    }

    fn literal(&mut self, ty: &str) -> String {
        let value = self.rng.choice([0, 1, 2, 2, 3, 3, 5, 7, 8, 64, 127]).unwrap();
        if ty.starts_with('i') && self.rng.u8(..4) == 0 { format!("(-{value})") } else { value.to_string() }
    }

    fn number(&mut self, ty: &'static str, depth: u32) -> String {
        match self.rng.u8(..10) {
            0 if depth == 0 => format!("{ty}::{}", self.rng.choice(["MIN", "MAX"]).unwrap()),
            _ if depth == 0 => match self.rng.choice(&self.numbers).unwrap() {
                (name, own) if *own == ty => name.clone(),
                (name, _) => format!("({name} as {ty})"),
            },
            0..=3 => format!("({} as {ty})", self.integer_method(depth)),
            _ => self.one_of(NUMBERS, ty, depth),
        }
    }

    /// A call of any integer method in the language's own tables, as a number or a bool.
    fn integer_method(&mut self, depth: u32) -> String {
        // In turn, so that each gets its share.
        let methods = integer_methods();
        let (name, params, result, overflow) = &methods[*self.turn % methods.len()];
        *self.turn += 1;
        let ty = std::iter::repeat_with(|| self.integer_type())
            .find(|ty| exists(name, ty.starts_with('i')))
            .unwrap();
        let other = INTEGERS[INTEGERS.iter().position(|own| *own == ty).unwrap() ^ 1];
        let argument = params.first().map(|param| match param {
            Sig::U32 => self.fill("($M as u32 % 9)", ty, depth),
            Sig::OtherSign => self.fill("$K", other, depth),
            _ => self.fill("$K", ty, depth),
        });
        let call = format!("{}.{name}({})", self.number(ty, depth - 1), argument.unwrap_or_default());
        match overflow {
            Overflow::Checked => format!("{call}.unwrap_or(7)"),
            Overflow::Overflowing if *result == Sig::Own => {
                format!("{{ let (value, flag) = {call}; value ^ flag as {ty} }}")
            }
            _ => call,
        }
    }

    fn one_of(&mut self, templates: &[&str], ty: &'static str, depth: u32) -> String {
        let template = self.rng.choice(templates).unwrap();
        let filled = self.fill(&template.replace("Pair {", "Pair$T {").replace("0i128 as _", "0"), ty, depth);
        if filled.starts_with(['{', '\'', 'P']) { format!("({filled})") } else { filled }
    }

    fn fill(&mut self, template: &str, ty: &'static str, depth: u32) -> String {
        let variable = format!("v{}", self.numbers.len());
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            // Most operands are shallower than they may be, which keeps queries short.
            let depth = self.rng.u32(depth.saturating_sub(3)..depth.max(1));
            text += &match &piece[..1] {
                "K" if self.rng.bool() => self.literal(ty),
                "N" | "K" => self.number(ty, depth),
                "M" => Some(self.integer_type()).map(|other| self.number(other, depth)).unwrap(),
                "B" if depth == 0 && self.rng.u8(..3) == 0 => self.rng.choice(&self.flags).unwrap().clone(),
                "B" => Some(self.integer_type())
                    .map(|other| self.one_of(if depth == 0 { &BOOLS[..6] } else { BOOLS }, other, depth))
                    .unwrap(),
                "O" => self.one_of(if depth == 0 { &["$B.then_some($N)"] } else { OPTIONS }, ty, depth),
                "I" => self.one_of(if depth == 0 { &ITERATORS[..4] } else { ITERATORS }, ty, depth),
                "A" => self.fill("[$N, $K, $K]", ty, depth),
                "U" => self.fill("($M as usize % 3)", ty, depth),
                "L" => self.literal(ty),
                "T" => ty.to_owned(),
                "v" => variable.clone(),
                _ => {
                    self.numbers.push((variable.clone(), ty));
                    let other = self.number(ty, depth.min(1));
                    self.numbers.pop();
                    format!("({variable} {} {other})", self.rng.choice(["^", "&", "|", "+"]).unwrap())
                }
            };
            text += &piece[1..];
        }
        text
    }
}

/// Each integer method's full name, parameters, result and family.
pub(super) fn integer_methods() -> Vec<(String, &'static [Sig], Sig, Overflow)> {
    let plain = METHODS
        .iter()
        .filter(|(receiver, _)| *receiver == Receiver::Int)
        .map(|(_, rows)| ("", Overflow::Panic, *rows));
    let tables: Vec<(&str, Overflow, &[Row])> =
        plain.chain(FAMILIES.map(|(prefix, overflow)| (prefix, overflow, FALLIBLE))).collect();
    let rows = tables
        .into_iter()
        .flat_map(|(prefix, overflow, rows)| rows.iter().map(move |row| (prefix, overflow, row)));
    let methods = rows.flat_map(|(prefix, overflow, (names, params, result))| {
        names.iter().map(move |name| (format!("{prefix}{name}"), *params, *result, overflow))
    });
    methods.filter(|(name, ..)| exists(name, true) || exists(name, false)).collect()
}

/// Whether the standard library has this method for signed integers, or for unsigned ones.
fn exists(method: &str, signed: bool) -> bool {
    let (family, name) = FAMILIES
        .iter()
        .find_map(|(prefix, overflow)| Some((*overflow, method.strip_prefix(prefix)?)))
        .unwrap_or((Overflow::Panic, method));
    let in_family = match name {
        "isqrt" | "ilog2" | "ilog10" | "next_multiple_of" => {
            matches!(family, Overflow::Panic | Overflow::Checked)
        }
        "rem" | "div_euclid" | "rem_euclid" | "shl" | "shr" => family != Overflow::Saturating,
        _ => true,
    };
    let for_sign = match (family, name) {
        (
            _,
            "abs" | "signum" | "unsigned_abs" | "is_positive" | "is_negative" | "add_unsigned"
            | "sub_unsigned",
        )
        | (Overflow::Saturating, "neg")
        | (Overflow::Checked, "isqrt") => signed,
        (
            _,
            "div_ceil" | "next_multiple_of" | "is_multiple_of" | "is_power_of_two" | "add_signed"
            | "sub_signed",
        ) => !signed,
        _ => true,
    };
    in_family && for_sign
}
