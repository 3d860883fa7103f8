//! Policies and verdicts for a reader who knows no Rust.

use anosy_knowledge::{Clause, Requirement, Size};
use anosy_query::Int;

use super::{cells, words};
use crate::{Report, SecretType, Site};

/// What `clause` demands, as a sentence.
pub(super) fn clause(clause: &Clause, secret: &SecretType) -> String {
    let fields: Vec<String> = clause.requirement.fields().iter().map(|field| format!("`{field}`")).collect();
    let of = if fields.is_empty() { String::new() } else { format!(" of {}", fields.join(" and ")) };
    let amount = |strict: &bool, bound: &Int| {
        format!("{} {}", if *strict { "more than" } else { "at least" }, words::number(bound))
    };
    match (&clause.requirement, &secret.policy.prior) {
        (Requirement::Size { strict, bound, .. }, _) | (Requirement::Mass { strict, bound }, None) => {
            format!("An observer must be left with {} possible values{of}.", amount(strict, bound))
        }
        (Requirement::Mass { strict, bound }, Some(prior)) => format!(
            "The values that an observer is left with must together stand for {} of the people, or other units, that `{}` counts.",
            amount(strict, bound),
            prior.name
        ),
        (Requirement::Bits { hundredths }, _) => format!(
            "All answers together may reveal at most {} bits, which leaves at least {} possible values.",
            hundredths.to_f64() / 100.0,
            words::number(&clause.least)
        ),
        (Requirement::Belief { numerator, denominator, .. }, _) => format!(
            "An observer's best guess{of} may be right with a chance of at most {}.",
            words::share(&Size::exact(numerator.clone()), denominator)
        ),
    }
}

/// How the policy of `secret` is kept.
pub(super) fn kind(secret: &SecretType) -> String {
    match (&secret.fault, &secret.grid) {
        (Some(fault), _) => format!("**The program cannot use this secret**, since {}.", words::grouped(fault)),
        (None, Some(grid)) => format!("Its values are grouped into **{}**. An observer may learn the cell, and nothing finer.", cells::summary(grid)),
        (None, None) => "It is **tracked**: every answer is recorded, and a question is refused if its answer could break the policy.".to_owned(),
    }
}

/// What the verdict of `site` means.
pub(super) fn verdict(report: &Report, site: &Site) -> &'static str {
    let has_cells = site.secret.as_ref().is_some_and(|secret| secret.grid.is_some());
    match report.verdict(site) {
        "allowed" if has_cells => "always answered",
        "allowed" => "answered, if earlier answers leave room",
        "depends" => "sometimes answered, sometimes refused",
        "refused" | "unsupported" => "never answered",
        _ => "not checked",
    }
}
