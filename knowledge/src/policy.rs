//! Policies: bounds on how much must stay unknown.

use std::fmt;
use std::sync::Arc;

use anosy_query::{Int, Layout};

use crate::prior::Demand;
use crate::{Prior, Requirement, Size, Weighing, Weight};

/// Counting goes on to a size that spares weighing, if that is at most this many times what it needs anyway.
const WORTH_COUNTING: i64 = 4096;

/// Clauses that must all hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    /// The clauses, in the order written.
    pub clauses: Vec<Clause>,
    /// The prior that the type declares.
    pub prior: Option<Arc<Prior>>,
}

/// A clause applied to one secret type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// What the user wrote.
    pub requirement: Requirement,
    /// The leaves that it is about, or `None` for all of them.
    pub leaves: Option<Vec<usize>>,
    /// A set with fewer distinct values of those breaks it. Unless it has a `weighing`, any other meets it.
    pub least: Int,
    /// What it demands of weights.
    pub weighing: Option<Weighing>,
}

impl Policy {
    /// Applies `requirements` to a secret. The error says what is wrong with one.
    pub fn new(
        requirements: impl IntoIterator<Item = Requirement>,
        layout: &Layout,
        prior: Option<Arc<Prior>>,
    ) -> Result<Policy, String> {
        let clauses =
            requirements.into_iter().map(|requirement| Clause::new(requirement, layout, prior.as_ref()));
        Ok(Policy { clauses: clauses.collect::<Result<_, _>>()?, prior })
    }

    /// A set with fewer candidates breaks a clause.
    pub fn least_size(&self) -> Int {
        self.clauses.iter().map(|clause| clause.least.clone()).fold(Int::ONE, Int::max)
    }

    /// The size at which a decision stops counting an outcome.
    pub(crate) fn enough(&self) -> Int {
        let least = self.least_size();
        let ample = self.clauses.iter().filter_map(|clause| clause.weighing.as_ref()?.ample_size.clone());
        ample.filter(|ample| *ample <= &least * WORTH_COUNTING).fold(least.clone(), Int::max)
    }

    /// A policy on sizes alone that implies this one, if one is known. More candidates never break it.
    pub fn sufficient(&self) -> Option<Policy> {
        let by_size = |clause: &Clause| match &clause.weighing {
            Some(weighing) => Some(Clause::of_size(None, weighing.ample_size.clone()?)),
            None => Some(clause.clone()),
        };
        Some(self.clauses.iter().map(by_size).collect::<Option<Vec<_>>>()?.into())
    }

    /// Whether it has a prior, or a clause in the terms of one.
    pub fn speaks_of_weights(&self) -> bool {
        self.prior.is_some() || self.clauses.iter().any(|clause| clause.requirement.is_weighted())
    }
}

impl From<Vec<Clause>> for Policy {
    fn from(clauses: Vec<Clause>) -> Policy {
        Policy { clauses, prior: None }
    }
}

impl Clause {
    /// The clause that `leaves`, or all leaves, have at `least` so many values.
    pub fn of_size(leaves: Option<Vec<usize>>, least: Int) -> Clause {
        let requirement = Requirement::Size { fields: Vec::new(), strict: false, bound: least.clone() };
        Clause { requirement, leaves, least, weighing: None }
    }

    /// The same clause, on a secret that has become the field `name` of another.
    pub fn within(&self, name: &str) -> Requirement {
        let inner = self.requirement.fields().iter().map(|field| format!("{name}.{field}"));
        let fields =
            if self.requirement.fields().is_empty() { vec![name.to_owned()] } else { inner.collect() };
        match self.requirement.clone() {
            Requirement::Size { strict, bound, .. } => Requirement::Size { fields, strict, bound },
            Requirement::Bits { .. } => {
                Requirement::Size { fields, strict: false, bound: self.least.clone() }
            }
            Requirement::Belief { numerator, denominator, decimal, .. } => {
                Requirement::Belief { fields, numerator, denominator, decimal }
            }
            mass @ Requirement::Mass { .. } => mass,
        }
    }

