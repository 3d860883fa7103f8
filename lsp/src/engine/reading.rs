//! Turning an index into sites, on a thread of its own.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anosy_lint::{Cancel, Frontend, Index, Report, SourceFile};

use super::{Event, guarded};

/// The rest of the workspace waits this long after an edit, for the next key and for the solver.
const PAUSE: Duration = Duration::from_millis(80);

pub(super) struct Reading {
    pub(super) index: Arc<Index>,
    /// The files to read and report before all others.
    pub(super) first: Vec<Arc<SourceFile>>,
    pub(super) round: u64,
    pub(super) cancel: Cancel,
    pub(super) events: Sender<Event>,
}

impl Reading {
    pub(super) fn run(&self) {
        if self.cancel.is_set() {
            return;
        }
        let frontend = Frontend::new(&self.index);
        if !self.first.is_empty() {
            self.read(&frontend, &self.first, true);
            let started = Instant::now();
            while started.elapsed() < PAUSE && !self.cancel.is_set() {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        self.read(&frontend, &self.index.checked_files(), false);
    }

    fn read(&self, frontend: &Frontend<'_>, files: &[Arc<SourceFile>], is_partial: bool) {
        let facts = |file: &Arc<SourceFile>| {
            let facts =
                guarded(&format!("reading `{}`", file.path.display()), &self.events, || frontend.facts(file));
            (file.id, Arc::new(facts.unwrap_or_default()))
        };
        let read = files.iter().take_while(|_| !self.cancel.is_set()).map(facts).collect();
        let follow = || {
            frontend.entries(files, false).iter().map(|entry| frontend.follow(entry, &self.cancel)).collect()
        };
        let sequences =
            if self.cancel.is_set() { None } else { guarded("following paths", &self.events, follow) };
        let report = Report {
            index: self.index.clone(),
            files: read,
            analyses: Default::default(),
            advice: Default::default(),
            sequences: Arc::new(sequences.unwrap_or_default()),
            is_partial,
        };
        if !self.cancel.is_set() {
            _ = self.events.send(Event::Read(self.index.workspace.root.clone(), self.round, report));
        }
    }
}
