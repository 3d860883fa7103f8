//! The types of ordinary expressions, where annotations and signatures lead straight to them.

use anosy_query::lower;

use super::Frontend;
use super::constants::Context;
use super::ty::{Ty, bound};
use crate::index::{Def, ItemRef, Namespace};
use crate::source::outline::ItemKind;
use crate::source::syntax;

/// The foreign types that hold items of their first type argument.
const SEQUENCES: [&str; 8] =
    ["Vec", "VecDeque", "HashSet", "BTreeSet", "Iterator", "Range", "RangeInclusive", "Option"];
const MAPS: [&str; 3] = ["HashMap", "BTreeMap", "IndexMap"];

impl Frontend<'_> {
    pub(super) fn type_of(&self, context: Context<'_>, expr: &syn::Expr) -> Ty {
        let of = |expr: &syn::Expr| self.type_of(context, expr);
        match expr {
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Reference(syn::ExprReference { expr, .. })
            | syn::Expr::Await(syn::ExprAwait { base: expr, .. }) => of(expr),
            syn::Expr::Unary(unary) => {
                let operand = of(&unary.expr);
                operand.peeled().clone().taken_from(&operand)
            }
            syn::Expr::Path(path) => self.path_ty(context, &path.path),
            syn::Expr::Field(field) => self.field_ty(&of(&field.base), &lower::member_name(&field.member)),
            syn::Expr::Index(index) => match of(&index.expr).peeled() {
                map if MAPS.contains(&map.name()) => map.argument(1),
                items if matches!(*index.index, syn::Expr::Range(_)) => {
                    Ty::Array(item_ty(items).into(), None)
                }
                items => item_ty(items),
            },
            syn::Expr::Try(attempt) => content_ty(&of(&attempt.expr)),
            syn::Expr::Cast(cast) => self.ty(context.place, &cast.ty, &[]),
            syn::Expr::Struct(literal) => self.named_ty(context.place, &literal.path, &[]),
            syn::Expr::Tuple(tuple) => Ty::Tuple(tuple.elems.iter().map(of).collect()),
            syn::Expr::Array(array) => {
                Ty::Array(array.elems.first().map(of).unwrap_or_default().into(), Some(array.elems.len()))
            }
            syn::Expr::Range(range) => Ty::foreign(
                "Range",
                [range.start.iter().chain(&range.end).fold(Ty::Unknown, |ty, end| ty.or(|| of(end)))],
            ),
            syn::Expr::Lit(literal) => match &literal.lit {
                syn::Lit::Bool(_) => Ty::foreign("bool", []),
                syn::Lit::Float(float) if !float.suffix().is_empty() => Ty::foreign(float.suffix(), []),
                syn::Lit::Str(_) => Ty::foreign("str", []),
                syn::Lit::Int(int) if !int.suffix().is_empty() => Ty::foreign(int.suffix(), []),
                _ => Ty::Unknown,
            },
            syn::Expr::Binary(binary) => match binary.op {
                syn::BinOp::Add(_)
                | syn::BinOp::Sub(_)
                | syn::BinOp::Mul(_)
                | syn::BinOp::Div(_)
                | syn::BinOp::Rem(_) => {
                    // Other types can overload these to give anything.
                    Some(of(&binary.left))
                        .filter(|ty| anosy_query::IntType::named(ty.name()).is_some())
                        .unwrap_or_default()
                }
                syn::BinOp::Eq(_)
                | syn::BinOp::Ne(_)
                | syn::BinOp::Lt(_)
                | syn::BinOp::Le(_)
                | syn::BinOp::Gt(_)
                | syn::BinOp::Ge(_)
                | syn::BinOp::And(_)
                | syn::BinOp::Or(_) => Ty::foreign("bool", []),
                _ => Ty::Unknown,
            },
            syn::Expr::Call(call) => self.call_ty(context, call),
            syn::Expr::MethodCall(call) => self.method_ty(context, call),
            syn::Expr::Macro(call) if call.mac.path.is_ident("vec") => {
                let first =
                    syntax::macro_arguments(&call.mac).and_then(|arguments| arguments.into_iter().next());
                Ty::foreign(
                    "Vec",
                    [if let Some(syn::Stmt::Expr(item, _)) = first { of(&item) } else { Ty::Unknown }],
                )
            }
            _ => Ty::Unknown,
        }
    }

    /// The signature of a function, which need not have a body that parses.
    pub(super) fn signature(&self, function: ItemRef) -> Option<syn::Signature> {
        let (file, item) = (&self.index.scope(function.scope).file, self.index.item(function));
        let rest = &file.text[item.name_range.start..item.range.end];
        let head = &rest[..rest.find('{').unwrap_or(rest.len())];
        syntax::parse_text(file, &format!("fn {}", head.trim_end().trim_end_matches(';')), &item.name_range)
            .ok()
            .map(|(signature, _)| signature)
    }

    /// The workspace's function that a call or a method call is of.
    pub(super) fn callee(&self, context: Context<'_>, call: &syn::Expr) -> Option<ItemRef> {
        let found = match call {
            syn::Expr::Call(syn::ExprCall { func, .. }) => match &**func {
                syn::Expr::Path(path) if context.locals.named(&path.path).is_none() => {
                    self.resolve(context.place, &path.path, Namespace::Value).ok()
                }
                _ => None,
            },
            syn::Expr::MethodCall(call) => {
                self.own_method(&self.type_of(context, &call.receiver), &call.method).map(Def::Item)
            }
            _ => None,
        };
        if let Some(Def::Item(item)) = found {
            Some(item).filter(|item| self.index.item(*item).kind == ItemKind::Function)
        } else {
            None
        }
    }

    fn own_method(&self, receiver: &Ty, name: &syn::Ident) -> Option<ItemRef> {
        let Ty::Own(owner, _) = receiver.peeled() else { return None };
        if let Ok(Def::Item(method)) = self.associated(*owner, &lower::name_of(name)) {
            Some(method)
        } else {
            None
        }
    }

    fn path_ty(&self, context: Context<'_>, path: &syn::Path) -> Ty {
        if let Some(local) = context.locals.named(path) {
            return local.ty.clone();
        }
        match self.resolve(context.place, path, Namespace::Value) {
            Ok(Def::Variant(owner, _)) => self.denoted(owner),
            Ok(Def::Item(item)) if self.index.item(item).kind == ItemKind::Struct => self.denoted(item),
            Ok(Def::Item(item)) => match self.parse_item::<syn::Item>(item) {
                Ok((
                    syn::Item::Const(syn::ItemConst { ty, .. })
                    | syn::Item::Static(syn::ItemStatic { ty, .. }),
                    _,
                )) => self.ty(self.place_of(item), &ty, &[]),
                _ => Ty::Unknown,
            },
            _ => Ty::Unknown,
        }
    }

    fn call_ty(&self, context: Context<'_>, call: &syn::ExprCall) -> Ty {
        let syn::Expr::Path(syn::ExprPath { path, .. }) = &*call.func else { return Ty::Unknown };
        let first = || call.args.first().map(|argument| self.type_of(context, argument)).unwrap_or_default();
        match self.resolve(context.place, path, Namespace::Value) {
            _ if context.locals.named(path).is_some() => Ty::Unknown,
            Ok(Def::Item(item)) if self.index.item(item).kind == ItemKind::Function => self.returned(item),
            Ok(Def::Item(item) | Def::Variant(item, _)) => self.denoted(item),
            Ok(Def::Foreign(full)) => match full.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
                [.., "Some"] => Ty::foreign("Option", [first()]),
                [.., "Ok"] => Ty::foreign("Result", [first()]),
                [.., "Arc" | "Rc" | "Clone", "clone"] => first(),
                [.., owner @ ("Arc" | "Rc" | "Box" | "Mutex" | "RwLock" | "RefCell"), "new"] => {
                    Ty::foreign(owner, [first()])
                }
                [.., "SecretBox", "new"] => Ty::foreign("SecretBox", [first().peeled().clone()]),
                [.., "coarse"] => Ty::foreign("Result", [first().protected().coarse()]),
                [.., "coarse_all"] => {
                    Ty::foreign("Vec", [Ty::foreign("Result", [item_ty(&first()).protected().coarse()])])
                }
                [.., owner, "from"] => Ty::foreign(owner, []),
                _ => Ty::Unknown,
            },
            // `Type::default()` is usually derived.
            _ if path.segments.last().is_some_and(|last| last.ident == "default") => lower::parent_of(path)
                .map(|owner| self.named_ty(context.place, &owner, &[]))
                .unwrap_or_default(),
            _ => Ty::Unknown,
        }
    }

    fn method_ty(&self, context: Context<'_>, call: &syn::ExprMethodCall) -> Ty {
        let receiver = self.type_of(context, &call.receiver);
        if let Some(method) = self.own_method(&receiver, &call.method) {
            return self.returned(method);
        }
        let own = if receiver.name() == "MutexGuard"
            && matches!(call.method.to_string().as_str(), "unwrap" | "expect")
        {
            &receiver
        } else {
            receiver.peeled()
        };
        let wrapped = |name: &str, content: Ty| Ty::foreign(name, [content]);
        match (call.method.to_string().as_str(), own.name()) {
            ("protect", _) if call.args.len() == 2 => {
                wrapped("Result", wrapped("Protected", self.type_of(context, &call.args[1]).unboxed()))
            }
            ("coarse", _) if call.args.is_empty() => wrapped("Result", own.protected().coarse()),
            ("with_clause", "Protected") => wrapped("Result", own.clone()),
            ("clone" | "to_owned", _)
            | (
                "as_ref" | "as_mut" | "as_deref" | "cloned" | "copied" | "map_err" | "filter",
                "Option" | "Result",
            ) => receiver,
            ("unwrap" | "expect" | "unwrap_or" | "unwrap_or_else" | "unwrap_or_default", _) => {
                content_ty(own)
            }
            ("ok", "Result") => wrapped("Option", own.argument(0)),
            ("ok_or" | "ok_or_else" | "context" | "with_context", "Option" | "Result")
            | ("lock" | "read" | "write", "Mutex" | "RwLock") => {
                // The locks of tokio and parking_lot give no `Result`, so the guard stands for both.
                wrapped(if call.args.is_empty() { "MutexGuard" } else { "Result" }, own.argument(0))
            }
            ("borrow" | "borrow_mut", "RefCell") => own.argument(0),
            ("get" | "get_mut" | "remove", map) if MAPS.contains(&map) => wrapped("Option", own.argument(1)),
            ("values" | "into_values", map) if MAPS.contains(&map) => wrapped("Iterator", own.argument(1)),
            ("get" | "first" | "last" | "next" | "pop" | "find", _) => wrapped("Option", item_ty(own)),
            (
                "iter" | "iter_mut" | "into_iter" | "rev" | "skip" | "take" | "step_by" | "filter" | "cloned"
                | "copied",
                _,
            ) => wrapped("Iterator", item_ty(own)),
            ("enumerate", _) => {
                wrapped("Iterator", Ty::Tuple([Ty::foreign("usize", []), item_ty(own)].into()))
            }
            ("len", _) if item_ty(own) != Ty::Unknown || matches!(own.name(), "String" | "str") => {
                Ty::foreign("usize", [])
            }
            ("abs" | "min" | "max" | "clamp" | "pow", int) if anosy_query::IntType::named(int).is_some() => {
                own.clone()
            }
            _ => Ty::Unknown,
        }
    }

    fn returned(&self, function: ItemRef) -> Ty {
        match self.signature(function) {
            Some(syn::Signature { output: syn::ReturnType::Type(_, ty), generics, .. }) => {
                self.ty(self.place_of(function), &ty, &bound(&generics, &[]))
            }
            _ => Ty::Unknown,
        }
    }
}

/// What a `for` loop, or a closure given to an iterator, takes from `items`.
pub(super) fn item_ty(items: &Ty) -> Ty {
    match items.peeled() {
        Ty::Array(item, _) => (**item).clone(),
        map if MAPS.contains(&map.name()) => Ty::Tuple([map.argument(0), map.argument(1)].into()),
        sequence if SEQUENCES.contains(&sequence.name()) => sequence.argument(0),
        _ => Ty::Unknown,
    }
}

/// What `?` or `unwrap` leaves of `wrapper`.
pub(super) fn content_ty(wrapper: &Ty) -> Ty {
    if matches!(wrapper.name(), "Option" | "Result") {
        wrapper.argument(0)
    } else if wrapper.name() == "MutexGuard" {
        wrapper.clone()
    } else {
        Ty::Unknown
    }
}
