//! The functions that calls are of, and the types that they give.

use anosy_query::builtin::{self, Receiver, Sig};
use anosy_query::{FloatType, lower};

use super::written::bound;
use crate::front::data::library;
use crate::front::data::scope::{Place, Scope};
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::{Def, ItemRef, Namespace};
use crate::source::outline::ItemKind;
use crate::source::syntax;

/// The methods of `Option`, `Result` and iterators whose first closure is given an item.
const ITEM_METHODS: &str = "map filter filter_map flat_map for_each try_for_each any all find find_map position \
    and_then is_some_and is_ok_and is_none_or retain retain_mut partition take_while skip_while map_while inspect \
    sort_by_key sort_by_cached_key sort_unstable_by_key min_by_key max_by_key map_or";

/// The methods that give an iterator over some of the same items.
const ADAPTERS: &str = "iter iter_mut into_iter par_iter into_par_iter drain rev skip take step_by filter cloned \
    copied chain peekable by_ref take_while skip_while inspect";

impl Frontend<'_> {
    /// The signature of a function, which need not have a body that parses.
    pub(crate) fn signature(&self, function: ItemRef) -> Option<syn::Signature> {
        let (file, item) = (&self.index.scope(function.scope).file, self.index.item(function));
        let rest = &file.text[item.name_range.start..item.range.end];
        let head = &rest[..rest.find('{').unwrap_or(rest.len())];
        syntax::parse_text(file, &format!("fn {}", head.trim_end().trim_end_matches(';')), &item.name_range)
            .ok()
            .map(|(signature, _)| signature)
    }

    /// The workspace's function that a call or a method call is of.
    pub(crate) fn callee(&self, scope: &Scope, call: &syn::Expr) -> Option<ItemRef> {
        let found = match call {
            syn::Expr::Call(syn::ExprCall { func, .. }) => match &**func {
                syn::Expr::Path(path) if scope.named(&path.path).is_none() => {
                    self.resolve(scope.place, &path.path, Namespace::Value).ok()
                }
                _ => None,
            },
            syn::Expr::MethodCall(call) => {
                self.own_method(&self.type_of(scope, &call.receiver), &call.method).map(Def::Item)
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
        let name = lower::name_of(name);
        match receiver.peeled() {
            Ty::Own(owner, _) => match self.associated(*owner, &name) {
                Ok(Def::Item(method)) => Some(method),
                _ => None,
            },
            Ty::Bounded(traits) => {
                let mut members = traits.iter().flat_map(|declared| self.index.members(*declared));
                members.find(|member| self.index.item(*member).name == name)
            }
            _ => None,
        }
    }

    pub(super) fn call_ty(&self, scope: &Scope, call: &syn::ExprCall) -> Ty {
        let syn::Expr::Path(syn::ExprPath { qself: None, path, .. }) = &*call.func else {
            return Ty::Unknown;
        };
        let written = self.type_arguments(scope.place, path.segments.last().map(|last| &last.arguments), &[]);
        let named = written.first().cloned().unwrap_or_default();
        let first = || call.args.first().map(|argument| self.type_of(scope, argument)).unwrap_or_default();
        match self.resolve(scope.place, path, Namespace::Value) {
            _ if scope.named(path).is_some() => Ty::Unknown,
            Ok(Def::Item(item)) if self.index.item(item).kind == ItemKind::Function => {
                self.returned(item, &written)
            }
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
                    Ty::foreign("Vec", [Ty::foreign("Result", [first().item().protected().coarse()])])
                }
                [.., "mem", "take" | "replace"] => named.or(first),
                ["serde_json" | "toml" | "serde_yaml", .., name] if name.starts_with("from_") => {
                    Ty::foreign("Result", [named])
                }
                [.., zone @ ("Utc" | "Local"), "now"] => {
                    Ty::foreign("chrono::DateTime", [Ty::foreign(zone, [])])
                }
                [.., "OffsetDateTime", "now_utc"] => Ty::foreign("time::OffsetDateTime", []),
                [.., "String", "new"] => Ty::foreign("String", []),
                [.., _, "from"] => self.owner_ty(scope.place, path),
                [.., name] if let Some(owner) = library::type_of(&self.owner_ty(scope.place, path)) => {
                    library::result_of(name, &owner, &[])
                }
                _ => Ty::Unknown,
            },
            // `Type::default()` is usually derived.
            _ if path.segments.last().is_some_and(|last| last.ident == "default") => {
                self.owner_ty(scope.place, path)
            }
            _ => Ty::Unknown,
        }
    }

    /// The type that the function or the constant at `path` belongs to.
    pub(crate) fn owner_ty(&self, place: Place, path: &syn::Path) -> Ty {
        lower::parent_of(path).map(|owner| self.named_ty(place, &owner, &[])).unwrap_or_default()
    }

    pub(super) fn method_ty(&self, scope: &Scope, call: &syn::ExprMethodCall) -> Ty {
        let receiver = self.type_of(scope, &call.receiver);
        let turbofish = call.turbofish.clone().map(syn::PathArguments::AngleBracketed);
        let written = self.type_arguments(scope.place, turbofish.as_ref(), &[]);
        if let Some(method) = self.own_method(&receiver, &call.method) {
            return self.returned(method, &written);
        }
        let own = if receiver.name() == "MutexGuard"
            && matches!(call.method.to_string().as_str(), "unwrap" | "expect")
        {
            &receiver
        } else {
            receiver.peeled()
        };
        let wrapped = |name: &str, content: Ty| Ty::foreign(name, [content]);
        let named = || written.first().cloned().unwrap_or_default();
        let gives = |receiver, name: &str, result| {
            builtin::lookup(receiver, name, call.args.len()).is_some_and(|it| it.result == result)
        };
        let mapped = || self.closure_ty(scope, call.args.first(), own.item());
        match (call.method.to_string().as_str(), own.name()) {
            ("protect", _) if call.args.len() == 2 => {
                wrapped("Result", wrapped("Protected", self.type_of(scope, &call.args[1]).unboxed()))
            }
            ("coarse", _) if call.args.is_empty() => wrapped("Result", own.protected().coarse()),
            ("with_clause", "Protected") => wrapped("Result", own.clone()),
            ("clone" | "to_owned", _)
            | (
                "as_ref" | "as_mut" | "as_deref" | "cloned" | "copied" | "map_err" | "filter",
                "Option" | "Result",
            ) => receiver,
            ("unwrap" | "expect" | "unwrap_or_default", _) => own.content(),
            ("unwrap_or" | "unwrap_or_else", "Option" | "Result") => {
                self.unwrapped(scope, own.content(), call.args.first())
            }
            ("map", wrapper @ ("Option" | "Result" | "Iterator")) => wrapped(wrapper, mapped()),
            ("and_then", "Option" | "Result") => mapped(),
            ("filter_map" | "flat_map" | "map_while", "Iterator") => wrapped("Iterator", mapped().item()),
            ("find_map", "Iterator") => mapped(),
            ("flatten", wrapper @ ("Option" | "Iterator")) => wrapped(wrapper, own.item().item()),
            ("zip", "Iterator") => {
                let other =
                    call.args.first().map(|other| self.type_of(scope, other).item()).unwrap_or_default();
                wrapped("Iterator", Ty::Tuple([own.item(), other].into()))
            }
            ("collect", "Iterator") => named().collecting(&own.item()),
            ("sum" | "product", "Iterator") => named(),
            ("parse", "str" | "String") => wrapped("Result", named()),
            ("take", "Option") => receiver,
            ("to_vec", _) => wrapped("Vec", own.item()),
            ("as_slice", "Vec") => Ty::Array(own.item().into(), None),
            ("ok", "Result") => wrapped("Option", own.argument(0)),
            ("ok_or" | "ok_or_else" | "context" | "with_context", "Option" | "Result")
            | ("lock" | "read" | "write", "Mutex" | "RwLock") => {
                // The locks of tokio and parking_lot give no `Result`, so the guard stands for both.
                wrapped(if call.args.is_empty() { "MutexGuard" } else { "Result" }, own.argument(0))
            }
            ("borrow" | "borrow_mut", "RefCell") => own.argument(0),
            ("get" | "get_mut" | "remove", _) if own.is_map() => wrapped("Option", own.argument(1)),
            ("values" | "values_mut" | "into_values", _) if own.is_map() => {
                wrapped("Iterator", own.argument(1))
            }
            ("get" | "first" | "last" | "next" | "nth" | "pop" | "find" | "min_by_key" | "max_by_key", _) => {
                wrapped("Option", own.item())
            }
            (name, _) if ADAPTERS.split(' ').any(|adapter| adapter == name) => {
                wrapped("Iterator", own.item())
            }
            ("enumerate", _) => wrapped("Iterator", Ty::Tuple([Ty::foreign("usize", []), own.item()].into())),
            ("len", _) if own.item() != Ty::Unknown || matches!(own.name(), "String" | "str") => {
                Ty::foreign("usize", [])
            }
            ("abs" | "min" | "max" | "clamp" | "pow", _) if own.is_number() => own.clone(),
            (name, float) if FloatType::named(float).is_some() && gives(Receiver::Float, name, Sig::Own) => {
                own.clone()
            }
            (name, "String" | "str") if gives(Receiver::Text, name, Sig::Text) => own.clone(),
            ("to_string", _) => Ty::foreign("String", []),
            ("date_naive", "chrono::DateTime") => Ty::foreign("chrono::NaiveDate", []),
            (name, _) if let Some(own) = library::type_of(own) => {
                library::result_of(name, &own, std::slice::from_ref(&own))
            }
            _ => Ty::Unknown,
        }
    }

    /// The type of the first parameter of a closure that `call` is given.
    pub(crate) fn closure_input(&self, scope: &Scope, call: &syn::ExprMethodCall) -> Ty {
        let receiver = self.type_of(scope, &call.receiver);
        match receiver.peeled() {
            _ if !ITEM_METHODS.split(' ').any(|name| call.method == name) => Ty::Unknown,
            map if map.is_map() => map.argument(0),
            items => items.item(),
        }
    }

    /// The type of the parameter at `position` of `function`, which counts its receiver.
    pub(crate) fn input_ty(&self, function: ItemRef, position: usize) -> Ty {
        match self.signature(function).as_ref().and_then(|signature| signature.inputs.get(position)) {
            Some(
                syn::FnArg::Typed(syn::PatType { ty, .. }) | syn::FnArg::Receiver(syn::Receiver { ty, .. }),
            ) => self.ty(Place::of(function), ty, &[]),
            None => Ty::Unknown,
        }
    }

    /// The type that `function` gives, with these type `arguments`.
    pub(crate) fn returned(&self, function: ItemRef, arguments: &[Ty]) -> Ty {
        match self.signature(function) {
            Some(syn::Signature { output: syn::ReturnType::Type(_, ty), generics, .. }) => {
                self.ty(Place::of(function), &ty, &bound(&generics, arguments))
            }
            _ => Ty::Unknown,
        }
    }

    /// What `unwrap_or` or the like gives. A `fallback` that is a secret in the clear makes it one too.
    fn unwrapped(&self, scope: &Scope, content: Ty, fallback: Option<&syn::Expr>) -> Ty {
        let (ty, value) = match fallback {
            Some(syn::Expr::Closure(closure)) => {
                (self.closure_ty(scope, fallback, Ty::Unknown), &*closure.body)
            }
            Some(value) => (self.type_of(scope, value), value),
            None => return content,
        };
        if content.is_coarse() && !self.is_constant(scope, value) {
            content.either(ty)
        } else {
            content.or(|| ty)
        }
    }
}
