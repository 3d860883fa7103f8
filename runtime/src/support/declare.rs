//! What the derives call to describe a type and its policy.

use std::any::TypeId;
use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use anosy_knowledge::Requirement;
use anosy_query::{Domain, EnumType, Field, Int, Origin, StructType, Type, Value, Variant};

use super::habits::Habits;
use crate::schema::{Declared, Schema, Weights};
use crate::values::Integer;
use crate::{Answer, Secret};

pub fn declare<T: Secret>(requirements: &[Requirement], weights: Weights, was: &[&str]) -> Declared {
    Schema::new(&T::describe(), requirements, weights, was)
}

/// A `bool` that a bound can ask about.
pub struct Flag<const IS_SET: bool>;

pub trait IsSet {}

impl IsSet for Flag<true> {}

pub fn describe_secret<T: Secret>() -> Type {
    T::describe()
}

/// The name, the type and the attributes of each field.
type Fields<'a> = &'a [(&'a str, Type, Domain)];

/// What is kept of one declaration, for all its instances.
pub struct Description {
    is_generic: bool,
    origin: OnceLock<Origin>,
    ty: OnceLock<Type>,
}

thread_local! {
    static DESCRIBING: RefCell<Vec<TypeId>> = const { RefCell::new(Vec::new()) };
}

impl Description {
    pub const fn new(is_generic: bool) -> Self {
        Description { is_generic, origin: OnceLock::new(), ty: OnceLock::new() }
    }

    /// The type of `T`, which `make` works out. Inside itself it is one that no query can read.
    pub fn of<T: ?Sized>(&self, habits: fn() -> Habits, make: fn() -> Type) -> Type {
        if let Some(ty) = self.ty.get() {
            return ty.clone();
        } else if DESCRIBING.with_borrow(|outer| outer.contains(&typeid::of::<T>())) {
            return Type::Skipped;
        }
        self.origin.get_or_init(|| Origin(Some(Arc::new(habits()))));
        DESCRIBING.with_borrow_mut(|outer| outer.push(typeid::of::<T>()));
        let ty = make();
        DESCRIBING.with_borrow_mut(Vec::pop);
        if self.is_generic { ty } else { self.ty.get_or_init(|| ty).clone() }
    }

    pub fn record(&self, name: &str, fields: Fields<'_>) -> Type {
        let (name, origin) = (name.to_owned(), self.origin.get().cloned().unwrap_or_default());
        Type::Struct(Arc::new(StructType {
            name,
            fields: owned(fields),
            origin,
            is_generic: self.is_generic,
        }))
    }

    /// A variant without a discriminant has the one after that of the variant before it.
    pub fn choice(&self, name: &str, variants: &[(&str, Option<i128>, Fields<'_>)]) -> Type {
        let variants = variants.iter().scan(Int::from(-1), |last, (name, discriminant, fields)| {
            *last = discriminant.map_or(&*last + 1, Int::from);
            Some(Variant::new(name, last.clone(), owned(fields), self.is_generic))
        });
        let (name, origin) = (name.to_owned(), self.origin.get().cloned().unwrap_or_default());
        Type::Enum(Arc::new(EnumType {
            name,
            variants: variants.collect(),
            origin,
            is_generic: self.is_generic,
        }))
    }
}

fn owned(fields: Fields<'_>) -> Vec<Field> {
    fields.iter().cloned().map(|(name, ty, domain)| Field { name: name.to_owned(), ty, domain }).collect()
}

/// A skipped field of type `T`, which is restored as its `Default` if it has one.
pub struct Skipped<T>(pub PhantomData<T>);

/// Method resolution prefers this to [`LacksDefault`], which needs one more reference.
pub trait HasDefault<T> {
    fn fill(&self) -> Option<T>;
}

impl<T: Default> HasDefault<T> for Skipped<T> {
    fn fill(&self) -> Option<T> {
        Some(T::default())
    }
}

pub trait LacksDefault<T> {
    fn fill(&self) -> Option<T> {
        None
    }
}

impl<T> LacksDefault<T> for &Skipped<T> {}

pub fn group<const N: usize>(parts: [Value; N]) -> Value {
    Value::Group(parts.into())
}

pub fn variant(position: usize, fields: Value) -> Value {
    Value::Variant(position, fields.into())
}

/// The position of an enum's variant, and the group of its fields.
pub fn as_variant(value: &Value) -> Option<(usize, &Value)> {
    match value {
        Value::Variant(position, fields) => Some((*position, fields)),
        _ => Some((usize::restore(value)?, value)),
    }
}

pub fn restore_part<T: Answer>(group: &Value, position: usize) -> Option<T> {
    T::restore(group.parts().get(position)?)
}

pub fn bound<T: Integer>(value: T) -> Int {
    value.into()
}

pub fn literal_bound(digits: &str) -> Int {
    // Only a literal too long to read fails, and no secret has that many values.
    digits.parse().unwrap_or_else(|_| Int::two_to(4 * digits.len() as u64))
}

pub fn paths(fields: &[&str]) -> Vec<String> {
    fields.iter().map(|field| (*field).to_owned()).collect()
}
