//! The work behind the server, off the protocol's thread.
//!
//! One thread, the coordinator, owns all state and only ever does quick things. After an edit it
//! brings the index up to date and starts a reading, which takes the edited files first and then
//! the rest. The terms that a reading finds go to the solvers. A newer edit cancels the reading,
//! and the solvers' work on any term that is no longer there. Advice is sought last, when every site has its verdict.

mod advising;
mod coordinator;
mod inputs;
mod project;
mod projects;
mod reading;
mod solvers;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anosy_lint::{Advice, Analysis, Cancel, Diagnostic, Report};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::watch;

use crate::documents::Document;

/// The server's handle on the engine.
pub(crate) struct Engine {
    events: mpsc::Sender<Event>,
    sent: AtomicU64,
    latest: watch::Receiver<Latest>,
}

/// Something that the client has done.
pub(crate) enum Change {
    /// The document with this identity has a new text, or has been closed.
    Document(PathBuf, Option<Document>),
    /// Files have changed. A manifest that has come or gone can be a member that a glob takes in.
    Disk {
        has_other_manifests: bool,
    },
    Folders {
        added: Vec<PathBuf>,
        removed: Vec<PathBuf>,
    },
}

/// Something to tell the client.
pub(crate) enum Update {
    Results(Arc<Snapshot>),
    /// The workspace with this root is no longer watched.
    Dropped(PathBuf),
    Closed(PathBuf),
    Problem(String),
    Note(String),
    /// How many queries are still to be analysed.
    Backlog(usize),
}

/// A report, with its findings and the buffers that it was made from.
pub(crate) struct Snapshot {
    pub(crate) report: Report,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) documents: Documents,
    /// Whether no more advice will come.
    pub(crate) is_advised: bool,
    /// It is set once any file has changed or been opened since. A cure may edit another file than its site's.
    pub(crate) outdated: Cancel,
}

/// The open documents, by the identity of their paths.
type Documents = Arc<HashMap<PathBuf, Document>>;

enum Event {
    Changed(Change),
    /// A reading of the workspace with this root, started in this round, has got so far.
    Read(PathBuf, u64, Report),
    /// The term with this key has been analysed, unless that was cancelled.
    Analysed(String, Option<Arc<Analysis>>),
    /// That round has this advice so far.
    Advised {
        root: PathBuf,
        round: u64,
        advice: Advice,
        is_last: bool,
    },
    Failed(String),
    Stop(mpsc::Sender<()>),
}

/// What requests are answered from.
#[derive(Default)]
struct Latest {
    /// How many changes have been taken into account.
    received: u64,
    /// The files that are in some workspace, each with the snapshot that has its current text if there is one yet.
    files: HashMap<PathBuf, Option<Arc<Snapshot>>>,
}

impl Engine {
    pub(crate) fn start() -> Result<(Engine, UnboundedReceiver<Update>), String> {
        let ((events, inbox), (outbox, updates), (results, latest)) =
            (mpsc::channel(), unbounded_channel(), watch::channel(Latest::default()));
        let coordinator = coordinator::Coordinator::new(events.clone(), outbox, results)?;
        let thread = std::thread::Builder::new()
            .name("anosy-coordinator".to_owned())
            .stack_size(anosy_lint::STACK_BYTES);
        thread
            .spawn(move || coordinator.run(&inbox))
            .map_err(|error| format!("cannot start a thread: {error}"))?;
        Ok((Engine { events, sent: AtomicU64::new(0), latest }, updates))
    }

    pub(crate) fn send(&self, change: Change) {
        self.sent.fetch_add(1, Ordering::Relaxed);
        _ = self.events.send(Event::Changed(change));
    }

    /// A snapshot that has the current text of a file and `is_ready`, if one comes in time.
    pub(crate) async fn snapshot(
        &self,
        identity: &Path,
        patience: Duration,
        is_ready: impl Fn(&Snapshot) -> bool,
    ) -> Option<Arc<Snapshot>> {
        let (sent, mut latest) = (self.sent.load(Ordering::Relaxed), self.latest.clone());
        let is_settled = |latest: &Latest| {
            latest.received >= sent
                && latest
                    .files
                    .get(identity)
                    .is_none_or(|snapshot| snapshot.as_deref().is_some_and(&is_ready))
        };
        tokio::time::timeout(patience, latest.wait_for(is_settled))
            .await
            .ok()?
            .ok()?
            .files
            .get(identity)?
            .clone()
    }

    /// Cancels all work and waits a moment for it to end: Z3 must not be running when the process exits.
    pub(crate) fn stop(&self) {
        let (stopped, wait) = mpsc::channel();
        _ = self.events.send(Event::Stop(stopped));
        _ = wait.recv_timeout(Duration::from_secs(2));
    }
}

/// Runs `work`, and turns a panic into a message, so that a fault in one query stays there.
fn guarded<T>(what: &str, events: &mpsc::Sender<Event>, work: impl FnOnce() -> T) -> Option<T> {
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    result
        .inspect_err(|_| {
            _ = events.send(Event::Failed(format!("internal error while {what}; please report it")))
        })
        .ok()
}

/// A thread with a queue of jobs. Threads are kept, since the allocator holds on to memory for each new one.
fn worker(name: &'static str) -> Result<rayon::ThreadPool, String> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(anosy_lint::STACK_BYTES);
    builder
        .thread_name(|_| name.to_owned())
        .build()
        .map_err(|error| format!("cannot start a thread: {error}"))
}
