//! The stored form of a subject's answers. `docs/formats.md` describes it.
//!
//! A record is lines of text: a header, one line for each answer, and a checksum of the subject
//! and those lines.

use std::fmt;

use anosy_query::{Int, Interval, Layout, Outcome, Query, Scale, Type, Value};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::question::Question;
use crate::{Error, StoreError};

const VERSION: u32 = 1;
/// No answer is added to a record that has this many, or that its query would take past this size.
const MOST_ANSWERS: usize = 512;
const MOST_BYTES: usize = 512 << 10;
/// A longer list of texts stands in a header as its hash.
const MOST_TEXTS: usize = 64;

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

#[derive(Deserialize)]
struct Header {
    version: u32,
    #[serde(default)]
    fields: serde_json::Value,
    cell: Option<serde_json::Value>,
}

/// What a header says follows it.
pub(crate) enum Contents {
    /// Answers about these fields.
    Answers(Vec<Field>),
    /// A [held](crate::held) cell, with a side for each of these fields.
    Cell(Vec<String>),
}

/// A leaf of the secret. Its type's name and width are left out, so that they may change.
#[derive(Serialize, Deserialize, PartialEq)]
pub(crate) struct Field {
    name: String,
    range: Interval,
    #[serde(default, skip_serializing_if = "is_zero")]
    nones: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    variants: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scale: Option<String>,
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

/// The first line of a held cell, whose margins are on these `fields`.
pub(crate) fn header_of_cell(fields: &[&str]) -> String {
    format!("{{\"version\":{VERSION},\"cell\":{}}}\n", json(&fields))
}

/// `body` with its checksum.
pub(crate) fn sealed(subject: &str, body: &str) -> String {
    [body, &checksum(&hasher(subject, body))].concat()
}

/// Fails unless `stored` ends with the right checksum.
pub(crate) fn verify_seal(subject: &str, stored: &str) -> Result<(), StoreError> {
    let (body, seal) = split_checksum(stored);
    if seal == checksum(&hasher(subject, body)) { Ok(()) } else { Err(damaged("its checksum is wrong")) }
}

/// The line that records an answer. `query` comes from [`Record::admit`].
pub(crate) fn line(question: &Question, query: &str, answer: &Value, outcome: &Outcome) -> String {
    let (site, answer) =
        (json(&format!("{}:{}", question.file, question.line)), json(&answer.show(&question.result)));
    format!("{{\"site\":{site},\"answer\":{answer},\"outcome\":{},\"query\":{query}}}\n", json(outcome))
}

pub(crate) fn history(subject: &str, text: &str) -> Result<Vec<Entry>, StoreError> {
    let (header, Contents::Answers(_)) = read_header(text)? else {
        return verify_seal(subject, text).map(|()| Vec::new());
    };
    let (_, answers) = Record::new(subject, header).verify(text.to_owned())?;
    Ok(answers
        .into_iter()
        .map(|Answer { site, answer, query, .. }| Entry { site, answer, query: query.key() })
        .collect())
}

impl Record {
    /// The record of a subject with no answers, which is not stored.
    pub(crate) fn new(subject: &str, header: &str) -> Record {
        Record { text: header.to_owned(), body: header.len(), answers: 0, hasher: hasher(subject, header) }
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
            let stored = match read_header(&stored)?.1 {
                Contents::Answers(fields) if fields == fields_of(layout) => {
                    return Err(damaged("its header is not in its usual form").into());
                }
                Contents::Answers(fields) => describe(&fields),
                Contents::Cell(_) => "cells".to_owned(),
            };
            return Err(Error::FieldsChanged { stored, current: describe(&fields_of(layout)) });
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
        let (lines, seal) = split_checksum(stored.get(self.body..).unwrap_or_default());
        let hasher = self.hasher.clone().chain_update(lines);
        if seal != checksum(&hasher) {
            return Err(damaged("its checksum is wrong"));
        }
        let answers: Vec<Answer> =
            lines.lines().map(serde_json::from_str).collect::<Result<_, _>>().map_err(damaged)?;
        let body = self.body + lines.len();
        Ok((Record { text: stored, body, answers: self.answers + answers.len(), hasher }, answers))
    }
}

pub(crate) fn read_header(stored: &str) -> Result<(&str, Contents), StoreError> {
    let line = stored.split_inclusive('\n').next().unwrap_or_default();
    match serde_json::from_str(line).map_err(damaged)? {
        Header { version: VERSION, cell: Some(names), .. } => {
            Ok((line, Contents::Cell(serde_json::from_value(names).map_err(damaged)?)))
        }
        Header { version: VERSION, fields, .. } => {
            Ok((line, Contents::Answers(serde_json::from_value(fields).map_err(damaged)?)))
        }
        Header { version, .. } => {
            Err(StoreError::unknown_version("the subject's record", version.into(), VERSION.into()))
        }
    }
}

fn fields_of(layout: &Layout) -> Vec<Field> {
    let field = |leaf: &anosy_query::Leaf| {
        let variants = match &leaf.ty {
            Type::Enum(def) => def.variants.iter().map(|variant| variant.name.clone()).collect(),
            Type::Listed(texts) if texts.len() > MOST_TEXTS => {
                vec![format!(
                    "{} texts with the hash {}",
                    texts.len(),
                    anosy_query::digest(json(&&texts[..]).as_bytes())
                )]
            }
            Type::Listed(texts) => texts.iter().map(|text| text.to_string()).collect(),
            _ => Vec::new(),
        };
        let scale = (leaf.scale != Scale::Plain).then(|| leaf.scale.to_string());
        Field { name: leaf.name.clone(), range: leaf.range.clone(), nones: leaf.nones, variants, scale }
    };
    layout.leaves().iter().map(field).collect()
}

pub(crate) fn describe(fields: &[Field]) -> String {
    let describe = |Field { name, range, nones, variants, scale }: &Field| {
        let values = match scale.as_ref().and_then(|scale| scale.parse::<Scale>().ok()) {
            _ if !variants.is_empty() => return format!("{name}: {}", variants.join(" | ")),
            None => range.to_string(),
            Some(scale) => {
                let [first, last] =
                    [&range.lo + Int::from(*nones), range.hi.clone()].map(|end| scale.show(&end));
                format!(
                    "{first}..={last}{}",
                    scale.step().map(|step| format!(" in steps of {step}")).unwrap_or_default()
                )
            }
        };
        format!("{name}: {values}{}", if *nones > 0 { " with `None`" } else { "" })
    };
    format!("{{ {} }}", fields.iter().map(describe).collect::<Vec<_>>().join(", "))
}

fn hasher(subject: &str, text: &str) -> Sha256 {
    Sha256::new().chain_update(format!("{}:", subject.len())).chain_update(subject).chain_update(text)
}

fn checksum(hasher: &Sha256) -> String {
    format!("{:x}\n", hasher.clone().finalize())
}

/// All lines of `text` but the last, and that one.
fn split_checksum(text: &str) -> (&str, &str) {
    text.split_at(text.strip_suffix('\n').and_then(|rest| rest.rfind('\n')).map_or(0, |end| end + 1))
}

/// Strings, numbers and lists of them always serialize. If they did not, the line would not be read back.
fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

pub(crate) fn damaged(cause: impl fmt::Display) -> StoreError {
    StoreError::new(format!("the subject's record is damaged: {cause}"))
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
