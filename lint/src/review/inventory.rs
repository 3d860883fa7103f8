//! All that a later comparison needs of a report. Users store it, so its form must stay.

use anosy_knowledge::{Requirement, Size};
use anosy_query::{Int, Interval, Leaf, Location, Query};
use serde::{Deserialize, Serialize};

use super::text::{Texts, is_in_tests};
use crate::describe::words;
use crate::{Asked, Report, SecretType, Site, SourceFile};

pub(super) const VERSION: u32 = 1;
/// A larger term is left out, and known by its key alone.
const MOST_NODES: usize = 4096;

/// The secrets of a workspace, and all that reveals something of them.
#[derive(Serialize, Deserialize)]
pub struct Inventory {
    pub(super) version: u32,
    pub(super) secrets: Vec<Secret>,
    pub(super) sites: Vec<Asking>,
    /// `None` if the report did not list them.
    pub(super) calls: Option<Vec<Call>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Place {
    pub(super) file: String,
    pub(super) line: u32,
    /// The function around it, or the type.
    pub(super) name: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) is_test: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Secret {
    pub(super) place: Place,
    pub(super) fields: Vec<Variable>,
    pub(super) policy: String,
    /// `None` if the report has only the text of the policy, and only the count of any cells.
    pub(super) clauses: Option<Vec<Bound>>,
    /// The hash of its weights.
    pub(super) prior: Option<String>,
    /// Their count, and the size of the smallest.
    pub(super) cells: Option<[Int; 2]>,
}

/// A leaf of a secret, or of a public value.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Variable {
    pub(super) name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) was: Vec<String>,
    pub(super) range: Interval,
    /// The range as text.
    pub(super) values: String,
    pub(super) scale: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) cells: Option<String>,
}

/// A clause of a policy.
#[derive(Serialize, Deserialize)]
pub(super) struct Bound {
    pub(super) requirement: Requirement,
    /// The positions of the fields that it is about, or `None` for all.
    pub(super) fields: Option<Vec<usize>>,
    /// The fewest values of those that can meet it, and whether that is all that it asks.
    pub(super) least: Int,
    pub(super) is_size: bool,
}

/// A site.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Asking {
    pub(super) place: Place,
    /// The positions of its secrets' types.
    pub(super) secrets: Vec<usize>,
    pub(super) verdict: String,
    /// The hash of its text, with that of its helpers unless its term says all. It is empty if the report has none.
    pub(super) code: String,
    pub(super) key: Option<String>,
    pub(super) term: Option<Query>,
    pub(super) publics: Vec<Variable>,
    pub(super) is_sample: bool,
    pub(super) floor: Int,
    pub(super) floors: Vec<Int>,
    pub(super) example: Option<Sample>,
}

/// The answers for typical public values.
#[derive(Serialize, Deserialize)]
pub(super) struct Sample {
    pub(super) publics: Vec<Int>,
    pub(super) answers: usize,
    pub(super) smallest: Size,
}

/// Something other than a site that reveals, or may.
#[derive(Serialize, Deserialize)]
pub(super) struct Call {
    pub(super) kind: CallKind,
    pub(super) place: Place,
    pub(super) what: String,
    /// The position of the type whose cell it gives.
    pub(super) secret: Option<usize>,
    /// Without that, the hash of what it is, wherever it is.
    pub(super) code: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum CallKind {
    Coarse,
    Unbounded,
    Unchecked,
}

impl Inventory {
    /// That of `report`, which has its floors.
    pub fn of(report: &Report) -> Inventory {
        let (secrets, texts) = (report.secrets(), Texts::new(&report.index));
        let position =
            |secret: &SecretType| secrets.iter().position(|other| other.location == secret.location);
        let site = |site: &Site| {
            let parts = site
                .secret
                .iter()
                .flat_map(|secret| secret.parts.iter().chain(secret.parts.is_empty().then_some(secret)));
            Asking {
                secrets: parts.filter_map(|part| position(part)).collect(),
                ..Asking::of(report, site, &texts)
            }
        };
        Inventory {
            version: VERSION,
            secrets: secrets.iter().map(|secret| Secret::of(report, secret)).collect(),
            sites: report.sites().map(site).collect(),
            calls: Some(calls(report, &texts, position)),
        }
    }
}

impl Place {
    fn of(report: &Report, location: Location) -> Place {
        let place = |file: &std::sync::Arc<SourceFile>| Place {
            file: report.index.workspace.relative(&file.path),
            line: file.position(location.start).0,
            name: report.function_at(location).map(str::to_owned),
            is_test: is_in_tests(&report.index, location),
        };
        report.index.file(location.file).map(place).unwrap_or_default()
    }

    /// Whether what was here can be what is `now` somewhere. What leaves the tests is new to the program.
    pub(super) fn may_become(&self, now: &Place) -> bool {
        now.is_test || !self.is_test
    }

