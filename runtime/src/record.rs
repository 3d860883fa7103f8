//! The stored form of a subject's answers. `docs/formats.md` describes it.
//!
//! A record is lines of text: a header, one line for each answer, and a checksum of the subject
//! and those lines.

use anosy_query::{Interval, Layout, Outcome, Query, Type, Value};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::support::site::Question;
use crate::{Error, StoreError};

const VERSION: u32 = 1;
/// No answer is added to a record that has this many, or that its query would take past this size.
const MOST_ANSWERS: usize = 512;
const MOST_BYTES: usize = 512 << 10;

/// One answer in a subject's [history](crate::Monitor::history).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Where it was asked, as `file:line` in the source of that time.
    pub site: String,
    /// The answer, as `Debug` prints it.
    pub answer: String,
    /// The hash of the query with its public values, as in the names of the files in `.anosy/`.
    pub query: String,
}

#[derive(Serialize, Deserialize)]
struct Header {
    version: u32,
    #[serde(default)]
    fields: serde_json::Value,
}

/// A leaf of the secret. Its type's name and width are left out, so that they may change.
#[derive(Serialize, Deserialize, PartialEq)]
struct Field {
    name: String,
    range: Interval,
    #[serde(default, skip_serializing_if = "is_zero")]
    nones: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    variants: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Answer {
    site: String,
    answer: String,
    pub(crate) outcome: Outcome,
    pub(crate) query: Query,
}

/// A record whose checksum is right.
pub(crate) struct Record {
    text: String,
    /// The length of the text before the checksum.
    body: usize,
    answers: usize,
    /// The hash of the subject and the body so far.
    hasher: Sha256,
}

/// The first line of the records of a secret.
pub(crate) fn header(layout: &Layout) -> String {
    format!("{{\"version\":{VERSION},\"fields\":{}}}\n", json(&fields_of(layout)))
}

/// The line that records an answer. `query` comes from [`Record::admit`].
pub(crate) fn line(question: &Question, query: &str, answer: &Value, outcome: &Outcome) -> String {
    let (site, answer) =
        (json(&format!("{}:{}", question.file, question.line)), json(&answer.show(&question.result)));
    format!("{{\"site\":{site},\"answer\":{answer},\"outcome\":{},\"query\":{query}}}\n", json(outcome))
}

pub(crate) fn history(subject: &str, text: &str) -> Result<Vec<Entry>, StoreError> {
    let (header, _) = read_header(text)?;
    let (_, answers) = Record::new(subject, header).verify(text.to_owned())?;
    Ok(answers
        .into_iter()
        .map(|Answer { site, answer, query, .. }| Entry { site, answer, query: query.key() })
        .collect())
}

impl Record {
    /// The record of a subject with no answers, which is not stored.
    pub(crate) fn new(subject: &str, header: &str) -> Record {
        let hasher = Sha256::new()
            .chain_update(format!("{}:", subject.len()))
            .chain_update(subject)
            .chain_update(header);
        Record { text: header.to_owned(), body: header.len(), answers: 0, hasher }
    }

    /// What the store holds.
    pub(crate) fn stored(&self) -> Option<&str> {
        (self.text.len() > self.body).then_some(&self.text)
    }

    /// Whether `stored` starts with this record's header and answers.
    pub(crate) fn is_start_of(&self, stored: &str) -> bool {
        stored.starts_with(&self.text[..self.body])
    }

    /// The stored form of `query`, if there is room for it. The answer has no say in that.
    pub(crate) fn admit(&self, query: &Query) -> Option<String> {
        Some(json(query)).filter(|query| self.answers < MOST_ANSWERS && self.body + query.len() <= MOST_BYTES)
    }

    pub(crate) fn appended(&self, line: &str) -> Record {
        let hasher = self.hasher.clone().chain_update(line);
        let text = [&self.text[..self.body], line, &checksum(&hasher)].concat();
        Record { text, body: self.body + line.len(), answers: self.answers + 1, hasher }
    }

    /// The record in `stored`, and the answers that it has beyond this one.
    pub(crate) fn read_on(&self, stored: String, layout: &Layout) -> Result<(Record, Vec<Answer>), Error> {
        if !self.is_start_of(&stored) {
            let (_, fields) = read_header(&stored)?;
            if fields == fields_of(layout) {
                return Err(damaged("its header is not in its usual form").into());
            }
            return Err(Error::FieldsChanged {
                stored: describe(&fields),
                current: describe(&fields_of(layout)),
            });
        }
        let (record, answers) = self.verify(stored)?;
        let ranges = layout.ranges();
        if answers.iter().any(|answer| {
            answer.query.ranges() != ranges || answer.outcome.len() != answer.query.results().len()
        }) {
            return Err(damaged("an answer does not fit the secret").into());
        }
        Ok((record, answers))
    }

    /// `stored` must start with this record's body.
    fn verify(&self, stored: String) -> Result<(Record, Vec<Answer>), StoreError> {
        let rest = stored.get(self.body..).unwrap_or_default();
        let lines =
            &rest[..rest.strip_suffix('\n').and_then(|rest| rest.rfind('\n')).map_or(0, |end| end + 1)];
        let hasher = self.hasher.clone().chain_update(lines);
        if rest[lines.len()..] != checksum(&hasher) {
            return Err(damaged("its checksum is wrong"));
        }
        let answers: Vec<Answer> =
            lines.lines().map(serde_json::from_str).collect::<Result<_, _>>().map_err(damaged)?;
        let body = self.body + lines.len();
        Ok((Record { text: stored, body, answers: self.answers + answers.len(), hasher }, answers))
    }
}

fn read_header(stored: &str) -> Result<(&str, Vec<Field>), StoreError> {
    let line = stored.split_inclusive('\n').next().unwrap_or_default();
    match serde_json::from_str(line).map_err(damaged)? {
        Header { version: VERSION, fields } => Ok((line, serde_json::from_value(fields).map_err(damaged)?)),
        Header { version, .. } => {
            Err(StoreError::unknown_version("the subject's record", version.into(), VERSION.into()))
        }
    }
}

fn fields_of(layout: &Layout) -> Vec<Field> {
    let field = |leaf: &anosy_query::Leaf| {
        let variants = if let Type::Enum(def) = &leaf.ty {
            def.variants.iter().map(|variant| variant.name.clone()).collect()
        } else {
            Vec::new()
        };
        Field { name: leaf.name.clone(), range: leaf.range.clone(), nones: leaf.nones, variants }
    };
    layout.leaves().iter().map(field).collect()
}

fn describe(fields: &[Field]) -> String {
    let describe = |field: &Field| match field.variants.as_slice() {
        [] => format!("{}: {}{}", field.name, field.range, if field.nones > 0 { " with `None`" } else { "" }),
        variants => format!("{}: {}", field.name, variants.join(" | ")),
    };
    format!("{{ {} }}", fields.iter().map(describe).collect::<Vec<_>>().join(", "))
}

fn checksum(hasher: &Sha256) -> String {
    format!("{:x}\n", hasher.clone().finalize())
}

/// Strings, numbers and lists of them always serialize. If they did not, the line would not be read back.
fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

fn damaged(cause: impl std::fmt::Display) -> StoreError {
    StoreError::new(format!("the subject's record is damaged: {cause}"))
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
