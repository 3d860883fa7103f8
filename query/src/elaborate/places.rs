//! The variables of a query and their parts, as things that can be read and changed.
//!
//! A mutable reference is a [`Place`]. A call is given the value there, and what it leaves is written
//! back. Nothing else can reach the place meanwhile, so that is the same as changing it where it is.

use std::rc::Rc;

use super::{Flow, Frame, Machine, Sym, ill_typed};
use crate::ast::{Expr, ExprId, Local};
use crate::infer::{Callee, Typed};
use crate::term::Id;
use crate::{Error, Int, Interval, Type, deeper};

pub(super) const OUT_OF_BOUNDS: &str = "index out of bounds";

/// A variable, and the positions that lead from it to one of its parts.
#[derive(Clone)]
pub(super) struct Place {
    local: Local,
    positions: Vec<Sym>,
}

impl Place {
    pub(super) fn part(&self, position: Sym) -> Place {
        Place { local: self.local, positions: self.positions.iter().cloned().chain([position]).collect() }
    }
}

impl Machine {
    /// The place that `id` names, if it is a part of a variable.
    pub(super) fn place(&mut self, frame: &mut Frame<'_>, id: ExprId) -> Flow<Option<Place>> {
        let typed = frame.typed;
        let Some((local, steps)) = steps_to(typed, id) else { return Ok(None) };
        let mut place = match &frame.locals[local] {
            Sym::Place(referent) => Place::clone(referent),
            _ => Place { local, positions: Vec::new() },
        };
        for step in steps {
            place.positions.push(match (&typed.body.exprs[step], typed.callee(step)) {
                (Expr::Index(base, index), None) if matches!(frame.ty(*base), Type::Array(..)) => {
                    self.expr(frame, *index)?
                }
                (Expr::Field(base, name), _) => {
                    self.number(frame.ty(*base).member(name).ok_or_else(ill_typed)?.0)
                }
                (_, Some(Callee::Field(position))) => self.number(*position),
                (Expr::Deref(_), _) => continue,
                _ => return Err(Error::unsupported("a query can change only the items of an array").into()),
            });
        }
        Ok(Some(place))
    }

    pub(super) fn read(&mut self, frame: &Frame<'_>, place: &Place) -> Flow {
        let whole = frame.locals[place.local].clone();
        place.positions.iter().try_fold(whole, |part, position| self.index(&part, position))
    }

    pub(super) fn write(&mut self, frame: &mut Frame<'_>, place: &Place, value: &Sym) -> Flow<()> {
        if place.local < frame.first_local {
            let cause = "a closure in a query cannot change a variable outside itself";
            return Err(Error::unsupported(cause).with_help("use a `for` loop or `fold`").into());
        } else if !frame.typed.body.assigned.contains(&place.local) {
            let cause = "a query cannot change a value through this reference";
            return Err(Error::unsupported(cause)
                .with_help("name the variable, or bind it with `let part = &mut …`")
                .into());
        }
        let positions = place.positions.iter().map(Sym::scalar).collect::<Flow<Vec<_>>>();
        let positions =
            positions.map_err(|_| Error::unsupported("a query cannot change a slice of an array"))?;
        frame.locals[place.local] = self.replaced(&frame.locals[place.local], &positions, value)?;
        Ok(())
    }

    /// The item or the slice of `whole` at `index`.
    pub(super) fn index(&mut self, whole: &Sym, index: &Sym) -> Flow {
        if matches!(whole, Sym::Either(..)) {
            return self.spread(std::slice::from_ref(whole), &mut |this, whole| this.index(&whole[0], index));
        } else if let Sym::Scalar(index) = *index {
            let outside = self.outside(index, whole.parts()?);
            self.panic_if(outside, OUT_OF_BOUNDS)?;
            return self.select(whole.parts()?, 0, index);
        }
        let (first, end) = self.span(index)?;
        if let Sym::Text(text) = whole {
            let part = self.substring(text, first, end)?;
            let (is_there, part) = part.option()?;
            let is_missing = self.terms.not(is_there);
            self.panic_if(is_missing, "a text is cut out of bounds, or inside a character")?;
            return Ok(part.clone());
        }
        let items = whole.parts()?;
        let slice = items.get(first..end.unwrap_or(items.len()));
        self.panic_if(slice.is_none().into(), OUT_OF_BOUNDS)?;
        self.spend(items.len()).map(|()| Sym::Group(slice.unwrap_or_default().into()))
    }

    /// The first position in `range`, and the one after its last if it has an end.
    pub(super) fn span(&self, range: &Sym) -> Flow<(usize, Option<usize>)> {
        let (first, last) = range.ends()?;
        let (Some(first), Some(last)) = (self.terms.as_constant(first), self.terms.as_constant(last)) else {
            return Err(self.not_constant("the bounds of a slice"));
        };
        let [first, end] = [first.clone(), last + 1].map(|bound| bound.to().unwrap_or(usize::MAX));
        Ok((first, Some(end).filter(|_| !range.is_endless())))
    }

    /// The condition that `index` is not a position in `items`.
    pub(super) fn outside(&mut self, index: Id, items: &[Sym]) -> Id {
        self.terms.at_least(index, &Int::from(items.len()))
    }

    /// `whole` with `new` in the place that `positions` lead to.
    pub(super) fn replaced(&mut self, whole: &Sym, positions: &[Id], new: &Sym) -> Flow {
        let Some((position, rest)) = positions.split_first() else { return Ok(new.clone()) };
        if matches!(whole, Sym::Either(..)) {
            return self.spread(std::slice::from_ref(whole), &mut |this, whole| {
                this.replaced(&whole[0], positions, new)
            });
        }
        let mut parts = whole.parts()?.to_vec();
        self.spend(parts.len())?;
        let reach: Interval = self.terms.bounds(*position).clone();
        for (index, part) in
            parts.iter_mut().enumerate().filter(|(index, _)| reach.contains(&Int::from(*index)))
        {
            let (is_meant, changed) =
                (self.terms.equals(*position, &index.into()), deeper(|| self.replaced(part, rest, new))?);
            *part = self.choose(is_meant, &changed, part)?;
        }
        Ok(Sym::Group(Rc::from(parts)))
    }
}

/// The variable that `id` is a part of, and the fields, indices and `*`s that lead from it to there.
pub(super) fn steps_to(typed: &Typed, mut id: ExprId) -> Option<(Local, Vec<ExprId>)> {
    let mut steps = Vec::new();
    while let Expr::Field(base, _) | Expr::Index(base, _) | Expr::Deref(base) = typed.body.exprs[id] {
        steps.insert(0, std::mem::replace(&mut id, base));
    }
    if let Expr::Local(local) = typed.body.exprs[id] { Some((local, steps)) } else { None }
}
