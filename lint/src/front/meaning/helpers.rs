//! The functions and methods that a query calls.

use std::sync::Arc;

use anosy_query::infer::{self, Helper, infer};
use anosy_query::{Error, ErrorKind, lower};

use super::environment::Names;
use crate::front::data::scope::{Place, Scope};
use crate::front::frontend::{Frontend, Marks, entering};
use crate::index::ItemRef;
use crate::source::outline::ItemKind;

impl Frontend<'_> {
    /// A function or a method, ready to be inlined.
    pub(crate) fn helper(&self, function: ItemRef, marks: Marks) -> Result<Arc<Helper>, Error> {
        self.helpers.get_or((function, marks), || {
            let place = Place::of(function);
            let marked = self.owner(place).unwrap_or(function);
            if marks == Marks::Required && !self.has_mark(marked, "query") {
                let start = self.index.item(marked).range.start;
                let kind = ErrorKind::Unmarked(self.index.scope(marked.scope).file.at(&(start..start)));
                let error = Error::new(
                    kind,
                    format!("`{}` is not marked `#[query]`", self.index.item(function).name),
                );
                return Err(error.with_help(if marked == function {
                    "add `#[query]` to the function"
                } else {
                    "add `#[query]` to its `impl` block"
                }));
            }
            entering(function, || {
                let (parsed, origin) = self.parse_item::<syn::ImplItemFn>(function)?;
                let lowered = origin.lowered(lower::function(&parsed.sig, &parsed.block))?;
                let scope = Scope::new(place, origin);
                let names = Names::new(self, &scope, &lowered, marks)?;
                let typed = infer(lowered.body.clone().into(), &names, infer::Context::default())?;
                Ok(Arc::new(Helper { typed, captures: Box::new(names.captures) }))
            })
        })
    }

    pub(crate) fn is_in_trait_impl(&self, method: ItemRef) -> bool {
        self.owner(Place::of(method))
            .is_some_and(|block| self.index.item(block).kind == ItemKind::Impl { is_inherent: false })
    }
}
