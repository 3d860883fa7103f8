//! The ways to settle a group without dividing it.

use anosy_query::term::{Id, Node, Unary};
use anosy_query::{Int, Interval};

use super::relax::Relaxation;
use super::{Counter, Group};
use crate::{Size, polytope};

/// Up to this many points, trying each one is quicker than reasoning about products and bits.
const FEW_POINTS: i64 = 128;
/// A variable with no more values than this is fixed to each in turn rather than kept in a polytope.
pub(super) const FEW_VALUES: i64 = 64;

impl Counter {
    /// The best bounds that can be had directly.
    pub(super) fn finish(&mut self, group: &Group, enough: Option<&Int>) -> Size {
        let volume = self.volume(&group.variables);
        if let Some(truth) = self.terms.truth(group.condition) {
            return Size::exact(if truth { volume } else { Int::ZERO });
        } else if let Some(found) = enough.and_then(|enough| self.probe(group, enough)) {
            return Size { min: found, max: volume };
        }
        let is_curved = !group.curved.is_empty();
        if is_curved && volume <= Int::from(FEW_POINTS) {
            return Size::exact(self.enumerate(group));
        }
        let dimensions = group.variables.len();
        let has_small_side =
            group.variables.iter().any(|variable| self.range(*variable).size() <= Int::from(FEW_VALUES));
        if dimensions > polytope::MOST_DIMENSIONS
            || self.has_floats(group)
            || (dimensions > 2 && (has_small_side || self.is_measured(group, enough)))
        {
            return Size::at_most(volume);
        }
        let is_linear = self.terms.conjuncts(group.condition).iter().all(|part| self.is_half_space(*part));
        let is_piecewise = group.nodes.iter().any(|id| self.is_piecewise(*id));
        // Cases along one axis cost less than a relaxation that would rarely settle anything.
        if !is_linear && !is_curved && is_piecewise && self.linking_half_spaces(group) < 2 {
            return Size::at_most(volume);
        }
        let relaxation = Relaxation::new(self, group);
        let left = self.limit.saturating_sub(self.steps());
        let mut steps = polytope::Steps { spent: relaxation.cost(), limit: left };
        let size = relaxation.bounds(is_linear, enough, &mut steps);
        self.spent += steps.spent;
        size.refined(Size::at_most(volume))
    }

    fn is_piecewise(&self, id: Id) -> bool {
        matches!(
            self.terms.node(id),
            Node::Unary(Unary::Abs, _) | Node::Binary(..) | Node::Ite(..) | Node::All(_)
        )
    }

    /// Whether `conjunct` is a linear inequality or equation.
    fn is_half_space(&self, conjunct: Id) -> bool {
        self.inequality(conjunct).is_some_and(|(operand, _)| self.terms.is_affine(operand))
    }

    fn linking_half_spaces(&self, group: &Group) -> usize {
        self.terms.conjuncts(group.condition).iter().filter(|part| self.is_half_space(**part)).count()
    }

    /// Looks for a box of `enough` points that is wholly inside, at the centre and at some corners.
    fn probe(&mut self, group: &Group, enough: &Int) -> Option<Int> {
        let mut by_size = group.variables.clone();
        by_size.sort_by_cached_key(|variable| self.range(*variable).size());
        let (mut lacking, mut widths) = (enough.clone(), smallvec::SmallVec::<[Int; 4]>::new());
        for (done, variable) in by_size.iter().enumerate() {
            let even = Int::round((lacking.log2() / (by_size.len() - done) as f64).exp2().ceil());
            widths.push(even.clamp(Int::ONE, self.range(*variable).size()));
            lacking = lacking.div_ceil(&widths[done]);
        }
        if lacking > Int::ONE {
            return None;
        }
        // In halves of the room that the box has along its even and its odd sides.
        const PLACES: [[i64; 2]; 5] = [[1, 1], [0, 0], [2, 2], [0, 2], [2, 0]];
        let is_found = PLACES.iter().take(if by_size.len() == 1 { 3 } else { 5 }).any(|place| {
            let sides =
                by_size.iter().zip(&widths).zip(place.iter().cycle()).map(|((variable, width), halves)| {
                    let range = self.range(*variable);
                    let lo = &range.lo + ((range.size() - width) * *halves).div_floor(&Int::from(2));
                    (*variable, Interval::new(lo.clone(), lo + width - 1))
                });
            let sides: smallvec::SmallVec<[(usize, Interval); 4]> = sides.collect();
            self.within(sides, |this| this.holds_throughout(group.condition))
        });
        is_found.then(|| widths.into_iter().product())
    }

    /// Whether bounds alone show that `condition` holds. The newest conjunct fails most often.
    fn holds_throughout(&mut self, condition: Id) -> bool {
        self.terms.conjuncts(condition).iter().rev().all(|part| self.terms.truth(*part) == Some(true))
    }
}
