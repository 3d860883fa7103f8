//! Trying edits on a copy of the source.

use std::collections::BTreeMap;

use anosy_knowledge::{DECISION_STEPS, Decision, Knowledge};
use anosy_query::lower::SiteInput;
use anosy_query::{Int, Location};
use anosy_synth_cache::{Analysis, Analyzer, Cancel, Problem, Verdict};

use crate::source::mention::{Form, Mention};
use crate::source::syntax::{self, Origin};
use crate::{Asked, Cure, Fix, Frontend, Index, Report, SecretType, Site, SourceFile};

/// A place, and the text that replaces it.
pub(super) type Edit = (Location, String);

/// A site that needs a cure.
#[derive(Clone, Copy)]
pub(super) struct Patient<'a> {
    pub(super) analyzer: &'a Analyzer,
    pub(super) cancel: &'a Cancel,
    pub(super) index: &'a Index,
    pub(super) file: &'a SourceFile,
    pub(super) site: &'a Site,
    pub(super) secret: &'a SecretType,
    pub(super) asked: &'a Asked,
    pub(super) analysis: &'a Analysis,
    /// Its position among the mentions of the file, which no trial changes.
    position: usize,
}

impl<'a> Patient<'a> {
    pub(super) fn new(
        analyzer: &'a Analyzer,
        cancel: &'a Cancel,
        report: &'a Report,
        site: &'a Site,
    ) -> Option<Self> {
        let (index, analysis) = (&*report.index, report.analysis(site)?);
        let (file, secret, asked) =
            (index.file(site.location.file)?, site.secret.as_ref()?, site.asked.as_ref().ok()?);
        let position =
            file.outline.mentions.iter().position(|mention| file.at(&mention.range) == site.location)?;
        Some(Patient { analyzer, cancel, index, file, site, secret, asked, analysis, position })
    }

    /// What `read` makes of the site's arguments. The secret is no argument of a team's own method.
    pub(super) fn with_input<T>(&self, read: impl FnOnce(&SiteInput, Origin) -> Option<T>) -> Option<T> {
        let Mention { arguments, form: Form::Macro, .. } = &self.file.outline.mentions[self.position] else {
            return None;
        };
        syntax::with_spans(|| {
            syntax::parse(self.file, arguments).ok().and_then(|(input, origin)| read(&input, origin))
        })
    }

    /// The site as it reads after `edits`.
    pub(super) fn after(&self, edits: &[Edit]) -> Option<Site> {
        let index = edited(self.index, edits).filter(|_| !self.cancel.is_set())?;
        Frontend::new(&index).site_of(index.file(self.file.id)?, self.position)
    }

    /// The verdict after `edits`, if the site is then answered at times, and its answer still depends on the secret.
    pub(super) fn verdict_after(&self, edits: &[Edit]) -> Option<Verdict> {
        let analysis = self.analyzer.judge(&self.after(edits)?.asked.ok()?.problem, self.cancel);
        let is_well = matches!(analysis.verdict, Verdict::Allowed | Verdict::Depends)
            && !analysis.is_constant
            && analysis.panic.is_none();
        is_well.then_some(analysis.verdict)
    }
}

/// The index after `edits`, unless one is in a package that is not the user's to change.
pub(super) fn edited(index: &Index, edits: &[Edit]) -> Option<Index> {
    let (mut edits, mut texts) = (edits.to_vec(), BTreeMap::new());
    edits.sort();
    for (place, text) in edits.iter().rev() {
        let file = index.file(place.file).filter(|_| index.package_of(place.file).is_some())?;
        texts
            .entry(place.file)
            .or_insert_with(|| file.text.to_string())
            .replace_range(place.start as usize..place.end as usize, text);
    }
    index.with_texts(texts)
}

/// What the monitor decides for a fresh secret and these `publics`.
pub(super) fn decide(problem: &Problem, publics: &[Int]) -> Decision {
    let query = problem.query.with_publics(publics);
    Knowledge::new(query.ranges().to_vec()).decide(&query, &problem.policy, DECISION_STEPS)
}

/// The cure that does `action`, which starts with a verb. A `remark` follows the verdict.
pub(super) fn cure(
    rule: &'static str,
    action: String,
    edits: Vec<Edit>,
    verdict: Option<Verdict>,
    remark: &str,
) -> Cure {
    let result = match verdict {
        Some(Verdict::Depends) => ", and the verdict is `depends`".to_owned(),
        Some(verdict) => format!(", and the query is {}", verdict.name()),
        None => String::new(),
    };
    let warning = if verdict == Some(Verdict::Refused) { ", which refuses this query" } else { "" };
    let title = action[..1].to_uppercase() + &action[1..] + warning;
    Cure {
        rule,
        help: format!("{action}{result}{remark}"),
        fix: Fix { title, edits, verdict: verdict.map(Verdict::name) },
    }
}
