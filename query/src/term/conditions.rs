//! Constructors of conditions, each with its simplifications.

use super::{Binary, Id, Ids, Linear, Node, Terms, Unary};
use crate::{Int, Interval, deeper};

impl Terms {
    /// The opposite of `condition`.
    pub fn not(&mut self, condition: Id) -> Id {
        match *self.node(condition) {
            Node::Const(_) => (condition == Id::FALSE).into(),
            Node::Unary(Unary::Not, opposite) => opposite,
            _ => self.settle(Node::Unary(Unary::Not, condition)),
        }
    }

    /// The condition that all of `conditions` hold.
    pub fn all(&mut self, conditions: impl IntoIterator<Item = Id>) -> Id {
        let mut parts = Ids::new();
        for condition in conditions {
            match self.node(condition) {
                Node::Const(_) if condition == Id::FALSE => return Id::FALSE,
                Node::Const(_) => {}
                Node::All(inner) => parts.extend_from_slice(inner),
                _ => parts.push(condition),
            }
        }
        parts.sort_unstable();
        parts.dedup();
        let contradicted = |part: &Id| matches!(self.node(*part), Node::Unary(Unary::Not, opposite) if parts.binary_search(opposite).is_ok());
        match parts.as_slice() {
            [] => Id::TRUE,
            [only] => *only,
            _ if parts.iter().any(contradicted) => Id::FALSE,
            _ => self.settle(Node::All(parts)),
        }
    }

    /// The condition that one of `conditions` holds.
    pub fn any(&mut self, conditions: impl IntoIterator<Item = Id>) -> Id {
        let opposites: Ids = conditions.into_iter().map(|condition| self.not(condition)).collect();
        let none = self.all(opposites);
        self.not(none)
    }

    /// The conditions whose conjunction is `condition`.
    pub fn conjuncts(&self, condition: Id) -> Ids {
        match self.node(condition) {
            Node::All(parts) => parts.clone(),
            _ if condition == Id::TRUE => Ids::new(),
            _ => Ids::from_slice(&[condition]),
        }
    }

    /// A condition without its negation, and the truth value that `condition` asks of it.
    pub fn literal(&self, condition: Id) -> (Id, bool) {
        match *self.node(condition) {
            Node::Unary(Unary::Not, opposite) => (opposite, false),
            _ => (condition, true),
        }
    }

    /// `a <= b`.
    pub fn le(&mut self, a: Id, b: Id) -> Id {
        self.at_most_zero(self.difference(a, b))
    }

    /// `a < b`.
    pub fn lt(&mut self, a: Id, b: Id) -> Id {
        let mut lead = self.difference(a, b);
        lead.constant += Int::ONE;
        self.at_most_zero(lead)
    }

    /// `a == b`.
    pub fn eq(&mut self, a: Id, b: Id) -> Id {
        self.is_zero(self.difference(a, b))
    }

    /// `a <= limit`.
    pub fn at_most(&mut self, a: Id, limit: &Int) -> Id {
        let mut excess = self.linear(a);
        excess.constant += -limit;
        self.at_most_zero(excess)
    }

    /// `a >= limit`.
    pub fn at_least(&mut self, a: Id, limit: &Int) -> Id {
        let below = self.at_most(a, &(limit - 1));
        self.not(below)
    }

    /// `a == value`.
    pub fn equals(&mut self, a: Id, value: &Int) -> Id {
        let mut excess = self.linear(a);
        excess.constant += -value;
        self.is_zero(excess)
    }

    /// The condition that `a` is a member of `range`.
    pub fn within(&mut self, a: Id, range: &Interval) -> Id {
        if range.encloses(self.bounds(a)) {
            return Id::TRUE;
        } else if let Some(value) = range.as_point() {
            return self.equals(a, value);
        }
        let ends = [self.at_least(a, &range.lo), self.at_most(a, &range.hi)];
        self.all(ends)
    }

