//! Reads a type that derives `Secret` or `Public`, with its `#[anosy(…)]` attributes.

use proc_macro2::Span;
use syn::spanned::Spanned;

use super::field::{FieldDeclaration, earlier_name, own_attributes};
use super::policy::{self, ClauseDeclaration};
use super::{name_of, unsupported};

/// A struct or an enum, with the expressions in it still unevaluated.
pub struct Declaration {
    /// The type's name.
    pub name: syn::Ident,
    /// Its parameters.
    pub generics: syn::Generics,
    /// Its fields or variants.
    pub shape: Shape,
    /// The clauses of its policy; none if it has no policy.
    pub policy: Vec<ClauseDeclaration>,
    /// Where the policy is written.
    pub policy_span: Option<Span>,
    /// Its prior.
    pub prior: Option<PriorDeclaration>,
    /// Its earlier names.
    pub was: Vec<syn::LitStr>,
}

/// What follows `prior =`.
pub enum PriorDeclaration {
    /// The path of a table.
    File(syn::LitStr),
    /// That of a function.
    Function(syn::ExprPath),
}

/// The inside of a [`Declaration`].
pub enum Shape {
    /// A struct's fields.
    Struct(Vec<FieldDeclaration>),
    /// An enum's variants.
    Enum(Vec<VariantDeclaration>),
}

/// A variant of an enum.
pub struct VariantDeclaration {
    /// Its name.
    pub name: syn::Ident,
    /// Its explicit discriminant.
    pub discriminant: Option<syn::Expr>,
    /// Its fields.
    pub fields: Vec<FieldDeclaration>,
}

impl Declaration {
    /// Reads the input of a derive. A secret's fields must be of a fixed size.
    pub fn read(input: &syn::DeriveInput, is_secret: bool) -> syn::Result<Declaration> {
        let shape = match &input.data {
            syn::Data::Struct(record) => Shape::Struct(read_fields(&record.fields, is_secret)?),
            syn::Data::Enum(choice) if choice.variants.is_empty() => {
                return Err(syn::Error::new_spanned(&input.ident, "an enum in a query needs a variant"));
            }
            syn::Data::Enum(choice) => Shape::Enum(
                choice
                    .variants
                    .iter()
                    .map(|variant| read_variant(variant, is_secret))
                    .collect::<syn::Result<_>>()?,
            ),
            syn::Data::Union(union) => {
                return Err(syn::Error::new_spanned(union.union_token, "a query cannot use a union"));
            }
        };
        let mut declaration = Declaration {
            name: input.ident.clone(),
            generics: input.generics.clone(),
            shape,
            policy: Vec::new(),
            policy_span: None,
            prior: None,
            was: Vec::new(),
        };
        for attribute in own_attributes(&input.attrs) {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("was") {
                    return earlier_name(&meta).map(|name| declaration.was.push(name));
                } else if meta.path.is_ident("prior") {
                    return match declaration.prior.replace(PriorDeclaration::read(meta.value()?.parse()?)?) {
                        Some(_) => Err(meta.error("this type already has a `prior`")),
                        None => Ok(()),
                    };
                } else if !meta.path.is_ident("policy") {
                    return Err(meta.error("expected `policy(…)`, `prior` or `was`"));
                }
                declaration.policy.extend(policy::read_policy(meta.input)?);
                declaration.policy_span.get_or_insert(attribute.span());
                Ok(())
            })?;
        }
        if let Some(generic) = input.generics.params.first().filter(|_| !declaration.policy.is_empty()) {
            let help = "put the policy on a type that has this one as a field";
            return Err(unsupported(generic, "a type with a policy cannot be generic", help));
        }
        if let Some(prior) = declaration.prior.as_ref().filter(|_| declaration.policy.is_empty()) {
            let help = "add one such as `policy(mass >= 1000)`";
            return Err(super::unsupported_at(prior.span(), "a prior needs a policy", help));
        }
        declaration.check_policy_fields()?;
        Ok(declaration)
    }

    /// Its fields, or those of all its variants.
    pub fn fields(&self) -> Vec<&FieldDeclaration> {
        match &self.shape {
            Shape::Struct(fields) => fields.iter().collect(),
            Shape::Enum(variants) => variants.iter().flat_map(|variant| &variant.fields).collect(),
        }
    }

    fn check_policy_fields(&self) -> syn::Result<()> {
        let fields = match &self.shape {
            Shape::Struct(fields) => fields.as_slice(),
            Shape::Enum(_) => &[],
        };
        for first in
            self.policy.iter().flat_map(|clause| clause.measure.fields()).filter_map(|path| path.first())
        {
            if fields.iter().all(|field| field.is_skipped || field.name() != super::member_name(first)) {
                let message = format!(
                    "`{}` has no field `{}` to count",
                    name_of(&self.name),
                    super::member_name(first)
                );
                return Err(syn::Error::new_spanned(first, message));
            }
        }
        Ok(())
    }
}

impl PriorDeclaration {
    fn read(written: syn::Expr) -> syn::Result<PriorDeclaration> {
        match written {
            syn::Expr::Group(group) => PriorDeclaration::read(*group.expr),
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(path), .. }) => Ok(PriorDeclaration::File(path)),
            syn::Expr::Path(function) => Ok(PriorDeclaration::Function(function)),
            other => {
                let help =
                    "write `prior = \"people.csv\"`, or name a `#[query]` function from `&Self` to `u64`";
                Err(unsupported(other, "expected a file or a function", help))
            }
        }
    }

    /// Where it is written.
    pub fn span(&self) -> Span {
        match self {
            PriorDeclaration::File(path) => path.span(),
            PriorDeclaration::Function(function) => function.span(),
        }
    }

    /// As messages name it.
    pub fn name(&self) -> String {
        match self {
            PriorDeclaration::File(path) => path.value(),
            PriorDeclaration::Function(function) => super::segment_names(&function.path).join("::"),
        }
    }
}

fn read_fields(fields: &syn::Fields, is_secret: bool) -> syn::Result<Vec<FieldDeclaration>> {
    let read = fields
        .iter()
        .zip(fields.members())
        .map(|(field, member)| FieldDeclaration::read(field, member, is_secret));
    let fields: Vec<FieldDeclaration> = read.collect::<syn::Result<_>>()?;
    let mut seen = std::collections::HashSet::new();
    match fields.iter().flat_map(|field| &field.was).find(|name| !seen.insert(name.value())) {
        Some(name) => Err(syn::Error::new_spanned(name, "only one field can have had this name")),
        None => Ok(fields),
    }
}

fn read_variant(variant: &syn::Variant, is_secret: bool) -> syn::Result<VariantDeclaration> {
    if let Some(attribute) = own_attributes(&variant.attrs).next() {
        return Err(unsupported(
            attribute,
            "a variant takes no `anosy` attribute",
            "put it on one of its fields",
        ));
    }
    Ok(VariantDeclaration {
        name: variant.ident.clone(),
        discriminant: variant.discriminant.as_ref().map(|(_, value)| value.clone()),
        fields: read_fields(&variant.fields, is_secret)?,
    })
}
