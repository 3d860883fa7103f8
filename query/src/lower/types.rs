//! Lowering of type annotations, and the advice for types that a query cannot use.

use super::{Lowerer, Outside, Standard, segment_names, unsupported};
use crate::ast::TypeExpr;
use crate::{FloatType, IntType};

pub(super) const TEXT_HELP: &str = "use an enum for the cases that matter";
pub(super) const COLLECTION_HELP: &str = "use an array, or a slice of public values";
pub(super) const HASH_HELP: &str =
    "the sets that a hash leaves cannot be counted; compare the fields themselves";

impl Lowerer {
    pub(super) fn ty(&mut self, ty: &syn::Type) -> syn::Result<TypeExpr> {
        Ok(match ty {
            syn::Type::Infer(_) => TypeExpr::Infer,
            syn::Type::Paren(syn::TypeParen { elem, .. })
            | syn::Type::Group(syn::TypeGroup { elem, .. })
            | syn::Type::Reference(syn::TypeReference { mutability: None, elem, .. }) => self.ty(elem)?,
            syn::Type::Tuple(tuple) => {
                TypeExpr::Tuple(tuple.elems.iter().map(|part| self.ty(part)).collect::<syn::Result<_>>()?)
            }
            syn::Type::Slice(slice) => TypeExpr::Array(Box::new(self.ty(&slice.elem)?), None),
            syn::Type::Array(array) => {
                let length = match &array.len {
                    syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(length), .. }) => {
                        length.base10_parse().ok()
                    }
                    _ => None,
                };
                TypeExpr::Array(Box::new(self.ty(&array.elem)?), length)
            }
            syn::Type::Path(syn::TypePath { qself: None, path }) => self.named_type(path)?,
            syn::Type::Reference(_) => {
                return Err(unsupported(
                    ty,
                    "a query cannot borrow mutably",
                    "take the value and return the new one",
                ));
            }
            _ => return Err(syn::Error::new_spanned(ty, "this type is not in the query language")),
        })
    }

    pub(super) fn named_type(&mut self, path: &syn::Path) -> syn::Result<TypeExpr> {
        reject_known(path)?;
        let argument = path.segments.last().and_then(|segment| match &segment.arguments {
            syn::PathArguments::AngleBracketed(list) => list.args.first(),
            _ => None,
        });
        let lowered = match (segment_names(path).pop().unwrap_or_default().as_str(), argument) {
            ("bool", None) => TypeExpr::Bool,
            (name, None) if IntType::named(name).is_some() => TypeExpr::Int(name.to_owned()),
            (name, None) if let Some(float) = FloatType::named(name) => TypeExpr::Float(float),
            ("Option", Some(syn::GenericArgument::Type(inner))) => {
                return Ok(TypeExpr::Option(Box::new(self.ty(inner)?)));
            }
            _ => {
                let syntax = syn::Type::Path(syn::TypePath { qself: None, path: path.clone() });
                self.out.types.push(Outside { syntax, is_optional: self.in_public });
                return Ok(TypeExpr::Named(self.out.types.len() - 1));
            }
        };
        self.out.standard.push(Standard::Type(path.clone()));
        Ok(lowered)
    }
}

/// Rejects the standard types that people reach for.
pub(super) fn reject_known(path: &syn::Path) -> syn::Result<()> {
    let advice = advice_on_type(&segment_names(path).pop().unwrap_or_default());
    advice.map_or(Ok(()), |(cause, help)| Err(unsupported(path, cause, help)))
}

/// Why a query cannot use the standard type `name`, and what to write instead.
pub fn advice_on_type(name: &str) -> Option<(&'static str, &'static str)> {
    Some(match name {
        "str" | "String" | "char" => ("a query cannot use text", TEXT_HELP),
        "Vec" | "VecDeque" | "HashMap" | "HashSet" | "BTreeMap" | "BTreeSet" => {
            ("a query cannot use collections", COLLECTION_HELP)
        }
        "DefaultHasher" | "RandomState" | "Sha256" => ("a query cannot hash", HASH_HELP),
        "Result" | "Ok" | "Err" => ("a query cannot use `Result`", "use `Option`"),
        _ => return None,
    })
}
