//! What a subject's record comes to for one secret type.

use std::sync::Arc;

use anosy_knowledge::{Clause, Inquiry, Knowledge, Policy, Requirement, Tracked};
use anosy_query::{Int, Query};

use crate::approximations::Approximations;
use crate::declaration::{Declaration, Field};
use crate::record::Record;
use crate::schema::Schema;
use crate::{Error, carry};

pub(crate) struct State {
    pub(crate) schema: &'static Schema,
    pub(crate) record: Record,
    pub(crate) knowledge: Knowledge,
    /// Only if the monitor tracks approximations, and has one for each answer.
    pub(crate) tracked: Option<Tracked>,
    /// What other types that have been asked about this subject require beyond this one's policy.
    pub(crate) inherited: Vec<Clause>,
    /// A clause of such a type that needs a prior which this one does not have, in words.
    pub(crate) unweighable: Option<Arc<str>>,
    /// Whether another process has been seen to add to the record while this one had it.
    pub(crate) is_shared: bool,
}

impl State {
    /// Before any answer in `record`.
    pub(crate) fn new(
        schema: &'static Schema,
        record: Record,
        approximations: Option<&Approximations>,
    ) -> State {
        let ranges = schema.layout.ranges();
        let tracked = approximations.map(|_| Tracked::new(&ranges));
        State {
            schema,
            record,
            knowledge: Knowledge::new(ranges),
            tracked,
            inherited: Vec::new(),
            unweighable: None,
            is_shared: false,
        }
    }

    /// The state of `stored`, which starts with this one's record.
    pub(crate) fn read_on(
        &self,
        subject: &str,
        stored: String,
        approximations: Option<&Approximations>,
    ) -> Result<State, Error> {
        let (record, answers) = self.record.read_on(stored)?;
        let mut state = self.with(record, self.knowledge.clone());
        state.is_shared = self.record.stored().is_some();
        for given in answers.chunk_by(|a, b| Arc::ptr_eq(&a.declaration, &b.declaration)) {
            for answer in given {
                let (query, outcome) = answer.about(self.schema.declaration(), &self.schema.everything)?;
                state.knowledge = state.knowledge.learn(&query, &outcome);
                state.track(&query, &outcome, approximations);
            }
            state.heed(subject, &given[0].declaration);
        }
        Ok(state)
    }

