//! Rust's types, as far as reading annotations can tell them.

use std::sync::Arc;

use anosy_query::{FloatType, IntType};

use crate::index::ItemRef;

/// A type with aliases expanded and references dropped.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Default)]
pub(crate) enum Ty {
    #[default]
    Unknown,
    /// A struct or an enum of the workspace, with its type arguments.
    Own(ItemRef, Arc<[Ty]>),
    /// Any other named type, by the last name in its path. One of [`library`](super::library) has its crate too.
    Foreign(String, Arc<[Ty]>),
    /// Some type that has these traits of the workspace.
    Bounded(Arc<[ItemRef]>),
    Tuple(Arc<[Ty]>),
    Array(Arc<Ty>, Option<usize>),
}

/// The types that stand for some generic parameters.
pub(crate) type Generics = [(String, Ty)];

/// A wrapper that Rust does not have, which marks a value as one that `coarse()` gave.
const COARSE: &str = "<coarse>";

/// Another, around the items that `collect()` has put into a type which is not known yet.
pub(crate) const COLLECTED: &str = "<collected>";

/// The foreign types that hold items of their first type argument.
const SEQUENCES: [&str; 8] =
    ["Vec", "VecDeque", "HashSet", "BTreeSet", "Iterator", "Range", "RangeInclusive", "Option"];
const MAPS: [&str; 3] = ["HashMap", "BTreeMap", "IndexMap"];

/// The foreign types that `.` and `&` see through.
const POINTERS: [&str; 18] = [
    COARSE,
    "Box",
    "Rc",
    "Arc",
    "Cow",
    "Pin",
    "Ref",
    "RefMut",
    "MutexGuard",
    "RwLockReadGuard",
    "RwLockWriteGuard",
    "LazyLock",
    "Lazy",
    "State",
    "Extension",
    "Data",
    "Json",
    "Query",
];

impl Ty {
    pub(crate) fn foreign(name: &str, arguments: impl Into<Arc<[Ty]>>) -> Ty {
        Ty::Foreign(name.to_owned(), arguments.into())
    }

    /// The type behind any smart pointers.
    pub(crate) fn peeled(&self) -> &Ty {
        match self {
            Ty::Foreign(name, arguments) if POINTERS.contains(&name.as_str()) && !arguments.is_empty() => {
                arguments[0].peeled()
            }
            _ => self,
        }
    }

    /// This type, for a value that `coarse()` gave.
    pub(crate) fn coarse(self) -> Ty {
        Ty::foreign(COARSE, [self])
    }

    pub(crate) fn is_coarse(&self) -> bool {
        self.name() == COARSE
    }

    /// This type, for a value that is or is a part of one of type `whole`.
    pub(crate) fn taken_from(self, whole: &Ty) -> Ty {
        if whole.is_coarse() && matches!(self, Ty::Own(..)) { self.coarse() } else { self }
    }

    /// The `T` of a `Protected<T>`.
    pub(crate) fn protected(&self) -> Ty {
        if self.peeled().name() == "Protected" { self.peeled().argument(0) } else { Ty::Unknown }
    }

    /// The secret that a value of this type is to `protect`.
    pub(crate) fn unboxed(&self) -> Ty {
        if self.name() == "SecretBox" { self.argument(0) } else { self.peeled().clone() }
    }

    /// The name of a foreign type, and nothing for any other.
    pub(crate) fn name(&self) -> &str {
        if let Ty::Foreign(name, _) = self { name } else { "" }
    }

    pub(crate) fn arguments(&self) -> &[Ty] {
        match self {
            Ty::Own(_, arguments) | Ty::Foreign(_, arguments) | Ty::Tuple(arguments) => arguments,
            Ty::Array(item, _) => std::slice::from_ref(item),
            Ty::Unknown | Ty::Bounded(_) => &[],
        }
    }

    pub(crate) fn argument(&self, position: usize) -> Ty {
        self.arguments().get(position).cloned().unwrap_or_default()
    }

    pub(crate) fn is_number(&self) -> bool {
        IntType::named(self.name()).is_some() || FloatType::named(self.name()).is_some()
    }

    pub(crate) fn is_map(&self) -> bool {
        MAPS.contains(&self.name())
    }

    /// Whether an `impl` for this type may apply to the workspace's type `own`.
    pub(crate) fn may_be_own(&self, own: ItemRef) -> bool {
        matches!(self, Ty::Unknown | Ty::Bounded(_))
            || matches!(self.peeled(), Ty::Own(item, _) if *item == own)
    }

    /// What a `for` loop, or a closure given to an iterator, takes from a value of this type.
    pub(crate) fn item(&self) -> Ty {
        match self.peeled() {
            Ty::Array(item, _) => (**item).clone(),
            map if map.is_map() => Ty::Tuple([map.argument(0), map.argument(1)].into()),
            sequence if SEQUENCES.contains(&sequence.name()) || sequence.name() == "Result" => {
                sequence.argument(0)
            }
            _ => Ty::Unknown,
        }
    }

    /// What `?` or `unwrap` leaves of it.
    pub(crate) fn content(&self) -> Ty {
        match self.name() {
            "Option" | "Result" => self.argument(0),
            "MutexGuard" => self.clone(),
            _ => Ty::Unknown,
        }
    }

    /// This type as it is written, with its holes and its `coarse()` values from that of the `value`.
    pub(crate) fn filled(&self, value: &Ty) -> Ty {
        if value.name() == COLLECTED {
            return self.collecting(&value.argument(0));
        }
        let parts = || {
            self.arguments().iter().enumerate().map(|(at, part)| part.filled(&value.argument(at))).collect()
        };
        match (self, value) {
            (Ty::Unknown, _) => value.clone(),
            (Ty::Foreign(name, _), Ty::Foreign(other, _)) if name == other => {
                Ty::Foreign(name.clone(), parts())
            }
            (Ty::Own(item, _), Ty::Own(other, _)) if item == other => Ty::Own(*item, parts()),
            (Ty::Tuple(_), Ty::Tuple(_)) => Ty::Tuple(parts()),
            (Ty::Array(item, length), _) => Ty::Array(item.filled(&value.item()).into(), *length),
            _ => self.clone().taken_from(value),
        }
    }

    /// This type, for what `collect()` makes of `item`s.
    pub(crate) fn collecting(&self, item: &Ty) -> Ty {
        match self.name() {
            _ if *self == Ty::Unknown => Ty::foreign(COLLECTED, [item.clone()]),
            name @ ("Result" | "Option") => Ty::foreign(name, [self.argument(0).collecting(&item.content())]),
            name if self.is_map() => self.filled(&Ty::foreign(name, item.arguments())),
            name if SEQUENCES.contains(&name) => self.filled(&Ty::foreign(name, [item.clone()])),
            _ => self.clone(),
        }
    }

    /// The type of a value that comes from one of two branches. An unknown one may never return.
    pub(crate) fn either(self, other: Ty) -> Ty {
        match (self, other) {
            (own, other) if own == other => own,
            // An array may be coerced to a slice.
            (Ty::Array(item, _), _) | (_, Ty::Array(item, _)) => Ty::Array(item, None),
            (known, Ty::Unknown) | (Ty::Unknown, known) => known,
            (own, other) if own.is_coarse() => other,
            (own, other) if other.is_coarse() => own,
            (own, other) => own.filled(&other),
        }
    }

    /// This type, or `other` if nothing is known of it.
    pub(crate) fn or(self, other: impl FnOnce() -> Ty) -> Ty {
        if self == Ty::Unknown { other() } else { self }
    }
}
