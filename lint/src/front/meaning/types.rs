//! From Rust's types to those of the query language.

use std::sync::Arc;

use anosy_query::{Error, FloatType, IntType, Type};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use crate::front::data::library;
use crate::front::data::scope::{Place, Scope};
use crate::front::data::ty::Ty;
use crate::front::frontend::{Frontend, Marks};
use crate::index::{Def, Namespace};

/// The errors that a query can pass on, and not read.
const ERRORS: [&str; 6] = [
    "TryFromIntError",
    "ParseIntError",
    "Infallible",
    "CharTryFromError",
    "TryFromCharError",
    "ComponentRange",
];
/// The library's types that are only ever public.
const NEVER_SECRET: [&str; 6] = ["Duration", "TimeDelta", "Days", "Months", "NaiveTime", "Time"];

const SECRET_HELP: &str = "a secret holds numbers, bools, text, dates, arrays, tuples, `Option`, `Result`, and types that derive \
    `Secret`; `#[anosy(skip)]` leaves a field out";

impl Frontend<'_> {
    /// `ty` in the query language, with [`Type::Unknown`] for the parts that cannot be told.
    pub(crate) fn query_type(&self, ty: &Ty, marks: Marks) -> Result<Type, Error> {
        let argument = |position: usize| self.query_type(&ty.argument(position), marks);
        let first = || argument(0).map(Arc::new);
        Ok(match ty {
            Ty::Unknown | Ty::Bounded(_) => Type::Unknown,
            Ty::Own(item, arguments) => {
                if marks == Marks::Required && !self.is_marked(*item, &["Secret", "Public"]) {
                    let message =
                        format!("a query cannot use a value of type `{}`", self.index.item(*item).name);
                    return Err(
                        Error::unsupported(message).with_help("add `#[derive(anosy::Public)]` to the type")
                    );
                }
                // An argument that is an instance of the same type is then known, and no recursion.
                arguments.iter().for_each(|argument| _ = self.query_type(argument, Marks::Constant));
                self.declared_type(*item, arguments)?
            }
            Ty::Tuple(parts) => Type::Tuple((0..parts.len()).map(argument).collect::<Result<_, _>>()?),
            Ty::Array(_, length) => Type::Array(first()?, *length),
            Ty::Foreign(name, _) => match name.as_str() {
                "bool" => Type::Bool,
                "str" | "String" => Type::Text,
                "Ordering" => Type::ordering(),
                "PhantomData" => Type::unit(),
                "Option" => Type::Option(first()?),
                "Result" => Type::result(argument(0)?, argument(1)?),
                "Vec" => Type::Array(first()?, None),
                "HashSet" | "BTreeSet" => Type::Set(first()?),
                "HashMap" | "BTreeMap" => Type::Map(Type::Tuple([argument(0)?, argument(1)?].into()).into()),
                "Range" | "RangeInclusive" | "RangeFrom" | "RangeTo" | "RangeToInclusive" => {
                    Type::Range(first()?)
                }
                name if ERRORS.contains(&name) => Type::Skipped,
                _ if let Some(int) = IntType::named(name) => Type::Int(int),
                _ if let Some(float) = FloatType::named(name) => Type::Float(float),
                _ if let Some(own) = library::type_of(ty) => own,
                _ if ty.peeled() != ty => self.query_type(ty.peeled(), marks)?,
                _ => Type::Unknown,
            },
        })
    }

    /// Fails if rustc is sure to reject `written` as the type of a secret's field.
    pub(super) fn verify_secret_field(&self, scope: &Scope, written: &syn::Type) -> Result<(), Error> {
        let mut search = Strangers { frontend: self, place: scope.place, found: None };
        search.visit_type(written);
        let Some(name) = self.never_secret(&self.ty(scope.place, written, &[])).or(search.found) else {
            return Ok(());
        };
        let error = Error::unsupported(format!("`{name}` cannot be part of a secret")).with_help(SECRET_HELP);
        Err(error.at(Some(scope.origin.locate(written.span()))))
    }

    /// The name of a part of `ty` that is known not to be `Secret`.
    fn never_secret(&self, ty: &Ty) -> Option<String> {
        let name = ty.name().rsplit("::").next().unwrap_or_default();
        let is_never = match (ty, self.query_type(ty, Marks::Constant)) {
            (Ty::Own(item, _), _) if !self.has_mark(*item, "Secret") => {
                return Some(self.index.item(*item).name.clone());
            }
            // Its arguments may only mark it.
            (Ty::Own(_, arguments), _) => {
                return arguments
                    .iter()
                    .filter(|it| !matches!(it, Ty::Own(..)))
                    .find_map(|it| self.never_secret(it));
            }
            (Ty::Foreign(..), _) if name == "PhantomData" => return None,
            (
                Ty::Foreign(..),
                Ok(Type::Array(..) | Type::Set(_) | Type::Map(_) | Type::Range(_) | Type::Skipped),
            ) => true,
            (Ty::Foreign(..), Ok(Type::Unknown)) if name == "DateTime" => true,
            _ => ty.peeled() != ty || name == "Ordering" || NEVER_SECRET.contains(&name),
        };
        if is_never {
            Some(name.to_owned())
        } else {
            ty.arguments().iter().find_map(|it| self.never_secret(it))
        }
    }
}

/// Looks for what a [`Ty`] does not show: a reference, or a type of a crate that does not use Anosy.
struct Strangers<'a> {
    frontend: &'a Frontend<'a>,
    place: Place,
    found: Option<String>,
}

impl Visit<'_> for Strangers<'_> {
    fn visit_type(&mut self, written: &syn::Type) {
        let Strangers { frontend, place, .. } = *self;
        let ty = frontend.ty(place, written, &[]);
        let is_stranger = match written {
            syn::Type::Reference(_) => ty.name() != "str",
            syn::Type::Path(syn::TypePath { path, .. }) => {
                let is_without_anosy = |root: &str| root == "std" || frontend.index.workspace.is_complete();
                matches!(frontend.resolve(place, path, Namespace::Type), Ok(Def::Foreign(full)) if full.len() > 1 && is_without_anosy(&full[0]))
                    && frontend.query_type(&ty, Marks::Constant) == Ok(Type::Unknown)
            }
            _ => false,
        };
        if is_stranger {
            self.found
                .get_or_insert_with(|| written.span().source_text().unwrap_or_else(|| ty.name().to_owned()));
        } else if !matches!(written, syn::Type::Path(_)) || matches!(ty.name(), "Option" | "Result") {
            visit::visit_type(self, written);
        }
    }
}
