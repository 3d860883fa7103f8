//! The types of other libraries. Each module maps one library's types and operations onto terms.
//!
//! Inference and elaboration know these only through the functions here. The linter needs all of it
//! without the libraries themselves, so the tests compare each operation with the real one.

mod addresses;
mod chars;
#[cfg(feature = "chrono")]
mod chrono;
#[cfg(any(feature = "chrono", feature = "time"))]
mod gregorian;
mod number;
#[cfg(feature = "rust_decimal")]
mod rust_decimal;
mod table;
#[cfg(feature = "time")]
mod time;

use std::sync::LazyLock;

pub use chars::CHAR;
pub(crate) use number::Number;
pub use table::Operation;
use table::Table;

use crate::{Type, Value};

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table::default();
    addresses::fill(&mut table);
    chars::fill(&mut table);
    #[cfg(any(feature = "chrono", feature = "time"))]
    gregorian::fill(&mut table);
    #[cfg(feature = "chrono")]
    chrono::fill(&mut table);
    #[cfg(feature = "rust_decimal")]
    rust_decimal::fill(&mut table);
    #[cfg(feature = "time")]
    time::fill(&mut table);
    table
});

/// All types, each after a crate and a name that it goes by, as in `chrono::NaiveDate`.
pub fn types() -> &'static [(&'static str, Type)] {
    &TABLE.types
}

/// The one of [`types`] at `path`.
pub fn named(path: &str) -> Option<Type> {
    types().iter().find(|(own, _)| *own == path).map(|(_, ty)| ty.clone())
}

/// The associated constant, or the variant without fields, called `name` of `ty`.
pub fn constant(ty: &Type, name: &str) -> Option<Value> {
    match ty {
        Type::Enum(def) => {
            def.position(name).filter(|_| !def.has_data()).map(|position| Value::Scalar(position.into()))
        }
        _ => {
            let mut constants = TABLE.constants.iter();
            constants
                .find(|(own, own_name, _)| own == ty && *own_name == name)
                .map(|(.., value)| Value::Scalar(value.clone()))
        }
    }
}

/// The operations called `name`, of any type.
pub fn operations(name: &str) -> &'static [Operation] {
    TABLE.operations.get(name).map_or(&[], Vec::as_slice)
}

/// The names of all operations, in no order.
pub fn names() -> impl Iterator<Item = &'static str> {
    TABLE.operations.keys().copied()
}

/// Whether `ty` is one of [`types`].
pub fn has(ty: &Type) -> bool {
    match ty {
        Type::Foreign(_) => true,
        Type::Enum(def) => def.origin.0.is_none() && types().iter().any(|(_, own)| own == ty),
        _ => false,
    }
}
