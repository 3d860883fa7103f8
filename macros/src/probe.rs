//! Getting rustc to name the type of each method's receiver.
//!
//! A copy of the query wraps every receiver in `slot.pin(…)`. The copy is unreachable, so it is
//! type-checked but neither borrow-checked nor run, and it leaves each slot with its receiver's type.

use anosy_query::builtin;
use anosy_query::lower::{self, Lowered};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::parse_quote;
use syn::visit_mut::{self, VisitMut};

use crate::names::method_key;
use crate::{hidden, located};

pub(crate) struct Probe {
    support: TokenStream,
    closure: Option<syn::ExprClosure>,
    bindings: Vec<syn::Ident>,
    calls: Vec<Call>,
    spellings: TokenStream,
}

struct Call {
    slot: syn::Ident,
    method: syn::Ident,
    /// Whether it can only be a `#[query]` method.
    is_required: bool,
}

impl Probe {
    pub(crate) fn new(support: &TokenStream, lowered: &Lowered, mut closure: syn::ExprClosure) -> Probe {
        let mut probe = Probe {
            support: support.clone(),
            closure: None,
            bindings: lowered.bindings.clone(),
            calls: Vec::new(),
            spellings: check_spellings(support, lowered),
        };
        probe.visit_expr_closure_mut(&mut closure);
        probe.closure = Some(closure).filter(|_| !probe.calls.is_empty());
        probe
    }

    /// Declares the slots and has `type_check` use the copy.
    pub(crate) fn statements(&self, type_check: impl FnOnce(syn::ExprClosure) -> TokenStream) -> TokenStream {
        let support = &self.support;
        let slots = self.calls.iter().map(|Call { slot, method, .. }| {
            let key = method_key(method);
            quote!(let #slot = #support::Slot::<_, #key>::new();)
        });
        let checked = self.closure.clone().map(type_check);
        let spellings = &self.spellings;
        quote!(#(#slots)* #checked #spellings)
    }

    /// For each call, an expression for its name and the `#[query]` method that it may mean.
    pub(crate) fn lookups(&self) -> Vec<TokenStream> {
        let lookup = |Call { slot, method, is_required }: &Call| {
            let (support, name) = (located(&self.support, method.span()), lower::name_of(method));
            let slot = syn::Ident::new(&slot.to_string(), slot.span().located_at(method.span()));
            match is_required {
                true => quote_spanned!(method.span()=> (#name, #support::require_method(#slot))),
                false => {
                    quote!((#name, { use #support::{Found as _, Missing as _}; (&#slot).find_method() }))
                }
            }
        };
        self.calls.iter().map(lookup).collect()
    }
}

/// Lowering goes by spelling. This code compiles only if rustc takes each name the same way.
fn check_spellings(support: &TokenStream, lowered: &Lowered) -> TokenStream {
    let is_variable = |name: &syn::Ident| name != "self" && !lower::is_capitalized(name);
    // rustc objects to `name @ _` if the name is a constant's.
    let bound = lowered.bindings.iter().filter(|name| is_variable(name));
    // Inside a `macro_rules!`, two variables can be spelled alike.
    let uses = lowered.uses.iter().filter(|(name, _)| is_variable(name)).map(|(binding, used)| {
        let support = located(support, used.span());
        quote!({ let #binding @ _ = #support::OwnVariable; #support::same_variable(&#used); })
    });
    let functions = lowered.standard_functions.iter().map(|path| {
        let name = path.segments.last().map(|last| &last.ident);
        quote!(#support::same_function(#support::#name::<u8>, #path);)
    });
    quote!({ #(let #bound @ _ = ();)* } #(#uses)* #(#functions)*)
}

impl VisitMut for Probe {
    fn visit_expr_mut(&mut self, expr: &mut syn::Expr) {
        if let syn::Expr::Macro(call) = expr
            && let Ok(expansion) = lower::expand_macro(&call.mac)
        {
            // An assertion expands to a `panic!`, and a `panic!` loses its message here.
            let Some(expansion) = expansion else { return *expr = parse_quote!(::core::panic!()) };
            *expr = expansion;
        }
        let is_required = matches!(expr, syn::Expr::MethodCall(call)
            if builtin::candidates(&lower::name_of(&call.method), call.args.len()).next().is_none() && call.method != "expect")
            && lower::mentions(expr, &|name| self.bindings.contains(name));
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            syn::Expr::Path(path)
                if path.path.is_ident("self") && self.bindings.iter().any(|name| name == "self") =>
            {
                path.path = hidden("self").into();
            }
            syn::Expr::MethodCall(call) => {
                let slot = hidden(&format!("slot{}", self.calls.len()));
                let receiver = std::mem::replace(&mut *call.receiver, syn::Expr::PLACEHOLDER);
                *call.receiver = syn::Expr::Verbatim(quote!((*#slot.pin(&#receiver))));
                self.calls.push(Call { slot, method: call.method.clone(), is_required });
            }
            _ => {}
        }
    }

    /// rustc borrow-checks a closure even if the code that makes it is unreachable.
    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        visit_mut::visit_expr_closure_mut(self, closure);
        let (support, body) = (&self.support, &closure.body);
        closure.body = parse_quote!({ #support::never(); #body });
    }

    fn visit_stmt_mut(&mut self, statement: &mut syn::Stmt) {
        if let syn::Stmt::Macro(call) = statement {
            let expr = syn::Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac: call.mac.clone() });
            *statement = syn::Stmt::Expr(expr, call.semi_token);
        }
        // A local constant cannot see the slots.
        if !matches!(statement, syn::Stmt::Item(_)) {
            visit_mut::visit_stmt_mut(self, statement);
        }
    }

    /// A closure cannot declare a function's lifetimes.
    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        reference.lifetime = None;
        visit_mut::visit_type_reference_mut(self, reference);
    }
}
