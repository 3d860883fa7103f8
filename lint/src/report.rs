//! What is known of a workspace.

use std::collections::BTreeMap;
use std::sync::Arc;

use anosy_query::{Int, Location};
use anosy_synth_cache::{Analysis, Analyzer, Cancel, Leak, Pace, Verdict};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Advice, Asked, Facts, Frontend, Index, SecretType, Sequences, Site, Unchecked, Use, Verb};

/// The facts of a workspace's files and the analyses of its sites. An editor sees it half done.
#[derive(Clone)]
pub struct Report {
    /// The index that it is about.
    pub index: Arc<Index>,
    /// By file, in the order of their paths.
    pub files: Vec<(u32, Arc<Facts>)>,
    /// By [`Asked::key`].
    pub analyses: FxHashMap<String, Arc<Analysis>>,
    /// It comes after the analyses.
    pub advice: Advice,
    /// What following the paths from those files turned up.
    pub sequences: Arc<Sequences>,
    /// Whether it has only some of the files.
    pub is_partial: bool,
}

impl Report {
    /// Reads all selected files and follows their paths, on every core. Nothing is analysed yet.
    /// With `all_instances`, the paths give the term of every site that constants reach.
    pub fn read(index: Arc<Index>, all_instances: bool) -> Report {
        let (frontend, checked) = (Frontend::new(&index), index.checked_files());
        let files = checked.par_iter().map(|file| (file.id, Arc::new(frontend.facts(file)))).collect();
        let followed: Vec<Sequences> = frontend
            .entries(&checked, all_instances)
            .par_iter()
            .map(|entry| frontend.follow(entry, &Cancel::default()))
            .collect();
        Report {
            index: index.clone(),
            files,
            analyses: FxHashMap::default(),
            advice: Advice::default(),
            sequences: Arc::new(followed.into_iter().collect()),
            is_partial: false,
        }
    }

    /// Analyses those of `terms` that have no analysis yet, on every core. They get boxes only at a `pace`.
    /// `done` is told of each.
    pub fn analyze(
        &mut self,
        terms: &[Arc<Asked>],
        pace: Option<Pace>,
        analyzer: &Analyzer,
        done: impl Fn() + Sync,
    ) {
        let analyze = |asked: &Arc<Asked>| {
            let mut analysis = analyzer.judge(&asked.problem, &Cancel::default());
            if let Some(pace) = pace {
                analysis = analyzer.add_boxes(&asked.problem, analysis, pace, &Cancel::default());
            }
            done();
            (asked.key.clone(), Arc::new(analysis))
        };
        let analyses: Vec<_> = terms
            .par_iter()
            .with_max_len(1)
            .filter(|asked| !self.analyses.contains_key(&asked.key))
            .map(analyze)
            .collect();
        self.analyses.extend(analyses);
    }

    /// The distinct terms of the sites.
    pub fn terms(&self) -> Vec<Arc<Asked>> {
        let by_key: BTreeMap<&str, &Arc<Asked>> =
            self.sites().flat_map(|site| &site.asked).map(|asked| (asked.key.as_str(), asked)).collect();
        by_key.into_values().cloned().collect()
    }

    /// All sites, in the order of the files and the text.
    pub fn sites(&self) -> impl Iterator<Item = &Site> {
        self.facts().flat_map(|facts| &facts.sites)
    }

    /// The calls of `coarse()` and `coarse_all`, each of which releases a cell and no more.
    pub fn coarsenings(&self) -> impl Iterator<Item = &Use> {
        self.facts()
            .flat_map(|facts| &facts.uses)
            .filter(|call| matches!(call.verb, Verb::Coarse | Verb::CoarseAll))
    }

    /// All that was not looked into: parts of the files, and dependencies whose source is missing.
    pub fn unchecked(&self) -> impl Iterator<Item = Unchecked> {
        let dependencies = crate::unread::dependencies(&self.index).into_iter();
        let own = self.facts().flat_map(|facts| &facts.unchecked).cloned();
        own.chain(dependencies.filter(|unread| self.facts_of(unread.location.file).is_some()))
    }

    /// The facts of each file.
    pub fn facts(&self) -> impl Iterator<Item = &Facts> {
        self.files.iter().map(|(_, facts)| &**facts)
    }

