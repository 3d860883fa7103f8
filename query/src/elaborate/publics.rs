//! Public values: constants where they are known, variables where they are not.

use rustc_hash::FxHashMap;

use super::{Flow, Frame, Machine, Stop, Sym};
use crate::ast::{Assumption, Expr, ExprId};
use crate::term::Node;
use crate::{Captured, Error, ErrorKind, Int, Interval, Layout, Type, Value, limits};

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
}

impl Publics {
    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// `ty` with one item in each slice.
    fn any_value_of(&mut self, ty: &Type) -> Type {
        match ty {
            Type::Struct(def) => {
                let mut def = crate::StructType::clone(def);
                for field in &mut def.fields {
                    field.ty = self.any_value_of(&field.ty);
                }
                Type::Struct(def.into())
            }
            Type::Array(item, None) => {
                self.is_sample = true;
                Type::Array(self.any_value_of(item).into(), Some(1))
            }
            _ => ty.map(|inner| self.any_value_of(inner)),
        }
    }

    pub(super) fn into_values(self) -> Vec<PublicValue> {
        self.values
    }
}

impl PublicValue {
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
        self.is_public = true;
        let result = self.expr(frame, own);
        self.is_public = false;
        match result {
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
