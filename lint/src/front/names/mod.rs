//! What names mean in a [`Scope`](super::data::scope::Scope). Both walks over a function go through here.

mod bindings;
mod calls;
mod marks;
mod paths;
mod typing;
pub(super) mod written;
