//! The types whose values can enter and leave a query.

use std::cmp::Ordering;
use std::ops::{self, Bound, RangeBounds};
use std::rc::Rc;
use std::sync::Arc;

use anosy_query::{Int, IntType, Interval, Type, Value};

/// A type whose values a query can use.
///
/// These are integers, `bool`, tuples, arrays, slices, `Option`, ranges, and the types that derive
/// `Public` or `Secret`. Implement it only by deriving.
#[diagnostic::on_unimplemented(
    message = "a query cannot use a value of type `{Self}`",
    label = "not in the query language",
    note = "use integers (fixed-point for decimals, day numbers for dates), bools, arrays, tuples and `Option`",
    note = "a struct or an enum of your own needs `#[derive(anosy::Public)]`"
)]
pub trait Public {
    #[doc(hidden)]
    fn describe() -> Type;
    #[doc(hidden)]
    fn lift(&self) -> Value;
}

/// A type that a query can answer with: a [`Public`] type that holds no reference, slice or range.
#[diagnostic::on_unimplemented(
    message = "a query cannot answer with `{Self}`",
    note = "answer with a bool, a small integer, an enum that derives `anosy::Public`, or a tuple or `Option` of those"
)]
pub trait Answer: Public + Sized {
    #[doc(hidden)]
    fn restore(value: &Value) -> Option<Self>;
}

/// A type with finitely many values, which can be a secret or a field of one. Derive it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be part of a secret",
    note = "a secret holds integers, bools, arrays, tuples, `Option`, and types with `#[derive(anosy::Secret)]`"
)]
pub trait Secret: Answer + Send + Sync + 'static {}

/// A type that `#[anosy(range = …)]` can bound.
#[diagnostic::on_unimplemented(
    message = "a range cannot bound `{Self}`",
    note = "a range goes on an integer, or on an array, tuple or `Option` of one integer type"
)]
pub trait Ranged {
    /// The type of the range's ends.
    type Element: Integer;
}

/// A primitive integer.
#[diagnostic::on_unimplemented(message = "expected an integer, found `{Self}`")]
pub trait Integer: Copy + Into<Int> {
    /// Which one.
    const TYPE: IntType;
}

pub(crate) fn interval<T: Integer>(range: &impl RangeBounds<T>) -> Interval {
    let end = |bound: Bound<&T>, inward: i64, open: Int| match bound {
        Bound::Included(end) => (*end).into(),
        Bound::Excluded(end) => (*end).into() + inward,
        Bound::Unbounded => open,
    };
    let all = T::TYPE.range();
    Interval::new(end(range.start_bound(), 1, all.lo), end(range.end_bound(), -1, all.hi))
}

macro_rules! integers {
    ($($int:ty)*) => {$(
        impl Integer for $int {
            const TYPE: IntType = IntType { signed: <$int>::MIN != 0, bits: <$int>::BITS };
        }

        impl Public for $int {
            fn describe() -> Type {
                Type::Int(Self::TYPE)
            }

            fn lift(&self) -> Value {
                Value::Scalar((*self).into())
            }
        }

        impl Answer for $int {
            fn restore(value: &Value) -> Option<Self> {
                value.as_scalar()?.to()
            }
        }

        impl Secret for $int {}

        impl Ranged for $int {
            type Element = $int;
        }
    )*};
}
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl Public for bool {
    fn describe() -> Type {
        Type::Bool
    }

    fn lift(&self) -> Value {
        Value::Scalar((*self).into())
    }
}

impl Answer for bool {
    fn restore(value: &Value) -> Option<Self> {
        value.as_scalar().map(Int::is_one)
    }
}

impl Secret for bool {}

impl Public for Ordering {
    fn describe() -> Type {
        Type::ordering()
    }

    fn lift(&self) -> Value {
        (*self as i8 + 1).lift()
    }
}

impl Answer for Ordering {
    fn restore(value: &Value) -> Option<Self> {
        u8::restore(value).map(|position| position.cmp(&1))
    }
}

impl<T: Public> Public for Option<T> {
    fn describe() -> Type {
        T::describe().optional()
    }

    fn lift(&self) -> Value {
        Value::Option(self.as_ref().map(|content| Box::new(content.lift())))
    }
}

impl<T: Answer> Answer for Option<T> {
    fn restore(value: &Value) -> Option<Self> {
        let Value::Option(content) = value else { return None };
        content.as_ref().map_or(Some(None), |content| T::restore(content).map(Some))
    }
}

impl<T: Secret> Secret for Option<T> {}

impl<T: Ranged> Ranged for Option<T> {
    type Element = T::Element;
}

impl<T: Public> Public for [T] {
    fn describe() -> Type {
        Type::Array(Arc::new(T::describe()), None)
    }

    fn lift(&self) -> Value {
        Value::Group(self.iter().map(T::lift).collect())
    }
}

impl<T: Public, const N: usize> Public for [T; N] {
    fn describe() -> Type {
        Type::Array(Arc::new(T::describe()), Some(N))
    }

    fn lift(&self) -> Value {
        self.as_slice().lift()
    }
}

impl<T: Answer, const N: usize> Answer for [T; N] {
    fn restore(value: &Value) -> Option<Self> {
        value.parts().iter().map(T::restore).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}

impl<T: Secret, const N: usize> Secret for [T; N] {}

impl<T: Ranged, const N: usize> Ranged for [T; N] {
    type Element = T::Element;
}

macro_rules! pointers {
    ($([$($bound:tt)*] $pointer:ty => $target:ty,)*) => {$(
        impl<T: $($bound)*> Public for $pointer {
            fn describe() -> Type {
                <$target>::describe()
            }

            fn lift(&self) -> Value {
                <$target>::lift(self)
            }
        }
    )*};
}
pointers! {
    [Public + ?Sized] &T => T,
    [Public + ?Sized] &mut T => T,
    [Public + ?Sized] Box<T> => T,
    [Public + ?Sized] Rc<T> => T,
    [Public + ?Sized] Arc<T> => T,
    [Public] Vec<T> => [T],
}

macro_rules! ranges {
    ($($range:ident)*) => {$(
        impl<T: Public + Integer> Public for ops::$range<T> {
            fn describe() -> Type {
                Type::Range(Arc::new(T::describe()))
            }

            fn lift(&self) -> Value {
                let Interval { lo, hi } = interval::<T>(self);
                Value::Group(vec![Value::Scalar(lo), Value::Scalar(hi)])
            }
        }
    )*};
}
ranges!(Range RangeInclusive RangeFrom RangeTo RangeToInclusive);

macro_rules! tuples {
    ($(($($part:ident $position:tt),*))*) => {$(
        impl<$($part: Public),*> Public for ($($part,)*) {
            fn describe() -> Type {
                Type::Tuple(Arc::new([$($part::describe()),*]))
            }

            fn lift(&self) -> Value {
                Value::Group(vec![$(self.$position.lift()),*])
            }
        }

        impl<$($part: Answer),*> Answer for ($($part,)*) {
            fn restore(_value: &Value) -> Option<Self> {
                Some(($($part::restore(_value.parts().get($position)?)?,)*))
            }
        }

        impl<$($part: Secret),*> Secret for ($($part,)*) {}

        tuples!(@ranged $($part)*);
    )*};
    (@ranged) => {};
    (@ranged $first:ident $($other:ident)*) => {
        impl<$first: Ranged, $($other: Ranged<Element = $first::Element>),*> Ranged for ($first, $($other),*) {
            type Element = $first::Element;
        }
    };
}
tuples! {
    ()
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}
