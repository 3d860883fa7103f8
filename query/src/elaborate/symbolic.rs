//! Structured values whose integers are terms, and how two of them are merged.

use std::rc::Rc;

use super::iterators::Iter;
use super::places::Place;
use super::text::Text;
use super::{Flow, Machine, Stop, ill_typed};
use crate::ast::ExprId;
use crate::shape::Shape;
use crate::term::{Id, Node, Unary};
use crate::{FloatType, Int, Layout, Scale, Type, Value, deeper};

/// A value during elaboration. It has the same form as a [`Value`].
#[derive(Clone)]
pub(super) enum Sym {
    /// `()`, a variable that is not yet assigned, or the content of a certain `None`.
    Nothing,
    /// A value on which every operation is an error.
    Opaque,
    Scalar(Id),
    /// A scalar and its note.
    Noted(Id, Id),
    /// A float, by its rank.
    Float(FloatType, Id),
    Text(Text),
    Group(Rc<[Sym]>),
    /// The condition that it is `Some`, and the content in that case.
    Option(Id, Rc<Sym>),
    /// The position of an enum's variant, and the fields of each variant that it may be.
    Variant(Id, Rc<[(usize, Sym)]>),
    /// The first where the condition holds and the second elsewhere, for values whose lengths may differ.
    Either(Id, Rc<[Sym; 2]>),
    Iter(Rc<Iter>),
    /// A closure, with the locals as they were when it was written.
    Closure(ExprId, Rc<[Sym]>),
    /// A mutable reference. Only a variable or an iterator holds one.
    Place(Rc<Place>),
}

impl Sym {
    pub(super) fn none() -> Sym {
        Sym::Option(Id::FALSE, Rc::new(Sym::Nothing))
    }

    pub(super) fn some_if(present: Id, content: Sym) -> Sym {
        Sym::Option(present, Rc::new(content))
    }

    /// `Some` of `content`, if there is one.
    pub(super) fn of_option(content: Option<Sym>) -> Sym {
        content.map_or_else(Sym::none, |content| Sym::some_if(Id::TRUE, content))
    }

    /// `Err(error)` where the condition `fails` holds, and `Ok(content)` elsewhere.
    pub(super) fn result(fails: Id, content: Sym, error: Sym) -> Sym {
        Sym::Variant(
            fails,
            Rc::new([(0, content), (1, error)].map(|(at, only)| (at, Sym::Group(Rc::new([only]))))),
        )
    }

    pub(super) fn pair(first: Sym, second: Sym) -> Sym {
        Sym::Group(Rc::new([first, second]))
    }

    pub(super) fn scalar(&self) -> Flow<Id> {
        match self {
            Sym::Scalar(id) | Sym::Noted(id, _) => Ok(*id),
            _ => Err(ill_typed()),
        }
    }

    pub(super) fn note(&self) -> Id {
        if let Sym::Noted(_, note) = self { *note } else { Id::FALSE }
    }

    pub(super) fn noted(id: Id, note: Id) -> Sym {
        if note == Id::FALSE { Sym::Scalar(id) } else { Sym::Noted(id, note) }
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

    /// The position of an enum's variant.
    pub(super) fn tag(&self) -> Flow<Id> {
        if let Sym::Variant(tag, _) = self { Ok(*tag) } else { self.scalar() }
    }

    /// The fields of the variant at `position`, unless it is certainly another.
    pub(super) fn payload(&self, position: usize) -> Option<&Sym> {
        let Sym::Variant(_, payloads) = self else { return None };
        payloads.iter().find(|(own, _)| *own == position).map(|(_, payload)| payload)
    }

    /// The only field of the variant at `position`.
    pub(super) fn held(&self, position: usize) -> Sym {
        self.payload(position)
            .and_then(|payload| payload.parts().ok()?.first().cloned())
            .unwrap_or(Sym::Nothing)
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
                let ordinal = match (&leaf.ty, leaf.scale) {
                    (Type::Listed(texts), _) => return self.one_of(texts, 0, index),
                    (Type::Bool, _) => self.terms.at_least(index, &Int::ONE),
                    (_, Scale::Plain | Scale::Days) => index,
                    (_, Scale::Float(step)) => self.terms.make(Node::Unary(Unary::Candidate(step), index)),
                    (_, Scale::Seconds(_) | Scale::Decimal(_)) => {
                        self.terms.affine(index, leaf.scale.value(&Int::ONE), 0)
                    }
                    (_, Scale::Chars) => {
                        let is_late = self.terms.at_least(index, &Scale::SURROGATES.start.into());
                        let gap =
                            self.terms.affine(is_late, Scale::SURROGATES.end - Scale::SURROGATES.start, 0);
                        self.terms.add(index, gap)
                    }
                };
                Sym::of_scalar(&leaf.ty, ordinal)
            }
            Shape::Letters(leaves) => {
                let indices: Vec<Id> =
                    leaves.clone().map(|leaf| self.terms.variable(position(leaf))).collect();
                Sym::Text(Text::drawn(&indices, &layout.leaves()[leaves.start].ty))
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
            Shape::Choice(choice) => {
                let tag = self.terms.variable(position(choice.leaves.start));
                let payloads =
                    choice.variants.iter().map(|(_, fields)| self.variables(layout, fields, position));
                Sym::Variant(tag, payloads.enumerate().collect())
            }
            Shape::Skipped => Sym::Opaque,
        }
    }

