//! Reading `.anosy/` for the paper's way of tracking.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError, RwLock};

use anosy_knowledge::{Approximation, DECISION_STEPS, Search};
use anosy_query::Query;

use crate::Error;

/// The approximations in a directory, each read and proved when it is first needed.
pub(crate) struct Approximations {
    directory: PathBuf,
    proved: RwLock<HashMap<Query, Arc<Approximation>>>,
}

impl Approximations {
    pub(crate) fn new(directory: PathBuf) -> Self {
        Approximations { directory, proved: RwLock::default() }
    }

    pub(crate) fn of(&self, query: &Query) -> Result<Arc<Approximation>, Error> {
        if let Some(known) = self.proved.read().unwrap_or_else(PoisonError::into_inner).get(query) {
            return Ok(known.clone());
        }
        let approximation = Arc::new(self.read(query).map_err(|message| Error::NoApproximation { message })?);
        self.proved
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(query.clone(), approximation.clone());
        Ok(approximation)
    }

    /// The approximation with the most boxes.
    fn read(&self, query: &Query) -> Result<Approximation, String> {
        let key = query.key();
        let mut paths = (1..=Approximation::MOST_BOXES)
            .rev()
            .map(|boxes| self.directory.join(Approximation::file_name(&key, boxes)));
        let path = paths.find(|path| path.exists()).or_else(|| self.search(query));
        let path = path
            .ok_or_else(|| format!("`{}` has no approximation of query {key}", self.directory.display()))?;
        let parsed = std::fs::read(&path).map_err(|error| error.to_string()).and_then(|bytes| {
            let approximation = Approximation::from_json(&bytes, query)?;
            prove(&approximation).map(|()| approximation)
        });
        parsed.map_err(|cause| format!("`{}` cannot be used: {cause}", path.display()))
    }

    /// A name is only a hint: another release may have simplified the same query in another way.
    fn search(&self, query: &Query) -> Option<PathBuf> {
        let fitting = std::fs::read_dir(&self.directory).ok()?.flatten().filter_map(|entry| {
            let boxes = Approximation::parse_file_name(entry.file_name().to_str()?)?.1;
            Approximation::parse(&std::fs::read(entry.path()).ok()?)
                .ok()?
                .is_about(query)
                .then(|| (boxes, entry.path()))
        });
        fitting.max().map(|(_, path)| path)
    }
}

/// Z3 proved the file when it was written, but it may have been edited or merged since.
fn prove(approximation: &Approximation) -> Result<(), String> {
    let mut search = Search::fresh(&approximation.query, 50 * DECISION_STEPS);
    approximation.counterexamples(&mut search).into_iter().try_for_each(|(fault, condition)| {
        match search.counter.is_inhabited(condition) {
            Ok(false) => Ok(()),
            Ok(true) => Err(fault.to_owned()),
            Err(_) => Err("its boxes could not be proved without a solver".to_owned()),
        }
    })
}
