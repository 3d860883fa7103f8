//! The standard library's methods that a query may call, with their signatures.

use Sig::{Bool, Failure, Fn, Item, Iter, Iterable, Opt, Other, OtherSign, Own, Pair, Res, Text, U32, Usize};

/// What a method is called on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    /// A primitive integer.
    Int,
    /// A primitive float.
    Float,
    /// `bool`.
    Bool,
    /// `String` or `str`.
    Text,
    /// `Option`.
    Option,
    /// `Result`.
    Result,
    /// An array, a slice or a `Vec`.
    Array,
    /// A set.
    Set,
    /// A map.
    Map,
    /// A range, which also has the methods of an iterator.
    Range,
    /// An iterator.
    Iterator,
    /// Any value.
    Any,
}

/// A type in a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sig {
    /// The receiver's type.
    Own,
    /// The type of what the receiver holds.
    Item,
    /// The type of a `Result`'s error.
    Failure,
    /// The type of a map's keys.
    Key,
    /// The type of a map's values.
    Entry,
    /// A text.
    Text,
    /// A text, a `char` or an array of those.
    Pattern,
    /// A range of positions.
    Span,
    /// `char`.
    Char,
    /// `u8`.
    U8,
    /// `i32`.
    I32,
    /// `()`.
    Unit,
    /// An error of the standard library's, which no query can read.
    Opaque,
    /// The method's one type parameter.
    Other,
    /// `bool`.
    Bool,
    /// `u32`.
    U32,
    /// `usize`.
    Usize,
    /// The receiver's unsigned counterpart.
    Unsigned,
    /// The integer type as wide as the receiver, with the opposite signedness.
    OtherSign,
    /// `std::cmp::Ordering`.
    Ordering,
    /// `Option` of this.
    Opt(&'static Sig),
    /// `Result` of these.
    Res(&'static Sig, &'static Sig),
    /// An array of this, as long as the receiver.
    Array(&'static Sig),
    /// A slice of this.
    Slice(&'static Sig),
    /// An iterator over this.
    Iter(&'static Sig),
    /// Anything that `for` can take these from.
    Iterable(&'static Sig),
    /// A pair.
    Pair(&'static Sig, &'static Sig),
    /// A closure with these parameters and this result.
    Fn(&'static [Sig], &'static Sig),
}

/// What an integer operation does about a result that its type cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    /// It panics, as operators do.
    Panic,
    /// `checked_`: it gives `None`.
    Checked,
    /// `wrapping_`.
    Wrapping,
    /// `saturating_`.
    Saturating,
    /// `overflowing_`: it gives the wrapped result and a flag.
    Overflowing,
}

/// A method that has been looked up.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    /// The table that it came from.
    pub receiver: Receiver,
    /// Its name, without the prefix of an overflow family.
    pub name: &'static str,
    /// The family.
    pub overflow: Overflow,
    /// The parameters after the receiver.
    pub params: &'static [Sig],
    /// The result, before the family has wrapped it.
    pub result: Sig,
}

/// Methods that share a signature.
pub type Row = (&'static [&'static str], &'static [Sig], Sig);

const TEST: Sig = Fn(&[Item], &Bool);

/// The prefixes that go before each name in [`FALLIBLE`].
pub const FAMILIES: [(&str, Overflow); 4] = [
    ("checked_", Overflow::Checked),
    ("wrapping_", Overflow::Wrapping),
    ("saturating_", Overflow::Saturating),
    ("overflowing_", Overflow::Overflowing),
];

/// The integer operations that can fail. rustc decides which of them exist in which family.
pub const FALLIBLE: &[Row] = &[
    (&["add", "sub", "mul", "div", "rem", "div_euclid", "rem_euclid", "next_multiple_of"], &[Own], Own),
    (&["add_signed", "add_unsigned", "sub_signed", "sub_unsigned"], &[OtherSign], Own),
    (&["neg", "abs", "isqrt"], &[], Own),
    (&["ilog2", "ilog10"], &[], U32),
    (&["pow", "shl", "shr"], &[U32], Own),
];

/// All other methods.
pub const METHODS: &[(Receiver, &[Row])] = &[
    (
        Receiver::Int,
        &[
            (&["abs", "signum", "isqrt"], &[], Own),
            (&["div_euclid", "rem_euclid", "div_ceil", "next_multiple_of", "midpoint"], &[Own], Own),
            (&["pow", "rotate_left", "rotate_right"], &[U32], Own),
            (&["unsigned_abs"], &[], Sig::Unsigned),
            (&["abs_diff"], &[Own], Sig::Unsigned),
            (&["is_positive", "is_negative", "is_power_of_two"], &[], Bool),
            (&["is_multiple_of"], &[Own], Bool),
            (&["count_ones", "count_zeros", "leading_zeros", "trailing_zeros", "ilog2", "ilog10"], &[], U32),
        ],
    ),
    (
        Receiver::Float,
        &[
            (
                &["abs", "signum", "floor", "ceil", "round", "round_ties_even", "trunc", "fract", "recip"],
                &[],
                Own,
            ),
            (&["sqrt", "cbrt", "exp", "exp2", "ln", "log2", "log10", "to_radians", "to_degrees"], &[], Own),
            (&["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"], &[], Own),
            (&["sin_cos"], &[], Pair(&Own, &Own)),
            (
                &["min", "max", "hypot", "powf", "log", "atan2", "copysign", "div_euclid", "rem_euclid"],
                &[Own],
                Own,
            ),
            (&["clamp", "mul_add"], &[Own, Own], Own),
            (&["powi"], &[Sig::I32], Own),
            (&["is_nan", "is_finite", "is_infinite", "is_sign_positive", "is_sign_negative"], &[], Bool),
            (&["total_cmp"], &[Own], Sig::Ordering),
        ],
    ),
    (
        Receiver::Text,
        &[
            (&["len"], &[], Usize),
            (&["is_empty", "is_ascii"], &[], Bool),
            (&["contains", "starts_with", "ends_with"], &[Sig::Pattern], Bool),
            (&["strip_prefix", "strip_suffix"], &[Sig::Pattern], Opt(&Text)),
            (&["trim_start_matches", "trim_end_matches"], &[Sig::Pattern], Text),
            (&["split", "rsplit"], &[Sig::Pattern], Iter(&Text)),
            (&["split_whitespace"], &[], Iter(&Text)),
            (&["get"], &[Sig::Span], Opt(&Text)),
            (&["split_once", "rsplit_once"], &[Sig::Pattern], Opt(&Pair(&Text, &Text))),
            (&["eq_ignore_ascii_case"], &[Text], Bool),
            (&["to_lowercase", "to_uppercase", "to_ascii_lowercase", "to_ascii_uppercase"], &[], Text),
            (&["trim", "trim_start", "trim_end", "as_str", "as_ref", "to_string"], &[], Text),
            (&["chars"], &[], Iter(&Sig::Char)),
            (&["bytes"], &[], Iter(&Sig::U8)),
            (&["as_bytes"], &[], Sig::Slice(&Sig::U8)),
            (&["parse"], &[], Res(&Other, &Sig::Opaque)),
        ],
    ),
    (
        Receiver::Bool,
        &[(&["then_some"], &[Other], Opt(&Other)), (&["then"], &[Fn(&[], &Other)], Opt(&Other))],
    ),
    (
        Receiver::Option,
        &[
            (&["is_some", "is_none"], &[], Bool),
            (&["is_some_and", "is_none_or"], &[TEST], Bool),
            (&["unwrap", "expect", "unwrap_or_default", "flatten"], &[], Item),
            (&["unwrap_or"], &[Item], Item),
            (&["unwrap_or_else"], &[Fn(&[], &Item)], Item),
            (&["map"], &[Fn(&[Item], &Other)], Opt(&Other)),
            (&["map_or"], &[Other, Fn(&[Item], &Other)], Other),
            (&["map_or_else"], &[Fn(&[], &Other), Fn(&[Item], &Other)], Other),
            (&["and"], &[Opt(&Other)], Opt(&Other)),
            (&["and_then"], &[Fn(&[Item], &Opt(&Other))], Opt(&Other)),
            (&["or", "xor"], &[Own], Own),
            (&["or_else"], &[Fn(&[], &Own)], Own),
            (&["filter"], &[TEST], Own),
            (&["zip"], &[Opt(&Other)], Opt(&Pair(&Item, &Other))),
            (&["ok_or"], &[Other], Res(&Item, &Other)),
            (&["ok_or_else"], &[Fn(&[], &Other)], Res(&Item, &Other)),
            (&["as_ref", "as_deref", "copied", "cloned"], &[], Own),
        ],
    ),
    (
        Receiver::Result,
        &[
            (&["is_ok", "is_err"], &[], Bool),
            (&["is_ok_and"], &[TEST], Bool),
            (&["is_err_and"], &[Fn(&[Failure], &Bool)], Bool),
            (&["ok"], &[], Opt(&Item)),
            (&["err"], &[], Opt(&Failure)),
            (&["unwrap", "expect", "unwrap_or_default"], &[], Item),
            (&["unwrap_or"], &[Item], Item),
            (&["unwrap_or_else"], &[Fn(&[Failure], &Item)], Item),
            (&["map"], &[Fn(&[Item], &Other)], Res(&Other, &Failure)),
            (&["map_err"], &[Fn(&[Failure], &Other)], Res(&Item, &Other)),
            (&["map_or"], &[Other, Fn(&[Item], &Other)], Other),
            (&["and"], &[Res(&Other, &Failure)], Res(&Other, &Failure)),
            (&["and_then"], &[Fn(&[Item], &Res(&Other, &Failure))], Res(&Other, &Failure)),
            (&["or"], &[Res(&Item, &Other)], Res(&Item, &Other)),
            (&["or_else"], &[Fn(&[Failure], &Res(&Item, &Other))], Res(&Item, &Other)),
            (&["as_ref", "copied", "cloned"], &[], Own),
        ],
    ),
    (
        Receiver::Set,
        &[
            (&["len"], &[], Usize),
            (&["is_empty"], &[], Bool),
            (&["contains"], &[Item], Bool),
            (&["iter", "into_iter"], &[], Iter(&Item)),
        ],
    ),
    (
        Receiver::Map,
        &[
            (&["len"], &[], Usize),
            (&["is_empty"], &[], Bool),
            (&["contains_key"], &[Sig::Key], Bool),
            (&["get"], &[Sig::Key], Opt(&Sig::Entry)),
            (&["iter", "into_iter"], &[], Iter(&Item)),
            (&["keys"], &[], Iter(&Sig::Key)),
            (&["values"], &[], Iter(&Sig::Entry)),
        ],
    ),
    (
        Receiver::Array,
        &[
            (&["len"], &[], Usize),
            (&["is_empty"], &[], Bool),
            (&["contains"], &[Item], Bool),
            (&["get"], &[Usize], Opt(&Item)),
            (&["first", "last"], &[], Opt(&Item)),
            (&["iter", "into_iter"], &[], Iter(&Item)),
            (&["starts_with", "ends_with"], &[Own], Bool),
            (&["windows", "chunks"], &[Usize], Iter(&Sig::Slice(&Item))),
            (&["map"], &[Fn(&[Item], &Other)], Sig::Array(&Other)),
            (&["as_slice", "to_vec"], &[], Own),
            (&["sort", "sort_unstable", "reverse"], &[], Sig::Unit),
            (&["push", "fill"], &[Item], Sig::Unit),
            (&["swap"], &[Usize, Usize], Sig::Unit),
        ],
    ),
    (Receiver::Range, &[(&["contains"], &[Item], Bool), (&["is_empty"], &[], Bool)]),
    (
        Receiver::Iterator,
        &[
            (&["any", "all"], &[TEST], Bool),
            (&["find"], &[TEST], Opt(&Item)),
            (&["position"], &[TEST], Opt(&Usize)),
            (&["count"], &[], Usize),
            (&["sum", "product"], &[], Item),
            (&["min", "max", "next", "last"], &[], Opt(&Item)),
            (&["find_map"], &[Fn(&[Item], &Opt(&Other))], Opt(&Other)),
            (&["min_by_key", "max_by_key"], &[Fn(&[Item], &Other)], Opt(&Item)),
            (&["fold"], &[Other, Fn(&[Other, Item], &Other)], Other),
            (&["map"], &[Fn(&[Item], &Other)], Iter(&Other)),
            (&["filter", "take_while"], &[TEST], Iter(&Item)),
            (&["flatten"], &[], Iter(&Other)),
            (&["filter_map"], &[Fn(&[Item], &Opt(&Other))], Iter(&Other)),
            (&["collect"], &[], Sig::Slice(&Item)),
            (&["nth"], &[Usize], Opt(&Item)),
            (&["chain"], &[Iterable(&Item)], Iter(&Item)),
            (&["enumerate"], &[], Iter(&Pair(&Usize, &Item))),
            (&["zip"], &[Iterable(&Other)], Iter(&Pair(&Item, &Other))),
            (&["skip", "take", "step_by"], &[Usize], Iter(&Item)),
            (&["rev", "copied", "cloned", "into_iter"], &[], Iter(&Item)),
        ],
    ),
    (
        Receiver::Any,
        &[
            (&["min", "max"], &[Own], Own),
            (&["clamp"], &[Own, Own], Own),
            (&["cmp"], &[Own], Sig::Ordering),
            (&["partial_cmp"], &[Own], Opt(&Sig::Ordering)),
            (&["clone", "to_owned"], &[], Own),
            (&["into"], &[], Other),
            (&["try_into"], &[], Res(&Other, &Sig::Opaque)),
        ],
    ),
];

impl Builtin {
    /// Whether it changes its receiver.
    pub fn mutates(&self) -> bool {
        self.result == Sig::Unit
    }

    /// Whether it takes an iterator by `&mut`.
    pub fn advances(&self) -> bool {
        self.receiver == Receiver::Iterator && ADVANCING.contains(&self.name)
    }
}

/// The methods of `Iterator` that take `&mut self`.
pub const ADVANCING: [&str; 7] = ["any", "all", "find", "find_map", "position", "next", "nth"];

/// The method `name` of `receiver` that takes `arity` arguments.
pub fn lookup(receiver: Receiver, name: &str, arity: usize) -> Option<Builtin> {
    let find = |receiver: Receiver, rows: &[Row], name: &str, overflow: Overflow| {
        rows.iter().filter(|(_, params, _)| params.len() == arity).find_map(|&(names, params, result)| {
            let name = names.iter().copied().find(|listed| *listed == name)?;
            Some(Builtin { receiver, name, overflow, params, result })
        })
    };
    let applies = |listed: Receiver| {
        listed == receiver
            || listed == Receiver::Any
            || (listed, receiver) == (Receiver::Iterator, Receiver::Range)
    };
    // `Iterator` has a `cmp` of its own, which compares the items.
    if matches!(receiver, Receiver::Range | Receiver::Iterator) && name.ends_with("cmp") {
        return None;
    }
    let mut tables = METHODS.iter().filter(|(listed, _)| applies(*listed));
    tables.find_map(|(listed, rows)| find(*listed, rows, name, Overflow::Panic)).or_else(|| {
        let mut families = FAMILIES.iter().filter(|_| receiver == Receiver::Int);
        families
            .find_map(|(prefix, overflow)| find(receiver, FALLIBLE, name.strip_prefix(prefix)?, *overflow))
    })
}

/// The methods of any receiver that have this name and arity.
pub fn candidates(name: &str, arity: usize) -> impl Iterator<Item = Builtin> {
    METHODS.iter().filter_map(move |(receiver, _)| lookup(*receiver, name, arity))
}

/// Whether `name` is a method of integers, bools, `Option`, slices or iterators, or one of any value.
/// A public call of such a method stays in the query, where its panics are guarded. So does one that
/// gives an iterator, which is no public value. A public `collect` may give any collection, so it does not.
pub fn is_basic(name: &str, arity: usize) -> bool {
    let is_special = |receiver| {
        matches!(
            receiver,
            Receiver::Float | Receiver::Text | Receiver::Result | Receiver::Set | Receiver::Map
        )
    };
    candidates(name, arity)
        .filter(|method| method.name != "collect")
        .any(|method| !is_special(method.receiver) || matches!(method.result, Sig::Iter(_)))
}

/// Whether some type of the standard library or of a [library](crate::library) has a method or a function `name`.
pub fn is_standard(name: &str) -> bool {
    (0..3).any(|arity| candidates(name, arity).next().is_some())
        || !crate::library::operations(name).is_empty()
}
