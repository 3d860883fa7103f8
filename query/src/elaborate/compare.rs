//! Comparisons of structured values, as the derived ones have them.

use super::{Flow, Machine, Sym, ill_typed};
use crate::term::{Binary, Id};
use crate::{Error, Type, deeper};

/// Fails if the parts that stand for a value of `ty` do not tell whether two are equal.
pub(super) fn comparable(ty: &Type) -> Flow<()> {
    // Sets have any order, and the members of a range of floats do not tell its ends.
    let is_loose = |part: &Type| {
        matches!((part, part.part(0)), (Type::Set(_) | Type::Map(_), _) | (Type::Range(_), Type::Float(_)))
    };
    match ty.any(&is_loose) {
        true => Err(Error::unsupported("a query cannot compare whole sets, maps or ranges of floats").into()),
        false => Ok(()),
    }
}

impl Machine {
    /// `a == b`.
    pub(super) fn equal(&mut self, a: &Sym, b: &Sym) -> Flow<Id> {
        self.spend(1)?;
        Ok(match (a, b) {
            (Sym::Nothing, _) | (_, Sym::Nothing) => Id::TRUE,
            (Sym::Scalar(a) | Sym::Noted(a, _), Sym::Scalar(b) | Sym::Noted(b, _)) => self.terms.eq(*a, *b),
            (Sym::Float(ty, a), Sym::Float(_, b)) => self.floats_equal(*ty, *a, *b),
            (Sym::Opaque, _) | (_, Sym::Opaque) => return Err(unreadable()),
            (Sym::Either(..), _) | (_, Sym::Either(..)) => self.in_each_case(a, b, &Self::equal)?,
            (Sym::Text(a), Sym::Text(b)) => self.texts_equal(a, b),
            (Sym::Group(a), Sym::Group(b)) if a.len() != b.len() => Id::FALSE,
            (Sym::Group(a), Sym::Group(b)) => {
                let parts = deeper(|| {
                    a.iter().zip(b.iter()).map(|(a, b)| self.equal(a, b)).collect::<Flow<Vec<_>>>()
                })?;
                self.terms.all(parts)
            }
            (Sym::Option(has_a, a), Sym::Option(has_b, b)) => {
                let same = deeper(|| self.equal(a, b))?;
                let (both, lacks_b) = (self.terms.all([*has_b, same]), self.terms.not(*has_b));
                self.terms.ite(*has_a, both, lacks_b)
            }
            (Sym::Variant(..), Sym::Variant(..)) => {
                self.in_one_variant(a, b, &|this, a, b, _| this.equal(a, b))?
            }
            _ => return Err(ill_typed()),
        })
    }

    /// `a < b`.
    pub(super) fn less(&mut self, a: &Sym, b: &Sym, ty: &Type) -> Flow<Id> {
        self.spend(1)?;
        Ok(match (a, b) {
            (Sym::Nothing, _) | (_, Sym::Nothing) => Id::FALSE,
            (Sym::Scalar(a) | Sym::Noted(a, _), Sym::Scalar(b) | Sym::Noted(b, _)) => {
                let (a, b) = (self.as_number(*a, ty)?, self.as_number(*b, ty)?);
                self.terms.lt(a, b)
            }
            (Sym::Float(ty, a), Sym::Float(_, b)) => self.float_less(*ty, *a, *b),
            (Sym::Opaque, _) | (_, Sym::Opaque) => return Err(unreadable()),
            (Sym::Either(..), _) | (_, Sym::Either(..)) => {
                self.in_each_case(a, b, &|this, a, b| this.less(a, b, ty))?
            }
            // The order of the code points is that of the bytes.
            (Sym::Text(a), Sym::Text(b)) => {
                let [a, b] = [a, b].map(|text| Sym::Group(self.codes(text).into()));
                self.less(&a, &b, &Type::Unknown)?
            }
            (Sym::Group(a), Sym::Group(b)) => {
                let mut rest = Id::from(a.len() < b.len());
                for (position, (a, b)) in a.iter().zip(b.iter()).enumerate().rev() {
                    let (less, equal) = (deeper(|| self.less(a, b, ty.part(position)))?, self.equal(a, b)?);
                    let tied = self.terms.all([equal, rest]);
                    rest = self.terms.any([less, tied]);
                }
                rest
            }
            (Sym::Option(has_a, a), Sym::Option(has_b, b)) => {
                let less = deeper(|| self.less(a, b, ty.part(0)))?;
                let below = self.terms.ite(*has_a, less, Id::TRUE);
                self.terms.all([*has_b, below])
            }
            (Sym::Variant(x, _), Sym::Variant(y, _)) => {
                let by_variant = self.less(&Sym::Scalar(*x), &Sym::Scalar(*y), ty)?;
                let by_fields =
                    self.in_one_variant(a, b, &|this, a, b, position| this.less(a, b, ty.part(position)))?;
                self.terms.any([by_variant, by_fields])
            }
            _ => return Err(ill_typed()),
        })
    }

