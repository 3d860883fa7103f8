//! Operations that several types have, each in its own way: operators, conversions, and a library's functions.

use super::{Callee, Implementation, Inference, unknown_type};
use crate::ast::{BinOp, Expr, ExprId};
use crate::{Error, IntType, Type, library};

impl Inference<'_> {
    pub(super) fn unary(&mut self, id: ExprId, name: &str, operand: ExprId) -> Result<Type, Error> {
        let ty = [self.expr(operand)?];
        if self.is_primitive(&ty[0]) {
            return Ok(ty[0].clone());
        }
        self.overloaded(id, name, &ty)?.ok_or_else(|| self.no_operator(&ty))
    }

    /// The type of `left op right`. If it `assigns`, that is of no use.
    pub(super) fn binary(
        &mut self,
        id: ExprId,
        op: BinOp,
        [left, right]: [ExprId; 2],
        assigns: bool,
    ) -> Result<Type, Error> {
        let (ty, [name, assigning]) = (self.expr(left)?, op.methods());
        if op.compares() && !matches!(self.unifier.shallow(&ty), Type::Struct(_) | Type::Enum(_)) {
            return self.expect(right, &ty).map(|()| Type::Bool);
        }
        let operands = [ty, self.expr(right)?];
        let at_right = |error: Error| error.at(self.body.location(right));
        if op.compares() {
            let basis = if matches!(op, BinOp::Eq | BinOp::Ne) { "eq" } else { "partial_cmp" };
            if name != basis && self.overloaded(id, name, &operands)?.is_some() {
                return Ok(Type::Bool);
            }
            match (self.overloaded(id, basis, &operands)?, self.callees[id].take()) {
                (_, Some(Callee::Helper(helper))) => self.callees[id] = Some(Callee::Comparison(helper)),
                _ => self.unifier.unify(&operands[0], &operands[1]).map_err(at_right)?,
            }
            return Ok(Type::Bool);
        } else if operands.iter().all(|ty| self.is_primitive(ty)) {
            if !matches!(op, BinOp::Shl | BinOp::Shr) {
                self.unifier.unify(&operands[0], &operands[1]).map_err(at_right)?;
            }
            return Ok(operands[0].clone());
        }
        // A library's compound assignment does what its operator does.
        let name =
            if assigns && !library::has(&self.unifier.shallow(&operands[0])) { assigning } else { name };
        self.overloaded(id, name, &operands)?.ok_or_else(|| self.no_operator(&operands))
    }

    /// Makes `id` a call of the function `name` that takes these `operands`, if a library or an `impl` has one.
    pub(super) fn overloaded(
        &mut self,
        id: ExprId,
        name: &str,
        operands: &[Type],
    ) -> Result<Option<Type>, Error> {
        let result = self.unifier.fresh();
        Ok(self.resolve_call(id, name, operands, &result, &|_| true)?.then_some(result))
    }

    /// The same for a function of the library type `owner`, which may have no operand of that type.
    pub(super) fn associated(
        &mut self,
        id: ExprId,
        owner: &Type,
        name: &str,
        operands: &[Type],
    ) -> Result<Option<Type>, Error> {
        let result = self.unifier.fresh();
        let is_owned = |ty: &Type| ty.any(&|part| part == owner);
        let is_found =
            self.resolve_call(id, name, operands, &result, &|signature| signature.iter().any(is_owned))?;
        Ok(is_found.then_some(result))
    }

    /// Makes `id` a call of the `From` of the user's that turns `source` into `target`, if it is marked.
    pub(super) fn converts(&mut self, id: ExprId, source: &Type, target: &Type) -> Result<bool, Error> {
        self.resolve_call(id, "from", std::slice::from_ref(source), target, &|_| true)
    }

    /// Finds the `From` behind each conversion of a type of the user's, once all else is known.
    pub(super) fn own_conversions(&mut self, default: Option<IntType>) -> Result<(), Error> {
        for (id, public) in self.visited.clone() {
            let operand = match (&self.body.exprs[id], &self.callees[id]) {
                (Expr::Convert(operand, _), _) => *operand,
                (Expr::Method { receiver, .. }, Some(Callee::Builtin(method))) if method.name == "into" => {
                    *receiver
                }
                _ => continue,
            };
            let [source, target] = [operand, id].map(|id| self.unifier.resolve(&self.types[id], default));
            let (source, target) = (source?, target?);
            let is_own = |ty: &Type| matches!(ty, Type::Struct(_) | Type::Enum(_)) && !library::has(ty);
            if source != target
                && ![&source, &target].contains(&&Type::Unknown)
                && (is_own(&source) || is_own(&target))
            {
                self.public = public;
                self.converts(id, &source, &target).map_err(|error| error.at(self.body.location(id)))?;
            }
        }
        self.public = None;
        Ok(())
    }

    /// `is_wanted` is given the types of a function's parameters and of its result.
    fn resolve_call(
        &mut self,
        id: ExprId,
        name: &str,
        operands: &[Type],
        result: &Type,
        is_wanted: &dyn Fn(&[Type]) -> bool,
    ) -> Result<bool, Error> {
        let given: Vec<Type> = operands.iter().chain([result]).cloned().collect();
        let known = given.iter().map(|ty| self.unifier.resolve(ty, None)).collect::<Result<Vec<_>, _>>()?;
        let of_library =
            library::operations(name).iter().map(|it| (signature(&it.params, &it.result), Ok(it)));
        let own = self.environment.implementations(name, &known)?;
        let own =
            own.into_iter().map(|it| (signature(&it.params, &it.result), Err::<_, Implementation<'_>>(it)));
        let mut fitting: Vec<_> = of_library.chain(own).collect();
        fitting.retain(|(own, _)| {
            own.len() == given.len() && is_wanted(own) && self.unifier.fits(own.iter().zip(&given))
        });
        // Impls for a type and for references to it are one here, and those by value come first.
        if fitting.iter().any(|(own, _)| *own != fitting[0].0) {
            let usual = given
                .iter()
                .map(|ty| self.unifier.resolve(ty, Some(IntType::I32)))
                .collect::<Result<Vec<_>, _>>()?;
            fitting.retain(|(own, _)| own[..operands.len()] == usual[..operands.len()]);
            if fitting.is_empty() {
                return Err(unknown_type());
            }
        }
        let Some((own, chosen)) = fitting.into_iter().next() else { return Ok(false) };
        for (own, given) in own.iter().zip(&given) {
            let own = self.unifier.adopt(own);
            self.unifier.unify(&own, given)?;
        }
        self.callees[id] = Some(match chosen {
            Ok(operation) => Callee::Library(operation),
            Err(implementation) => Callee::Helper((implementation.load)()?),
        });
        Ok(true)
    }

    fn is_primitive(&self, ty: &Type) -> bool {
        matches!(self.unifier.shallow(ty), Type::Bool | Type::Int(_) | Type::Float(_) | Type::Variable(_))
    }

    fn no_operator(&self, operands: &[Type]) -> Error {
        let types: Vec<Type> =
            operands.iter().map(|ty| self.unifier.resolve(ty, None).unwrap_or(Type::Unknown)).collect();
        let other =
            types.iter().find(|ty| **ty != Type::Unknown && !self.is_primitive(ty)).unwrap_or(&Type::Unknown);
        let error = Error::unsupported(format!("a query cannot use this operator of `{other}`"));
        match other {
            Type::Struct(_) | Type::Enum(_) if !library::has(other) && other.is_closed() => {
                error.with_help("put `#[query]` on its `impl`")
            }
            Type::Struct(_) | Type::Enum(_) => {
                error.with_help("write the operation as a `#[query]` function")
            }
            _ => error.with_help(crate::error::COARSE_HELP),
        }
    }
}

fn signature(params: &[Type], result: &Type) -> Vec<Type> {
    params.iter().chain([result]).cloned().collect()
}
