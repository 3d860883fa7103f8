//! Reads a field of a struct, with its `#[anosy(…)]` attributes.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};

use super::mentions::names;
use super::{annotation, unsupported};
use crate::ast::{Expr, TypeExpr};

const COLLECTIONS: [&str; 6] = ["Vec", "VecDeque", "HashSet", "BTreeSet", "HashMap", "BTreeMap"];

/// A field of a struct, with the expression after each of its keys.
pub struct FieldDeclaration {
    /// Its name or position.
    pub member: syn::Member,
    /// Where it is, without its attributes.
    pub span: proc_macro2::Span,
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
    /// `one_of`.
    pub one_of: Option<syn::Expr>,
    /// `len` and `chars`.
    pub letters: Option<(syn::Expr, syn::Expr)>,
    /// Each `was`.
    pub was: Vec<syn::LitStr>,
}

impl FieldDeclaration {
    pub(super) fn read(field: &syn::Field, member: syn::Member, is_secret: bool) -> syn::Result<Self> {
        let (mut is_skipped, mut was, mut values) = (false, Vec::new(), [const { None }; 8]);
        for attribute in own_attributes(&field.attrs) {
            attribute.parse_nested_meta(|meta| {
                const KEYS: [&str; 8] = ["range", "step", "cell", "cuts", "margin", "one_of", "len", "chars"];
                match KEYS.iter().position(|key| meta.path.is_ident(key)) {
                    None if meta.path.is_ident("skip") => is_skipped = true,
                    None if meta.path.is_ident("was") => was.push(earlier_name(&meta)?),
                    None => return Err(meta.error("expected `range`, `step`, `cell`, `cuts`, `margin`, `one_of`, `len`, `chars`, `was` or `skip`")),
                    Some(key) if values[key].is_none() => values[key] = Some(meta.value()?.parse()?),
                    Some(key) => return Err(meta.error(format!("this field already has `{}`", KEYS[key]))),
                }
                Ok(())
            })?;
        }
        if let Some(value) = values.iter().flatten().next().filter(|_| is_skipped) {
            return Err(syn::Error::new_spanned(value, "a field with `skip` takes no other attribute"));
        }
        // An alias for an integer has no `step`.
        if values[1].is_some() && names(&field.ty, &syn::Ident::new("Decimal", field.ty.span())) {
            values.iter_mut().flatten().for_each(|value| AsText.visit_expr_mut(value));
        }
        let [range, step, cell, cuts, margin, one_of, len, chars] = values;
        let letters = match (len, chars, &one_of) {
            (None, None, _) => None,
            (Some(len), Some(chars), None) => Some((len, chars)),
            (Some(lone), ..) | (_, Some(lone), _) => {
                return Err(syn::Error::new_spanned(
                    lone,
                    "a text takes `one_of`, or both `len` and `chars`",
                ));
            }
        };
        let (ty, span) = (field.ty.clone(), syn::Field { attrs: Vec::new(), ..field.clone() }.span());
        let field = FieldDeclaration {
            member,
            span,
            ty,
            is_skipped,
            range,
            step,
            cell,
            cuts,
            margin,
            one_of,
            letters,
            was,
        };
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
            if let syn::Type::Path(ty) = &self.ty
                && let Some(last) = ty.path.segments.last().filter(|last| !last.arguments.is_none())
                && COLLECTIONS.iter().any(|name| last.ident == name)
            {
                let help = "use an array of `Option`s or of `bool`s, or leave it out with `#[anosy(skip)]`";
                return Err(unsupported(&self.ty, "a secret cannot hold a collection of any size", help));
            }
            let lowered = annotation(&self.ty)?;
            let is_text = |ty: &syn::Type| matches!(ty, syn::Type::Path(ty) if ty.path.is_ident("String") || ty.path.is_ident("str"));
            if lowered.types.iter().any(|ty| is_text(&ty.syntax))
                && self.one_of.is_none()
                && self.letters.is_none()
            {
                let help = "add `#[anosy(one_of = [\"a\", \"b\"])]` or `#[anosy(len = 5, chars = \"0123456789\")]`, or leave it out with `#[anosy(skip)]`";
                return Err(unsupported(&self.ty, "a secret text needs a list of its candidates", help));
            }
            let ty = lowered.body.function.result;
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

/// Turns numbers into texts, which keep all the digits of a decimal.
struct AsText;

impl VisitMut for AsText {
    fn visit_expr_mut(&mut self, expr: &mut syn::Expr) {
        let number = match &*expr {
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(_) | syn::Lit::Float(_), .. })
            | syn::Expr::Unary(_) => expr.to_token_stream(),
            syn::Expr::Macro(call)
                if call.mac.path.segments.last().is_some_and(|last| last.ident == "dec") =>
            {
                call.mac.tokens.clone()
            }
            _ => return visit_mut::visit_expr_mut(self, expr),
        };
        let text = syn::LitStr::new(&number.to_string().replace(' ', ""), expr.span());
        *expr = syn::Expr::Lit(syn::ExprLit { attrs: Vec::new(), lit: text.into() });
    }
}

/// The value of a `was`.
pub(super) fn earlier_name(meta: &syn::meta::ParseNestedMeta<'_>) -> syn::Result<syn::LitStr> {
    let name: syn::LitStr = meta.value()?.parse()?;
    let is_word =
        |word: &str| !word.is_empty() && word.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    match name.value().split('.').all(is_word) {
        true => Ok(name),
        false => Err(syn::Error::new_spanned(name, "expected the earlier name, as in `was = \"old\"`")),
    }
}

pub(super) fn own_attributes(attributes: &[syn::Attribute]) -> impl Iterator<Item = &syn::Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("anosy"))
}

fn has_float(ty: &TypeExpr) -> bool {
    match ty {
        TypeExpr::Tuple(parts) => parts.iter().any(has_float),
        TypeExpr::Array(inner, _) | TypeExpr::Option(inner) => has_float(inner),
        TypeExpr::Result(parts) => has_float(&parts[0]),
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
