//! What inference gives, and what it asks of the code around a body.

use std::sync::Arc;

use crate::ast::{BinOp, Body, Expr, ExprId};
use crate::builtin::{Builtin, Receiver};
use crate::{Captures, Error, Type};

/// What the names outside a body mean: rustc's answer in a program, the index's in the linter.
pub trait Environment {
    /// The type in this slot.
    fn named_type(&self, slot: usize) -> Result<Type, Error>;
    /// The type of the public value in this slot, with [`Type::Unknown`] for the parts not known.
    fn capture_type(&self, slot: usize) -> Result<Type, Error>;
    /// The function in this slot.
    fn function(&self, slot: usize) -> Result<Arc<Helper>, Error>;
    /// The `#[query]` method `name` that the call `id` means on `receiver`, a struct or an enum, if it has one.
    fn method(&self, id: ExprId, receiver: &Type, name: &str) -> Result<Option<Arc<Helper>>, Error>;
    /// The field that the `*` at `id` gives of `operand`, a struct or an enum. `None` if it only follows a reference.
    fn deref(&self, id: ExprId, operand: &Type) -> Result<Option<usize>, Error>;
    /// Fails unless the operation `id` means to rustc what it means here. Code of the user's own can stand
    /// behind a comparison, a method, a conversion, a constructor or a field.
    fn verify(&self, typed: &Typed, id: ExprId) -> Result<(), Error>;
}

/// A body with a type for every expression and a target for every call.
pub struct Typed {
    pub(crate) body: Arc<Body>,
    pub(crate) types: Vec<Type>,
    pub(crate) callees: Vec<Option<Callee>>,
    pub(crate) params: Vec<Type>,
    pub(super) result: Type,
}

/// A `#[query]` function or method, ready to be inlined.
pub struct Helper {
    /// Its body.
    pub typed: Typed,
    /// The values of the constants that it mentions.
    pub captures: Box<dyn Captures + Send + Sync>,
}

/// What an expression turned out to do.
#[derive(Clone)]
pub enum Callee {
    /// It calls a helper.
    Helper(Arc<Helper>),
    /// It calls a built-in method.
    Builtin(Builtin),
    /// It is a `*` that gives the field at this position.
    Field(usize),
    /// It is an [`Expr::Public`] that the program has to evaluate.
    Native,
}

/// A trait whose derived form a query takes for granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "named as in the standard library")]
pub enum Derivable {
    PartialEq,
    PartialOrd,
    Ord,
    Clone,
}

impl Typed {
    /// The types of the parameters.
    pub fn params(&self) -> &[Type] {
        &self.params
    }

    /// The type of the result.
    pub fn result(&self) -> &Type {
        &self.result
    }

    /// The body that was inferred.
    pub fn body(&self) -> &Body {
        &self.body
    }

    /// The type of an expression.
    pub fn ty(&self, id: ExprId) -> &Type {
        &self.types[id]
    }

    /// What an expression does, where its syntax does not say.
    pub fn callee(&self, id: ExprId) -> Option<&Callee> {
        self.callees[id].as_ref()
    }

    /// The helpers that it calls directly.
    pub fn helpers(&self) -> impl Iterator<Item = &Arc<Helper>> {
        self.callees.iter().filter_map(|callee| match callee {
            Some(Callee::Helper(helper)) => Some(helper),
            _ => None,
        })
    }

    /// The traits that the operation `id` calls, with the structs and enums that it calls them on, innermost first.
    pub fn derivables(&self, id: ExprId) -> (&'static [Derivable], Vec<&Type>) {
        let (traits, operand): (&[Derivable], _) = match (&self.body.exprs[id], self.callee(id)) {
            (Expr::Binary(BinOp::Eq | BinOp::Ne, left, _), _) => (&[Derivable::PartialEq], left),
            (Expr::Binary(op, left, _), _) if op.compares() => (&[Derivable::PartialOrd], left),
            (Expr::Method { receiver, .. }, Some(Callee::Builtin(method))) => {
                match (method.receiver, method.name) {
                    (Receiver::Array, "contains") => (&[Derivable::PartialEq], receiver),
                    (_, "cmp") => (&[Derivable::Ord], receiver),
                    (_, "min" | "max" | "clamp") => (&[Derivable::Ord, Derivable::PartialOrd], receiver),
                    (_, "clone" | "cloned") => (&[Derivable::Clone], receiver),
                    _ => return (&[], Vec::new()),
                }
            }
            _ => return (&[], Vec::new()),
        };
        let mut declared = Vec::new();
        self.ty(*operand).collect_declared(&mut declared);
        (traits, declared)
    }
}
