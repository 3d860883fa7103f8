//! The linter's answers to what the names in a query mean.

use std::sync::Arc;

use anosy_query::ast::{Constructor, ExprId};
use anosy_query::infer::{Called, Environment, Helper, Implementation, Typed};
use anosy_query::lower::{self, Lowered, Outside};
use anosy_query::{COARSE_HELP, Captured, Captures, Error, ErrorKind, IntType, Type};
use syn::spanned::Spanned;

use crate::front::data::known::Constant;
use crate::front::data::scope::Scope;
use crate::front::data::ty::Ty;
use crate::front::frontend::{Frontend, Marks};
use crate::index::{Def, ItemRef, Namespace};
use crate::source::outline::ItemKind;

/// The names of one lowered body.
#[derive(Clone)]
pub(crate) struct Names<'a> {
    frontend: &'a Frontend<'a>,
    scope: &'a Scope,
    lowered: &'a Lowered,
    marks: Marks,
    pub(crate) captures: PublicValues,
}

/// The type of each public value of a body, and what is known of it. One that may go unused keeps its error.
#[derive(Clone)]
pub(crate) struct PublicValues(Vec<Result<(Type, Captured), Error>>);

impl<'a> Names<'a> {
    pub(crate) fn new(
        frontend: &'a Frontend<'a>,
        scope: &'a Scope,
        lowered: &'a Lowered,
        marks: Marks,
    ) -> Result<Self, Error> {
        let at = |error: Error, span| error.at(Some(scope.origin.locate(span)));
        let capture = |Outside { syntax, is_optional }: &Outside<syn::Expr>| {
            let value = frontend.public_value(scope, syntax, marks).map_err(|error| at(error, syntax.span()));
            if *is_optional { Ok(value) } else { value.map(Ok) }
        };
        for name in &lowered.standard {
            frontend.verify_spelling(scope.place, name).map_err(|(span, error)| at(error, span))?;
        }
        let captures = PublicValues(lowered.captures.iter().map(capture).collect::<Result<_, _>>()?);
        Ok(Names { frontend, scope, lowered, marks, captures })
    }

    pub(crate) fn with_unknown_types_as(&self, int: IntType) -> Self {
        fn fill(ty: &Type, int: IntType) -> Type {
            if *ty == Type::Unknown { Type::Int(int) } else { ty.map(|part| fill(part, int)) }
        }
        let captures = self
            .captures
            .0
            .iter()
            .map(|value| value.clone().map(|(ty, captured)| (fill(&ty, int), captured)));
        Names { captures: PublicValues(captures.collect()), ..self.clone() }
    }
}

