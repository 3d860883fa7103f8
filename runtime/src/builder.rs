//! The settings of a monitor.

use std::path::{Path, PathBuf};

use anosy_knowledge::DECISION_STEPS;

use crate::approximations::Approximations;
use crate::{Monitor, Store, store};

/// Settings for a [`Monitor`]. The methods that name a store finish it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    steps: u64,
    cache_bytes: u64,
    approximations: Option<PathBuf>,
}

impl Builder {
    pub(crate) fn new() -> Builder {
        Builder { steps: DECISION_STEPS, cache_bytes: 32 << 20, approximations: None }
    }

    /// The steps of search that one decision may take before its query is refused.
    /// The linter's verdicts are about the default.
    pub fn steps(self, steps: u64) -> Builder {
        Builder { steps, ..self }
    }

    /// About how much memory to spend on decoded records. The default is 32 MiB.
    pub fn cache_bytes(self, cache_bytes: u64) -> Builder {
        Builder { cache_bytes, ..self }
    }

    /// Tracks knowledge as the paper does: by intersecting the boxes that `cargo anosy synth` wrote
    /// to `directory`, usually `.anosy`. A decision then needs no search, but refuses more, and a
    /// query that has no approximation is an [error](crate::Error::NoApproximation).
    pub fn approximations(self, directory: impl AsRef<Path>) -> Builder {
        Builder { approximations: Some(directory.as_ref().to_owned()), ..self }
    }

    /// See [`Monitor::in_memory`].
    pub fn in_memory(self) -> Monitor {
        self.with_store(store::memory::Memory::default())
    }

    /// See [`Monitor::open`].
    ///
    /// # Errors
    /// As there.
    #[cfg(feature = "sqlite")]
    pub fn open(self, path: impl AsRef<Path>) -> Result<Monitor, crate::Error> {
        Ok(self.with_store(store::sqlite::Sqlite::open(path.as_ref())?))
    }

    /// See [`Monitor::connect`].
    ///
    /// # Errors
    /// As there.
    #[cfg(feature = "postgres")]
    pub fn connect(self, url: &str) -> Result<Monitor, crate::Error> {
        Ok(self.with_store(store::postgres::Postgres::connect(url)?))
    }

    /// A monitor on a store of your own.
    pub fn with_store(self, store: impl Store) -> Monitor {
        Monitor::new(
            Box::new(store),
            self.steps,
            self.cache_bytes,
            self.approximations.map(Approximations::new),
        )
    }
}
