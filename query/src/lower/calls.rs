//! Lowering of paths, calls and method calls.

use syn::punctuated::Punctuated;

use super::types::is_vec;
use super::{
    Address, Lowerer, Standard, closures, is_capitalized, name_of, parent_of, segment_names, unsupported,
};
use crate::ast::{Expr, ExprId, IntLimit, TypeExpr};
use crate::builtin::{self, Sig};
use crate::error::COARSE_HELP;
use crate::{FloatType, IntType};

pub(super) const CLOSURE_HELP: &str =
    "name it with `let` and call it, or pass it to a method of an iterator, an `Option` or a `Result`";
const RECURSION_HELP: &str = "write a `for` loop with a public bound instead";

/// What a called path is, as far as its spelling tells.
enum Callee {
    Some,
    Constructor,
    Conversion(syn::Path),
    /// `i32::abs(x)` or `cmp::min(a, b)`, with the integer type if it is named.
    Method(TypeExpr, String),
    Outside,
}

impl Lowerer {
    pub(super) fn path(&mut self, path: &syn::ExprPath) -> syn::Result<Expr> {
        if let Some(ident) = path.path.get_ident()
            && let Some((binding, local)) = self.local(ident).cloned()
        {
            if self.closure_in(local).is_some() {
                return Err(unsupported(ident, "a query cannot use a closure as a value", CLOSURE_HELP));
            }
            self.out.uses.push((binding, ident.clone()));
            return Ok(Expr::Local(local));
        }
        let owner =
            parent_of(&path.path).filter(|_| matches!(builtin_value(&path.path), Some(Expr::Limit(..))));
        // `std::u8::MAX` names a module, and can mean nothing else.
        let is_standard = |owner: &syn::Path| {
            owner.segments.len() > 1 && ["std", "core"].iter().any(|root| owner.segments[0].ident == root)
        };
        self.out.standard.extend(owner.filter(|owner| !is_standard(owner)).map(Standard::Type));
        builtin_value(&path.path)
            .ok_or_else(|| syn::Error::new_spanned(path, "this name is not in the query language"))
    }

    pub(super) fn call(&mut self, call: &syn::ExprCall) -> syn::Result<Expr> {
        let path = match &*call.func {
            syn::Expr::Path(syn::ExprPath { qself: None, path, .. }) => path,
            other => {
                return Err(unsupported(
                    other,
                    "a query calls functions by name",
                    "name a `#[query]` function",
                ));
            }
        };
        if let Some(applied) = self.local_call(call, path)? {
            return Ok(applied);
        } else if self.is_recursive(&call.func) {
            return Err(unsupported(call, "a query cannot be recursive", RECURSION_HELP));
        }
        let args = self.exprs(&call.args)?;
        args.iter().for_each(|arg| self.may_lend(*arg));
        self.out.standard.extend(is_min_or_max(path).then(|| Standard::Function(path.clone())));
        Ok(match (callee(path), args.as_slice()) {
            (Callee::Some, [value]) => Expr::Option(Some(*value)),
            (Callee::Conversion(owner), [value]) => Expr::Convert(*value, self.named_type(&owner)?),
            (Callee::Method(owner, name), [receiver, args @ ..]) if builtin::is_basic(&name, args.len()) => {
                Expr::Method {
                    receiver: *receiver,
                    name,
                    args: args.to_vec(),
                    owner,
                    turbofish: TypeExpr::Infer,
                }
            }
            (Callee::Constructor, _) => {
                let fields =
                    args.iter().enumerate().map(|(position, arg)| (position.to_string(), *arg)).collect();
                Expr::Struct {
                    ty: self.outside_type(path),
                    constructor: self.constructor(path),
                    fields,
                    base: None,
                }
            }
            (Callee::Outside, _) => {
                self.out.functions.push(path.clone());
                Expr::Call(self.out.functions.len() - 1, args)
            }
            _ => return Err(syn::Error::new_spanned(path, "this function is not in the query language")),
        })
    }

