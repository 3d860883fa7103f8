//! Weighted sums of nodes.

use smallvec::SmallVec;

use super::Id;
use crate::Int;

/// `constant + Σ weight · node`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Default)]
pub struct Linear {
    /// The nodes with their weights. In a [`Terms`](super::Terms) they are sorted, distinct and not 0.
    pub terms: SmallVec<[(Id, Int); 2]>,
    /// The constant part.
    pub constant: Int,
}

impl Linear {
    /// The sum of no node.
    pub fn constant(constant: Int) -> Self {
        Self { terms: SmallVec::new(), constant }
    }

    /// Sorts the terms, joins equal ones and drops those that cancel.
    pub(super) fn normalize(&mut self) {
        if !self.terms.is_sorted_by(|a, b| a.0 < b.0) {
            self.terms.sort_unstable_by_key(|(id, _)| *id);
            self.terms.dedup_by(|later, earlier| {
                let same = later.0 == earlier.0;
                if same {
                    earlier.1 += later.1.clone();
                }
                same
            });
        }
        self.terms.retain(|(_, weight)| !weight.is_zero());
    }

    /// The greatest common divisor of the weights, with the sign of the first.
    pub(super) fn content(&self) -> Int {
        let mut divisor = Int::ZERO;
        for (_, weight) in &self.terms {
            divisor = if divisor.is_zero() { weight.abs() } else { divisor.gcd(weight) };
            if divisor.is_one() {
                break;
            }
        }
        if self.terms.first().is_some_and(|(_, weight)| weight.is_negative()) { -divisor } else { divisor }
    }

    /// Divides the weights, which `divisor` must divide, and leaves the constant alone.
    pub(super) fn divide_weights(&mut self, divisor: &Int) {
        if !divisor.is_one() {
            self.terms.iter_mut().for_each(|(_, weight)| *weight = weight.div_floor(divisor));
        }
    }
}
