//! What a monitor does with a question: load, check, record, answer.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use anosy_knowledge::{Decision, Inquiry, Knowledge, Search, cells};
use anosy_query::{Cell, Grid, Int, Interval, Outcome, Query, Value};

use crate::approximations::Approximations;
use crate::handle::Handle;
use crate::ledger::Ledger;
use crate::question::Question;
use crate::state::State;
use crate::store::PATIENCE;
use crate::turns::{Turn, Turns};
use crate::{Error, Reason, Refusal, Size, StoreError, held, record};

/// What the clones of a monitor share.
pub(crate) struct Judge {
    pub(crate) ledger: Ledger,
    /// The threads of a process write to a subject one by one. That saves work and connections,
    /// but it is [`Store::swap`](crate::Store::swap) that makes a decision atomic.
    pub(crate) turns: Turns<Arc<str>>,
    pub(crate) place: Place,
    pub(crate) steps: u64,
    pub(crate) approximations: Option<Approximations>,
}

/// Where the records are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Memory,
    /// SQLite or PostgreSQL.
    Database,
    /// The program's own store.
    Elsewhere,
}

/// What the store had for a subject a moment ago, if it has been asked. It serves for one attempt.
#[derive(Default)]
pub(crate) struct Loaded(Option<Result<Option<String>, StoreError>>);

/// A secret with the judge that has it in its care.
#[derive(Clone)]
pub(crate) struct Charge {
    pub(crate) judge: Arc<Judge>,
    pub(crate) handle: Handle,
}

/// Leave to give one of some answers.
struct Permit {
    outcomes: Vec<Outcome>,
    /// The query in its stored form, unless the answer is already known.
    to_record: Option<String>,
}

/// How often a decision is made again because another process changed the record meanwhile.
/// Each time the record has grown, so a tracked subject runs out of answers before a caller runs out of attempts.
const ATTEMPTS: usize = record::MOST_ANSWERS + 2;

/// Does `work` on each of `secrets`, after one round trip to each of their stores.
pub(crate) fn each<T>(secrets: &[Charge], mut work: impl FnMut(&Judge, &Handle, Loaded) -> T) -> Vec<T> {
    let mut loaded: Vec<Loaded> = secrets.iter().map(|_| Loaded::default()).collect();
    let mut pending: Vec<usize> =
        (0..secrets.len()).filter(|own| secrets[*own].handle.schema.is_stored()).collect();
    while let Some(judge) = pending.first().map(|first| &secrets[*first].judge) {
        let mut batch: Vec<usize> =
            pending.extract_if(.., |own| Arc::ptr_eq(&secrets[*own].judge, judge)).collect();
        // A subject that comes up again must see what its first turn wrote.
        let mut seen = HashSet::with_capacity(batch.len());
        batch.retain(|own| seen.insert(&*secrets[*own].handle.subject));
        let subjects: Vec<&str> = batch.iter().map(|own| &*secrets[*own].handle.subject).collect();
        match judge.ledger.store.load_all(&subjects) {
            Ok(records) if records.len() == batch.len() => {
                batch.iter().zip(records).for_each(|(own, record)| loaded[*own].0 = Some(Ok(record)))
            }
            failed => {
                let error = failed
                    .err()
                    .unwrap_or_else(|| StoreError::new("`load_all` must give one result for each subject"));
                batch.iter().for_each(|own| loaded[*own].0 = Some(Err(error.again())));
            }
        }
    }
    secrets.iter().zip(loaded).map(|(Charge { judge, handle }, loaded)| work(judge, handle, loaded)).collect()
}

/// Answers a question about one secret, or about two with cells.
pub(crate) fn ask(secrets: &[Charge], question: &Question) -> Result<Value, Error> {
    if let [Charge { judge, handle }] = secrets {
        return judge.ask(handle, question, Loaded::default());
    }
    let result = answer_from_cells(secrets, question);
    secrets.iter().for_each(|secret| log(&secret.handle, question, result.as_ref().map(|_| false)));
    result
}

/// The refusal or the error that [`ask`] would give.
pub(crate) fn rehearse(secrets: &[Charge], question: &Question) -> Result<(), Error> {
    match secrets {
        [Charge { judge, handle }] if handle.schema.grid.is_none() => {
            let state = judge.state(handle, &mut Loaded::default())?;
            judge.decide(&state, &mut state.knowledge.inquire(&question.query), handle, question).map(drop)
        }
        // Even this tells of a cell, so the cell must be held from now on.
        _ => answer_from_cells(secrets, question).map(drop),
    }
}

fn answer_from_cells(secrets: &[Charge], question: &Question) -> Result<Value, Error> {
    let reaches = each(secrets, Judge::reach).into_iter().collect::<Result<Vec<_>, _>>()?;
    let first = secrets.first().ok_or_else(|| internal("a site has no secret"))?;
    first.judge.answer_within(&reaches.concat(), &first.handle, question)
}

