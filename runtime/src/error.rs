//! Why a question got no answer. No error holds a secret's value.

use std::fmt;

use anosy_knowledge::{self as knowledge, MOST_OUTCOMES, Policy};
use anosy_query::{Int, Type, Value};

use crate::{Size, StoreError};

/// Why a secret could not be protected, or a question about it got no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The check refused the query. That tells nothing about a tracked secret, and nothing beyond the
    /// cell of one with cells. No answer was recorded, and other queries can still be asked.
    #[error("query refused: {0}")]
    Refused(Refusal),

    /// The value of a tracked secret contradicts an answer on record for its subject. Tracking is for
    /// a secret that stays the same: one that changes needs cells, with which this never occurs.
    #[error("the secret no longer agrees with the answers on record; a secret that changes needs cells")]
    SecretChanged,

    /// The answers on record cannot be carried over to the secret's fields, or the subject is of the other kind.
    #[error(
        "the record about {stored} cannot be carried over to {current}: {cause}; keep the old declaration, since a new subject or `renew` grants a fresh budget"
    )]
    #[non_exhaustive]
    FieldsChanged {
        /// The fields and ranges on record.
        stored: String,
        /// Those of the secret.
        current: String,
        /// What stands in the way.
        cause: String,
    },

    /// A field of the secret is outside its declared range.
    #[error("field `{field}` of the secret is outside its range {range}")]
    #[non_exhaustive]
    OutOfRange {
        /// The path of the field.
        field: String,
        /// Its declared range.
        range: String,
    },

    /// A public value is outside the range that the site declares for it.
    #[error("{message}")]
    #[non_exhaustive]
    PublicOutOfRange {
        /// The site, the value's name and its range.
        message: String,
    },

    /// The query, the secret's type or a clause is outside the language or its limits, in a way
    /// that the macros could not see. `cargo anosy check` shows the exact place.
    #[error("{message}")]
    #[non_exhaustive]
    Unsupported {
        /// The place and the cause.
        message: String,
    },

    /// The monitor tracks approximations, and has no valid one for a query.
    #[error("{message}; run `cargo anosy synth`")]
    #[non_exhaustive]
    NoApproximation {
        /// The query or the file, and the cause.
        message: String,
    },

    /// The store failed, or holds a record that cannot be read.
    #[error(transparent)]
    Store(#[from] StoreError),

    /// A fault in Anosy itself, or a task that did not finish. No answer was given.
    #[error("internal error in anosy: {message}")]
    #[non_exhaustive]
    Internal {
        /// What went wrong.
        message: String,
    },
}

impl Error {
    /// Whether the asker may see it: it is a refusal, or about their own public values.
    ///
    /// The other errors depend on the secret, as [`SecretChanged`](Self::SecretChanged) and
    /// [`OutOfRange`](Self::OutOfRange) do, or tell of the store and the source. Log them, and give
    /// the asker one and the same reply for all.
    pub fn is_safe_to_show(&self) -> bool {
        matches!(self, Error::Refused(_) | Error::PublicOutOfRange { .. })
    }

    pub(crate) fn of_other_kind(stored: String, current: String) -> Error {
        Error::FieldsChanged { stored, current, cause: "a subject holds either answers or a cell".to_owned() }
    }
}

/// The details of [`Error::Refused`]. They depend on earlier answers and the query, or on the secret's
/// cell, and never on its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    reason: Reason,
    shortfall: Option<Box<Shortfall>>,
}

/// The kinds of [`Refusal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// One possible answer would break a clause of the policy.
    Policy,
    /// Some candidate would make the query panic.
    MayPanic,
    /// The query has too many possible answers.
    TooManyOutcomes,
    /// The query was not proved safe within the monitor's steps.
    Budget,
    /// The monitor's approximations are too coarse to prove the query safe.
    Imprecise,
    /// The subject's record is at its limit, and the answer would add to it.
    RecordFull,
    /// The answer differs within the secret's cell, taken with its margins.
    Straddles,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Shortfall {
    clause: String,
    answer: String,
    size: Size,
    /// What it would leave, in words.
    left: String,
}

impl Refusal {
    /// The kind of refusal.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The clause that stood in the way, such as `size > 100`.
    pub fn clause(&self) -> Option<&str> {
        self.shortfall.as_ref().map(|shortfall| shortfall.clause.as_str())
    }

    /// The possible answer that it stood in the way of, as `Debug` prints it. It need not be the true one.
    pub fn answer(&self) -> Option<&str> {
        self.shortfall.as_ref().map(|shortfall| shortfall.answer.as_str())
    }

    /// What that answer would leave of the values that the clause counts. For a clause on weights, it is the mass.
    pub fn remaining(&self) -> Option<&Size> {
        self.shortfall.as_ref().map(|shortfall| &shortfall.size)
    }

    pub(crate) const RECORD_FULL: Refusal = Refusal { reason: Reason::RecordFull, shortfall: None };

    /// `unproved` is the reason to give if nothing was proved.
    pub(crate) fn new(
        refusal: knowledge::Refusal,
        unproved: Reason,
        policy: &Policy,
        result: &Type,
    ) -> Refusal {
        let (reason, shortfall) = match refusal {
            knowledge::Refusal::MayPanic => (Reason::MayPanic, None),
            knowledge::Refusal::TooManyOutcomes => (Reason::TooManyOutcomes, None),
            knowledge::Refusal::Straddles => (Reason::Straddles, None),
            knowledge::Refusal::Policy(shortfall) => (Reason::Policy, Some(shortfall)),
            knowledge::Refusal::Unproved(shortfall) => (unproved, shortfall),
        };
        let describe = |shortfall: knowledge::Shortfall| Shortfall {
            clause: policy.clauses[shortfall.clause].to_string(),
            answer: Value::from_outcome(result, &shortfall.outcome).show(result),
            left: policy.clauses[shortfall.clause].describe(
                &shortfall.size,
                shortfall.weight.as_deref(),
                Int::to_string,
            ),
            size: Size(shortfall.size),
        };
        Refusal { reason, shortfall: shortfall.map(describe).map(Box::new) }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.reason {
            Reason::Policy => {}
            Reason::MayPanic => f.write_str("some candidate would make it panic")?,
            Reason::TooManyOutcomes => write!(f, "it has more than {MOST_OUTCOMES} possible answers")?,
            Reason::Budget => f.write_str("it was not proved safe within the budget")?,
            Reason::Imprecise => f.write_str("the approximations do not prove it safe")?,
            Reason::Straddles => f.write_str("its answer differs within the secret's cell")?,
            Reason::RecordFull => f.write_str("the subject's record is full")?,
        }
        let Some(Shortfall { clause, answer, left, .. }) = self.shortfall.as_deref() else { return Ok(()) };
        let separator = if self.reason == Reason::Policy { "" } else { ": " };
        write!(f, "{separator}the answer `{answer}` would leave {left}, and the policy needs `{clause}`")
    }
}

impl std::error::Error for Refusal {}
