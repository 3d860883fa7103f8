//! The types of the query language. References are transparent, so they do not appear.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Domain, FloatType, Int, Interval, TimeType};

/// The type of a secret, a public value or an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// `bool`.
    Bool,
    /// A primitive integer.
    Int(IntType),
    /// A primitive float.
    Float(FloatType),
    /// A date or a moment.
    Time(TimeType),
    /// A tuple, perhaps `()`.
    Tuple(Arc<[Type]>),
    /// An array with its length, or a slice without.
    Array(Arc<Type>, Option<usize>),
    /// `Option`.
    Option(Arc<Type>),
    /// Any of the standard ranges.
    Range(Arc<Type>),
    /// An iterator over this type.
    Iterator(Arc<Type>),
    /// A struct that derives `Secret` or `Public`.
    Struct(Arc<StructType>),
    /// An enum without fields that derives `Secret` or `Public`.
    Enum(Arc<EnumType>),
    /// That of a field with `skip`, which no query can read.
    Skipped,
    /// A type that is left for inference to find.
    Unknown,
    /// A numbered unknown, which exists only while one body is inferred.
    Variable(usize),
}

/// A primitive integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct IntType {
    /// Whether it has negative values.
    pub signed: bool,
    /// Its width.
    pub bits: u32,
}

/// A struct's name and fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StructType {
    /// The name as `Debug` prints it.
    pub name: String,
    /// The fields in the order of declaration; those of a tuple struct are named `0`, `1` and so on.
    pub fields: Vec<Field>,
    /// Its declaration.
    pub origin: Origin,
}

/// A field of a struct.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// The field's name.
    pub name: String,
    /// The field's type.
    pub ty: Type,
    /// Its attributes.
    pub domain: Domain,
}

/// An enum's name and variants. A value is the position of its variant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EnumType {
    /// The enum's name.
    pub name: String,
    /// The variants in the order of declaration.
    pub variants: Vec<Variant>,
    /// Its declaration.
    pub origin: Origin,
}

/// What the one who described a struct or an enum knows of its declaration. It tells alike types apart.
#[derive(Clone, Debug, Default)]
pub struct Origin(pub Option<Arc<dyn Any + Send + Sync>>);

impl PartialEq for Origin {
    fn eq(&self, other: &Origin) -> bool {
        let address = |origin: &Origin| origin.0.as_ref().map(|known| Arc::as_ptr(known).addr());
        address(self) == address(other)
    }
}

impl Eq for Origin {}

/// A variant without fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variant {
    /// The variant's name.
    pub name: String,
    /// What `as` gives, and what the derived order compares.
    pub discriminant: Int,
}

impl IntType {
    /// `i32`, the type of a literal that nothing else constrains.
    pub const I32: IntType = IntType { signed: true, bits: 32 };
    /// `u32`.
    pub const U32: IntType = IntType { signed: false, bits: 32 };
    /// `usize` on the machine that this code runs on.
    pub const USIZE: IntType = IntType { signed: false, bits: usize::BITS };

    /// The type with this name in Rust.
    pub fn named(name: &str) -> Option<IntType> {
        let (signed, width) = match name.split_at_checked(1)? {
            ("i", width) => (true, width),
            ("u", width) => (false, width),
            _ => return None,
        };
        let bits = match width {
            "size" => usize::BITS,
            "8" | "16" | "32" | "64" | "128" => width.parse().ok()?,
            _ => return None,
        };
        Some(IntType { signed, bits })
    }

    /// All its values.
    pub fn range(self) -> Interval {
        match (self.signed, self.bits) {
            (true, 64) => Interval::new(i64::MIN, i64::MAX),
            (true, bits) => {
                let half = Int::two_to(u64::from(bits) - 1);
                Interval::new(-&half, half - 1)
            }
            (false, bits) => Interval::new(0, Int::two_to(bits.into()) - 1),
        }
    }
}

impl Type {
    /// `()`.
    pub fn unit() -> Type {
        Type::Tuple(Arc::new([]))
    }

    /// `std::cmp::Ordering`.
    pub fn ordering() -> Type {
        let variants = [("Less", -1), ("Equal", 0), ("Greater", 1)]
            .map(|(name, discriminant)| Variant { name: name.to_owned(), discriminant: discriminant.into() });
        Type::Enum(Arc::new(EnumType {
            name: "Ordering".to_owned(),
            variants: variants.into(),
            origin: Origin::default(),
        }))
    }

    /// `Option<self>`.
    pub fn optional(self) -> Type {
        Type::Option(Arc::new(self))
    }

    /// The position and type of the field or tuple element called `name`.
    pub fn member(&self, name: &str) -> Option<(usize, &Type)> {
        match self {
            Type::Struct(def) => {
                let position = def.fields.iter().position(|field| field.name == name)?;
                Some((position, &def.fields[position].ty))
            }
            Type::Tuple(parts) => {
                name.parse().ok().and_then(|position| Some((position, parts.get(position)?)))
            }
            _ => None,
        }
    }

