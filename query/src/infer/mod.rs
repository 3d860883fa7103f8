//! Type inference, following rustc closely enough that every integer gets the type rustc gives it.
//!
//! It is not a type checker: it may accept what rustc rejects, and elaboration then reports an
//! error or gives a meaning to a program that will never be compiled.

mod expr;
mod methods;
mod pattern;
mod unify;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ast::{Body, Expr, ExprId, Function, TypeExpr};
use crate::builtin::Builtin;
use crate::elaborate::Captures;
use crate::{Error, IntType, Type};
use unify::Unifier;

/// What the names outside a body mean: rustc's answer in a program, the index's in the linter.
pub trait Environment {
    /// The type in this slot.
    fn named_type(&self, slot: usize) -> Result<Type, Error>;
    /// The type of the public value in this slot, with [`Type::Unknown`] for the parts not known.
    fn capture_type(&self, slot: usize) -> Result<Type, Error>;
    /// The function in this slot.
    fn function(&self, slot: usize) -> Result<Arc<Helper>, Error>;
    /// The `#[query]` method `name` of `receiver`, a struct or an enum, if it has one.
    fn method(&self, receiver: &Type, name: &str) -> Result<Option<Arc<Helper>>, Error>;
}

/// A body with a type for every expression and a target for every call.
pub struct Typed {
    pub(crate) body: Arc<Body>,
    pub(crate) types: Vec<Type>,
    pub(crate) callees: Vec<Option<Callee>>,
    pub(crate) params: Vec<Type>,
    result: Type,
}

/// A `#[query]` function or method, ready to be inlined.
pub struct Helper {
    /// Its body.
    pub typed: Typed,
    /// The values of the constants that it mentions.
    pub captures: Box<dyn Captures + Send + Sync>,
}

#[derive(Clone)]
pub(crate) enum Callee {
    Helper(Arc<Helper>),
    Builtin(Builtin),
}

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

/// Infers the types in `body`.
pub fn infer(body: Arc<Body>, environment: &dyn Environment, context: Context<'_>) -> Result<Typed, Error> {
    let mut unifier = Unifier::default();
    let mut inference = Inference {
        body: &body,
        environment,
        types: vec![Type::Unknown; body.exprs.len()],
        callees: vec![None; body.exprs.len()],
        locals: (0..body.locals).map(|_| unifier.fresh()).collect(),
        labels: (0..body.labels).map(|_| unifier.fresh()).collect(),
        captures: FxHashMap::default(),
        unifier,
    };
    let root = body.location(body.function.root);
    let (params, result) = inference.whole_body(&context).map_err(|error| error.at(root))?;
    let Inference { unifier, types, callees, .. } = inference;
    let resolve = |types: &[Type]| -> Result<Vec<Type>, Error> {
        types.iter().map(|ty| unifier.resolve(ty, context.default).map_err(|error| error.at(root))).collect()
    };
    let (types, params, result) =
        (resolve(&types)?, resolve(&params)?, unifier.resolve(&result, context.default)?);
    for (id, expr) in body.exprs.iter().enumerate() {
        if let (Expr::Int(value, _), Type::Int(int)) = (expr, &types[id])
            && !int.range().contains(value)
        {
            return Err(
                Error::unsupported(format!("this literal is out of range for `{int}`")).at(body.location(id))
            );
        }
    }
    Ok(Typed { body, types, callees, params, result })
}

impl Typed {
    /// The types that a built-in operator or method is applied to.
    pub fn builtin_operands(&self) -> impl Iterator<Item = &Type> {
        self.body.exprs.iter().zip(&self.callees).filter_map(|call| match call {
            (Expr::Binary(_, operand, _), _)
            | (Expr::Method { receiver: operand, .. }, Some(Callee::Builtin(_))) => {
                Some(&self.types[*operand])
            }
            _ => None,
        })
    }

    /// The types of the parameters.
    pub fn params(&self) -> &[Type] {
        &self.params
    }

    /// The type of the result.
    pub fn result(&self) -> &Type {
        &self.result
    }

    /// The body that was inferred.
    pub fn body(&self) -> &Body {
        &self.body
    }

    /// The helpers that it calls directly.
    pub fn helpers(&self) -> impl Iterator<Item = &Arc<Helper>> {
        self.callees.iter().filter_map(|callee| match callee {
            Some(Callee::Helper(helper)) => Some(helper),
            _ => None,
        })
    }
}

struct Inference<'a> {
    body: &'a Body,
    environment: &'a dyn Environment,
    unifier: Unifier,
    types: Vec<Type>,
    callees: Vec<Option<Callee>>,
    locals: Vec<Type>,
    labels: Vec<Type>,
    /// By name: the type as the environment gave it, and with its unknowns numbered.
    captures: FxHashMap<&'a str, (Type, Type)>,
}

impl Inference<'_> {
    fn whole_body(&mut self, context: &Context<'_>) -> Result<(Vec<Type>, Type), Error> {
        let body = self.body;
        let given = |position: usize| context.params.get(position).cloned();
        let params: Vec<Type> = (0..body.function.params.len())
            .map(|position| given(position).unwrap_or_else(|| self.unifier.fresh()))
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
        if let Expr::Scope(label, _) = self.body.exprs[id] {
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
            TypeExpr::Named(slot) => self.environment.named_type(*slot)?,
        })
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
