//! The meaning of iterators. They are lazy, as in Rust: a closure runs only for the items reached.

use std::rc::Rc;

use super::methods::CallTypes;
use super::{Flow, Frame, Machine, Sym, ill_typed};
use crate::ast::{BinOp, Expr};
use crate::term::Id;
use crate::{Error, Int, Interval, Type, library};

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
    TakeWhile,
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
            (Sym::Option(present, content), _) => Ok(Rc::new(Iter {
                items: vec![(*present, Sym::clone(content))],
                stages: Vec::new(),
                is_endless: false,
            })),
            (_, Type::Range(item))
                if matches!(**item, Type::Foreign(_)) && self.spans_surrogates(source)? =>
            {
                Err(Error::unsupported("a query cannot walk a range of `char`s across the surrogates").into())
            }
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

    fn spans_surrogates(&mut self, range: &Sym) -> Flow<bool> {
        let ((first, last), gap) = (range.ends()?, Int::from(crate::Scale::SURROGATES.start));
        Ok(self.terms.bounds(first).lo <= gap && gap <= self.terms.bounds(last).hi)
    }

    /// The item at `position` after all stages, with the condition that it comes out.
    /// `going` is the condition that items are still asked for, which `take_while` narrows.
    pub(super) fn item(
        &mut self,
        frame: &mut Frame<'_>,
        iter: &Iter,
        position: usize,
        going: &mut Id,
    ) -> Flow<(Id, Sym)> {
        self.item_if(frame, Id::TRUE, iter, position, going)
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
            ("take_while", [closure]) => staged(Stage::TakeWhile, closure),
            ("flatten", []) => self.flattened(&iter, types.receiver.part(0)),
            ("find_map", [closure]) => {
                let mapped = staged(Stage::FilterMap, closure)?;
                self.iterator_method(frame, "next", &mapped, &[], types)
            }
            ("next", []) => self.search(frame, name, &iter, None),
            ("nth", [_]) => {
                let rest = self.by_position("skip", &iter, args, types.argument)?;
                self.iterator_method(frame, "next", &rest, &[], types)
            }
            ("chain", [other]) => {
                let other = self.iterator(other, types.argument)?;
                if [&iter, &other].iter().any(|part| !part.stages.is_empty() || part.is_endless) {
                    return Err(Error::unsupported(
                        "in a query, `chain` must come before `map` and `filter`",
                    )
                    .into());
                }
                self.unroll(&(iter.len() + other.len()).into())?;
                Ok(Sym::Iter(Rc::new(Iter {
                    items: [&iter.items[..], &other.items].concat(),
                    ..Iter::clone(&iter)
                })))
            }
            ("collect", []) => self.collected(frame, &iter),
            ("enumerate" | "zip" | "skip" | "take" | "step_by", _) => {
                self.by_position(name, &iter, args, types.argument)
            }
            ("any" | "all" | "find" | "position", [test]) => self.search(frame, name, &iter, Some(test)),
            _ => self.reduce(frame, name, &iter, args, types.receiver.part(0)),
        }
    }

    fn item_if(
        &mut self,
        frame: &mut Frame<'_>,
        reached: Id,
        iter: &Iter,
        position: usize,
        going: &mut Id,
    ) -> Flow<(Id, Sym)> {
        let (present, mut item) = iter.items[position].clone();
        let mut present = self.terms.all([present, *going]);
        for (stage, closure) in &iter.stages {
            let runs = self.terms.all([reached, present]);
            let Some(value) = self.try_call(frame, runs, closure, vec![item.clone()])? else {
                return Ok((Id::FALSE, Sym::Nothing));
            };
            let kept;
            (kept, item) = match stage {
                Stage::Map => (Id::TRUE, value),
                Stage::Filter => (self.condition(&value)?, item),
                Stage::TakeWhile => {
                    let (kept, absent) = (self.condition(&value)?, self.terms.not(present));
                    let goes_on = self.terms.any([kept, absent]);
                    *going = self.terms.all([*going, goes_on]);
                    (kept, item)
                }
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

    /// The items that come out of `iter`, as a choice among their possible numbers.
    fn collected(&mut self, frame: &mut Frame<'_>, iter: &Iter) -> Flow {
        let (mut slots, mut length, mut going) = (Vec::new(), Id::FALSE, Id::TRUE);
        for position in 0..iter.len() {
            let (present, item) = self.item(frame, iter, position, &mut going)?;
            slots.extend((present != Id::FALSE).then_some(Sym::Nothing));
            for (place, slot) in slots.iter_mut().enumerate() {
                let is_next = self.terms.equals(length, &place.into());
                let lands = self.terms.all([present, is_next]);
                if lands != Id::FALSE {
                    *slot = self.choose(lands, &item, slot)?;
                }
            }
            length = self.terms.add(length, present);
        }
        self.exhaust(iter, going)?;
        (0..slots.len()).rev().try_fold(Sym::Group(slots.as_slice().into()), |longer, count| {
            let has_more = self.terms.at_least(length, &(count + 1).into());
            self.choose(has_more, &longer, &Sym::Group(slots[..count].into()))
        })
    }

    fn flattened(&mut self, iter: &Iter, inner: &Type) -> Flow {
        let mut items = Vec::new();
        for list in self.plain(iter, "flatten")? {
            let list = self.iterator(&list, inner)?;
            self.unroll(&(items.len() + list.len()).into())?;
            if !list.stages.is_empty() || list.is_endless {
                return Err(ill_typed());
            }
            items.extend(list.items.iter().cloned());
        }
        Ok(Sym::Iter(Rc::new(Iter { items, stages: Vec::new(), is_endless: false })))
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
    fn search(&mut self, frame: &mut Frame<'_>, name: &str, iter: &Iter, test: Option<&Sym>) -> Flow {
        let (mut searching, mut going, mut seen, mut hits) = (Id::TRUE, Id::TRUE, Id::FALSE, Vec::new());
        for position in 0..iter.len() {
            let (present, item) = self.item_if(frame, searching, iter, position, &mut going)?;
            let runs = self.terms.all([searching, present]);
            let verdict = test.map_or(Ok(Some(Sym::Scalar(Id::TRUE))), |test| {
                self.try_call(frame, runs, test, vec![item.clone()])
            });
            let Some(verdict) = verdict? else { continue };
            let accepted = self.condition(&verdict)?;
            let decides = if name == "all" { self.terms.not(accepted) } else { accepted };
            let hit = self.terms.all([present, decides]);
            hits.push((hit, if name == "position" { Sym::Scalar(seen) } else { item }));
            let missed = self.terms.not(hit);
            (searching, seen) = (self.terms.all([searching, missed]), self.terms.add(seen, present));
        }
        let is_exhausted = self.terms.all([searching, going]);
        self.exhaust(iter, is_exhausted)?;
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
        let mut total = match (name, args, item_type) {
            ("sum", [], Type::Float(ty)) => self.float(ty.round(-0.0)),
            ("product", [], Type::Float(ty)) => self.float(ty.round(1.0)),
            ("count", [], _) | ("sum", [], Type::Int(_) | Type::Foreign(_) | Type::Unknown) => {
                Sym::Scalar(Id::FALSE)
            }
            ("product", [], Type::Int(_) | Type::Unknown) => Sym::Scalar(Id::TRUE),
            ("min" | "max" | "last" | "min_by_key" | "max_by_key", ..) => Sym::none(),
            ("fold", [start, _], _) => start.clone(),
            _ => {
                return Err(Error::unsupported(format!("a query cannot take the `{name}` of `{item_type}`"))
                    .with_help("use `fold`")
                    .into());
            }
        };
        let (neutral, mut going, mut best_key) = (total.clone(), Id::TRUE, Sym::Nothing);
        for position in 0..iter.len() {
            let (present, item) = self.item(frame, iter, position, &mut going)?;
            total = match (name, args) {
                _ if present == Id::FALSE => total,
                ("count", _) => Sym::Scalar(self.terms.add(total.scalar()?, present)),
                ("sum" | "product", _) => {
                    let operand = self.choose(present, &item, &neutral)?;
                    match library::operations("add")
                        .iter()
                        .find(|add| add.params.iter().all(|own| own == item_type))
                    {
                        Some(add) => self.operation(add, &[total, operand])?,
                        None => self.binary(
                            if name == "sum" { BinOp::Add } else { BinOp::Mul },
                            &total,
                            &operand,
                            item_type,
                        )?,
                    }
                }
                ("fold", [_, step]) => {
                    self.call_if(frame, present, step, vec![total.clone(), item], total)?
                }
                ("last", _) => self.choose(present, &Sym::some_if(Id::TRUE, item), &total)?,
                (_, [key @ Sym::Closure(id, _)]) => {
                    let Expr::Closure(function) = &frame.typed.body.exprs[*id] else {
                        return Err(ill_typed());
                    };
                    let (ty, Some(key)) =
                        (frame.ty(function.root), self.try_call(frame, present, key, vec![item.clone()])?)
                    else {
                        continue;
                    };
                    // Of equal keys, the first is the least and the last the greatest.
                    let is_less = self.less(&key, &best_key, ty)?;
                    let ways = [
                        self.terms.not(total.option()?.0),
                        if name == "min_by_key" { is_less } else { self.terms.not(is_less) },
                    ];
                    let is_better = self.terms.any(ways);
                    let is_taken = self.terms.all([present, is_better]);
                    best_key = self.choose(is_taken, &key, &best_key)?;
                    self.choose(is_taken, &Sym::some_if(Id::TRUE, item), &total)?
                }
                _ => {
                    let (has_best, best) = total.option()?;
                    let better = self.extreme(name, best, &item, item_type)?;
                    let next = Sym::some_if(Id::TRUE, self.choose(has_best, &better, &item)?);
                    self.choose(present, &next, &total)?
                }
            };
        }
        self.exhaust(iter, going).map(|()| total)
    }
}
