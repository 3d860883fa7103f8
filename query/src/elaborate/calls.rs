//! Calls: of helpers, of built-in methods, and of the code behind an operator.

use super::methods::CallTypes;
use super::{Flow, Frame, Machine, Sym, ill_typed};
use crate::ast::{BinOp, ExprId};
use crate::infer::{Callee, Helper};
use crate::{Error, Int, Interval, Type, limits};

impl Machine {
    /// The operation `id`, which has a [`Callee`], on `operands`. A receiver is the first of them.
    pub(super) fn call(&mut self, frame: &mut Frame<'_>, id: ExprId, operands: &[ExprId]) -> Flow {
        let callee = frame.typed.callee(id).ok_or_else(ill_typed)?;
        let is_changed = |position: usize| match callee {
            Callee::Helper(helper) => {
                helper.typed.body.function.borrowed.iter().any(|(own, _)| *own == position)
            }
            Callee::Builtin(method) => position == 0 && method.mutates(),
            _ => false,
        };
        let (mut values, mut places) = (Vec::with_capacity(operands.len()), Vec::new());
        for (position, operand) in operands.iter().enumerate() {
            let is_borrowed = is_changed(position) && frame.given.is_empty();
            match if is_borrowed { self.place(frame, *operand)? } else { None } {
                Some(place) => {
                    values.push(self.read(frame, &place)?);
                    places.push((position, place));
                }
                None => values.push(self.expr(frame, *operand)?),
            }
        }
        let result = match callee {
            Callee::Helper(helper) => self.inline(helper, &mut values)?,
            Callee::Library(operation) => self.operation(operation, &values)?,
            Callee::Builtin(method) => {
                let [receiver, argument] =
                    [0, 1].map(|at| operands.get(at).map_or(&Type::Unknown, |operand| frame.ty(*operand)));
                let types = CallTypes { receiver, argument, result: frame.ty(id) };
                let result = self.builtin(frame, method, &values, types)?;
                if !method.mutates() {
                    return Ok(result);
                }
                values[0] = result;
                Sym::Nothing
            }
            _ => return Err(ill_typed()),
        };
        places.iter().try_for_each(|(position, place)| self.write(frame, place, &values[*position]))?;
        Ok(result)
    }

    /// What `helper` gives. It leaves the new values of those `args` that it borrows mutably.
    pub(super) fn inline(&mut self, helper: &Helper, args: &mut [Sym]) -> Flow {
        if self.inlining == limits::INLINING {
            return Err(Error::limit("nested calls", limits::INLINING).into());
        }
        let (typed, function) = (&helper.typed, &helper.typed.body.function);
        let mut frame = Frame::new(typed, &*helper.captures);
        self.inlining += 1;
        let result = self.apply(&mut frame, function, &typed.params, args.to_vec());
        self.inlining -= 1;
        for (position, local) in &function.borrowed {
            args[*position] = frame.locals[*local].clone();
        }
        result
    }

    /// The comparison `op`, from what `eq` or `partial_cmp` has `given`.
    pub(super) fn compared(&mut self, op: BinOp, given: &Sym) -> Flow {
        let positions = match op {
            BinOp::Eq => return Ok(given.clone()),
            BinOp::Ne => return self.condition(given).map(|equal| Sym::Scalar(self.terms.not(equal))),
            BinOp::Lt => Interval::point(Int::ZERO),
            BinOp::Le => Interval::new(0, 1),
            BinOp::Ge => Interval::new(1, 2),
            _ => Interval::new(2, 2),
        };
        let (is_ordered, order) = given.option()?;
        let holds = order.scalar().map_or(false.into(), |order| self.terms.within(order, &positions));
        Ok(Sym::Scalar(self.terms.all([is_ordered, holds])))
    }
}
