//! Z3's integers and bit vectors behind one set of operations.

use anosy_query::term::Binary;
use anosy_query::{Int, Interval};
use z3::ast::{self, BV, Bool};

/// All numbers of one formula have the same sort. An operation on two sorts gives `None`.
#[derive(Clone)]
pub(super) enum Number {
    Integer(ast::Int),
    Bits(BV),
}

/// Applies the method of whichever sort both numbers have.
macro_rules! both {
    ($a:expr, $b:expr, |$x:ident, $y:ident| $integer:expr, $bits:expr) => {
        match ($a, $b) {
            (Number::Integer($x), Number::Integer($y)) => Some($integer.into()),
            (Number::Bits($x), Number::Bits($y)) => Some($bits.into()),
            _ => None,
        }
    };
}

impl From<ast::Int> for Number {
    fn from(value: ast::Int) -> Number {
        Number::Integer(value)
    }
}

impl From<BV> for Number {
    fn from(value: BV) -> Number {
        Number::Bits(value)
    }
}

impl Number {
    pub(super) fn plus(&self, other: &Number) -> Option<Number> {
        both!(self, other, |a, b| (a + b), a.bvadd(b))
    }

    pub(super) fn times(&self, other: &Number) -> Option<Number> {
        both!(self, other, |a, b| (a * b), a.bvmul(b))
    }

    pub(super) fn at_most(&self, other: &Number) -> Option<Bool> {
        both!(self, other, |a, b| a.le(b), a.bvsle(b))
    }

    pub(super) fn equals(&self, other: &Number) -> Option<Bool> {
        both!(self, other, |a, b| a.eq(b), a.eq(b))
    }

    pub(super) fn where_else(&self, condition: &Bool, other: &Number) -> Option<Number> {
        both!(self, other, |a, b| condition.ite(a, b), condition.ite(a, b))
    }
}

pub(super) fn integer(value: &Int) -> Option<ast::Int> {
    value.to().map_or_else(|| value.to_string().parse().ok(), |small| Some(ast::Int::from_i64(small)))
}

pub(super) fn value_of(model: &z3::Model, number: &ast::Int) -> Option<Int> {
    // A negative number prints as `(- 5)`.
    model.eval(number, true)?.to_string().replace(['(', ')', ' ', '\n'], "").parse().ok()
}

pub(super) fn exponent_of(power_of_two: &Int) -> Option<u64> {
    power_of_two.bits().checked_sub(1).filter(|exponent| Int::two_to(*exponent) == *power_of_two)
}

/// Wrapping and shifting divide by powers of two, for which Z3 would build a whole divider.
pub(super) fn by_power_of_two(op: Binary, dividend: &Number, divisor: &Interval) -> Option<Number> {
    let (Number::Bits(dividend), Some(divisor)) = (dividend, divisor.as_point()) else { return None };
    let shift = BV::from_u64(exponent_of(divisor)?, dividend.get_size());
    match op {
        Binary::Div => Some(dividend.bvashr(&shift).into()),
        Binary::Mod => {
            Some(dividend.bvand(BV::from_u64(0, dividend.get_size()).bvnot().bvshl(&shift).bvnot()).into())
        }
        _ => None,
    }
}

pub(super) fn binary(op: Binary, a: &Number, b: &Number, zero: &Number) -> Option<Number> {
    let by_positive = |divided: Option<Number>| zero.where_else(&b.at_most(zero)?, &divided?);
    match (op, a, b) {
        (Binary::Min, ..) => a.where_else(&a.at_most(b)?, b),
        (Binary::Max, ..) => b.where_else(&a.at_most(b)?, a),
        (Binary::Mod, ..) => by_positive(both!(a, b, |a, b| a.modulo(b), a.bvsmod(b))),
        (Binary::Div, ..) => by_positive(both!(a, b, |a, b| a.div(b), a.bvsub(a.bvsmod(b)).bvsdiv(b))),
        (Binary::And, Number::Bits(a), Number::Bits(b)) => Some(a.bvand(b).into()),
        (Binary::Or, Number::Bits(a), Number::Bits(b)) => Some(a.bvor(b).into()),
        (Binary::Xor, Number::Bits(a), Number::Bits(b)) => Some(a.bvxor(b).into()),
        _ => None,
    }
}

pub(super) fn balanced_sum(parts: &[Number]) -> Option<Number> {
    match parts {
        [] => None,
        [only] => Some(only.clone()),
        _ => balanced_sum(&parts[..parts.len() / 2])?.plus(&balanced_sum(&parts[parts.len() / 2..])?),
    }
}
