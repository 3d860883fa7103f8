//! **Internal to Anosy: no stable interface.** Finding the sites of a workspace and judging them.
//!
//! 1. A [`Workspace`] is what cargo says of the crates.
//! 2. An [`Index`] is their files, outlined with `ra_ap_syntax`, and their modules.
//! 3. A [`Frontend`] turns each site into a term, and follows secrets from site to site.
//! 4. A [`Report`] holds those with their analyses; [`rules`] make [`Diagnostic`]s of it, and
//!    [`describe`] what a hover shows.
//! 5. An [`Adviser`] then adds [`Advice`] to it, and [`review`] compares it with an earlier one.
//!
//! Broken source is ordinary input: each stage gives what it can, and says what it could not.
//! This crate must not know about Z3, terminals or the language server protocol.

mod advice;
mod adviser;
pub mod baseline;
pub mod describe;
mod diagnostic;
mod front;
mod index;
mod report;
pub mod review;
pub mod rules;
mod source;
mod unread;
mod workspace;

pub use advice::{Advice, Cure};
pub use adviser::Adviser;
pub use anosy_query::Location;
pub use anosy_synth_cache::{
    Analysis, Analyzer, Cancel, Committed, Pace, Problem, Verdict, write_atomically, z3_version,
};
pub use diagnostic::{Diagnostic, Fix};
pub use front::sequences::{self, Sequences};
pub use front::{
    Asked, CapturedSecret, Facts, Frontend, HelperFacts, Release, SecretType, Site, SiteError, Unchecked,
    Use, Verb,
};
pub use index::Index;
pub use report::Report;
pub use source::scan::MOST_FILE_DEPTH;
pub use source::{MOST_FILE_BYTES, SourceFile, Sources, identity_of};
pub use workspace::{Package, SecretSettings, Settings, Workspace, manifest_above, term_color};

/// The stack that a thread should have for this crate's work, which otherwise maps one for each file.
pub const STACK_BYTES: usize = 256 << 20;