    /// The facts of one file.
    pub fn facts_of(&self, file: u32) -> Option<&Facts> {
        self.files.iter().find(|(id, _)| *id == file).map(|(_, facts)| &**facts)
    }

    /// The analysis of `site`, if it has a term and that has been analysed.
    pub fn analysis(&self, site: &Site) -> Option<&Analysis> {
        self.analyses.get(&site.asked.as_ref().ok()?.key).map(|analysis| &**analysis)
    }

    /// Whether `site` has a term that is still to be analysed.
    pub fn is_pending(&self, site: &Site) -> bool {
        site.asked.is_ok() && self.analysis(site).is_none()
    }

    /// The verdict as reports name it.
    pub fn verdict(&self, site: &Site) -> &'static str {
        match self.analysis(site) {
            None if site.is_unsupported() => "unsupported",
            analysis => analysis.map_or(Verdict::Unknown, |analysis| analysis.verdict).name(),
        }
    }

    /// The types with a policy that are declared in its files or asked about there, each once.
    pub fn secrets(&self) -> Vec<&Arc<SecretType>> {
        let declared = self.facts().flat_map(|facts| facts.secrets.iter().flatten());
        let asked =
            self.sites().flat_map(|site| &site.secret).flat_map(|secret| secret.parts.iter().chain([secret]));
        let called = self.facts().flat_map(|facts| &facts.uses).flat_map(|call| &call.secret);
        let mut seen = FxHashSet::default();
        let is_whole =
            |secret: &&Arc<SecretType>| secret.parts.is_empty() && !secret.policy.clauses.is_empty();
        declared
            .chain(asked)
            .chain(called)
            .filter(is_whole)
            .filter(|secret| seen.insert(secret.location))
            .collect()
    }

    /// The sites that ask about `secret`, alone or in a pair.
    pub fn sites_on(&self, secret: &SecretType) -> impl Iterator<Item = &Site> {
        let is_it =
            |own: &Arc<SecretType>| own.parts.iter().chain([own]).any(|own| own.location == secret.location);
        self.sites().filter(move |site| site.secret.as_ref().is_some_and(is_it))
    }

    /// Whether questions at `site` can add up: its secret is tracked, and it may be answered.
    pub fn may_leak(&self, site: &Site) -> bool {
        site.secret.as_ref().is_some_and(|secret| secret.grid.is_none())
            && self
                .analysis(site)
                .is_some_and(|analysis| analysis.verdict != Verdict::Refused && !analysis.is_constant)
    }

    /// A site for each term on `secret` that [may leak](Self::may_leak), if there are several.
    pub fn sites_together(&self, secret: &SecretType) -> Vec<&Site> {
        let sites = self.sites_on(secret).filter(|site| self.may_leak(site));
        let by_key: BTreeMap<&str, &Site> =
            sites.filter_map(|site| Some((site.asked.as_ref().ok()?.key.as_str(), site))).collect();
        if by_key.len() > 1 { by_key.into_values().collect() } else { Vec::new() }
    }

    /// Whether `site` has public values with which it may leak, and no sequence has been sought yet.
    pub fn lacks_leak(&self, site: &Site) -> bool {
        let is_due =
            |asked: &Arc<Asked>| asked.problem.is_open() && !self.advice.leaks.contains_key(&asked.key);
        site.asked.as_ref().is_ok_and(is_due) && self.may_leak(site)
    }

    /// The sequence that was found for `sites`: for one alone, or for all [together](Self::sites_together).
    pub fn leak(&self, sites: &[&Site]) -> Option<&Leak> {
        self.advice.leaks.get(&key_of(sites))?.as_deref()
    }

    /// The floor of each leaf at `site`, once that has been worked out.
    pub fn floors(&self, site: &Site) -> Option<&[Int]> {
        self.advice.floors.get(&site.asked.as_ref().ok()?.key).map(|floors| &**floors)
    }

    /// The name of the function around `location`.
    pub fn function_at(&self, location: Location) -> Option<&str> {
        let outline = &self.index.file(location.file)?.outline;
        let function = outline.item_around(location.start as usize, |kind| {
            *kind == crate::source::outline::ItemKind::Function
        })?;
        Some(&outline.items[function].name)
    }
}

/// The key of a leak.
pub(crate) fn key_of(sites: &[&Site]) -> String {
    sites.iter().flat_map(|site| &site.asked).map(|asked| asked.key.as_str()).collect::<Vec<_>>().join(" ")
}
