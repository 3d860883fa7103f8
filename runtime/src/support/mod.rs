//! The runtime's half of the macros.
#![expect(missing_docs, reason = "hidden from users; the macros show how each item is used")]

pub(crate) mod declare;
pub(crate) mod definition;
pub(crate) mod domain;
pub(crate) mod habits;
pub(crate) mod helper;
pub(crate) mod names;
pub(crate) mod registry;
mod samples;
pub(crate) mod secrets;
pub(crate) mod site;
pub(crate) mod slot;
pub(crate) mod spelling;
pub(crate) mod trial;
