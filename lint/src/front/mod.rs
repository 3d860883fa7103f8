//! From the index to terms: the linter's side of name resolution.
//!
//! Items are parsed with syn when they are first needed, and go through the same lowering,
//! inference and elaboration as in a running program. Where that needs something that only rustc
//! knows, the result is an error of kind `NotStatic`, never a guess.
//!
//! Each module imports only from those above it:
//!
//! | Module | Holds |
//! |---|---|
//! | `data` | Types, known values, scopes and secret types, as plain values |
//! | `frontend` | The [`Frontend`], with what it has worked out |
//! | `names` | What a path, a written type, an expression and a pattern mean in a scope |
//! | `meaning` | Constants, declarations and helpers in the query language |
//! | `sites` | The sites, uses and releases of a file |
//! | `sequences` | The paths from site to site |
//!
//! As in Rust, a type can need a constant (`[u8; N]`), so `names` asks the [`Frontend`] for those.

mod data;
mod frontend;
mod meaning;
mod names;
pub mod sequences;
mod sites;

pub use data::secret::SecretType;
pub use frontend::Frontend;
pub use sites::{Asked, CapturedSecret, Facts, HelperFacts, Release, Site, SiteError, Unchecked, Use, Verb};
