//! Analyses on demand, computed once.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use anosy_knowledge::Approximation;
use anosy_query::digest;

use crate::files::Cache;
use crate::{Analysis, Committed, Problem, Solver, analysis};

/// Raise this whenever the same problem could get another analysis.
const REVISION: u32 = 4;

/// Analyses problems, on any number of threads.
pub struct Analyzer {
    cache: Option<Cache>,
    writes: bool,
    committed: Option<Committed>,
    solver_calls: AtomicUsize,
}

/// A request to stop, which the counter and Z3 both watch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Analyzer {
    /// An analyzer that keeps its results under `cache_directory`, and takes boxes from `committed`.
    pub fn new(cache_directory: Option<PathBuf>, committed: Option<Committed>) -> Analyzer {
        let cache = cache_directory.map(|directory| Cache::new(directory.join(format!("v{REVISION}"))));
        Analyzer { cache, writes: true, committed, solver_calls: AtomicUsize::new(0) }
    }

    /// The same, but it only reads the cache: for queries that may be gone with the next key.
    pub fn without_writing(self) -> Analyzer {
        Analyzer { writes: false, ..self }
    }

    /// The analysis of `problem`, from the cache if it is there. A cancelled one proves less.
    pub fn analyze(&self, problem: &Problem, cancel: &Cancel) -> Analysis {
        let committed =
            self.committed.as_ref().and_then(|committed| committed.read(&problem.query, problem.boxes)?.ok());
        // The entry is part of the key, so that an edit to it is proved again.
        let entry = committed
            .as_ref()
            .and_then(|entry| serde_json::to_string(&entry.outcomes).ok())
            .unwrap_or_default();
        let key = digest(format!("{} {} {entry}", env!("CARGO_PKG_VERSION"), problem.key()).as_bytes());
        if let Some(known) = self.cache.as_ref().and_then(|cache| cache.get(&key)) {
            return known;
        }
        let (analysis, was_stopped) = self.with_solver(cancel, |solver| {
            (analysis::analyze(problem, committed, solver), solver.was_stopped())
        });
        if let Some(cache) = self.cache.as_ref().filter(|_| self.writes && !was_stopped) {
            cache.put(&key, &analysis);
        }
        analysis
    }

    /// Has Z3 prove every claim of `approximation`, or says which one fails.
    pub fn prove(&self, approximation: &Approximation, cancel: &Cancel) -> Result<(), String> {
        self.with_solver(cancel, |solver| crate::proof::prove(approximation, solver))
    }

    /// Runs `work` in a session whose calls are counted.
    fn with_solver<R: Send + Sync>(
        &self,
        cancel: &Cancel,
        work: impl FnOnce(&mut Solver<'_>) -> R + Send + Sync,
    ) -> R {
        Solver::run(cancel, |solver| {
            let result = work(solver);
            self.solver_calls.fetch_add(solver.calls(), Ordering::Relaxed);
            result
        })
    }

    /// How many checks Z3 has been asked for.
    pub fn solver_calls(&self) -> usize {
        self.solver_calls.load(Ordering::Relaxed)
    }
}

impl Cancel {
    /// Asks the work to stop.
    pub fn set(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    /// Whether it has been asked to.
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }

    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }
}
