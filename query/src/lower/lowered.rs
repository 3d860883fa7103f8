//! The result of lowering.

use proc_macro2::Span;

use crate::ast::{Body, ExprId};

/// A body, with the syntax of everything outside it that it mentions.
#[derive(Default)]
pub struct Lowered {
    /// The body.
    pub body: Body,
    /// Where each of its expressions is.
    pub spans: Vec<Span>,
    /// The expression behind each [`Capture`](crate::ast::Expr::Capture).
    pub captures: Vec<Outside<syn::Expr>>,
    /// The path behind each [`Call`](crate::ast::Expr::Call).
    pub functions: Vec<syn::Path>,
    /// The type behind each [`Named`](crate::ast::TypeExpr::Named).
    pub types: Vec<Outside<syn::Type>>,
    /// The path behind each [`Constructor`](crate::ast::Constructor).
    pub constructors: Vec<syn::Path>,
    /// The items of the outermost block. They are outside names to the body, and need no mark.
    pub items: Vec<syn::Item>,
    /// The first statements of a site's closure, which run before it since they are public and any Rust.
    pub prelude: Vec<syn::Local>,
    /// Every name that a pattern binds.
    pub bindings: Vec<syn::Ident>,
    /// Each use of a variable, after the binding that its spelling was taken for.
    pub uses: Vec<(syn::Ident, syn::Ident)>,
    /// The names that were taken for the standard library's by their spelling.
    pub standard: Vec<Standard>,
    /// The expression that each node of the syntax became.
    pub nodes: Vec<(Address, ExprId)>,
    /// What was lowered in place of a macro, or of a function that is passed by name.
    pub expansions: Vec<(Address, Box<syn::Expr>)>,
}

/// A value or a type from outside the body.
pub struct Outside<T> {
    /// As it is written.
    pub syntax: T,
    /// Whether it is in a [public part](crate::ast::Expr::Public), so that it may be outside the language.
    pub is_optional: bool,
}

/// A name that a program could give another meaning.
pub enum Standard {
    /// `std::cmp::min` or `max`.
    Function(syn::Path),
    /// A primitive type.
    Type(syn::Path),
    /// `matches!`.
    Matches(syn::Path),
}

/// Tells a node of the syntax from all others, for as long as its tree is not moved.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address(usize);

impl Address {
    /// That of `node`.
    pub fn of<T>(node: &T) -> Address {
        Address(std::ptr::from_ref(node).addr())
    }
}

impl Lowered {
    /// Returns a function that forgets all that has been lowered since this call.
    pub(super) fn checkpoint(&self) -> impl FnOnce(&mut Lowered) + use<> {
        let (exprs, captures, functions, types) =
            (self.spans.len(), self.captures.len(), self.functions.len(), self.types.len());
        let (bindings, uses, standard) = (self.bindings.len(), self.uses.len(), self.standard.len());
        let (nodes, expansions, assigned) =
            (self.nodes.len(), self.expansions.len(), self.body.assigned.len());
        let constructors = self.constructors.len();
        move |out| {
            out.constructors.truncate(constructors);
            out.body.constructors.truncate(constructors);
            out.body.exprs.truncate(exprs);
            out.spans.truncate(exprs);
            out.body.captures.truncate(captures);
            out.captures.truncate(captures);
            out.body.assigned.truncate(assigned);
            out.functions.truncate(functions);
            out.types.truncate(types);
            out.bindings.truncate(bindings);
            out.uses.truncate(uses);
            out.standard.truncate(standard);
            out.nodes.truncate(nodes);
            out.expansions.truncate(expansions);
        }
    }
}