    /// The state after one more answer, which `line` records.
    pub(crate) fn extended(
        &self,
        subject: &str,
        line: &str,
        (inquiry, query, outcome): (Inquiry<'_>, &Query, &[Int]),
        approximations: Option<&Approximations>,
    ) -> State {
        let mut state =
            self.with(self.record.appended(subject, &self.schema.declared, line), inquiry.learn(outcome));
        state.track(query, outcome, approximations);
        state
    }

    /// About how much memory it holds.
    pub(crate) fn bytes(&self) -> usize {
        let decoded = self.knowledge.bytes() + self.tracked.as_ref().map_or(0, Tracked::bytes);
        size_of::<State>() + self.record.stored().map_or(0, str::len) + decoded
    }

    fn with(&self, record: Record, knowledge: Knowledge) -> State {
        State {
            record,
            knowledge,
            tracked: self.tracked.clone(),
            inherited: self.inherited.clone(),
            unweighable: self.unweighable.clone(),
            ..*self
        }
    }

    /// An old query's boxes may be gone. Its term is on record, so from then on the subject is tracked exactly.
    fn track(&mut self, query: &Query, outcome: &[Int], approximations: Option<&Approximations>) {
        let tracking = self.tracked.as_ref().zip(approximations);
        self.tracked =
            tracking.and_then(|(tracked, all)| Some(tracked.learn(&*all.of(query).ok()?, outcome)));
    }

    /// A type may loosen its own policy, but not that of another type.
    fn heed(&mut self, subject: &str, theirs: &Declaration) {
        let (own, Some(other)) = (self.schema.declaration(), &theirs.name) else { return };
        if (&theirs.policy, &theirs.prior) == (&own.policy, &own.prior) && theirs.is_version_of(own) {
            return;
        }
        let (clauses, unweighable) = self.schema.clauses_of(theirs);
        match unweighable {
            Some(_) if theirs.is_version_of(own) => {
                tracing::warn!(target: "anosy", subject, secret = own.name.as_deref(), "the prior is not the one on record");
            }
            Some(clause) => self.unweighable = Some(format!("`{clause}` of `{other}`").into()),
            None => {}
        }
        let stricter: Vec<&Clause> =
            clauses.iter().filter(|clause| !implies(&self.schema.policy.clauses, clause)).collect();
        let (secret, recorded) = (own.name.as_deref(), Policy::from(clauses.clone()));
        if theirs.is_version_of(own) {
            if !stricter.is_empty() {
                tracing::warn!(target: "anosy", subject, secret, %recorded, "the policy is weaker than the one on record");
            }
        } else if !stricter.is_empty() || !self.schema.policy.clauses.iter().all(|own| implies(&clauses, own))
        {
            tracing::warn!(target: "anosy", subject, secret, other, %recorded, "two types with different policies share a subject");
            for clause in stricter {
                if !implies(&self.inherited, clause) {
                    self.inherited.push(clause.clone());
                }
            }
        }
    }
}

impl Schema {
    /// The policy of `theirs`, applied to this type. A clause counts those of its own fields that are left, and no others.
    /// One on weights has a meaning only with their prior, or with none. The first that has none is given apart.
    fn clauses_of<'a>(&self, theirs: &'a Declaration) -> (Vec<Clause>, Option<&'a Requirement>) {
        let own = &self.declaration().fields;
        let pairs = carry::pair(&theirs.fields, own);
        let paired =
            || theirs.fields.iter().zip(&pairs).filter_map(|(field, pair)| Some((field, &own[(*pair)?])));
        let is_alike = |(a, b): &(&Field, &Field)| a.has_values_of(b);
        let has_same_fields = paired().filter(is_alike).count() == own.len().max(pairs.len());
        let is_in_order = pairs.iter().enumerate().all(|(position, pair)| *pair == Some(position));
        let prior = self
            .policy
            .prior
            .clone()
            .filter(|own| has_same_fields && is_in_order && theirs.prior.as_deref() == Some(own.key()));
        let is_weighable = |requirement: &&Requirement| {
            !requirement.is_weighted() || theirs.prior.is_none() || prior.is_some()
        };
        let renamed = |requirement: &Requirement| {
            let paths = requirement.fields();
            let is_counted =
                |name: &str| paths.is_empty() || paths.iter().any(|path| anosy_query::is_within(name, path));
            let mut fields: Vec<String> =
                paired().filter(|(old, _)| is_counted(&old.name)).map(|(_, new)| new.name.clone()).collect();
            fields.first()?;
            fields.retain(|_| !paths.is_empty() || paired().count() < own.len());
            Some(match requirement.clone() {
                Requirement::Size { strict, bound, .. } => Requirement::Size { fields, strict, bound },
                Requirement::Belief { numerator, denominator, decimal, .. } => {
                    Requirement::Belief { fields, numerator, denominator, decimal }
                }
                same if has_same_fields => same,
                // The ranges may have more points than the type has values, which errs on the strict side.
                other => {
                    let bound =
                        other.least(|| theirs.fields.iter().map(|field| field.range.size()).product());
                    Requirement::Size { fields, strict: false, bound }
                }
            })
        };
        let (mut clauses, mut unweighable) = (Vec::new(), None);
        for requirement in &theirs.policy {
            let applied = renamed(requirement).map(|own| Policy::new([own], &self.layout, prior.clone()));
            match applied {
                Some(Ok(policy)) if is_weighable(&requirement) => clauses.extend(policy.clauses),
                Some(_) if requirement.is_weighted() => _ = unweighable.get_or_insert(requirement),
                _ => {}
            }
        }
        (clauses, unweighable)
    }
}

fn implies(clauses: &[Clause], other: &Clause) -> bool {
    clauses.iter().any(|clause| clause.implies(other))
}
