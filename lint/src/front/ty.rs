//! Rust's types, as far as reading annotations can tell them.

use std::sync::Arc;

use anosy_query::lower;
use anosy_query::{Error, FloatType, IntType, TimeType, Type};

use super::constants::Context;
use super::locals::Locals;
use super::{Frontend, Marks, Place, entering};
use crate::index::{Def, ItemRef, Namespace};
use crate::source::outline::ItemKind;
use crate::source::syntax::{self, Origin};

/// A type with aliases expanded and references dropped.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Default)]
pub(super) enum Ty {
    #[default]
    Unknown,
    /// A struct or an enum of the workspace, with its type arguments.
    Own(ItemRef, Arc<[Ty]>),
    /// Any other named type, by the last name in its path.
    Foreign(String, Arc<[Ty]>),
    Tuple(Arc<[Ty]>),
    Array(Arc<Ty>, Option<usize>),
}

/// The types that stand for some generic parameters.
pub(super) type Generics = [(String, Ty)];

/// A wrapper that Rust does not have, which marks a value as one that `coarse()` gave.
const COARSE: &str = "<coarse>";

/// The foreign types that `.` and `&` see through.
const POINTERS: [&str; 18] = [
    COARSE,
    "Box",
    "Rc",
    "Arc",
    "Cow",
    "Pin",
    "Ref",
    "RefMut",
    "MutexGuard",
    "RwLockReadGuard",
    "RwLockWriteGuard",
    "LazyLock",
    "Lazy",
    "State",
    "Extension",
    "Data",
    "Json",
    "Query",
];

impl Ty {
    pub(super) fn foreign(name: &str, arguments: impl Into<Arc<[Ty]>>) -> Ty {
        Ty::Foreign(name.to_owned(), arguments.into())
    }

    /// The type behind any smart pointers.
    pub(super) fn peeled(&self) -> &Ty {
        match self {
            Ty::Foreign(name, arguments) if POINTERS.contains(&name.as_str()) && !arguments.is_empty() => {
                arguments[0].peeled()
            }
            _ => self,
        }
    }

    /// This type, for a value that `coarse()` gave.
    pub(super) fn coarse(self) -> Ty {
        Ty::foreign(COARSE, [self])
    }

    pub(super) fn is_coarse(&self) -> bool {
        self.name() == COARSE
    }

    /// This type, for a value that is or is a part of one of type `whole`.
    pub(super) fn taken_from(self, whole: &Ty) -> Ty {
        if whole.is_coarse() && matches!(self, Ty::Own(..)) { self.coarse() } else { self }
    }

    /// The `T` of a `Protected<T>`.
    pub(super) fn protected(&self) -> Ty {
        if self.peeled().name() == "Protected" { self.peeled().argument(0) } else { Ty::Unknown }
    }

    /// The secret that a value of this type is to `protect`.
    pub(super) fn unboxed(&self) -> Ty {
        if self.name() == "SecretBox" { self.argument(0) } else { self.peeled().clone() }
    }

    /// The name of a foreign type, and nothing for any other.
    pub(super) fn name(&self) -> &str {
        if let Ty::Foreign(name, _) = self { name } else { "" }
    }

    pub(super) fn arguments(&self) -> &[Ty] {
        match self {
            Ty::Own(_, arguments) | Ty::Foreign(_, arguments) | Ty::Tuple(arguments) => arguments,
            Ty::Array(item, _) => std::slice::from_ref(item),
            Ty::Unknown => &[],
        }
    }

    pub(super) fn argument(&self, position: usize) -> Ty {
        self.arguments().get(position).cloned().unwrap_or_default()
    }

    /// This type, or `other` if nothing is known of it.
    pub(super) fn or(self, other: impl FnOnce() -> Ty) -> Ty {
        if self == Ty::Unknown { other() } else { self }
    }
}

