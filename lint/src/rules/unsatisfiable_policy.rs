use anosy_knowledge::{Candidates, DECISION_STEPS, Search};
use anosy_query::Query;

use crate::describe::words;
use crate::{Diagnostic, Report, SecretType};

rule! {
    /// A policy that does not hold even before anything has been asked.
    ///
    /// The declared ranges have fewer values than a clause wants to be left, or the prior has too little
    /// mass or too high a belief. So every query that depends on the secret is refused.
    ///
    /// Reported:
    ///
    /// ```rust
    /// #[derive(Secret)]
    /// #[anosy(policy(size > 200))]
    /// struct Age(#[anosy(range = 0..120)] u8);
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// #[derive(Secret)]
    /// #[anosy(policy(size >= 10))]
    /// struct Age(#[anosy(range = 0..120)] u8);
    /// ```
    "unsatisfiable-policy", Deny
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    report
        .facts()
        .flat_map(|facts| facts.secrets.iter().flatten())
        .filter(|secret| secret.grid.is_none())
        .filter_map(|secret| finding(secret))
        .collect()
}

fn finding(secret: &SecretType) -> Option<Diagnostic> {
    let mut search = Search::fresh(&Query::of_layout(&secret.layout), DECISION_STEPS);
    let everything = search.candidates;
    secret.policy.clauses.iter().find_map(|clause| {
        let weight = clause.weighing.as_ref().map(|weighing| (weighing, weighing.of_all(DECISION_STEPS)));
        let size = search.size(&everything, clause.leaves.as_deref(), &clause.least);
        let (has, weight) = match weight {
            // A belief can be lower in a part than in the whole, but not in all the parts that a query makes.
            Some((weighing, weight)) if weighing.is_met(&weight) == Some(false) => {
                ("starts with", Some(weight))
            }
            _ if size.max < clause.least => ("has only", None),
            _ => return None,
        };
        let amount = clause.describe(&size, weight.as_ref(), words::number);
        let message = format!(
            "the policy `{}` can never hold: `{}` {has} {amount}",
            words::as_code(&clause.to_string()),
            secret.name
        );
        Some(Diagnostic::new(&RULE, secret.policy_location, message).help(
            if clause.requirement.is_weighted() {
                "loosen the bound"
            } else {
                "lower the bound, or widen the ranges"
            },
        ))
    })
}