    pub(super) fn lift(&mut self, value: &Value) -> Sym {
        self.steps += 1;
        match value {
            Value::Scalar(value) => self.number(value.clone()),
            Value::Noted(value, note) => {
                Sym::noted(self.terms.constant(value.clone()), self.terms.constant(note.clone()))
            }
            Value::Text(text) => Sym::Text(Text::Known(text.clone())),
            Value::Group(parts) => Sym::Group(deeper(|| parts.iter().map(|part| self.lift(part)).collect())),
            Value::Float(value) => self.float(*value),
            Value::Opaque => Sym::Opaque,
            Value::Option(None) => Sym::none(),
            Value::Option(Some(content)) => Sym::some_if(Id::TRUE, self.lift(content)),
            Value::Variant(position, payload) => {
                let payload = self.lift(payload);
                self.variant(*position, payload)
            }
        }
    }

    pub(super) fn variant(&mut self, position: usize, payload: Sym) -> Sym {
        Sym::Variant(self.terms.constant(position), Rc::new([(position, payload)]))
    }

    /// The value of `sym`, if it has no variables.
    pub(super) fn concrete(&mut self, sym: &Sym) -> Option<Value> {
        self.spend(1).ok()?;
        let known = |id: &Id| self.terms.as_constant(*id).cloned();
        Some(match sym {
            Sym::Nothing => Value::Group(Vec::new()),
            Sym::Opaque => Value::Opaque,
            Sym::Scalar(id) => Value::Scalar(known(id)?),
            Sym::Noted(id, note) => Value::Noted(known(id)?, known(note)?),
            Sym::Float(ty, rank) => Value::Float(ty.at(&known(rank)?)),
            Sym::Text(Text::Known(text)) => Value::Text(text.clone()),
            Sym::Group(parts) => {
                Value::Group(deeper(|| parts.iter().map(|part| self.concrete(part)).collect::<Option<_>>())?)
            }
            Sym::Option(Id::FALSE, _) => Value::Option(None),
            Sym::Option(Id::TRUE, content) => {
                Value::Option(Some(Box::new(deeper(|| self.concrete(content))?)))
            }
            Sym::Variant(tag, _) => {
                let position = known(tag)?.to()?;
                Value::Variant(position, deeper(|| self.concrete(sym.payload(position)?))?.into())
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
            (Sym::Scalar(x) | Sym::Noted(x, _), Sym::Scalar(y) | Sym::Noted(y, _)) => {
                Sym::noted(self.terms.ite(condition, *x, *y), self.terms.ite(condition, a.note(), b.note()))
            }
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
            (Sym::Variant(x, own), Sym::Variant(y, other)) => {
                let others = other.iter().filter(|(position, _)| a.payload(*position).is_none());
                let payloads = own.iter().chain(others).map(|(position, payload)| {
                    Ok((
                        *position,
                        deeper(|| self.choose(condition, payload, b.payload(*position).unwrap_or(payload)))?,
                    ))
                });
                let payloads = payloads.collect::<Flow<_>>()?;
                Sym::Variant(self.terms.ite(condition, *x, *y), payloads)
            }
            (Sym::Iter(x), Sym::Iter(y)) if Rc::ptr_eq(x, y) => a.clone(),
            (Sym::Either(x, own), Sym::Either(y, other)) if x == y && Rc::ptr_eq(own, other) => a.clone(),
            (Sym::Text(x), Sym::Text(y)) if x == y => a.clone(),
            // A reference is never assigned, so one of the two is out of scope.
            (Sym::Place(_), Sym::Place(_)) => a.clone(),
            (Sym::Group(_) | Sym::Iter(_) | Sym::Text(_) | Sym::Either(..), _) => {
                Sym::Either(condition, Rc::new([a.clone(), b.clone()]))
            }
            _ => return Err(ill_typed()),
        })
    }

    /// What `run` gives for `values`, none of which is a [`Sym::Either`] by then. It may panic, but not exit.
    pub(super) fn spread(&mut self, values: &[Sym], run: &mut dyn FnMut(&mut Self, &[Sym]) -> Flow) -> Flow {
        let either = values.iter().enumerate().find_map(|(position, value)| match value {
            Sym::Either(condition, sides) => Some((position, *condition, sides)),
            _ => None,
        });
        let Some((position, condition, sides)) = either else { return run(self, values) };
        self.spend(values.len())?;
        let (conditions, live) = ([condition, self.terms.not(condition)], self.live);
        let (mut values, mut results) = (values.to_vec(), [None, None]);
        for side in 0..2 {
            // Two values may have been chosen by the same conditions.
            if self.outer.contains(&conditions[1 - side]) {
                continue;
            }
            values[position] = sides[side].clone();
            self.outer.push(conditions[side]);
            let result = deeper(|| self.spread(&values, run));
            self.outer.pop();
            self.live = live;
            results[side] = if matches!(result, Err(Stop::Diverged)) { None } else { Some(result?) };
        }
        match results {
            [Some(a), Some(b)] => self.choose(condition, &a, &b),
            [a, b] => a.or(b).ok_or(Stop::Diverged),
        }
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
}
