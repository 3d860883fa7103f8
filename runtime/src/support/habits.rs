//! Whether a type's comparisons and `Clone` do what the derived ones would.
//!
//! A query compares and copies values field by field. No macro can see whether an `impl` was derived,
//! so the first query that needs one tries it on [pairs](super::samples::pairs) of made-up values.
//!
//! A generic type is tried with [`Witness`] for its arguments. No program can name that type, so an
//! `impl` that covers it covers all.

use std::cmp::Ordering;
use std::ops::Deref;
use std::panic::catch_unwind;
use std::sync::OnceLock;

use anosy_query::infer::Derivable;
use anosy_query::{Error, Type, Value};

use super::samples::pairs;
use super::slot::{Describe, Slot};
use crate::{Answer, Public, Secret};

/// How many pairs are tried of a type with many values.
const PAIRS: u32 = 4096;

const HELP: &str = "derive it, put `#[query]` on its `impl`, or write the operation as a `#[query]` function";

/// Whether an `impl` does what the derived one would on two values. `None` if they cannot be made.
type Agrees = fn(&Value, &Value) -> Option<bool>;

/// What rustc says of the traits of a struct or an enum. It is the type's [`Origin`](anosy_query::Origin).
#[derive(Default)]
pub struct Habits {
    /// The instance that the others are about.
    pub tried_on: Describe,
    pub partial_eq: Habit,
    pub partial_ord: Habit,
    pub ord: Habit,
    pub clone: Habit,
    pub lacks_deref: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Witness(u8);

impl Public for Witness {
    fn describe() -> Type {
        u8::describe()
    }

    fn lift(&self) -> Value {
        self.0.lift()
    }

    fn specimen(value: &Value) -> Option<Box<Self>> {
        Self::restore(value).map(Box::new)
    }
}

impl Answer for Witness {
    fn restore(value: &Value) -> Option<Self> {
        u8::restore(value).map(Witness)
    }
}

impl Secret for Witness {}

/// An `impl`, if the type has it, and the pair on which it was found to stray.
#[derive(Default)]
pub struct Habit(Option<Agrees>, OnceLock<Option<[Value; 2]>>);

/// Fails if `ty` has an `impl` of `derivable` that is not like the derived one.
pub(super) fn verify(ty: &Type, derivable: Derivable) -> Result<(), Error> {
    let Some(habits) = ty.origin::<Habits>() else { return Ok(()) };
    let Habit(Some(agrees), strayed) = (match derivable {
        Derivable::PartialEq => &habits.partial_eq,
        Derivable::PartialOrd => &habits.partial_ord,
        Derivable::Ord => &habits.ord,
        Derivable::Clone => &habits.clone,
    }) else {
        let message = format!("a query cannot tell what the `{derivable:?}` of the generic type `{ty}` does");
        return if ty.is_closed() { Ok(()) } else { Err(Error::unsupported(message).with_help(HELP)) };
    };
    let ty = &habits.tried_on.map_or(Type::Unknown, |describe| describe());
    // A panic shows nothing: made-up values may break the type's invariants.
    let strays = |[a, b]: &[Value; 2]| matches!(catch_unwind(|| agrees(a, b)), Ok(Some(false)));
    let Some([a, b]) = strayed.get_or_init(|| pairs(ty, PAIRS).into_iter().find(strays)) else {
        return Ok(());
    };
    let values = match derivable {
        Derivable::Clone => a.show(ty),
        _ => format!("{} and {}", a.show(ty), b.show(ty)),
    };
    Err(Error::unsupported(format!(
        "a query cannot use the hand-written `{derivable:?}` of `{ty}`, which differs from the derived one on {values}"
    ))
    .with_help(HELP))
}

/// `check` of two specimens and the order that a derived `partial_cmp` gives them.
fn on_specimens<T: Public>(a: &Value, b: &Value, check: fn(T, T, Option<Ordering>) -> bool) -> Option<bool> {
    let (a, b) = (*T::specimen(a)?, *T::specimen(b)?);
    let order = a.lift().compare(&b.lift(), &T::describe());
    Some(check(a, b, order))
}

macro_rules! habit {
    ($name:ident, $bound:ident, $has:ident, $check:expr) => {
        pub trait $has {
            fn $name(&self) -> Habit;
        }

        impl<T: Public + $bound> $has for Slot<T> {
            fn $name(&self) -> Habit {
                Habit(Some(|a, b| on_specimens::<T>(a, b, $check)), OnceLock::new())
            }
        }
    };
}
habit!(partial_eq_habit, PartialEq, HasPartialEq, |a, b, order| {
    let is_equal = order == Some(Ordering::Equal);
    [a == b, a != b] == [is_equal, !is_equal]
});
habit!(partial_ord_habit, PartialOrd, HasPartialOrd, |a, b, order| {
    let derived =
        [Ordering::is_lt, Ordering::is_le, Ordering::is_gt, Ordering::is_ge].map(|is| order.is_some_and(is));
    a.partial_cmp(&b) == order && [a < b, a <= b, a > b, a >= b] == derived
});
habit!(ord_habit, Ord, HasOrd, |a, b, order| Some(a.cmp(&b)) == order);
habit!(clone_habit, Clone, HasClone, |a, _, _| a.clone().lift() == a.lift());

pub trait HasDeref {
    fn lacks_deref(&self) -> bool {
        false
    }
}

impl<T: Deref> HasDeref for Slot<T> {}

/// Method resolution falls back on this, as [`slot`](super::slot) explains.
pub trait LacksHabit {
    fn partial_eq_habit(&self) -> Habit {
        Habit::default()
    }

    fn partial_ord_habit(&self) -> Habit {
        Habit::default()
    }

    fn ord_habit(&self) -> Habit {
        Habit::default()
    }

    fn clone_habit(&self) -> Habit {
        Habit::default()
    }

    fn lacks_deref(&self) -> bool {
        true
    }
}

impl<T> LacksHabit for &Slot<T> {}
