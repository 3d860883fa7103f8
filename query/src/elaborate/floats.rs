//! The meaning of floats, whose terms are their [ranks](crate::Float).

use super::{Flow, Machine, Sym, ill_typed};
use crate::ast::BinOp;
use crate::term::{Function, Id, Node, Unary};
use crate::{Float, FloatType, Int, Interval, Step, Type};

impl Machine {
    pub(super) fn float(&mut self, value: Float) -> Sym {
        Sym::Float(value.ty, self.terms.constant(value.rank))
    }

    /// `a == b`: never of a NaN, and always of two zeros.
    pub(super) fn floats_equal(&mut self, ty: FloatType, a: Id, b: Id) -> Id {
        if let Some([a, b]) = self.as_steps(a, b) {
            return self.terms.eq(a, b);
        }
        let both = [self.float_at_most(ty, a, b), self.float_at_most(ty, b, a)];
        self.terms.all(both)
    }

    /// `a <= b`.
    pub(super) fn float_at_most(&mut self, ty: FloatType, a: Id, b: Id) -> Id {
        let above = self.is_below(b, a);
        let conditions = [self.terms.not(above), self.are_numbers(ty, a, b)];
        self.terms.all(conditions)
    }

    /// `a < b`: never of a NaN, nor of two zeros.
    pub(super) fn float_less(&mut self, ty: FloatType, a: Id, b: Id) -> Id {
        let conditions = [self.is_below(a, b), self.are_numbers(ty, a, b)];
        self.terms.all(conditions)
    }

    /// [`Float::before`].
    pub(super) fn float_before(&mut self, ty: FloatType, end: Id) -> Id {
        let (is_number, is_zero) = (self.are_numbers(ty, end, end), self.terms.equals(end, &Int::ZERO));
        let drop = self.terms.add(is_number, is_zero);
        self.terms.sub(end, drop)
    }

    pub(super) fn negated(&mut self, rank: Id) -> Id {
        self.terms.affine(rank, -1, -1)
    }

    /// `a op b` for an arithmetic `op`.
    pub(super) fn float_arithmetic(&mut self, op: BinOp, ty: FloatType, a: Id, b: Id) -> Flow {
        let (function, b) = match op {
            BinOp::Add => (Function::Add, b),
            BinOp::Sub => (Function::Add, self.negated(b)),
            BinOp::Mul => (Function::Mul, b),
            BinOp::Div => (Function::Div, b),
            BinOp::Rem => (Function::Rem, b),
            _ => return Err(ill_typed()),
        };
        Ok(Sym::Float(ty, self.function(function, ty, &[a, b])))
    }

    /// `value as target`, where one of the two types is a float.
    pub(super) fn float_cast(&mut self, value: &Sym, target: &Type) -> Flow {
        match (value, target) {
            (Sym::Scalar(whole), Type::Float(ty)) => {
                let step = Step::new(ty.round(1.0)).ok_or_else(ill_typed)?;
                Ok(Sym::Float(*ty, self.terms.make(Node::Unary(Unary::Candidate(step), *whole))))
            }
            (Sym::Float(own, _), Type::Float(ty)) if own == ty => Ok(value.clone()),
            (Sym::Float(own, rank), Type::Float(ty)) => {
                Ok(Sym::Float(*ty, self.function(Function::AsFloat, *own, &[*rank])))
            }
            (Sym::Float(own, rank), Type::Int(int)) => {
                let whole = self.function(Function::AsInt, *own, &[*rank]);
                Ok(Sym::Scalar(self.terms.clamp(whole, &int.range())))
            }
            (_, Type::Unknown) => Err(crate::infer::unknown_type().into()),
            _ => Err(ill_typed()),
        }
    }

