//! Analyses on demand, computed once.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use anosy_knowledge::Approximation;
use anosy_query::{Int, Query, digest};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::boxes::Boxes;
use crate::files::Cache;
use crate::solver::Allowance;
use crate::{Analysis, Committed, Leak, Pace, Problem, Solver, Verdict, analysis, leak, refinement};

/// Raise this whenever the same problem could get another analysis.
const REVISION: u32 = 8;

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

    /// The analysis of `problem` without boxes, from the cache if it is there. A cancelled one proves less.
    pub fn judge(&self, problem: &Problem, cancel: &Cancel) -> Analysis {
        self.cached(&problem.key_with(0), cancel, analysis::ALLOWANCE, |solver| {
            let analysis = analysis::analyze(problem, solver);
            // A busy moment must not leave a site without a verdict for good.
            let is_final = !solver.was_late() || analysis.verdict != Verdict::Unknown;
            (analysis, is_final)
        })
    }

    /// `analysis` with its boxes, if it [lacks](Analysis::lacks_boxes) them.
    pub fn add_boxes(
        &self,
        problem: &Problem,
        mut analysis: Analysis,
        pace: Pace,
        cancel: &Cancel,
    ) -> Analysis {
        let Some(example) = analysis.typical.as_ref().filter(|_| analysis.lacks_boxes(problem)) else {
            return analysis;
        };
        let committed =
            self.committed.as_ref().and_then(|committed| committed.read(&problem.query, problem.boxes)?.ok());
        // The entry is part of the key, so that an edit to it is proved again.
        let entry = committed
            .as_ref()
            .and_then(|entry| serde_json::to_string(&entry.outcomes).ok())
            .unwrap_or_default();
        let key = format!("{} {pace:?} {entry}", problem.key());
        let boxes = self.cached(&key, cancel, pace.allowance(problem), |solver| {
            let boxes = Boxes::new(problem, &example.answers.outcomes, committed, pace, solver);
            (boxes, pace == Pace::Brisk || !solver.was_late())
        });
        boxes.add_to(&mut analysis);
        analysis
    }

    /// For each leaf of the secret, a number of its values that remain however often the site is asked.
    pub fn floors(&self, problem: &Problem, cancel: &Cancel) -> Vec<Int> {
        let key = format!("floors {}", problem.key_with(0));
        self.cached(&key, cancel, analysis::ALLOWANCE, |solver| {
            (analysis::floors(problem, solver), !solver.was_late())
        })
    }

    /// Questions at `sites`, which are on one tracked secret, that give one of the `guarded` leaves exactly, or else leave little.
    pub fn leak(&self, sites: &[&Problem], guarded: &[usize], cancel: &Cancel) -> Option<Leak> {
        const MOST_ALONE: usize = 16;
        let key =
            format!("leak {guarded:?} {:?}", sites.iter().map(|site| site.key_with(0)).collect::<Vec<_>>());
        let together = self
            .cached(&key, cancel, analysis::ALLOWANCE, |solver| (leak::search(sites, guarded, solver), true));
        // The search is a guess, so one site alone may get further.
        let open = (0..sites.len()).filter(|site| sites.len() > 1 && sites[*site].is_open()).take(MOST_ALONE);
        let alone = open.filter_map(|site| Some(self.leak(&[sites[site]], guarded, cancel)?.at_site(site)));
        together.into_iter().chain(alone).min_by_key(|leak| leak.rank(guarded))
    }

    /// The analysis of `problem` with the boxes that `.anosy/` would hold.
    pub fn analyze(&self, problem: &Problem, cancel: &Cancel) -> Analysis {
        self.add_boxes(problem, self.judge(problem, cancel), Pace::Patient, cancel)
    }

    /// Has Z3 prove every claim of `approximation`, or says which one fails.
    pub fn prove(&self, approximation: &Approximation, cancel: &Cancel) -> Result<(), String> {
        self.with_solver(cancel, Allowance::PATIENT, |solver| crate::proof::prove(approximation, solver))
    }

    /// Whether the answer of `old` is proved to settle that of `new`, whose first `secrets` variables are the secret's.
    /// `partners` has, for each variable of `old`, the one of `new` that stands for the same.
    pub fn is_settled_by(
        &self,
        new: &Query,
        secrets: usize,
        old: &Query,
        partners: &[Option<usize>],
    ) -> bool {
        self.with_solver(&Cancel::default(), analysis::ALLOWANCE, |solver| {
            refinement::is_settled_by(new, secrets, old, partners, solver)
        })
    }

    /// What the cache has under `key`, or else the result of `work`, which also says whether to keep it.
    fn cached<T: Serialize + DeserializeOwned>(
        &self,
        key: &str,
        cancel: &Cancel,
        allowance: Allowance,
        work: impl FnOnce(&mut Solver<'_>) -> (T, bool),
    ) -> T {
        let key = digest(format!("{} {key}", env!("CARGO_PKG_VERSION")).as_bytes());
        self.cache.as_ref().and_then(|cache| cache.get(&key)).unwrap_or_else(|| {
            let (result, is_final) = self.with_solver(cancel, allowance, work);
            if let Some(cache) = self.cache.as_ref().filter(|_| self.writes && is_final && !cancel.is_set()) {
                cache.put(&key, &result);
            }
            result
        })
    }

    /// Runs `work` in a session whose calls are counted.
    fn with_solver<R>(
        &self,
        cancel: &Cancel,
        allowance: Allowance,
        work: impl FnOnce(&mut Solver<'_>) -> R,
    ) -> R {
        let mut solver = Solver::new(cancel, allowance);
        let result = work(&mut solver);
        self.solver_calls.fetch_add(solver.calls(), Ordering::Relaxed);
        result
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
