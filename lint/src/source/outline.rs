//! What a file declares, and where. The syntax tree is dropped once this has been taken from it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::allow::Allow;
pub(crate) use super::imports::{Import, Presence, Visibility};
use super::macros::MacroText;
use super::mention::Mention;

#[derive(Default)]
pub(crate) struct Outline {
    /// The file's own scope comes first, and each scope before those inside it.
    pub(crate) scopes: Vec<Scope>,
    pub(crate) items: Vec<Item>,
    pub(crate) mentions: Vec<Mention>,
    pub(crate) calls: Vec<(u32, u32)>,
    /// The name of each `include!`, including those that are no item since a macro is around them.
    pub(crate) includes: Vec<Range<usize>>,
    /// The body of each `macro_rules!`, by its item.
    pub(crate) templates: FxHashMap<usize, MacroText>,
    pub(crate) allows: Vec<Allow>,
    pub(crate) unterminated: Option<(Range<usize>, String)>,
}

/// A file, an inline module, or a block that has items or macros.
#[derive(Default)]
pub(crate) struct Scope {
    pub(crate) range: Range<usize>,
    /// The blocks with items directly inside it.
    pub(crate) blocks: Vec<usize>,
    pub(crate) items: Vec<usize>,
    /// The same but for the members of `impl` blocks and traits, by name.
    pub(crate) names: FxHashMap<String, Vec<usize>>,
    pub(crate) imports: Vec<Import>,
    pub(crate) invocations: Vec<Invocation>,
}

/// A macro that is invoked where an item or a statement may stand.
pub(crate) struct Invocation {
    pub(crate) path: Vec<String>,
    pub(crate) arguments: MacroText,
    pub(crate) is_empty: bool,
    /// The items among its arguments, which are outlined as if they stood in its place.
    pub(crate) items: Range<usize>,
    /// Whether its arguments are whole items and nothing else.
    pub(crate) wraps_items: bool,
    /// The `impl` block or trait that it is in.
    pub(crate) owner: Option<usize>,
}

/// A type parameter or a const parameter.
pub(crate) struct Parameter {
    pub(crate) name: String,
    /// The type of a const parameter, or the bounds of a type parameter as a `dyn` type.
    pub(crate) written: String,
}

pub(crate) struct Item {
    pub(crate) kind: ItemKind,
    /// For an `impl` block, the last name in the path of its type.
    pub(crate) name: String,
    /// With its attributes, and without the comments before them.
    pub(crate) range: Range<usize>,
    /// For an `impl` block, its type.
    pub(crate) name_range: Range<usize>,
    pub(crate) attributes: Vec<Range<usize>>,
    pub(crate) presence: Presence,
    pub(crate) parameters: Vec<Parameter>,
    /// The `impl` block or trait that it is a member of.
    pub(crate) owner: Option<usize>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum ItemKind {
    /// With its scope, if it is inline.
    Module(Option<usize>),
    Function,
    Const,
    Static,
    Struct,
    Enum(Vec<String>),
    Alias,
    Trait,
    Impl {
        is_inherent: bool,
    },
    MacroRules,
    /// `include!`, with its argument if that is a plain string.
    Include(Option<String>),
}

impl Outline {
    pub(super) fn empty() -> Outline {
        Outline { scopes: vec![Scope::default()], ..Outline::default() }
    }

    /// The innermost item around `offset` that `is_wanted`.
    pub(crate) fn item_around(&self, offset: usize, is_wanted: impl Fn(&ItemKind) -> bool) -> Option<usize> {
        let before = self.items.partition_point(|item| item.range.start <= offset);
        self.items[..before].iter().rposition(|item| item.range.contains(&offset) && is_wanted(&item.kind))
    }

    /// The hashes of the names that are called within `range`.
    pub(crate) fn calls_in(&self, range: &Range<usize>) -> impl Iterator<Item = u32> {
        let [first, last] = [range.start, range.end]
            .map(|offset| self.calls.partition_point(|(at, _)| (*at as usize) < offset));
        self.calls[first..last].iter().map(|(_, hash)| *hash)
    }

    /// The mentions within `range`.
    pub(crate) fn mentions_in(&self, range: &Range<usize>) -> &[Mention] {
        let [first, last] = [range.start, range.end]
            .map(|offset| self.mentions.partition_point(|mention| mention.name.start < offset));
        &self.mentions[first..last]
    }
}
