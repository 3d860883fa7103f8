//! Structured values whose integers are terms: merging, comparing and flattening them.

use std::rc::Rc;

use super::iterators::Iter;
use super::{Flow, Machine, ill_typed};
use crate::ast::ExprId;
use crate::layout::Shape;
use crate::term::{Id, Node, Unary};
use crate::{Error, FloatType, Int, Layout, Scale, TimeType, Type, Value, deeper, limits};

/// A value during elaboration. It has the same form as a [`Value`].
#[derive(Clone)]
pub(super) enum Sym {
    /// `()`, a variable that is not yet assigned, or the content of a certain `None`.
    Nothing,
    /// A value on which every operation is an error.
    Opaque,
    Scalar(Id),
    /// A float, by its rank.
    Float(FloatType, Id),
    Group(Rc<[Sym]>),
    /// The condition that it is `Some`, and the content in that case.
    Option(Id, Rc<Sym>),
    Iter(Rc<Iter>),
    /// A closure, with the locals as they were when it was written.
    Closure(ExprId, Rc<[Sym]>),
}

impl Sym {
    pub(super) fn none() -> Sym {
        Sym::Option(Id::FALSE, Rc::new(Sym::Nothing))
    }

    pub(super) fn some_if(present: Id, content: Sym) -> Sym {
        Sym::Option(present, Rc::new(content))
    }

    pub(super) fn pair(first: Sym, second: Sym) -> Sym {
        Sym::Group(Rc::new([first, second]))
    }

    pub(super) fn scalar(&self) -> Flow<Id> {
        match self {
            Sym::Scalar(id) => Ok(*id),
            _ => Err(ill_typed()),
        }
    }

    /// The term of a scalar or a float.
    pub(super) fn ordinal(&self) -> Flow<Id> {
        if let Sym::Float(_, rank) = self { Ok(*rank) } else { self.scalar() }
    }

    /// A value of the scalar type `ty`.
    pub(super) fn of_scalar(ty: &Type, ordinal: Id) -> Sym {
        if let Type::Float(float) = ty { Sym::Float(*float, ordinal) } else { Sym::Scalar(ordinal) }
    }

    pub(super) fn parts(&self) -> Flow<&[Sym]> {
        match self {
            Sym::Group(parts) => Ok(parts),
            _ => Err(ill_typed()),
        }
    }

    pub(super) fn option(&self) -> Flow<(Id, &Sym)> {
        match self {
            Sym::Option(present, content) => Ok((*present, content)),
            _ => Err(ill_typed()),
        }
    }

    /// The first and last member of a range.
    pub(super) fn ends(&self) -> Flow<(Id, Id)> {
        match self.parts()? {
            [first, last, _] => Ok((first.ordinal()?, last.ordinal()?)),
            _ => Err(ill_typed()),
        }
    }

    /// Whether this is a range such as `a..`.
    pub(super) fn is_endless(&self) -> bool {
        matches!(self.parts(), Ok([_, _, Sym::Scalar(Id::TRUE)]))
    }
}

impl Machine {
    /// A value of this `shape`, a part of `layout`, whose leaves are the variables that `position` names.
    pub(super) fn variables(
        &mut self,
        layout: &Layout,
        shape: &Shape,
        position: &dyn Fn(usize) -> usize,
    ) -> Sym {
        match shape {
            Shape::Scalar(leaf) => {
                let (index, leaf) = (self.terms.variable(position(*leaf)), &layout.leaves()[*leaf]);
                let ordinal = match leaf.scale {
                    _ if leaf.ty == Type::Bool => self.terms.at_least(index, &Int::ONE),
                    Scale::Plain | Scale::Days => index,
                    Scale::Float(step) => self.terms.make(Node::Unary(Unary::Candidate(step), index)),
                    Scale::Seconds(_) => self.terms.affine(index, leaf.scale.value(&Int::ONE), 0),
                };
                Sym::of_scalar(&leaf.ty, ordinal)
            }
            Shape::Group(parts) => {
                Sym::Group(parts.iter().map(|part| self.variables(layout, part, position)).collect())
            }
            Shape::Option { leaves, none, content } => {
                let first = self.terms.variable(position(leaves.start));
                Sym::some_if(
                    self.terms.at_least(first, &(none + 1)),
                    self.variables(layout, content, position),
                )
            }
            Shape::Skipped => Sym::Opaque,
        }
    }

