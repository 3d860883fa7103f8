//! What a set weighs, and what a clause demands of that.

use anosy_query::{Int, Interval};
use serde::{Deserialize, Serialize};

use crate::paving::Test;
use crate::{Share, Size};

/// Proved bounds on the weight of a set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Weight {
    /// That of all its members.
    pub mass: Size,
    /// That of the members which have its likeliest value of some leaves.
    pub peak: Size,
}

/// A clause on weights.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    /// The least mass.
    Mass(Int),
    /// The greatest share of the mass that the peak may have, as a numerator and a denominator.
    Belief(Int, Int),
}

/// The points of a box that pass some tests.
pub(crate) struct Members<'a> {
    pub(crate) sides: &'a [Interval],
    pub(crate) tests: &'a [&'a Test],
}

/// What is wanted of a set. With no demand, its mass and its peak are wanted exactly.
#[derive(Clone, Copy, Default)]
pub(crate) struct Aim<'a> {
    /// The leaves of the peak, or `None` for all.
    pub(crate) leaves: Option<&'a [usize]>,
    /// Weighing may stop once this is proved to be met. Any set with this mass meets it.
    pub(crate) demand: Option<(&'a Demand, &'a Int)>,
}

impl Weight {
    /// Only what the `mass` tells.
    pub(crate) fn of_mass(mass: Size) -> Weight {
        Weight { peak: Size::at_most(mass.max.clone()), mass }
    }

    /// The chance that the best guess is right. A set with no mass has none.
    pub fn belief(&self) -> Option<Share> {
        Share::new(&self.peak, &self.mass)
    }
}

impl Demand {
    /// Whether a set of this `weight` meets it, if the bounds tell. One with no mass never does.
    pub(crate) fn is_met(&self, Weight { mass, peak }: &Weight) -> Option<bool> {
        if mass.min >= self.ample(&peak.max) {
            Some(true)
        } else {
            (mass.max < self.ample(&peak.min)).then_some(false)
        }
    }

    /// The least mass that meets it with this `peak`.
    pub(crate) fn ample(&self, peak: &Int) -> Int {
        match self {
            Demand::Mass(least) => least.clone(),
            Demand::Belief(numerator, denominator) => (peak * denominator).div_ceil(numerator).max(Int::ONE),
        }
    }
}

impl Aim<'_> {
    pub(crate) fn wants_peak(&self) -> bool {
        !matches!(self.demand, Some((Demand::Mass(_), _)))
    }

    pub(crate) fn is_met(&self, weight: &Weight) -> bool {
        self.demand.is_some_and(|(demand, _)| demand.is_met(weight) == Some(true))
    }
}
