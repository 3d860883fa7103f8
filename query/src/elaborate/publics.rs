//! Public values: constants where they are known, variables where they are not.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Flow, Frame, Machine, Stop, Sym};
use crate::ast::{Assumption, Expr, ExprId};
use crate::term::Node;
use crate::{Captured, Error, ErrorKind, Int, Interval, Layout, Leaf, Type, Value, limits};

/// A public value that became variables.
#[derive(Clone, Debug)]
pub struct PublicValue {
    /// Its source text.
    pub name: String,
    /// Its leaves.
    pub layout: Layout,
    /// The variable of each leaf.
    pub variables: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Publics {
    values: Vec<PublicValue>,
    /// By leaf, so that `shop` and `shop.x` share a variable.
    variables: FxHashMap<String, usize>,
    pub(super) is_sample: bool,
    /// Whether one of them has a [note](Value::Noted).
    pub(super) has_notes: bool,
    /// The types of the secrets' leaves that are texts.
    listed: Vec<Type>,
}

impl Publics {
    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub(super) fn take_examples(&mut self, secrets: &[&Layout]) {
        let types = secrets.iter().flat_map(|layout| layout.leaves()).map(|leaf| &leaf.ty);
        self.listed = types.filter(|ty| matches!(ty, Type::Listed(_))).cloned().collect();
    }

    /// `ty` with one item in each collection, and a few examples for each text.
    fn any_value_of(&mut self, ty: &Type) -> Type {
        let mut any_part =
            |part: &Type| if *part == Type::Unknown { Type::Skipped } else { self.any_value_of(part) };
        let sample = match ty {
            Type::Array(item, None) | Type::Set(item) | Type::Map(item) => {
                Type::Array(self.any_value_of(item).into(), Some(1))
            }
            Type::Text => Type::Listed(self.examples()),
            // A field of a type that is not known may well go unused.
            Type::Struct(_) => return ty.map_parts(&mut any_part),
            _ => {
                self.has_notes |= matches!(ty, Type::Foreign(foreign) if foreign.has_note);
                return ty.map_parts(|part| self.any_value_of(part));
            }
        };
        self.is_sample = true;
        sample
    }

    /// Texts that a program might compare the secret's with.
    fn examples(&self) -> Arc<[Arc<str>]> {
        const EACH: usize = 3;
        let mut examples: IndexSet<Arc<str>> = IndexSet::new();
        for group in self.listed.chunk_by(|a, b| a == b) {
            let Type::Listed(texts) = &group[0] else { continue };
            examples.extend(texts.iter().take(EACH).cloned());
            examples.extend([2, group.len()].map(|length| texts[0].repeat(length.min(group.len())).into()));
        }
        examples.into_iter().take(4 * EACH).chain(["".into()]).collect()
    }

    pub(super) fn into_values(self) -> Vec<PublicValue> {
        self.values
    }
}

impl PublicValue {
    /// For each leaf, values that a program might well pass beside a secret of this layout; the likeliest first.
    /// There are none for an integer. `earlier` counts the public floats before this value's.
    pub fn likely(&self, secret: &Layout, earlier: &mut usize) -> Vec<Vec<Int>> {
        // Coordinates tend to come in the order of the secret's fields, and a radius after them.
        let at = |leaf: &Leaf, quarters: i64| {
            let range = leaf.declared();
            leaf.scale.value(&(&range.lo + ((range.size() - 1) * quarters).div_floor(&Int::from(4))))
        };
        let of_leaf = |own: &Leaf| -> Vec<Int> {
            let alike: Vec<&Leaf> = secret.leaves().iter().filter(|leaf| leaf.ty == own.ty).collect();
            match &own.ty {
                Type::Float(ty) => {
                    let partner = alike.get(std::mem::replace(earlier, *earlier + 1)).map(|leaf| at(leaf, 2));
                    let usual = [5.0, 1.0, 0.5, 100.0, 0.0].map(|value| Int::from(ty.round(value).rank));
                    partner
                        .into_iter()
                        .chain(usual)
                        .chain(alike.iter().flat_map(|leaf| [1, 2, 3].map(|part| at(leaf, part))))
                        .collect()
                }
                Type::Foreign(_) => alike
                    .iter()
                    .flat_map(|leaf| [3, 4, 2].map(|part| at(leaf, part)))
                    .chain([Int::ZERO])
                    .collect(),
                Type::Listed(texts) => (0..texts.len()).map(Int::from).collect(),
                _ => Vec::new(),
            }
        };
        self.layout.leaves().iter().map(of_leaf).collect()
    }

