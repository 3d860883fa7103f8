//! Where code stands, and the variables that it sees.

use std::rc::Rc;

use anosy_query::lower;

use super::known::Known;
use super::ty::Ty;
use crate::index::{ItemRef, ScopeId};
use crate::source::syntax::Origin;

/// Where a name is written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    /// The innermost module, or block with items.
    pub(crate) scope: ScopeId,
    /// The item that it is in, which gives `Self` and the generic parameters.
    pub(crate) item: Option<ItemRef>,
}

/// A point in some parsed text, with the variables that are in scope there.
#[derive(Clone)]
pub(crate) struct Scope {
    pub(crate) place: Place,
    pub(crate) origin: Origin,
    /// Innermost last.
    pub(crate) variables: Vec<(Rc<str>, Binding)>,
}

/// A point that a [`Scope`] can go back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark(ScopeId, usize);

/// What is known of a variable.
#[derive(Clone, Default)]
pub(crate) struct Binding {
    pub(crate) ty: Ty,
    pub(crate) value: Known,
    /// The type with a policy that it was worked out from.
    pub(crate) exposes: Option<ItemRef>,
    /// How it was made, if it is text that may name a subject.
    pub(crate) subject: Option<Rc<str>>,
}

impl Place {
    pub(crate) fn of(item: ItemRef) -> Place {
        Place { scope: item.scope, item: Some(item) }
    }
}

impl Binding {
    pub(crate) fn new(ty: Ty, value: Known) -> Binding {
        Binding { ty, value, ..Binding::default() }
    }
}

impl Scope {
    pub(crate) fn new(place: Place, origin: Origin) -> Scope {
        Scope { place, origin, variables: Vec::new() }
    }

    /// The variable that `path` names, if it is one.
    pub(crate) fn named(&self, path: &syn::Path) -> Option<&Binding> {
        self.get(&lower::name_of(path.get_ident()?))
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Binding> {
        self.variables.iter().rev().find(|(bound, _)| **bound == *name).map(|(_, binding)| binding)
    }

    pub(crate) fn declare(&mut self, name: &str, binding: Binding) {
        self.variables.push((name.into(), binding));
    }

    /// Forgets the value of `name` from here on, and its type too unless it `keeps_type`.
    pub(crate) fn forget(&mut self, name: &str, keeps_type: bool) {
        let known = self.get(name).filter(|_| keeps_type).cloned().unwrap_or_default();
        self.declare(name, Binding { value: Known::Nothing, ..known });
    }

    pub(crate) fn names(&self) -> Vec<Rc<str>> {
        let mut names: Vec<_> = self.variables.iter().map(|(name, _)| name.clone()).collect();
        names.sort();
        names.dedup();
        names
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.place.scope, self.variables.len())
    }

    pub(crate) fn restore(&mut self, Mark(scope, variables): Mark) {
        self.place.scope = scope;
        self.variables.truncate(variables);
    }
}
