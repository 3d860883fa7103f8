//! Constants, types and helpers in the query language.

mod constants;
mod declarations;
mod domain;
pub(super) mod environment;
mod helpers;
mod own_code;
mod policies;
mod types;
