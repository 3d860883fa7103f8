//! The monitor: load, check, record, answer.

use std::fmt;
use std::sync::Arc;

use anosy_knowledge::{Decision, Search};
use anosy_query::Value;

use crate::approximations::Approximations;
use crate::ledger::{Ledger, State};
use crate::protected::Handle;
use crate::record::{self, Entry};
use crate::support::site::Question;
use crate::{Builder, Error, Protected, Reason, Refusal, Size, Store, StoreError, Unprotectable};

/// Keeps the answers given about each subject, and decides which further ones may be given.
///
/// It is cheap to clone and can be shared between threads. Monitors on the same database, in any
/// number of processes, act as one.
#[derive(Clone)]
pub struct Monitor(Arc<Shared>);

struct Shared {
    ledger: Ledger,
    steps: u64,
    approximations: Option<Approximations>,
}

/// How often a decision is made again because another process recorded an answer meanwhile.
const ATTEMPTS: usize = 64;

impl Monitor {
    /// A monitor that forgets everything when it is dropped, which gives an observer a fresh budget.
    pub fn in_memory() -> Monitor {
        Monitor::builder().in_memory()
    }

    /// A monitor on the SQLite database at `path`, which is created if need be.
    ///
    /// # Errors
    /// If the file cannot be opened, is damaged, or is in the format of a later release.
    #[cfg(feature = "sqlite")]
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Monitor, Error> {
        Monitor::builder().open(path)
    }

    /// A monitor on the PostgreSQL database at `url`, in which it creates its tables if need be.
    ///
    /// With TLS the server's certificate is always verified: against the file that `sslrootcert`
    /// names in the URL, or else against the system's roots.
    ///
    /// # Errors
    /// If the database cannot be reached, or is in the format of a later release.
    #[cfg(feature = "postgres")]
    pub fn connect(url: &str) -> Result<Monitor, Error> {
        Monitor::builder().connect(url)
    }

    /// Starts on a monitor with other settings.
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// Takes a secret into the monitor's care. This does not touch the store.
    ///
    /// Answers add up by `subject` alone, so one secret must always get the same subject.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if a field is outside its declared range.
    pub fn protect<H: Unprotectable>(
        &self,
        subject: impl AsRef<str>,
        secret: H,
    ) -> Result<Protected<H::Secret>, Error> {
        Protected::new(self.clone(), subject.as_ref(), secret)
    }

    /// The answers on record for `subject`, oldest first. Answers that were already known are not recorded.
    ///
    /// # Errors
    /// If the record cannot be read.
    pub fn history(&self, subject: impl AsRef<str>) -> Result<Vec<Entry>, Error> {
        let subject = subject.as_ref();
        let stored = self.0.ledger.store.load(subject)?;
        Ok(stored.map(|text| record::history(subject, &text)).transpose()?.unwrap_or_default())
    }

    /// Declares that `subject` has a new secret, about which nothing has been answered.
    ///
    /// This grants a fresh budget. It is sound only as far as the new value is unrelated to the old,
    /// so never let the asker cause it.
    ///
    /// # Errors
    /// If the store fails.
    pub fn renew(&self, subject: impl AsRef<str>) -> Result<(), Error> {
        self.erase(subject.as_ref(), "renewed")
    }

    /// Erases the record of `subject`, as when its owner asks for that.
    ///
    /// Those who got the answers still know them. If the same secret is ever protected again, the
    /// old answers and the new ones together can break the policy.
    ///
    /// # Errors
    /// If the store fails.
    pub fn forget(&self, subject: impl AsRef<str>) -> Result<(), Error> {
        self.erase(subject.as_ref(), "forgotten")
    }

    pub(crate) fn new(
        store: Box<dyn Store>,
        steps: u64,
        cache_bytes: u64,
        approximations: Option<Approximations>,
    ) -> Monitor {
        Monitor(Arc::new(Shared { ledger: Ledger::new(store, cache_bytes), steps, approximations }))
    }

