//! The types that patterns bind and ask for.

use std::sync::Arc;

use super::Inference;
use crate::ast::Pat;
use crate::{Error, Type, deeper};

impl Inference<'_> {
    pub(super) fn pattern(&mut self, pat: &Pat, ty: &Type) -> Result<(), Error> {
        deeper(|| match pat {
            Pat::Wild => Ok(()),
            Pat::Bind(local, inner) => {
                self.unifier.unify(&self.locals[*local], ty)?;
                self.pattern(inner, ty)
            }
            Pat::Equal(value) => self.expect(*value, ty),
            Pat::Within(range) => self.expect(*range, &Type::Range(Arc::new(ty.clone()))),
            Pat::Or(cases) => cases.iter().try_for_each(|case| self.pattern(case, ty)),
            Pat::Option(inner) => {
                let content = self.unifier.fresh();
                self.unifier.unify(ty, &content.clone().optional())?;
                inner.iter().try_for_each(|inner| self.pattern(inner, &content))
            }
            Pat::Struct(constructor, fields) => {
                self.constructed(*constructor, ty).and_then(|ty| self.pattern(fields, &ty))
            }
            Pat::Fields(fields) => fields
                .iter()
                .try_for_each(|(name, field)| self.member(ty, name).and_then(|ty| self.pattern(field, &ty))),
            Pat::Sequence { ty: annotation, before, rest, after } => {
                self.annotate(ty, annotation)?;
                if rest.is_none() && matches!(self.unifier.shallow(ty), Type::Variable(_)) {
                    let tuple = Type::Tuple(before.iter().map(|_| self.unifier.fresh()).collect());
                    self.unifier.unify(ty, &tuple)?;
                }
                self.sequence(&self.known(ty)?, before, rest.as_deref(), after)
            }
        })
    }

    fn sequence(
        &mut self,
        ty: &Type,
        before: &[Pat],
        rest: Option<&Pat>,
        after: &[Pat],
    ) -> Result<(), Error> {
        let listed = before.len() + after.len();
        let arity = match (ty, ty.arity()) {
            (Type::Array(..), _) => listed,
            (_, Some(arity)) if arity == listed || (arity > listed && rest.is_some()) => arity,
            _ => return Err(Error::unsupported(format!("this pattern does not fit `{ty}`"))),
        };
        let positions = (0..before.len()).chain(arity - after.len()..arity);
        before.iter().chain(after).zip(positions).try_for_each(|(part, position)| {
            let own = self.unifier.adopt(ty.part(position));
            self.pattern(part, &own)
        })?;
        rest.iter().try_for_each(|rest| self.pattern(rest, &Type::Array(Arc::new(ty.part(0).clone()), None)))
    }
}
