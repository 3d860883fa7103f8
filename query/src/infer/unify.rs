//! Unknown types, and what has been learnt about them.

use std::cell::Cell;

use crate::{Error, FloatType, IntType, Type, deeper, limits};

/// The unknown types of one body.
#[derive(Clone, Default)]
pub(super) struct Unifier {
    unknowns: Vec<Unknown>,
    /// Type nodes visited. A few lines of tuples of tuples can describe an enormous type.
    visited: Cell<usize>,
}

#[derive(Clone, Default)]
struct Unknown {
    solution: Option<Type>,
    is_integer: bool,
    is_float: bool,
    /// Code outside the body may decide it, so it must not fall back to a default.
    is_foreign: bool,
}

impl Unifier {
    pub(super) fn fresh(&mut self) -> Type {
        self.add(Unknown::default())
    }

    pub(super) fn fresh_integer(&mut self) -> Type {
        self.add(Unknown { is_integer: true, ..Unknown::default() })
    }

    pub(super) fn fresh_float(&mut self) -> Type {
        self.add(Unknown { is_float: true, ..Unknown::default() })
    }

    /// `ty` with a new unknown for each [`Type::Unknown`] in it.
    pub(super) fn adopt(&mut self, ty: &Type) -> Type {
        match ty {
            Type::Unknown => self.add(Unknown { is_foreign: true, ..Unknown::default() }),
            _ => ty.map(|inner| self.adopt(inner)),
        }
    }

    /// `ty`, or its solution if it is a solved unknown.
    pub(super) fn shallow(&self, ty: &Type) -> Type {
        let mut ty = ty;
        while let Type::Variable(index) = ty
            && let Some(solution) = &self.unknowns[*index].solution
        {
            ty = solution;
        }
        ty.clone()
    }

    pub(super) fn is_integer(&self, ty: &Type) -> bool {
        match self.shallow(ty) {
            Type::Variable(index) => self.unknowns[index].is_integer,
            other => matches!(other, Type::Int(_)),
        }
    }

    pub(super) fn is_float(&self, ty: &Type) -> bool {
        match self.shallow(ty) {
            Type::Variable(index) => self.unknowns[index].is_float,
            other => matches!(other, Type::Float(_)),
        }
    }

    pub(super) fn unify(&mut self, expected: &Type, found: &Type) -> Result<(), Error> {
        if self.agree(expected, found) {
            return Ok(());
        }
        let (expected, found) = (self.resolve(expected, None)?, self.resolve(found, None)?);
        Err(Error::unsupported(format!("mismatched types: expected `{expected}`, found `{found}`")))
    }

    /// Whether each pair of types could be made to agree.
    pub(super) fn fits<'a>(&self, pairs: impl IntoIterator<Item = (&'a Type, &'a Type)>) -> bool {
        let mut trial = self.clone();
        pairs.into_iter().all(|(written, found)| {
            let written = trial.adopt(written);
            trial.agree(&written, found)
        })
    }

    /// `ty` with all solutions put in. With a `default`, unconstrained integers get it, and floats `f64`.
    pub(super) fn resolve(&self, ty: &Type, default: Option<IntType>) -> Result<Type, Error> {
        let resolved = self.substitute(ty, default);
        if self.is_spent() {
            Err(Error::limit("steps of type inference", limits::ELABORATION_STEPS))
        } else {
            Ok(resolved)
        }
    }

    fn substitute(&self, ty: &Type, default: Option<IntType>) -> Type {
        match self.shallow(ty) {
            _ if self.is_spent() => Type::Unknown,
            Type::Variable(index) => match (&self.unknowns[index], default) {
                (Unknown { is_integer: true, is_foreign: false, .. }, Some(default)) => Type::Int(default),
                (Unknown { is_float: true, is_foreign: false, .. }, Some(_)) => Type::Float(FloatType::F64),
                _ => Type::Unknown,
            },
            other => deeper(|| other.map(|inner| self.substitute(inner, default))),
        }
    }

    fn agree(&mut self, a: &Type, b: &Type) -> bool {
        deeper(|| match (self.shallow(a), self.shallow(b)) {
            _ if self.is_spent() => false,
            (Type::Variable(a), Type::Variable(b)) => {
                // Pointing the newer at the older keeps chains short.
                let (older, newer) = (a.min(b), a.max(b));
                if older != newer {
                    self.unknowns[older].is_integer |= self.unknowns[newer].is_integer;
                    self.unknowns[older].is_float |= self.unknowns[newer].is_float;
                    self.unknowns[older].is_foreign |= self.unknowns[newer].is_foreign;
                    self.unknowns[newer].solution = Some(Type::Variable(older));
                }
                !(self.unknowns[older].is_integer && self.unknowns[older].is_float)
            }
            (Type::Variable(index), known) | (known, Type::Variable(index)) => {
                let fits = (!self.unknowns[index].is_integer || matches!(known, Type::Int(_)))
                    && (!self.unknowns[index].is_float || matches!(known, Type::Float(_)));
                let is_foreign = self.unknowns[index].is_foreign;
                let solvable = fits && self.enter(index, &known, is_foreign);
                self.unknowns[index].solution = solvable.then_some(known);
                solvable
            }
            (Type::Tuple(a), Type::Tuple(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| self.agree(a, b))
            }
            (Type::Array(a, _), Type::Array(b, _))
            | (Type::Set(a), Type::Set(b))
            | (Type::Map(a), Type::Map(b))
            | (Type::Option(a), Type::Option(b))
            | (Type::Range(a), Type::Range(b))
            | (Type::Iterator(a), Type::Iterator(b)) => self.agree(&a, &b),
            (a, b) if generic_name(&a).is_some_and(|name| generic_name(&b) == Some(name)) => {
                a.parts().count() == b.parts().count()
                    && a.parts().zip(b.parts()).all(|(a, b)| self.agree(a, b))
            }
            (a, b) => a == b,
        })
    }

    /// Whether `ty` can solve unknown `index`, which it must not contain. Passes on being foreign.
    fn enter(&mut self, index: usize, ty: &Type, is_foreign: bool) -> bool {
        match self.shallow(ty) {
            _ if self.is_spent() => false,
            Type::Variable(inner) => {
                self.unknowns[inner].is_foreign |= is_foreign;
                inner != index
            }
            known => {
                known.is_closed() || deeper(|| known.parts().all(|part| self.enter(index, part, is_foreign)))
            }
        }
    }

    fn is_spent(&self) -> bool {
        self.visited.replace(self.visited.get() + 1) > limits::ELABORATION_STEPS
    }

    fn add(&mut self, unknown: Unknown) -> Type {
        self.unknowns.push(unknown);
        Type::Variable(self.unknowns.len() - 1)
    }
}

fn generic_name(ty: &Type) -> Option<&str> {
    match ty {
        Type::Struct(def) if def.is_generic => Some(&def.name),
        Type::Enum(def) if def.is_generic => Some(&def.name),
        _ => None,
    }
}