    pub(crate) fn ask(&self, handle: &Handle, question: &Question) -> Result<Value, Error> {
        let result = self.answer(handle, question);
        let (subject, file, line) = (&*handle.subject, question.file, question.line);
        match &result {
            Ok((_, recorded)) => tracing::debug!(target: "anosy", subject, file, line, recorded, "answered"),
            Err(Error::Refused(refusal)) => {
                tracing::info!(target: "anosy", subject, file, line, %refusal, "refused")
            }
            Err(error) => tracing::warn!(target: "anosy", subject, file, line, %error, "failed"),
        }
        result.map(|(answer, _)| answer)
    }

    pub(crate) fn would_answer(&self, handle: &Handle, question: &Question) -> Result<bool, Error> {
        match self.decide(&*self.load(handle)?, handle, question) {
            Ok(_) => Ok(true),
            Err(Error::Refused(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }

    pub(crate) fn remaining(&self, handle: &Handle) -> Result<Size, Error> {
        // Counting all candidates is harder than finding enough of them.
        const DECISIONS: u64 = 20;
        let everything = anosy_query::Query::of_layout(&handle.schema.layout);
        let Search { mut counter, candidates, .. } =
            self.load(handle)?.knowledge.search(&everything, self.0.steps.saturating_mul(DECISIONS));
        Ok(Size(counter.count(candidates, None)))
    }

    /// The answer, and whether it had to be recorded.
    fn answer(&self, handle: &Handle, question: &Question) -> Result<(Value, bool), Error> {
        let secret = handle.point()?;
        let _turn = self.0.ledger.turn(&handle.subject);
        for _ in 0..ATTEMPTS {
            let state = self.load(handle)?;
            if !state.knowledge.contains(&secret) {
                return Err(Error::SecretChanged);
            }
            let permit = self.decide(&state, handle, question)?;
            let outcome =
                question.query.evaluate(&secret).filter(|outcome| permit.outcomes.contains(outcome));
            let outcome = outcome.ok_or_else(|| Error::Unsupported {
                message: "internal error: the check missed an answer".to_owned(),
            })?;
            let answer = Value::from_outcome(&question.result, &outcome);
            let Some(query) = permit.to_record else { return Ok((answer, false)) };
            let line = record::line(question, &query, &answer, &outcome);
            let next = state.extended(&line, &question.query, &outcome, self.0.approximations.as_ref())?;
            if self.0.ledger.advance(&handle.subject, &state, next)? {
                return Ok((answer, true));
            }
        }
        Err(contended())
    }

    /// The one check, and the limit on a record. Neither is given the secret.
    fn decide(&self, state: &State, handle: &Handle, question: &Question) -> Result<Permit, Error> {
        let (decision, unproved) = match (&self.0.approximations, &state.tracked) {
            (Some(approximations), Some(tracked)) => {
                (tracked.decide(&*approximations.of(&question.query)?, &handle.policy), Reason::Imprecise)
            }
            _ => (state.knowledge.decide(&question.query, &handle.policy, self.0.steps), Reason::Budget),
        };
        match decision {
            Decision::Known(outcome) => Ok(Permit { outcomes: vec![outcome], to_record: None }),
            Decision::Answer(outcomes) => {
                let query =
                    state.record.admit(&question.query).ok_or(Error::Refused(Refusal::RECORD_FULL))?;
                Ok(Permit { outcomes, to_record: Some(query) })
            }
            Decision::Refuse(refusal) => {
                Err(Error::Refused(Refusal::new(refusal, unproved, &handle.policy, &question.result)))
            }
        }
    }

    fn load(&self, handle: &Handle) -> Result<Arc<State>, Error> {
        self.0.ledger.load(&handle.subject, handle.schema, self.0.approximations.as_ref())
    }

    fn erase(&self, subject: &str, event: &str) -> Result<(), Error> {
        for _ in 0..ATTEMPTS {
            if self.0.ledger.erase(subject)? {
                tracing::info!(target: "anosy", subject, "{event}");
                return Ok(());
            }
        }
        Err(contended())
    }
}

/// Leave to give one of some answers.
struct Permit {
    outcomes: Vec<anosy_query::Outcome>,
    /// The query in its stored form, unless the answer is already known.
    to_record: Option<String>,
}

fn contended() -> Error {
    StoreError::new(format!(
        "other processes changed the subject's record {ATTEMPTS} times in a row; try again"
    ))
    .into()
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("steps", &self.0.steps).finish_non_exhaustive()
    }
}
