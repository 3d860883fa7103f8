//! Lowering of patterns.

use syn::Token;
use syn::punctuated::Punctuated;

use super::calls::is_option_variant;
use super::{Lowerer, is_capitalized, member_name, name_of, segment_names};
use crate::ast::{Constructor, Pat, TypeExpr};

impl Lowerer {
    /// Lowers `pat` and brings the names that it binds into scope.
    pub(super) fn pattern(&mut self, pat: &syn::Pat) -> syn::Result<Pat> {
        self.subpattern(pat, self.scope.len())
    }

    /// The same for a pattern that cannot fail, in which even a capitalised name is a variable.
    pub(super) fn irrefutable(&mut self, pat: &syn::Pat) -> syn::Result<Pat> {
        self.is_irrefutable = true;
        let lowered = self.pattern(pat);
        self.is_irrefutable = false;
        lowered
    }

    pub(super) fn annotated_pattern(
        &mut self,
        pat: &syn::Pat,
        is_irrefutable: bool,
    ) -> syn::Result<(Pat, TypeExpr)> {
        let (pat, ty) =
            if let syn::Pat::Type(typed) = pat { (&*typed.pat, Some(&typed.ty)) } else { (pat, None) };
        let pat = if is_irrefutable { self.irrefutable(pat) } else { self.pattern(pat) }?;
        Ok((pat, ty.map_or(Ok(TypeExpr::Infer), |ty| self.ty(ty))?))
    }

    pub(super) fn constructor(&mut self, path: &syn::Path) -> Constructor {
        self.out.body.constructors.push(segment_names(path).pop().unwrap_or_default());
        self.out.constructors.push(path.clone());
        self.out.constructors.len() - 1
    }

    /// The whole pattern's names start at `first` in the scope; its alternatives share them.
    fn subpattern(&mut self, pat: &syn::Pat, first: usize) -> syn::Result<Pat> {
        Ok(match pat {
            syn::Pat::Wild(_) | syn::Pat::Rest(_) => Pat::Wild,
            syn::Pat::Paren(syn::PatParen { pat, .. })
            | syn::Pat::Reference(syn::PatReference { pat, .. }) => self.subpattern(pat, first)?,
            syn::Pat::Ident(syn::PatIdent { ident, subpat: None, .. })
                if is_capitalized(ident) && !self.is_irrefutable =>
            {
                self.path_pattern(syn::ExprPath {
                    attrs: Vec::new(),
                    qself: None,
                    path: ident.clone().into(),
                })?
            }
            syn::Pat::Ident(binding) => {
                if binding.by_ref.is_some() && binding.mutability.is_some() {
                    return Err(super::unsupported(
                        pat,
                        "a query cannot borrow mutably in a pattern",
                        "bind a copy with `mut`",
                    ));
                }
                let name = name_of(&binding.ident);
                let shared = self.scope[first..]
                    .iter()
                    .find(|(bound, _)| name_of(bound) == name)
                    .map(|(_, local)| *local);
                let local = shared.unwrap_or_else(|| self.declare(&binding.ident));
                self.mutable.extend(binding.mutability.map(|_| local));
                let inner =
                    binding.subpat.as_ref().map(|(_, inner)| self.subpattern(inner, first)).transpose()?;
                Pat::Bind(local, Box::new(inner.unwrap_or(Pat::Wild)))
            }
            syn::Pat::Path(path) => self.path_pattern(path.clone())?,
            syn::Pat::Lit(literal) => Pat::Equal(self.expr(&syn::Expr::Lit(literal.clone()))?),
            syn::Pat::Range(range) => Pat::Within(self.range(range)?),
            syn::Pat::Or(or) => {
                // Together the alternatives may cover all values, each with a variant.
                self.is_irrefutable = false;
                Pat::Or(or.cases.iter().map(|case| self.subpattern(case, first)).collect::<syn::Result<_>>()?)
            }
            syn::Pat::Tuple(tuple) => self.sequence(TypeExpr::Infer, &tuple.elems, first)?,
            syn::Pat::Slice(slice) => {
                self.sequence(TypeExpr::Array(Box::default(), None), &slice.elems, first)?
            }
            syn::Pat::TupleStruct(some) if is_option_variant(&some.path, "Some") && some.elems.len() == 1 => {
                Pat::Option(Some(Box::new(self.subpattern(&some.elems[0], first)?)))
            }
            syn::Pat::TupleStruct(tuple) => Pat::Struct(
                self.constructor(&tuple.path),
                self.sequence(TypeExpr::Infer, &tuple.elems, first)?.into(),
            ),
            syn::Pat::Struct(record) => {
                let fields = record
                    .fields
                    .iter()
                    .map(|field| Ok((member_name(&field.member), self.subpattern(&field.pat, first)?)));
                let fields = fields.collect::<syn::Result<_>>()?;
                Pat::Struct(self.constructor(&record.path), Pat::Fields(fields).into())
            }
            _ => return Err(syn::Error::new_spanned(pat, "this pattern is not in the query language")),
        })
    }

    fn path_pattern(&mut self, path: syn::ExprPath) -> syn::Result<Pat> {
        if is_option_variant(&path.path, "None") {
            return Ok(Pat::Option(None));
        }
        self.expr(&syn::Expr::Path(path)).map(Pat::Equal)
    }

    fn sequence(
        &mut self,
        ty: TypeExpr,
        parts: &Punctuated<syn::Pat, Token![,]>,
        first: usize,
    ) -> syn::Result<Pat> {
        let is_rest = |part: &syn::Pat| match part {
            syn::Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => {
                matches!(**inner, syn::Pat::Rest(_))
            }
            _ => matches!(part, syn::Pat::Rest(_)),
        };
        let mut before =
            parts.iter().map(|part| self.subpattern(part, first)).collect::<syn::Result<Vec<_>>>()?;
        let Some(position) = parts.iter().position(is_rest) else {
            return Ok(Pat::Sequence { ty, before, rest: None, after: Vec::new() });
        };
        let after = before.split_off(position + 1);
        Ok(Pat::Sequence { ty, rest: before.pop().map(Box::new), before, after })
    }
}
