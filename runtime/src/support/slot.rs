//! Carrying a type out of the code that rustc found it in.
//!
//! Each pair of traits here asks whether a type has a trait, without failing if it has not. The
//! first is for `Slot<T>` and the second for `&Slot<T>`, so a call on `&slot` prefers the first.

use std::marker::PhantomData;

use anosy_query::{Type, Value};

use crate::Public;

/// Has the type of what it is shown. It is only shown values in code that cannot be reached.
pub struct Slot<T: ?Sized>(PhantomData<fn(&T)>);

impl<T: ?Sized> Slot<T> {
    #[expect(clippy::new_without_default, reason = "only generated code makes one")]
    pub fn new() -> Self {
        Slot(PhantomData)
    }

    pub fn pin<'a>(&self, place: &'a T) -> &'a T {
        place
    }
}

impl<T> Slot<T> {
    pub fn value(&self) -> T {
        never()
    }
}

pub fn pass<T>(_: &Slot<T>, value: T) -> T {
    value
}

/// Makes the code after it unreachable, so that rustc checks its types but not its borrows.
pub fn never() -> ! {
    unreachable!("a probe is never run")
}

/// An empty slot for the type of `value`, with lifetimes of its own.
pub fn slot_of<T: ?Sized>(_: &T) -> Slot<T> {
    Slot::new()
}

/// Describes a type, if it is in the language.
pub type Describe = Option<fn() -> Type>;

pub trait IsPublic<T: ?Sized> {
    fn public_type(&self) -> Describe;
    fn public_value(&self, value: &T) -> Option<Value>;
    fn public_specimen(&self, value: Option<&Value>) -> Option<Box<T>>;
}

impl<T: Public + ?Sized> IsPublic<T> for Slot<T> {
    fn public_type(&self) -> Describe {
        Some(T::describe)
    }

    fn public_value(&self, value: &T) -> Option<Value> {
        Some(value.lift())
    }

    fn public_specimen(&self, value: Option<&Value>) -> Option<Box<T>> {
        T::specimen(value?)
    }
}

pub trait IsNotPublic<T: ?Sized> {
    fn public_type(&self) -> Describe {
        None
    }

    fn public_value(&self, _: &T) -> Option<Value> {
        None
    }

    fn public_specimen(&self, _: Option<&Value>) -> Option<Box<T>> {
        None
    }
}

impl<T: ?Sized> IsNotPublic<T> for &Slot<T> {}

pub trait IsReference<T> {
    fn reference_receiver(&self) -> T {
        never()
    }
}

impl<'a, T: ?Sized> IsReference<&'a T> for Slot<&'a T> {}

/// What stands in for a receiver that is no reference. No trait of the user's is written for it.
pub struct NoReference;

pub trait IsNoReference {
    fn reference_receiver(&self) -> NoReference {
        NoReference
    }
}

impl<T: ?Sized> IsNoReference for &Slot<T> {}
