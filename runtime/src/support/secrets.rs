//! The first argument of a site: one secret, a pair, or a feed.

use std::marker::PhantomData;

use anosy_query::Layout;

use crate::judge::Charge;
use crate::{Answer, HasCells, Protected, Secret};

/// The secrets of a site whose closure takes a reference to each type in the tuple `P`.
pub struct Secrets<P> {
    pub(super) charges: Vec<Charge>,
    /// How many of them one question is about.
    arity: usize,
    /// For the prior of a type, of which no secret can exist yet.
    declaring: Option<Box<Layout>>,
    params: PhantomData<fn() -> P>,
}

impl<P> Secrets<P> {
    /// The layout behind each parameter. An empty feed has none.
    pub(super) fn layouts(&self) -> Vec<&Layout> {
        let own = self.charges.iter().take(self.arity).map(|charge| &charge.handle.schema.layout);
        own.chain(self.declaring.as_deref()).collect()
    }

    fn new(charges: Vec<Charge>, arity: usize) -> Self {
        Secrets { charges, arity, declaring: None, params: PhantomData }
    }
}

/// A secret that may share a site with another.
#[diagnostic::on_unimplemented(
    message = "a site on two secrets needs both to have cells, and `{Self}` is tracked",
    label = "an answer about this could not be recorded without the other secret's value",
    note = "give a field of `{Self}` a `cell` or `cuts`, or make both values fields of one secret",
    note = "if only the other secret has cells, ask about this one with the other's `coarse()` as a public value"
)]
pub trait Paired {}

#[diagnostic::do_not_recommend]
impl<T: HasCells> Paired for T {}

/// An item of a feed.
#[diagnostic::on_unimplemented(
    message = "expected a `Protected` secret or a reference to one, found `{Self}`"
)]
pub trait Member {
    type Secret;

    fn protected(&self) -> &Protected<Self::Secret>;
}

impl<S> Member for Protected<S> {
    type Secret = S;

    fn protected(&self) -> &Protected<S> {
        self
    }
}

macro_rules! pointers {
    ($($pointer:ty)*) => {$(
        impl<M: Member> Member for $pointer {
            type Secret = M::Secret;

            fn protected(&self) -> &Protected<M::Secret> {
                M::protected(self)
            }
        }
    )*};
}
pointers!(&M &mut M Box<M> std::rc::Rc<M> std::sync::Arc<M>);

/// Its argument's type lets references and smart pointers to a secret coerce.
pub fn one<S>(secret: &Protected<S>) -> Secrets<(S,)> {
    Secrets::new(vec![secret.charge.clone()], 1)
}

pub fn paired<S: Paired>(secret: &Protected<S>) -> Secrets<(S,)> {
    one(secret)
}

pub fn pair<A, B>(mut first: Secrets<(A,)>, second: Secrets<(B,)>) -> Secrets<(A, B)> {
    first.charges.extend(second.charges);
    Secrets::new(first.charges, 2)
}

pub fn feed<M: Member>(secrets: impl IntoIterator<Item = M>) -> Secrets<(M::Secret,)> {
    let charges = secrets.into_iter().map(|member| member.protected().charge.clone()).collect();
    Secrets::new(charges, 1)
}

pub fn declaring<S: Secret>() -> Secrets<(S,)> {
    Secrets { declaring: Layout::new(&S::describe()).ok().map(Box::new), ..Secrets::new(Vec::new(), 0) }
}

pub fn weight_type<S>(_: &Secrets<(S,)>, _: impl Fn(&S) -> u64) -> PhantomData<u64> {
    PhantomData
}

pub fn answer_type<S, R: Answer>(_: &Secrets<(S,)>, _: impl Fn(&S) -> R) -> PhantomData<R> {
    PhantomData
}

pub fn answer_type_of_pair<A, B, R: Answer>(_: &Secrets<(A, B)>, _: impl Fn(&A, &B) -> R) -> PhantomData<R> {
    PhantomData
}

pub fn type_check<S, R>(_: &Secrets<(S,)>, _: PhantomData<R>, _: impl Fn(&S) -> R) {}

pub fn type_check_of_pair<A, B, R>(_: &Secrets<(A, B)>, _: PhantomData<R>, _: impl Fn(&A, &B) -> R) {}
