//! The meaning of floats, whose terms are their [ranks](crate::Float). A query can compare any two,
//! and compute with those that are constants.

use super::{Flow, Machine, Sym, ill_typed};
use crate::ast::BinOp;
use crate::error::{COARSE_HELP, FLOATS};
use crate::term::{Id, Node, Unary};
use crate::{Error, Float, FloatType, Int, Interval, Type};

impl Machine {
    pub(super) fn float(&mut self, value: Float) -> Sym {
        Sym::Float(value.ty, self.terms.constant(value.rank))
    }

    /// `a == b`: never of a NaN, and always of two zeros.
    pub(super) fn floats_equal(&mut self, ty: FloatType, a: Id, b: Id) -> Id {
        if let Some([a, b]) = self.as_steps(a, b) {
            return self.terms.eq(a, b);
        }
        let zeros = [a, b].map(|rank| self.terms.within(rank, &Interval::new(-1, 0)));
        let ways = [self.terms.eq(a, b), self.terms.all(zeros)];
        let conditions = [self.terms.any(ways), self.are_numbers(ty, a, b)];
        self.terms.all(conditions)
    }

    /// `a < b`: never of a NaN, nor of two zeros.
    pub(super) fn float_less(&mut self, ty: FloatType, a: Id, b: Id) -> Id {
        if let Some([a, b]) = self.as_steps(a, b) {
            return self.terms.lt(a, b);
        }
        let apart = [self.terms.at_most(a, &Int::from(-2)), self.terms.at_least(b, &Int::ONE)];
        let conditions = [self.terms.lt(a, b), self.terms.any(apart), self.are_numbers(ty, a, b)];
        self.terms.all(conditions)
    }

    /// [`Float::before`].
    pub(super) fn float_before(&mut self, ty: FloatType, end: Id) -> Id {
        let (is_number, is_zero) = (self.are_numbers(ty, end, end), self.terms.equals(end, &Int::ZERO));
        let drop = self.terms.add(is_number, is_zero);
        self.terms.sub(end, drop)
    }

    /// `a op b` for an arithmetic `op`.
    pub(super) fn float_arithmetic(&mut self, op: BinOp, a: &Sym, b: &Sym) -> Flow {
        let (a, b) = (self.known_float(a)?, self.known_float(b)?);
        let (x, y) = (a.to_f64(), b.to_f64());
        // An `f64` has over twice the digits of an `f32`, so rounding twice does no harm.
        let result = match op {
            BinOp::Add => x + y,
            BinOp::Sub => x - y,
            BinOp::Mul => x * y,
            BinOp::Div => x / y,
            BinOp::Rem => x % y,
            _ => return Err(ill_typed()),
        };
        // The bits of a computed NaN differ between machines.
        Ok(self.float(a.ty.round(if result.is_nan() { f64::NAN } else { result })))
    }

    /// `value as target`, where one of the two types is a float.
    pub(super) fn float_cast(&mut self, value: &Sym, target: &Type) -> Flow {
        match (value, target) {
            (Sym::Scalar(id), Type::Float(ty)) => {
                let nearest = ty.parse(&self.known(*id)?.to_string()).ok_or_else(ill_typed)?;
                Ok(self.float(nearest))
            }
            (_, Type::Float(ty)) => self.known_float(value).map(|value| self.float(ty.round(value.to_f64()))),
            (_, Type::Int(int)) => {
                let (whole, range) = (self.known_float(value)?.to_f64().trunc(), int.range());
                Ok(self.number(Int::round(whole.clamp(f64::MIN, f64::MAX)).clamp(range.lo, range.hi)))
            }
            _ => Err(ill_typed()),
        }
    }

    /// The value of an operand of float arithmetic.
    fn known(&mut self, operand: Id) -> Flow<Int> {
        if let Some(value) = self.terms.as_constant(operand) {
            return Ok(value.clone());
        }
        Err(match self.terms.variables(&[operand]).iter().any(|variable| *variable < self.secrets)
            || self.is_public
        {
            true => Error::unsupported(FLOATS).with_help(COARSE_HELP),
            false => Error::not_static("the result of this float arithmetic is not known statically")
                .with_help("compute it before the query"),
        }
        .into())
    }

    fn known_float(&mut self, value: &Sym) -> Flow<Float> {
        let Sym::Float(ty, rank) = value else { return Err(ill_typed()) };
        self.known(*rank).map(|rank| ty.at(&rank))
    }

    fn are_numbers(&mut self, ty: FloatType, a: Id, b: Id) -> Id {
        let each = [a, b].map(|rank| self.terms.within(rank, &ty.numbers()));
        self.terms.all(each)
    }

    /// Two candidates as multiples of one step, if those are ordered as the floats are.
    fn as_steps(&mut self, a: Id, b: Id) -> Option<[Id; 2]> {
        let [Node::Unary(Unary::Candidate(first), a), Node::Unary(Unary::Candidate(second), b)] =
            [a, b].map(|id| self.terms.node(id).clone())
        else {
            return None;
        };
        let (step, [times_a, times_b]) = first.common(second)?;
        let steps = [self.terms.affine(a, times_a, 0), self.terms.affine(b, times_b, 0)];
        steps.iter().all(|steps| step.tells_apart(self.terms.bounds(*steps))).then_some(steps)
    }
}
