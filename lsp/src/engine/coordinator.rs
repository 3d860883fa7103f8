//! The thread that owns the engine's state.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use tokio::sync::mpsc::UnboundedSender;
use tokio::sync::watch;

use super::project::Project;
use super::projects::{Projects, Scrutiny};
use super::solvers::Solvers;
use super::{Change, Documents, Event, Latest, Update};

/// How often the disk is looked at, for the clients that watch no files.
const POLL: Duration = Duration::from_secs(2);
/// How soon held-back results and progress are looked at again.
const TICK: Duration = Duration::from_millis(50);
/// Work that ends sooner than this shows no progress.
const QUIET: Duration = Duration::from_millis(250);

pub(super) struct Coordinator {
    events: Sender<Event>,
    updates: UnboundedSender<Update>,
    latest: watch::Sender<Latest>,
    received: u64,
    documents: Documents,
    projects: Projects,
    solvers: Solvers,
    /// Since when there have been queries to analyse.
    busy_since: Option<Instant>,
    /// How many of them the client was last told of.
    shown_backlog: usize,
}

/// What a batch of events calls for.
#[derive(Default)]
struct Todo {
    refresh: bool,
    scrutiny: Scrutiny,
    edited: Vec<PathBuf>,
}

impl Coordinator {
    pub(super) fn new(
        events: Sender<Event>,
        updates: UnboundedSender<Update>,
        latest: watch::Sender<Latest>,
    ) -> Result<Coordinator, String> {
        let (solvers, projects) = (Solvers::new(events.clone())?, Projects::new(updates.clone()));
        Ok(Coordinator {
            events,
            updates,
            latest,
            received: 0,
            documents: Documents::default(),
            projects,
            solvers,
            busy_since: None,
            shown_backlog: 0,
        })
    }

    pub(super) fn run(mut self, inbox: &Receiver<Event>) {
        let mut polled = Instant::now();
        loop {
            let first = inbox.recv_timeout(if self.busy_since.is_some() { TICK } else { POLL }).ok();
            let mut todo = Todo::default();
            if polled.elapsed() >= POLL {
                (todo.refresh, todo.scrutiny, polled) = (true, Scrutiny::Targets, Instant::now());
            }
            for event in first.into_iter().chain(inbox.try_iter()) {
                if let Some(stopped) = self.take(event, &mut todo) {
                    self.stop(inbox);
                    return stopped.send(()).unwrap_or_default();
                }
            }
            let events = self.events.clone();
            super::guarded("reading the workspace", &events, || self.act(&todo));
        }
    }

    /// Takes note of `event`. If it is the order to stop, returns where to say that it is done.
    fn take(&mut self, event: Event, todo: &mut Todo) -> Option<Sender<()>> {
        match event {
            Event::Changed(change) => {
                (self.received, todo.refresh) = (self.received + 1, true);
                match change {
                    Change::Document(identity, Some(document)) => {
                        Arc::make_mut(&mut self.documents).insert(identity.clone(), document);
                        todo.edited.push(identity);
                    }
                    Change::Document(identity, None) => {
                        Arc::make_mut(&mut self.documents).remove(&identity);
                        _ = self.updates.send(Update::Closed(identity));
                    }
                    Change::Disk { has_other_manifests: true } => todo.scrutiny = Scrutiny::Reload,
                    Change::Disk { .. } => todo.scrutiny = todo.scrutiny.max(Scrutiny::Targets),
                    Change::Folders { added, removed } => self.projects.change_folders(added, &removed),
                }
            }
            Event::Read(root, round, report) => self
                .projects
                .all
                .iter_mut()
                .filter(|project| project.root() == root)
                .for_each(|project| project.take_reading(round, report.clone())),
            Event::Analysed(key, analysis) => {
                self.solvers.finished(&key);
                analysis.iter().for_each(|analysis| {
                    self.projects.all.iter_mut().for_each(|project| project.take_analysis(&key, analysis))
                });
            }
            Event::Advised { root, round, advice, is_last } => {
                let mut projects = self.projects.all.iter_mut();
                projects
                    .find(|project| project.root() == root)
                    .into_iter()
                    .for_each(|project| project.take_advice(round, &advice, is_last));
            }
            Event::Failed(message) => _ = self.updates.send(Update::Problem(message)),
            Event::Stop(stopped) => return Some(stopped),
        }
        None
    }

    fn act(&mut self, todo: &Todo) {
        if todo.refresh {
            self.projects.discover(&self.documents, todo.scrutiny);
            self.projects
                .all
                .iter_mut()
                .for_each(|project| project.refresh(&self.documents, &todo.edited, &self.events));
            self.projects.adopt_strays(&self.documents, &self.events);
        }
        let jobs: Vec<_> = self.projects.all.iter().flat_map(|project| project.jobs()).collect();
        self.solvers.schedule(&jobs);
        self.projects.all.iter_mut().for_each(|project| project.advise(&self.events));
        for snapshot in self.projects.all.iter_mut().filter_map(|project| project.results_due()) {
            _ = self.updates.send(Update::Results(snapshot));
        }
        let files = self.projects.all.iter().flat_map(|project| project.current_files()).collect();
        self.latest.send_replace(Latest { received: self.received, files });

        self.busy_since = (!jobs.is_empty()).then(|| self.busy_since.unwrap_or_else(Instant::now));
        let shown =
            if self.busy_since.is_some_and(|since| since.elapsed() >= QUIET) { jobs.len() } else { 0 };
        if std::mem::replace(&mut self.shown_backlog, shown) != shown {
            _ = self.updates.send(Update::Backlog(shown));
        }
    }

    fn stop(&mut self, inbox: &Receiver<Event>) {
        self.projects.all.drain(..).for_each(Project::stop);
        self.solvers.schedule(&[]);
        while !self.solvers.is_idle()
            && let Ok(event) = inbox.recv()
        {
            self.take(event, &mut Todo::default());
        }
    }
}