    pub(super) fn lift(&mut self, value: &Value) -> Sym {
        self.steps += 1;
        match value {
            Value::Scalar(value) => self.number(value.clone()),
            Value::Group(parts) => Sym::Group(parts.iter().map(|part| self.lift(part)).collect()),
            Value::Float(value) => self.float(*value),
            Value::Opaque => Sym::Opaque,
            Value::Option(None) => Sym::none(),
            Value::Option(Some(content)) => Sym::some_if(Id::TRUE, self.lift(content)),
        }
    }

    /// The value of `sym`, if it has no variables.
    pub(super) fn concrete(&mut self, sym: &Sym) -> Option<Value> {
        self.spend(1).ok()?;
        Some(match sym {
            Sym::Nothing => Value::Group(Vec::new()),
            Sym::Opaque => Value::Opaque,
            Sym::Scalar(id) => Value::Scalar(self.terms.as_constant(*id)?.clone()),
            Sym::Float(ty, rank) => Value::Float(ty.at(self.terms.as_constant(*rank)?)),
            Sym::Group(parts) => {
                Value::Group(deeper(|| parts.iter().map(|part| self.concrete(part)).collect::<Option<_>>())?)
            }
            Sym::Option(Id::FALSE, _) => Value::Option(None),
            Sym::Option(Id::TRUE, content) => {
                Value::Option(Some(Box::new(deeper(|| self.concrete(content))?)))
            }
            _ => return None,
        })
    }

    pub(super) fn number(&mut self, value: impl Into<Int>) -> Sym {
        Sym::Scalar(self.terms.constant(value))
    }

    /// The term of a `bool`.
    pub(super) fn condition(&self, sym: &Sym) -> Flow<Id> {
        sym.scalar().ok().filter(|id| self.terms.node(*id).is_condition()).ok_or_else(ill_typed)
    }

    /// The value of a length or a count, which must be public.
    pub(super) fn public_count(&self, sym: &Sym, what: &str) -> Flow<usize> {
        let count = self.terms.as_constant(sym.scalar()?).ok_or_else(|| self.not_constant(what))?;
        count.to().ok_or_else(ill_typed)
    }

    /// `a` where `condition` holds and `b` elsewhere.
    pub(super) fn choose(&mut self, condition: Id, a: &Sym, b: &Sym) -> Flow {
        self.spend(1)?;
        Ok(match (a, b) {
            (Sym::Nothing, other) | (other, Sym::Nothing) => other.clone(),
            _ if condition == Id::TRUE => a.clone(),
            _ if condition == Id::FALSE => b.clone(),
            (Sym::Scalar(a), Sym::Scalar(b)) => Sym::Scalar(self.terms.ite(condition, *a, *b)),
            (Sym::Float(ty, a), Sym::Float(_, b)) => Sym::Float(*ty, self.terms.ite(condition, *a, *b)),
            (Sym::Opaque, _) | (_, Sym::Opaque) => Sym::Opaque,
            (Sym::Group(x), Sym::Group(y)) if Rc::ptr_eq(x, y) => a.clone(),
            (Sym::Group(a), Sym::Group(b)) if a.len() == b.len() => Sym::Group(deeper(|| {
                a.iter().zip(b.iter()).map(|(a, b)| self.choose(condition, a, b)).collect::<Flow<_>>()
            })?),
            (Sym::Option(has_a, a), Sym::Option(has_b, b)) => Sym::some_if(
                self.terms.ite(condition, *has_a, *has_b),
                deeper(|| self.choose(condition, a, b))?,
            ),
            (Sym::Iter(x), Sym::Iter(y)) if Rc::ptr_eq(x, y) => a.clone(),
            (Sym::Group(_) | Sym::Iter(_), _) => {
                return Err(self.not_constant("the length of a slice or an iterator"));
            }
            _ => return Err(ill_typed()),
        })
    }

    /// The item at `index`, which is taken to be in bounds. `first` is the position of `items[0]`.
    pub(super) fn select(&mut self, items: &[Sym], first: usize, index: Id) -> Flow {
        if items.len() <= 1 {
            return Ok(items.first().cloned().unwrap_or(Sym::Nothing));
        }
        let (low, high) = items.split_at(items.len() / 2);
        let is_high = self.terms.at_least(index, &Int::from(first + low.len()));
        let low_item = if is_high == Id::TRUE { Sym::Nothing } else { self.select(low, first, index)? };
        let high_item =
            if is_high == Id::FALSE { Sym::Nothing } else { self.select(high, first + low.len(), index)? };
        self.choose(is_high, &high_item, &low_item)
    }

