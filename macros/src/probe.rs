//! Getting rustc to name the types inside a query.
//!
//! A copy of the query shows each operand that matters to a *slot*: `s.age.max(k)` becomes
//! `pass(&slot2, (*slot0.pin(&s.age)).max(pass(&slot1, k)))`. The copy is unreachable, so it is
//! type-checked but neither borrow-checked nor run, and it leaves each slot with its operand's type.
//!
//! The copy is made in place, from the very tree that was lowered: its nodes are known by their addresses.

use std::collections::{HashMap, HashSet};

use anosy_query::ast::{Expr, ExprId, Local, TypeExpr};
use anosy_query::builtin;
use anosy_query::lower::{self, Address, Lowered};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};

use crate::tokens::{hidden, respanned};
use crate::trial::{self, Trial};

pub(crate) struct Probe<'a> {
    support: &'a TokenStream,
    lowered: &'a Lowered,
    nodes: HashMap<Address, ExprId>,
    expansions: HashMap<Address, Box<syn::Expr>>,
    /// The fields of variables that have a trial.
    fields: HashSet<(Local, Vec<&'a str>)>,
    /// The first are those of the public values, in their order.
    slots: Vec<syn::Ident>,
    guards: Vec<TokenStream>,
    /// Whether this is inside a part that the program can evaluate itself.
    is_public: bool,
    /// Whether it has type parameters, whose methods rustc cannot look up.
    pub(crate) is_generic: bool,
    pub(crate) trials: Vec<Trial>,
    pub(crate) calls: Vec<Call>,
    /// For each function that is called by its path, the slot of its type.
    pub(crate) functions: HashMap<usize, syn::Ident>,
    /// For a named type that is the result of a constructor, the slot of that result.
    pub(crate) constructed: HashMap<usize, syn::Ident>,
}

/// A call that may be of a `#[query]` method.
pub(crate) struct Call {
    pub(crate) id: ExprId,
    pub(crate) receiver: syn::Ident,
    pub(crate) method: syn::Ident,
    /// Whether it can be nothing else.
    pub(crate) is_required: bool,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(support: &'a TokenStream, lowered: &'a mut Lowered, is_generic: bool) -> Self {
        let mut probe = Probe {
            support,
            nodes: lowered.nodes.drain(..).collect(),
            expansions: lowered.expansions.drain(..).collect(),
            lowered,
            fields: HashSet::new(),
            slots: Vec::new(),
            guards: Vec::new(),
            is_public: false,
            is_generic,
            functions: HashMap::new(),
            trials: Vec::new(),
            calls: Vec::new(),
            constructed: HashMap::new(),
        };
        probe.lowered.captures.iter().for_each(|_| _ = probe.slot());
        probe
    }

