//! A function's syntax, as far as it parses.

use std::ops::Range;

use anosy_query::ErrorKind;

use crate::front::data::scope::{Place, Scope};
use crate::front::frontend::Frontend;
use crate::index::ItemRef;
use crate::source::mend;
use crate::source::mention::Mention;
use crate::source::scan::blanked;
use crate::source::syntax::{self, Origin};

/// How many statements of one function may be too long or too deep to parse.
const MOST_LONG_STATEMENTS: usize = 64;

/// A parsed function.
pub(crate) struct Function {
    pub(crate) item: ItemRef,
    pub(crate) syntax: syn::ImplItemFn,
    pub(crate) origin: Origin,
    /// The statements that were left out for their size.
    pub(super) long: Vec<Range<usize>>,
}

impl Frontend<'_> {
    /// Parses a function, without the statements that are broken or past a limit.
    pub(crate) fn function(&self, item: ItemRef) -> Option<Function> {
        let (file, range) = (&self.index.scope(item.scope).file, &self.index.item(item).range);
        let (mut text, mut long, mut is_mended) = (file.text[range.clone()].to_owned(), Vec::new(), false);
        loop {
            match syntax::parse_text(file, &text, range) {
                Ok((syntax, origin)) => return Some(Function { item, syntax, origin, long }),
                Err(error) if error.kind == ErrorKind::Limit && long.len() < MOST_LONG_STATEMENTS => {
                    let offset = error.location?.start as usize - range.start;
                    let statement = mend::statement_around(&text, file.edition, offset)?;
                    long.push(range.start + statement.start..range.start + statement.end);
                    text = blanked(&text, &[statement]);
                }
                Err(error) if error.kind != ErrorKind::Limit && !is_mended => {
                    (text, is_mended) = (mend::mend(&text, file.edition), true);
                }
                Err(_) => return None,
            }
        }
    }
}

impl Function {
    /// The scope at its start, before its parameters.
    pub(crate) fn scope(&self) -> Scope {
        Scope::new(Place::of(self.item), self.origin)
    }

    /// The mention whose marker is `name`.
    pub(crate) fn mention<'a>(&self, frontend: &Frontend<'a>, name: &syn::Ident) -> Option<&'a Mention> {
        let start = self.origin.locate(name.span()).start as usize;
        frontend.index.scope(self.item.scope).file.outline.mentions_in(&(start..start + 1)).first()
    }
}
