//! From Rust's types to those of the query language.

use std::sync::Arc;

use anosy_query::{Error, FloatType, IntType, TimeType, Type, lower};

use crate::front::data::ty::Ty;
use crate::front::frontend::{Frontend, Marks};

impl Frontend<'_> {
    /// `ty` in the query language, with [`Type::Unknown`] for the parts that cannot be told.
    pub(crate) fn query_type(&self, ty: &Ty, marks: Marks) -> Result<Type, Error> {
        let first = || self.query_type(&ty.argument(0), marks).map(Arc::new);
        Ok(match ty {
            Ty::Unknown | Ty::Bounded(_) => Type::Unknown,
            Ty::Own(item, _) => {
                if marks == Marks::Required
                    && !self.has_mark(*item, "Secret")
                    && !self.has_mark(*item, "Public")
                {
                    let message =
                        format!("a query cannot use a value of type `{}`", self.index.item(*item).name);
                    return Err(
                        Error::unsupported(message).with_help("add `#[derive(anosy::Public)]` to the type")
                    );
                }
                self.declared_type(*item)?
            }
            Ty::Tuple(parts) => {
                Type::Tuple(parts.iter().map(|part| self.query_type(part, marks)).collect::<Result<_, _>>()?)
            }
            Ty::Array(_, length) => Type::Array(first()?, *length),
            Ty::Foreign(name, _) => match name.as_str() {
                "bool" => Type::Bool,
                "Ordering" => Type::ordering(),
                "Option" => Type::Option(first()?),
                "Vec" => Type::Array(first()?, None),
                "Range" | "RangeInclusive" | "RangeFrom" | "RangeTo" | "RangeToInclusive" => {
                    Type::Range(first()?)
                }
                _ if let Some(int) = IntType::named(name) => Type::Int(int),
                _ if let Some(float) = FloatType::named(name) => Type::Float(float),
                _ if let Some(time) = TimeType::named(name) => Type::Time(time),
                _ if ty.peeled() != ty => self.query_type(ty.peeled(), marks)?,
                _ => match lower::advice_on_type(name).filter(|_| marks != Marks::Constant) {
                    Some((cause, help)) => return Err(Error::unsupported(cause).with_help(help)),
                    None => Type::Unknown,
                },
            },
        })
    }
}
