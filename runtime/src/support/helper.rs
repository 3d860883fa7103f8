//! How a query finds the `#[query]` function or method that rustc would call.

use std::any::TypeId;
use std::sync::Arc;

use anosy_query::{Error, infer};

use super::slot::Slot;

pub type Loaded = Result<Arc<infer::Helper>, Error>;
pub type Loader = fn() -> Loaded;

/// Implemented by the twin of a `#[query]` function.
#[diagnostic::on_unimplemented(
    message = "a query can only call functions that are marked `#[query]`",
    label = "not marked `#[query]`",
    note = "a call that does not involve the secret needs no mark"
)]
pub trait Helper {
    const A_QUERY_CANNOT_BE_RECURSIVE: ();

    fn helper() -> Loaded;
    /// The type of the function that was marked.
    fn marked() -> TypeId;
}

/// Stands in for the twin of a function that has none.
pub enum UnmarkedFunction {}

/// Implemented by a type for each function in its `#[query] impl` blocks.
#[diagnostic::on_unimplemented(
    message = "this method of `{Self}` is not in the query language",
    label = "not a `#[query]` method",
    note = "the methods of your own types need `#[query]` on their `impl` block",
    note = "to compute with a float or a date, give the secret cells and use what `coarse()` returns"
)]
pub trait Method<const NAME: u32> {
    fn helper() -> Loaded;
    /// The type of the function that was marked.
    fn marked() -> TypeId;
}

#[diagnostic::do_not_recommend]
impl<T: Method<NAME>, const NAME: u32> Method<NAME> for &T {
    fn helper() -> Loaded {
        T::helper()
    }

    fn marked() -> TypeId {
        T::marked()
    }
}

/// Each function has a type of its own.
pub fn identity<F: 'static>(_: &F) -> TypeId {
    TypeId::of::<F>()
}

/// A function that a query calls by its path.
pub struct Function {
    pub name: &'static str,
    /// The type of the function that the path means.
    pub called: TypeId,
    /// The type and the body of the helper that the path means. A plain function can hide a helper's
    /// function without hiding its twin.
    pub helper: (TypeId, Loader),
}

impl Function {
    pub(super) fn load(&self) -> Loaded {
        let (marked, load) = self.helper;
        if marked == self.called {
            return load();
        }
        let message =
            format!("the `{}` that this calls is not marked `#[query]`, and hides one that is", self.name);
        Err(Error::unsupported(message).with_help("mark it too, or rename one of them"))
    }
}

pub fn free_helper<T: Helper>() -> (TypeId, Loader) {
    (T::marked(), T::helper)
}

pub fn associated_helper<T: Method<NAME> + ?Sized, const NAME: u32>() -> (TypeId, Loader) {
    (T::marked(), T::helper)
}

pub fn require_method<const NAME: u32>(slot: &Slot<impl Method<NAME> + ?Sized>) -> Option<Loader> {
    Lookup::<_, NAME>(slot).find_method()
}

/// Asks whether the type in a slot has a `#[query]` method.
pub struct Lookup<'a, T: ?Sized, const NAME: u32>(pub &'a Slot<T>);

pub trait HasMethod {
    fn find_method(&self) -> Option<Loader>;
}

impl<T: Method<NAME> + ?Sized, const NAME: u32> HasMethod for Lookup<'_, T, NAME> {
    fn find_method(&self) -> Option<Loader> {
        Some(T::helper)
    }
}

pub trait LacksMethod {
    fn find_method(&self) -> Option<Loader> {
        None
    }
}

impl<T: ?Sized, const NAME: u32> LacksMethod for &Lookup<'_, T, NAME> {}
