//! One workspace: its latest reading, and when that is worth showing.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anosy_lint::baseline::{self, Baseline};
use anosy_lint::{Advice, Analysis, Analyzer, Cancel, Committed, Index, Report, Sources, Workspace, rules};

use super::advising::Advising;
use super::reading::Reading;
use super::solvers::Job;
use super::{Documents, Event, Snapshot, guarded, worker};

/// How long results are held back for their queries, so that findings do not flicker at each key.
const HOLD: Duration = Duration::from_millis(150);

pub(super) struct Project {
    workspace: Arc<Workspace>,
    baseline: Arc<Baseline>,
    sources: Sources,
    index: Option<Arc<Index>>,
    documents: Documents,
    analyzer: Arc<Analyzer>,
    /// For the queries that are being typed, which are not worth keeping on disk.
    passing_analyzer: Arc<Analyzer>,
    round: u64,
    reader: OnceCell<Result<rayon::ThreadPool, String>>,
    adviser: OnceCell<Result<rayon::ThreadPool, String>>,
    /// The last round for which advice has been sought.
    advised_round: u64,
    /// Stops the reading and the advice of this round.
    cancel: Cancel,
    /// The files that have been edited since they were last read.
    edited: Vec<PathBuf>,
    /// The whole workspace, and the edited files alone if they have been read since.
    whole: Option<View>,
    part: Option<View>,
}

struct View {
    report: Report,
    baseline: Arc<Baseline>,
    documents: Documents,
    round: u64,
    is_advised: bool,
    outdated: Cancel,
    snapshot: Option<Arc<Snapshot>>,
    /// Since when it has had news that the client has not been sent.
    unsent_since: Option<Instant>,
}

impl Project {
    pub(super) fn new(workspace: Workspace, baseline: Baseline) -> Project {
        let analyzer =
            || Analyzer::new(Some(workspace.cache_directory.clone()), Some(Committed::at(&workspace.root)));
        Project {
            analyzer: Arc::new(analyzer()),
            passing_analyzer: Arc::new(analyzer().without_writing()),
            workspace: Arc::new(workspace),
            baseline: Arc::new(baseline),
            sources: Sources::default(),
            index: None,
            documents: Documents::default(),
            round: 0,
            reader: OnceCell::new(),
            adviser: OnceCell::new(),
            advised_round: 0,
            cancel: Cancel::default(),
            edited: Vec::new(),
            whole: None,
            part: None,
        }
    }

    pub(super) fn root(&self) -> &Path {
        &self.workspace.root
    }

    pub(super) fn set_workspace(&mut self, workspace: Workspace, baseline: Baseline) {
        (self.workspace, self.baseline) = (Arc::new(workspace), Arc::new(baseline));
    }

    pub(super) fn has_file(&self, identity: &Path) -> bool {
        self.index.as_ref().is_some_and(|index| index.file_at(identity).is_some())
    }

    /// Brings the index up to date, and starts a new reading if anything in it has changed.
    pub(super) fn refresh(&mut self, documents: &Documents, edited: &[PathBuf], events: &Sender<Event>) {
        self.sources.set_buffers(
            documents.iter().map(|(identity, document)| (identity.clone(), document.text.clone())),
        );
        let index = Arc::new(Index::build(self.workspace.clone(), &mut self.sources));
        let edited: Vec<&PathBuf> =
            edited.iter().filter(|identity| index.file_at(identity).is_some()).collect();
        if edited.is_empty() && self.index.as_ref().is_some_and(|old| old.is_same_as(&index)) {
            return;
        }
        self.edited.retain(|identity| !edited.contains(&identity));
        self.edited.extend(edited.into_iter().cloned());
        std::mem::take(&mut self.cancel).set();
        (self.round, self.index, self.documents) = (self.round + 1, Some(index.clone()), documents.clone());
        let first = self.edited.iter().filter_map(|identity| index.file_at(identity)).cloned().collect();
        let reading =
            Reading { index, first, round: self.round, cancel: self.cancel.clone(), events: events.clone() };
        match self.reader.get_or_init(|| worker("anosy-reading")) {
            Ok(reader) => {
                reader.spawn(move || _ = guarded("reading the workspace", &reading.events, || reading.run()))
            }
            Err(message) => _ = events.send(Event::Failed(message.clone())),
        }
    }

    pub(super) fn take_reading(&mut self, round: u64, mut report: Report) {
        if round != self.round {
            return;
        }
        let known = |key: &String| {
            [&self.part, &self.whole]
                .into_iter()
                .flatten()
                .find_map(|view| view.report.analyses.get(key))
                .cloned()
        };
        let keys: HashSet<String> = report.terms().iter().map(|asked| asked.key.clone()).collect();
        report.analyses = keys.iter().filter_map(|key| Some((key.clone(), known(key)?))).collect();
        let is_partial = report.is_partial;
        if let Some(whole) = &self.whole {
            report.advice = whole.report.advice.carried_over(|key| keys.contains(key));
        }
        let view = Some(View {
            report,
            baseline: self.baseline.clone(),
            documents: self.documents.clone(),
            round,
            is_advised: false,
            outdated: self.cancel.clone(),
            snapshot: None,
            unsent_since: Some(Instant::now()),
        });
        self.edited.clear();
        if is_partial { self.part = view } else { (self.whole, self.part) = (view, None) }
    }

