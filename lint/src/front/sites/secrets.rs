//! Finding the type of a site's secret.

use std::sync::Arc;

use anosy_query::builtin::{self, Receiver};
use anosy_query::lower::{self, SiteInput};
use anosy_query::{Error, Location};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use crate::front::data::scope::Scope;
use crate::front::data::secret::SecretType;
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::{ItemRef, ScopeId, Unresolved};
use crate::source::outline::ItemKind;

/// The kinds of site.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SiteKind {
    Macro,
    /// A macro that takes a collection of secrets.
    Feed,
    /// A function or a method named in the settings.
    Configured,
}

/// Why a site has no secret type.
#[derive(Clone)]
pub(super) enum Unread {
    /// It was not found for this parameter.
    At(Location),
    Because(Error),
}

impl Frontend<'_> {
    /// The type of the site's secret, or of its two.
    pub(super) fn secrets_of(
        &self,
        scope: &Scope,
        input: &SiteInput,
        kind: SiteKind,
    ) -> Result<Arc<SecretType>, Unread> {
        let mut parts = Vec::new();
        for (position, (holder, parameter)) in
            input.secrets().into_iter().zip(&input.closure.inputs).enumerate()
        {
            let unknown = || Unread::At(scope.origin.locate(parameter.span()));
            let item =
                self.secret_of(scope, holder, parameter, &input.closure.body, kind).ok_or_else(unknown)?;
            let bare = if let syn::Pat::Type(typed) = parameter { &typed.pat } else { parameter };
            let name = if let syn::Pat::Ident(binding) = bare {
                lower::name_of(&binding.ident)
            } else {
                position.to_string()
            };
            parts.push((name, self.secret_type(item).map_err(Unread::Because)?));
        }
        match <[_; 2]>::try_from(parts) {
            Ok(pair) => SecretType::pair(pair).map(Arc::new).map_err(Unread::Because),
            Err(mut only) => only
                .pop()
                .map(|(_, secret)| secret)
                .ok_or_else(|| Unread::At(scope.origin.locate(input.closure.span()))),
        }
    }

    /// A secret's type: from its `parameter`'s annotation, its `holder`, or what `body` does with it.
    fn secret_of(
        &self,
        scope: &Scope,
        holder: &syn::Expr,
        parameter: &syn::Pat,
        body: &syn::Expr,
        kind: SiteKind,
    ) -> Option<ItemRef> {
        let own = |ty: Ty| if let Ty::Own(item, _) = ty.peeled() { Some(*item) } else { None };
        let annotated = || match parameter {
            syn::Pat::Type(typed) => own(self.ty(scope.place, &typed.ty, &[])),
            syn::Pat::Struct(syn::PatStruct { path, .. })
            | syn::Pat::TupleStruct(syn::PatTupleStruct { path, .. }) => {
                own(self.named_ty(scope.place, path, &[]))
            }
            _ => None,
        };
        let held = || match (self.type_of(scope, holder), kind) {
            (protected, SiteKind::Macro) => own(protected.protected()),
            (feed, SiteKind::Feed) => own(feed.item().protected()),
            (holder, SiteKind::Configured) => self.configured_secret_in(holder.peeled()),
        };
        let used = || {
            let syn::Pat::Ident(syn::PatIdent { ident, .. }) = parameter else { return None };
            let mut uses = Uses { name: ident, calls: Vec::new(), members: Vec::new(), is_shadowed: false };
            uses.visit_expr(body);
            let mut calls = Some(&uses).filter(|uses| !uses.is_shadowed)?.calls.iter();
            let passed =
                calls.find_map(|(call, position)| own(self.input_ty(self.callee(scope, call)?, *position)));
            passed.or_else(|| {
                self.only_secret_with(scope.place.scope, &uses.members)
                    .filter(|_| kind != SiteKind::Configured)
            })
        };
        annotated().or_else(held).or_else(used)
    }

    /// The one type with a policy that can have these `members`. The macro takes no other kind of type,
    /// so this is a proof if all of them are known.
    fn only_secret_with(&self, scope: ScopeId, members: &[Member]) -> Option<ItemRef> {
        // Any type may have a method from a trait.
        let is_telling = |member: &&Member| match member {
            Member::Field(_) => true,
            Member::Method(name) => {
                self.index.traits_with(name).is_empty()
                    && (0..=2).all(|arity| builtin::lookup(Receiver::Any, name, arity).is_none())
            }
        };
        let telling: Vec<&Member> = members.iter().filter(is_telling).collect();
        let has = |item: ItemRef, member: &Member| {
            match member {
            Member::Field(name) => self.parse_item::<syn::DeriveInput>(item).map_or(true, |(declared, _)| {
                matches!(declared.data, syn::Data::Struct(it) if it.fields.members().any(|it| lower::member_name(&it) == *name))
            }),
            Member::Method(name) => self.associated(item, name) != Err(Unresolved::Missing),
        }
        };
        let all = self.derived_secrets(scope).filter(|_| !telling.is_empty())?;
        let mut fitting = all.iter().copied().filter(|item| {
            (telling.iter().all(|member| has(*item, member)) || self.has_deref(*item))
                && self.secret_type(*item).map_or(true, |secret| !secret.policy.clauses.is_empty())
        });
        fitting.next().filter(|_| fitting.next().is_none())
    }

    /// All the types that derive `Secret` and that code in `scope` can meet, unless some may be hidden.
    fn derived_secrets(&self, scope: ScopeId) -> Option<Arc<[ItemRef]>> {
        let index = self.index;
        let find = || {
            let is_secret = |item: &ItemRef| {
                matches!(index.item(*item).kind, ItemKind::Struct | ItemKind::Enum(_))
                    && self.has_mark(*item, "Secret")
            };
            let is_complete = !index.may_hide_secrets(index.items_in_reach(scope));
            Ok(is_complete.then(|| index.items_in_reach(scope).filter(is_secret).collect()))
        };
        self.derived.get_or(index.scope(scope).krate, find).ok()?
    }

    /// The outermost type in `holder` that has a policy.
    fn configured_secret_in(&self, holder: &Ty) -> Option<ItemRef> {
        match holder {
            Ty::Own(item, _)
                if self.settings_for(*item).is_some_and(|settings| settings.policy.is_some())
                    || self.has_mark(*item, "Secret") =>
            {
                Some(*item)
            }
            _ => holder.arguments().iter().find_map(|argument| self.configured_secret_in(argument)),
        }
    }
}

