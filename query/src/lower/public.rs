//! Which expressions are public values, for the program itself to evaluate.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::{Lowerer, calls, member_name, name_of, segment_names};
use crate::ast::{Expr, ExprId};
use crate::builtin;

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
                name => builtin::candidates(name, call.args.len()).next().is_none() && is_closed(),
            },
            _ => false,
        }
    }

    /// Whether `expr` may depend on the query's own variables.
    pub(super) fn is_open(&self, expr: &syn::Expr) -> bool {
        mentions(expr, &|ident| self.local(ident).is_some())
    }

    /// Gives `expr` a slot of its own: inside a `macro_rules!`, equal text need not be the same variable.
    pub(super) fn capture(&mut self, expr: &syn::Expr) -> ExprId {
        let text = || expr.span().source_text().unwrap_or_else(|| expr.to_token_stream().to_string());
        self.out.body.captures.push(place_name(expr).unwrap_or_else(text));
        self.out.captures.push(expr.clone());
        self.push(Expr::Capture(self.out.captures.len() - 1), expr.span())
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

/// Whether `expr` may read a variable that `is_local` accepts, or may leave the code around it.
pub fn mentions(expr: &syn::Expr, is_local: &dyn Fn(&syn::Ident) -> bool) -> bool {
    struct Search<'a> {
        is_local: &'a dyn Fn(&syn::Ident) -> bool,
        found: bool,
    }

    impl Search<'_> {
        fn tokens(&mut self, tokens: proc_macro2::TokenStream) {
            for token in tokens {
                match token {
                    proc_macro2::TokenTree::Ident(ident) => self.found |= (self.is_local)(&ident),
                    proc_macro2::TokenTree::Group(group) => self.tokens(group.stream()),
                    // A format string can name variables.
                    proc_macro2::TokenTree::Literal(literal) => {
                        let text = literal.to_string();
                        let holes = text.split('{').skip(1).flat_map(|rest| rest.split('}').next());
                        let words = holes.flat_map(|hole| hole.split([':', '$', '.', '<', '>', '^']));
                        self.found |= words.flat_map(syn::parse_str).any(|name| (self.is_local)(&name));
                    }
                    proc_macro2::TokenTree::Punct(_) => {}
                }
            }
        }
    }

    impl Visit<'_> for Search<'_> {
        fn visit_expr(&mut self, expr: &syn::Expr) {
            match expr {
                _ if self.found => {}
                syn::Expr::Path(path) => self.found = path.path.get_ident().is_some_and(self.is_local),
                syn::Expr::Return(_)
                | syn::Expr::Try(_)
                | syn::Expr::Break(_)
                | syn::Expr::Continue(_)
                | syn::Expr::Await(_) => {
                    self.found = true;
                }
                _ => visit::visit_expr(self, expr),
            }
        }

        fn visit_macro(&mut self, call: &syn::Macro) {
            self.tokens(call.tokens.clone());
        }
    }

    let mut search = Search { is_local, found: false };
    search.visit_expr(expr);
    search.found
}
