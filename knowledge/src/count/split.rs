//! Dividing a group into cases that are each closer to a polytope.

use anosy_query::term::{Binary, Id, Node, Unary};
use anosy_query::{Int, Interval};
use smallvec::{SmallVec, smallvec};

use super::finish::FEW_VALUES;
use super::{Counter, Group, Variables};
use crate::{Size, polytope};

/// A way to divide a group.
enum Division {
    /// The variable is at most this, or above.
    Cut(usize, Int),
    /// In each case a condition holds, under which the node equals a simpler one.
    Cases(Id, SmallVec<[(Id, Id); 3]>),
    /// The quotient of this affine term by this constant becomes a variable.
    Quotient(Id, Int),
}

impl Counter {
    pub(super) fn split(&mut self, group: &Group, enough: Option<&Int>, last: Option<usize>) -> Size {
        self.spent += group.nodes.len() as u64;
        match self.choose_division(group, last) {
            Division::Cut(variable, at) => {
                let range = self.range(variable).clone();
                let parts = [Interval::new(range.lo, at.clone()), Interval::new(at + 1, range.hi)];
                self.by_ranges(group, variable, parts, enough)
            }
            Division::Cases(node, cases) => {
                self.add_up(group, cases, enough, |this, (case, simpler), enough| {
                    let condition = this.substitute(group.condition, &[(node, simpler)], case);
                    this.solve(condition, &group.variables, enough, last)
                })
            }
            Division::Quotient(dividend, divisor) => self.with_quotient(group, dividend, &divisor, enough),
        }
    }

    /// Sums the sizes of `group` over `parts`, which divide the range of `variable`.
    pub(super) fn by_ranges(
        &mut self,
        group: &Group,
        variable: usize,
        parts: impl IntoIterator<Item = Interval>,
        enough: Option<&Int>,
    ) -> Size {
        self.add_up(group, parts.into_iter().filter(|part| !part.is_empty()), enough, |this, part, enough| {
            this.within([(variable, part)], |this| {
                this.solve(group.condition, &group.variables, enough, Some(variable))
            })
        })
    }

    /// Sums the sizes of disjoint `parts`, stopping early with `enough`.
    pub(super) fn add_up<T>(
        &mut self,
        group: &Group,
        parts: impl IntoIterator<Item = T>,
        enough: Option<&Int>,
        mut size_of: impl FnMut(&mut Self, T, Option<&Int>) -> Size,
    ) -> Size {
        let mut total = Size::default();
        for part in parts {
            let lacking = enough.map(|enough| enough - &total.min);
            if lacking.as_ref().is_some_and(|lacking| !lacking.is_positive()) {
                return Size { max: self.volume(&group.variables), ..total };
            }
            total = total + size_of(self, part, lacking.as_ref());
        }
        total
    }

    /// `condition` after the `replacements`, together with `extra`.
    pub(super) fn substitute(&mut self, condition: Id, replacements: &[(Id, Id)], extra: Id) -> Id {
        if extra == Id::FALSE {
            return extra;
        }
        let mut pass = self.terms.rewrite();
        replacements.iter().for_each(|(old, new)| pass.replace(*old, *new));
        let rewritten = pass.apply(condition);
        self.terms.all([rewritten, extra])
    }

