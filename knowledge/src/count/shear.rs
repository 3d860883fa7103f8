//! Making a sum into a variable, such as `x - z` in `(x - z)²`.
//! Fewer variables are then curved, and a thin diagonal set becomes a small box.

use anosy_query::term::{Binary, Id, Ids, Linear, Node};
use anosy_query::{Int, Interval};

use super::division::Division;
use super::{Counter, Group};
use crate::Size;

impl Counter {
    /// A sum in a curved place, and a variable of it that is in no other such place.
    /// A weight other than ±1 leaves a remainder, which only measuring can take as noise.
    pub(super) fn choose_shear(&mut self, group: &Group, is_measured: bool) -> Option<Division> {
        let mut operands: Ids = group.curved.iter().flat_map(|id| self.terms.node(*id).operands()).collect();
        for operand in &mut operands {
            // A quotient is as thin as its dividend.
            if let Node::Binary(Binary::Div, dividend, _) = self.terms.node(*operand) {
                *operand = *dividend;
            }
        }
        operands.retain(|operand| self.terms.is_affine(*operand));
        let sums: Vec<Linear> = operands.iter().map(|operand| self.terms.linear(*operand)).collect();
        let mut choices = Vec::new();
        for (operand, sum) in operands.iter().zip(&sums).filter(|(_, sum)| sum.terms.len() > 1) {
            let reach = self.terms.bounds(*operand).size();
            for (id, weight) in &sum.terms {
                let Node::Var(variable) = *self.terms.node(*id) else { continue };
                let lacks = |other: &Linear| other.terms.iter().all(|(own, _)| own != id);
                let is_alone = sums.iter().all(|other| other.terms == sum.terms || lacks(other));
                let own = self.range(variable).size() * weight.abs();
                let has_effect = weight.abs().is_one() || (is_measured && &reach - &own > weight.abs());
                // A much narrower variable would be left as a thin slab.
                if is_alone && has_effect && own * 8 >= reach {
                    choices.push((weight.abs(), *operand, variable));
                }
            }
        }
        choices.into_iter().min().map(|(_, sum, variable)| Division::Shear(sum, variable))
    }

    /// The size of `group` once `variable` stands for `sum` divided by its own weight there.
    /// With the other variables fixed, that only shifts and mirrors it, which keeps the size.
    pub(super) fn sheared(&mut self, group: &Group, sum: Id, variable: usize, enough: Option<&Int>) -> Size {
        let (range, reach) = (self.range(variable).clone(), self.terms.bounds(sum).clone());
        let (sum, name) = (self.terms.linear(sum), self.terms.variable(variable));
        let mut rest = sum.clone();
        let (_, weight) = rest.terms.remove(sum.terms.iter().take_while(|(id, _)| *id != name).count());
        let (rest, unit) = (self.terms.sum(rest), weight.abs());
        let [quotient, remainder] =
            [Binary::Div, Binary::Mod].map(|op| self.terms.divide_by(op, rest, unit.clone()));
        self.within(
            [(variable, Interval::new(reach.lo.div_floor(&unit), reach.hi.div_floor(&unit)))],
            |this| {
                let shifted = this.terms.sub(name, quotient);
                let original = this.terms.affine(shifted, weight.div_floor(&unit), 0);
                let mut originals = vec![(name, original)];
                for id in &group.nodes {
                    if let Node::Sum(other) = this.terms.node(*id)
                        && other.terms == sum.terms
                    {
                        let whole = this.terms.affine(name, unit.clone(), &other.constant - &sum.constant);
                        originals.push((*id, this.terms.add(whole, remainder)));
                    }
                }
                let parts = [this.terms.within(original, &range), this.restated(group, &originals)];
                let condition = this.terms.all(parts);
                this.solve(condition, &group.variables, enough, None)
            },
        )
    }
}
