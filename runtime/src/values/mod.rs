//! The types whose values can enter and leave a query.

mod collections;
mod library;
mod text;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{self, Bound, RangeBounds};
use std::rc::Rc;
use std::sync::Arc;

use anosy_query::{Amount, FloatType, Int, IntType, Type, Value};

use crate::support::domain::{Ranged, Written};

/// A type whose values a query can use.
///
/// These are numbers, `bool`, `char`, text, IP addresses, tuples, arrays, slices, `Vec`s, sets, maps,
/// `Option`, `Result`, ranges, the types of the features `chrono`, `time` and `rust_decimal`, and the types
/// that derive `Public` or `Secret`. Implement it only by deriving.
#[diagnostic::on_unimplemented(
    message = "a query cannot use a value of type `{Self}`",
    label = "not in the query language",
    note = "a struct or an enum of your own needs `#[derive(anosy::Public)]`",
    note = "dates and decimals need the feature `chrono`, `time` or `rust_decimal`",
    note = "for another crate's type, give the secret cells and use what `coarse()` returns"
)]
pub trait Public {
    #[doc(hidden)]
    fn describe() -> Type;
    #[doc(hidden)]
    fn lift(&self) -> Value;
    /// A value to try the user's code on. What it borrows is leaked, so only a fixed number may be made.
    #[doc(hidden)]
    fn specimen(_: &Value) -> Option<Box<Self>> {
        None
    }
}

/// A type that a query can answer with: a [`Public`] type that holds no collection or range, and
/// no reference but `&'static str`.
#[diagnostic::on_unimplemented(
    message = "a query cannot answer with `{Self}`",
    note = "answer with a bool, a number, a text, an enum that derives `anosy::Public`, or a tuple, `Option` or `Result` of those"
)]
pub trait Answer: Public + Sized {
    #[doc(hidden)]
    fn restore(value: &Value) -> Option<Self>;
}

/// A type with finitely many values, which can be a secret or a field of one. Derive it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be part of a secret",
    note = "a secret holds numbers, bools, text, arrays, tuples, `Option`, `Result`, and types with `#[derive(anosy::Secret)]`",
    note = "dates and decimals need the feature `chrono`, `time` or `rust_decimal`, and `#[anosy(skip)]` leaves a field out"
)]
pub trait Secret: Answer + Send + Sync + 'static {
    #[doc(hidden)]
    const HAS_CELLS: bool = false;
}

/// A primitive integer.
#[diagnostic::on_unimplemented(message = "expected an integer, found `{Self}`")]
pub trait Integer: Copy + Into<Int> {}

/// A number or a date, whose ranges are public values.
pub trait Ordered: Answer {}

/// The first and last member of `range`, and whether it has no end.
fn ends<T: Ordered>(range: &impl RangeBounds<T>) -> Value {
    let (ty, lift) = (T::describe(), T::lift);
    let all = ty.ordinals().unwrap_or_default();
    let first = match range.start_bound() {
        Bound::Included(start) => lift(start),
        // No standard range leaves out its start.
        _ => Value::of_scalar(&ty, all.lo),
    };
    let last = match range.end_bound().map(lift) {
        Bound::Included(end) => end,
        Bound::Excluded(Value::Float(end)) => Value::Float(end.before()),
        Bound::Excluded(end) => Value::Scalar(end.ordinal().unwrap_or_default() - 1),
        Bound::Unbounded => Value::of_scalar(&ty, all.hi),
    };
    Value::Group(vec![first, last, matches!(range.end_bound(), Bound::Unbounded).lift()])
}

/// The first member, the last member and the end after it of the range whose [`ends`] are `value`.
fn bounds<T: Ordered>(value: &Value) -> Option<(T, T, Option<T>)> {
    let [first, last, _] = value.parts() else { return None };
    let after = last.as_scalar().and_then(|last| T::restore(&Value::Scalar(last + &Int::ONE)));
    Some((T::restore(first)?, T::restore(last)?, after))
}

/// The specimen of a type that holds no reference.
macro_rules! restored {
    () => {
        fn specimen(value: &Value) -> Option<Box<Self>> {
            Self::restore(value).map(Box::new)
        }
    };
}

/// What all primitive numbers have, once they are an [`Answer`].
macro_rules! number {
    ($number:ty, $amount:ident) => {
        impl Secret for $number {}

        impl Ordered for $number {}

        impl Written for $number {
            fn amount(&self) -> Amount {
                Amount::$amount((*self).into())
            }
        }

        impl Ranged for $number {
            type End = $number;
            type Length = $number;
        }
    };
}

macro_rules! floats {
    ($($float:ty: $name:ident, $to:ident;)*) => {$(
        impl Public for $float {
            fn describe() -> Type {
                Type::Float(FloatType::$name)
            }

            fn lift(&self) -> Value {
                Value::Float((*self).into())
            }

            restored!();
        }

        impl Answer for $float {
            fn restore(value: &Value) -> Option<Self> {
                if let Value::Float(float) = value { Some(float.$to()) } else { None }
            }
        }

        number!($float, Float);
    )*};
}
floats! {
    f32: F32, to_f32;
    f64: F64, to_f64;
}