    /// Whether each set that meets it meets `other`, as far as their forms tell.
    pub fn implies(&self, other: &Clause) -> bool {
        self.leaves == other.leaves
            && match (&self.weighing, &other.weighing) {
                (_, None) => self.least >= other.least,
                (None, Some(_)) => false,
                (Some(own), Some(other)) => {
                    own.prior == other.prior
                        && match (&own.demand, &other.demand) {
                            (Demand::Mass(own), Demand::Mass(other)) => own >= other,
                            (Demand::Belief(a, b), Demand::Belief(c, d)) => a * d <= c * b,
                            _ => false,
                        }
                }
            }
    }

    /// What a set has of what the clause is about, such as "3 candidates" or "a mass of 212". The set has
    /// `size` values of its leaves, and this `weight` if it has been weighed. `show` writes a number.
    pub fn describe(&self, size: &Size, weight: Option<&Weight>, show: impl Fn(&Int) -> String) -> String {
        let between =
            |[low, high]: [String; 2]| if low == high { low } else { format!("between {low} and {high}") };
        let amount = |size: &Size| between([show(&size.min), show(&size.max)]);
        match (weight, weight.and_then(Weight::belief), &self.requirement) {
            (_, Some(belief), Requirement::Belief { .. }) => {
                format!("a belief of {}", between(belief.fractions(&show)))
            }
            (Some(weight), ..) => format!("a mass of {}", amount(&weight.mass)),
            (None, ..) => {
                let noun = if self.leaves.is_some() { "distinct value" } else { "candidate" };
                format!(
                    "{} {noun}{}",
                    amount(size),
                    if size.is_exact() && size.min.is_one() { "" } else { "s" }
                )
            }
        }
    }

    fn new(requirement: Requirement, layout: &Layout, prior: Option<&Arc<Prior>>) -> Result<Clause, String> {
        let mut leaves = Vec::new();
        for field in requirement.fields() {
            let own = layout.leaves_of(field);
            if own.is_empty() {
                return Err(format!("`{}` has no field `{field}` to count", layout.ty()));
            }
            leaves.extend(own);
        }
        leaves.sort_unstable();
        leaves.dedup();
        let leaves = Some(leaves).filter(|leaves| !leaves.is_empty() && leaves.len() < layout.leaves().len());
        let mut least = requirement.least(|| layout.size());
        let demand = match (&requirement, prior) {
            (Requirement::Belief { numerator, denominator, .. }, _)
                if !numerator.is_positive() || numerator > denominator =>
            {
                return Err(format!(
                    "the bound on a belief must be above 0 and at most 1, and {numerator}/{denominator} is not"
                ));
            }
            (Requirement::Belief { .. }, _)
                if leaves.as_ref().is_some_and(|leaves| !layout.is_independent(leaves)) =>
            {
                return Err(format!(
                    "`{requirement}` names a part of an `Option` or an enum; name all of it"
                ));
            }
            (Requirement::Belief { numerator, denominator, .. }, _)
                if prior.is_some() || leaves.is_some() =>
            {
                Some(Demand::Belief(numerator.clone(), denominator.clone()))
            }
            (Requirement::Mass { .. }, Some(prior)) => {
                let mass = least.clone();
                least = mass.div_ceil(&prior.weights(&layout.ranges()).hi.max(Int::ONE));
                Some(Demand::Mass(mass))
            }
            // Where each candidate weighs 1, the others are clauses on sizes.
            _ => None,
        };
        let prior = || prior.cloned().unwrap_or_else(|| Prior::uniform(layout).into());
        let weighing = demand.map(|demand| Weighing::new(prior(), demand, leaves.clone()));
        Ok(Clause { requirement, leaves, least, weighing })
    }
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.requirement.fmt(f)
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.clauses.iter().map(Clause::to_string).collect::<Vec<_>>().join(", "))
    }
}