    /// The methods that are no [`Function`] are built from those as the standard library builds them.
    pub(super) fn float_method(&mut self, name: &str, values: &[Sym], ty: &Type) -> Flow {
        let Type::Float(ty) = *ty else { return Err(crate::infer::unknown_type().into()) };
        let operands = values.iter().map(Sym::ordinal).collect::<Flow<Vec<Id>>>()?;
        let (x, y) = (operands[0], operands[operands.len() - 1]);
        let [zero, one] = [0.0, 1.0].map(|value| self.terms.constant(ty.round(value).rank));
        let finite = Interval::new(ty.numbers().lo + 1, ty.numbers().hi - 1);
        let test = |this: &mut Self, range: &Interval, holds: bool| {
            let within = this.terms.within(x, range);
            Ok(Sym::Scalar(if holds { within } else { this.terms.not(within) }))
        };
        let rank = match name {
            "is_nan" => return test(self, &ty.numbers(), false),
            "is_finite" => return test(self, &finite, true),
            "is_sign_positive" | "is_sign_negative" => {
                return test(self, &Interval::new(0, ty.ranks().hi), name == "is_sign_positive");
            }
            "is_infinite" => {
                let ends = [ty.numbers().lo, ty.numbers().hi].map(|end| self.terms.equals(x, &end));
                return Ok(Sym::Scalar(self.terms.any(ends)));
            }
            "total_cmp" => return self.ordering(&Sym::Scalar(x), &Sym::Scalar(y), &Type::Unknown),
            "sin_cos" => {
                let [sin, cos] =
                    [Function::Sin, Function::Cos].map(|part| Sym::Float(ty, self.function(part, ty, &[x])));
                return Ok(Sym::pair(sin, cos));
            }
            "to_radians" | "to_degrees" => {
                let factor = match (name, ty) {
                    ("to_radians", FloatType::F32) => Float::from(1f32.to_radians()),
                    ("to_radians", FloatType::F64) => 1f64.to_radians().into(),
                    (_, FloatType::F32) => 1f32.to_degrees().into(),
                    (_, FloatType::F64) => 1f64.to_degrees().into(),
                };
                let factor = self.terms.constant(factor.rank);
                self.function(Function::Mul, ty, &[x, factor])
            }
            "recip" => self.function(Function::Div, ty, &[one, x]),
            "powi" => self.whole_power(ty, x, y, one),
            "log" => {
                let logarithms = [x, y].map(|value| self.function(Function::Ln, ty, &[value]));
                self.function(Function::Div, ty, &logarithms)
            }
            "fract" => {
                let whole = self.function(Function::Trunc, ty, &[x]);
                let less = self.negated(whole);
                self.function(Function::Add, ty, &[x, less])
            }
            "copysign" => self.with_sign(ty, x, y),
            "signum" => {
                let (is_number, sign) = (self.are_numbers(ty, x, x), self.with_sign(ty, one, x));
                self.terms.ite(is_number, sign, x)
            }
            "div_euclid" | "rem_euclid" => {
                let rest = self.function(Function::Rem, ty, &[x, y]);
                let (plain, correction) = match name {
                    "rem_euclid" => (rest, self.function(Function::Abs, ty, &[y])),
                    _ => {
                        let (quotient, away) =
                            (self.function(Function::Div, ty, &[x, y]), self.with_sign(ty, one, y));
                        (self.function(Function::Trunc, ty, &[quotient]), self.negated(away))
                    }
                };
                let (is_short, corrected) =
                    (self.float_less(ty, rest, zero), self.function(Function::Add, ty, &[plain, correction]));
                self.terms.ite(is_short, corrected, plain)
            }
            _ => {
                if name == "clamp" {
                    let is_ordered = self.float_at_most(ty, operands[1], y);
                    let is_reversed = self.terms.not(is_ordered);
                    self.panic_if(is_reversed, "`clamp` with a minimum above its maximum, or with NaN")?;
                }
                self.function(Function::named(name).ok_or_else(ill_typed)?, ty, &operands)
            }
        };
        Ok(Sym::Float(ty, rank))
    }

    fn function(&mut self, function: Function, ty: FloatType, operands: &[Id]) -> Id {
        self.terms.make(Node::Float(function, ty, operands.into()))
    }

    fn with_sign(&mut self, ty: FloatType, size: Id, sign: Id) -> Id {
        let (size, is_positive) =
            (self.function(Function::Abs, ty, &[size]), self.terms.at_least(sign, &Int::ZERO));
        let opposite = self.negated(size);
        self.terms.ite(is_positive, size, opposite)
    }

    /// Square and multiply, in the order of Rust's run-time support.
    fn whole_power(&mut self, ty: FloatType, mut base: Id, exponent: Id, one: Id) -> Id {
        let (count, mut power) = (self.terms.abs(exponent), one);
        for stage in 0..self.terms.bounds(count).bits().min(32) as u32 {
            if stage > 0 {
                base = self.function(Function::Mul, ty, &[base, base]);
            }
            let product = if power == one { base } else { self.function(Function::Mul, ty, &[power, base]) };
            let applies = self.is_set(count, stage);
            power = self.terms.ite(applies, product, power);
        }
        match self.terms.at_least(exponent, &Int::ZERO) {
            Id::TRUE => power,
            is_positive => {
                let inverse = self.function(Function::Div, ty, &[one, power]);
                self.terms.ite(is_positive, power, inverse)
            }
        }
    }

    /// `a < b`, where neither is NaN.
    fn is_below(&mut self, a: Id, b: Id) -> Id {
        if let Some([a, b]) = self.as_steps(a, b) {
            return self.terms.lt(a, b);
        }
        // -0.0 has the rank -1, and is not below 0.0.
        let (minus_zero, zero) = (Int::from(-1), Int::ZERO);
        match [a, b].map(|side| self.terms.as_constant(side).cloned()) {
            [_, Some(b)] => self.terms.at_most(a, &(if b == zero { minus_zero } else { b } - 1)),
            [Some(a), _] => self.terms.at_least(b, &(if a == minus_zero { zero } else { a } + 1)),
            _ => {
                let apart = [self.terms.at_most(a, &Int::from(-2)), self.terms.at_least(b, &Int::ONE)];
                let conditions = [self.terms.lt(a, b), self.terms.any(apart)];
                self.terms.all(conditions)
            }
        }
    }

    fn are_numbers(&mut self, ty: FloatType, a: Id, b: Id) -> Id {
        let each = [a, b].map(|rank| self.terms.within(rank, &ty.numbers()));
        self.terms.all(each)
    }

    /// Two candidates as multiples of one step, if those are ordered as the floats are.
    fn as_steps(&mut self, a: Id, b: Id) -> Option<[Id; 2]> {
        let (&Node::Unary(Unary::Candidate(first), a), &Node::Unary(Unary::Candidate(second), b)) =
            (self.terms.node(a), self.terms.node(b))
        else {
            return None;
        };
        let (step, [times_a, times_b]) = first.common(second)?;
        let steps = [self.terms.affine(a, times_a, 0), self.terms.affine(b, times_b, 0)];
        steps.iter().all(|steps| step.tells_apart(self.terms.bounds(*steps))).then_some(steps)
    }
}
