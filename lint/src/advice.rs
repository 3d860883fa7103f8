//! What is worked out after the verdicts: floors, leaks and cures.

use std::sync::Arc;

use anosy_query::{Int, Location};
use anosy_synth_cache::Leak;
use rustc_hash::FxHashMap;

use crate::Fix;

/// The advice that has been found so far.
#[derive(Clone, Default)]
pub struct Advice {
    /// By [`Asked::key`](crate::Asked::key): the floor of each leaf.
    pub(crate) floors: FxHashMap<String, Arc<[Int]>>,
    /// By the keys of the terms that were searched together, with spaces between them. `None` says that none was found.
    pub(crate) leaks: FxHashMap<String, Option<Arc<Leak>>>,
    /// By the place of the site, or of the policy.
    pub(crate) cures: FxHashMap<Location, Arc<[Cure]>>,
}

/// A fix that has been tried on a copy of the source, and does what it says.
#[derive(Clone, Debug)]
pub struct Cure {
    /// The rule whose finding it removes.
    pub rule: &'static str,
    /// What to do and what comes of it, as a clause.
    pub help: String,
    /// The edits.
    pub fix: Fix,
}

impl Advice {
    /// What still holds after an edit that has left the terms which are `is_kept`. Cures do not: their places have moved.
    pub fn carried_over(&self, is_kept: impl Fn(&str) -> bool) -> Advice {
        let (mut floors, mut leaks) = (self.floors.clone(), self.leaks.clone());
        floors.retain(|key, _| is_kept(key));
        leaks.retain(|keys, _| keys.split(' ').all(&is_kept));
        Advice { floors, leaks, cures: FxHashMap::default() }
    }

    /// The cures for the site or the policy at `location`, once they have been sought.
    pub fn cures(&self, location: Location) -> Option<&[Cure]> {
        self.cures.get(&location).map(|cures| &**cures)
    }
}