    pub(super) fn take_analysis(&mut self, key: &str, analysis: &Arc<Analysis>) {
        for view in [&mut self.part, &mut self.whole].into_iter().flatten() {
            if view.report.sites().flat_map(|site| &site.asked).any(|asked| asked.key == key) {
                let earlier = view.report.analyses.insert(key.to_owned(), analysis.clone());
                view.snapshot = None;
                // Boxes change only hovers, which the client asks for.
                if earlier.is_none_or(|earlier| earlier.verdict != analysis.verdict) {
                    view.unsent_since.get_or_insert_with(Instant::now);
                }
            }
        }
    }

    /// Starts the search for advice, once the current round has all its verdicts.
    pub(super) fn advise(&mut self, events: &Sender<Event>) {
        let is_due =
            |view: &&View| view.round == self.round && self.advised_round < self.round && view.is_complete();
        let Some(View { report, .. }) = self.whole.as_ref().filter(is_due) else { return };
        self.advised_round = self.round;
        let advising = Advising {
            report: report.clone(),
            open: self
                .documents
                .keys()
                .filter_map(|identity| Some(report.index.file_at(identity)?.id))
                .collect(),
            analyzers: [self.passing_analyzer.clone(), self.analyzer.clone()],
            round: self.round,
            cancel: self.cancel.clone(),
            events: events.clone(),
        };
        match self.adviser.get_or_init(|| worker("anosy-advice")) {
            Ok(adviser) => adviser.spawn(move || advising.run()),
            Err(message) => _ = events.send(Event::Failed(message.clone())),
        }
    }

    /// An earlier round's advice still serves the next, for the terms that it keeps.
    pub(super) fn take_advice(&mut self, round: u64, advice: &Advice, is_last: bool) {
        if let Some(view) = self.whole.as_mut().filter(|view| view.round == round) {
            let before = view.snapshot();
            (view.report.advice, view.is_advised, view.snapshot) = (advice.clone(), is_last, None);
            if view.snapshot().diagnostics != before.diagnostics {
                view.unsent_since.get_or_insert_with(Instant::now);
            }
        }
    }

    /// Cancels its work, and waits until the advice has left Z3.
    pub(super) fn stop(self) {
        self.cancel.set();
        self.adviser.get().into_iter().flatten().for_each(|adviser| adviser.install(|| ()));
    }

    /// The queries that are still to be analysed. Only a hover shows boxes, so only open files get them.
    pub(super) fn jobs(&self) -> Vec<Job> {
        let mut jobs: Vec<Job> = Vec::new();
        for view in [&self.part, &self.whole].into_iter().flatten() {
            // The edited files' old queries are of no more interest.
            let is_superseded = |file: u32| {
                !view.report.is_partial
                    && self.part.as_ref().is_some_and(|part| part.report.facts_of(file).is_some())
            };
            for site in view.report.sites().filter(|site| !is_superseded(site.location.file)) {
                let Ok(asked) = &site.asked else { continue };
                let judged = view.report.analyses.get(&asked.key);
                if judged.is_some_and(|judged| !judged.lacks_boxes(&asked.problem)) {
                    continue;
                }
                let is_open = view
                    .report
                    .index
                    .file(site.location.file)
                    .is_some_and(|file| self.documents.contains_key(&file.identity));
                let urgency = match judged {
                    None => u8::from(is_open) + u8::from(view.report.is_partial),
                    Some(_) if is_open => 0,
                    Some(_) => continue,
                };
                let analyzer =
                    if is_open && self.round > 1 { &self.passing_analyzer } else { &self.analyzer };
                jobs.push(Job {
                    asked: asked.clone(),
                    analyzer: analyzer.clone(),
                    judged: judged.cloned(),
                    urgency,
                });
            }
        }
        // Someone may be looking at those boxes, and nobody at a closed file.
        jobs.sort_by_key(|job| job.judged.is_none());
        jobs
    }

    /// New results of the current round, once they are complete or have been held long enough.
    pub(super) fn results_due(&mut self) -> Option<Arc<Snapshot>> {
        [&mut self.part, &mut self.whole].into_iter().flatten().for_each(|view| _ = view.snapshot());
        let view = self.part.as_mut().or(self.whole.as_mut()).filter(|view| view.round == self.round)?;
        let is_complete = view.is_complete();
        view.unsent_since.take_if(|since| is_complete || since.elapsed() >= HOLD).map(|_| view.snapshot())
    }

    /// Each checked file, with a snapshot of its current text if there is one.
    pub(super) fn current_files(&self) -> Vec<(PathBuf, Option<Arc<Snapshot>>)> {
        let snapshot_of = |file: &Arc<anosy_lint::SourceFile>| {
            let has_it = |view: &&View| {
                view.report.index.file(file.id).is_some_and(|own| own.text == file.text)
                    && (!view.report.is_partial || view.report.facts_of(file.id).is_some())
            };
            [&self.part, &self.whole].into_iter().flatten().find(has_it)?.snapshot.clone()
        };
        self.index
            .iter()
            .flat_map(|index| index.checked_files())
            .map(|file| (file.identity.clone(), snapshot_of(&file)))
            .collect()
    }
}

impl View {
    fn is_complete(&self) -> bool {
        !self.report.sites().any(|site| self.report.is_pending(site))
    }

    fn snapshot(&mut self) -> Arc<Snapshot> {
        let make = || {
            let findings = baseline::fingerprinted(&self.report, rules::diagnostics(&self.report, &[]));
            Arc::new(Snapshot {
                diagnostics: self
                    .baseline
                    .new_among(findings)
                    .into_iter()
                    .map(|new| new.diagnostic)
                    .collect(),
                report: self.report.clone(),
                documents: self.documents.clone(),
                is_advised: self.is_advised,
                outdated: self.outdated.clone(),
            })
        };
        self.snapshot.get_or_insert_with(make).clone()
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        self.cancel.set();
    }
}
