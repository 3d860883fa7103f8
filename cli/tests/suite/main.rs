//! The real binary, on real projects. One test binary, since each costs a link.

mod advice;
mod cache;
mod cargo;
mod conformance;
mod crates;
mod dependencies;
mod diff;
mod differential;
mod docs;
mod examples;
mod files;
mod fixtures;
mod formats;
mod fuzz;
mod harness;
mod limits;
mod lsp;
mod priors;
mod programs;
mod settings;
mod store;
mod synth;