    /// The type of the part at `position` of a tuple, struct, array, range or `Option`.
    pub fn part(&self, position: usize) -> &Type {
        let part = match self {
            Type::Tuple(parts) => parts.get(position),
            Type::Struct(def) => def.fields.get(position).map(|field| &field.ty),
            Type::Array(inner, _) | Type::Option(inner) | Type::Range(inner) | Type::Iterator(inner) => {
                Some(&**inner)
            }
            _ => None,
        };
        part.unwrap_or(&Type::Unknown)
    }

    /// How many parts every value of this tuple, struct, array or range has.
    pub fn arity(&self) -> Option<usize> {
        match self {
            Type::Tuple(parts) => Some(parts.len()),
            Type::Struct(def) => Some(def.fields.len()),
            Type::Array(_, length) => *length,
            Type::Range(_) => Some(3),
            _ => None,
        }
    }

    /// The integers that stand for the values of a number or a date, in their order. NaNs have no place there.
    pub fn ordinals(&self) -> Option<Interval> {
        match self {
            Type::Int(int) => Some(int.range()),
            Type::Float(float) => Some(float.numbers()),
            Type::Time(time) => Some(time.range()),
            _ => None,
        }
    }

    /// Whether it or any part of it `is_wanted`.
    pub fn any(&self, is_wanted: &dyn Fn(&Type) -> bool) -> bool {
        is_wanted(self) || self.parts().any(|part| crate::deeper(|| part.any(is_wanted)))
    }

    /// The declaration of a struct or an enum, as the kind of value that its describer keeps there.
    pub fn origin<T: Any>(&self) -> Option<&T> {
        match self {
            Type::Struct(def) => def.origin.0.as_ref()?.downcast_ref(),
            Type::Enum(def) => def.origin.0.as_ref()?.downcast_ref(),
            _ => None,
        }
    }

    /// The same type, as its names and its fields alone describe it.
    pub(crate) fn without_origins(&self) -> Type {
        match self {
            Type::Struct(def) => {
                let fields =
                    def.fields.iter().map(|field| Field { ty: field.ty.without_origins(), ..field.clone() });
                Type::Struct(
                    StructType {
                        name: def.name.clone(),
                        fields: fields.collect(),
                        origin: Origin::default(),
                    }
                    .into(),
                )
            }
            Type::Enum(def) => {
                Type::Enum(EnumType { origin: Origin::default(), ..EnumType::clone(def) }.into())
            }
            _ => self.map(Type::without_origins),
        }
    }

    /// Adds to `found` the structs and enums in it that are not there yet, innermost first.
    pub(crate) fn collect_declared<'a>(&'a self, found: &mut Vec<&'a Type>) {
        if !found.contains(&self) {
            self.parts().for_each(|part| crate::deeper(|| part.collect_declared(found)));
            found.extend(matches!(self, Type::Struct(_) | Type::Enum(_)).then_some(self));
        }
    }

    fn parts(&self) -> impl Iterator<Item = &Type> {
        let count = match self {
            Type::Tuple(_) | Type::Struct(_) => self.arity().unwrap_or_default(),
            Type::Array(..) | Type::Option(_) | Type::Range(_) | Type::Iterator(_) => 1,
            _ => 0,
        };
        (0..count).map(|position| self.part(position))
    }

    /// The same type with `replace` applied to its type arguments.
    pub fn map(&self, mut replace: impl FnMut(&Type) -> Type) -> Type {
        match self {
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(replace).collect()),
            Type::Array(inner, length) => Type::Array(Arc::new(replace(inner)), *length),
            Type::Option(inner) => Type::Option(Arc::new(replace(inner))),
            Type::Range(inner) => Type::Range(Arc::new(replace(inner))),
            Type::Iterator(inner) => Type::Iterator(Arc::new(replace(inner))),
            _ => self.clone(),
        }
    }
}

impl fmt::Display for IntType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Bool => f.write_str("bool"),
            Type::Int(int) => int.fmt(f),
            Type::Float(float) => float.fmt(f),
            Type::Time(time) => time.fmt(f),
            Type::Tuple(parts) => {
                write!(f, "({})", parts.iter().map(Type::to_string).collect::<Vec<_>>().join(", "))
            }
            Type::Array(item, Some(length)) => write!(f, "[{item}; {length}]"),
            Type::Array(item, None) => write!(f, "[{item}]"),
            Type::Option(inner) => write!(f, "Option<{inner}>"),
            Type::Range(item) => write!(f, "Range<{item}>"),
            Type::Iterator(item) => write!(f, "impl Iterator<Item = {item}>"),
            Type::Struct(def) => f.write_str(&def.name),
            Type::Enum(def) => f.write_str(&def.name),
            Type::Skipped | Type::Unknown | Type::Variable(_) => f.write_str("_"),
        }
    }
}
