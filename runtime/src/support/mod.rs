//! The runtime's half of the macros.
#![expect(missing_docs, reason = "hidden from users; the macros show how each item is used")]

pub(crate) mod declare;
pub(crate) mod domain;
pub(crate) mod names;
pub(crate) mod secrets;
pub(crate) mod site;
