//! What the front end knows of types, values and variables. Nothing here looks a name up.

pub(super) mod known;
pub(super) mod library;
pub(super) mod scope;
pub(super) mod secret;
pub(super) mod ty;