    /// `a <= b`. A NaN makes that differ from `!(b < a)`.
    pub(super) fn at_most(&mut self, a: &Sym, b: &Sym, ty: &Type) -> Flow<Id> {
        if let (Sym::Float(ty, a), Sym::Float(_, b)) = (a, b) {
            return Ok(self.float_at_most(*ty, *a, *b));
        }
        let above = self.less(b, a, ty)?;
        if ty.any(&|part| matches!(part, Type::Float(_))) {
            let ways = [self.less(a, b, ty)?, self.equal(a, b)?];
            return Ok(self.terms.any(ways));
        }
        Ok(self.terms.not(above))
    }

    /// What `cmp` gives.
    pub(super) fn ordering(&mut self, a: &Sym, b: &Sym, ty: &Type) -> Flow {
        let (less, greater) = (self.less(a, b, ty)?, self.less(b, a, ty)?);
        let sign = self.terms.sub(greater, less);
        Ok(Sym::Scalar(self.terms.affine(sign, 1, 1)))
    }

    /// `Ord::min` or `Ord::max`.
    pub(super) fn extreme(&mut self, name: &str, a: &Sym, b: &Sym, ty: &Type) -> Flow {
        if let (Type::Int(_) | Type::Foreign(_), Sym::Scalar(a), Sym::Scalar(b)) = (ty, a, b) {
            let op = if name == "min" { Binary::Min } else { Binary::Max };
            return Ok(Sym::Scalar(self.terms.extreme(op, *a, *b)));
        } else if matches!(a, Sym::Float(..)) {
            return Err(crate::infer::unknown_type().into());
        }
        let descending = self.less(b, a, ty)?;
        if name == "min" { self.choose(descending, b, a) } else { self.choose(descending, a, b) }
    }

    /// A scalar as `as` sees it: an enum is its discriminant.
    pub(super) fn as_number(&mut self, scalar: Id, ty: &Type) -> Flow<Id> {
        let Type::Enum(def) = ty else { return Ok(scalar) };
        let first = def.variants.first().map(|variant| variant.discriminant.clone()).unwrap_or_default();
        if def.variants.iter().zip(0..).all(|(variant, position)| variant.discriminant == &first + position) {
            return Ok(self.terms.affine(scalar, 1, first));
        }
        let discriminants: Vec<Sym> =
            def.variants.iter().map(|variant| self.number(variant.discriminant.clone())).collect();
        self.select(&discriminants, 0, scalar)?.scalar()
    }

    fn in_each_case(
        &mut self,
        a: &Sym,
        b: &Sym,
        test: &dyn Fn(&mut Self, &Sym, &Sym) -> Flow<Id>,
    ) -> Flow<Id> {
        self.spread(&[a.clone(), b.clone()], &mut |this, both| {
            test(this, &both[0], &both[1]).map(Sym::Scalar)
        })?
        .scalar()
    }

    /// The condition that `a` and `b` are the same variant, and that `test` holds of their fields.
    fn in_one_variant(&mut self, a: &Sym, b: &Sym, test: &PayloadTest<'_>) -> Flow<Id> {
        let (Sym::Variant(x, payloads), y) = (a, b.tag()?) else { return Err(ill_typed()) };
        let mut ways = Vec::new();
        for (position, own) in payloads.iter() {
            let are_it = [*x, y].map(|tag| self.terms.equals(tag, &(*position).into()));
            if let Some(other) = b.payload(*position).filter(|_| !are_it.contains(&Id::FALSE)) {
                let holds = deeper(|| test(self, own, other, *position))?;
                ways.push(self.terms.all(are_it.into_iter().chain([holds])));
            }
        }
        Ok(self.terms.any(ways))
    }
}

/// It is also given the position of the variant.
type PayloadTest<'a> = dyn Fn(&mut Machine, &Sym, &Sym, usize) -> Flow<Id> + 'a;

fn unreadable() -> super::Stop {
    Error::unsupported("this comparison includes a field that no query can read")
        .with_help("compare the other fields one by one")
        .into()
}
