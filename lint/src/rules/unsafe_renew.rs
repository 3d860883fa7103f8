use anosy_query::Location;
use anosy_synth_cache::Verdict;

use crate::describe::words;
use crate::{Diagnostic, Report, SecretType, Site, Use, Verb};

rule! {
    /// A `renew` of a secret that has margins, or that only its record keeps from being narrowed past the policy.
    ///
    /// `renew` erases the record, but the asker keeps the answers. If a site's floor is below the policy,
    /// answers from before and after add up, and a value that has changed a little is soon found. `renew`
    /// also erases a held cell, so that noise can carry a value back and forth across an edge in spite of its margin.
    ///
    /// The secret's type is that of a `protect` whose subject is made in the same way. If there is none, any
    /// type may be meant.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_near(monitor: &Monitor, loc: &Protected<UserLoc>, x: i32) -> Result<bool, Error> {
    ///     monitor.renew(loc.subject())?;
    ///     downgrade!(loc, |l| nearby(l, x, 200))
    /// }
    /// ```
    ///
    /// Instead, give a secret that changes cells, and do not renew it:
    ///
    /// ```rust
    /// #[derive(Secret)]
    /// #[anosy(policy(size > 100))]
    /// struct Spot(#[anosy(range = 0..=400, cell = 20, margin = 2)] [i32; 2]);
    ///
    /// fn is_near(spot: &Protected<Spot>, x: i32) -> Result<bool, Error> {
    ///     let Spot([east, north]) = spot.coarse()?;
    ///     Ok((east - x).abs() + (north - 200).abs() <= 100)
    /// }
    /// ```
    "unsafe-renew", Warn
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    let uses =
        |verb: Verb| report.facts().flat_map(|facts| &facts.uses).filter(move |call| call.verb == verb);
    let finding = |renewal: &Use| {
        let alike =
            uses(Verb::Protect).filter(|other| other.subject.is_some() && other.subject == renewal.subject);
        let types: Option<Vec<Location>> = match &renewal.secret {
            Some(secret) => Some(vec![secret.location]),
            None => alike.map(|other| other.secret.as_ref().map(|secret| secret.location)).collect(),
        };
        let types = types.filter(|types| !types.is_empty());
        let is_meant =
            |secret: &&SecretType| types.as_ref().is_none_or(|types| types.contains(&secret.location));
        let lead = if types.is_some() { "this renews" } else { "this may renew" };
        let mut sites = report.sites().filter(|site| needs_its_record(report, site));
        let Some((site, secret)) =
            sites.find_map(|site| Some((site, site.secret.as_deref().filter(is_meant)?)))
        else {
            let secret = with_margins(report).find(is_meant)?;
            let message =
                format!("{lead} a `{}`, which erases its held cell and so defeats its margins", secret.name);
            return Some(
                Diagnostic::new(&RULE, renewal.location, message)
                    .related(secret.location, "this type has margins")
                    .help(
                        "a secret with cells needs no `renew`: protect each new value under the same subject",
                    ),
            );
        };
        let message = format!(
            "{lead} a `{}`, whose answers can then add up past the policy `{}`",
            secret.name,
            words::as_code(&secret.policy.to_string())
        );
        let label = match report.analysis(site) {
            Some(analysis) => format!(
                "the floor of this site, {}, does not meet the policy",
                words::number(&analysis.floor)
            ),
            None => "no floor was proved for this site".to_owned(),
        };
        let help =
            "give a secret that changes cells, and keep `renew` for a new value that is unrelated to the old";
        Some(Diagnostic::new(&RULE, renewal.location, message).related(site.location, label).help(help))
    };
    uses(Verb::Renew).filter_map(finding).collect()
}

/// The types that hold a cell. One that only `coarse()` reads has no site.
fn with_margins(report: &Report) -> impl Iterator<Item = &SecretType> {
    let has_margins = |secret: &&SecretType| secret.grid.as_ref().is_some_and(|grid| grid.has_margins());
    report.secrets().into_iter().map(|secret| &**secret).filter(has_margins)
}

fn needs_its_record(report: &Report, site: &Site) -> bool {
    match report.analysis(site) {
        Some(analysis) => !analysis.is_floor_enough && analysis.verdict != Verdict::Refused,
        None => {
            !report.is_pending(site)
                && !site.is_unsupported()
                && site.secret.as_ref().is_some_and(|secret| secret.grid.is_none())
        }
    }
}
