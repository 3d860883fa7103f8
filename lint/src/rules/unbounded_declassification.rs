use crate::{Diagnostic, Report};

rule! {
    /// A release of a secret with no bound on how much it reveals.
    ///
    /// These are `expose_secret` of `secrecy` and `redact`, the `declassify` family of Cocoon, Filament
    /// and libcrux, `renew` and `forget`, which grant a fresh budget, and the names under `declassifiers`
    /// in the settings. They are found by name. `cargo anosy audit` lists them; turn this rule on to make
    /// each one need an allow comment with a reason.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn on_login(monitor: &Monitor, subject: &str) -> Result<(), Error> {
    ///     monitor.renew(subject)
    /// }
    /// ```
    ///
    /// Instead, ask through `downgrade!`, or say why the release is safe:
    ///
    /// ```rust
    /// fn on_new_deal(monitor: &Monitor, subject: &str) -> Result<(), Error> {
    ///     // anosy: allow(unbounded-declassification) the next hand is unrelated to the last
    ///     monitor.renew(subject)
    /// }
    /// ```
    "unbounded-declassification", Allow
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    let finding = |release: &crate::Release| {
        Diagnostic::new(&RULE, release.location, format!("`{}` {}", release.name, release.effect()))
    };
    report.facts().flat_map(|facts| &facts.releases).map(finding).collect()
}
