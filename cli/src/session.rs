//! What all commands start with: the workspace, read and ready to be analysed.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anosy_lint::{Adviser, Analyzer, Asked, Cancel, Committed, Index, Pace, Report, Sources, Workspace};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::Result;
use crate::args::Common;

pub(crate) struct Session {
    pub(crate) report: Report,
    pub(crate) analyzer: Analyzer,
    started: Instant,
    is_quiet: bool,
}

/// What a command needs besides the sites of the selected packages.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extra {
    Nothing,
    /// See [`Report::read`].
    AllInstances,
    LeftOutCrates,
    /// Those crates, and no boxes.
    Review,
}

impl Session {
    /// `manifest` is used if the options name none.
    pub(crate) fn open(common: &Common, manifest: Option<&Path>, extra: Extra) -> Result<Session> {
        let started = Instant::now();
        let mut workspace = Workspace::load(common.manifest_path.as_deref().or(manifest))?;
        workspace.select(&common.package, &common.exclude)?;
        workspace.covers_left_out = matches!(extra, Extra::LeftOutCrates | Extra::Review);
        if let Some(boxes) = if extra == Extra::Review { Some(0) } else { common.boxes } {
            workspace
                .packages
                .iter_mut()
                .for_each(|package| Arc::make_mut(&mut package.settings).boxes = boxes);
        }
        let cache = (!common.no_cache).then(|| workspace.cache_directory.clone());
        let analyzer = Analyzer::new(cache, Some(Committed::at(&workspace.root)));
        let _progress = progress(common.quiet, None);
        let index = Index::build(Arc::new(workspace), &mut Sources::default());
        Ok(Session {
            report: Report::read(Arc::new(index), extra == Extra::AllInstances),
            analyzer,
            started,
            is_quiet: common.quiet,
        })
    }

    /// See [`Report::analyze`].
    pub(crate) fn analyze(&mut self, terms: &[Arc<Asked>], boxes: Option<Pace>) {
        let progress = progress(self.is_quiet, Some(terms.len()));
        self.report.analyze(terms, boxes, &self.analyzer, || progress.inc(1));
    }

    /// Lets `add` give the report advice.
    pub(crate) fn advise(&mut self, add: impl FnOnce(Adviser<'_>, &mut Report)) {
        add(Adviser { analyzer: &self.analyzer, cancel: &Cancel::default() }, &mut self.report);
    }

    /// Adds all leaks and floors.
    pub(crate) fn advise_in_full(&mut self) {
        self.advise(|adviser, report| {
            adviser.add_leaks(report, |_| true);
            adviser.add_joint_leaks(report, |_| true);
            adviser.add_floors(report, |_| true);
        });
    }

    pub(crate) fn workspace(&self) -> &Workspace {
        &self.report.index.workspace
    }

    /// Prints the last line of a command, and fails if a whole crate could not be read.
    pub(crate) fn finish(&self, verb: &str, summary: &str) -> Result<()> {
        if !self.is_quiet {
            let calls = crate::output::plural(self.analyzer.solver_calls(), "solver call");
            crate::output::status::line(
                verb,
                &format!("{summary} ({:.2}s, {calls})", self.started.elapsed().as_secs_f64()),
            );
        }
        let unreadable = self
            .report
            .index
            .checked_files()
            .into_iter()
            .filter(|file| !self.report.index.is_stray(file.id))
            .filter_map(|file| Some((self.workspace().relative(&file.path), file.fault.clone()?)));
        let causes: Vec<String> =
            unreadable.map(|(path, cause)| format!("cannot read `{path}`: {cause}")).collect();
        if causes.is_empty() { Ok(()) } else { Err(causes.join("\n")) }
    }
}

/// A bar on a terminal, or with no `length` a spinner. It is cleared when dropped.
fn progress(is_quiet: bool, length: Option<usize>) -> ProgressBar {
    let target = if is_quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
    let template = if length.is_some() {
        "   Analysing [{bar:30}] {pos}/{len} queries, {elapsed}"
    } else {
        "     Reading the workspace, {elapsed}"
    };
    let style = ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ");
    let bar = ProgressBar::with_draw_target(length.map(|length| length as u64), target).with_style(style);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}
