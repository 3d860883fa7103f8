//! rustc's answers to what the names in a query mean.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use anosy_query::ast::Body;
use anosy_query::elaborate::{Captured, Captures};
use anosy_query::infer::{self, Context, Environment};
use anosy_query::{Error, Type, Value, limits};

use crate::Public;

/// The meaning of each slot of a body.
pub struct Names<'a> {
    pub types: &'a [fn() -> Type],
    pub captures: &'a [&'a dyn Capture],
    pub functions: &'a [Loader],
    /// The name in each method call, with the `#[query]` method of that name that its receiver has.
    pub methods: &'a [(&'static str, Option<Loader>)],
}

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
}

#[diagnostic::do_not_recommend]
impl<T: Method<NAME>, const NAME: u32> Method<NAME> for &T {
    fn helper() -> Loaded {
        T::helper()
    }
}

/// Carries the type of a receiver out of the code that it is in.
pub struct Slot<T: ?Sized, const NAME: u32>(PhantomData<fn(&T)>);

impl<T: ?Sized, const NAME: u32> Slot<T, NAME> {
    #[expect(clippy::new_without_default, reason = "only generated code makes one")]
    pub fn new() -> Self {
        Slot(PhantomData)
    }

    pub fn pin<'a>(&self, receiver: &'a T) -> &'a T {
        receiver
    }
}

pub fn require_method<T: Method<NAME> + ?Sized, const NAME: u32>(_: Slot<T, NAME>) -> Option<Loader> {
    Some(T::helper)
}

/// Method resolution prefers this to [`Missing`], which needs one more reference.
pub trait Found {
    fn find_method(&self) -> Option<Loader>;
}

impl<T: Method<NAME> + ?Sized, const NAME: u32> Found for Slot<T, NAME> {
    fn find_method(&self) -> Option<Loader> {
        Some(T::helper)
    }
}

pub trait Missing {
    fn find_method(&self) -> Option<Loader> {
        None
    }
}

impl<T: ?Sized, const NAME: u32> Missing for &Slot<T, NAME> {}

pub fn never() -> ! {
    unreachable!("a probe is never run")
}

/// A public value that has not been evaluated yet.
pub trait Capture {
    fn ty(&self) -> Type;
    fn value(&self) -> Value;
}

/// Carries the type of a public value out of the closure that evaluates it.
pub struct Lifter<T: ?Sized>(fn(&T) -> Value);

struct Thunk<F> {
    describe: fn() -> Type,
    evaluate: F,
}

pub fn capture<T: Public + ?Sized>(evaluate: impl Fn(Lifter<T>) -> Value) -> impl Capture {
    Thunk { describe: T::describe, evaluate: move || evaluate(Lifter(T::lift)) }
}

impl<T: ?Sized> Lifter<T> {
    pub fn lift(self, value: &T) -> Value {
        self.0(value)
    }
}

impl<F: Fn() -> Value> Capture for Thunk<F> {
    fn ty(&self) -> Type {
        (self.describe)()
    }

    fn value(&self) -> Value {
        (self.evaluate)()
    }
}

/// A helper's body, and its types once they have been inferred.
pub struct Definition {
    body: &'static [u8],
    loaded: OnceLock<Arc<infer::Helper>>,
}

/// Shows a helper's names, which borrow from its stack, to a visitor.
type WithNames = fn(&mut dyn FnMut(&Names<'_>));

thread_local! {
    static LOADING: RefCell<Vec<*const Definition>> = const { RefCell::new(Vec::new()) };
}

impl Definition {
    pub const fn new(body: &'static [u8]) -> Self {
        Definition { body, loaded: OnceLock::new() }
    }

    pub fn load(&self, with_names: WithNames) -> Loaded {
        if let Some(helper) = self.loaded.get() {
            return Ok(helper.clone());
        }
        LOADING.with_borrow_mut(|loading| match loading.len() {
            _ if loading.contains(&std::ptr::from_ref(self)) => {
                Err(Error::unsupported("a query cannot be recursive"))
            }
            limits::INLINING => Err(Error::limit("nested calls", limits::INLINING)),
            _ => {
                loading.push(self);
                Ok(())
            }
        })?;
        let typed = visit(with_names, |names| infer::infer(decode(self.body)?, names, Context::default()));
        LOADING.with_borrow_mut(Vec::pop);
        let helper = infer::Helper { typed: typed?, captures: Box::new(HelperCaptures(with_names)) };
        Ok(self.loaded.get_or_init(|| Arc::new(helper)).clone())
    }
}

struct HelperCaptures(WithNames);

impl Captures for HelperCaptures {
    fn value(&self, slot: usize, ty: &Type) -> Result<Captured, Error> {
        visit(self.0, |names| names.value(slot, ty))
    }
}

fn visit<T>(with_names: WithNames, visitor: impl Fn(&Names<'_>) -> Result<T, Error>) -> Result<T, Error> {
    let mut result = None;
    with_names(&mut |names| result = Some(visitor(names)));
    result.unwrap_or_else(|| Err(mismatched()))
}

pub(crate) fn decode(body: &[u8]) -> Result<Arc<Body>, Error> {
    postcard::from_bytes(body).map_err(|_| mismatched())
}

fn mismatched() -> Error {
    Error::unsupported("this query was expanded by another version of `anosy-macros`")
}

impl Environment for Names<'_> {
    fn named_type(&self, slot: usize) -> Result<Type, Error> {
        self.types.get(slot).map(|describe| describe()).ok_or_else(mismatched)
    }

    fn capture_type(&self, slot: usize) -> Result<Type, Error> {
        self.captures.get(slot).map(|capture| capture.ty()).ok_or_else(mismatched)
    }

    fn function(&self, slot: usize) -> Loaded {
        self.functions.get(slot).ok_or_else(mismatched)?()
    }

    fn method(&self, receiver: &Type, name: &str) -> Result<Option<Arc<infer::Helper>>, Error> {
        let mut found: Option<Arc<infer::Helper>> = None;
        for load in self.methods.iter().filter(|(listed, _)| *listed == name).filter_map(|(_, load)| *load) {
            let helper = load()?;
            if helper.typed.params().first() == Some(receiver)
                && found.replace(helper.clone()).is_some_and(|other| !Arc::ptr_eq(&other, &helper))
            {
                return Err(Error::unsupported(format!(
                    "two alike types called `{receiver}` have a method `{name}`"
                ))
                .with_help("rename one"));
            }
        }
        Ok(found)
    }
}

impl Captures for Names<'_> {
    fn value(&self, slot: usize, _: &Type) -> Result<Captured, Error> {
        self.captures.get(slot).map(|capture| Captured::Known(capture.value())).ok_or_else(mismatched)
    }
}

pub struct OwnVariable;

#[diagnostic::on_unimplemented(
    message = "two different variables in this query have the same name",
    label = "this is not the variable that the query declares",
    note = "a macro has declared one of them; rename the other"
)]
pub trait IsOwnVariable {}

impl IsOwnVariable for OwnVariable {}

pub fn same_variable(_: &impl IsOwnVariable) {}

/// Each function has a type of its own.
pub fn same_function<F>(_: F, _: F) {}
