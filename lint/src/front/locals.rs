//! The variables in scope at a point of a function.

use std::rc::Rc;

use anosy_query::{Type, Value, lower};

use super::constants::Constant;
use super::ty::Ty;
use super::{Frontend, Marks, Place};
use crate::source::syntax;

/// The variables in scope, innermost last.
#[derive(Clone, Default)]
pub(super) struct Locals(pub(super) Vec<(Rc<str>, Binding)>);

#[derive(Clone, Default)]
pub(super) struct Binding {
    pub(super) ty: Ty,
    pub(super) value: Known,
}

/// What is known of a value.
#[derive(Clone, Default, PartialEq)]
pub(super) enum Known {
    /// Nothing, not even what it depends on.
    #[default]
    Nothing,
    Constant(Rc<Constant>),
    /// A run-time value that no answer has influenced.
    Input(Rc<Input>),
    /// `Ok` of a value, or `Err`.
    Result(Option<Rc<Known>>),
}

#[derive(PartialEq)]
pub(super) struct Input {
    /// The same for two expressions exactly when they are known to be the same value.
    pub(super) identity: String,
    /// The identities of the inputs that it was computed from, or its own.
    pub(super) sources: Vec<String>,
}

impl Locals {
    /// The variable that `path` names, if it is one.
    pub(super) fn named(&self, path: &syn::Path) -> Option<&Binding> {
        self.get(&lower::name_of(path.get_ident()?))
    }

    /// Whether `path` starts with a type parameter, as `T::LIMIT` does.
    pub(super) fn is_generic(&self, path: &syn::Path) -> bool {
        let first = path
            .segments
            .first()
            .filter(|first| path.segments.len() > 1 && lower::is_capitalized(&first.ident));
        first.is_some_and(|first| self.get(&lower::name_of(&first.ident)).is_some())
    }

    pub(super) fn get(&self, name: &str) -> Option<&Binding> {
        self.0.iter().rev().find(|(bound, _)| **bound == *name).map(|(_, binding)| binding)
    }

    pub(super) fn declare(&mut self, name: &str, binding: Binding) {
        self.0.push((name.into(), binding));
    }
}

impl Known {
    pub(super) fn constant(ty: Type, value: Value) -> Known {
        Known::Constant(Rc::new(Constant { ty, value }))
    }

    pub(super) fn input(identity: String) -> Known {
        Known::Input(Rc::new(Input { sources: vec![identity.clone()], identity }))
    }

    /// A field, an element, or with the name `0` the content of a `Some` or an `Ok`.
    pub(super) fn part(&self, name: &str) -> Known {
        match self {
            Known::Constant(constant) => {
                let position =
                    constant.ty.member(name).map(|(position, _)| position).or_else(|| name.parse().ok());
                let part = position.and_then(|position| match &constant.value {
                    Value::Option(content) => content.as_deref().map(|content| (position, content)),
                    group => group.parts().get(position).map(|part| (position, part)),
                });
                part.map_or(Known::Nothing, |(position, part)| {
                    Known::constant(constant.ty.part(position).clone(), part.clone())
                })
            }
            Known::Input(input) if input.sources == [input.identity.as_str()] => {
                Known::input(format!("{}{name}.", input.identity))
            }
            Known::Input(input) => Known::Input(Rc::new(Input {
                identity: format!("{}{name}.", input.identity),
                sources: input.sources.clone(),
            })),
            Known::Result(Some(content)) => Known::clone(content),
            _ => Known::Nothing,
        }
    }
}