    /// `sum <= 0`. A test and its opposite get the same node, one of them under a `Not`.
    pub fn at_most_zero(&mut self, mut sum: Linear) -> Id {
        let bounds = self.bounds_of_sum(&sum);
        if !bounds.hi.is_positive() || bounds.lo.is_positive() {
            return (!bounds.hi.is_positive()).into();
        }
        let content = sum.content();
        sum.divide_weights(&content);
        let constant = sum.constant.div_ceil(&content.abs());
        sum.constant = if content.is_negative() { Int::ONE - constant } else { constant };
        let solved = match sum.terms.as_slice() {
            [(only, _)] => self.solve_at_most(*only, -&sum.constant),
            _ => None,
        };
        let test = solved.unwrap_or_else(|| self.test(Unary::AtMostZero, sum));
        if content.is_negative() { self.not(test) } else { test }
    }

    /// `sum == 0`.
    pub fn is_zero(&mut self, mut sum: Linear) -> Id {
        let bounds = self.bounds_of_sum(&sum);
        if !bounds.contains(&Int::ZERO) || bounds.as_point().is_some() {
            return bounds.contains(&Int::ZERO).into();
        }
        let content = sum.content();
        if !sum.constant.mod_floor(&content).is_zero() {
            return Id::FALSE;
        }
        sum.divide_weights(&content);
        sum.constant = sum.constant.div_floor(&content);
        if let [(only, _)] = *sum.terms.as_slice() {
            let value = -&sum.constant;
            let bounds = self.bounds(only);
            let at_an_end = value == bounds.lo || value == bounds.hi;
            if at_an_end || matches!(self.node(only), Node::Binary(Binary::Div, ..) | Node::Unary(..)) {
                let ends = [self.at_least(only, &value), self.at_most(only, &value)];
                return self.all(ends);
            }
        }
        self.test(Unary::IsZero, sum)
    }

    /// [`ite`](Self::ite) between two conditions.
    pub(super) fn choose_condition(&mut self, condition: Id, a: Id, b: Id) -> Id {
        let opposite = self.not(condition);
        match (a, b) {
            (Id::TRUE, _) => self.any([condition, b]),
            (_, Id::TRUE) => self.any([opposite, a]),
            _ => {
                let cases = [self.all([condition, a]), self.all([opposite, b])];
                self.any(cases)
            }
        }
    }

    fn test(&mut self, op: Unary, sum: Linear) -> Id {
        let operand = self.flat_sum(sum);
        self.settle(Node::Unary(op, operand))
    }

    /// `a <= limit` as a test on the operand of `a`, where the operation can be undone.
    /// The bounds of `a` have not decided the test.
    fn solve_at_most(&mut self, a: Id, limit: Int) -> Option<Id> {
        let around_zero = |radius: Int| Interval::new(-&radius, radius);
        deeper(|| match *self.node(a) {
            ref node if node.is_condition() => Some(self.not(a)),
            Node::Unary(Unary::Abs, signed) if self.is_sum_of_products(signed) => {
                Some(self.within(signed, &around_zero(limit)))
            }
            Node::Unary(Unary::Sqrt, square) => Some(self.at_most(square, &((&limit + 2) * limit))),
            Node::Unary(Unary::Candidate(step), index) => {
                let last = step.last_at_most(&limit, self.bounds(index));
                Some(self.at_most(index, &last))
            }
            Node::Binary(Binary::Mul, root, same) if root == same && self.is_affine(root) => {
                Some(self.within(root, &around_zero(limit.sqrt())))
            }
            Node::Binary(Binary::Div, dividend, divisor) => {
                self.bounds(divisor).lo.is_positive().then(|| {
                    let next = self.affine(divisor, limit + 1, 0);
                    self.lt(dividend, next)
                })
            }
            _ => None,
        })
    }

    /// Other operands could be undone in turn, and each `abs` among them would double the tests.
    fn is_sum_of_products(&self, a: Id) -> bool {
        let is_product = |id: &Id| matches!(self.node(*id), Node::Var(_) | Node::Binary(Binary::Mul, ..));
        self.linear(a).terms.iter().all(|(id, _)| is_product(id))
    }

    /// Whether `a` is a weighted sum of variables.
    pub fn is_affine(&self, a: Id) -> bool {
        match self.node(a) {
            Node::Const(_) | Node::Var(_) => true,
            Node::Sum(sum) => sum.terms.iter().all(|(id, _)| matches!(self.node(*id), Node::Var(_))),
            _ => false,
        }
    }
}
