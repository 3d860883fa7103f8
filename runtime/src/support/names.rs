//! rustc's answers to what the names in a query mean.

use std::sync::Arc;

use anosy_query::ast::{Body, Constructor, ExprId};
use anosy_query::infer::{Called, Environment, Helper, Implementation, Typed};
use anosy_query::{Captured, Captures, Error, Type, Value};

use super::helper::{Function, Marked};
use super::slot::Describe;
use super::trial::Trial;
use super::{habits, registry};

/// The meaning of each slot of a body.
pub struct Names<'a> {
    pub captures: &'a [Capture<'a>],
    pub trials: &'a [Trial<'a>],
    pub types: &'a [Describe],
    pub functions: &'a [Function],
    /// Each method call, with the `#[query]` method of that name that its receiver has.
    pub methods: &'a [(ExprId, Option<Marked>)],
}

/// A public value that has not been evaluated yet.
pub struct Capture<'a> {
    pub value: &'a dyn Fn() -> Option<Value>,
    pub ty: Describe,
}

impl Names<'_> {
    /// The types that can differ between two instances of a generic function.
    pub(super) fn described(&self) -> impl Iterator<Item = Type> {
        let all = self.types.iter().chain(self.captures.iter().map(|capture| &capture.ty));
        all.map(|describe| describe.map_or(Type::Unknown, |describe| describe()))
    }

    fn trial(&self, id: ExprId) -> Option<&Trial<'_>> {
        self.trials.iter().find(|trial| trial.id == id)
    }
}

pub(super) fn decode(body: &[u8]) -> Result<Arc<Body>, Error> {
    postcard::from_bytes(body).map_err(|_| mismatched())
}

pub(super) fn mismatched() -> Error {
    Error::unsupported("this query was expanded by another version of `anosy-macros`")
}

fn describe(slot: Option<Describe>) -> Result<Type, Error> {
    let describe = slot.ok_or_else(mismatched)?.ok_or_else(|| {
        Error::unsupported("a query cannot use a value of this type")
            .with_help("work the public value out in a `let` before the query")
    })?;
    Ok(describe())
}

impl Environment for Names<'_> {
    fn named_type(&self, slot: usize) -> Result<Type, Error> {
        describe(self.types.get(slot).copied())
    }

    fn capture_type(&self, slot: usize) -> Result<Type, Error> {
        describe(self.captures.get(slot).map(|capture| capture.ty))
    }

    fn constructor(&self, _: Constructor) -> Result<Option<(Type, String)>, Error> {
        Ok(None)
    }

    fn implementations(&self, name: &str, _: &[Type]) -> Result<Vec<Implementation<'_>>, Error> {
        Ok(registry::implementations(name))
    }

    fn function(&self, slot: usize, _: &[Type]) -> Result<Called, Error> {
        self.functions.get(slot).ok_or_else(mismatched)?.load()
    }

    fn method(&self, id: ExprId, _: &Type, _: &str) -> Result<Option<Arc<Helper>>, Error> {
        let load = self.methods.iter().find(|(call, _)| *call == id).and_then(|(_, load)| *load);
        load.map(|(_, load)| load()).transpose()
    }

    fn deref(&self, id: ExprId, operand: &Type) -> Result<Option<usize>, Error> {
        self.trial(id).map_or(Ok(None), |trial| trial.field(operand))
    }

    fn verify(&self, typed: &Typed, id: ExprId) -> Result<(), Error> {
        let (derivables, types) = typed.derivables(id);
        for ty in types {
            derivables.iter().try_for_each(|derivable| habits::verify(ty, *derivable))?;
        }
        self.trial(id).map_or(Ok(()), |trial| trial.verify(typed, self))
    }
}

impl Captures for Names<'_> {
    fn value(&self, slot: usize, _: &Type) -> Result<Captured, Error> {
        self.captures
            .get(slot)
            .and_then(|capture| (capture.value)())
            .map(Captured::Known)
            .ok_or_else(mismatched)
    }
}
