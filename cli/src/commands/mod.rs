//! One module for each command.

pub(crate) mod audit;
pub(crate) mod check;
pub(crate) mod diff;
pub(crate) mod explain;
pub(crate) mod inspect;
pub(crate) mod report;
#[cfg(feature = "store")]
pub(crate) mod store;
pub(crate) mod synth;
