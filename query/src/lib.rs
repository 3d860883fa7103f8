//! **Internal to Anosy: no stable interface.** The query language, from Rust syntax to a term.
//!
//! A query passes through three stages, the same ones in the macros and in the linter:
//!
//! 1. `lower` turns syn's tree into a [`Body`](ast::Body) and lists the outside names it mentions;
//! 2. [`infer`] gives each expression its type, asking an [`Environment`](infer::Environment) what
//!    those names mean;
//! 3. [`elaborate`] runs the body on a symbolic secret and leaves a [`Query`]: a graph over the
//!    mathematical integers in which every possible panic is an explicit condition.
//!
//! This crate does no I/O and must not know about policies' meaning, solvers, files or stores.

pub mod ast;
pub mod builtin;
pub mod calendar;
mod captures;
pub mod csv;
pub mod decimal;
mod domain;
pub mod elaborate;
mod error;
mod float;
mod foreign;
mod grid;
pub mod infer;
mod int;
mod interval;
mod layout;
mod leaf;
pub mod library;
pub mod limits;
#[cfg(feature = "lower")]
pub mod lower;
mod query;
mod scale;
mod shape;
pub mod term;
mod types;
mod value;

pub use captures::{Captured, Captures};
pub use domain::{Amount, Domain};
pub use error::{COARSE_HELP, Error, ErrorKind, Location};
pub use float::{Float, FloatType, Step};
pub use foreign::{Foreign, Unit};
pub use grid::{Axis, Block, Cell, Grid, Split};
pub use int::Int;
pub use interval::Interval;
pub use layout::{Layout, Point, is_within};
pub use leaf::Leaf;
pub use query::{Outcome, Query, Roots, digest};
pub use scale::Scale;
pub use types::{EnumType, Field, IntType, Origin, StructType, Type, Variant};
pub use value::Value;

/// Runs one level of a recursion whose depth the input decides, on a new stack if this one is low.
#[inline]
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
