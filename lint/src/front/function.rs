//! A function's syntax, as far as it parses.

use super::{Frontend, Place};
use crate::index::ItemRef;
use crate::source::mend;
use crate::source::mention::Mention;
use crate::source::syntax::{self, Origin};

/// A parsed function.
pub(super) struct Function {
    pub(super) item: ItemRef,
    pub(super) syntax: syn::ImplItemFn,
    pub(super) origin: Origin,
    pub(super) place: Place,
}

impl Frontend<'_> {
    /// Parses a function, without its broken statements if it has any.
    pub(super) fn function(&self, item: ItemRef) -> Option<Function> {
        let (file, range) = (&self.index.scope(item.scope).file, &self.index.item(item).range);
        let parsed = self.parse_item(item).or_else(|error| match error.kind {
            anosy_query::ErrorKind::Limit => Err(error),
            _ => syntax::parse_text(file, &mend::mend(file, range), range),
        });
        parsed.ok().map(|(syntax, origin)| Function { item, syntax, origin, place: self.place_of(item) })
    }
}

impl Function {
    /// The mention whose marker is `name`.
    pub(super) fn mention<'a>(&self, frontend: &Frontend<'a>, name: &syn::Ident) -> Option<&'a Mention> {
        let start = self.origin.locate(name.span()).start as usize;
        frontend.index.scope(self.item.scope).file.outline.mentions_in(&(start..start + 1)).first()
    }
}
