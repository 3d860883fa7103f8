//! Constructors of numbers, each with its simplifications.

use super::{Binary, Id, Linear, Node, Terms, Unary};
use crate::{Int, Interval};

impl Terms {
    /// `id` as a weighted sum of nodes that are not sums.
    pub fn linear(&self, id: Id) -> Linear {
        let mut sum = Linear::default();
        self.accumulate(&mut sum, id, &Int::ONE);
        sum
    }

    /// `a - b`, not yet stored.
    pub fn difference(&self, a: Id, b: Id) -> Linear {
        let mut sum = self.linear(a);
        self.accumulate(&mut sum, b, &Int::from(-1));
        sum.normalize();
        sum
    }

    /// Adds `weight · id` to `sum`.
    pub fn accumulate(&self, sum: &mut Linear, id: Id, weight: &Int) {
        match self.node(id) {
            Node::Const(value) => sum.constant += value * weight,
            Node::Sum(inner) => {
                sum.constant += &inner.constant * weight;
                sum.terms.extend(inner.terms.iter().map(|(id, inner_weight)| (*id, inner_weight * weight)));
            }
            Node::Unary(Unary::Not, opposite) => {
                sum.constant += weight.clone();
                self.accumulate(sum, *opposite, &-weight);
            }
            // A bool field is tested as `field <= 0`; used as a number, that is linear again.
            Node::Unary(Unary::AtMostZero, flag) if self.is_flag(*flag) => {
                sum.constant += weight.clone();
                sum.terms.push((*flag, -weight));
            }
            _ => sum.terms.push((id, weight.clone())),
        }
    }

    /// A weighted sum.
    pub fn sum(&mut self, sum: Linear) -> Id {
        let mut flat = Linear::constant(sum.constant);
        for (id, weight) in &sum.terms {
            self.accumulate(&mut flat, *id, weight);
        }
        self.flat_sum(flat)
    }

    /// `weight · a + constant`.
    pub fn affine(&mut self, a: Id, weight: impl Into<Int>, constant: impl Into<Int>) -> Id {
        let mut sum = Linear::constant(constant.into());
        self.accumulate(&mut sum, a, &weight.into());
        self.flat_sum(sum)
    }

    /// `a + b`.
    pub fn add(&mut self, a: Id, b: Id) -> Id {
        let mut sum = self.linear(a);
        self.accumulate(&mut sum, b, &Int::ONE);
        self.flat_sum(sum)
    }

