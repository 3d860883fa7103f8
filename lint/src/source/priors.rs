//! Policies with priors, kept from one reading to the next. A large table takes too long to read at each key.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use anosy_knowledge::Policy;
use anosy_query::{Grid, limits};
use rustc_hash::FxHashMap;

use super::stamp::Stamp;

/// A policy applied to a type.
#[derive(Clone)]
pub(crate) struct Applied {
    pub(crate) policy: Policy,
    pub(crate) grid: Option<Arc<Grid>>,
    /// Why the type cannot have those cells.
    pub(crate) fault: Option<String>,
}

/// A type's file and its name.
type Owner = (u32, String);

/// The latest result for each type, with all that it was made from.
type Kept = FxHashMap<Owner, (String, Arc<OnceLock<Result<Applied, String>>>)>;

/// The priors of one index.
#[derive(Default)]
pub(crate) struct Priors {
    kept: Arc<Mutex<Kept>>,
    /// The tables that have been read for it.
    read: Mutex<Vec<(PathBuf, Stamp)>>,
}

impl Priors {
    /// Those of a later index.
    pub(crate) fn next(&self) -> Priors {
        Priors { kept: self.kept.clone(), read: Mutex::default() }
    }

    /// Those of an index with edits that are only tried, whose results must not take the place of these.
    pub(crate) fn forked(&self) -> Priors {
        let kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner).clone();
        Priors { kept: Arc::new(kept.into()), read: Mutex::default() }
    }

    /// What `make` gives, or gave for the same `inputs`.
    pub(crate) fn of(
        &self,
        owner: Owner,
        inputs: String,
        make: impl FnOnce() -> Result<Applied, String>,
    ) -> Result<Applied, String> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let (known, result) = kept.entry(owner).or_default();
        if *known != inputs {
            (*known, *result) = (inputs, Arc::default());
        }
        let result = result.clone();
        drop(kept);
        result.get_or_init(make).clone()
    }

    /// The same, where `make` also needs the file at `path`.
    pub(crate) fn of_file(
        &self,
        owner: Owner,
        inputs: String,
        path: &Path,
        make: impl FnOnce(Result<Vec<u8>, String>) -> Result<Applied, String>,
    ) -> Result<Applied, String> {
        let stamp = Stamp::of(path);
        self.read.lock().unwrap_or_else(PoisonError::into_inner).push((path.to_owned(), stamp.clone()));
        self.of(owner, format!("{inputs} {stamp:?}"), || {
            make(match stamp {
                Stamp::Unreadable(cause) => Err(cause),
                Stamp::Disk(_, length) if length > limits::PRIOR_BYTES as u64 => {
                    Err(format!("the file goes past the limit of {} MiB", limits::PRIOR_BYTES >> 20))
                }
                _ => std::fs::read(path).map_err(|error| error.to_string()),
            })
        })
    }

    /// Whether each table is still as it was read.
    pub(crate) fn are_current(&self) -> bool {
        self.read
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .all(|(path, stamp)| Stamp::of(path) == *stamp)
    }
}