macro_rules! integers {
    ($($int:ty)*) => {$(
        impl Integer for $int {}

        impl Public for $int {
            fn describe() -> Type {
                Type::Int(IntType { signed: <$int>::MIN != 0, bits: <$int>::BITS })
            }

            fn lift(&self) -> Value {
                Value::Scalar((*self).into())
            }

            restored!();
        }

        impl Answer for $int {
            fn restore(value: &Value) -> Option<Self> {
                value.as_scalar()?.to()
            }
        }

        number!($int, Int);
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

    restored!();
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

    restored!();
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

    fn specimen(value: &Value) -> Option<Box<Self>> {
        match value {
            Value::Option(Some(content)) => Some(Box::new(Some(*T::specimen(content)?))),
            _ => Some(Box::new(None)),
        }
    }
}

impl<T: Answer> Answer for Option<T> {
    fn restore(value: &Value) -> Option<Self> {
        let Value::Option(content) = value else { return None };
        content.as_ref().map_or(Some(None), |content| T::restore(content).map(Some))
    }
}

impl<T: Secret> Secret for Option<T> {
    const HAS_CELLS: bool = T::HAS_CELLS;
}

impl<T: Public> Public for [T] {
    fn describe() -> Type {
        Type::Array(Arc::new(T::describe()), None)
    }

    fn lift(&self) -> Value {
        Value::Group(self.iter().map(T::lift).collect())
    }

    fn specimen(value: &Value) -> Option<Box<Self>> {
        value.parts().iter().map(|item| Some(*T::specimen(item)?)).collect()
    }
}

impl<T: Public, const N: usize> Public for [T; N] {
    fn describe() -> Type {
        Type::Array(Arc::new(T::describe()), Some(N))
    }

    fn lift(&self) -> Value {
        self.as_slice().lift()
    }

    fn specimen(value: &Value) -> Option<Box<Self>> {
        <[T]>::specimen(value)?.try_into().ok()
    }
}

impl<T: Answer, const N: usize> Answer for [T; N] {
    fn restore(value: &Value) -> Option<Self> {
        value.parts().iter().map(T::restore).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}

impl<T: Secret, const N: usize> Secret for [T; N] {
    const HAS_CELLS: bool = N > 0 && T::HAS_CELLS;
}

macro_rules! pointers {
    ($([$($bound:tt)*] $pointer:ty => $target:ty, $point:expr;)*) => {$(
        impl<T: $($bound)*> Public for $pointer {
            fn describe() -> Type {
                <$target>::describe()
            }

            fn lift(&self) -> Value {
                <$target>::lift(self)
            }

            fn specimen(value: &Value) -> Option<Box<Self>> {
                <$target>::specimen(value).map($point).map(Box::new)
            }
        }
    )*};
}
pointers! {
    [Public + ?Sized] &T => T, |target| &*Box::leak(target);
    [Public + ?Sized] &mut T => T, Box::leak;
    [Public + ?Sized] Box<T> => T, Box::from;
    [Public + ?Sized] Rc<T> => T, Rc::from;
    [Public + ?Sized] Arc<T> => T, Arc::from;
    [Public] Vec<T> => [T], Vec::from;
}

impl<T: Public + ToOwned + ?Sized> Public for Cow<'_, T> {
    fn describe() -> Type {
        T::describe()
    }

    fn lift(&self) -> Value {
        T::lift(self)
    }

    fn specimen(value: &Value) -> Option<Box<Self>> {
        Some(Box::new(Cow::Owned(T::to_owned(&*T::specimen(value)?))))
    }
}

macro_rules! ranges {
    ($($range:ident: $make:expr;)*) => {$(
        impl<T: Ordered> Public for ops::$range<T> {
            fn describe() -> Type {
                Type::Range(Arc::new(T::describe()))
            }

            fn lift(&self) -> Value {
                ends(self)
            }

            fn specimen(value: &Value) -> Option<Box<Self>> {
                bounds::<T>(value).and_then($make).filter(|range| ends(range) == *value).map(Box::new)
            }
        }
    )*};
}
ranges! {
    Range: |(first, _, after)| Some(first..after?);
    RangeInclusive: |(first, last, _)| Some(first..=last);
    RangeFrom: |(first, ..)| Some(first..);
    RangeTo: |(.., after)| Some(..after?);
    RangeToInclusive: |(_, last, _)| Some(..=last);
}

macro_rules! tuples {
    ($(($($part:ident $position:tt),*))*) => {$(
        impl<$($part: Public),*> Public for ($($part,)*) {
            fn describe() -> Type {
                Type::Tuple(Arc::new([$($part::describe()),*]))
            }

            fn lift(&self) -> Value {
                Value::Group(vec![$(self.$position.lift()),*])
            }

            fn specimen(_value: &Value) -> Option<Box<Self>> {
                Some(Box::new(($(*$part::specimen(_value.parts().get($position)?)?,)*)))
            }
        }

        impl<$($part: Answer),*> Answer for ($($part,)*) {
            fn restore(_value: &Value) -> Option<Self> {
                Some(($($part::restore(_value.parts().get($position)?)?,)*))
            }
        }

        impl<$($part: Secret),*> Secret for ($($part,)*) {
            const HAS_CELLS: bool = false $(|| $part::HAS_CELLS)*;
        }

        tuples!(@ranged $($part)*);
    )*};
    (@ranged) => {};
    (@ranged $first:ident $($other:ident)*) => {
        impl<$first: Ranged, $($other: Ranged<End = $first::End>),*> Ranged for ($first, $($other),*) {
            type End = $first::End;
            type Length = $first::Length;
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