    fn choose_division(&mut self, group: &Group, last: Option<usize>) -> Division {
        let focus = self.small_variable(group, last);
        let mut best_cut: Option<(Int, usize, Int)> = None;
        let (mut linking, mut quotient, mut nested) = (None, None::<(Id, Int)>, None);
        let conjuncts = self.terms.conjuncts(group.condition);
        let settled: SmallVec<[Id; 8]> = conjuncts
            .iter()
            .filter(|part| self.inequality(**part).is_some())
            .map(|part| self.terms.literal(*part).0)
            .collect();
        for id in group.nodes.iter().copied().filter(|id| !settled.contains(id)) {
            if let Node::Binary(Binary::Div | Binary::Mod, dividend, divisor) = *self.terms.node(id)
                && let Some(divisor) = self.terms.as_constant(divisor).filter(|divisor| divisor.is_positive())
                && self.terms.is_affine(dividend)
                && quotient.as_ref().is_none_or(|(_, smallest)| divisor < smallest)
            {
                quotient = Some((dividend, divisor.clone()));
            }
            let Some(switch) = self.switch(id) else { continue };
            let is_affine =
                switch.terms.iter().all(|(part, _)| matches!(self.terms.node(*part), Node::Var(_)));
            match switch.terms.as_slice() {
                [(only, weight)] if is_affine => {
                    let Node::Var(variable) = *self.terms.node(*only) else { continue };
                    let range = self.range(variable);
                    let at = (-&switch.constant).div_floor(weight).min(&range.hi - 1).max(range.lo.clone());
                    // An equation at the end of the range is simplified away, so one cut serves it too.
                    let balance = (&at - &range.lo + 1).min(&range.hi - &at);
                    if focus.is_none_or(|focus| focus == variable)
                        && best_cut.as_ref().is_none_or(|(best, ..)| balance > *best)
                    {
                        best_cut = Some((balance, variable, at));
                    }
                }
                _ if is_affine => linking = linking.or(Some(id)),
                _ => nested = nested.or(Some(id)),
            }
        }
        let halve = |this: &Self, variable: usize| Division::Cut(variable, this.range(variable).middle());
        match (best_cut.filter(|(balance, ..)| balance.is_positive()), focus, linking, quotient, nested) {
            (Some((_, variable, at)), ..) => Division::Cut(variable, at),
            (_, Some(variable), ..) => halve(self, variable),
            (_, _, Some(node), ..) | (_, _, _, None, Some(node)) => Division::Cases(node, self.cases(node)),
            (.., Some((dividend, divisor)), _) => Division::Quotient(dividend, divisor),
            _ => halve(self, self.widest(&group.variables)),
        }
    }

    pub(super) fn widest(&self, variables: &[usize]) -> usize {
        variables
            .iter()
            .copied()
            .rev()
            .max_by_key(|variable| self.range(*variable).size())
            .unwrap_or_default()
    }

    /// The variable to fix first, if the group is best taken one small variable at a time.
    /// Staying with one until it is gone lets equal remainders meet again, as in dynamic programming.
    fn small_variable(&self, group: &Group, last: Option<usize>) -> Option<usize> {
        let limit = match group.variables.len() {
            0..=2 if group.nodes.iter().any(|id| self.is_curved(*id)) => 16,
            0..=2 => 2,
            3..=polytope::MOST_DIMENSIONS => FEW_VALUES,
            _ => 16 * FEW_VALUES,
        };
        let is_small =
            |variable: &usize| (Int::from(2)..=Int::from(limit)).contains(&self.range(*variable).size());
        let mut uses: Variables = smallvec![0; self.terms.ranges().len()];
        if let Some(last) = last.filter(|last| group.variables.contains(last) && is_small(last)) {
            return Some(last);
        }
        for id in &group.nodes {
            self.terms.node(*id).for_each_operand(|operand| {
                if let Node::Var(variable) = self.terms.node(operand) {
                    uses[*variable] += 1;
                }
            });
        }
        group.variables.iter().copied().filter(is_small).rev().max_by_key(|variable| uses[*variable])
    }

    /// The number whose sign decides which piece of `id` applies.
    fn switch(&self, id: Id) -> Option<anosy_query::term::Linear> {
        match *self.terms.node(id) {
            Node::Unary(Unary::Abs | Unary::AtMostZero | Unary::IsZero, operand) => {
                Some(self.terms.linear(operand))
            }
            Node::Binary(Binary::Min | Binary::Max, a, b) => Some(self.terms.difference(a, b)),
            _ => None,
        }
    }

    fn cases(&mut self, id: Id) -> SmallVec<[(Id, Id); 3]> {
        let terms = &mut self.terms;
        let (test, then, otherwise) = match *terms.node(id) {
            Node::Unary(Unary::IsZero, a) => {
                let (below, above) = (terms.at_most(a, &Int::from(-1)), terms.at_least(a, &Int::ONE));
                return smallvec![(below, Id::FALSE), (above, Id::FALSE), (id, Id::TRUE)];
            }
            Node::Unary(Unary::Abs, a) => (terms.at_most(a, &Int::ZERO), terms.neg(a), a),
            Node::Binary(Binary::Min, a, b) => (terms.le(a, b), a, b),
            Node::Binary(Binary::Max, a, b) => (terms.le(a, b), b, a),
            _ => (id, Id::TRUE, Id::FALSE),
        };
        smallvec![(test, then), (terms.not(test), otherwise)]
    }
}
