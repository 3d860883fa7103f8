//! The search for [`Advice`](crate::Advice), once a report has its verdicts.
//!
//! A cure is found by *trials*: the source is edited in memory, and read and judged again like any other.
//! So what a cure promises is what the linter will say of the edited file, however it was guessed.

mod cells;
mod clauses;
mod constants;
mod declared;
mod literal;
mod panics;
mod publics;
mod trial;

use std::sync::Arc;

use anosy_query::Location;
use anosy_synth_cache::{Analyzer, Cancel, Problem, Verdict};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::report::key_of;
use crate::{Cure, Report, SecretType, Site};
use trial::Patient;

/// Adds advice to a report. What it has already is not sought again, and what is cancelled is not added.
#[derive(Clone, Copy)]
pub struct Adviser<'a> {
    /// What judges and caches.
    pub analyzer: &'a Analyzer,
    /// A request to stop.
    pub cancel: &'a Cancel,
}

impl Adviser<'_> {
    /// Seeks a sequence for each site with public values whose place `is_wanted`.
    pub fn add_leaks(self, report: &mut Report, is_wanted: impl Fn(Location) -> bool) {
        let sites = report.sites().filter(|site| is_wanted(site.location) && report.lacks_leak(site));
        let found = self.leaks(report, sites.map(|site| vec![site]).collect());
        report.advice.leaks.extend(found);
    }

    /// Seeks one for all sites together on each type that `is_wanted`.
    pub fn add_joint_leaks(self, report: &mut Report, is_wanted: impl Fn(&SecretType) -> bool) {
        let secrets = report.secrets().into_iter().filter(|secret| is_wanted(secret));
        let found = self.leaks(report, secrets.map(|secret| report.sites_together(secret)).collect());
        report.advice.leaks.extend(found);
    }

    /// Works out the floor of each field, for the sites whose place `is_wanted`.
    pub fn add_floors(self, report: &mut Report, is_wanted: impl Fn(Location) -> bool) {
        let sites = report.sites().filter(|site| is_wanted(site.location) && report.floors(site).is_none());
        let mut seen = FxHashSet::default();
        let terms = sites.flat_map(|site| &site.asked).filter(|asked| seen.insert(&asked.key)).collect();
        let found = self.each(terms, |asked| {
            (asked.key.clone(), self.analyzer.floors(&asked.problem, self.cancel).into())
        });
        report.advice.floors.extend(found);
    }

    /// Seeks cures for the sites and the policies whose place `is_wanted`. Sites need their leaks first.
    pub fn add_cures(self, report: &mut Report, is_wanted: impl Fn(Location) -> bool) {
        let is_due = |location: Location| is_wanted(location) && report.advice.cures(location).is_none();
        let sites = report.sites().filter(|site| is_due(site.location)).collect();
        let mut found = self.each(sites, |site| (site.location, self.cures(report, site).into()));
        let secrets = report.secrets().into_iter().filter(|secret| is_due(secret.policy_location)).collect();
        found.extend(self.each(secrets, |secret| {
            (secret.policy_location, Vec::from_iter(cells::wider(&report.index, secret, self.cancel)).into())
        }));
        report.advice.cures.extend(found);
    }

    fn cures(self, report: &Report, site: &Site) -> Vec<Cure> {
        let Some(patient) = Patient::new(self.analyzer, self.cancel, report, site) else { return Vec::new() };
        let Patient { analysis, asked, secret, .. } = patient;
        let mut cures = match analysis.verdict {
            _ if analysis.panic.is_some() => panics::removed(&patient),
            Verdict::Refused if !analysis.is_over_budget() => constants::nearest(&patient, "always-refused"),
            Verdict::Depends if !asked.problem.is_open() => constants::nearest(&patient, "sometimes-refused"),
            Verdict::Depends if secret.grid.is_none() => Vec::from_iter(publics::narrowed(&patient)),
            _ => Vec::new(),
        };
        cures.extend(clauses::added(&patient, report.leak(&[site])));
        cures
    }

    fn leaks(
        self,
        report: &Report,
        mut groups: Vec<Vec<&Site>>,
    ) -> Vec<(String, Option<Arc<anosy_synth_cache::Leak>>)> {
        let mut seen = FxHashSet::default();
        groups.retain(|sites| {
            !sites.is_empty()
                && !report.advice.leaks.contains_key(&key_of(sites))
                && seen.insert(key_of(sites))
        });
        self.each(groups, |sites| {
            let problems: Vec<&Problem> =
                sites.iter().flat_map(|site| &site.asked).map(|asked| &asked.problem).collect();
            let guarded = sites[0].secret.as_ref().map(|secret| secret.guarded_leaves()).unwrap_or_default();
            (key_of(&sites), self.analyzer.leak(&problems, &guarded, self.cancel).map(Arc::new))
        })
    }

    /// The results of `work` that were complete before any cancellation, from all threads of the current pool.
    fn each<T: Send, R: Send>(self, items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        let is_live = || !self.cancel.is_set();
        items
            .into_par_iter()
            .with_max_len(1)
            .filter_map(|item| is_live().then(|| work(item)).filter(|_| is_live()))
            .collect()
    }
}
