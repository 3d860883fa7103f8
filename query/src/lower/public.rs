//! Which expressions are public values, for the program itself to evaluate.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::Visit;

use super::mentions::{bound_by, bound_in, mentions, names};
use super::{Lowerer, Outside, SiteInput, calls, closures, member_name, name_of, segment_names};
use crate::ast::{Expr, ExprId};
use crate::builtin::{self, Sig};

impl Lowerer {
    /// Whether `expr` is captured whole. Operators and the methods that we know are not, so that
    /// their literals are inferred, and their panics guarded, together with the rest of the query.
    pub(super) fn is_public(&self, expr: &syn::Expr) -> bool {
        let is_closed = || !self.is_open(expr);
        match expr {
            syn::Expr::Path(path) => {
                path.path.get_ident().is_none_or(|ident| self.local(ident).is_none())
                    && !calls::is_builtin_value(&path.path)
            }
            _ if !self.runs_natively => false,
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Group(syn::ExprGroup { expr, .. })
            | syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. })
            | syn::Expr::Field(syn::ExprField { base: expr, .. }) => self.is_public(expr),
            syn::Expr::Call(call) => {
                calls::is_outside_function(&call.func) && !self.is_recursive(&call.func) && is_closed()
            }
            syn::Expr::MethodCall(call) => match call.method.to_string().as_str() {
                // Strings and collections have these too, and they never panic.
                "len" | "is_empty" | "contains" | "get" => self.is_public(&call.receiver) && is_closed(),
                // So does `Result`.
                "unwrap" | "expect" | "unwrap_or" | "unwrap_or_default" => {
                    !is_place(&call.receiver) && self.is_public(&call.receiver) && is_closed()
                }
                name => !builtin::is_basic(name, call.args.len()) && is_closed(),
            },
            _ => false,
        }
    }

    /// Whether `expr` may depend on the query's own variables.
    pub(super) fn is_open(&self, expr: &syn::Expr) -> bool {
        mentions(expr, &|ident| self.local(ident).is_some())
    }

    /// Whether `expr` is an operation that mentions no variable of the query, and is in no larger one.
    pub(super) fn is_public_part(&self, expr: &syn::Expr) -> bool {
        let is_operation = match expr {
            syn::Expr::Paren(_) | syn::Expr::Group(_) | syn::Expr::Reference(_) | syn::Expr::Path(_) => false,
            syn::Expr::Lit(_) => false,
            syn::Expr::Assign(_) | syn::Expr::Closure(_) => false,
            syn::Expr::Binary(binary) if matches!(super::expr::operator(binary.op), Ok((_, true))) => false,
            syn::Expr::Call(call) => !self.is_recursive(&call.func),
            _ => !binds(expr),
        };
        self.runs_natively && !self.in_public && is_operation && !self.is_open(expr)
    }

    /// Lowers a public part, with the program's own evaluation of it to fall back on.
    pub(super) fn public_part(&mut self, expr: &syn::Expr) -> ExprId {
        let (rollback, first, scope) = (self.out.checkpoint(), self.out.spans.len(), self.scope.len());
        self.in_public = true;
        let own = self.own(expr);
        self.in_public = false;
        self.scope.truncate(scope);
        let may_fail = |expr: &Expr| {
            matches!(
                expr,
                Expr::Capture(_)
                    | Expr::Method { .. }
                    | Expr::For { .. }
                    | Expr::Loop(_)
                    | Expr::Struct { .. }
                    | Expr::Convert(..)
            )
        };
        // A second copy of a closure has another type, and so has an iterator that holds it.
        let may_hold_a_closure = match expr {
            syn::Expr::Binary(_) | syn::Expr::Cast(_) | syn::Expr::Unary(_) => false,
            syn::Expr::MethodCall(call) => builtin::candidates(&name_of(&call.method), call.args.len())
                .any(|method| matches!(method.result, Sig::Iter(_)) || method.name == "clone"),
            _ => true,
        };
        let is_repeatable = !(may_hold_a_closure && has_closure(expr));
        // Nothing says whether a function that it calls is marked.
        let calls_out = self.out.body.exprs[first..].iter().any(|expr| matches!(expr, Expr::Call(..)));
        let Some(own) = own.ok().filter(|_| !(calls_out && is_repeatable)) else {
            rollback(&mut self.out);
            self.borrows.retain(|borrowed| *borrowed < first);
            return self.capture(expr);
        };
        if !is_repeatable || !self.out.body.exprs[first..].iter().any(may_fail) {
            return own;
        }
        let native = self.slot(expr, true);
        self.push(Expr::Public { own, native }, self.out.spans[own])
    }

    pub(super) fn capture(&mut self, expr: &syn::Expr) -> ExprId {
        let slot = self.slot(expr, self.in_public);
        self.push(Expr::Capture(slot), expr.span())
    }

    /// Gives `expr` a slot of its own: inside a `macro_rules!`, equal text need not be the same variable.
    fn slot(&mut self, expr: &syn::Expr, is_optional: bool) -> usize {
        let text = || expr.span().source_text().unwrap_or_else(|| expr.to_token_stream().to_string());
        self.out.body.captures.push(place_name(expr).unwrap_or_else(text));
        self.out.captures.push(Outside { syntax: expr.clone(), is_optional });
        self.out.captures.len() - 1
    }

    /// Whether `callee` plainly names the function that is being lowered.
    pub(super) fn is_recursive(&self, callee: &syn::Expr) -> bool {
        let (Some(signature), syn::Expr::Path(path)) = (&self.own_signature, callee) else { return false };
        match segment_names(&path.path).as_slice() {
            [name] => signature.receiver().is_none() && *name == name_of(&signature.ident),
            [owner, name] => owner == "Self" && *name == name_of(&signature.ident),
            _ => false,
        }
    }
}

