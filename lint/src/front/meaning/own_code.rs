//! Code of the user's own that rustc would run for an operation with a built-in meaning.
//!
//! The runtime tries such code and compares. The linter cannot, so it gives no verdict on a query that may use any.

use anosy_query::ast::{Expr, ExprId};
use anosy_query::infer::{Callee, Typed};
use anosy_query::lower::{self, Standard};
use anosy_query::{Error, Type};
use proc_macro2::Span;
use syn::spanned::Spanned;

use crate::front::data::scope::Place;
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::{Def, ItemRef, Namespace};

const HELP: &str = "write the operation as a `#[query]` function";

impl Frontend<'_> {
    /// Fails if the operation `id`, which is at `place`, may run code that the query does not model.
    pub(crate) fn verify(&self, place: Place, typed: &Typed, id: ExprId) -> Result<(), Error> {
        let (derivables, types) = typed.derivables(id);
        for (ty, item) in types.into_iter().filter_map(|ty| Some((ty, *ty.origin::<ItemRef>()?))) {
            if let Some(written) = derivables.iter().find(|name| !self.derives(item, &format!("{name:?}"))) {
                let error = Error::not_static(format!("this uses a hand-written `{written:?}` of `{ty}`"));
                return Err(error.with_help("derive it: where the two differ, the query fails at run time"));
            }
        }
        match (&typed.body().exprs[id], typed.callee(id)) {
            (
                Expr::Method { receiver, name, .. },
                Some(Callee::Builtin(_) | Callee::Library(_) | Callee::Helper(_)),
            ) => {
                let receiver = typed.ty(*receiver);
                if receiver.origin::<ItemRef>().is_none() && self.index.may_implement(&["trait", name]) {
                    return Err(Error::not_static(format!(
                        "a macro may give `{receiver}` a method `{name}`"
                    ))
                    .with_help(HELP));
                }
                self.trait_with(name, receiver).map_or(Ok(()), |own| {
                    let own = &self.index.item(own).name;
                    Err(Error::not_static(format!("this may call `{own}::{name}` on `{receiver}`"))
                        .with_help(HELP))
                })
            }
            (Expr::Field(base, name), _) if self.is_hidden_field(place, typed.ty(*base), name) => {
                self.reject_deref(typed.ty(*base))
            }
            _ => Ok(()),
        }
    }

    /// Fails if `ty` has a `Deref`. References are transparent, so a `*` may be of either.
    pub(crate) fn reject_deref(&self, ty: &Type) -> Result<(), Error> {
        if ty.origin::<ItemRef>().is_some_and(|item| self.has_deref(*item)) {
            return Err(Error::not_static(format!("this may use the `Deref` of `{ty}`"))
                .with_help("name the field instead"));
        }
        Ok(())
    }

    /// Fails unless `name` is the standard library's.
    pub(crate) fn verify_spelling(&self, place: Place, name: &Standard) -> Result<(), (Span, Error)> {
        let (path, is_standard) = match name {
            Standard::Function(path) => {
                let found = self.resolve(place, path, Namespace::Value);
                (
                    path,
                    matches!(found, Ok(Def::Foreign(full)) if matches!(full[0].as_str(), "std" | "core" | "cmp")),
                )
            }
            Standard::Type(path) => {
                let found = self.named_ty(place, path, &[]);
                (
                    path,
                    found == Ty::Unknown
                        || path.segments.last().is_some_and(|last| last.ident == found.name()),
                )
            }
            Standard::Matches(path) => {
                (path, !matches!(self.resolve(place, path, Namespace::Macro), Ok(Def::Item(_))))
            }
        };
        let message =
            || format!("this `{}` is not the standard library's", lower::segment_names(path).join("::"));
        if is_standard {
            Ok(())
        } else {
            Err((path.span(), Error::not_static(message()).with_help("rename it")))
        }
    }

    /// Whether `ty` has a `Deref`, and its field `name` is private to a module that `place` is not in.
    fn is_hidden_field(&self, place: Place, ty: &Type, name: &str) -> bool {
        let Some(item) = ty.origin::<ItemRef>().filter(|_| self.reject_deref(ty).is_err()) else {
            return false;
        };
        let is_public = |(record, _): (syn::ItemStruct, _)| {
            let field = record
                .fields
                .iter()
                .zip(record.fields.members())
                .find(|(_, member)| lower::member_name(member) == name);
            field.is_some_and(|(field, _)| matches!(field.vis, syn::Visibility::Public(_)))
        };
        self.index.ancestors(place.scope).all(|scope| scope != item.scope)
            && !self.parse_item(*item).is_ok_and(is_public)
    }

    /// A trait with a method `name`, which an `impl` without `#[query]` may give to `receiver`.
    fn trait_with(&self, name: &str, receiver: &Type) -> Option<ItemRef> {
        let mut traits = self.index.traits_with(name).iter().copied();
        traits.find(|declared| self.may_be_implemented(*declared, |ty| may_be(ty, receiver)))
    }
}

/// Whether a call on `receiver` may find an `impl` for `implementer`.
fn may_be(implementer: &Ty, receiver: &Type) -> bool {
    match (implementer, receiver) {
        (Ty::Unknown | Ty::Bounded(_), _) | (_, Type::Unknown) => true,
        (Ty::Own(item, _), _) => receiver.origin() == Some(item),
        (Ty::Tuple(_), Type::Tuple(_)) | (Ty::Array(..), Type::Array(..)) => true,
        (Ty::Foreign(..), _) if implementer.peeled() != implementer => {
            *implementer.peeled() != Ty::Unknown && may_be(implementer.peeled(), receiver)
        }
        (Ty::Foreign(name, _), Type::Int(int)) => anosy_query::IntType::named(name) == Some(*int),
        (Ty::Foreign(name, _), Type::Array(..)) => name == "Vec",
        (Ty::Foreign(name, _), Type::Range(_)) => name.starts_with("Range"),
        (Ty::Foreign(name, _), Type::Option(_)) => name == "Option",
        (Ty::Foreign(name, _), Type::Text) => name == "str" || name == "String",
        (Ty::Foreign(name, _), Type::Set(_) | Type::Map(_)) => name.ends_with("Set") || name.ends_with("Map"),
        (Ty::Foreign(name, _), _) if receiver.as_result().is_some() => name == "Result",
        (Ty::Foreign(..), Type::Iterator(_)) => true,
        (Ty::Foreign(name, _), _) => name.rsplit("::").next() == Some(&receiver.to_string()),
        _ => false,
    }
}
