//! Boxes inside and around each outcome's set: what the paper synthesizes, and `.anosy/` holds.

use anosy_query::term::{Id, Terms};
use anosy_query::{Outcome, Query};
use serde::{Deserialize, Serialize};

use crate::{Counter, DECISION_STEPS, Powerset, Region, Search};

/// The approximations of one query. `docs/formats.md` describes the stored form.
///
/// It claims that no secret makes the query panic, that no other outcome is possible, and that
/// each outcome's set lies between its `under` and its `over`. Reading one proves none of that.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Approximation {
    version: u32,
    /// How many boxes and holes each approximation may have.
    pub boxes: usize,
    /// The query, so that a file's name need not be trusted.
    pub query: Query,
    /// The outcomes, in rising order.
    pub outcomes: Vec<OutcomeBoxes>,
}

/// The approximations of one outcome.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutcomeBoxes {
    /// The outcome.
    pub value: Outcome,
    /// Only secrets that give it.
    pub under: Powerset,
    /// All secrets that give it.
    pub over: Powerset,
}

impl Approximation {
    /// The version of the stored form.
    pub const VERSION: u32 = 1;
    /// The most boxes that may be asked for.
    pub const MOST_BOXES: usize = 32;

    /// An approximation of the current version.
    pub fn new(query: Query, boxes: usize, outcomes: Vec<OutcomeBoxes>) -> Self {
        Approximation { version: Self::VERSION, boxes, query, outcomes }
    }

    /// The name of the file that holds a query's approximations with this many boxes.
    pub fn file_name(key: &str, boxes: usize) -> String {
        format!("{key}-{boxes}.json")
    }

    /// The key and the number of boxes in a [`file_name`](Self::file_name).
    pub fn parse_file_name(name: &str) -> Option<(&str, usize)> {
        let (key, boxes) = name.strip_suffix(".json")?.split_once('-')?;
        (key.len() == 64 && key.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .then_some((key, boxes.parse().ok()?))
    }

    /// Reads a stored approximation of `query`, and checks its form but not its claims.
    pub fn from_json(bytes: &[u8], query: &Query) -> Result<Approximation, String> {
        let stored = Approximation::parse(bytes)?;
        match stored.is_about(query) {
            true => Ok(Approximation { query: query.clone(), ..stored }),
            false => Err("it is for another query".to_owned()),
        }
    }

    /// The same for whichever query it names.
    pub fn parse(bytes: &[u8]) -> Result<Approximation, String> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        // An editor may have put a byte-order mark in front.
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let Versioned { version } = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        if version != Self::VERSION {
            return Err(format!(
                "its format is version {version}, and this release reads version {}",
                Self::VERSION
            ));
        }
        let approximation: Approximation =
            serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        approximation.check_form().map(|()| approximation)
    }

    /// Whether its query is proved to mean what `query` does, however either was simplified.
    pub fn is_about(&self, query: &Query) -> bool {
        let own = &self.query;
        if own == query || own.ranges() != query.ranges() || own.results().len() != query.results().len() {
            return own == query;
        }
        let mut regions = self.outcomes.iter().flat_map(|outcome| &outcome.under.boxes);
        let differ = |point: Vec<_>| own.evaluate(&point) != query.evaluate(&point);
        if regions.any(|region| differ(region.sides().iter().map(|side| side.lo.clone()).collect())) {
            return false;
        }
        let mut terms = Terms::new(query.ranges().to_vec());
        let [a, b] = [own, query].map(|query| query.import(&mut terms, Terms::variable));
        let same: Vec<Id> = a
            .results
            .iter()
            .zip(&b.results)
            .chain([(&a.panics, &b.panics)])
            .map(|(a, b)| terms.eq(*a, *b))
            .collect();
        let (same, is_no_secret) = (terms.all(same), terms.not(a.valid));
        let agree = [terms.any([same, is_no_secret]), terms.eq(a.valid, b.valid)];
        let agree = terms.all(agree);
        let disagree = terms.not(agree);
        Counter::new(terms, DECISION_STEPS).is_inhabited(disagree) == Ok(false)
    }

    fn check_form(&self) -> Result<(), String> {
        let query = &self.query;
        let fits = |region: &Region| {
            region.sides().len() == query.ranges().len() && Region::from(query.ranges()).encloses(region)
        };
        let well_formed = |set: &Powerset| {
            set.boxes.len() + set.holes.len() <= Self::MOST_BOXES
                && set.boxes.iter().chain(&set.holes).all(fits)
        };
        let fits_query = |outcome: &OutcomeBoxes| {
            outcome.value.len() == query.results().len()
                && well_formed(&outcome.under)
                && well_formed(&outcome.over)
        };
        if !self.outcomes.iter().all(fits_query) || !self.outcomes.is_sorted_by(|a, b| a.value < b.value) {
            Err("its boxes or outcomes do not fit the query".to_owned())
        } else {
            Ok(())
        }
    }

    /// The conditions that no secret may meet if the claims are true, each with what it would mean.
    pub fn counterexamples(&self, search: &mut Search) -> Vec<(&'static str, Id)> {
        let mut conditions = Vec::new();
        for outcome in &self.outcomes {
            let [intruding, missed] = outcome.counterexamples(search);
            conditions.push(("an under-approximation holds a secret with another answer", intruding));
            conditions.push(("an over-approximation misses a secret", missed));
        }
        conditions.push(("a secret panics or has an answer that is not listed", self.unlisted(search)));
        conditions
    }

    /// The condition on the secrets that give none of the outcomes.
    pub fn unlisted(&self, search: &mut Search) -> Id {
        let listed: Vec<Id> = self.outcomes.iter().map(|outcome| search.giving(&outcome.value)).collect();
        let terms = &mut search.counter.terms;
        let listed = terms.any(listed);
        let unlisted = terms.not(listed);
        terms.all([search.candidates, unlisted])
    }
}

impl OutcomeBoxes {
    /// The conditions on a point that is wrongly in `under`, and on one that is wrongly not in `over`.
    pub fn counterexamples(&self, search: &mut Search) -> [Id; 2] {
        let giving = search.giving(&self.value);
        let terms: &mut Terms = &mut search.counter.terms;
        let (under, over) = (self.under.condition(terms), self.over.condition(terms));
        let (other, outside) = (terms.not(giving), terms.not(over));
        [terms.all([under, other]), terms.all([giving, outside])]
    }
}
