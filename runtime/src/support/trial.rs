//! Whether an operation means to rustc what it means to a query.
//!
//! A method with a built-in's name, a `From`, a `Deref` or a function that is named like a constructor
//! can each put code of the user's own behind an operation. So a macro compiles each such operation
//! once more, alone, on operands of the types that rustc found. That is its *trial*. Before a query is
//! first answered, each trial is run on made-up operands beside the query's own meaning of it.
//!
//! For `s.role.max(floor)`, the trial is `|a: Role, b: Role| a.max(b)`. It never sees a secret.

use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anosy_query::ast::{Expr, ExprId};
use anosy_query::builtin::Receiver;
use anosy_query::infer::{Callee, Typed};
use anosy_query::{Captures, Error, Type, Value, elaborate};

use super::habits::Habits;
use super::samples::samples;
use super::slot::Describe;

/// How many operands an operation is tried on.
const SAMPLES: u32 = 256;
/// The same for a helper, which may be long.
const HELPER_SAMPLES: u32 = 64;

const OWN_CODE_HELP: &str = "a query runs code of your own only if it is marked `#[query]`";

/// An operation as rustc compiled it.
pub struct Trial<'a> {
    pub id: ExprId,
    /// Gives `None` if the operands cannot be made, or the result is outside the language.
    pub run: &'a dyn Fn(&[Value]) -> Option<Value>,
    pub result: Describe,
}

impl Trial<'_> {
    /// A panic shows nothing: made-up values may break a type's invariants.
    fn on(&self, operands: &[Value]) -> Option<Value> {
        catch_unwind(AssertUnwindSafe(|| (self.run)(operands))).ok().flatten()
    }

    /// The field of `operand` that this `*` gives, or `None` if it only follows a reference.
    pub(super) fn field(&self, operand: &Type) -> Result<Option<usize>, Error> {
        let target = self.result.map(|describe| describe());
        if target.as_ref() == Some(operand) {
            return Ok(None);
        }
        let tried = samples(operand, SAMPLES)
            .into_iter()
            .filter_map(|value| Some((self.on(std::slice::from_ref(&value))?, value)));
        let tried: Vec<(Value, Value)> = tried.collect();
        let is_given = |position: &usize| {
            let is_same = |(given, whole): &(Value, Value)| whole.parts().get(*position) == Some(given);
            target.as_ref().is_some_and(|target| is_alike(operand.part(*position), target))
                && !tried.is_empty()
                && tried.iter().all(is_same)
        };
        let position = (0..operand.arity().unwrap_or_default()).find(is_given);
        position.map(Some).ok_or_else(|| {
            Error::unsupported(format!(
                "a query cannot use the `Deref` of `{operand}`, which gives none of its fields"
            ))
            .with_help(OWN_CODE_HELP)
        })
    }

    /// Fails if the operation gives what `typed` does not.
    pub(super) fn verify(&self, typed: &Typed, captures: &dyn Captures) -> Result<(), Error> {
        let (expr, ty) = (&typed.body().exprs[self.id], typed.ty(self.id));
        let types: Vec<Type> = expr.operands().into_iter().map(|id| typed.ty(id).clone()).collect();
        let first = types.first().unwrap_or(&Type::Unknown);
        let (count, operation) = match (expr, typed.callee(self.id)) {
            (Expr::Field(_, name), _)
                if first.origin::<Habits>().is_some_and(|habits| !habits.lacks_deref) =>
            {
                (SAMPLES, format!("the field `{name}` that `Deref` gives `{first}`"))
            }
            (Expr::Field(..) | Expr::Deref(_), _) => return Ok(()),
            (Expr::Method { name, .. }, callee) => {
                let count = match callee {
                    Some(Callee::Helper(helper))
                        if calls_out(&helper.typed) || !helper.typed.is_reproducible() =>
                    {
                        0
                    }
                    Some(Callee::Helper(_)) => HELPER_SAMPLES,
                    // A made-up range can be too long to walk.
                    Some(Callee::Builtin(method)) if method.receiver == Receiver::Iterator => 0,
                    _ => SAMPLES,
                };
                (count, format!("the hand-written `{name}` of `{first}`"))
            }
            (Expr::Convert(..), _) => {
                (SAMPLES, format!("the hand-written conversion from `{first}` to `{ty}`"))
            }
            _ => (SAMPLES, format!("the function that is named like the constructor of `{ty}`")),
        };
        let strays = |detail: String| {
            Err(Error::unsupported(format!("a query cannot use {operation}, which {detail}"))
                .with_help(OWN_CODE_HELP))
        };
        if let Some(real) = self.result.map(|describe| describe()).filter(|real| !is_alike(ty, real)) {
            return strays(format!("gives `{real}` and not `{ty}`"));
        }
        let operands = Type::Tuple(types.into());
        for given in samples(&operands, count) {
            if let Some(meant) = elaborate::apply(typed, captures, self.id, given.parts())
                && let Some(real) = self.on(given.parts())
                && differ(&real, &meant, ty)
            {
                return strays(format!(
                    "gives {} and not {} for {}",
                    real.show(ty),
                    meant.show(ty),
                    given.show(&operands)
                ));
            }
        }
        Ok(())
    }
}

/// The platform's functions of floats may be off in the last places.
fn differ(real: &Value, meant: &Value, ty: &Type) -> bool {
    match (real, meant, ty) {
        (Value::Float(real), Value::Float(meant), _) => {
            let [real, meant] = [real, meant].map(|float| float.to_f64());
            (real - meant).abs() > 1e-4 * real.abs().max(meant.abs()).max(1.0)
        }
        (Value::Group(real), Value::Group(meant), Type::Tuple(types)) => {
            real.iter().zip(meant).zip(types.iter()).any(|((real, meant), ty)| differ(real, meant, ty))
        }
        _ => real.compare(meant, ty).is_some_and(Ordering::is_ne),
    }
}

/// Whether running `typed` evaluates a public value that is more than a name, and so may have an effect.
fn calls_out(typed: &Typed) -> bool {
    let is_name =
        |text: &String| text.chars().all(|letter| letter.is_alphanumeric() || "_:.".contains(letter));
    !typed.body().captures.iter().all(is_name) || typed.helpers().any(|helper| calls_out(&helper.typed))
}

/// Whether two types are the same but for lengths, which a query does not always know.
fn is_alike(a: &Type, b: &Type) -> bool {
    fn without_lengths(ty: &Type) -> Type {
        match ty.map(without_lengths) {
            Type::Array(item, _) => Type::Array(item, None),
            other => other,
        }
    }
    without_lengths(a) == without_lengths(b)
}
