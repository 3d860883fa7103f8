//! The type of each kind of expression.

use std::sync::Arc;

use super::unify::Unifier;
use super::{Callee, Inference};
use crate::ast::{BinOp, Expr, ExprId, IntLimit, TypeExpr};
use crate::error::COARSE_HELP;
use crate::{Error, IntType, Type, deeper};

const USIZE: Type = Type::Int(IntType::USIZE);

impl Inference<'_> {
    pub(super) fn expr(&mut self, id: ExprId) -> Result<Type, Error> {
        let ty = deeper(|| self.type_of(id)).map_err(|error| error.at(self.body.location(id)))?;
        if self.unifier.shallow(&ty) == Type::Skipped {
            return Err(
                Error::unsupported("a query cannot read a field that has `skip`").at(self.body.location(id))
            );
        }
        self.types[id] = ty.clone();
        self.visited.push((id, self.public));
        Ok(ty)
    }

    /// The type of what a `for` loop takes from `ty`.
    pub(super) fn item_of(&self, ty: &Type) -> Result<Type, Error> {
        match self.known(ty)? {
            Type::Array(item, _) | Type::Range(item) | Type::Iterator(item) => Ok((*item).clone()),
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
            Expr::Neg(operand) | Expr::Not(operand) => {
                let ty = self.expr(*operand)?;
                self.primitive(&ty).map(|()| ty)?
            }
            Expr::Binary(op, left, right) => self.binary(*op, *left, *right)?,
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
            Expr::Struct { ty, fields, base } => {
                let ty = self.annotation(ty)?;
                for (name, value) in fields {
                    let field = self.member(&ty, name)?;
                    self.expect(*value, &field)?;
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
            Expr::Index(base, index) => self.index(*base, *index)?,
            Expr::Call(slot, args) => {
                let helper = self.environment.function(*slot)?;
                self.arguments(args, &helper.typed.params)?;
                self.callees[id] = Some(Callee::Helper(helper.clone()));
                helper.typed.result.clone()
            }
            Expr::Method { receiver, name, args, owner, turbofish } => {
                let own = self.expr(*receiver)?;
                self.annotate(&own, owner)?;
                let result = self.method(id, (*receiver, own), name, args)?;
                self.annotate(&result, turbofish)?;
                result
            }
            Expr::Closure(_) => return Err(Error::unsupported("this method does not take a closure")),
            _ => self.control(id)?,
        })
    }

    /// Expressions that may never finish get an unconstrained type, which stands in for `!` and `()`.
    fn control(&mut self, id: ExprId) -> Result<Type, Error> {
        let body = self.body;
        match &body.exprs[id] {
            Expr::Block { statements, tail } => {
                statements.iter().try_for_each(|statement| self.expr(*statement).map(drop))?;
                return self.common(*tail);
            }
            Expr::Let { pat, ty, value, otherwise } => {
                let ty = self.annotation(ty)?;
                let ty = self.all_of(value.as_slice(), ty)?;
                self.common(*otherwise)?;
                self.pattern(pat, &ty)?;
            }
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
            Expr::Try(value, label) => {
                let (content, returned) = (self.unifier.fresh(), self.unifier.fresh().optional());
                self.expect(*value, &content.clone().optional())?;
                self.unifier.unify(&self.labels[*label], &returned)?;
                return Ok(content);
            }
            Expr::Assign { place, op, value } => _ = self.binary(op.unwrap_or(BinOp::Eq), *place, *value)?,
            _ => {}
        }
        Ok(self.unifier.fresh())
    }

    pub(super) fn arguments(&mut self, args: &[ExprId], params: &[Type]) -> Result<(), Error> {
        if args.len() != params.len() {
            return Err(Error::unsupported(format!(
                "expected {} arguments, found {}",
                params.len(),
                args.len()
            )));
        }
        args.iter().zip(params).try_for_each(|(arg, param)| self.expect(*arg, param))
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

    /// Fails if an operator on `ty` can only be that of an `impl`.
    fn primitive(&self, ty: &Type) -> Result<(), Error> {
        match self.unifier.shallow(ty) {
            Type::Bool | Type::Int(_) | Type::Float(_) | Type::Variable(_) => Ok(()),
            Type::Time(_) => Err(Error::unsupported("a query can compare dates, but not compute with them")
                .with_help(COARSE_HELP)),
            other => Err(Error::unsupported(format!(
                "a query cannot use the operators of `{}`",
                self.unifier.resolve(&other, None)?
            ))
            .with_help("write the operation as a `#[query]` function")),
        }
    }

    fn binary(&mut self, op: BinOp, left: ExprId, right: ExprId) -> Result<Type, Error> {
        let ty = self.expr(left)?;
        if op.compares() {
            self.expect(right, &ty)?;
        } else {
            let other = self.primitive(&ty).and_then(|()| self.expr(right))?;
            self.primitive(&other)?;
            if !matches!(op, BinOp::Shl | BinOp::Shr) {
                self.unifier.unify(&ty, &other).map_err(|error| error.at(self.body.location(right)))?;
            }
        }
        Ok(if op.compares() { Type::Bool } else { ty })
    }

    fn index(&mut self, base: ExprId, index: ExprId) -> Result<Type, Error> {
        let (base, index) = (self.expr(base)?, self.expr(index)?);
        let Type::Array(item, _) = self.known(&base)? else {
            return Err(Error::unsupported("a query can only index an array or a slice"));
        };
        match self.unifier.shallow(&index) {
            Type::Range(bound) => self.unifier.unify(&USIZE, &bound).map(|()| Type::Array(item, None)),
            _ => self.unifier.unify(&USIZE, &index).map(|()| (*item).clone()),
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
