//! The types that annotations and declarations spell out.

use std::sync::Arc;

use anosy_query::{IntType, Type, lower};

use crate::front::data::library;
use crate::front::data::scope::{Place, Scope};
use crate::front::data::ty::{Generics, Ty};
use crate::front::frontend::{Frontend, entering};
use crate::index::{Def, ItemRef, Namespace};
use crate::source::attributes;
use crate::source::outline::ItemKind;
use crate::source::syntax::{self, Origin};

impl Frontend<'_> {
    pub(crate) fn ty(&self, place: Place, written: &syn::Type, generics: &Generics) -> Ty {
        match written {
            syn::Type::Reference(syn::TypeReference { elem, .. })
            | syn::Type::Paren(syn::TypeParen { elem, .. }) => self.ty(place, elem, generics),
            syn::Type::Tuple(tuple) => {
                Ty::Tuple(tuple.elems.iter().map(|part| self.ty(place, part, generics)).collect())
            }
            syn::Type::Slice(slice) => Ty::Array(self.ty(place, &slice.elem, generics).into(), None),
            syn::Type::Array(array) => {
                let scope = &Scope::new(place, Origin::fixed(self.index.scope(place.scope).file.at(&(0..0))));
                let length = self.constant(scope, &array.len, Some(&Type::Int(IntType::USIZE))).ok();
                Ty::Array(
                    self.ty(place, &array.elem, generics).into(),
                    length.and_then(|length| length.value.as_scalar()?.to()),
                )
            }
            syn::Type::Path(syn::TypePath { qself: None, path }) => self.named_ty(place, path, generics),
            syn::Type::TraitObject(syn::TypeTraitObject { bounds, .. })
            | syn::Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) => {
                self.bounded(place, bounds, generics)
            }
            _ => Ty::Unknown,
        }
    }

    pub(crate) fn named_ty(&self, place: Place, path: &syn::Path, generics: &Generics) -> Ty {
        if let Some((_, given)) = generics.iter().find(|(name, _)| path.is_ident(name)) {
            return given.clone();
        }
        let arguments =
            self.type_arguments(place, path.segments.last().map(|last| &last.arguments), generics);
        match self.resolve(place, path, Namespace::Type) {
            _ if path.is_ident("Self") => {
                self.owner(place).map(|owner| self.denoted(owner)).unwrap_or_default()
            }
            Ok(Def::Item(item)) => self.applied(item, arguments),
            Ok(Def::Parameter(item, position)) if path.segments.len() == 1 => {
                self.parameter_ty(item, position)
            }
            Ok(Def::Foreign(path)) => Ty::Foreign(library::name_of(&path), arguments),
            _ => Ty::Unknown,
        }
    }

    /// The types between the angle brackets of a path's segment.
    pub(crate) fn type_arguments(
        &self,
        place: Place,
        written: Option<&syn::PathArguments>,
        generics: &Generics,
    ) -> Arc<[Ty]> {
        let Some(syn::PathArguments::AngleBracketed(list)) = written else { return Arc::new([]) };
        let ty = |argument: &syn::GenericArgument| match argument {
            syn::GenericArgument::Type(ty) | syn::GenericArgument::AssocType(syn::AssocType { ty, .. }) => {
                Some(self.ty(place, ty, generics))
            }
            _ => None,
        };
        list.args.iter().filter_map(ty).collect()
    }

    /// The type of a const parameter, or what its bounds say of a type parameter.
    pub(crate) fn parameter_ty(&self, item: ItemRef, position: usize) -> Ty {
        let (file, outlined) = (&self.index.scope(item.scope).file, self.index.item(item));
        let parsed = syntax::parse_text(file, &outlined.parameters[position].written, &outlined.name_range);
        parsed
            .and_then(|(written, _)| entering(item, || Ok(self.ty(Place::of(item), &written, &[]))))
            .unwrap_or_default()
    }

    fn bounded<'b>(
        &self,
        place: Place,
        bounds: impl IntoIterator<Item = &'b syn::TypeParamBound>,
        generics: &Generics,
    ) -> Ty {
        let mut traits = Vec::new();
        for bound in bounds {
            let syn::TypeParamBound::Trait(syn::TraitBound { path, .. }) = bound else { continue };
            match self.resolve(place, path, Namespace::Type) {
                Ok(Def::Item(item)) => traits.push(item),
                Ok(Def::Foreign(full)) if full.last().is_some_and(|name| name.ends_with("Iterator")) => {
                    let written = path.segments.last().map(|last| &last.arguments);
                    return Ty::foreign("Iterator", self.type_arguments(place, written, generics));
                }
                _ => {}
            }
        }
        if traits.is_empty() { Ty::Unknown } else { Ty::Bounded(traits.into()) }
    }

    /// The type that a struct, an enum, an alias, a trait or an `impl` block is about.
    pub(crate) fn denoted(&self, item: ItemRef) -> Ty {
        self.applied(item, Arc::new([]))
    }

    /// The type of a field, through any smart pointers. That of an enum is in the `variant` at this position.
    pub(crate) fn field_ty(&self, owner: &Ty, variant: Option<usize>, name: &str) -> Ty {
        let Ty::Own(item, arguments) = owner.peeled() else {
            let tuple = Some(owner.peeled()).filter(|it| matches!(it, Ty::Tuple(_)));
            return tuple.zip(name.parse().ok()).map_or(Ty::Unknown, |(tuple, at)| tuple.argument(at));
        };
        let Ok((declared, _)) = self.parse_item::<syn::DeriveInput>(*item) else { return Ty::Unknown };
        let fields = match (&declared.data, variant) {
            (syn::Data::Struct(record), None) => Some(&record.fields),
            (syn::Data::Enum(choice), Some(position)) => choice.variants.get(position).map(|it| &it.fields),
            _ => None,
        };
        // `cfg` can move the fields of a tuple struct, and choose between two of one name.
        let is_gated = |field: &syn::Field| attributes::gate(&field.attrs).is_some();
        let mut named = fields
            .filter(|fields| matches!(fields, syn::Fields::Named(_)) || !fields.iter().any(is_gated))
            .into_iter()
            .flat_map(|fields| fields.iter().zip(fields.members()))
            .filter(|(_, member)| lower::member_name(member) == name);
        match (named.next(), named.next()) {
            (Some((field, _)), None) => {
                self.ty(Place::of(*item), &field.ty, &bound(&declared.generics, arguments)).taken_from(owner)
            }
            _ => Ty::Unknown,
        }
    }

    fn applied(&self, item: ItemRef, arguments: Arc<[Ty]>) -> Ty {
        let outlined = self.index.item(item);
        let expanded = match outlined.kind {
            ItemKind::Struct | ItemKind::Enum(_) => return Ty::Own(item, arguments),
            ItemKind::Trait => return Ty::Bounded([item].into()),
            ItemKind::Alias => self.aliases.get_or((item, arguments.clone()), || {
                entering(item, || {
                    let (alias, _) = self.parse_item::<syn::ItemType>(item)?;
                    Ok(self.ty(Place::of(item), &alias.ty, &bound(&alias.generics, &arguments)))
                })
            }),
            ItemKind::Impl { .. } => self.aliases.get_or((item, Arc::new([])), || {
                let (written, _) = syntax::parse(&self.index.scope(item.scope).file, &outlined.name_range)?;
                entering(item, || Ok(self.ty(Place::of(item), &written, &[])))
            }),
            _ => return Ty::Unknown,
        };
        // Aliases of aliases can double a type at every step.
        expanded.ok().filter(|ty| is_modest(ty, &mut 4096)).unwrap_or_default()
    }
}

/// The generic parameters that `declared` lists, with those of the `arguments` that are known.
pub(crate) fn bound(declared: &syn::Generics, arguments: &[Ty]) -> Vec<(String, Ty)> {
    // A const argument may or may not be among them.
    let arguments = if declared.const_params().count() == 0 { arguments } else { &[] };
    let pairs = declared.type_params().zip(arguments).filter(|(_, given)| **given != Ty::Unknown);
    pairs.map(|(param, given)| (lower::name_of(&param.ident), given.clone())).collect()
}

fn is_modest(ty: &Ty, room: &mut usize) -> bool {
    room.checked_sub(1).map(|left| *room = left).is_some()
        && ty.arguments().iter().all(|argument| is_modest(argument, room))
}
