//! What `cargo anosy store` calls. It has no secret type at hand, so it goes by the declarations on record.
#![expect(missing_docs, reason = "hidden from users")]

use anosy_knowledge::{DECISION_STEPS, Knowledge};
use anosy_query::Query;

use crate::carry::only_valid;
use crate::record::{self, Answer, Contents};
use crate::store::IfMissing;
use crate::store::postgres::Postgres;
use crate::store::sqlite::Sqlite;
use crate::{Entry, Error, Monitor, Size, held, judge};

pub struct Operator(Monitor);

/// What a store holds for one subject.
pub enum Stored {
    Answers(History),
    /// The first index of the cell along each field with a margin.
    Cell(Vec<(String, Option<String>)>),
}

pub struct History(Vec<Answer>);

/// An answer, with the type and the clauses under which it was given. Version 1 has neither.
pub struct Given {
    pub entry: Entry,
    pub secret: Option<String>,
    pub policy: Vec<String>,
}

impl Operator {
    /// Opens an existing store, and creates nothing. `location` is a connection string or a file.
    pub fn open(location: &str) -> Result<Operator, Error> {
        let is_url = location.contains("://");
        let builder = Monitor::builder().cache_bytes(0);
        Ok(Operator(if is_url || (location.contains('=') && !std::path::Path::new(location).exists()) {
            builder.with_store(Postgres::connect(location, IfMissing::Fail)?)
        } else {
            builder.with_store(Sqlite::open(location.as_ref(), IfMissing::Fail)?)
        }))
    }

    pub fn list(
        &self,
        prefix: &str,
        from: Option<&str>,
        most: usize,
    ) -> Result<(Vec<String>, Option<String>), Error> {
        Ok(self.0.0.ledger.store.list(prefix, from, most)?)
    }

    /// The outer error is the store's, and an inner one says that a record cannot be read.
    pub fn read(&self, subjects: &[&str]) -> Result<Vec<Option<Result<Stored, Error>>>, Error> {
        let records = self.0.0.ledger.store.load_all(subjects)?;
        Ok(subjects.iter().zip(records).map(|(subject, stored)| Some(decode(subject, &stored?))).collect())
    }

    /// Says of each subject whether it had a record.
    pub fn forget(&self, subjects: &[String]) -> Result<Vec<bool>, Error> {
        let erased = subjects.iter().map(|subject| self.0.0.erase(subject, "forgotten")).collect();
        self.0.0.ledger.store.purge()?;
        erased
    }
}

fn decode(subject: &str, stored: &str) -> Result<Stored, Error> {
    let answers = record::answers(subject, stored)?;
    Ok(match record::read_header(stored)? {
        (_, Contents::Answers { .. }) => Stored::Answers(History(answers)),
        (line, Contents::Cell(names)) => {
            let sides = held::sides(&stored[line.len()..], names.len())?;
            Stored::Cell(
                names.into_iter().zip(sides.iter().map(|side| Some(side.as_ref()?.to_string()))).collect(),
            )
        }
    })
}

impl History {
    pub fn answers(&self) -> impl Iterator<Item = Given> {
        self.0.iter().map(|answer| Given {
            entry: answer.entry(),
            secret: answer.declaration.name.clone(),
            policy: answer.declaration.policy.iter().map(ToString::to_string).collect(),
        })
    }

    /// Those of the last answer.
    pub fn fields(&self) -> Option<String> {
        Some(self.0.last()?.declaration.describe())
    }

    /// Two types on record that have different policies.
    pub fn rivals(&self) -> Option<[&str; 2]> {
        let mut declarations: Vec<_> = self.0.iter().map(|answer| &answer.declaration).collect();
        declarations.dedup_by(|a, b| std::sync::Arc::ptr_eq(a, b));
        let mut pairs = declarations.iter().flat_map(|a| declarations.iter().map(move |b| [a, b]));
        pairs.find_map(|[a, b]| {
            Some([a.name.as_deref()?, b.name.as_deref()?]).filter(|_| {
                ((&a.policy, &a.prior) != (&b.policy, &b.prior) || a.fields.len() != b.fields.len())
                    && !a.is_version_of(b)
            })
        })
    }

    /// The candidates that are left, with the fields of the last answer.
    pub fn remaining(&self) -> Result<Size, Error> {
        let (knowledge, everything) = self.replay()?;
        Ok(judge::remaining(&knowledge, &everything, DECISION_STEPS))
    }

    /// Fails if the answers cannot be replayed, or are proved to contradict each other.
    pub fn verify(&self) -> Result<(), Error> {
        let (knowledge, everything) = self.replay()?;
        let mut search = knowledge.search(&everything, DECISION_STEPS);
        match search.counter.is_inhabited(search.candidates) {
            Ok(false) => Err(record::damaged("no value agrees with all its answers").into()),
            _ => Ok(()),
        }
    }

    fn replay(&self) -> Result<(Knowledge, Query), Error> {
        let last = self.0.last().ok_or_else(|| record::damaged("it has no answer"))?;
        let everything = only_valid(last.query());
        let mut knowledge = Knowledge::new(everything.ranges().to_vec());
        for answer in &self.0 {
            let (query, outcome) = answer.about(&last.declaration, &everything)?;
            knowledge = knowledge.learn(&query, &outcome);
        }
        Ok((knowledge, everything))
    }
}
