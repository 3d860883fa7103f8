//! Between the monitor and its store: decoded records, cached and always checked against the store.

use std::collections::HashSet;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use anosy_knowledge::{Knowledge, Tracked};
use anosy_query::{Int, Query};
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::approximations::Approximations;
use crate::record::Record;
use crate::schema::Schema;
use crate::{Error, Store};

pub(crate) struct Ledger {
    pub(crate) store: Box<dyn Store>,
    cache: Cache<Arc<str>, Arc<State>, ByBytes>,
    busy: Mutex<Busy>,
    freed: Condvar,
}

/// The subjects that a thread of this process is deciding about, and how many threads wait.
#[derive(Default)]
struct Busy {
    subjects: HashSet<Arc<str>>,
    waiting: usize,
}

/// A subject's record, and what its answers come to.
pub(crate) struct State {
    pub(crate) record: Record,
    pub(crate) knowledge: Knowledge,
    /// Only if the monitor tracks approximations.
    pub(crate) tracked: Option<Tracked>,
}

/// While this lives, other threads of this process wait to decide about the subject.
/// That only saves them work: [`Store::swap`] is what makes a decision atomic.
pub(crate) struct Turn<'a> {
    ledger: &'a Ledger,
    subject: &'a str,
}

#[derive(Clone)]
struct ByBytes;

impl Ledger {
    pub(crate) fn new(store: Box<dyn Store>, cache_bytes: u64) -> Ledger {
        const USUAL_BYTES: u64 = 8 << 10;
        let cache = Cache::with_weighter(
            (cache_bytes / USUAL_BYTES).clamp(1, 1 << 16) as usize,
            cache_bytes,
            ByBytes,
        );
        Ledger { store, cache, busy: Mutex::default(), freed: Condvar::new() }
    }

    pub(crate) fn turn<'a>(&'a self, subject: &'a Arc<str>) -> Turn<'a> {
        let mut busy = self.busy.lock().unwrap_or_else(PoisonError::into_inner);
        while !busy.subjects.insert(subject.clone()) {
            busy.waiting += 1;
            busy = self.freed.wait(busy).unwrap_or_else(PoisonError::into_inner);
            busy.waiting -= 1;
        }
        Turn { ledger: self, subject }
    }

    /// What the `stored` record of `subject` says, which must be about a secret with this `schema`.
    pub(crate) fn decode(
        &self,
        subject: &Arc<str>,
        stored: Option<String>,
        schema: &Schema,
        approximations: Option<&Approximations>,
    ) -> Result<Arc<State>, Error> {
        let fresh = || {
            let ranges = schema.layout.ranges();
            let tracked = approximations.map(|_| Tracked::new(&ranges));
            Arc::new(State {
                record: Record::new(subject, &schema.header),
                knowledge: Knowledge::new(ranges),
                tracked,
            })
        };
        let Some(stored) = stored else { return Ok(fresh()) };
        // Records only grow, so what was decoded before is usually the start of this one.
        let cached = self
            .cache
            .get(subject)
            .filter(|cached| stored.starts_with(&schema.header) && cached.record.is_start_of(&stored));
        if let Some(current) = cached.as_ref().filter(|cached| cached.record.stored() == Some(&stored)) {
            return Ok(current.clone());
        }
        let state = cached.unwrap_or_else(fresh);
        let (record, answers) = state.record.read_on(stored, &schema.layout)?;
        let (mut knowledge, mut tracked) = (state.knowledge.clone(), state.tracked.clone());
        for answer in answers {
            (knowledge, tracked) =
                learn(&knowledge, tracked.as_ref().zip(approximations), &answer.query, &answer.outcome)?;
        }
        let state = Arc::new(State { record, knowledge, tracked });
        self.cache.insert(subject.clone(), state.clone());
        Ok(state)
    }

    /// Stores `next` durably, unless the store has moved on from `current`.
    pub(crate) fn advance(&self, subject: &Arc<str>, current: &State, next: State) -> Result<bool, Error> {
        let is_swapped = self.store.swap(subject, current.record.stored(), next.record.stored())?;
        if is_swapped {
            self.cache.insert(subject.clone(), Arc::new(next));
        }
        Ok(is_swapped)
    }

    /// Removes the record, readable or not, unless it changes meanwhile.
    pub(crate) fn erase(&self, subject: &str) -> Result<bool, Error> {
        self.cache.remove(subject);
        self.store
            .load(subject)?
            .map_or(Ok(true), |stored| Ok(self.store.swap(subject, Some(&stored), None)?))
    }
}

impl State {
    /// The state after one more answer, which `line` records.
    pub(crate) fn extended(
        &self,
        line: &str,
        query: &Query,
        outcome: &[Int],
        approximations: Option<&Approximations>,
    ) -> Result<State, Error> {
        let (knowledge, tracked) =
            learn(&self.knowledge, self.tracked.as_ref().zip(approximations), query, outcome)?;
        Ok(State { record: self.record.appended(line), knowledge, tracked })
    }
}

fn learn(
    knowledge: &Knowledge,
    tracked: Option<(&Tracked, &Approximations)>,
    query: &Query,
    outcome: &[Int],
) -> Result<(Knowledge, Option<Tracked>), Error> {
    let tracked = tracked.map(|(tracked, approximations)| {
        approximations.of(query).map(|boxes| tracked.learn(&boxes, outcome))
    });
    Ok((knowledge.learn(query, outcome), tracked.transpose()?))
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let mut busy = self.ledger.busy.lock().unwrap_or_else(PoisonError::into_inner);
        busy.subjects.remove(self.subject);
        if busy.waiting > 0 {
            self.ledger.freed.notify_all();
        }
    }
}

impl Weighter<Arc<str>, Arc<State>> for ByBytes {
    fn weight(&self, subject: &Arc<str>, state: &Arc<State>) -> u64 {
        let decoded = state.knowledge.bytes() + state.tracked.as_ref().map_or(0, Tracked::bytes);
        (size_of::<State>() + subject.len() + state.record.stored().map_or(0, str::len) + decoded) as u64
    }
}
