//! What the derives call to describe a type and its policy.

use std::ops::RangeBounds;
use std::sync::Arc;

use anosy_knowledge::{Policy, Requirement};
use anosy_query::{EnumType, Field, Int, Interval, Layout, StructType, Type, Value, Variant};

use crate::values::{Integer, Ranged, interval};
use crate::{Answer, Public, Secret};

/// A secret type, ready for use.
pub struct Schema {
    pub(crate) layout: Layout,
    pub(crate) policy: Arc<Policy>,
    /// The first line of its records.
    pub(crate) header: String,
}

/// A secret type, or what is wrong with it.
pub type Declared = Result<Schema, String>;

pub fn declare<T: Secret>(requirements: &[Requirement]) -> Declared {
    let ty = T::describe();
    let layout = Layout::new(&ty, "").map_err(|error| format!("in `{ty}`, {error}"))?;
    let policy = Arc::new(Policy::new(requirements.iter().cloned(), &layout)?);
    Ok(Schema { header: crate::record::header(&layout), layout, policy })
}

pub fn describe<T: Public + ?Sized>() -> Type {
    T::describe()
}

pub fn describe_secret<T: Secret>() -> Type {
    T::describe()
}

pub fn describe_struct<const N: usize>(name: &str, fields: [(&str, Type, Option<Interval>); N]) -> Type {
    let fields = fields.map(|(name, ty, range)| Field { name: name.to_owned(), ty, range }).into();
    Type::Struct(Arc::new(StructType { name: name.to_owned(), fields }))
}

pub fn describe_enum(name: &str, variants: &[(&str, i128)]) -> Type {
    let variants = variants
        .iter()
        .map(|(name, value)| Variant { name: (*name).to_owned(), discriminant: (*value).into() });
    Type::Enum(Arc::new(EnumType { name: name.to_owned(), variants: variants.collect() }))
}

pub fn declared_range<T: Ranged, R: RangeBounds<T::Element>>(range: R) -> Option<Interval> {
    Some(interval(&range))
}

pub fn group<const N: usize>(parts: [Value; N]) -> Value {
    Value::Group(parts.into())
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

pub fn size_requirement(fields: &[&str], strict: bool, bound: Int) -> Requirement {
    Requirement::Size { fields: fields.iter().map(|field| (*field).to_owned()).collect(), strict, bound }
}
