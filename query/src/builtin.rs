//! The standard library's methods that a query may call, with their signatures.

use Sig::{Bool, Fn, Item, Iter, Iterable, Opt, Other, OtherSign, Own, Pair, U32, Usize};

/// What a method is called on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    /// A primitive integer.
    Int,
    /// `bool`.
    Bool,
    /// `Option`.
    Option,
    /// An array or a slice.
    Array,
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
            (&["as_ref", "copied", "cloned"], &[], Own),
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
            (&["windows"], &[Usize], Iter(&Sig::Slice(&Item))),
            (&["map"], &[Fn(&[Item], &Other)], Sig::Array(&Other)),
            (&["as_slice"], &[], Own),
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
            (&["min", "max"], &[], Opt(&Item)),
            (&["fold"], &[Other, Fn(&[Other, Item], &Other)], Other),
            (&["map"], &[Fn(&[Item], &Other)], Iter(&Other)),
            (&["filter"], &[TEST], Iter(&Item)),
            (&["filter_map"], &[Fn(&[Item], &Opt(&Other))], Iter(&Other)),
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
            (&["clone"], &[], Own),
            (&["into"], &[], Other),
        ],
    ),
];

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
    if matches!(receiver, Receiver::Range | Receiver::Iterator) && name == "cmp" {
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