/// Whether `expr` is a name or a field of one.
pub fn is_place(expr: &syn::Expr) -> bool {
    place_name(expr).is_some()
}

/// A name or a field of one, as text.
pub fn place_name(expr: &syn::Expr) -> Option<String> {
    match expr {
        syn::Expr::Path(syn::ExprPath { qself: None, path, .. })
            if path.segments.iter().all(|segment| segment.arguments.is_none()) =>
        {
            let root = if path.leading_colon.is_some() { "::" } else { "" };
            Some(format!("{root}{}", segment_names(path).join("::")))
        }
        syn::Expr::Field(field) => {
            Some(format!("{}.{}", place_name(&field.base)?, member_name(&field.member)))
        }
        syn::Expr::Paren(syn::ExprParen { expr, .. })
        | syn::Expr::Group(syn::ExprGroup { expr, .. })
        | syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => place_name(expr),
        _ => None,
    }
}

/// The first statements of a site's closure, as far as the last that needs to run outside it. They are
/// `let`s that do not mention the secret, so it makes no difference where they run.
pub(super) fn prelude(input: &SiteInput) -> Vec<syn::Local> {
    let syn::Expr::Block(syn::ExprBlock { label: None, block, .. }) = &*input.closure.body else {
        return Vec::new();
    };
    let items = block.stmts.iter().filter_map(|statement| match statement {
        syn::Stmt::Item(syn::Item::Const(constant)) => Some(constant.ident.clone()),
        _ => None,
    });
    let own: Vec<syn::Ident> = input.closure.inputs.iter().flat_map(bound_by).chain(items).collect();
    let is_assumed = |name: &syn::Ident| {
        input.assumptions.iter().any(|(place, range)| names(place, name) || names(range, name))
    };
    let movable = block.stmts.iter().enumerate().map_while(|(position, statement)| {
        let syn::Stmt::Local(
            binding @ syn::Local { init: Some(init @ syn::LocalInit { diverge: None, .. }), .. },
        ) = statement
        else {
            return None;
        };
        let is_mutable = binding
            .pat
            .to_token_stream()
            .to_string()
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .any(|word| word == "mut");
        let is_clashing = bound_by(&binding.pat).iter().any(|name| own.contains(name) || is_assumed(name));
        let later = &block.stmts[position + 1..];
        let is_called_within = closures::named(binding).is_some_and(|(closure, _)| {
            let bound = bound_in(later);
            closures::is_called_on(later, closure, &|name| own.contains(name) || bound.contains(name))
        });
        (!is_mutable
            && !is_clashing
            && !is_called_within
            && !mentions(&init.expr, &|name| own.contains(name)))
        .then_some((binding, &*init.expr))
    });
    let mut movable: Vec<(&syn::Local, &syn::Expr)> = movable.collect();
    let is_in_language = |(binding, value): &(&syn::Local, &syn::Expr)| {
        let mut lowerer = Lowerer::new(true);
        let lowered = lowerer.expr(value).and_then(|_| lowerer.annotated_pattern(&binding.pat, true));
        let is_call = |value: &Outside<syn::Expr>| !is_place(&value.syntax);
        let is_needed =
            |expr: &Expr| matches!(expr, Expr::Capture(slot) if is_call(&lowerer.out.captures[*slot]));
        lowered.is_ok() && !lowerer.out.body.exprs.iter().any(is_needed)
    };
    while movable.pop_if(|last| is_in_language(last)).is_some() {}
    movable.into_iter().map(|(binding, _)| binding.clone()).collect()
}

fn has_closure(expr: &syn::Expr) -> bool {
    struct Search(bool);

    impl Visit<'_> for Search {
        fn visit_expr_closure(&mut self, _: &syn::ExprClosure) {
            self.0 = true;
        }
    }

    let mut search = Search(false);
    search.visit_expr(expr);
    search.0
}

/// Whether `expr` is a `let`, or a chain of conditions with one, whose variables reach past it.
fn binds(expr: &syn::Expr) -> bool {
    match expr {
        syn::Expr::Binary(syn::ExprBinary { op: syn::BinOp::And(_), left, right, .. }) => {
            binds(right) || binds(left)
        }
        _ => matches!(expr, syn::Expr::Let(_)),
    }
}
