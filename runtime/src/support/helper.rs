//! How a query finds the `#[query]` function or method that rustc would call.
//!
//! What a query needs of its names is checked in a chain. Each link takes the [`Passed`] that the one
//! before it gives. After a failure rustc has no type for that, and so it reports the first link alone.

use std::any::TypeId;
use std::rc::Rc;
use std::sync::Arc;

use anosy_query::infer::{self, Called};
use anosy_query::{Error, Type};

use super::slot::{Describe, Slot};
use crate::Public;

pub type Loaded = Result<Arc<infer::Helper>, Error>;
pub type Loader = fn() -> Loaded;
/// The type of a function that is marked `#[query]`, and its body.
pub type Marked = (TypeId, Loader);

/// Implemented by the twin of a `#[query]` function.
#[diagnostic::on_unimplemented(
    message = "a query can only call functions that are marked `#[query]`",
    label = "not marked `#[query]`",
    note = "a call that does not involve the secret needs no mark",
    note = "to call another crate's function, give the secret cells and use what `coarse()` returns"
)]
pub trait Helper {
    type Checked;
}

/// Stands in for the twin of a function that has none.
pub enum UnmarkedFunction {}

impl UnmarkedFunction {
    pub const A_QUERY_CANNOT_BE_RECURSIVE: () = ();

    pub fn instance<F>(_: &Slot<F>) -> Option<Marked> {
        None
    }
}

/// Implemented by a type for each function in its `#[query] impl` blocks, and by the types of the
/// language for each name that is standard.
pub trait Method<const NAME: u32, const IS_STANDARD: bool> {
    type Checked;

    fn marked() -> Option<Marked> {
        None
    }
}

macro_rules! pointers {
    ($($pointer:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Method<NAME, S> + ?Sized, const NAME: u32, const S: bool> Method<NAME, S> for $pointer {
            type Checked = T::Checked;

            fn marked() -> Option<Marked> {
                T::marked()
            }
        }
    )*};
}
pointers!(&T &mut T Box<T> Rc<T> Arc<T>);

macro_rules! primitives {
    ($($ty:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<const NAME: u32> Method<NAME, true> for $ty {
            type Checked = Passed;
        }
    )*};
}
primitives!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64 bool str String);

/// All links so far hold.
#[derive(Clone, Copy)]
pub struct Passed;

pub trait ThenHelper<T> {
    type Checked;
}

impl<T: Helper> ThenHelper<T> for Passed {
    type Checked = T::Checked;
}

/// `Checked` is a parameter, since rustc would report the failure of an associated type a second time.
#[diagnostic::on_unimplemented(
    message = "this method of `{T}` is not in the query language",
    label = "not a `#[query]` method",
    note = "the methods of your own types need `#[query]` on their `impl` block",
    note = "to call another crate's function, give the secret cells and use what `coarse()` returns"
)]
pub trait ThenMethod<T: ?Sized, const NAME: u32, const IS_STANDARD: bool, Checked> {}

#[diagnostic::do_not_recommend]
impl<T, const NAME: u32, const S: bool, C> ThenMethod<T, NAME, S, C> for Passed where
    T: Method<NAME, S, Checked = C> + ?Sized
{
}

pub trait ThenPublic<T: ?Sized> {
    fn describe() -> Type;
}

impl<T: Public + ?Sized> ThenPublic<T> for Passed {
    fn describe() -> Type {
        T::describe()
    }
}

pub fn require_helper<T, P: ThenHelper<T>>(_: &Slot<P>) -> Slot<P::Checked> {
    Slot::new()
}

pub fn require_method<const NAME: u32, const S: bool, T: ?Sized, C, P: ThenMethod<T, NAME, S, C>>(
    _: &Slot<P>,
    _: &Slot<T>,
) -> Slot<C> {
    Slot::new()
}

pub fn require_public<T: ?Sized, P: ThenPublic<T>>(_: &Slot<P>, _: &Slot<T>) -> Describe {
    Some(P::describe)
}

/// Each function has a type of its own.
pub fn identity<F>(_: &Slot<F>) -> TypeId {
    typeid::of::<F>()
}

/// A function that a query calls by its path.
pub struct Function {
    pub name: &'static str,
    /// The type of the function that the path means.
    pub called: TypeId,
    /// The helper that the path means. A plain function can hide a helper's function without hiding its twin.
    pub helper: Option<Marked>,
    /// The type that it belongs to.
    pub owner: Describe,
}

impl Function {
    pub(super) fn load(&self) -> Result<Called, Error> {
        let name = self.name;
        match (self.helper, self.owner) {
            (Some((marked, load)), _) if marked == self.called => load().map(Called::Helper),
            (None, Some(owner)) => {
                Ok(Called::Standard(owner(), name.rsplit("::").next().unwrap_or(name).to_owned()))
            }
            (None, None) => Err(Error::unsupported(format!("`{name}` is not marked `#[query]`"))),
            (Some(_), _) => {
                let message =
                    format!("the `{name}` that this calls is not marked `#[query]`, and hides one that is");
                Err(Error::unsupported(message).with_help("mark it too, or rename one of them"))
            }
        }
    }
}

/// Asks whether the type in a slot has a `#[query]` method.
pub struct Lookup<'a, T: ?Sized, const NAME: u32>(pub &'a Slot<T>);

pub trait HasMethod {
    fn find_method(&self) -> Option<Marked>;
}

impl<T: Method<NAME, false> + ?Sized, const NAME: u32> HasMethod for Lookup<'_, T, NAME> {
    fn find_method(&self) -> Option<Marked> {
        T::marked()
    }
}

pub trait LacksMethod {
    fn find_method(&self) -> Option<Marked> {
        None
    }
}

impl<T: ?Sized, const NAME: u32> LacksMethod for &Lookup<'_, T, NAME> {}