    /// `a == b`, as `derive(PartialEq)` has it.
    pub(super) fn equal(&mut self, a: &Sym, b: &Sym) -> Flow<Id> {
        self.spend(1)?;
        Ok(match (a, b) {
            (Sym::Nothing, _) | (_, Sym::Nothing) => Id::TRUE,
            (Sym::Scalar(a), Sym::Scalar(b)) => self.terms.eq(*a, *b),
            (Sym::Float(ty, a), Sym::Float(_, b)) => self.floats_equal(*ty, *a, *b),
            (Sym::Opaque, _) | (_, Sym::Opaque) => return Err(unreadable()),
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
            _ => return Err(ill_typed()),
        })
    }

    /// `a < b`, as `derive(PartialOrd)` has it.
    pub(super) fn less(&mut self, a: &Sym, b: &Sym, ty: &Type) -> Flow<Id> {
        self.spend(1)?;
        Ok(match (a, b) {
            (Sym::Nothing, _) | (_, Sym::Nothing) => Id::FALSE,
            (Sym::Scalar(a), Sym::Scalar(b)) => {
                let (a, b) = (self.as_number(*a, ty)?, self.as_number(*b, ty)?);
                self.terms.lt(a, b)
            }
            (Sym::Float(ty, a), Sym::Float(_, b)) => self.float_less(*ty, *a, *b),
            (Sym::Opaque, _) | (_, Sym::Opaque) => return Err(unreadable()),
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
            _ => return Err(ill_typed()),
        })
    }

    /// `a <= b`. A NaN makes that differ from `!(b < a)`.
    pub(super) fn at_most(&mut self, a: &Sym, b: &Sym, ty: &Type) -> Flow<Id> {
        let above = self.less(b, a, ty)?;
        if matches!(a, Sym::Float(..)) || ty.any(&|part| matches!(part, Type::Float(_))) {
            let ways = [self.less(a, b, ty)?, self.equal(a, b)?];
            return Ok(self.terms.any(ways));
        }
        Ok(self.terms.not(above))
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

    /// Appends the integers of an answer, in the form that [`Value::from_outcome`] reads.
    /// They are 0 where `present` fails, so that all `None`s are one outcome.
    pub(super) fn flatten(
        &mut self,
        sym: Option<&Sym>,
        ty: &Type,
        present: Id,
        out: &mut Vec<Id>,
    ) -> Result<(), Error> {
        self.steps += 1;
        if out.len() > limits::FIELDS || self.steps > 2 * limits::ELABORATION_STEPS {
            return Err(Error::limit("fields in one value", limits::FIELDS));
        }
        let parts = sym.and_then(|sym| sym.parts().ok());
        match (ty, ty.arity()) {
            (Type::Time(TimeType::OffsetDateTime), _) => {
                return Err(Error::unsupported(
                    "a query cannot answer with `OffsetDateTime`, whose offset it does not keep",
                ));
            }
            (Type::Skipped, _) => {
                return Err(Error::unsupported("a query cannot answer with a field that has `skip`"));
            }
            (Type::Bool | Type::Int(_) | Type::Float(_) | Type::Time(_) | Type::Enum(_), _) => {
                let value = sym.and_then(|sym| sym.ordinal().ok()).unwrap_or(Id::FALSE);
                out.push(self.terms.ite(present, value, Id::FALSE));
            }
            (Type::Option(inner), _) => {
                let (has, content) = sym.and_then(|sym| sym.option().ok()).unzip();
                let present = self.terms.all([present, has.unwrap_or(Id::FALSE)]);
                out.push(present);
                deeper(|| self.flatten(content, inner, present, out))?;
            }
            (Type::Tuple(_) | Type::Struct(_) | Type::Array(..), Some(arity))
                if parts.is_none_or(|parts| parts.len() == arity) =>
            {
                for position in 0..arity {
                    deeper(|| {
                        self.flatten(parts.map(|parts| &parts[position]), ty.part(position), present, out)
                    })?;
                }
            }
            (Type::Unknown, _) if matches!(sym, None | Some(Sym::Nothing)) => {}
            (Type::Unknown, _) => return Err(crate::infer::unknown_type()),
            _ => {
                let help = "answer with a bool, an enum, a small integer, or a tuple or `Option` of those";
                return Err(Error::unsupported(format!("a query cannot answer with `{ty}`")).with_help(help));
            }
        }
        Ok(())
    }
}

fn unreadable() -> super::Stop {
    Error::unsupported("this comparison includes a field that no query can read")
        .with_help("compare the other fields one by one")
        .into()
}
