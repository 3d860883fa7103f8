//! Type inference, following rustc closely enough that every integer gets the type rustc gives it.
//!
//! It is not a type checker: it may accept what rustc rejects, and elaboration then reports an
//! error or gives a meaning to a program that will never be compiled.

mod expr;
mod methods;
mod overloads;
mod pattern;
mod typed;
mod unify;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ast::{Body, Constructor, Expr, ExprId, Function, TypeExpr};
use crate::error::{REFERENCE_HELP, STRAY_REFERENCE};
use crate::{Error, ErrorKind, IntType, Type};
pub use typed::{Called, Callee, Derivable, Environment, Helper, Implementation, Typed};
use unify::Unifier;

/// What the context of a body says about its types.
pub struct Context<'a> {
    /// The types of the first parameters.
    pub params: &'a [Type],
    /// What is known of the result.
    pub result: Option<&'a Type>,
    /// The type of integers that nothing constrains. `None` leaves them [`Type::Unknown`].
    pub default: Option<IntType>,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Context { params: &[], result: None, default: Some(IntType::I32) }
    }
}

/// Infers the types in `body`, and has `environment` verify its operations.
pub fn infer(body: Arc<Body>, environment: &dyn Environment, context: Context<'_>) -> Result<Typed, Error> {
    let mut natives = Vec::new();
    loop {
        let mut inference = Inference::new(&body, environment, &natives);
        let result = inference.typed(&body, &context);
        match (result, inference.public) {
            // Only a part that can be evaluated outside the query gets a second chance.
            (Err(error), Some((part, slot)))
                if error.kind != ErrorKind::NotStatic && environment.capture_type(slot).is_ok() =>
            {
                natives.push(part)
            }
            (result, _) => return result,
        }
    }
}

struct Inference<'a> {
    body: &'a Body,
    environment: &'a dyn Environment,
    unifier: Unifier,
    types: Vec<Type>,
    callees: Vec<Option<Callee>>,
    variants: Vec<Option<usize>>,
    /// The type parameters that the environment does not know.
    parameters: FxHashMap<usize, Type>,
    locals: Vec<Type>,
    labels: Vec<Type>,
    /// By name: the type as the environment gave it, and with its unknowns numbered.
    captures: FxHashMap<&'a str, (Type, Type)>,
    /// The [`Expr::Public`]s that have been found to be outside the language.
    natives: &'a [ExprId],
    /// The [`Expr::Public`] that this is inside, with its slot.
    public: Option<(ExprId, usize)>,
    /// The expressions that have been inferred, each with its `public`.
    visited: Vec<(ExprId, Option<(ExprId, usize)>)>,
}

impl<'a> Inference<'a> {
    fn new(body: &'a Body, environment: &'a dyn Environment, natives: &'a [ExprId]) -> Self {
        let mut unifier = Unifier::default();
        Inference {
            body,
            environment,
            types: vec![Type::Unknown; body.exprs.len()],
            callees: vec![None; body.exprs.len()],
            variants: vec![None; body.constructors.len()],
            parameters: FxHashMap::default(),
            locals: (0..body.locals).map(|_| unifier.fresh()).collect(),
            labels: (0..body.labels).map(|_| unifier.fresh()).collect(),
            captures: FxHashMap::default(),
            unifier,
            natives,
            public: None,
            visited: Vec::new(),
        }
    }

    /// After an error, `public` is the part that it is in.
    fn typed(&mut self, body: &Arc<Body>, context: &Context<'_>) -> Result<Typed, Error> {
        let root = body.location(body.function.root);
        let (params, result) = self.whole_body(context).map_err(|error| error.at(root))?;
        self.own_conversions(context.default)?;
        let resolve = |ty: &Type| self.unifier.resolve(ty, context.default).map_err(|error| error.at(root));
        let typed = Typed {
            body: body.clone(),
            types: self.types.iter().map(resolve).collect::<Result<_, _>>()?,
            params: params.iter().map(resolve).collect::<Result<_, _>>()?,
            result: resolve(&result)?,
            callees: std::mem::take(&mut self.callees),
            variants: std::mem::take(&mut self.variants),
        };
        for (id, public) in &self.visited {
            self.public = *public;
            match (&body.exprs[*id], typed.ty(*id)) {
                (Expr::Int(value, _), Type::Int(int)) if !int.range().contains(value) => {
                    self.public = None;
                    Err(Error::unsupported(format!("this literal is out of range for `{int}`")))
                }
                (Expr::Neg(_), Type::Int(int)) if !int.signed => {
                    Err(Error::unsupported(format!("a `{int}` cannot be negated")))
                }
                _ if !typed.keeps_references(*id) => {
                    Err(Error::unsupported(STRAY_REFERENCE).with_help(REFERENCE_HELP))
                }
                _ => self.environment.verify(&typed, *id),
            }
            .map_err(|error| error.at(body.location(*id)))?;
        }
        Ok(typed)
    }
}