impl Environment for Names<'_> {
    fn named_type(&self, slot: usize) -> Result<Type, Error> {
        let written = &self.lowered.types[slot].syntax;
        let location = Some(self.scope.origin.locate(written.span()));
        if let syn::Type::Path(syn::TypePath { path, .. }) = written
            && path.segments.len() == 1
            && let Ok(Def::Parameter(item, position)) =
                self.frontend.resolve(self.scope.place, path, Namespace::Type)
        {
            // Those of a function and of its `impl` block are numbered apart.
            return Ok(Type::Variable(2 * position + usize::from(Some(item) == self.scope.place.item)));
        }
        match self.frontend.query_type(&self.frontend.ty(self.scope.place, written, &[]), self.marks) {
            Ok(Type::Unknown) => Err(Error::not_static(format!(
                "the type `{}` was not found in the workspace",
                written.span().source_text().unwrap_or_default()
            ))),
            known => known,
        }
        .map_err(|error| error.at(location))
    }

    fn capture_type(&self, slot: usize) -> Result<Type, Error> {
        self.captures.0[slot].clone().map(|(ty, _)| ty)
    }

    fn constructor(&self, constructor: Constructor) -> Result<Option<(Type, String)>, Error> {
        let (frontend, place, path) =
            (self.frontend, self.scope.place, &self.lowered.constructors[constructor]);
        let written = lower::segment_names(path).join("::");
        let found = frontend.resolve(place, path, Namespace::Value);
        let (ty, name) = match found.or_else(|_| frontend.resolve(place, path, Namespace::Type))? {
            Def::Variant(owner, position)
                if let ItemKind::Enum(variants) = &frontend.index.item(owner).kind =>
            {
                (frontend.denoted(owner), variants[position].clone())
            }
            Def::Foreign(ref full)
                if let [owners @ .., name] = &full[..]
                    && (name == "Ok" || name == "Err" || owners.ends_with(&["IpAddr".to_owned()])) =>
            {
                (Ty::foreign(if name.starts_with('V') { "std::IpAddr" } else { "Result" }, []), name.clone())
            }
            Def::Item(item) if frontend.index.item(item).kind == ItemKind::Function => {
                (Ty::Unknown, written.clone())
            }
            _ => (frontend.named_ty(place, path, &[]), written.clone()),
        };
        match frontend.query_type(&ty, self.marks) {
            Ok(Type::Unknown) => {
                Err(Error::not_static(format!("the type `{written}` was not found in the workspace")))
            }
            known => known.map(|ty| Some((ty, name))),
        }
        .map_err(|error| error.at(Some(self.scope.origin.locate(path.span()))))
    }

    fn implementations(&self, name: &str, types: &[Type]) -> Result<Vec<Implementation<'_>>, Error> {
        self.frontend.implementations(name, types, self.marks)
    }

    fn function(&self, slot: usize, args: &[Type]) -> Result<Called, Error> {
        let path = &self.lowered.functions[slot];
        let name = lower::segment_names(path).join("::");
        match self.frontend.resolve(self.scope.place, path, Namespace::Value)? {
            Def::Parameter(..) => Err(Error::not_static(format!("`{name}` depends on a generic parameter"))),
            _ if self.scope.named(path).is_some() => {
                let kind =
                    if self.marks == Marks::Required { ErrorKind::Unsupported } else { ErrorKind::NotStatic };
                Err(Error::new(kind, format!("the closure `{name}` cannot be looked into"))
                    .with_help("make it a function, and call that by name"))
            }
            Def::Item(item) if self.frontend.index.item(item).kind == ItemKind::Function => {
                self.frontend.helper(item, self.marks, args).map(Called::Helper)
            }
            Def::Foreign(full)
                if lower::owner_of(path).is_some()
                    && let Ok(owner) = self
                        .frontend
                        .query_type(&self.frontend.owner_ty(self.scope.place, path), self.marks)
                    && owner != Type::Unknown =>
            {
                Ok(Called::Standard(owner, full[full.len() - 1].clone()))
            }
            Def::Foreign(full) if matches!(full[0].as_str(), "std" | "core" | "alloc") => {
                Err(Error::unsupported(format!("`{name}` is not in the query language"))
                    .with_help("call it as a method, or as `cmp::min` or `cmp::max`"))
            }
            Def::Foreign(full)
                if self.marks == Marks::Required
                    && full.len() > 1
                    && self.frontend.index.workspace.is_complete() =>
            {
                Err(Error::unsupported(format!(
                    "a query cannot call `{name}`, which is in the crate `{}`",
                    full[0]
                ))
                .with_help(COARSE_HELP))
            }
            _ => Err(Error::not_static(format!("`{name}` was not found in the workspace"))),
        }
    }

    fn method(&self, _: ExprId, receiver: &Type, name: &str) -> Result<Option<Arc<Helper>>, Error> {
        let frontend = self.frontend;
        let Some(owner) = receiver.origin::<ItemRef>() else { return Ok(None) };
        let is_standard = matches!(name, "cmp" | "min" | "max" | "clamp" | "clone");
        match frontend.associated(*owner, name) {
            // `verify` reports a standard trait that is written by hand.
            Ok(Def::Item(method))
                if self.marks == Marks::Required && is_standard && frontend.is_in_trait_impl(method) =>
            {
                Ok(frontend.helper(method, self.marks, std::slice::from_ref(receiver)).ok())
            }
            Ok(Def::Item(method)) => {
                frontend.helper(method, self.marks, std::slice::from_ref(receiver)).map(Some)
            }
            Err(crate::index::Unresolved::Ambiguous) => {
                Err(Error::not_static(format!("`{receiver}` may have several methods called `{name}`")))
            }
            _ => Ok(None),
        }
    }

    fn deref(&self, _: ExprId, operand: &Type) -> Result<Option<usize>, Error> {
        self.frontend.reject_deref(operand).map(|()| None)
    }

    fn verify(&self, typed: &Typed, id: ExprId) -> Result<(), Error> {
        self.frontend.verify(self.scope.place, typed, id)
    }
}