impl Judge {
    pub(crate) fn ask(&self, handle: &Handle, question: &Question, loaded: Loaded) -> Result<Value, Error> {
        let result = match handle.schema.grid {
            Some(_) => self
                .reach(handle, loaded)
                .and_then(|reach| self.answer_within(&reach, handle, question))
                .map(|answer| (answer, false)),
            None => self.answer_and_record(handle, question, loaded),
        };
        log(handle, question, result.as_ref().map(|(_, recorded)| *recorded));
        result.map(|(answer, _)| answer)
    }

    /// The middle candidate of the subject's cell.
    pub(crate) fn coarse(&self, handle: &Handle, loaded: Loaded) -> Result<Value, Error> {
        let (_, cell) = self.cell(handle, loaded)?;
        Ok(handle.schema.layout.decode(&Grid::middle(&cell)))
    }

    pub(crate) fn remaining(&self, handle: &Handle) -> Result<Size, Error> {
        if handle.schema.grid.is_some() {
            let (grid, cell) = self.cell(handle, Loaded::default())?;
            return Ok(Size(anosy_knowledge::Size::exact(grid.size(&cell))));
        }
        let state = self.state(handle, &mut Loaded::default())?;
        Ok(remaining(&state.knowledge, &handle.schema.everything, self.steps))
    }

    /// Says whether there was a record.
    pub(crate) fn erase(&self, subject: &str, event: &str) -> Result<bool, Error> {
        let _turn = self.turn(&subject.into())?;
        for _ in 0..ATTEMPTS {
            if let Some(existed) = self.ledger.erase(subject)? {
                tracing::info!(target: "anosy", subject, "{event}");
                return Ok(existed);
            }
        }
        Err(contended())
    }