impl Inference<'_> {
    fn whole_body(&mut self, context: &Context<'_>) -> Result<(Vec<Type>, Type), Error> {
        let body = self.body;
        let params: Vec<Type> = (0..body.function.params.len())
            .map(|position| match context.params.get(position) {
                Some(given) => self.unifier.adopt(given),
                None => self.unifier.fresh(),
            })
            .collect();
        let result = match context.result {
            Some(result) => self.unifier.adopt(result),
            None => self.unifier.fresh(),
        };
        self.function(&body.function, &params, &result)?;
        for assumption in &body.assumptions {
            let mut bounded = self.expr(assumption.value)?;
            while let inner @ (Type::Array(..) | Type::Tuple(_)) = self.unifier.shallow(&bounded) {
                bounded = inner.part(0).clone();
            }
            self.expect(assumption.range, &Type::Range(Arc::new(bounded)))?;
        }
        Ok((params, result))
    }

    fn function(&mut self, function: &Function, params: &[Type], result: &Type) -> Result<(), Error> {
        if function.params.len() != params.len() {
            return Err(Error::unsupported(format!("expected a closure with {} parameters", params.len())));
        }
        for ((pat, annotation), ty) in function.params.iter().zip(params) {
            self.annotate(ty, annotation)?;
            self.pattern(pat, ty)?;
        }
        self.annotate(result, &function.result)?;
        self.expect(function.root, result)
    }

    /// Infers `id` where the context asks for `expected`.
    fn expect(&mut self, id: ExprId, expected: &Type) -> Result<(), Error> {
        // An exit may be the only thing that says what a scope's type is, so it goes in first.
        let own = if let Expr::Public { own, .. } = self.body.exprs[id] { own } else { id };
        if let Expr::Scope(label, _) = self.body.exprs[own] {
            self.unifier.unify(&self.labels[label], expected)?;
        }
        let found = self.expr(id)?;
        self.unifier.unify(expected, &found).map_err(|error| error.at(self.body.location(id)))
    }

    fn annotate(&mut self, ty: &Type, annotation: &TypeExpr) -> Result<(), Error> {
        if matches!(annotation, TypeExpr::Infer) {
            return Ok(());
        }
        let written = self.annotation(annotation)?;
        self.unifier.unify(&written, ty)
    }

    fn annotation(&mut self, annotation: &TypeExpr) -> Result<Type, Error> {
        Ok(match annotation {
            TypeExpr::Infer => self.unifier.fresh(),
            TypeExpr::Bool => Type::Bool,
            TypeExpr::Int(name) => Type::Int(
                IntType::named(name)
                    .ok_or_else(|| Error::unsupported(format!("`{name}` is not an integer type")))?,
            ),
            TypeExpr::Float(float) => Type::Float(*float),
            TypeExpr::Tuple(parts) => {
                Type::Tuple(parts.iter().map(|part| self.annotation(part)).collect::<Result<_, _>>()?)
            }
            TypeExpr::Array(item, length) => Type::Array(Arc::new(self.annotation(item)?), *length),
            TypeExpr::Option(inner) => self.annotation(inner)?.optional(),
            TypeExpr::Result(parts) => Type::result(self.annotation(&parts[0])?, self.annotation(&parts[1])?),
            TypeExpr::Named(slot) => match self.environment.named_type(*slot)? {
                Type::Variable(position) => self
                    .parameters
                    .entry(position)
                    .or_insert_with(|| self.unifier.adopt(&Type::Unknown))
                    .clone(),
                named => self.unifier.adopt(&named),
            },
        })
    }

    /// The type of the fields that `constructor` has in a value of `ty`.
    fn constructed(&mut self, constructor: Constructor, ty: &Type) -> Result<Type, Error> {
        let mut name = self.body.constructors[constructor].clone();
        if let Some((own, own_name)) = self.environment.constructor(constructor)? {
            let own = self.unifier.adopt(&own);
            self.unifier.unify(ty, &own)?;
            name = own_name;
        }
        let ty = self.known(ty)?;
        let Type::Enum(def) = &ty else { return Ok(ty) };
        let missing = || {
            Error::unsupported(format!("`{}` has no variant `{name}`", def.name))
                .with_help("write it by its own name")
        };
        let position = def.position(&name).ok_or_else(missing)?;
        self.variants[constructor] = Some(position);
        Ok(ty.part(position).clone())
    }

    /// The outermost layer of `ty`, which the next step depends on.
    fn known(&self, ty: &Type) -> Result<Type, Error> {
        match self.unifier.shallow(ty) {
            Type::Variable(_) => Err(unknown_type()),
            known => Ok(known),
        }
    }
}

/// The error for a type that rustc knows and the linter does not.
pub(crate) fn unknown_type() -> Error {
    Error::not_static("the type of this value is not known statically")
        .with_help("bind it with `let name: Type = …` first")
}