impl PublicValues {
    /// The known values of the variables among them, given all their `names`.
    pub(crate) fn constants(&self, names: &[String]) -> Vec<(String, String)> {
        let mut constants = Vec::new();
        let is_variable = |name: &str| {
            name.chars().all(|letter| letter.is_lowercase() || letter.is_numeric() || "_.:".contains(letter))
        };
        for (name, value) in names.iter().zip(&self.0).filter(|(name, _)| is_variable(name)) {
            if let Ok((ty, Captured::Known(value))) = value
                && constants.iter().all(|(other, _)| other != name)
            {
                constants.push((name.clone(), value.show(ty)));
            }
        }
        constants
    }
}

impl Captures for PublicValues {
    fn value(&self, slot: usize, ty: &Type) -> Result<Captured, Error> {
        match self.0[slot].as_ref().map_err(Clone::clone)? {
            (own, Captured::Known(value)) if own != ty => {
                let constant = Constant { ty: own.clone(), value: value.clone() }.as_type(ty);
                constant
                    .map(|constant| Captured::Known(constant.value))
                    .ok_or_else(|| Error::not_static(format!("this value does not fit `{ty}`")))
            }
            (_, captured) => Ok(captured.clone()),
        }
    }
}

impl Frontend<'_> {
    fn public_value(&self, scope: &Scope, expr: &syn::Expr, marks: Marks) -> Result<(Type, Captured), Error> {
        let evaluated = match expr {
            syn::Expr::Path(syn::ExprPath { qself: None, path, .. }) => self.named_constant(scope, path),
            _ => self.constant(scope, expr, None),
        };
        let cause = match evaluated {
            Ok(Constant { ty, value })
                if marks == Marks::Constant || !matches!(value, anosy_query::Value::Opaque) =>
            {
                if marks == Marks::Required && matches!(ty, Type::Enum(_) | Type::Struct(_)) {
                    self.query_type(&self.type_of(scope, expr), marks)?;
                }
                return Ok((ty, Captured::Known(value)));
            }
            Ok(_) => Error::not_static("this value is not known statically"),
            Err(cause) => cause,
        };
        if marks == Marks::Constant {
            return Err(cause);
        }
        let ty = self.query_type(&self.type_of(scope, expr), marks)?;
        // A constant has one value, so examples over all values of its type would mislead.
        if self.is_rooted_in_a_constant(scope, expr) {
            return Err(Error { kind: ErrorKind::NotStatic, ..cause });
        }
        Ok((ty, if lower::is_place(expr) { Captured::Place } else { Captured::Call }))
    }

    pub(crate) fn is_rooted_in_a_constant(&self, scope: &Scope, expr: &syn::Expr) -> bool {
        match expr {
            syn::Expr::Field(syn::ExprField { base: inner, .. })
            | syn::Expr::Paren(syn::ExprParen { expr: inner, .. }) => {
                self.is_rooted_in_a_constant(scope, inner)
            }
            syn::Expr::Path(syn::ExprPath { path, .. }) => {
                let varies = || match self.resolve(scope.place, path, Namespace::Value) {
                    Ok(Def::Item(item)) => self.index.item(item).kind == ItemKind::Static,
                    found => matches!(found, Ok(Def::Parameter(..))) && path.segments.len() == 1,
                };
                path.segments.last().is_some_and(|last| lower::is_capitalized(&last.ident))
                    && scope.named(path).is_none()
                    && !varies()
            }
            _ => false,
        }
    }
}
