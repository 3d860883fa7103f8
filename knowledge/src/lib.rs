//! **Internal to Anosy: no stable interface.** What an observer knows, and whether they may learn more.
//!
//! - [`check()`] is the one decision that the linter and the runtime both make.
//! - [`Knowledge`] is the list of answers given, counted lazily by a [`Counter`].
//! - [`Tracked`] is the paper's alternative: boxes from an [`Approximation`], intersected.
//! - A [`Prior`] gives the candidates weights, and a [`Balance`] weighs each outcome by them.
//! - [`cells`] has the check for a secret whose sets are declared, and not cut by answers.
//!
//! This crate does no I/O. It must not know about Rust syntax, Z3, stores or a secret's value,
//! and it never reads a clock: every search is bounded in steps, so results are reproducible.

mod approximation;
mod balance;
pub mod cells;
mod check;
mod column;
mod count;
mod diagram;
mod distribution;
mod domain;
mod elimination;
mod exact;
mod methods;
mod outcomes;
mod paving;
mod policy;
mod polytope;
mod prior;
mod requirement;
mod scatter;
mod search;
mod series;
mod size;
mod steps;
mod tracked;
mod volume;

pub use approximation::{Approximation, OutcomeBoxes};
pub use balance::Balance;
pub use check::{Candidates, Decision, Refusal, Shortfall, check};
pub use count::{Counter, Exhausted};
pub use domain::{AbstractDomain, Powerset, Region};
pub use exact::{Inquiry, Knowledge};
pub use outcomes::Outcomes;
pub use policy::{Clause, Policy};
pub use prior::{Prior, Weighing, Weight};
pub use requirement::Requirement;
pub use search::Search;
pub use size::{Share, Size};
pub use tracked::Tracked;

/// The most outcomes that one query may have.
pub const MOST_OUTCOMES: usize = 256;

/// The steps that the linter gives to the sizes of all outcomes of one query.
pub const COUNTING_STEPS: u64 = 64_000_000;

/// The steps that one decision may take unless the program says otherwise.
pub const DECISION_STEPS: u64 = 1_500_000;

#[cfg(test)]
mod tests;