    pub(crate) fn lowered(&self) -> &'a Lowered {
        self.lowered
    }

    /// The slot for the type of the public value at `position`.
    pub(crate) fn capture_slot(&self, position: usize) -> &syn::Ident {
        &self.slots[position]
    }

    /// Declares the slots, and fills them by `type_check`, a statement that holds the copy.
    pub(crate) fn statements(&self, type_check: &TokenStream) -> TokenStream {
        let Probe { support, slots, guards, .. } = self;
        quote!(#(let #slots = #support::Slot::new();)* #type_check #(#guards)*)
    }

    fn slot(&mut self) -> syn::Ident {
        let slot = hidden(&format!("slot{}", self.slots.len()));
        self.slots.push(slot.clone());
        slot
    }

    /// Shows `expr` to a new slot.
    fn shown(&mut self, expr: &mut syn::Expr, is_place: bool) -> syn::Ident {
        let slot = self.slot();
        self.show(expr, &slot, is_place);
        slot
    }

    /// A place stays one, and is not moved from. A value still learns its type from its context.
    ///
    /// The result starts and ends where `expr` did. An error in the copy is then the very same as
    /// that in the query, and rustc reports it once.
    fn show(&self, expr: &mut syn::Expr, slot: &syn::Ident, is_place: bool) {
        let tokens = expr.to_token_stream();
        let mut spans = tokens.clone().into_iter().map(|token| token.span());
        let first = spans.next().unwrap_or_else(Span::call_site);
        let (last, support) = (spans.last().unwrap_or(first), respanned(self.support, first));
        *expr = syn::Expr::Verbatim(match is_place {
            true => quote_spanned!(first=> (*#slot.pin(&(#tokens)))),
            false => quote_spanned!(last=> #support::pass(&#slot, #tokens)),
        });
    }

    /// Probes `expr`, whose operands have been probed. It was lowered to `id`.
    fn operation(&mut self, expr: &mut syn::Expr, id: ExprId, is_open: bool) {
        let first = trial::operand(0);
        let (operands, operation) = match (&mut *expr, &self.lowered.body.exprs[id]) {
            (syn::Expr::Unary(unary), Expr::Deref(_)) => {
                (vec![self.shown(&mut unary.expr, true)], quote!(*#first))
            }
            (syn::Expr::Field(field), Expr::Field(..)) if self.is_new_field(id) => {
                let member = &field.member;
                (vec![self.shown(&mut field.base, true)], quote!(#first.#member))
            }
            (syn::Expr::MethodCall(call), Expr::Method { args, .. }) => {
                let (receiver, method) = (self.shown(&mut call.receiver, true), call.method.clone());
                let is_builtin = builtin::candidates(&lower::name_of(&method), args.len()).next().is_some();
                self.calls.push(Call {
                    id,
                    receiver: receiver.clone(),
                    method: method.clone(),
                    is_required: is_open && !is_builtin && !self.is_generic,
                });
                if args.iter().any(|arg| matches!(self.lowered.body.exprs[*arg], Expr::Closure(_))) {
                    return self.guards.push(trial::guard(self.support, &receiver, &method));
                } else if method == "expect" {
                    // The message may mention `self`.
                    return call
                        .args
                        .iter_mut()
                        .for_each(|message| *message = syn::Expr::Verbatim(quote!("")));
                }
                let (mut slots, turbofish) = (vec![receiver], &call.turbofish);
                slots.extend(call.args.iter_mut().map(|arg| self.shown(arg, false)));
                let args = (1..slots.len()).map(trial::operand);
                (slots, quote!(#first.#method #turbofish(#(#args),*)))
            }
            (syn::Expr::Call(call), Expr::Method { .. } | Expr::Convert(..) | Expr::Struct { .. }) => {
                let slots: Vec<syn::Ident> = call.args.iter_mut().map(|arg| self.shown(arg, false)).collect();
                let (function, args) = (&call.func, (0..slots.len()).map(trial::operand));
                (slots, quote!(#function(#(#args),*)))
            }
            (syn::Expr::Call(call), Expr::Call(function, _)) => {
                let slot = self.shown(&mut call.func, false);
                return drop(self.functions.insert(*function, slot));
            }
            (syn::Expr::Struct(_), Expr::Struct { ty: TypeExpr::Named(ty), .. }) => {
                let result = self.shown(expr, false);
                return drop(self.constructed.insert(*ty, result));
            }
            _ => return,
        };
        // The type of a place follows from that of its operand.
        let result = if is_place(expr) { self.slot() } else { self.shown(expr, false) };
        if let Expr::Convert(_, TypeExpr::Named(ty)) | Expr::Struct { ty: TypeExpr::Named(ty), .. } =
            self.lowered.body.exprs[id]
        {
            self.constructed.insert(ty, result.clone());
        }
        self.trials.push(Trial { id, operands, result, operation });
    }

    /// Whether the parentheses or the `&` at `expr` were lowered as what is inside them, and not captured whole.
    fn is_lowered_within(&self, expr: &syn::Expr) -> bool {
        let (syn::Expr::Paren(syn::ExprParen { expr: inner, .. })
        | syn::Expr::Group(syn::ExprGroup { expr: inner, .. })
        | syn::Expr::Reference(syn::ExprReference { expr: inner, .. })) = expr
        else {
            return false;
        };
        self.nodes.contains_key(&Address::of(&**inner))
    }

    /// Whether the field at `id` may be of another type than those that have a trial.
    fn is_new_field(&mut self, mut id: ExprId) -> bool {
        let mut names = Vec::new();
        loop {
            match &self.lowered.body.exprs[id] {
                Expr::Field(base, name) => {
                    names.push(name.as_str());
                    id = *base;
                }
                Expr::Local(local) => return self.fields.insert((*local, names)),
                _ => return true,
            }
        }
    }

    /// Puts what was lowered in place of the node at `address` into `expr`, probed.
    fn expand(&mut self, address: Address, expr: &mut syn::Expr) -> bool {
        let Some(mut expansion) = self.expansions.remove(&address) else { return false };
        self.visit_expr_mut(&mut expansion);
        *expr = syn::Expr::Verbatim(quote!((#expansion)));
        true
    }

    /// A macro without an expansion panics, and loses its message here.
    fn expand_macro(&mut self, address: Address) -> syn::Expr {
        let mut expr = syn::Expr::Verbatim(quote!(::core::panic!()));
        self.expand(address, &mut expr);
        expr
    }
}

fn is_place(expr: &syn::Expr) -> bool {
    match expr {
        syn::Expr::Paren(syn::ExprParen { expr, .. }) | syn::Expr::Group(syn::ExprGroup { expr, .. }) => {
            is_place(expr)
        }
        syn::Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)),
        _ => matches!(expr, syn::Expr::Path(_) | syn::Expr::Field(_) | syn::Expr::Index(_)),
    }
}

impl VisitMut for Probe<'_> {
    fn visit_expr_mut(&mut self, expr: &mut syn::Expr) {
        let (address, exprs) = (Address::of(expr), &self.lowered.body.exprs);
        let Some(id) = self.nodes.get(&address).copied() else {
            // A function that is passed by name has an expansion.
            if !self.expand(address, expr) {
                visit_mut::visit_expr_mut(self, expr);
            }
            return;
        };
        let (own, public) = match (&exprs[id], &*expr) {
            (Expr::Capture(_), _) if lower::is_place(expr) => return,
            (Expr::Capture(slot), syn::Expr::Macro(call))
                if !self.expansions.contains_key(&Address::of(&call.mac)) =>
            {
                (None, Some(*slot))
            }
            (_, syn::Expr::Macro(call)) => {
                let native = if let Expr::Public { native, .. } = exprs[id] { Some(native) } else { None };
                *expr = self.expand_macro(Address::of(&call.mac));
                (None, native)
            }
            _ if self.is_lowered_within(expr) => return visit_mut::visit_expr_mut(self, expr),
            (Expr::Capture(slot), _) => (None, Some(*slot)),
            (Expr::Public { own, native }, _) => (Some(*own), Some(*native)),
            (Expr::Local(_), syn::Expr::Path(path)) if path.path.is_ident("self") => {
                return *expr = syn::Expr::Verbatim(hidden("self").into_token_stream());
            }
            _ => (Some(id), None),
        };
        let was_place = is_place(expr);
        if let Some(own) = own {
            let is_open = matches!(expr, syn::Expr::MethodCall(_))
                && lower::mentions(expr, &|name| self.lowered.bindings.contains(name));
            let was_public = self.is_public;
            self.is_public |= public.is_some();
            visit_mut::visit_expr_mut(self, expr);
            self.operation(expr, own, is_open && !self.is_public);
            self.is_public = was_public;
        }
        if let Some(slot) = public {
            self.show(expr, &self.slots[slot], was_place);
        }
    }

    /// rustc borrow-checks a closure even if the code that makes it is unreachable.
    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        visit_mut::visit_expr_closure_mut(self, closure);
        let (support, body) = (&self.support, &closure.body);
        *closure.body = syn::Expr::Verbatim(quote!({ #support::never(); (#body) }));
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let count = block.stmts.len();
        for (position, statement) in block.stmts.iter_mut().enumerate() {
            match statement {
                // A local constant cannot see the slots.
                syn::Stmt::Item(_) => {}
                syn::Stmt::Macro(call) => {
                    *statement = syn::Stmt::Expr(self.expand_macro(Address::of(&call.mac)), call.semi_token)
                }
                _ => self.visit_stmt_mut(statement),
            }
            // A block that has become a call needs a semicolon after it.
            if let syn::Stmt::Expr(syn::Expr::Verbatim(_), semicolon) = statement
                && position + 1 < count
            {
                semicolon.get_or_insert_default();
            }
        }
    }

    /// The length is a constant, and cannot see the slots.
    fn visit_expr_repeat_mut(&mut self, repeat: &mut syn::ExprRepeat) {
        self.visit_expr_mut(&mut repeat.expr);
    }

    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}

    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        if let syn::Pat::Type(typed) = pattern {
            self.visit_type_mut(&mut typed.ty);
        }
    }
}
