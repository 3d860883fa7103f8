//! Seeking advice, on a thread of its own, once a whole reading has its verdicts.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use anosy_lint::{Adviser, Analyzer, Cancel, Location, Report};

use super::{Event, guarded};

pub(super) struct Advising {
    pub(super) report: Report,
    /// The files that are open. The others need only what a finding can come of.
    pub(super) open: Vec<u32>,
    /// For open files, and for the others.
    pub(super) analyzers: [Arc<Analyzer>; 2],
    pub(super) round: u64,
    pub(super) cancel: Cancel,
    pub(super) events: Sender<Event>,
}

impl Advising {
    /// Sends what it has after each stage: what is open comes first, and its findings before its fixes.
    pub(super) fn run(mut self) {
        let root: PathBuf = self.report.index.workspace.root.clone();
        let [passing, lasting] =
            self.analyzers.each_ref().map(|analyzer| Adviser { analyzer, cancel: &self.cancel });
        let is_open = |place: Location| self.open.contains(&place.file);
        let stages: [&dyn Fn(&mut Report); 4] = [
            &|report| {
                passing.add_leaks(report, is_open);
                passing.add_floors(report, is_open);
            },
            &|report| passing.add_cures(report, is_open),
            &|report| passing.add_joint_leaks(report, |secret| is_open(secret.location)),
            &|report| lasting.add_leaks(report, |_| true),
        ];
        for (position, stage) in stages.iter().enumerate().take_while(|_| !self.cancel.is_set()) {
            guarded("seeking advice", &self.events, || stage(&mut self.report));
            let (advice, is_last) = (self.report.advice.clone(), position + 1 == stages.len());
            _ = self.events.send(Event::Advised { root: root.clone(), round: self.round, advice, is_last });
        }
    }
}