enum Member {
    Field(String),
    Method(String),
}

/// What a closure does with its parameter.
struct Uses<'a> {
    name: &'a syn::Ident,
    /// The calls that are given it as it is, with its position.
    calls: Vec<(&'a syn::Expr, usize)>,
    members: Vec<Member>,
    is_shadowed: bool,
}

impl<'a> Visit<'a> for Uses<'a> {
    fn visit_expr(&mut self, expr: &'a syn::Expr) {
        let is_secret = |operand: &syn::Expr| {
            let operand =
                if let syn::Expr::Reference(reference) = operand { &reference.expr } else { operand };
            lower::place_name(operand).is_some_and(|name| self.name == &name)
        };
        match expr {
            syn::Expr::Call(call) => {
                self.calls.extend(call.args.iter().position(is_secret).map(|at| (expr, at)))
            }
            syn::Expr::Field(field) if is_secret(&field.base) => {
                self.members.push(Member::Field(lower::member_name(&field.member)));
            }
            syn::Expr::MethodCall(call) if is_secret(&call.receiver) => {
                self.members.push(Member::Method(lower::name_of(&call.method)));
            }
            syn::Expr::Macro(call) if let Ok(Some(expansion)) = lower::expand_macro(&call.mac) => {
                let mut inside = Uses { calls: Vec::new(), members: Vec::new(), ..*self };
                inside.visit_expr(&expansion);
                self.is_shadowed |= inside.is_shadowed;
                self.members.extend(inside.members);
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_pat_ident(&mut self, binding: &'a syn::PatIdent) {
        self.is_shadowed |= binding.ident == *self.name;
    }
}
