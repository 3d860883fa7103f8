//! The floats that a secret's indices stand for.
//!
//! Rounding is no arithmetic, so each rank is an unknown of its own. It rises with its index, which
//! is told to Z3 at just the indices where a comparison may turn. Those facts are true, so they
//! prove nothing false. A model counts only if it has the rank right.

use anosy_query::{Int, Interval, Step};
use z3::ast::{self, Bool};

use super::number::{integer, value_of};

/// An unknown that stands for the rank of a candidate.
pub(super) struct Candidate {
    pub(super) step: Step,
    pub(super) index: ast::Int,
    pub(super) indices: Interval,
    pub(super) rank: ast::Int,
}

impl Candidate {
    /// Facts that settle how it compares with `rank` and with the ranks beside that.
    pub(super) fn around(&self, rank: &Int) -> Option<Vec<Bool>> {
        let last = self.step.last_at_most(rank, &self.indices);
        let fact = |index: Int| {
            let (rank, index) = (integer(&self.step.candidate(&index).rank.into())?, integer(&index)?);
            Some(
                self.index.le(&index).implies(self.rank.le(&rank))
                    & self.index.ge(&index).implies(self.rank.ge(&rank)),
            )
        };
        (-1..=2).map(|offset| &last + offset).filter(|index| self.indices.contains(index)).map(fact).collect()
    }

    /// Whether `model` gives it the rank of its index.
    pub(super) fn is_right_in(&self, model: &z3::Model) -> bool {
        let [index, rank] = [&self.index, &self.rank].map(|number| value_of(model, number));
        index.zip(rank).is_some_and(|(index, rank)| rank == self.step.candidate(&index).rank.into())
    }
}
