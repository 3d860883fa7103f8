//! Making division linear. Each point has one quotient, so naming or fixing it keeps the size.

use anosy_query::term::{Binary, Id, Node};
use anosy_query::{Int, Interval};

use super::division::Division;
use super::{Counter, Group, Variables};
use crate::Size;

/// A quotient with no more values than this is fixed to each in turn.
const FEW_QUOTIENTS: i64 = 4096;

impl Counter {
    /// The division of an affine term by the smallest constant.
    pub(super) fn choose_quotient(&self, group: &Group) -> Option<Division> {
        let quotients = group.nodes.iter().filter_map(|id| match *self.terms.node(*id) {
            Node::Binary(Binary::Div | Binary::Mod, dividend, divisor) if self.terms.is_affine(dividend) => {
                Some((dividend, self.terms.as_constant(divisor).filter(|divisor| divisor.is_positive())?))
            }
            _ => None,
        });
        let (dividend, divisor) = quotients.min_by_key(|(_, divisor)| *divisor)?;
        Some(Division::Quotient(dividend, divisor.clone()))
    }

    /// A polynomial's remainder depends only on the remainders of its variables.
    pub(super) fn choose_residues(&mut self, group: &Group) -> Option<Division> {
        group.nodes.iter().find_map(|id| {
            let Node::Binary(Binary::Mod, dividend, divisor) = *self.terms.node(*id) else { return None };
            let modulus =
                self.terms.as_constant(divisor).filter(|_| !self.terms.is_affine(dividend))?.clone();
            let mut replacements = Vec::new();
            for part in self.terms.reachable(&[dividend]) {
                match *self.terms.node(part) {
                    Node::Var(variable) if self.range(variable).size() > modulus => {
                        replacements.push((part, self.terms.divide(Binary::Mod, part, divisor)));
                    }
                    Node::Var(_) | Node::Sum(_) | Node::Binary(Binary::Mul, ..) => {}
                    _ => return None,
                }
            }
            let reduced = self.rewritten(*id, &replacements);
            (!replacements.is_empty())
                .then(|| Division::Cases(*id, [(Id::TRUE, reduced)].into_iter().collect()))
        })
    }

    /// Division by a variable is linear for each quotient. A small divisor has many, but has few values itself.
    pub(super) fn choose_ratio(&mut self, group: &Group) -> Option<Division> {
        group.curved.iter().find_map(|id| {
            let Node::Binary(op @ (Binary::Div | Binary::Mod), a, b) = *self.terms.node(*id) else {
                return None;
            };
            if !(self.terms.is_affine(a) && self.terms.is_affine(b)) {
                return None;
            }
            let quotient = self.terms.divide(Binary::Div, a, b);
            let quotients = self.terms.bounds(quotient).clone();
            let is_few = self.terms.bounds(b).lo.is_positive() && quotients.size() <= FEW_QUOTIENTS.into();
            let Some(count) = quotients.size().to::<i64>().filter(|_| is_few) else {
                let variables = self.terms.variables(&[b]);
                return Some(self.halve(self.widest(&variables)));
            };
            let case = |quotient: Int| {
                let taken = self.terms.affine(b, quotient.clone(), 0);
                let remainder = self.terms.sub(a, taken);
                let ends = [self.terms.at_least(remainder, &Int::ZERO), self.terms.lt(remainder, b)];
                (
                    self.terms.all(ends),
                    if op == Binary::Div { self.terms.constant(quotient) } else { remainder },
                )
            };
            Some(Division::Cases(*id, (0..count).map(|step| &quotients.lo + step).map(case).collect()))
        })
    }

    /// The size of `group`, with a variable for `dividend / divisor`. The dividend is affine.
    pub(super) fn with_quotient(
        &mut self,
        group: &Group,
        dividend: Id,
        divisor: &Int,
        enough: Option<&Int>,
    ) -> Size {
        let reach = self.terms.bounds(dividend).clone();
        let sum = self.terms.linear(dividend);
        let (known, mut variables) = (self.terms.ranges().len(), group.variables.clone());
        let quotients = Interval::new(reach.lo.div_floor(divisor), reach.hi.div_floor(divisor));
        let remainders = Interval::new(0, divisor - 1);
        let condition = if let [(node, sign)] = sum.terms.as_slice()
            && let Node::Var(variable) = *self.terms.node(*node)
            && sign.abs().is_one()
            && quotients.as_point().is_none()
        {
            let whole = Interval::new(
                reach.lo.div_ceil(divisor) * divisor,
                (&reach.hi + 1).div_floor(divisor) * divisor - 1,
            );
            if whole != reach {
                let (head, tail) =
                    (Interval::new(reach.lo, &whole.lo - 1), Interval::new(&whole.hi + 1, reach.hi));
                let values = |dividends: Interval| {
                    Interval::new(dividends.lo - &sum.constant, dividends.hi - &sum.constant).scaled(sign)
                };
                return self.by_ranges(group, variable, [whole, head, tail].map(values), enough);
            }
            // Over whole periods, the quotient and the remainder vary freely and replace the variable.
            let [quotient, remainder] =
                [quotients, remainders].map(|range| self.new_variable(range, &mut variables));
            variables.retain(|other| *other != variable);
            let start = self.terms.affine(quotient, divisor.clone(), -&sum.constant);
            let signed = self.terms.add(start, remainder);
            let value = self.terms.affine(signed, sign.clone(), 0);
            self.substitute(group.condition, &[(*node, value)], Id::TRUE)
        } else {
            let quotient = self.new_variable(quotients, &mut variables);
            let taken = self.terms.affine(quotient, divisor.clone(), 0);
            let remainder = self.terms.sub(dividend, taken);
            let is_remainder = self.terms.within(remainder, &remainders);
            let replacement = |id: &Id| match *self.terms.node(*id) {
                Node::Binary(op @ (Binary::Div | Binary::Mod), a, b)
                    if a == dividend && self.terms.as_constant(b) == Some(divisor) =>
                {
                    Some((*id, if op == Binary::Div { quotient } else { remainder }))
                }
                _ => None,
            };
            let replacements: Vec<(Id, Id)> = group.nodes.iter().filter_map(replacement).collect();
            self.substitute(group.condition, &replacements, is_remainder)
        };
        let size = self.solve(condition, &variables, enough, None);
        self.terms.truncate_variables(known);
        size
    }

    fn new_variable(&mut self, range: Interval, variables: &mut Variables) -> Id {
        let variable = self.terms.add_variable(range);
        variables.push(variable);
        self.terms.variable(variable)
    }
}
