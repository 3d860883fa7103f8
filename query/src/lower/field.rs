//! Reads a field of a struct, with its `#[anosy(…)]` attributes.

use super::{annotation, unsupported};
use crate::ast::{Expr, TypeExpr};

/// A field of a struct, with the expression after each of its keys.
pub struct FieldDeclaration {
    /// Its name or position.
    pub member: syn::Member,
    /// Its type.
    pub ty: syn::Type,
    /// Whether it has `skip`.
    pub is_skipped: bool,
    /// `range`.
    pub range: Option<syn::Expr>,
    /// `step`.
    pub step: Option<syn::Expr>,
    /// `cell`.
    pub cell: Option<syn::Expr>,
    /// `cuts`.
    pub cuts: Option<syn::Expr>,
    /// `margin`.
    pub margin: Option<syn::Expr>,
}

impl FieldDeclaration {
    pub(super) fn read(field: &syn::Field, member: syn::Member, is_secret: bool) -> syn::Result<Self> {
        let (mut is_skipped, mut values) = (false, [const { None }; 5]);
        for attribute in own_attributes(&field.attrs) {
            attribute.parse_nested_meta(|meta| {
                const KEYS: [&str; 5] = ["range", "step", "cell", "cuts", "margin"];
                match KEYS.iter().position(|key| meta.path.is_ident(key)) {
                    None if meta.path.is_ident("skip") => is_skipped = true,
                    None => return Err(meta.error("expected `range`, `step`, `cell`, `cuts`, `margin` or `skip`")),
                    Some(key) if values[key].is_none() => values[key] = Some(meta.value()?.parse()?),
                    Some(key) => return Err(meta.error(format!("this field already has `{}`", KEYS[key]))),
                }
                Ok(())
            })?;
        }
        if let Some(value) = values.iter().flatten().next().filter(|_| is_skipped) {
            return Err(syn::Error::new_spanned(value, "a field with `skip` takes no other attribute"));
        }
        let [range, step, cell, cuts, margin] = values;
        let field =
            FieldDeclaration { member, ty: field.ty.clone(), is_skipped, range, step, cell, cuts, margin };
        field.check(is_secret).map(|()| field)
    }

    /// The field's name, or its position in a tuple struct.
    pub fn name(&self) -> String {
        super::member_name(&self.member)
    }

    /// Whether it has `cell` or `cuts`.
    pub fn has_cells(&self) -> bool {
        self.cell.is_some() || self.cuts.is_some()
    }

    /// Rejects what the syntax alone shows to be wrong. The rest is checked once it is evaluated.
    fn check(&self, is_secret: bool) -> syn::Result<()> {
        if is_secret && !self.is_skipped {
            let ty = annotation(&self.ty)?.body.function.result;
            if has_float(&ty) && (self.range.is_none() || self.step.is_none()) {
                let help = "add something like `#[anosy(range = -90.0..=90.0, step = 0.000001)]`";
                return Err(unsupported(&self.ty, "a secret float needs a `range` and a `step`", help));
            }
        }
        if let Some(empty) = self.range.as_ref().filter(|range| is_plainly_empty(range)) {
            return Err(syn::Error::new_spanned(empty, "this range is empty"));
        } else if let (Some(_), Some(cuts)) = (&self.cell, &self.cuts) {
            return Err(syn::Error::new_spanned(cuts, "a field takes `cell` or `cuts`, not both"));
        } else if let Some(margin) = self.margin.as_ref().filter(|_| !self.has_cells()) {
            return Err(syn::Error::new_spanned(margin, "a `margin` goes with `cell` or `cuts`"));
        }
        Ok(())
    }
}

pub(super) fn own_attributes(attributes: &[syn::Attribute]) -> impl Iterator<Item = &syn::Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("anosy"))
}

fn has_float(ty: &TypeExpr) -> bool {
    match ty {
        TypeExpr::Tuple(parts) => parts.iter().any(has_float),
        TypeExpr::Array(inner, _) | TypeExpr::Option(inner) => has_float(inner),
        _ => matches!(ty, TypeExpr::Float(_)),
    }
}

/// Whether `range` is written with integer literals and has no member.
fn is_plainly_empty(range: &syn::Expr) -> bool {
    let Ok(lowered) = super::constant(range) else { return false };
    matches!(
        lowered.body.exprs.as_slice(),
        [Expr::Int(start, _), Expr::Int(end, _), Expr::Range { start: Some(_), end: Some(_), inclusive }] if start > end || (start == end && !inclusive)
    )
}