    /// `a - b`.
    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.flat_sum(self.difference(a, b))
    }

    /// `-a`.
    pub fn neg(&mut self, a: Id) -> Id {
        self.affine(a, -1, 0)
    }

    /// `a · b`.
    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(weight) = self.as_constant(factor) {
                return self.affine(other, weight.clone(), 0);
            }
        }
        // With the factors taken out, `4 * d * d` is seen to be a square.
        let ((weight_a, a), (weight_b, b)) = (self.factor(a), self.factor(b));
        let product = match *self.node(a) {
            Node::Unary(Unary::Abs, signed) if a == b => self.mul(signed, signed),
            _ => self.settle(Node::Binary(Binary::Mul, a.min(b), a.max(b))),
        };
        self.affine(product, weight_a * weight_b, 0)
    }

    /// The magnitude of `a`.
    pub fn abs(&mut self, a: Id) -> Id {
        let bounds = self.bounds(a);
        if !bounds.lo.is_negative() {
            a
        } else if !bounds.hi.is_positive() {
            self.neg(a)
        } else {
            let (weight, primitive) = self.factor(a);
            let magnitude = self.settle(Node::Unary(Unary::Abs, primitive));
            if weight.abs().is_one() { magnitude } else { self.affine(magnitude, weight.abs(), 0) }
        }
    }

    /// [`Binary::Min`] or [`Binary::Max`].
    pub fn extreme(&mut self, op: Binary, a: Id, b: Id) -> Id {
        let lead = self.bounds_of_sum(&self.difference(a, b));
        let (bounds_a, bounds_b) = (self.bounds(a).clone(), self.bounds(b).clone());
        let (smaller, larger) = if !lead.hi.is_positive() || bounds_a.hi <= bounds_b.lo {
            (a, b)
        } else if !lead.lo.is_negative() || bounds_b.hi <= bounds_a.lo {
            (b, a)
        } else {
            return self.settle(Node::Binary(op, a.min(b), a.max(b)));
        };
        if op == Binary::Min { smaller } else { larger }
    }

    /// The member of `range` that is nearest to `a`.
    pub fn clamp(&mut self, a: Id, range: &Interval) -> Id {
        let (lo, hi) = (self.constant(range.lo.clone()), self.constant(range.hi.clone()));
        let raised = self.extreme(Binary::Max, a, lo);
        self.extreme(Binary::Min, raised, hi)
    }

    /// [`Binary::Div`] or [`Binary::Mod`].
    pub fn divide(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match self.as_constant(b) {
            Some(divisor) if divisor.is_positive() => self.divide_by(op, a, divisor.clone()),
            _ => self.settle(Node::Binary(op, a, b)),
        }
    }

    /// [`Binary::Div`] or [`Binary::Mod`] by a positive constant.
    pub fn divide_by(&mut self, op: Binary, a: Id, divisor: Int) -> Id {
        // a = divisor · whole + rest, and only `rest` needs dividing.
        let dividend = self.linear(a);
        let mut whole = Linear::constant(dividend.constant.div_floor(&divisor));
        let mut rest = Linear::constant(dividend.constant.mod_floor(&divisor));
        for (id, weight) in dividend.terms {
            if weight.mod_floor(&divisor).is_zero() {
                whole.terms.push((id, weight.div_floor(&divisor)));
            } else {
                rest.terms.push((id, weight));
            }
        }
        let divided = self.divide_by_factor(op, &rest, &divisor).unwrap_or_else(|| {
            let (rest, divisor) = (self.flat_sum(rest), self.constant(divisor));
            self.settle(Node::Binary(op, rest, divisor))
        });
        if op == Binary::Mod {
            return divided;
        }
        self.accumulate(&mut whole, divided, &Int::ONE);
        self.flat_sum(whole)
    }

    /// Divides `unit · high + low` by a multiple of `unit`, if `low` stays between two multiples.
    fn divide_by_factor(&mut self, op: Binary, dividend: &Linear, divisor: &Int) -> Option<Id> {
        const UNITS_TRIED: usize = 4;
        let shared = dividend.terms.iter().take(UNITS_TRIED).map(|(_, weight)| weight.gcd(divisor));
        [divisor.clone()].into_iter().chain(shared.filter(|unit| !unit.is_one())).find_map(|unit| {
            let (mut high, mut low) = (Linear::default(), Linear::constant(dividend.constant.clone()));
            for (id, weight) in &dividend.terms {
                let part = if weight.mod_floor(&unit).is_zero() { &mut high } else { &mut low };
                part.terms.push((*id, weight.clone()));
            }
            let reach = self.bounds_of_sum(&low);
            high.constant =
                Some(reach.lo.div_floor(&unit)).filter(|carry| *carry == reach.hi.div_floor(&unit))?;
            high.divide_weights(&unit);
            low.constant += -(&high.constant * &unit);
            let high = self.flat_sum(high);
            if unit == *divisor {
                return Some(if op == Binary::Div { high } else { self.flat_sum(low) });
            }
            let divided = self.divide_by(op, high, divisor.div_floor(&unit));
            self.accumulate(&mut low, divided, &unit);
            Some(if op == Binary::Div { divided } else { self.flat_sum(low) })
        })
    }

    /// [`Binary::And`], [`Binary::Or`] or [`Binary::Xor`].
    pub fn bitwise(&mut self, op: Binary, a: Id, b: Id) -> Id {
        let (mask, other) = match (self.as_constant(a), self.as_constant(b)) {
            (Some(a), Some(b)) => return self.constant(op.apply(a, b)),
            (Some(mask), None) => (mask.clone(), b),
            (None, Some(mask)) => (mask.clone(), a),
            (None, None) => return self.bitwise_of_unknowns(op, a, b),
        };
        if op == Binary::And {
            return self.masked(other, mask);
        }
        let outside = self.masked(other, -&mask - 1);
        let toggled = if op == Binary::Xor { self.masked(other, mask.clone()) } else { Id::FALSE };
        let inside = self.affine(toggled, -1, mask);
        self.add(outside, inside)
    }

    /// Takes out the last bits where both operands have them fixed.
    fn bitwise_of_unknowns(&mut self, op: Binary, a: Id, b: Id) -> Id {
        let [sum_a, sum_b] = [a, b].map(|operand| self.linear(operand));
        let common = sum_a.content().gcd(&sum_b.content());
        let unit = &common & -&common;
        if unit <= Int::ONE {
            return self.settle(Node::Binary(op, a.min(b), a.max(b)));
        }
        let low = op.apply(&sum_a.constant, &sum_b.constant).mod_floor(&unit);
        let [a, b] = [a, b].map(|operand| self.divide_by(Binary::Div, operand, unit.clone()));
        let high = self.bitwise(op, a, b);
        self.affine(high, unit, low)
    }

    /// `a` where `condition` holds and `b` elsewhere.
    pub fn ite(&mut self, condition: Id, a: Id, b: Id) -> Id {
        if condition == Id::TRUE || a == b {
            return a;
        } else if condition == Id::FALSE {
            return b;
        } else if let Node::Unary(Unary::Not, opposite) = *self.node(condition) {
            return self.ite(opposite, b, a);
        } else if self.node(a).is_condition() && self.node(b).is_condition() {
            return self.choose_condition(condition, a, b);
        }
        let step = self.difference(a, b);
        if step.terms.is_empty() {
            // This keeps `if c { n += 1 }` in a loop one flat sum.
            let mut sum = self.linear(b);
            self.accumulate(&mut sum, condition, &step.constant);
            return self.flat_sum(sum);
        }
        self.settle(Node::Ite(condition, a, b))
    }

    /// Bounds on a sum that is not stored.
    pub fn bounds_of_sum(&mut self, sum: &Linear) -> Interval {
        let mut total = Interval::point(sum.constant.clone());
        for (id, weight) in &sum.terms {
            let part = self.bounds(*id).scaled(weight);
            total.lo += part.lo;
            total.hi += part.hi;
        }
        total
    }

    /// Stores a sum in which no term is itself a sum.
    pub(super) fn flat_sum(&mut self, mut sum: Linear) -> Id {
        sum.normalize();
        match sum.terms.as_slice() {
            [] => self.constant(sum.constant),
            [(id, weight)] if weight.is_one() && sum.constant.is_zero() => *id,
            _ => self.settle(Node::Sum(sum)),
        }
    }

    /// `a & mask`, as a sum with one term for each run of ones in the mask.
    fn masked(&mut self, a: Id, mut mask: Int) -> Id {
        let mut runs = Linear::default();
        while !mask.is_zero() {
            let lowest = &mask & -&mask;
            let carried = &mask + &lowest;
            let mut run = self.divide_by(Binary::Div, a, lowest.clone());
            // A negative mask ends in a run without end.
            if !carried.is_zero() {
                run = self.divide_by(Binary::Mod, run, (&carried & -&carried).div_floor(&lowest));
            }
            self.accumulate(&mut runs, run, &lowest);
            mask = mask & carried;
        }
        self.flat_sum(runs)
    }

    /// `a` as a constant times a term whose weights share no factor and start positive.
    fn factor(&mut self, a: Id) -> (Int, Id) {
        let Node::Sum(sum) = self.node(a) else { return (Int::ONE, a) };
        let content = sum.content();
        if content.is_one() {
            return (content, a);
        }
        let common = content.gcd(&sum.constant);
        let weight = if content.is_negative() { -common } else { common };
        let mut primitive = sum.clone();
        primitive.divide_weights(&weight);
        primitive.constant = primitive.constant.div_floor(&weight);
        (weight, self.flat_sum(primitive))
    }

    fn is_flag(&self, id: Id) -> bool {
        matches!(self.node(id), Node::Var(index) if Interval::new(0, 1).encloses(&self.ranges()[*index]))
    }
}
