//! What the derives call to describe a type and its policy.

use std::marker::PhantomData;
use std::sync::Arc;

use anosy_knowledge::Requirement;
use anosy_query::{Domain, EnumType, Field, Int, Origin, StructType, Type, Value, Variant};

use super::habits::Habits;
use crate::schema::{Declared, Schema};
use crate::values::Integer;
use crate::{Answer, Public, Secret};

pub fn declare<T: Secret>(requirements: &[Requirement]) -> Declared {
    Schema::new(&T::describe(), requirements)
}

/// A `bool` that a bound can ask about.
pub struct Flag<const IS_SET: bool>;

pub trait IsSet {}

impl IsSet for Flag<true> {}

pub fn describe<T: Public + ?Sized>() -> Type {
    T::describe()
}

pub fn describe_secret<T: Secret>() -> Type {
    T::describe()
}

pub fn describe_struct<const N: usize>(
    name: &str,
    fields: [(&str, Type, Domain); N],
    habits: Habits,
) -> Type {
    let fields = fields.map(|(name, ty, domain)| Field { name: name.to_owned(), ty, domain }).into();
    Type::Struct(Arc::new(StructType {
        name: name.to_owned(),
        fields,
        origin: Origin(Some(Arc::new(habits))),
    }))
}

pub fn describe_enum(name: &str, variants: &[(&str, i128)], habits: Habits) -> Type {
    let variants = variants
        .iter()
        .map(|(name, value)| Variant { name: (*name).to_owned(), discriminant: (*value).into() });
    Type::Enum(Arc::new(EnumType {
        name: name.to_owned(),
        variants: variants.collect(),
        origin: Origin(Some(Arc::new(habits))),
    }))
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

pub fn restore_part<T: Answer>(group: &Value, position: usize) -> Option<T> {
    T::restore(group.parts().get(position)?)
}

pub fn specimen_part<T: Public>(group: &Value, position: usize) -> Option<T> {
    T::specimen(group.parts().get(position)?).map(|part| *part)
}

pub fn bound<T: Integer>(value: T) -> Int {
    value.into()
}

pub fn literal_bound(digits: &str) -> Int {
    // Only a literal too long to read fails, and no secret has that many values.
    digits.parse().unwrap_or_else(|_| Int::two_to(4 * digits.len() as u64))
}

pub fn size_requirement(fields: &[&str], strict: bool, bound: Int) -> Requirement {
    Requirement::Size { fields: fields.iter().map(|field| (*field).to_owned()).collect(), strict, bound }
}
