//! All that a name may mean in one scope, whichever way `cfg` goes and macros expand.
//!
//! In `use real::*; #[cfg(test)] const K: i32 = 200;` the constant is a *candidate* for `K`, but it does
//! not *settle* the name, so the lookup goes on to the glob and finds a second one. A name has a meaning
//! only if all its candidates agree. That is sound since a lookup stops only at a candidate that is there
//! in every configuration, and code that was not read is a candidate too.

use super::{Index, ItemRef, ScopeId};

/// What a path means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Def {
    Module(ScopeId),
    Item(ItemRef),
    /// The variant of an enum at this position.
    Variant(ItemRef, usize),
    /// A type and a name that is associated with it.
    Associated(ItemRef, String),
    /// The generic parameter of an item at this position, or something that is associated with it.
    Parameter(ItemRef, usize),
    /// Something outside the workspace, by its full path. A name that nothing declares is its own path.
    Foreign(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Type,
    Value,
    Macro,
}

/// Why a path has no meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unresolved {
    Missing,
    /// It may have several.
    Ambiguous,
}

pub(crate) type Found = Result<Def, Unresolved>;

#[derive(Clone, PartialEq)]
pub(super) enum Candidate {
    Def(Def),
    /// A macro may declare this very name.
    Expanded,
    /// Code that was not read may declare any name.
    Unread,
}

/// The module inside which a name can be seen; none if it is public. The greater of two is the narrower.
pub(super) type Reach = Option<ScopeId>;

#[derive(Clone, Default)]
pub(super) struct Meanings {
    pub(super) candidates: Vec<(Candidate, Reach)>,
    pub(super) is_settled: bool,
}

impl Def {
    fn is_anosy(&self) -> bool {
        matches!(self, Def::Foreign(path) if path[0] == "anosy")
    }
}

impl Meanings {
    pub(super) fn of(def: Def) -> Meanings {
        Meanings { candidates: vec![(Candidate::Def(def), None)], is_settled: true }
    }

    pub(super) fn doubt(candidate: Candidate) -> Meanings {
        Meanings { candidates: vec![(candidate, None)], is_settled: false }
    }

    pub(super) fn defs(&self) -> impl Iterator<Item = &Def> {
        self.candidates
            .iter()
            .filter_map(|(it, _)| if let Candidate::Def(def) = it { Some(def) } else { None })
    }

    pub(super) fn has(&self, candidate: &Candidate) -> bool {
        self.candidates.iter().any(|(own, _)| own == candidate)
    }

    /// These, and what they hide unless they settle the name.
    pub(super) fn over(mut self, hidden: impl FnOnce() -> Meanings) -> Meanings {
        if !self.is_settled {
            let hidden = hidden();
            self.is_settled = hidden.is_settled;
            self.add(hidden);
        }
        self
    }

    /// The meanings from several declarations of equal rank. Where two are there at once, rustc rejects
    /// the name, so one that settles it rules out those that may be absent.
    pub(super) fn among(mut all: Vec<Meanings>) -> Meanings {
        // A foreign import is not known to be in the namespace at all.
        let is_certain =
            |one: &Meanings| one.is_settled && one.defs().any(|def| !matches!(def, Def::Foreign(_)));
        if all.iter().any(is_certain) {
            all.retain(is_certain);
        }
        let mut joined =
            Meanings { candidates: Vec::new(), is_settled: all.iter().any(|one| one.is_settled) };
        all.into_iter().for_each(|one| joined.add(one));
        joined
    }

    /// What `inside` gives for each definition among these. Any other candidate leaves `doubt`.
    pub(super) fn then(self, doubt: Candidate, mut inside: impl FnMut(Def) -> Meanings) -> Meanings {
        let mut joined = Meanings { candidates: Vec::new(), is_settled: !self.candidates.is_empty() };
        for (candidate, _) in self.candidates {
            let one = if let Candidate::Def(def) = candidate {
                inside(def)
            } else {
                Meanings::doubt(doubt.clone())
            };
            joined.is_settled &= one.is_settled;
            joined.add(one);
        }
        joined
    }

    /// These as a declaration passes them on that has this `reach`, and may be absent.
    pub(super) fn through(mut self, reach: Reach, is_conditional: bool) -> Meanings {
        self.candidates.iter_mut().for_each(|(_, own)| *own = reach.max(*own));
        self.is_settled &= !is_conditional;
        self
    }

    fn add(&mut self, other: Meanings) {
        for candidate in other.candidates {
            if !self.candidates.contains(&candidate) {
                self.candidates.push(candidate);
            }
        }
    }
}

impl Index {
    /// Those of `meanings` that code in `viewer` can see.
    pub(super) fn seen_from(&self, viewer: ScopeId, mut meanings: Meanings) -> Meanings {
        let before = meanings.candidates.len();
        let is_inside = |module: ScopeId| self.ancestors(viewer).any(|around| around == module);
        meanings.candidates.retain(|(_, reach)| reach.is_none_or(is_inside));
        meanings.is_settled &= meanings.candidates.len() == before;
        meanings
    }

    pub(super) fn one_of(&self, meanings: &Meanings, namespace: Namespace) -> Found {
        let is_in_doubt = meanings.has(&Candidate::Expanded)
            || (meanings.has(&Candidate::Unread) && meanings.defs().any(|def| !def.is_anosy()));
        if is_in_doubt && namespace != Namespace::Macro {
            return Err(Unresolved::Ambiguous);
        }
        self.only(meanings.defs().cloned().collect(), namespace)
    }

    /// One meaning for `defs`. Items with the same text in the same scope count as one.
    pub(crate) fn only(&self, mut defs: Vec<Def>, namespace: Namespace) -> Found {
        let text = |item: &ItemRef| {
            let outlined = self.item(*item);
            let owner = outlined.owner.map(|owner| &self.item(ItemRef { item: owner, ..*item }).name_range);
            let text = &self.scope(item.scope).file.text;
            (
                item.scope,
                &text[outlined.name_range.start..outlined.range.end],
                owner.map(|it| &text[it.clone()]),
            )
        };
        // A foreign type goes by its name, and a constant such as `u8::MAX` by its owner's too.
        let telling = if namespace == Namespace::Value { 2 } else { 1 };
        let is_same = |a: &Def, b: &Def| match (a, b) {
            (Def::Item(a), Def::Item(b)) => text(a) == text(b),
            (Def::Foreign(a), Def::Foreign(b)) => {
                a.iter().rev().take(telling).eq(b.iter().rev().take(telling))
            }
            _ => a == b,
        };
        if defs.iter().any(|def| !matches!(def, Def::Foreign(_))) {
            defs.retain(|def| !def.is_anosy());
        }
        let first = defs.iter().find(|def| def.is_anosy()).or(defs.first()).ok_or(Unresolved::Missing)?;
        let agree = first.is_anosy() || defs.iter().all(|other| is_same(first, other));
        if agree { Ok(first.clone()) } else { Err(Unresolved::Ambiguous) }
    }
}
