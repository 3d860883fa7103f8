//! Where public values come from.

use crate::{Error, Type, Value};

/// The source of a body's public values.
pub trait Captures {
    /// The value in `slot`, whose type inference found to be `ty`.
    ///
    /// It is asked for whenever elaboration reaches it, which never depends on the secret.
    fn value(&self, slot: usize, ty: &Type) -> Result<Captured, Error>;
}

/// What is known of a public value.
#[derive(Clone, Debug)]
pub enum Captured {
    /// All of it.
    Known(Value),
    /// It is a variable or a field, the same at each mention, and may be any value of its type.
    Place,
    /// It is a call, which may return any value of its type each time.
    Call,
}
