//! `Result`, sets, maps and markers.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::marker::PhantomData;

use anosy_query::{Type, Value};

use super::{Answer, Public, Secret};

/// The variant of an enum with two, and its only field.
pub(super) fn either(value: &Value) -> Option<Result<&Value, &Value>> {
    let Value::Variant(position, fields) = value else { return None };
    fields.parts().first().map(|field| if *position == 0 { Ok(field) } else { Err(field) })
}

impl<T: Public, E: Public> Public for Result<T, E> {
    fn describe() -> Type {
        Type::result(T::describe(), E::describe())
    }

    fn lift(&self) -> Value {
        let field = self.as_ref().map_or_else(E::lift, T::lift);
        Value::Variant(self.is_err().into(), Value::Group(vec![field]).into())
    }

    fn specimen(value: &Value) -> Option<Box<Self>> {
        Some(Box::new(match either(value)? {
            Ok(ok) => Ok(*T::specimen(ok)?),
            Err(err) => Err(*E::specimen(err)?),
        }))
    }
}

impl<T: Answer, E: Answer> Answer for Result<T, E> {
    fn restore(value: &Value) -> Option<Self> {
        either(value)?.map_or_else(|err| E::restore(err).map(Err), |ok| T::restore(ok).map(Ok))
    }
}

impl<T: Secret, E: Secret> Secret for Result<T, E> {
    const HAS_CELLS: bool = T::HAS_CELLS || E::HAS_CELLS;
}

/// They have no specimens: a made-up one would have an order of its own.
macro_rules! keyed {
    ($([$($params:tt)*] $collection:ty => $kind:ident<$item:ty>;)*) => {$(
        impl<$($params)*> Public for $collection {
            fn describe() -> Type {
                Type::$kind(<$item>::describe().into())
            }

            fn lift(&self) -> Value {
                Value::Group(self.iter().map(|item| item.lift()).collect())
            }
        }
    )*};
}
keyed! {
    [T: Public] BTreeSet<T> => Set<T>;
    [T: Public, S] HashSet<T, S> => Set<T>;
    [K: Public, V: Public] BTreeMap<K, V> => Map<(K, V)>;
    [K: Public, V: Public, S] HashMap<K, V, S> => Map<(K, V)>;
}

impl<T: ?Sized> Public for PhantomData<T> {
    fn describe() -> Type {
        Type::unit()
    }

    fn lift(&self) -> Value {
        ().lift()
    }

    fn specimen(_: &Value) -> Option<Box<Self>> {
        Some(Box::new(PhantomData))
    }
}

impl<T: ?Sized> Answer for PhantomData<T> {
    fn restore(_: &Value) -> Option<Self> {
        Some(PhantomData)
    }
}

impl<T: ?Sized + Send + Sync + 'static> Secret for PhantomData<T> {}
