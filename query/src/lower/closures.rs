//! Closures: those that a method takes, and those that a `let` names.
//!
//! A closure is no value of a query. One with a name can be called, or passed to a method by that
//! name, and so each call knows which closure it runs.

use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::mentions::mentions;
use super::{Lowerer, unsupported};
use crate::ast::{Expr, ExprId, Local, Pat, TypeExpr};

/// The name and the closure of `let name = |…| …;`.
pub(super) fn named(binding: &syn::Local) -> Option<(&syn::Ident, &syn::Expr)> {
    let syn::Pat::Ident(syn::PatIdent { ident, mutability: None, subpat: None, .. }) = &binding.pat else {
        return None;
    };
    let value = &*binding.init.as_ref()?.expr;
    matches!(value, syn::Expr::Closure(_)).then_some((ident, value))
}

/// `|a, b| function(a, b)`, for a function that is passed by name.
pub(super) fn calling(function: &syn::ExprPath, arity: usize) -> syn::ExprClosure {
    let span = function.span();
    let params: Vec<syn::Ident> =
        (0..arity).map(|position| quote::format_ident!("__argument{position}", span = span)).collect();
    syn::parse_quote_spanned!(span=> |#(#params),*| #function(#(#params),*))
}

/// Whether `statements` may call the closure `name` on a variable that `is_local` accepts.
pub(super) fn is_called_on(
    statements: &[syn::Stmt],
    name: &syn::Ident,
    is_local: &dyn Fn(&syn::Ident) -> bool,
) -> bool {
    let mut search = Calls { name, is_local, found: false };
    statements.iter().for_each(|statement| search.visit_stmt(statement));
    search.found
}

struct Calls<'a> {
    name: &'a syn::Ident,
    is_local: &'a dyn Fn(&syn::Ident) -> bool,
    found: bool,
}

impl Visit<'_> for Calls<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        let is_it = |expr: &syn::Expr| matches!(expr, syn::Expr::Path(path) if path.path.is_ident(self.name));
        let is_call = match expr {
            syn::Expr::Call(call) => is_it(&call.func),
            syn::Expr::MethodCall(call) => call.args.iter().any(is_it),
            syn::Expr::Macro(call) => super::mentions::names(call, self.name),
            _ => false,
        };
        self.found |= is_call && mentions(expr, self.is_local);
        visit::visit_expr(self, expr);
    }
}

impl Lowerer {
    /// Lowers an argument that may be a closure.
    pub(super) fn closure_argument(&mut self, argument: &syn::Expr) -> syn::Result<ExprId> {
        let syn::Expr::Closure(closure) = argument else { return self.expr(argument) };
        let function = self.closure(closure, 0)?;
        Ok(self.push(Expr::Closure(function), closure.or1_token.span))
    }

    /// Lowers `let name = closure`.
    pub(super) fn name_closure(&mut self, name: &syn::Ident, closure: &syn::Expr) -> syn::Result<ExprId> {
        let (value, local) = (self.closure_argument(closure)?, self.declare(name));
        self.closures.push((local, value));
        let pat = Pat::Bind(local, Box::new(Pat::Wild));
        self.spanning(Expr::Let { pat, ty: TypeExpr::Infer, value: Some(value), otherwise: None }, name)
    }

    pub(super) fn closure_in(&self, local: Local) -> Option<ExprId> {
        self.closures.iter().rfind(|(own, _)| *own == local).map(|(_, closure)| *closure)
    }

    /// Lowers `call`, if it is one of a variable.
    pub(super) fn local_call(&mut self, call: &syn::ExprCall, path: &syn::Path) -> syn::Result<Option<Expr>> {
        let Some((name, (binding, local))) =
            path.get_ident().and_then(|name| Some((name, self.local(name)?.clone())))
        else {
            return Ok(None);
        };
        let Some(closure) = self.closure_in(local) else {
            let help = "call a `#[query]` function by its name, or a closure that a `let` names";
            return Err(unsupported(name, "a query cannot call a function that is passed to it", help));
        };
        self.out.uses.push((binding, name.clone()));
        Ok(Some(Expr::Apply { closure, local, args: self.exprs(&call.args)? }))
    }
}
