//! The functions and methods that a query calls.

use std::sync::Arc;

use anosy_query::infer::{self, Helper, infer};
use anosy_query::{Error, ErrorKind, Type, lower};

use super::constants::Context;
use super::locals::Locals;
use super::names::Names;
use super::{Frontend, Marks, entering};
use crate::index::{Def, ItemRef};
use crate::source::outline::ItemKind;

/// The methods of standard traits that have a built-in meaning.
pub(super) const STANDARD_METHODS: [&str; 13] =
    ["eq", "ne", "lt", "le", "gt", "ge", "partial_cmp", "cmp", "min", "max", "clamp", "clone", "into"];

impl Frontend<'_> {
    /// A function or a method, ready to be inlined.
    pub(super) fn helper(&self, function: ItemRef, marks: Marks) -> Result<Arc<Helper>, Error> {
        self.helpers.get_or((function, marks), || {
            let place = self.place_of(function);
            let marked = place.owner.unwrap_or(function);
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
                let locals = Locals::default();
                let names = Names::new(self, Context { place, origin, locals: &locals }, &lowered, marks)?;
                let typed = infer(lowered.body.clone().into(), &names, infer::Context::default())?;
                self.reject_own_operators(&typed, marks)?;
                Ok(Arc::new(Helper { typed, captures: Box::new(names.captures) }))
            })
        })
    }

    /// Outside `downgrade!` rustc runs the code, and would call a hand-written `PartialEq`, `Ord` or `Clone`.
    pub(super) fn reject_own_operators(&self, typed: &infer::Typed, marks: Marks) -> Result<(), Error> {
        let mut pending: Vec<&Type> = typed.builtin_operands().filter(|_| marks != Marks::Required).collect();
        while let Some(ty) = pending.pop() {
            let is_written = |owner: ItemRef, name: &str| matches!(self.associated(owner, name), Ok(Def::Item(method)) if self.is_in_trait_impl(method));
            if self
                .declaration_of(ty)
                .is_some_and(|owner| STANDARD_METHODS.iter().any(|name| is_written(owner, name)))
            {
                return Err(Error::not_static(format!("`{ty}` is compared or cloned by code of its own")));
            }
            match ty {
                Type::Struct(record) => pending.extend(record.fields.iter().map(|field| &field.ty)),
                Type::Tuple(parts) => pending.extend(parts.iter()),
                Type::Array(..) | Type::Option(_) | Type::Iterator(_) => pending.push(ty.part(0)),
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn is_in_trait_impl(&self, method: ItemRef) -> bool {
        self.place_of(method)
            .owner
            .is_some_and(|block| self.index.item(block).kind == ItemKind::Impl { is_inherent: false })
    }

    /// The item that a struct or an enum was read from.
    pub(super) fn declaration_of(&self, ty: &Type) -> Option<ItemRef> {
        let is_same = |known: &Type| match (known, ty) {
            (Type::Struct(a), Type::Struct(b)) => Arc::ptr_eq(a, b),
            (Type::Enum(a), Type::Enum(b)) => Arc::ptr_eq(a, b),
            _ => false,
        };
        if !matches!(ty, Type::Struct(_) | Type::Enum(_)) {
            return None;
        }
        self.types.lock().iter().find(|(_, known)| is_same(known)).map(|(owner, _)| *owner)
    }
}
