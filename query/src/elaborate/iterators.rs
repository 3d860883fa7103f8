//! The meaning of iterators. They are lazy, as in Rust: a closure runs only for the items reached.

use std::rc::Rc;

use super::expr::int_type;
use super::methods::CallTypes;
use super::{Flow, Frame, Machine, Sym, ill_typed};
use crate::builtin::Overflow;
use crate::term::Id;
use crate::{Error, Int, Interval, Type};

/// A list of items, and the closures that each has yet to pass through.
#[derive(Clone)]
pub(super) struct Iter {
    /// Each item, with the condition that it is there at all.
    items: Vec<(Id, Sym)>,
    stages: Vec<(Stage, Sym)>,
    /// Whether it comes from a range with no end, which overflows when it is asked for more.
    is_endless: bool,
}

#[derive(Clone, Copy)]
enum Stage {
    Map,
    Filter,
    FilterMap,
}

impl Iter {
    pub(super) fn len(&self) -> usize {
        self.items.len()
    }
}

impl Machine {
    /// An iterator over `items`.
    pub(super) fn listing(&mut self, items: Vec<Sym>) -> Flow {
        self.unroll(&items.len().into())?;
        Ok(Sym::Iter(Rc::new(Iter {
            items: items.into_iter().map(|item| (Id::TRUE, item)).collect(),
            stages: Vec::new(),
            is_endless: false,
        })))
    }

    /// What `into_iter` makes of `source`.
    pub(super) fn iterator(&mut self, source: &Sym, ty: &Type) -> Flow<Rc<Iter>> {
        match (source, ty) {
            (Sym::Iter(iter), _) => Ok(iter.clone()),
            (_, Type::Range(_)) => {
                let (first, last) = source.ends()?;
                let reach =
                    Interval::new(self.terms.bounds(first).lo.clone(), self.terms.bounds(last).hi.clone());
                let (mut items, is_endless) = (Vec::new(), source.is_endless());
                // Such a range works out the next member before it gives one, so it never gives the last.
                for offset in 0..self.unroll(&reach.size())?.saturating_sub(is_endless.into()) {
                    let item = self.number(&reach.lo + Int::from(offset));
                    items.push((self.contains(source, &item)?, item));
                }
                Ok(Rc::new(Iter { items, stages: Vec::new(), is_endless }))
            }
            _ => {
                let listed = self.listing(source.parts()?.to_vec())?;
                self.iterator(&listed, ty)
            }
        }
    }

    /// The item at `position` after all stages, with the condition that it comes out.
    pub(super) fn item(&mut self, frame: &mut Frame<'_>, iter: &Iter, position: usize) -> Flow<(Id, Sym)> {
        self.item_if(frame, Id::TRUE, iter, position)
    }

    /// Records that `iter` is asked for more than its items where `condition` holds.
    pub(super) fn exhaust(&mut self, iter: &Iter, condition: Id) -> Flow<()> {
        self.panic_if(if iter.is_endless { condition } else { Id::FALSE }, "attempt to add with overflow")
    }

    pub(super) fn iterator_method(
        &mut self,
        frame: &mut Frame<'_>,
        name: &str,
        own: &Sym,
        args: &[Sym],
        types: CallTypes<'_>,
    ) -> Flow {
        let iter = self.iterator(own, types.receiver)?;
        self.spend(iter.len() + iter.stages.len())?;
        let staged = |stage: Stage, closure: &Sym| {
            let mut longer = Iter::clone(&iter);
            longer.stages.push((stage, closure.clone()));
            Ok(Sym::Iter(Rc::new(longer)))
        };
        match (name, args) {
            ("copied" | "cloned" | "into_iter", []) => Ok(Sym::Iter(iter)),
            ("rev", []) => Ok(Sym::Iter(Rc::new(Iter {
                items: iter.items.iter().rev().cloned().collect(),
                ..Iter::clone(&iter)
            }))),
            ("map", [closure]) => staged(Stage::Map, closure),
            ("filter", [closure]) => staged(Stage::Filter, closure),
            ("filter_map", [closure]) => staged(Stage::FilterMap, closure),
            ("enumerate" | "zip" | "skip" | "take" | "step_by", _) => {
                self.by_position(name, &iter, args, types.argument)
            }
            ("any" | "all" | "find" | "position", [test]) => self.search(frame, name, &iter, test),
            _ => self.reduce(frame, name, &iter, args, types.receiver.part(0)),
        }
    }

    fn item_if(
        &mut self,
        frame: &mut Frame<'_>,
        reached: Id,
        iter: &Iter,
        position: usize,
    ) -> Flow<(Id, Sym)> {
        let (mut present, mut item) = iter.items[position].clone();
        for (stage, closure) in &iter.stages {
            let runs = self.terms.all([reached, present]);
            let Some(value) = self.try_call(frame, runs, closure, vec![item.clone()])? else {
                return Ok((Id::FALSE, Sym::Nothing));
            };
            let kept;
            (kept, item) = match stage {
                Stage::Map => (Id::TRUE, value),
                Stage::Filter => (self.condition(&value)?, item),
                Stage::FilterMap => value.option().map(|(kept, content)| (kept, content.clone()))?,
            };
            present = self.terms.all([present, kept]);
        }
        Ok((present, item))
    }

