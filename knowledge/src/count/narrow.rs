//! Shrinking the box to what a condition allows, and the condition to what the box leaves open.

use anosy_query::term::{Binary, Id, Ids, Node, Unary};
use anosy_query::{Int, Interval};

use super::Counter;

/// Two constraints can creep towards each other one unit a round; splitting is then quicker.
const MOST_ROUNDS: usize = 6;
/// How far into a term a bound is pushed. Shared nodes would otherwise be visited along every path.
const REACH: usize = 5;

impl Counter {
    /// Narrows the ranges without losing a point of `condition`, and returns what is left of it.
    pub fn simplify(&mut self, mut condition: Id) -> Id {
        for round in 0..MOST_ROUNDS {
            let Some(has_narrowed) = self.narrow(condition) else { return Id::FALSE };
            if round > 0 && !has_narrowed {
                break;
            }
            let before = condition;
            condition = self.assume_conjuncts(condition);
            if (condition == before && !has_narrowed) || self.terms.as_constant(condition).is_some() {
                break;
            }
        }
        condition
    }

    /// Simplifies each conjunct, given that the others hold.
    fn assume_conjuncts(&mut self, condition: Id) -> Id {
        let conjuncts = self.terms.conjuncts(condition);
        let literals: smallvec::SmallVec<[(Id, bool); 8]> =
            conjuncts.iter().map(|part| self.terms.literal(*part)).collect();
        let mut pass = self.terms.rewrite();
        literals.iter().for_each(|(atom, truth)| pass.replace(*atom, (*truth).into()));
        let atoms: Ids = literals.iter().map(|(atom, _)| pass.apply_inside(*atom)).collect();
        if atoms.iter().zip(&literals).all(|(new, (old, _))| new == old) {
            return condition;
        }
        let parts: Ids = atoms
            .iter()
            .zip(&literals)
            .map(|(atom, (_, truth))| if *truth { *atom } else { self.terms.not(*atom) })
            .collect();
        self.terms.all(parts)
    }

    /// Whether any range shrank, or `None` if no point is left.
    fn narrow(&mut self, condition: Id) -> Option<bool> {
        let mut found = Vec::new();
        for part in self.terms.conjuncts(condition) {
            self.confine(part, Interval::point(Int::ONE), REACH + 2, &mut found)?;
        }
        let has_narrowed = !found.is_empty();
        for (variable, range) in found {
            let range = Some(range.meet(self.range(variable))).filter(|range| !range.is_empty())?;
            self.terms.set_range(variable, range);
        }
        Some(has_narrowed)
    }

    /// Works out what the variables must be for `id` to be in `wanted`.
    fn confine(
        &mut self,
        id: Id,
        wanted: Interval,
        reach: usize,
        found: &mut Vec<(usize, Interval)>,
    ) -> Option<()> {
        self.spent += 1;
        let bounds = self.terms.bounds(id);
        if wanted.encloses(bounds) || reach == 0 {
            return Some(());
        }
        let wanted = Some(wanted.meet(bounds)).filter(|wanted| !wanted.is_empty())?;
        let (operand, implied) = match *self.terms.node(id) {
            Node::Var(variable) => {
                found.push((variable, wanted));
                return Some(());
            }
            Node::Sum(_) => return self.confine_sum(id, &wanted, reach, found),
            Node::Unary(op, operand) => (operand, undo(op, &wanted, self.terms.bounds(operand))),
            Node::Binary(Binary::Mul, root, same) if root == same => {
                let least = if wanted.lo.is_positive() { (&wanted.lo - 1).sqrt() + 1 } else { Int::ZERO };
                (root, undo(Unary::Abs, &Interval::new(least, wanted.hi.sqrt()), self.terms.bounds(root)))
            }
            Node::Binary(Binary::Mul, a, b) => {
                return [(a, b), (b, a)].into_iter().try_for_each(|(factor, other)| {
                    let other = self.terms.bounds(other);
                    if !other.lo.is_positive() {
                        return Some(());
                    }
                    let by =
                        |other: &Int| Interval::new(wanted.lo.div_ceil(other), wanted.hi.div_floor(other));
                    let implied = by(&other.lo).hull(&by(&other.hi));
                    self.confine(factor, implied, reach - 1, found)
                });
            }
            Node::Binary(Binary::Div, dividend, divisor) => match self.terms.as_constant(divisor) {
                Some(divisor) if divisor.is_positive() => {
                    (dividend, Interval::new(wanted.lo * divisor, (wanted.hi + 1) * divisor - 1))
                }
                _ => return Some(()),
            },
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                return [a, b].into_iter().try_for_each(|operand| {
                    let mut implied = self.terms.bounds(operand).clone();
                    if op == Binary::Min {
                        implied.lo = wanted.lo.clone()
                    } else {
                        implied.hi = wanted.hi.clone()
                    }
                    self.confine(operand, implied, reach - 1, found)
                });
            }
            _ => return Some(()),
        };
        self.confine(operand, implied, reach - 1, found)
    }

    fn confine_sum(
        &mut self,
        id: Id,
        wanted: &Interval,
        reach: usize,
        found: &mut Vec<(usize, Interval)>,
    ) -> Option<()> {
        let total = self.terms.bounds(id);
        // How far the sum may rise above its least value, and fall below its greatest.
        let (rise, fall) = (&wanted.hi - &total.lo, &total.hi - &wanted.lo);
        for (part, weight) in self.terms.linear(id).terms {
            let (up, down) = if weight.is_negative() { (&fall, &rise) } else { (&rise, &fall) };
            let (bounds, weight) = (self.terms.bounds(part), weight.abs());
            // A part that can take all its values within both allowances is not narrowed.
            if (&bounds.hi - &bounds.lo) * &weight <= *up.min(down) {
                self.spent += 1;
                continue;
            }
            let implied =
                Interval::new(&bounds.hi - down.div_floor(&weight), &bounds.lo + up.div_floor(&weight));
            self.confine(part, implied, reach - 1, found)?;
        }
        Some(())
    }
}

/// Where an operand with these `bounds` must be for `op` to give a value in `wanted`,
/// which is a proper part of what it can give.
fn undo(op: Unary, wanted: &Interval, bounds: &Interval) -> Interval {
    let holds = wanted.lo.is_one();
    match op {
        Unary::Not => Interval::point((!holds).into()),
        Unary::AtMostZero if holds => Interval::new(bounds.lo.clone(), 0),
        Unary::AtMostZero => Interval::new(1, bounds.hi.clone()),
        Unary::IsZero if holds => Interval::point(Int::ZERO),
        Unary::IsZero => Interval::new(
            &bounds.lo + Int::from(bounds.lo.is_zero()),
            &bounds.hi - Int::from(bounds.hi.is_zero()),
        ),
        Unary::Sqrt => {
            let least = if wanted.lo.is_positive() { &wanted.lo * &wanted.lo } else { bounds.lo.clone() };
            Interval::new(least, (&wanted.hi + 2) * &wanted.hi)
        }
        Unary::Candidate(step) => step.ranked_within(wanted, bounds),
        Unary::Abs => Interval::new(
            if bounds.lo > -&wanted.lo { wanted.lo.clone() } else { -&wanted.hi },
            if bounds.hi < wanted.lo { -&wanted.lo } else { wanted.hi.clone() },
        ),
    }
}
