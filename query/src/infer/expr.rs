//! The type of each kind of expression.

use std::sync::Arc;

use super::unify::Unifier;
use super::{Callee, Inference};
use crate::ast::{Expr, ExprId, IntLimit, TypeExpr};
use crate::{Error, IntType, Type, deeper, library};

const USIZE: Type = Type::Int(IntType::USIZE);

impl Inference<'_> {
    pub(super) fn expr(&mut self, id: ExprId) -> Result<Type, Error> {
        let ty = deeper(|| self.type_of(id)).map_err(|error| error.at(self.body.location(id)))?;
        if self.unifier.shallow(&ty) == Type::Skipped {
            return Err(Error::unsupported(
                "a query cannot read this value: it has `skip`, or its type is not in the query language",
            )
            .at(self.body.location(id)));
        }
        self.types[id] = ty.clone();
        self.visited.push((id, self.public));
        Ok(ty)
    }

    /// The type of what a `for` loop takes from `ty`.
    pub(super) fn item_of(&self, ty: &Type) -> Result<Type, Error> {
        match self.known(ty)? {
            Type::Array(item, _) | Type::Range(item) | Type::Iterator(item) => Ok((*item).clone()),
            Type::Set(item) | Type::Map(item) | Type::Option(item) => Ok((*item).clone()),
            other => Err(Error::unsupported(format!("a query cannot iterate over `{other}`"))),
        }
    }

    pub(super) fn member(&mut self, ty: &Type, name: &str) -> Result<Type, Error> {
        let owner = self.known(ty)?;
        let member = owner.member(name).map(|(_, ty)| {
            if matches!(owner, Type::Struct(_)) { self.unifier.adopt(ty) } else { ty.clone() }
        });
        member.ok_or_else(|| Error::unsupported(format!("`{owner}` has no field `{name}`")))
    }

    fn type_of(&mut self, id: ExprId) -> Result<Type, Error> {
        let body = self.body;
        Ok(match &body.exprs[id] {
            Expr::Int(_, TypeExpr::Infer) => self.unifier.fresh_integer(),
            Expr::Limit(_, IntLimit::Bits) => Type::Int(IntType::U32),
            Expr::Float(_, TypeExpr::Infer) => self.unifier.fresh_float(),
            Expr::Int(_, ty) | Expr::Float(_, ty) | Expr::Limit(ty, _) => self.annotation(ty)?,
            Expr::Bool(_) => Type::Bool,
            Expr::Char(_) => Type::Foreign(&library::CHAR),
            Expr::Text(_) => Type::Text,
            Expr::Local(local) => self.locals[*local].clone(),
            Expr::Capture(slot) => self.capture(*slot)?,
            Expr::Public { native, .. } if self.natives.contains(&id) => {
                self.callees[id] = Some(Callee::Native);
                self.capture(*native)?
            }
            Expr::Public { own, native } => {
                self.public = Some((id, *native));
                let ty = self.expr(*own)?;
                self.public = None;
                ty
            }
            Expr::Deref(operand) => self.deref(id, *operand)?,
            Expr::Neg(operand) => self.unary(id, "neg", *operand)?,
            Expr::Not(operand) => self.unary(id, "not", *operand)?,
            Expr::Binary(op, left, right) => self.binary(id, *op, [*left, *right], false)?,
            Expr::Logic { left, right, .. } => self.all_of(&[*left, *right], Type::Bool)?,
            Expr::Cast(value, target) => {
                let (source, target) = (self.expr(*value)?, self.annotation(target)?);
                let is_alike = |is_kind: fn(&Unifier, &Type) -> bool| {
                    is_kind(&self.unifier, &source) && is_kind(&self.unifier, &target)
                };
                if self.is_bare_literal(*value)
                    && (is_alike(Unifier::is_integer) || is_alike(Unifier::is_float))
                {
                    self.unifier.unify(&target, &source)?;
                }
                target
            }
            Expr::Convert(value, target) => {
                self.expr(*value)?;
                self.annotation(target)?
            }
            Expr::Tuple(parts) => {
                Type::Tuple(parts.iter().map(|part| self.expr(*part)).collect::<Result<_, _>>()?)
            }
            Expr::Array(items) => {
                Type::Array(Arc::new(self.common(items.iter().copied())?), Some(items.len()))
            }
            Expr::Repeat { item, length } => {
                self.expect(*length, &USIZE)?;
                Type::Array(Arc::new(self.expr(*item)?), None)
            }
            Expr::Struct { ty, constructor, fields, base } => {
                let ty = match self.environment.constructor(*constructor)? {
                    Some(_) => self.unifier.fresh(),
                    None => self.annotation(ty)?,
                };
                let payload = self.constructed(*constructor, &ty)?;
                for (name, value) in fields {
                    match self.member(&payload, name)? {
                        Type::Skipped => _ = self.expr(*value)?,
                        field => self.expect(*value, &field)?,
                    }
                }
                self.all_of(base.as_slice(), ty)?
            }
            Expr::Option(content) => self.common(*content)?.optional(),
            Expr::Range { start, end, .. } => {
                Type::Range(Arc::new(self.common(start.iter().chain(end).copied())?))
            }
            Expr::Field(base, name) => {
                let base = self.expr(*base)?;
                self.member(&base, name)?
            }
            Expr::Index(base, index) => self.index(id, *base, *index)?,
            Expr::Places(items) => {
                let items = self.expr(*items)?;
                let Type::Array(item, _) = self.known(&items)? else {
                    return Err(Error::unsupported(
                        "a query can loop over `&mut` only of an array or a `Vec`",
                    ));
                };
                Type::Iterator(item)
            }
            Expr::Call(slot, args) => self.call(id, *slot, args)?,
            Expr::Method { receiver, name, args, owner, turbofish } => {
                let own = self.expr(*receiver)?;
                self.annotate(&own, owner)?;
                let result = self.method(id, (*receiver, own), name, args)?;
                self.annotate(result.as_result().map_or(&result, |[parsed, _]| parsed), turbofish)?;
                result
            }
            Expr::Closure(_) => return Err(Error::unsupported("this method does not take a closure")),
            Expr::Apply { closure, args, .. } => self.apply(*closure, args)?,
            _ => self.control(id)?,
        })
    }

    /// A named closure is inferred at its first call, where the types of its operands are known.
    fn apply(&mut self, closure: ExprId, args: &[ExprId]) -> Result<Type, Error> {
        let Expr::Closure(function) = &self.body.exprs[closure] else { return Err(super::unknown_type()) };
        let operands = args.iter().map(|arg| self.expr(*arg)).collect::<Result<Vec<_>, _>>()?;
        let params = Type::Tuple(operands.as_slice().into());
        if self.types[closure] == Type::Unknown {
            self.types[closure] = params;
            let result = self.unifier.fresh();
            self.function(function, &operands, &result)?;
        } else {
            self.unifier.unify(&self.types[closure], &params)?;
        }
        Ok(self.types[function.root].clone())
    }

    /// Expressions that may never finish get an unconstrained type, which stands in for `!` and `()`.
    fn control(&mut self, id: ExprId) -> Result<Type, Error> {
        let body = self.body;
        match &body.exprs[id] {
            Expr::Block { statements, tail } => {
                statements.iter().try_for_each(|statement| self.expr(*statement).map(drop))?;
                return self.common(*tail);
            }
            Expr::Let { value: Some(value), .. } if matches!(body.exprs[*value], Expr::Closure(_)) => {}
            Expr::Let { pat, ty, value, otherwise } => {
                let ty = self.annotation(ty)?;
                let ty = self.all_of(value.as_slice(), ty)?;
                self.common(*otherwise)?;
                self.pattern(pat, &ty)?;
            }
            Expr::Alias(local, place) => self.expect(*place, &self.locals[*local].clone())?,
            Expr::Loop(turn) => _ = self.expr(*turn)?,
            Expr::Test(pat, value) => {
                let ty = self.expr(*value)?;
                self.pattern(pat, &ty)?;
                return Ok(Type::Bool);
            }
            Expr::If { condition, then, otherwise } => {
                self.expect(*condition, &Type::Bool)?;
                return self.common([*then].into_iter().chain(*otherwise));
            }
            Expr::Match(value, arms) => {
                let (matched, result) = (self.expr(*value)?, self.unifier.fresh());
                for arm in arms {
                    self.pattern(&arm.pat, &matched)?;
                    self.all_of(arm.guard.as_slice(), Type::Bool)?;
                    self.expect(arm.body, &result)?;
                }
                return Ok(result);
            }
            Expr::For { pat, items, body } => {
                let items = self.expr(*items)?;
                self.pattern(pat, &self.item_of(&items)?)?;
                self.expr(*body)?;
            }
            Expr::Scope(label, inner) => return self.all_of(&[*inner], self.labels[*label].clone()),
            Expr::Exit(label, value) => _ = self.all_of(value.as_slice(), self.labels[*label].clone())?,
            Expr::Try(value, label) => return self.attempt(id, *value, &self.labels[*label].clone()),
            Expr::Assign { place, op: None, value } => {
                let ty = self.expr(*place)?;
                self.expect(*value, &ty)?;
            }
            Expr::Assign { place, op: Some(op), value } => {
                _ = self.binary(id, *op, [*place, *value], true)?
            }
            _ => {}
        }
        Ok(self.unifier.fresh())
    }

    /// The content of `value`, which leaves a scope of type `exit` if it has none.
    fn attempt(&mut self, id: ExprId, value: ExprId, exit: &Type) -> Result<Type, Error> {
        let (ty, [content, returned, error, given]) =
            (self.expr(value)?, [(); 4].map(|()| self.unifier.fresh()));
        if [&ty, exit].iter().all(|ty| self.unifier.shallow(ty).as_result().is_none()) {
            self.unifier.unify(&content.clone().optional(), &ty)?;
            return self.unifier.unify(exit, &returned.optional()).map(|()| content);
        }
        self.unifier.unify(&Type::result(content.clone(), error.clone()), &ty)?;
        self.unifier.unify(exit, &Type::result(returned, given.clone()))?;
        if self.unifier.fits([(&error, &given)]) || !self.converts(id, &error, &given)? {
            self.unifier
                .unify(&given, &error)
                .map_err(|error| error.with_help("mark its `From` with `#[query]`, or use `map_err`"))?;
        }
        Ok(content)
    }

    fn all_of(&mut self, exprs: &[ExprId], ty: Type) -> Result<Type, Error> {
        exprs.iter().try_for_each(|expr| self.expect(*expr, &ty))?;
        Ok(ty)
    }

    /// The one type of all `exprs`.
    fn common(&mut self, exprs: impl IntoIterator<Item = ExprId>) -> Result<Type, Error> {
        let ty = self.unifier.fresh();
        exprs.into_iter().try_for_each(|expr| self.expect(expr, &ty))?;
        Ok(ty)
    }

    fn capture(&mut self, slot: usize) -> Result<Type, Error> {
        // What one mention teaches about an unknown type holds for the others.
        let given = self.environment.capture_type(slot)?;
        let (first, adopted) = self
            .captures
            .entry(&self.body.captures[slot])
            .or_insert_with(|| (given.clone(), self.unifier.adopt(&given)));
        Ok(if *first == given { adopted.clone() } else { self.unifier.adopt(&given) })
    }

    fn deref(&mut self, id: ExprId, operand: ExprId) -> Result<Type, Error> {
        let ty = self.expr(operand)?;
        let declared =
            Some(self.unifier.shallow(&ty)).filter(|ty| matches!(ty, Type::Struct(_) | Type::Enum(_)));
        let Some(declared) = declared else { return Ok(ty) };
        let field = self.environment.deref(id, &declared)?;
        self.callees[id] = field.map(Callee::Field);
        Ok(field.map_or(ty, |position| declared.part(position).clone()))
    }

    fn index(&mut self, id: ExprId, base: ExprId, index: ExprId) -> Result<Type, Error> {
        let (base, index) = (self.expr(base)?, self.expr(index)?);
        match (self.known(&base)?, self.unifier.shallow(&index)) {
            (Type::Array(item, _), Type::Range(bound)) => {
                self.unifier.unify(&USIZE, &bound).map(|()| Type::Array(item, None))
            }
            (Type::Array(item, _), _) => self.unifier.unify(&USIZE, &index).map(|()| (*item).clone()),
            (Type::Text, Type::Range(bound)) => self.unifier.unify(&USIZE, &bound).map(|()| Type::Text),
            (Type::Map(entry), _) => {
                self.unifier.unify(entry.part(0), &index).map(|()| entry.part(1).clone())
            }
            _ => self.overloaded(id, "index", &[base, index])?.ok_or_else(|| {
                Error::unsupported("a query cannot index this type")
                    .with_help("put `#[query]` on its `impl` of `Index`")
            }),
        }
    }

    /// Whether rustc lets the target of a cast decide the type of `id`. In `(1 << 40) as u64` it does not.
    fn is_bare_literal(&self, mut id: ExprId) -> bool {
        while let Expr::Neg(inner)
        | Expr::Not(inner)
        | Expr::Public { own: inner, .. }
        | Expr::Block { tail: Some(inner), .. } = self.body.exprs[id]
        {
            id = inner;
        }
        matches!(self.body.exprs[id], Expr::Int(_, TypeExpr::Infer) | Expr::Float(_, TypeExpr::Infer))
    }
}
