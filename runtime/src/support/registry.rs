//! The functions in `#[query]` impls of traits, which a query finds by the types of their operands.
//!
//! To a query, `a + b` and `&a + &b` are one operation, though each has an `impl` of its own. So
//! before an operator is used, all its *forms* are tried on made-up operands, and must agree.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::ops;
use std::panic::catch_unwind;

use anosy_query::infer::Implementation;
use anosy_query::{Error, Type, Value};

use super::helper::Marked;
use super::samples::samples;
use super::slot::Describe;
use crate::Public;

/// How many operands the forms of an operator are tried on.
const SAMPLES: u32 = 256;

/// Gives `None` if the operands cannot be made.
pub type Run = fn(&[Value]) -> Option<Value>;

pub struct Registered {
    pub name: &'static str,
    /// The types of its parameters, and then that of its result.
    pub signature: fn() -> Vec<Describe>,
    pub marked: fn() -> Option<Marked>,
    pub forms: fn() -> Vec<Option<Run>>,
    /// How many of its operands are references.
    pub references: usize,
}

inventory::collect!(Registered);

pub(super) fn implementations(name: &str) -> Vec<Implementation<'static>> {
    let mut found: Vec<&Registered> = inventory::iter::<Registered>().filter(|it| it.name == name).collect();
    found.sort_by_key(|it| it.references);
    let implementation = |it: &'static Registered| {
        let mut params: Vec<Type> =
            (it.signature)().into_iter().map(|ty| Some(ty?())).collect::<Option<_>>()?;
        let (result, operands) = (params.pop()?, Type::Tuple(params.as_slice().into()));
        let (_, load) = (it.marked)()?;
        Some(Implementation {
            params,
            result,
            load: Box::new(move || it.verify(&operands).and_then(|()| load())),
        })
    };
    found.into_iter().filter_map(implementation).collect()
}

impl Registered {
    fn verify(&self, operands: &Type) -> Result<(), Error> {
        let forms: Vec<Run> = (self.forms)().into_iter().flatten().collect();
        let differ = |given: &Value| {
            let results: Vec<Value> =
                forms.iter().filter_map(|run| catch_unwind(|| run(given.parts())).ok()?).collect();
            results
                .windows(2)
                .any(|pair| pair[0].compare(&pair[1], &Type::Unknown).is_some_and(Ordering::is_ne))
        };
        let Some(given) =
            samples(operands, if forms.len() > 1 { SAMPLES } else { 0 }).into_iter().find(differ)
        else {
            return Ok(());
        };
        let message = format!(
            "a query cannot tell the impls of `{}` apart, which differ on {}",
            self.name,
            given.show(operands)
        );
        Err(Error::unsupported(message).with_help("write the operation as a `#[query]` function"))
    }
}

/// Asks whether the operator `Op` takes the types in the tuple `T`, in the way of [`slot`](super::slot).
pub struct Form<Op, T>(pub PhantomData<(Op, T)>);

pub trait HasForm {
    fn find_form(&self) -> Option<Run>;
}

pub trait LacksForm {
    fn find_form(&self) -> Option<Run> {
        None
    }
}

impl<Op, T> LacksForm for &Form<Op, T> {}

/// Declares a type for each operator, named as its trait is, and its forms.
macro_rules! operators {
    ($({$($name:ident $method:ident)*} $rule:tt)*) => {
        pub mod operator {
            $($(pub enum $name {})*)*
        }
        $($(operators!(@$rule $name $method);)*)*
    };
    (@unary $name:ident $method:ident) => {
        impl<A: Public + ops::$name<Output: Public>> HasForm for Form<operator::$name, (A,)> {
            fn find_form(&self) -> Option<Run> {
                Some(|given| Some(ops::$name::$method(*A::specimen(given.first()?)?).lift()))
            }
        }
    };
    (@binary $name:ident $method:ident) => {
        impl<A: Public + ops::$name<B, Output: Public>, B: Public> HasForm for Form<operator::$name, (A, B)> {
            fn find_form(&self) -> Option<Run> {
                Some(|given| Some(ops::$name::$method(*A::specimen(given.first()?)?, *B::specimen(given.get(1)?)?).lift()))
            }
        }
    };
    (@assigning $name:ident $method:ident) => {
        impl<A: Public + ops::$name<B>, B: Public> HasForm for Form<operator::$name, (A, B)> {
            fn find_form(&self) -> Option<Run> {
                Some(|given| {
                    let mut place = *A::specimen(given.first()?)?;
                    ops::$name::$method(&mut place, *B::specimen(given.get(1)?)?);
                    Some(place.lift())
                })
            }
        }
    };
}
operators! {
    { Neg neg Not not } unary
    { Add add Sub sub Mul mul Div div Rem rem BitAnd bitand BitOr bitor BitXor bitxor Shl shl Shr shr } binary
    {
        AddAssign add_assign SubAssign sub_assign MulAssign mul_assign DivAssign div_assign RemAssign rem_assign
        BitAndAssign bitand_assign BitOrAssign bitor_assign BitXorAssign bitxor_assign
        ShlAssign shl_assign ShrAssign shr_assign
    } assigning
}