impl Frontend<'_> {
    /// Declares every name that `pat` binds, with what follows for it from the `whole`.
    pub(super) fn bind(&self, place: Place, locals: &mut Locals, pat: &syn::Pat, whole: Binding) {
        let mut part = |pat: &syn::Pat, ty: Ty, name: &str| {
            self.bind(place, locals, pat, Binding { ty, value: whole.value.part(name) })
        };
        match pat {
            syn::Pat::Ident(syn::PatIdent { ident, subpat: None, .. }) if lower::is_capitalized(ident) => {}
            syn::Pat::Ident(binding) => {
                let is_mutable = binding.mutability.is_some();
                locals.declare(
                    &lower::name_of(&binding.ident),
                    if is_mutable {
                        // Any value may be assigned to it later.
                        let ty = if whole.ty.is_coarse() { whole.ty.argument(0) } else { whole.ty.clone() };
                        Binding { ty, ..Binding::default() }
                    } else {
                        whole.clone()
                    },
                );
                binding.subpat.iter().for_each(|(_, inner)| self.bind(place, locals, inner, whole.clone()));
            }
            syn::Pat::Type(typed) => {
                let ty = self.ty(place, &typed.ty, &[]).taken_from(&whole.ty).or(|| whole.ty.clone());
                let value = match (&whole.value, self.query_type(&ty, Marks::Constant)) {
                    (Known::Constant(constant), Ok(annotated)) => constant
                        .as_type(&annotated)
                        .map_or(Known::Nothing, |typed| Known::Constant(typed.into())),
                    (Known::Constant(_), Err(_)) => Known::Nothing,
                    (other, _) => other.clone(),
                };
                self.bind(place, locals, &typed.pat, Binding { ty, value });
            }
            syn::Pat::Reference(syn::PatReference { pat, .. })
            | syn::Pat::Paren(syn::PatParen { pat, .. }) => self.bind(place, locals, pat, whole),
            syn::Pat::Struct(record) => {
                let owner = self.named_ty(place, &record.path, &[]);
                for (field, name) in
                    record.fields.iter().map(|field| (field, lower::member_name(&field.member)))
                {
                    part(
                        &field.pat,
                        self.field_ty(&whole.ty, &name).or(|| self.field_ty(&owner, &name)),
                        &name,
                    );
                }
            }
            syn::Pat::Tuple(syn::PatTuple { elems, .. })
            | syn::Pat::TupleStruct(syn::PatTupleStruct { elems, .. })
            | syn::Pat::Slice(syn::PatSlice { elems, .. }) => {
                let constructor = if let syn::Pat::TupleStruct(tuple) = pat {
                    lower::segment_names(&tuple.path).pop()
                } else {
                    None
                };
                // From a `..` on, positions are not counted.
                let counted = elems.iter().take_while(|element| !is_rest(element)).count();
                for (position, element) in elems.iter().enumerate() {
                    let name = if position < counted && constructor.as_deref() != Some("Err") {
                        position.to_string()
                    } else {
                        return bind_unknown(locals, elems.iter().skip(position));
                    };
                    let ty = match (constructor.as_deref(), pat) {
                        (Some("Some" | "Ok"), _) => super::typing::content_ty(whole.ty.peeled()),
                        (Some(wrapper), _) if wrapper == whole.ty.name() => whole.ty.argument(0),
                        (_, syn::Pat::Slice(_)) => super::typing::item_ty(&whole.ty),
                        _ => self.field_ty(&whole.ty, &name),
                    };
                    self.bind(place, locals, element, Binding { ty, value: whole.value.part(&name) });
                }
            }
            _ => bind_unknown(locals, [pat]),
        }
    }

    /// The variables that the parameters of `function` start with, given the values of the arguments.
    pub(super) fn parameters(
        &self,
        place: Place,
        signature: &syn::Signature,
        mut argument: impl FnMut(usize) -> Known,
    ) -> Locals {
        let mut locals = Locals::default();
        for generics in self.generics_around(place).iter().chain([&signature.generics]) {
            generics
                .type_params()
                .for_each(|ty| locals.declare(&lower::name_of(&ty.ident), Binding::default()));
            for constant in generics.const_params() {
                let ty = self.ty(place, &constant.ty, &[]);
                locals.declare(&lower::name_of(&constant.ident), Binding { ty, value: Known::Nothing });
            }
        }
        let generics = super::ty::bound(&signature.generics, &[]);
        for (position, input) in signature.inputs.iter().enumerate() {
            let value = argument(position);
            match input {
                syn::FnArg::Receiver(receiver) => {
                    let value = if receiver.mutability.is_some() && matches!(value, Known::Constant(_)) {
                        Known::Nothing
                    } else {
                        value
                    };
                    locals.declare("self", Binding { ty: self.ty(place, &receiver.ty, &generics), value });
                }
                syn::FnArg::Typed(typed) if generics.is_empty() => self.bind(
                    place,
                    &mut locals,
                    &syn::Pat::Type(typed.clone()),
                    Binding { ty: Ty::Unknown, value },
                ),
                syn::FnArg::Typed(typed) => self.bind(
                    place,
                    &mut locals,
                    &typed.pat,
                    Binding { ty: self.ty(place, &typed.ty, &generics), value },
                ),
            }
        }
        locals
    }

    /// The parameters of the `impl` block or the trait that `place` is in.
    fn generics_around(&self, place: Place) -> Option<syn::Generics> {
        let (item, file) =
            place.owner.map(|owner| (self.index.item(owner), &self.index.scope(owner.scope).file))?;
        let header = item.range.start..item.name_range.end + file.text[item.name_range.end..].find('{')?;
        let text = format!("{}{{}}", Some(&file.text[header.clone()]).filter(|text| text.contains('<'))?);
        match syntax::parse_text(file, &text, &header).ok()?.0 {
            syn::Item::Impl(syn::ItemImpl { generics, .. })
            | syn::Item::Trait(syn::ItemTrait { generics, .. }) => Some(generics),
            _ => None,
        }
    }
}

fn is_rest(pat: &syn::Pat) -> bool {
    match pat {
        syn::Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => is_rest(inner),
        _ => matches!(pat, syn::Pat::Rest(_)),
    }
}

/// Declares every variable that `pats` may bind, with nothing known of it.
fn bind_unknown<'a>(locals: &mut Locals, pats: impl IntoIterator<Item = &'a syn::Pat>) {
    let names = pats.into_iter().flat_map(|pat| syntax::identifiers(quote::ToTokens::to_token_stream(pat)));
    names
        .filter(|name| !lower::is_capitalized(name))
        .for_each(|name| locals.declare(&lower::name_of(&name), Binding::default()));
}