    /// The adapters that go by an item's position, which must therefore be public.
    fn by_position(&mut self, name: &str, iter: &Iter, args: &[Sym], argument: &Type) -> Flow {
        let (items, mut is_endless) = (self.plain(iter, name)?.into_iter(), iter.is_endless);
        let items = match (name, args) {
            ("enumerate", []) => {
                items.enumerate().map(|(index, item)| Sym::pair(self.number(index), item)).collect()
            }
            ("zip", [other]) => {
                let other = self.iterator(other, argument)?;
                // The first is asked first.
                is_endless = if iter.len() <= other.len() { is_endless } else { other.is_endless };
                items.zip(self.plain(&other, name)?).map(|(a, b)| Sym::pair(a, b)).collect()
            }
            (_, [count]) => match (name, self.public_count(count, &format!("the argument of `{name}`"))?) {
                ("skip", count) => items.skip(count).collect(),
                ("take", count) => {
                    is_endless &= count > iter.len();
                    items.take(count).collect()
                }
                (_, step) => self
                    .panic_if((step == 0).into(), "a step of 0")
                    .map(|()| items.step_by(step).collect())?,
            },
            _ => return Err(ill_typed()),
        };
        let listed = self.listing(items)?;
        Ok(Sym::Iter(Rc::new(Iter { is_endless, ..Rc::unwrap_or_clone(self.iterator(&listed, argument)?) })))
    }

    fn plain(&self, iter: &Iter, adapter: &str) -> Flow<Vec<Sym>> {
        if !iter.stages.is_empty() {
            return Err(Error::unsupported(format!(
                "in a query, `{adapter}` must come before `map` and `filter`"
            ))
            .into());
        } else if iter.items.iter().any(|(present, _)| *present != Id::TRUE) {
            return Err(self.not_constant(&format!("the length of a range given to `{adapter}`")));
        }
        Ok(iter.items.iter().map(|(_, item)| item.clone()).collect())
    }

    /// The methods that stop at the first item that decides them.
    fn search(&mut self, frame: &mut Frame<'_>, name: &str, iter: &Iter, test: &Sym) -> Flow {
        let (mut searching, mut seen, mut hits) = (Id::TRUE, Id::FALSE, Vec::new());
        for position in 0..iter.len() {
            let (present, item) = self.item_if(frame, searching, iter, position)?;
            let runs = self.terms.all([searching, present]);
            let Some(verdict) = self.try_call(frame, runs, test, vec![item.clone()])? else { continue };
            let accepted = self.condition(&verdict)?;
            let decides = if name == "all" { self.terms.not(accepted) } else { accepted };
            let hit = self.terms.all([present, decides]);
            hits.push((hit, if name == "position" { Sym::Scalar(seen) } else { item }));
            let missed = self.terms.not(hit);
            (searching, seen) = (self.terms.all([searching, missed]), self.terms.add(seen, present));
        }
        self.exhaust(iter, searching)?;
        let found = self.terms.not(searching);
        Ok(match name {
            "all" => Sym::Scalar(searching),
            "any" => Sym::Scalar(found),
            _ => Sym::some_if(
                found,
                hits.iter()
                    .rev()
                    .try_fold(Sym::Nothing, |later, (hit, value)| self.choose(*hit, value, &later))?,
            ),
        })
    }

    /// The methods that take in every item.
    fn reduce(
        &mut self,
        frame: &mut Frame<'_>,
        name: &str,
        iter: &Iter,
        args: &[Sym],
        item_type: &Type,
    ) -> Flow {
        let mut total = match (name, args) {
            ("count" | "sum", []) => Sym::Scalar(Id::FALSE),
            ("product", []) => Sym::Scalar(Id::TRUE),
            ("min" | "max", []) => Sym::none(),
            ("fold", [start, _]) => start.clone(),
            _ => return Err(ill_typed()),
        };
        for position in 0..iter.len() {
            let (present, item) = self.item(frame, iter, position)?;
            total = match (name, args) {
                _ if present == Id::FALSE => total,
                ("count", _) => Sym::Scalar(self.terms.add(total.scalar()?, present)),
                ("sum" | "product", _) => {
                    let (op, neutral) = if name == "sum" { ("add", Id::FALSE) } else { ("mul", Id::TRUE) };
                    let operand = self.terms.ite(present, item.scalar()?, neutral);
                    self.integer(op, Overflow::Panic, total.scalar()?, operand, int_type(item_type)?)?
                }
                ("fold", [_, step]) => {
                    self.call_if(frame, present, step, vec![total.clone(), item], total)?
                }
                _ => {
                    let (has_best, best) = total.option()?;
                    let better = self.extreme(name, best, &item, item_type)?;
                    let next = Sym::some_if(Id::TRUE, self.choose(has_best, &better, &item)?);
                    self.choose(present, &next, &total)?
                }
            };
        }
        self.exhaust(iter, Id::TRUE).map(|()| total)
    }
}
