//! **Internal to Anosy: no stable interface.** Everything about a query that needs a solver.
//!
//! An [`Analyzer`] takes a [`Problem`] and gives its [`Analysis`]: first the verdict, the size of each
//! outcome and the floor, and then on request boxes that Z3 has proved. It keeps both in a cache of
//! its own, and reuses the approximations in [`Committed`] after proving them again. For advice, it
//! also searches for a [`Leak`].
//!
//! This is the only crate that knows Z3, and only plain data enters and leaves it. It must not know
//! about Rust syntax, source files, diagnostics or the runtime.

mod analysis;
mod analyzer;
mod boxes;
mod committed;
mod files;
mod leak;
mod proof;
mod refinement;
mod solver;
mod synthesis;

pub use analysis::{Analysis, Answers, Example, OutcomeReport, Problem, Verdict};
pub use analyzer::{Analyzer, Cancel};
pub use boxes::Pace;
pub use committed::Committed;
pub use files::write_atomically;
pub use leak::{Leak, Question};
pub use solver::{Satisfiability, Solver, z3_version};
pub use synthesis::synthesize;
