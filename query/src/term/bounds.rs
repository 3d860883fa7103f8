//! Interval evaluation of one node.

use super::{Binary, Id, Linear, Node, Unary};
use crate::{Int, Interval};

impl Node {
    /// Bounds on the value while each variable stays in its range, given bounds on the operands.
    /// They are exact when all of those are points.
    #[inline]
    pub fn bounds<'a>(&self, ranges: &[Interval], of: impl Fn(Id) -> &'a Interval) -> Interval {
        match self {
            Node::Const(value) => Interval::point(value.clone()),
            Node::Var(index) => ranges[*index].clone(),
            Node::Sum(sum) => {
                if let Some(bounds) = small_sum(sum, &of) {
                    return bounds;
                }
                let mut total = Interval::point(sum.constant.clone());
                for (id, weight) in &sum.terms {
                    let part = of(*id).scaled(weight);
                    total.lo += part.lo;
                    total.hi += part.hi;
                }
                total
            }
            Node::Unary(op, a) => unary(*op, of(*a)),
            Node::Binary(Binary::Mul, a, b) if a == b => {
                let magnitude = of(*a).abs();
                magnitude.times(&magnitude)
            }
            Node::Binary(op, a, b) => binary(*op, of(*a), of(*b)),
            Node::Ite(condition, a, b) => match of(*condition).as_point() {
                Some(truth) => of(if truth.is_zero() { *b } else { *a }).clone(),
                None => of(*a).hull(of(*b)),
            },
            Node::Float(function, ty, operands) => function.bounds(*ty, operands, of),
            Node::All(parts) => Interval::new(
                parts.iter().all(|part| of(*part).lo.is_one()),
                parts.iter().all(|part| of(*part).hi.is_one()),
            ),
        }
    }
}

/// The usual case, in machine integers throughout.
#[inline]
fn small_sum<'a>(sum: &Linear, of: impl Fn(Id) -> &'a Interval) -> Option<Interval> {
    let (mut lo, mut hi) = (sum.constant.small()?, sum.constant.small()?);
    for (id, weight) in &sum.terms {
        let (part, weight) = (of(*id), weight.small()?);
        let (a, b) = (part.lo.small()?.checked_mul(weight)?, part.hi.small()?.checked_mul(weight)?);
        (lo, hi) = (lo.checked_add(a.min(b))?, hi.checked_add(a.max(b))?);
    }
    Some(Interval::new(lo, hi))
}

#[inline]
fn unary(op: Unary, a: &Interval) -> Interval {
    match op {
        Unary::Abs => a.abs(),
        Unary::Sqrt | Unary::Candidate(_) => Interval::new(op.apply(&a.lo), op.apply(&a.hi)),
        Unary::AtMostZero => Interval::new(!a.hi.is_positive(), !a.lo.is_positive()),
        Unary::IsZero | Unary::Not => Interval::new(a.lo.is_zero() && a.hi.is_zero(), a.contains(&Int::ZERO)),
    }
}

fn binary(op: Binary, a: &Interval, b: &Interval) -> Interval {
    match op {
        Binary::Mul => a.times(b),
        Binary::Min | Binary::Max => Interval::new(op.apply(&a.lo, &b.lo), op.apply(&a.hi, &b.hi)),
        Binary::And | Binary::Or | Binary::Xor => bitwise(op, a, b),
        Binary::Div | Binary::Mod if !b.hi.is_positive() => Interval::point(Int::ZERO),
        Binary::Div | Binary::Mod if !b.lo.is_positive() => {
            binary(op, a, &Interval::new(1, b.hi.clone())).hull(&Interval::point(Int::ZERO))
        }
        Binary::Div => {
            let by = |divisor: &Int| Interval::new(a.lo.div_floor(divisor), a.hi.div_floor(divisor));
            by(&b.lo).hull(&by(&b.hi))
        }
        Binary::Mod => {
            let largest = if a.lo.is_negative() { &b.hi - 1 } else { (&b.hi - 1).min(a.hi.clone()) };
            let any = Interval::new(0, largest);
            let Some(taken) = binary(Binary::Div, a, b).as_point().map(|quotient| b.scaled(quotient)) else {
                return any;
            };
            any.meet(&Interval::new(&a.lo - taken.hi, &a.hi - taken.lo))
        }
    }
}

fn bitwise(op: Binary, a: &Interval, b: &Interval) -> Interval {
    let (varying_a, varying_b) = (&a.lo ^ &a.hi, &b.lo ^ &b.hi);
    let mut bounds = if varying_a.is_negative() || varying_b.is_negative() {
        let limit = Int::two_to(a.bits().max(b.bits()));
        Interval::new(-&limit, limit - 1)
    } else {
        // Above the bits that vary, both operands are known, and so is the result.
        let block = Int::two_to(varying_a.bits().max(varying_b.bits()));
        let known = op.apply(&a.lo, &b.lo) & -&block;
        Interval::new(known.clone(), known + block - 1)
    };
    for operand in [a, b] {
        if op == Binary::And && !operand.lo.is_negative() {
            bounds = bounds.meet(&Interval::new(0, operand.hi.clone()));
        }
    }
    bounds
}