    /// Whether both are in one item.
    pub(super) fn is_same(&self, other: &Place) -> bool {
        (&self.file, &self.name) == (&other.file, &other.name)
    }
}

impl Secret {
    fn of(report: &Report, secret: &SecretType) -> Secret {
        let bound = |clause: &anosy_knowledge::Clause| Bound {
            requirement: clause.requirement.clone(),
            fields: clause.leaves.clone(),
            least: clause.least.clone(),
            is_size: clause.weighing.is_none(),
        };
        Secret {
            place: Place { name: Some(secret.name.clone()), ..Place::of(report, secret.policy_location) },
            fields: secret.layout.leaves().iter().map(|leaf| Variable::of(leaf, &leaf.range)).collect(),
            policy: secret.policy.to_string(),
            clauses: Some(secret.policy.clauses.iter().map(bound).collect()),
            prior: secret.policy.prior.as_ref().map(|prior| prior.key().to_owned()),
            cells: secret.grid.as_ref().map(|grid| [grid.count(), grid.smallest(None)]),
        }
    }
}

impl Variable {
    fn of(leaf: &Leaf, range: &Interval) -> Variable {
        Variable {
            name: leaf.name.clone(),
            was: leaf.was.clone(),
            range: range.clone(),
            values: leaf.show_range(range),
            scale: leaf.scale.to_string(),
            cells: leaf.cells_key(),
        }
    }

    /// Each public variable of a term, in order.
    fn publics(asked: &Asked) -> Vec<Variable> {
        let ranges = asked.problem.query.ranges();
        let leaves =
            || asked.publics.iter().flat_map(|public| public.variables.iter().zip(public.layout.leaves()));
        let public = |variable: usize| {
            leaves().find(|(own, _)| **own == variable).map(|(_, leaf)| Variable::of(leaf, &ranges[variable]))
        };
        (asked.problem.secrets..ranges.len()).map(|variable| public(variable).unwrap_or_default()).collect()
    }
}

impl Asking {
    fn of(report: &Report, site: &Site, texts: &Texts<'_>) -> Asking {
        let (asked, analysis) = (site.asked.as_deref().ok(), report.analysis(site));
        let query = asked.map(|asked| &asked.problem.query);
        let example = analysis.and_then(|analysis| analysis.typical.as_ref()).and_then(|example| {
            let sizes = || example.answers.outcomes.iter().map(|outcome| &outcome.size);
            let smallest = Size {
                min: sizes().map(|size| &size.min).min()?.clone(),
                max: sizes().map(|size| &size.max).min()?.clone(),
            };
            Some(Sample { publics: example.publics.clone(), answers: sizes().len(), smallest })
        });
        Asking {
            place: Place::of(report, site.location),
            secrets: Vec::new(),
            verdict: report.verdict(site).to_owned(),
            code: texts.of_site(site.location, asked.is_none_or(|asked| asked.problem.is_sample)),
            key: query.map(Query::key),
            term: query.filter(|query| query.nodes().len() <= MOST_NODES).cloned(),
            publics: asked.map(Variable::publics).unwrap_or_default(),
            is_sample: asked.is_some_and(|asked| asked.problem.is_sample),
            floor: analysis.map_or(Int::ONE, |analysis| analysis.floor.clone()),
            floors: report.floors(site).unwrap_or_default().to_vec(),
            example,
        }
    }

    /// What is left at least, in words.
    pub(super) fn leaves(&self) -> Option<String> {
        self.key.as_ref().map(|_| format!("floor {}", words::number(&self.floor)))
    }
}

fn calls(report: &Report, texts: &Texts<'_>, position: impl Fn(&SecretType) -> Option<usize>) -> Vec<Call> {
    let call = |kind, location, what, code| Call {
        kind,
        place: Place::of(report, location),
        what,
        secret: None,
        code,
    };
    let coarse = report.coarsenings().map(|own| {
        let name = own
            .secret
            .as_ref()
            .map_or("a secret whose type was not found".to_owned(), |secret| format!("`{}`", secret.name));
        let secret = own.secret.as_deref().and_then(&position);
        let code = if secret.is_some() { String::new() } else { texts.of_release(own.location) };
        Call {
            secret,
            ..call(CallKind::Coarse, own.location, format!("`{}()` of {name}", own.verb.name()), code)
        }
    });
    let unbounded = report.facts().flat_map(|facts| &facts.releases).map(|own| {
        call(
            CallKind::Unbounded,
            own.location,
            format!("`{}` {}", own.name, own.effect()),
            texts.of_release(own.location),
        )
    });
    let unchecked = report.unchecked().map(|own| {
        call(
            CallKind::Unchecked,
            own.location,
            format!("{}: {}", own.what, own.cause),
            texts.of_unchecked(own.location, &own.what),
        )
    });
    coarse.chain(unbounded).chain(unchecked).collect()
}
