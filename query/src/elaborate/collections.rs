//! The meaning of the methods of arrays, sets and maps. A map is the group of its entries.

use std::cmp::Ordering;

use super::compare::comparable;
use super::places::OUT_OF_BOUNDS;
use super::{Flow, Frame, Machine, Sym, ill_typed};
use crate::term::Id;
use crate::{Type, Value};

impl Machine {
    /// The methods that change an array give its new value.
    pub(super) fn array_method(
        &mut self,
        frame: &mut Frame<'_>,
        name: &str,
        own: &Sym,
        args: &[Sym],
        ty: &Type,
    ) -> Flow {
        let items = own.parts()?;
        if matches!(name, "contains" | "starts_with" | "ends_with") {
            comparable(ty.part(0))?;
        }
        Ok(match (name, args) {
            ("as_slice" | "to_vec", []) => own.clone(),
            ("len", []) => self.number(items.len()),
            ("is_empty", []) => Sym::Scalar(items.is_empty().into()),
            ("first", []) => Sym::of_option(items.first().cloned()),
            ("last", []) => Sym::of_option(items.last().cloned()),
            ("get", [key]) if matches!(ty, Type::Map(_)) => self.lookup(own, key, ty)?,
            ("get", [index]) => {
                let outside = self.outside(index.scalar()?, items);
                Sym::some_if(self.terms.not(outside), self.select(items, 0, index.scalar()?)?)
            }
            ("contains_key", [key]) => Sym::Scalar(self.lookup(own, key, ty)?.option()?.0),
            ("contains", [value]) => {
                let items =
                    if matches!(ty, Type::Set(_)) { self.in_order(items, ty) } else { items.to_vec() };
                let hits = items.iter().map(|item| self.equal(item, value)).collect::<Flow<Vec<_>>>()?;
                Sym::Scalar(self.terms.any(hits))
            }
            ("starts_with" | "ends_with", [part]) => match items.len().checked_sub(part.parts()?.len()) {
                Some(spare) => {
                    let own =
                        if name == "starts_with" { &items[..items.len() - spare] } else { &items[spare..] };
                    Sym::Scalar(self.equal(&Sym::Group(own.into()), part)?)
                }
                None => Sym::Scalar(Id::FALSE),
            },
            ("map", [change]) => {
                let changed = items
                    .iter()
                    .map(|item| self.call_if(frame, Id::TRUE, change, vec![item.clone()], Sym::Nothing));
                Sym::Group(changed.collect::<Flow<_>>()?)
            }
            ("iter" | "into_iter", []) => self.listing(items.to_vec())?,
            ("keys" | "values", []) => {
                let parts =
                    items.iter().map(|entry| Ok(entry.parts()?[usize::from(name == "values")].clone()));
                self.listing(parts.collect::<Flow<_>>()?)?
            }
            ("windows" | "chunks", [width]) => {
                let width = self.public_count(width, "the width of a window or a chunk")?;
                self.panic_if((width == 0).into(), "a window or a chunk of width 0")?;
                self.spend(items.len() * width.min(items.len()))?;
                let parts: Vec<&[Sym]> = if name == "windows" {
                    items.windows(width).collect()
                } else {
                    items.chunks(width).collect()
                };
                self.listing(parts.into_iter().map(|part| Sym::Group(part.into())).collect())?
            }
            _ => {
                self.spend(items.len()).and_then(|()| self.changed(name, items.to_vec(), args, ty.part(0)))?
            }
        })
    }

    /// The `Option` of the value that `map` has for `key`.
    pub(super) fn lookup(&mut self, map: &Sym, key: &Sym, ty: &Type) -> Flow {
        let entries = self.in_order(map.parts()?, ty);
        self.spread(std::slice::from_ref(key), &mut |this, key| {
            let (mut hits, mut found) = (Vec::new(), Sym::Nothing);
            for entry in &entries {
                let [own, value] = entry.parts()? else { return Err(ill_typed()) };
                let hit = this.equal(own, &key[0])?;
                if hit != Id::FALSE {
                    found = this.choose(hit, value, &found)?;
                    hits.push(hit);
                }
            }
            Ok(Sym::some_if(this.terms.any(hits), found))
        })
    }

    /// The items of a set or a map in rising order, so that a term does not depend on how they were hashed.
    fn in_order(&mut self, items: &[Sym], ty: &Type) -> Vec<Sym> {
        let key = |item: &Sym| {
            if matches!(ty, Type::Map(_)) { item.parts().ok()?.first().cloned() } else { Some(item.clone()) }
        };
        let key_type = if matches!(ty, Type::Map(_)) { ty.part(0).part(0) } else { ty.part(0) };
        let keyed: Option<Vec<(Value, &Sym)>> =
            items.iter().map(|item| Some((self.concrete(&key(item)?)?, item))).collect();
        let Some(mut keyed) = keyed.filter(|_| !key_type.any(&|part| matches!(part, Type::Float(_)))) else {
            return items.to_vec();
        };
        keyed.sort_by(|(a, _), (b, _)| a.compare(b, key_type).unwrap_or(Ordering::Equal));
        keyed.into_iter().map(|(_, item)| item.clone()).collect()
    }

    fn changed(&mut self, name: &str, mut items: Vec<Sym>, args: &[Sym], item: &Type) -> Flow {
        match (name, args) {
            ("reverse", []) => items.reverse(),
            ("push", [last]) => items.push(last.clone()),
            ("fill", [each]) => items.fill(each.clone()),
            ("swap", [a, b]) => {
                let (a, b) = (a.scalar()?, b.scalar()?);
                for index in [a, b] {
                    let outside = self.outside(index, &items);
                    self.panic_if(outside, OUT_OF_BOUNDS)?;
                }
                let (first, second) = (self.select(&items, 0, a)?, self.select(&items, 0, b)?);
                let half = self.replaced(&Sym::Group(items.into()), &[a], &second)?;
                return self.replaced(&half, &[b], &first);
            }
            // Insertion sort, which compares the same places whatever the items.
            ("sort" | "sort_unstable", []) => {
                self.spend(items.len() * items.len() / 2)?;
                for later in (1..items.len()).flat_map(|end| (1..=end).rev()) {
                    let [low, high] = ["min", "max"]
                        .map(|which| self.extreme(which, &items[later - 1], &items[later], item));
                    (items[later - 1], items[later]) = (low?, high?);
                }
            }
            _ => return Err(ill_typed()),
        }
        Ok(Sym::Group(items.into()))
    }
}
