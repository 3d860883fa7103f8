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
    let declared = report.facts().flat_map(|facts| facts.secrets.iter().flatten());
    // A site's type may be declared in a package that is not being checked.
    let used =
        report.sites().flat_map(|site| &site.secret).flat_map(|secret| secret.parts.iter().chain([secret]));
    declared
        .chain(used)
        .filter(|secret| secret.parts.is_empty())
        .filter_map(|secret| finding(secret))
        .collect()
}

fn finding(secret: &SecretType) -> Option<Diagnostic> {
    let message = secret.fault.clone()?;
    let finding = Diagnostic::new(&RULE, secret.policy_location, message);
    Some(finding.note("`protect` fails for every value of this type").help(
        if secret.policy.prior.is_some() {
            "change the bound, the prior or the cells"
        } else {
            "widen the cells, narrow the margins, or lower the bound"
        },
    ))
}
