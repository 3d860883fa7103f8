//! Clauses that a program adds to a policy while it runs.

use std::fmt;

use anosy_knowledge::Requirement;
use anosy_query::Int;

use crate::support::declare::paths;

/// A clause for [`Protected::with_clause`](crate::Protected::with_clause).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause(pub(crate) Requirement);

impl Clause {
    /// `size >= least`.
    pub fn size_at_least(least: u128) -> Clause {
        Clause::fields_at_least(&[], least)
    }

    /// `size(fields…) >= least`. A nested field is written `"home.x"`.
    pub fn fields_at_least(fields: &[&str], least: u128) -> Clause {
        Clause(Requirement::Size { fields: paths(fields), strict: false, bound: least.into() })
    }

    /// `bits <= most`.
    pub fn bits_at_most(most: u32) -> Clause {
        Clause(Requirement::Bits { hundredths: Int::from(most) * 100 })
    }

    /// `mass >= least`, by the prior of the secret's type.
    pub fn mass_at_least(least: u128) -> Clause {
        Clause(Requirement::Mass { strict: false, bound: least.into() })
    }

    /// `belief <= numerator/denominator`, by the prior of the secret's type.
    pub fn belief_at_most(numerator: u128, denominator: u128) -> Clause {
        Clause::fields_belief_at_most(&[], numerator, denominator)
    }

    /// `belief(fields…) <= numerator/denominator`.
    pub fn fields_belief_at_most(fields: &[&str], numerator: u128, denominator: u128) -> Clause {
        let (numerator, denominator) = (numerator.into(), denominator.into());
        Clause(Requirement::Belief { fields: paths(fields), numerator, denominator, decimal: false })
    }
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
