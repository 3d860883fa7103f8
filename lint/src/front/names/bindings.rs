//! Bringing variables into scope: patterns, parameters, `let`s, blocks and macros.

use anosy_query::lower;

use crate::front::data::known::Known;
use crate::front::data::scope::{Binding, Scope};
use crate::front::data::ty::Ty;
use crate::front::frontend::{Frontend, Marks};
use crate::index::{Def, Hiding, Namespace, SITE_MACROS};
use crate::source::{attributes, syntax};

impl Frontend<'_> {
    /// Declares every name that `pat` binds, with what follows for it from the `whole`.
    pub(crate) fn bind(&self, scope: &mut Scope, pat: &syn::Pat, whole: Binding) {
        let place = scope.place;
        let part = |ty: Ty, name: &str| Binding {
            exposes: whole.exposes.filter(|_| ty.is_number()),
            ..Binding::new(ty, whole.value.part(name))
        };
        // The type that a pattern's path names, unless more is known, and its variant.
        let constructor = |path: &syn::Path| match self.resolve(place, path, Namespace::Type) {
            Ok(Def::Variant(owner, position)) => {
                (whole.ty.clone().or(|| self.denoted(owner)), Some(position))
            }
            _ => (whole.ty.clone().or(|| self.named_ty(place, path, &[])), None),
        };
        match pat {
            syn::Pat::Ident(syn::PatIdent { ident, subpat: None, .. }) if lower::is_capitalized(ident) => {
                // It may be a constant to compare with, or a variable.
                let name = lower::name_of(ident);
                let found = self.resolve(place, &ident.clone().into(), Namespace::Value);
                if name != "None" && found == Ok(Def::Foreign(vec![name.clone()])) {
                    scope.declare(&name, Binding { value: Known::Nothing, ..whole });
                }
            }
            syn::Pat::Ident(binding) => {
                let own = match binding.mutability {
                    // Any value may be assigned to it later.
                    Some(_) => Binding {
                        exposes: whole.exposes,
                        ..Binding::new(
                            if whole.ty.is_coarse() { whole.ty.argument(0) } else { whole.ty.clone() },
                            Known::Nothing,
                        )
                    },
                    None => whole.clone(),
                };
                scope.declare(&lower::name_of(&binding.ident), own);
                binding.subpat.iter().for_each(|(_, inner)| self.bind(scope, inner, whole.clone()));
            }
            syn::Pat::Type(typed) => {
                let ty = self.ty(place, &typed.ty, &[]).filled(&whole.ty);
                let value = match (&whole.value, self.query_type(&ty, Marks::Constant)) {
                    (Known::Constant(constant), annotated) => {
                        annotated.ok().and_then(|it| constant.as_type(&it)).into()
                    }
                    (other, _) => other.clone(),
                };
                self.bind(scope, &typed.pat, Binding { ty, value, ..whole });
            }
            syn::Pat::Reference(syn::PatReference { pat, .. })
            | syn::Pat::Paren(syn::PatParen { pat, .. }) => self.bind(scope, pat, whole),
            syn::Pat::Struct(record) => {
                let (owner, variant) = constructor(&record.path);
                for field in &record.fields {
                    let name = lower::member_name(&field.member);
                    let own = part(self.field_ty(&owner, variant, &name), &name);
                    self.bind(
                        scope,
                        &field.pat,
                        if field.attrs.is_empty() { own } else { Binding::default() },
                    );
                }
            }
            syn::Pat::Tuple(syn::PatTuple { elems, .. })
            | syn::Pat::TupleStruct(syn::PatTupleStruct { elems, .. })
            | syn::Pat::Slice(syn::PatSlice { elems, .. }) => {
                let (wrapper, (owner, variant)) = match pat {
                    syn::Pat::TupleStruct(tuple) => {
                        (lower::segment_names(&tuple.path).pop(), constructor(&tuple.path))
                    }
                    _ => (None, (whole.ty.clone(), None)),
                };
                // From a `..` on, positions are not counted.
                let counted =
                    elems.iter().take_while(|it| !is_rest(it) && wrapper.as_deref() != Some("Err")).count();
                for (position, element) in elems.iter().enumerate().take(counted) {
                    let name = position.to_string();
                    let ty = match (wrapper.as_deref(), pat) {
                        (Some("Some" | "Ok"), _) if variant.is_none() => owner.peeled().content(),
                        (Some(wrapper), _) if wrapper == owner.name() => owner.argument(0),
                        (_, syn::Pat::Slice(_)) => owner.item(),
                        _ => self.field_ty(&owner, variant, &name),
                    };
                    self.bind(scope, element, part(ty, &name));
                }
                elems.iter().skip(counted).for_each(|element| bind_unknown(scope, element));
            }
            _ => bind_unknown(scope, pat),
        }
    }

    /// What follows for a variable from being `expr`, which has this `value`.
    pub(crate) fn binding(&self, scope: &Scope, expr: &syn::Expr, value: Known) -> Binding {
        let exposes = if matches!(value, Known::Constant(_)) { None } else { self.exposed(scope, expr) };
        Binding { exposes, ..Binding::new(self.type_of(scope, expr), value) }
    }

    /// The value that a `let` gives its pattern, if it is a constant.
    pub(crate) fn constant_of(&self, scope: &Scope, local: &syn::Local) -> Known {
        // `let mask: u8 = !0` has a value only once the annotation is taken into account.
        let annotated = match &local.pat {
            syn::Pat::Type(typed) => {
                self.query_type(&self.ty(scope.place, &typed.ty, &[]), Marks::Constant).ok()
            }
            _ => None,
        };
        local.init.as_ref().and_then(|init| self.constant(scope, &init.expr, annotated.as_ref()).ok()).into()
    }

    /// Declares the variables of a `let` whose initializer has this `value`.
    pub(crate) fn bind_local(&self, scope: &mut Scope, local: &syn::Local, value: Known) {
        match &local.init {
            // Without it, the names may be those of other variables.
            _ if attributes::gate(&local.attrs).is_some() => bind_unknown(scope, &local.pat),
            Some(init) => self.bind(scope, &local.pat, self.binding(scope, &init.expr, value)),
            None => self.bind(scope, &local.pat, Binding::default()),
        }
    }

    /// Declares the parameters of a function, given the values of the arguments.
    pub(crate) fn enter_function(
        &self,
        scope: &mut Scope,
        signature: &syn::Signature,
        mut argument: impl FnMut(usize) -> Known,
    ) {
        for (position, input) in signature.inputs.iter().enumerate() {
            let value = argument(position);
            match input {
                syn::FnArg::Receiver(receiver) => {
                    let may_change = receiver.mutability.is_some() && matches!(value, Known::Constant(_));
                    let value = if may_change { Known::Nothing } else { value };
                    scope.declare("self", Binding::new(self.ty(scope.place, &receiver.ty, &[]), value));
                }
                syn::FnArg::Typed(typed) if attributes::gate(&typed.attrs).is_some() => {
                    bind_unknown(scope, &typed.pat)
                }
                syn::FnArg::Typed(typed) => {
                    self.bind(scope, &syn::Pat::Type(typed.clone()), Binding::new(Ty::Unknown, value))
                }
            }
        }
    }

    /// Declares the parameters of a closure, of which the first has the type `given`.
    pub(crate) fn enter_closure(&self, scope: &mut Scope, closure: &syn::ExprClosure, mut given: Ty) {
        for input in &closure.inputs {
            self.bind(scope, input, Binding::new(std::mem::take(&mut given), Known::Nothing));
        }
    }

    /// Brings the items of `block` into scope, where they hide the variables from outside it.
    pub(crate) fn enter_block(&self, scope: &mut Scope, block: &syn::Block) {
        let start = scope.origin.locate(block.brace_token.span.open()).start as usize;
        let inner = self.index.scope_at(scope.place.scope, start);
        if std::mem::replace(&mut scope.place.scope, inner) != inner {
            for name in scope.names().iter().filter(|name| &***name != "self") {
                match self.index.hides(inner, name) {
                    Hiding::No => {}
                    hiding => scope.forget(name, hiding == Hiding::Perhaps),
                }
            }
        }
    }

    /// Forgets what is known of the variables and constants that a macro names outside any site, since it
    /// may declare them. Their types go too unless its arguments are ordinary code, which `is_parsed` says.
    pub(crate) fn distrust(&self, scope: &mut Scope, call: &syn::Macro, is_parsed: bool) {
        let outline = &self.index.scope(scope.place.scope).file.outline;
        let is_site = |name: &String| SITE_MACROS.contains(&name.as_str());
        if is_parsed
            && (!syntax::may_declare(call) || lower::segment_names(&call.path).last().is_some_and(is_site))
        {
            return;
        }
        let extent = scope.origin.locate(call.delimiter.span().join());
        let inside = outline.mentions_in(&(extent.start as usize..extent.end as usize));
        for name in syntax::identifiers(call.tokens.clone()) {
            let (at, name) = (scope.origin.locate(name.span()).start as usize, lower::name_of(&name));
            let may_be_declared = scope.get(&name).is_some() || !name.contains(char::is_lowercase);
            if may_be_declared && !inside.iter().any(|mention| mention.range.contains(&at)) {
                scope.forget(&name, is_parsed || name == "self");
            }
        }
    }
}

fn is_rest(pat: &syn::Pat) -> bool {
    match pat {
        syn::Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => is_rest(inner),
        _ => matches!(pat, syn::Pat::Rest(_)),
    }
}

/// Declares every variable that `pat` may bind, with nothing known of it.
fn bind_unknown(scope: &mut Scope, pat: &syn::Pat) {
    let bare = if let syn::Pat::Type(typed) = pat { &typed.pat } else { pat };
    let names = syntax::identifiers(quote::ToTokens::to_token_stream(bare));
    names
        .iter()
        .filter(|name| !lower::is_capitalized(name))
        .for_each(|name| scope.forget(&lower::name_of(name), false));
}