    fn turn(&self, subject: &Arc<str>) -> Result<Turn<'_, Arc<str>>, StoreError> {
        let turn = self
            .turns
            .take(subject.clone(), if self.place == Place::Memory { Duration::MAX } else { PATIENCE });
        turn.ok_or_else(|| StoreError::new(format!("earlier callers kept the subject busy for {PATIENCE:?}")))
    }

    /// The subject's cell, once the store has it. Nothing else reads a secret that has cells.
    fn cell(&self, handle: &Handle, mut loaded: Loaded) -> Result<(&'static Grid, Cell), Error> {
        let Handle { subject, schema, .. } = handle;
        let grid = schema.grid.as_ref().ok_or_else(|| internal("the secret has no cells"))?;
        let point = handle.point()?;
        if !grid.has_margins() {
            return Ok((grid, grid.cell_of(&point)));
        }
        let mut turn = None;
        for _ in 0..ATTEMPTS {
            let stored = self.stored(subject, &mut loaded)?;
            let (cell, changed) =
                held::hold(subject, schema, grid, &point, stored.as_deref(), self.place == Place::Memory)?;
            if changed.is_some() && turn.is_none() {
                turn = Some(self.turn(subject)?);
            }
            if changed.is_none() || self.ledger.store.swap(subject, stored.as_deref(), changed.as_deref())? {
                return Ok((grid, cell));
            }
        }
        Err(contended())
    }

    fn reach(&self, handle: &Handle, loaded: Loaded) -> Result<Vec<Interval>, Error> {
        self.cell(handle, loaded).map(|(grid, cell)| grid.reach(&cell))
    }

    fn answer_within(
        &self,
        reach: &[Interval],
        handle: &Handle,
        question: &Question,
    ) -> Result<Value, Error> {
        match cells::decide(&question.query, reach, self.steps) {
            Decision::Known(outcome) => Ok(Value::from_outcome(&question.result, &outcome)),
            Decision::Refuse(refusal) => {
                Err(Error::Refused(Refusal::new(refusal, Reason::Budget, &handle.policy, &question.result)))
            }
            Decision::Answer(_) => Err(internal("a cell has several answers")),
        }
    }

    /// The answer about a tracked secret, and whether it had to be recorded.
    fn answer_and_record(
        &self,
        handle: &Handle,
        question: &Question,
        mut loaded: Loaded,
    ) -> Result<(Value, bool), Error> {
        let secret = handle.point()?;
        let _turn = self.turn(&handle.subject)?;
        // A swap checks the record anyway. So while this process alone writes to it, an answer needs no read.
        let is_worth_guessing = self.place == Place::Database && loaded.0.is_none();
        let cached = is_worth_guessing.then(|| self.ledger.cached(&handle.subject, handle.schema)).flatten();
        if let Some(state) = cached.filter(|state| !state.is_shared) {
            match self.attempt(&state, &secret, handle, question).transpose() {
                Some(recorded @ (Ok((_, true)) | Err(Error::Store(_)))) => return recorded,
                Some(unrecorded) => {
                    let stored = self.ledger.store.load(&handle.subject)?;
                    if stored.as_deref() == state.record.stored() {
                        return unrecorded;
                    }
                    loaded = Loaded(Some(Ok(stored)));
                }
                None => {}
            }
        }
        for _ in 0..ATTEMPTS {
            if let Some(answer) =
                self.attempt(&*self.state(handle, &mut loaded)?, &secret, handle, question)?
            {
                return Ok(answer);
            }
        }
        Err(contended())
    }

    /// `None` if the answer had to be recorded, and the store has moved on from `state`.
    fn attempt(
        &self,
        state: &State,
        secret: &[Int],
        handle: &Handle,
        question: &Question,
    ) -> Result<Option<(Value, bool)>, Error> {
        if !state.knowledge.contains(secret) {
            return Err(Error::SecretChanged);
        }
        let mut inquiry = state.knowledge.inquire(&question.query);
        let permit = self.decide(state, &mut inquiry, handle, question)?;
        let outcome = question.query.evaluate(secret).filter(|outcome| permit.outcomes.contains(outcome));
        let outcome = outcome.ok_or_else(|| internal("the check missed an answer"))?;
        let answer = Value::from_outcome(&question.result, &outcome);
        let Some(query) = permit.to_record else { return Ok(Some((answer, false))) };
        let line = record::answer_line(question, &query, &answer, &outcome);
        let next = state.extended(
            &handle.subject,
            &line,
            (inquiry, &question.query, &outcome),
            self.approximations.as_ref(),
        );
        Ok(self.ledger.advance(&handle.subject, state, next)?.then_some((answer, true)))
    }

    /// The one check, and the limit on a record. Neither is given the secret.
    fn decide(
        &self,
        state: &State,
        inquiry: &mut Inquiry<'_>,
        handle: &Handle,
        question: &Question,
    ) -> Result<Permit, Error> {
        let mut policy = Cow::Borrowed(&*handle.policy);
        if !state.inherited.is_empty() {
            policy.to_mut().clauses.extend_from_slice(&state.inherited);
        }
        let approximation = self.approximations.as_ref().map(|all| all.of(&question.query)).transpose()?;
        let (decision, unproved) = match (approximation, &state.tracked) {
            (Some(approximation), Some(tracked)) => {
                (tracked.decide(&approximation, &policy), Reason::Imprecise)
            }
            _ => (inquiry.decide(&policy, self.steps), Reason::Budget),
        };
        match decision {
            Decision::Known(outcome) => Ok(Permit { outcomes: vec![outcome], to_record: None }),
            Decision::Answer(outcomes) => {
                if let Some(clause) = &state.unweighable {
                    let message = format!(
                        "the subject's record is also under the policy {clause}, which `{}` cannot check without that type's fields and prior",
                        handle.schema.layout.ty()
                    );
                    return Err(Error::Unsupported { message });
                }
                let query =
                    state.record.admit(&question.query).ok_or(Error::Refused(Refusal::RECORD_FULL))?;
                Ok(Permit { outcomes, to_record: Some(query) })
            }
            Decision::Refuse(refusal) => {
                Err(Error::Refused(Refusal::new(refusal, unproved, &policy, &question.result)))
            }
        }
    }

    fn state(&self, handle: &Handle, loaded: &mut Loaded) -> Result<Arc<State>, Error> {
        let stored = self.stored(&handle.subject, loaded)?;
        self.ledger.decode(&handle.subject, stored, handle.schema, self.approximations.as_ref())
    }

    fn stored(&self, subject: &str, loaded: &mut Loaded) -> Result<Option<String>, StoreError> {
        loaded.0.take().unwrap_or_else(|| self.ledger.store.load(subject))
    }
}

/// The size of `knowledge`, for a monitor with these `steps`. `everything` is the query that asks nothing.
pub(crate) fn remaining(knowledge: &Knowledge, everything: &Query, steps: u64) -> Size {
    // Counting all candidates is harder than finding enough of them.
    const DECISIONS: u64 = 20;
    let Search { mut counter, candidates, .. } =
        knowledge.search(everything, steps.saturating_mul(DECISIONS));
    Size(counter.count(candidates, None))
}

/// `result` says whether the answer was recorded.
fn log(handle: &Handle, question: &Question, result: Result<bool, &Error>) {
    let (subject, file, line) = (&*handle.subject, question.file, question.line);
    match result {
        Ok(recorded) => tracing::debug!(target: "anosy", subject, file, line, recorded, "answered"),
        Err(Error::Refused(refusal)) => {
            tracing::info!(target: "anosy", subject, file, line, %refusal, "refused")
        }
        Err(error) => tracing::warn!(target: "anosy", subject, file, line, %error, "failed"),
    }
}

fn contended() -> Error {
    StoreError::new(format!(
        "other processes changed the subject's record {ATTEMPTS} times in a row; try again"
    ))
    .into()
}

fn internal(cause: &str) -> Error {
    Error::Internal { message: cause.to_owned() }
}
