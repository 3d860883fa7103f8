//! Values of a type with a policy that a query takes for public.

use std::sync::Arc;

use anosy_query::Location;
use anosy_query::lower::{self, Lowered};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use crate::front::data::scope::Scope;
use crate::front::data::secret::SecretType;
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::ItemRef;

/// A public value of a site that is, holds or was worked out from a value of a type with a policy.
#[derive(Clone)]
pub struct CapturedSecret {
    /// The expression.
    pub location: Location,
    /// The type with the policy.
    pub secret: Arc<SecretType>,
}

struct Search<'a> {
    frontend: &'a Frontend<'a>,
    scope: &'a Scope,
    /// The text of each expression that has been found, with its finding.
    found: Vec<(String, CapturedSecret)>,
}

impl Frontend<'_> {
    /// Those among the public values of `lowered`, but for constants and what `coarse()` gave.
    pub(crate) fn captured_secrets(&self, scope: &Scope, lowered: &Lowered) -> Vec<CapturedSecret> {
        let mut search = Search { frontend: self, scope, found: Vec::new() };
        lowered.captures.iter().for_each(|value| search.examine(&value.syntax, true));
        // What a leading `let` takes from a secret is found there, and not again in its variable.
        let initializers = lowered.prelude.iter().flat_map(|binding| &binding.init);
        initializers.for_each(|init| search.visit_expr(&init.expr));
        // `others.iter()` may be captured next to `others`, which is the one to name.
        let holds_another = |text: &str| {
            let mut others = search.found.iter().filter_map(|(other, _)| text.strip_prefix(other.as_str()));
            others.any(|rest| rest.starts_with('.'))
        };
        search.found.iter().filter(|(text, _)| !holds_another(text)).map(|(_, it)| it.clone()).collect()
    }

    /// The type of `item`, if it has a policy.
    pub(crate) fn protectable(&self, item: ItemRef) -> Option<Arc<SecretType>> {
        let is_declared = self.has_mark(item, "Secret") || self.settings_for(item).is_some();
        is_declared.then(|| self.secret_type(item).ok())?.filter(|secret| !secret.policy.clauses.is_empty())
    }

    /// The type with a policy that `expr` is a value of, or is worked out from by plain arithmetic.
    pub(crate) fn exposed(&self, scope: &Scope, expr: &syn::Expr) -> Option<ItemRef> {
        let within = |operand: &syn::Expr| self.exposed(scope, operand);
        let own = || match self.type_of(scope, expr) {
            ref ty
                if !ty.is_coarse()
                    && let Ty::Own(item, _) = ty.peeled() =>
            {
                self.protectable(*item).filter(|_| !self.is_constant(scope, expr)).map(|_| *item)
            }
            _ => None,
        };
        match expr {
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Reference(syn::ExprReference { expr, .. })
            | syn::Expr::Unary(syn::ExprUnary { expr, .. })
            | syn::Expr::Cast(syn::ExprCast { expr, .. }) => within(expr),
            syn::Expr::Binary(binary) => within(&binary.left).or_else(|| within(&binary.right)),
            syn::Expr::MethodCall(call) if self.type_of(scope, &call.receiver).is_number() => {
                within(&call.receiver)
            }
            syn::Expr::Field(field) => {
                own().or_else(|| within(&field.base).filter(|_| self.type_of(scope, expr).is_number()))
            }
            syn::Expr::Path(path) => scope.named(&path.path)?.exposes.or_else(own),
            syn::Expr::Index(_) => own(),
            _ => None,
        }
    }

    /// A type with a policy that a value of type `ty` holds in the clear.
    fn secret_inside(&self, ty: &Ty, seen: &mut Vec<ItemRef>) -> Option<Arc<SecretType>> {
        match ty {
            _ if ty.is_coarse() || ty.name() == "Protected" => None,
            Ty::Own(item, _) if !seen.contains(item) => {
                seen.push(*item);
                self.protectable(*item).or_else(|| {
                    let (record, _) = self.parse_item::<syn::ItemStruct>(*item).ok()?;
                    let mut fields = record
                        .fields
                        .members()
                        .map(|member| self.field_ty(ty, None, &lower::member_name(&member)));
                    fields.find_map(|field| anosy_query::deeper(|| self.secret_inside(&field, seen)))
                })
            }
            _ => ty.arguments().iter().find_map(|argument| self.secret_inside(argument, seen)),
        }
    }
}

impl Search<'_> {
    /// Of a value that is not captured `whole`, only some field or the result of a call is.
    fn examine(&mut self, expr: &syn::Expr, whole: bool) {
        let Search { frontend, scope, .. } = *self;
        let ty = frontend.type_of(scope, expr);
        let secret = match ty.peeled() {
            _ if ty.is_coarse() => return,
            _ if whole => frontend.secret_inside(&ty, &mut Vec::new()),
            Ty::Own(item, _) => frontend.protectable(*item),
            _ => None,
        };
        let source = || {
            let syn::Expr::Path(path) = expr else { return None };
            frontend.protectable(scope.named(&path.path).filter(|it| it.ty.is_number())?.exposes?)
        };
        let Some(secret) = secret.or_else(source) else { return visit::visit_expr(self, expr) };
        let text = expr.span().source_text().unwrap_or_default();
        if !frontend.is_constant(scope, expr) && self.found.iter().all(|(other, _)| *other != text) {
            self.found.push((text, CapturedSecret { location: scope.origin.locate(expr.span()), secret }));
        }
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        match expr {
            syn::Expr::Reference(reference) => self.examine(&reference.expr, false),
            _ => self.examine(expr, false),
        }
    }
}