impl Frontend<'_> {
    pub(super) fn ty(&self, place: Place, written: &syn::Type, generics: &Generics) -> Ty {
        match written {
            syn::Type::Reference(syn::TypeReference { elem, .. })
            | syn::Type::Paren(syn::TypeParen { elem, .. }) => self.ty(place, elem, generics),
            syn::Type::Tuple(tuple) => {
                Ty::Tuple(tuple.elems.iter().map(|part| self.ty(place, part, generics)).collect())
            }
            syn::Type::Slice(slice) => Ty::Array(self.ty(place, &slice.elem, generics).into(), None),
            syn::Type::Array(array) => {
                let context = Context {
                    place,
                    origin: Origin::fixed(self.index.scope(place.scope).file.at(&(0..0))),
                    locals: &Locals::default(),
                };
                let length = self.constant(context, &array.len, Some(&Type::Int(IntType::USIZE))).ok();
                Ty::Array(
                    self.ty(place, &array.elem, generics).into(),
                    length.and_then(|length| length.value.as_scalar()?.to()),
                )
            }
            syn::Type::Path(syn::TypePath { qself: None, path }) => self.named_ty(place, path, generics),
            _ => Ty::Unknown,
        }
    }

    pub(super) fn named_ty(&self, place: Place, path: &syn::Path, generics: &Generics) -> Ty {
        if let Some((_, given)) = generics.iter().find(|(name, _)| path.is_ident(name)) {
            return given.clone();
        }
        let written = path.segments.last().into_iter().flat_map(|last| match &last.arguments {
            syn::PathArguments::AngleBracketed(list) => list.args.iter().collect(),
            _ => Vec::new(),
        });
        let arguments = written.filter_map(|argument| {
            if let syn::GenericArgument::Type(ty) = argument {
                Some(self.ty(place, ty, generics))
            } else {
                None
            }
        });
        let arguments: Arc<[Ty]> = arguments.collect();
        match self.resolve(place, path, Namespace::Type) {
            Ok(Def::Item(item)) => self.applied(item, arguments),
            Ok(Def::Foreign(mut path)) => Ty::Foreign(path.pop().unwrap_or_default(), arguments),
            _ => Ty::Unknown,
        }
    }

    /// The type that a struct, an enum, an alias or an `impl` block is about.
    pub(super) fn denoted(&self, item: ItemRef) -> Ty {
        self.applied(item, Arc::new([]))
    }

    /// The type of a field, through any smart pointers.
    pub(super) fn field_ty(&self, owner: &Ty, name: &str) -> Ty {
        match owner.peeled() {
            Ty::Own(item, arguments) => {
                let Ok((record, _)) = self.parse_item::<syn::ItemStruct>(*item) else { return Ty::Unknown };
                let field = record
                    .fields
                    .iter()
                    .zip(record.fields.members())
                    .find(|(_, member)| lower::member_name(member) == name);
                field.map_or(Ty::Unknown, |(field, _)| {
                    self.ty(self.place_of(*item), &field.ty, &bound(&record.generics, arguments))
                        .taken_from(owner)
                })
            }
            tuple @ Ty::Tuple(_) => name.parse().map_or(Ty::Unknown, |position| tuple.argument(position)),
            _ => Ty::Unknown,
        }
    }

    /// `ty` in the query language, with [`Type::Unknown`] for the parts that cannot be told.
    pub(super) fn query_type(&self, ty: &Ty, marks: Marks) -> Result<Type, Error> {
        let first = || self.query_type(&ty.argument(0), marks).map(Arc::new);
        Ok(match ty {
            Ty::Unknown => Type::Unknown,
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

    fn applied(&self, item: ItemRef, arguments: Arc<[Ty]>) -> Ty {
        let outlined = self.index.item(item);
        let expanded = match outlined.kind {
            ItemKind::Struct | ItemKind::Enum(_) => return Ty::Own(item, arguments),
            ItemKind::Alias => self.aliases.get_or((item, arguments.clone()), || {
                entering(item, || {
                    let (alias, _) = self.parse_item::<syn::ItemType>(item)?;
                    Ok(self.ty(self.place_of(item), &alias.ty, &bound(&alias.generics, &arguments)))
                })
            }),
            ItemKind::Impl { .. } => self.aliases.get_or((item, Arc::new([])), || {
                let (written, _) = syntax::parse(&self.index.scope(item.scope).file, &outlined.name_range)?;
                entering(item, || Ok(self.ty(Place { scope: item.scope, owner: None }, &written, &[])))
            }),
            _ => return Ty::Unknown,
        };
        // Aliases of aliases can double a type at every step.
        expanded.ok().filter(|ty| is_modest(ty, &mut 4096)).unwrap_or_default()
    }
}

/// The generic parameters that `declared` lists, with these `arguments` and unknown beyond them.
pub(super) fn bound(declared: &syn::Generics, arguments: &[Ty]) -> Vec<(String, Ty)> {
    let given = |position: usize| arguments.get(position).cloned().unwrap_or_default();
    declared
        .type_params()
        .enumerate()
        .map(|(position, param)| (lower::name_of(&param.ident), given(position)))
        .collect()
}

fn is_modest(ty: &Ty, room: &mut usize) -> bool {
    room.checked_sub(1).map(|left| *room = left).is_some()
        && ty.arguments().iter().all(|argument| is_modest(argument, room))
}