    pub(super) fn method_call(&mut self, call: &syn::ExprMethodCall) -> syn::Result<ExprId> {
        let name = name_of(&call.method);
        let on_self = matches!(&*call.receiver, syn::Expr::Path(path) if path.path.is_ident("self"));
        if on_self && self.own_signature.as_ref().is_some_and(|signature| signature.ident == call.method) {
            return Err(unsupported(call, "a query cannot be recursive", RECURSION_HELP));
        }
        let target = call.turbofish.as_ref().and_then(|turbofish| turbofish.args.first());
        let gives_vec = self.collected == Some(Address::of(call))
            || matches!(target, Some(syn::GenericArgument::Type(ty)) if is_vec(ty));
        let receiver = self.expr(&call.receiver)?;
        reject_known_method(&call.method)?;
        if name == "collect" && !gives_vec {
            let help = "write `collect::<Vec<_>>()`, or use `any`, `count` or `fold` on the iterator";
            return Err(unsupported(&call.method, "a query can collect only into a `Vec`", help));
        }
        if builtin::candidates(&name, call.args.len()).all(|method| method.mutates()) {
            self.may_change(receiver);
        }
        // The message of `expect` is never built: a query that may panic is refused.
        if let Some(message) = call
            .args
            .first()
            .filter(|message| name == "expect" && !is_plain_text(message) && self.is_open(message))
        {
            return Err(unsupported(
                message,
                "a query cannot work out this message",
                "write it as a literal",
            ));
        }
        let written: Vec<&syn::Expr> = call.args.iter().filter(|_| name != "expect").collect();
        let mut args = Vec::new();
        for (position, arg) in written.iter().enumerate() {
            let closure_arity =
                builtin::candidates(&name, written.len()).find_map(|method| match method.params[position] {
                    Sig::Fn(params, _) => Some(params.len()),
                    _ => None,
                });
            args.push(match (closure_arity, arg) {
                (Some(_), syn::Expr::Closure(_)) => self.closure_argument(arg)?,
                (Some(arity), syn::Expr::Path(function)) => {
                    self.expanded(*arg, closures::calling(function, arity).into(), Self::closure_argument)?
                }
                _ => self.expr(arg)?,
            });
        }
        args.iter().for_each(|arg| self.may_lend(*arg));
        let turbofish = match target {
            Some(syn::GenericArgument::Type(ty))
                if matches!(name.as_str(), "sum" | "product" | "parse" | "collect") =>
            {
                self.ty(ty)?
            }
            Some(other) => {
                return Err(unsupported(
                    other,
                    "a query cannot give this type argument",
                    "annotate a `let` instead",
                ));
            }
            None => TypeExpr::Infer,
        };
        Ok(self.push(
            Expr::Method { receiver, name, args, owner: TypeExpr::Infer, turbofish },
            call.method.span(),
        ))
    }
}

/// The type and the name of an associated function. `None` for a free function.
pub fn owner_of(path: &syn::Path) -> Option<(syn::Path, &syn::Ident)> {
    let is_type = |name: &syn::Ident| {
        let text = name_of(name);
        is_capitalized(name)
            || text == "char"
            || text == "str"
            || IntType::named(&text).is_some()
            || FloatType::named(&text).is_some()
    };
    let owner =
        parent_of(path).filter(|owner| owner.segments.last().is_some_and(|last| is_type(&last.ident)))?;
    Some((owner, &path.segments.last()?.ident))
}

pub(super) fn is_outside_function(function: &syn::Expr) -> bool {
    !matches!(function, syn::Expr::Path(path) if !matches!(callee(&path.path), Callee::Outside))
}

pub(super) fn is_builtin_value(path: &syn::Path) -> bool {
    builtin_value(path).is_some()
}

/// Whether `path` is `variant` of `Option`, however much of its path is written.
pub(super) fn is_option_variant(path: &syn::Path, variant: &str) -> bool {
    match segment_names(path).as_slice() {
        [name] => name == variant,
        [.., owner, name] => owner == "Option" && name == variant,
        [] => false,
    }
}

/// Whether `message` is a `format!` of variables and fields, which can neither panic nor assign.
fn is_plain_text(message: &syn::Expr) -> bool {
    match message {
        syn::Expr::Reference(syn::ExprReference { expr, .. })
        | syn::Expr::Group(syn::ExprGroup { expr, .. }) => is_plain_text(expr),
        syn::Expr::MethodCall(call) => call.args.is_empty() && is_plain_text(&call.receiver),
        syn::Expr::Macro(call) => {
            let arguments =
                call.mac.parse_body_with(Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated);
            arguments.is_ok_and(|arguments| arguments.iter().all(is_plain_text))
        }
        _ => matches!(message, syn::Expr::Lit(_)) || super::is_place(message),
    }
}

fn builtin_value(path: &syn::Path) -> Option<Expr> {
    if is_option_variant(path, "None") {
        return Some(Expr::Option(None));
    }
    let names = segment_names(path);
    let [.., owner, name] = names.as_slice() else { return None };
    IntType::named(owner)?;
    Some(Expr::Limit(TypeExpr::Int(owner.clone()), IntLimit::named(name)?))
}

fn is_min_or_max(path: &syn::Path) -> bool {
    matches!(segment_names(path).as_slice(), [.., owner, name] if owner == "cmp" && (name == "min" || name == "max"))
}

fn callee(path: &syn::Path) -> Callee {
    if is_option_variant(path, "Some") {
        return Callee::Some;
    } else if path.segments.last().is_some_and(|segment| is_capitalized(&segment.ident)) {
        return Callee::Constructor;
    }
    match (segment_names(path).as_slice(), parent_of(path)) {
        ([.., name], Some(owner)) if name == "from" => Callee::Conversion(owner),
        ([.., owner, name], _)
            if IntType::named(owner).is_some() && (0..3).any(|arity| builtin::is_basic(name, arity)) =>
        {
            Callee::Method(TypeExpr::Int(owner.clone()), name.clone())
        }
        ([.., owner, name], _) if owner == "Ord" || is_min_or_max(path) => {
            Callee::Method(TypeExpr::Infer, name.clone())
        }
        _ => Callee::Outside,
    }
}

/// Gives the standard methods that people reach for better advice than "unknown method".
fn reject_known_method(method: &syn::Ident) -> syn::Result<()> {
    let (cause, help) = match method.to_string().as_str() {
        "hash" | "hash_one" | "digest" => ("a query cannot hash", COARSE_HELP),
        "iter_mut" | "for_each" => {
            ("a query can change items only in a `for` loop", "write `for item in items.iter_mut()`")
        }
        _ => return Ok(()),
    };
    Err(unsupported(method, cause, help))
}