    /// The value at `point`, a point of the whole query, as `Debug` prints it.
    pub fn show(&self, point: &[Int]) -> String {
        let own: Vec<Int> = self.variables.iter().map(|variable| point[*variable].clone()).collect();
        self.layout.decode(&own).show(self.layout.ty())
    }
}

impl Machine {
    pub(super) fn capture(&mut self, frame: &Frame<'_>, slot: usize, ty: &Type) -> Flow {
        let is_shared = match frame.captures.value(slot, ty)? {
            Captured::Known(value) => return Ok(self.lift(&value)),
            // A name in a helper is not the site's variable of the same name.
            Captured::Place => self.inlining == 0,
            Captured::Call => false,
        };
        let name = &frame.typed.body.captures[slot];
        let unknown = |error: Error| Error { kind: ErrorKind::NotStatic, ..error };
        let layout = Layout::of_public(&self.publics.any_value_of(ty), name).map_err(unknown)?;
        let before = self.terms.ranges().len();
        let mut variables = Vec::new();
        for leaf in layout.leaves() {
            let mut add = || self.terms.add_variable(leaf.range.clone());
            variables.push(if is_shared {
                *self.publics.variables.entry(leaf.name.clone()).or_insert_with(add)
            } else {
                add()
            });
        }
        if self.terms.ranges().len() > 2 * limits::FIELDS {
            return Err(unknown(Error::limit("public values in one query", limits::FIELDS)).into());
        }
        let value = self.variables(&layout, &layout.shape, &|leaf| variables[leaf]);
        if self.terms.ranges().len() > before {
            self.publics.values.push(PublicValue { name: name.clone(), layout, variables });
        }
        Ok(value)
    }

    /// The value of the public part `own`, or of the `native` slot if `own` has no meaning here.
    pub(super) fn public(&mut self, frame: &mut Frame<'_>, own: ExprId, native: usize, ty: &Type) -> Flow {
        let saved = (
            self.outer.len(),
            self.live,
            self.hazards.len(),
            self.steps,
            frame.scopes.len(),
            frame.exits.len(),
        );
        match self.expr(frame, own) {
            Err(Stop::Error(error)) if error.kind != ErrorKind::NotStatic => {
                let (outer, live, hazards, steps, scopes, exits) = saved;
                self.outer.truncate(outer);
                self.hazards.truncate(hazards);
                frame.scopes.truncate(scopes);
                frame.exits.truncate(exits);
                (self.live, self.steps) = (live, steps);
                self.capture(frame, native, ty).map_err(|_| Stop::Error(error))
            }
            result => result,
        }
    }

    /// Checks a known public value against its declared range, or narrows an unknown one to it.
    pub(super) fn assume(&mut self, frame: &mut Frame<'_>, assumption: &Assumption) -> Flow<()> {
        let body = &frame.typed.body;
        let Expr::Capture(slot) = body.exprs[assumption.value] else { return Err(super::ill_typed()) };
        let (first, last) = self.expr(frame, assumption.range)?.ends()?;
        let (Some(first), Some(last)) = (self.terms.as_constant(first), self.terms.as_constant(last)) else {
            return Err(self.not_constant("a declared range"));
        };
        let ty = frame.ty(assumption.range);
        let written =
            Value::Group([first, last].map(|end| Value::of_scalar(ty.part(0), end.clone())).to_vec());
        let range = match ty.part(0) {
            Type::Float(float) => float.between(first, last),
            _ => Interval::new(first.clone(), last.clone()),
        };
        let mut pending = vec![self.expr(frame, assumption.value)?];
        while let Some(value) = pending.pop() {
            if let Sym::Group(parts) = &value {
                pending.extend(parts.iter().cloned());
                continue;
            }
            let id = value.ordinal()?;
            let narrowed = range.meet(self.terms.bounds(id));
            if narrowed.is_empty() {
                let message =
                    format!("`{}` is outside its declared range {}", body.captures[slot], written.show(ty));
                return Err(Error::new(ErrorKind::PublicOutOfRange, message)
                    .at(body.location(assumption.value))
                    .into());
            } else if let Node::Var(variable) = *self.terms.node(id) {
                self.terms.set_range(variable, narrowed);
            }
        }
        Ok(())
    }
}
