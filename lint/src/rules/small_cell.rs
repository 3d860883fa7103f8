use crate::describe::words;
use crate::{Diagnostic, Report, SecretType};

rule! {
    /// A type with a cell that breaks its policy.
    ///
    /// An observer may learn the cell, so each one must meet the policy by itself, without its margins.
    /// Otherwise `protect` fails for every value of the type. The `None` of an `Option` with cells is a cell too.
    /// With a prior, cells are merged until they meet the policy, and this says why that was not possible.
    ///
    /// Reported:
    ///
    /// ```rust
    /// #[derive(Secret)]
    /// #[anosy(policy(size >= 10))]
    /// struct Age(#[anosy(range = 0..120, cell = 10, margin = 1)] u8);
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// #[derive(Secret)]
    /// #[anosy(policy(size >= 10))]
    /// struct Age(#[anosy(range = 0..120, cell = 12, margin = 1)] u8);
    /// ```
    "small-cell", Deny
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    report.secrets().into_iter().filter_map(|secret| finding(secret)).collect()
}

fn finding(secret: &SecretType) -> Option<Diagnostic> {
    let finding = Diagnostic::new(&RULE, secret.policy_location, words::grouped(secret.fault.as_ref()?));
    let help = match (&secret.policy.prior, &secret.grid) {
        (Some(_), _) => "change the bound, the prior or the cells",
        (None, Some(grid)) if grid.has_margins() => "widen the cells, narrow the margins, or lower the bound",
        _ => "widen the cells, or lower the bound",
    };
    Some(finding.note("`protect` fails for every value of this type").help(help))
}
