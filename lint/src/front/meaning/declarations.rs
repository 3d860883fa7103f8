//! Structs and enums as the query language sees them, with their ranges and policies.

use std::sync::Arc;

use anosy_query::lower::{self, Declaration, FieldDeclaration, Shape, VariantDeclaration};
use anosy_query::{EnumType, Error, Field, Int, IntType, Layout, StructType, Type, Variant};
use syn::spanned::Spanned;

use crate::front::data::scope::{Place, Scope};
use crate::front::data::secret::SecretType;
use crate::front::data::ty::Ty;
use crate::front::frontend::{Frontend, Marks, entering};
use crate::front::names::written::bound;
use crate::index::ItemRef;
use crate::source::attributes;
use crate::source::priors::Applied;
use crate::source::syntax::{self, Origin};

impl Frontend<'_> {
    /// The struct or enum `item`, with as many of its type `arguments` as are known.
    pub(crate) fn declared_type(&self, item: ItemRef, arguments: &[Ty]) -> Result<Type, Error> {
        self.types.get_or((item, arguments.into()), || {
            entering(item, || {
                let (declaration, origin) = self.declaration(item)?;
                let (scope, name) = (&Scope::new(Place::of(item), origin), lower::name_of(&declaration.name));
                let origin = self.origins.get_or(item, || Ok(anosy_query::Origin(Some(Arc::new(item)))))?;
                let (is_generic, generics) =
                    (!self.index.item(item).parameters.is_empty(), bound(&declaration.generics, arguments));
                let marks = if self.is_marked(item, &["Secret", "Public"]) {
                    Marks::Required
                } else {
                    Marks::Constant
                };
                let fields = |fields: &[FieldDeclaration]| -> Result<Vec<Field>, Error> {
                    fields.iter().map(|field| self.field(scope, field, &generics, marks)).collect()
                };
                Ok(match &declaration.shape {
                    Shape::Struct(own) => {
                        Type::Struct(Arc::new(StructType { name, fields: fields(own)?, origin, is_generic }))
                    }
                    Shape::Enum(variants) => {
                        let variant = |(own, discriminant): (&VariantDeclaration, Int)| {
                            Ok(Variant::new(
                                &lower::name_of(&own.name),
                                discriminant,
                                fields(&own.fields)?,
                                is_generic,
                            ))
                        };
                        let variants =
                            variants.iter().zip(self.discriminants(scope, item, variants)?).map(variant);
                        Type::Enum(Arc::new(EnumType {
                            name,
                            variants: variants.collect::<Result<_, Error>>()?,
                            origin,
                            is_generic,
                        }))
                    }
                })
            })
        })
    }

    pub(crate) fn secret_type(&self, item: ItemRef) -> Result<Arc<SecretType>, Error> {
        self.secrets.get_or(item, || {
            let (declaration, origin) = self.declaration(item)?;
            let scope = &Scope::new(Place::of(item), origin);
            let location = self.index.name_location(item);
            let policy_location = declaration.policy_span.map_or(location, |span| origin.locate(span));
            // An ordinary struct may have parts that no query can use. A secret may not.
            let marks = if self.has_mark(item, "Secret") { Marks::Required } else { Marks::Optional };
            for field in declaration.fields().into_iter().filter(|field| !field.is_skipped) {
                let ty = self.query_type(&self.ty(scope.place, &field.ty, &[]), marks);
                ty.map_err(|error| error.at(Some(origin.locate(field.ty.span()))))?;
                if marks == Marks::Required {
                    self.verify_secret_field(scope, &field.ty)?;
                }
            }
            let layout =
                Layout::new(&self.declared_type(item, &[])?).map_err(|error| error.at(Some(location)))?;
            let Applied { policy, grid, fault } = self
                .policy_of(scope, item, &declaration, &layout)
                .map_err(|error| error.at(Some(policy_location)))?;
            Ok(Arc::new(SecretType {
                name: lower::name_of(&declaration.name),
                location,
                grid,
                fault,
                layout,
                policy,
                policy_location,
                parts: Vec::new(),
            }))
        })
    }

    /// Whether the settings give ranges or a policy for `item`.
    pub(crate) fn settings_for(&self, item: ItemRef) -> Option<&crate::workspace::SecretSettings> {
        let name = &self.index.item(item).name;
        let packages = [self.index.package(item.scope)].into_iter().chain(&self.index.workspace.packages);
        packages.filter_map(|package| package.settings.secrets.get(name)).next()
    }

    pub(crate) fn declaration(&self, item: ItemRef) -> Result<(Declaration, Origin), Error> {
        let (mut input, mut origin) = self.parse_item::<syn::DeriveInput>(item)?;
        let derived: Vec<String> = input
            .attrs
            .iter()
            .filter_map(|attribute| attributes::condition_of(attribute, "derive"))
            .collect();
        let name = &self.index.item(item).name;
        // A range or a policy under `cfg_attr` applies whenever the derive under the same one does.
        let open = |attributes: &mut Vec<syn::Attribute>| {
            let is_optional = |attribute: &&syn::Attribute| {
                attributes::condition_of(attribute, "anosy")
                    .is_some_and(|condition| !derived.contains(&condition))
            };
            if let Some(optional) = attributes.iter().find(is_optional) {
                let message = format!("the ranges or the policy of `{name}` depend on `cfg`");
                return Err(Error::not_static(message).at(Some(origin.locate(optional.span()))));
            }
            let opened = attributes.drain(..).flat_map(|attribute| {
                attributes::applied(attribute.meta.clone())
                    .into_iter()
                    .map(move |(meta, _)| syn::Attribute { meta, ..attribute.clone() })
            });
            *attributes = opened.collect();
            Ok(())
        };
        open(&mut input.attrs)?;
        let conditional = match &mut input.data {
            syn::Data::Struct(record) => record.fields.iter_mut().map(|field| &mut field.attrs).collect(),
            syn::Data::Enum(choice) => (choice.variants.iter_mut())
                .flat_map(|syn::Variant { attrs, fields, .. }| {
                    fields.iter_mut().map(|field| &mut field.attrs).chain([attrs])
                })
                .collect(),
            syn::Data::Union(_) => Vec::new(),
        };
        for attributes in conditional {
            open(attributes)?;
            if let Some(gate) = attributes::gate(attributes) {
                let message = format!("the fields or variants of `{name}` depend on `cfg`");
                return Err(Error::not_static(message).at(Some(origin.locate(gate.span()))));
            }
        }
        let is_secret = self.has_mark(item, "Secret");
        if let Some(settings) = self.settings_for(item).filter(|_| !is_secret) {
            origin = Origin::fixed(self.index.name_location(item));
            settings.annotate(&mut input).map_err(|error| origin.error(&error))?;
        }
        Declaration::read(&input, is_secret)
            .map(|declaration| (declaration, origin))
            .map_err(|error| origin.error(&error))
    }

    fn discriminants(
        &self,
        scope: &Scope,
        item: ItemRef,
        declared: &[VariantDeclaration],
    ) -> Result<Vec<Int>, Error> {
        let file = &self.index.scope(item.scope).file;
        let representations = attributes::of_item(file, self.index.item(item), |text| text.contains("repr"));
        let lists = representations
            .iter()
            .flat_map(|(meta, _)| meta.require_list())
            .filter(|list| list.path.is_ident("repr"));
        let names =
            lists.flat_map(|list| syntax::identifiers(list.tokens.clone())).map(|name| name.to_string());
        let ty = names.chain(["isize".to_owned()]).find_map(|name| IntType::named(&name)).map(Type::Int);
        let mut discriminant = Int::from(-1);
        let variant = |variant: &VariantDeclaration| {
            discriminant = match &variant.discriminant {
                Some(written) => {
                    self.constant(scope, written, ty.as_ref())?.value.as_scalar().cloned().unwrap_or_default()
                }
                None => &discriminant + 1,
            };
            Ok(discriminant.clone())
        };
        declared.iter().map(variant).collect()
    }
}
