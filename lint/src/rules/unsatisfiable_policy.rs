use anosy_knowledge::{Candidates, DECISION_STEPS, Search};
use anosy_query::Query;

use crate::describe::words;
use crate::{Diagnostic, Report, SecretType};

rule! {
    /// A policy that does not hold even before anything has been asked.
    ///
    /// The declared ranges have fewer values than a clause wants to be left, so every query that
    /// depends on the secret is refused.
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
        let size = Some(search.size(&everything, clause.leaves.as_deref(), &clause.least))
            .filter(|size| size.max < clause.least)?;
        let message = format!(
            "the policy `{clause}` can never hold: `{}` has only {}",
            secret.name,
            words::counted(&size, clause)
        );
        Some(
            Diagnostic::new(&RULE, secret.policy_location, message)
                .help("lower the bound, or widen the ranges"),
        )
    })
}
