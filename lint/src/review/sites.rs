//! Changes to sites: new ones, finer queries and wider public ranges.

use std::cell::Cell;

use anosy_query::term::Node;
use anosy_synth_cache::Analyzer;

use super::change::{Change, Effect};
use super::inventory::{Asking, Inventory, Sample, Secret, Variable};
use super::pairing::Pairing;
use super::secrets;
use crate::describe::words;

/// The proofs that are tried for sites which have both moved and been rewritten.
const MOST_PROOFS: usize = 64;

/// Whether an old site may be a new one.
type Likeness<'a> = dyn Fn(&Asking, &Asking) -> bool + 'a;

struct Comparison<'a> {
    old: &'a Inventory,
    new: &'a Inventory,
    types: &'a Pairing<'a, Secret>,
    analyzer: &'a Analyzer,
}

pub(super) fn changes(
    old: &Inventory,
    new: &Inventory,
    types: &Pairing<'_, Secret>,
    analyzer: &Analyzer,
) -> Vec<Change> {
    let (comparison, mut sites, proofs) =
        (Comparison { old, new, types, analyzer }, Pairing::new(&old.sites, &new.sites), Cell::new(0));
    let is_identical = |a: &Asking, b: &Asking| comparison.is_identical(a, b);
    let is_on_same = |a: &Asking, b: &Asking| {
        a.secrets.is_empty() || b.secrets.is_empty() || comparison.has_same_secrets(a, b)
    };
    let is_settled = |a: &Asking, b: &Asking| {
        comparison.has_same_secrets(a, b)
            && proofs.replace(proofs.get() + 1) < MOST_PROOFS
            && comparison.is_settled(a, b)
    };
    let likenesses: [&Likeness<'_>; 8] = [
        &|a, b| a.place.is_same(&b.place) && is_identical(a, b),
        &|a, b| a.place.name == b.place.name && is_identical(a, b),
        &is_identical,
        &|a, b| a.place.is_same(&b.place) && a.code == b.code && is_on_same(a, b),
        &|a, b| a.place.is_same(&b.place) && is_on_same(a, b),
        &|a, b| a.place.name == b.place.name && is_on_same(a, b),
        &|a, b| a.code == b.code && is_on_same(a, b),
        &is_settled,
    ];
    for is_alike in likenesses {
        sites.pair(|a, b| a.place.may_become(&b.place) && is_alike(a, b));
    }
    let added = sites.added().map(|site| {
        let names: Vec<String> = site
            .secrets
            .iter()
            .flat_map(|secret| &new.secrets[*secret].place.name)
            .map(|name| format!(" on `{name}`"))
            .collect();
        let facts: Vec<String> = [site.verdict.clone()].into_iter().chain(site.leaves()).collect();
        site.place.change(Effect::More, format!("new site{}: {}", names.join(" and"), facts.join(", ")))
    });
    let changed = sites.pairs().flat_map(|(old, new)| {
        comparison.of_pair(old, new).into_iter().map(|(effect, what)| new.place.change(effect, what))
    });
    let removed = sites.removed().map(|site| site.place.change(Effect::Harmless, "removed site".to_owned()));
    added.chain(changed).chain(removed).collect()
}

impl Comparison<'_> {
    fn has_same_secrets(&self, old: &Asking, new: &Asking) -> bool {
        new.secrets.iter().map(|secret| self.types.partners[*secret]).eq(old
            .secrets
            .iter()
            .copied()
            .map(Some))
    }

    /// Whether both have one term, whose variables stand for the same fields.
    fn is_identical(&self, old: &Asking, new: &Asking) -> bool {
        let has_same_order =
            || self.fields(old, new).iter().enumerate().all(|(position, partner)| *partner == Some(position));
        new.key.is_some()
            && old.key == new.key
            && (!new.is_sample || old.code == new.code)
            && self.has_same_secrets(old, new)
            && has_same_order()
    }

    /// For each field of the old site's secrets, its position among the new site's.
    fn fields(&self, old: &Asking, new: &Asking) -> Vec<Option<usize>> {
        let (mut partners, mut first) = (Vec::new(), 0);
        for (old, new) in old
            .secrets
            .iter()
            .zip(&new.secrets)
            .map(|(old, new)| (&self.old.secrets[*old], &self.new.secrets[*new]))
        {
            let olds = secrets::fields(old, new).partners;
            let partner = |(position, field): (usize, &Variable)| {
                olds.iter()
                    .position(|own| *own == Some(position))
                    .filter(|own| new.fields[*own].scale == field.scale)
                    .map(|own| first + own)
            };
            partners.extend(old.fields.iter().enumerate().map(partner));
            first += new.fields.len();
        }
        partners
    }

    /// Whether the old answer is proved to settle the new.
    fn is_settled(&self, old: &Asking, new: &Asking) -> bool {
        let (Some(old_term), Some(new_term), false) = (&old.term, &new.term, old.is_sample || new.is_sample)
        else {
            return false;
        };
        let (secrets, olds) = (new_term.ranges().len() - new.publics.len(), publics(old, new).partners);
        let publics = (0..old.publics.len())
            .map(|position| olds.iter().position(|own| *own == Some(position)).map(|own| secrets + own));
        let partners: Vec<Option<usize>> = self.fields(old, new).into_iter().chain(publics).collect();
        self.analyzer.is_settled_by(new_term, secrets, old_term, &partners)
    }

    fn of_pair(&self, old: &Asking, new: &Asking) -> Vec<(Effect, String)> {
        let only = |effect: Effect, what: &str| vec![(effect, what.to_owned())];
        match (&old.key, &new.key) {
            _ if self.is_identical(old, new) => return Vec::new(),
            _ if old.code.is_empty() && (old.key.is_none() || new.floor >= old.floor) => {
                return only(Effect::NotCompared, "the earlier report does not have this query");
            }
            (None, None) if old.code == new.code => {
                return only(Effect::Harmless, "this site is still not checked; its text is the same");
            }
            (_, None) => return only(Effect::More, "changed site, which is not checked"),
            (None, Some(_)) if old.verdict == "unsupported" && new.verdict != "refused" => {
                return only(
                    Effect::More,
                    &format!("this site was never answered, and is now {}", new.verdict),
                );
            }
            (None, Some(_)) if old.code == new.code => {
                return only(Effect::Harmless, "this site is now checked");
            }
            (None, Some(_)) => return only(Effect::More, "changed site, which was not checked before"),
            _ if new.verdict == "refused" && old.verdict == "refused" => {
                return only(Effect::Harmless, "changed query, which is still refused");
            }
            _ if old.verdict == "refused" => {
                return only(
                    Effect::More,
                    &format!("changed query, which was refused and is now {}", new.verdict),
                );
            }
            _ => {}
        }
        let ranges = publics(old, new)
            .pairs()
            .filter(|(old, new)| old.range != new.range)
            .map(|(old, new)| {
                let (effect, how) = if old.range.encloses(&new.range) {
                    (Effect::Harmless, "narrower")
                } else {
                    (Effect::More, "wider")
                };
                (
                    effect,
                    format!("{how} public range: `{}` is `{}`, was `{}`", new.name, new.values, old.values),
                )
            })
            .collect::<Vec<_>>();
        let query = match self.is_settled(old, new) {
            true if old.floor >= new.floor || !ranges.is_empty() => None,
            true => Some((Effect::Harmless, format!("no finer query{}", figures(old, new)))),
            false => Some(self.by_figures(old, new)),
        };
        query.into_iter().chain(ranges).collect()
    }

    /// Judges a query that asks something else by what it leaves.
    fn by_figures(&self, old: &Asking, new: &Asking) -> (Effect, String) {
        let names: Vec<&str> = new
            .secrets
            .iter()
            .flat_map(|secret| &self.new.secrets[*secret].fields)
            .map(|field| field.name.as_str())
            .collect();
        let lower = self.fields(old, new).into_iter().zip(&old.floors).find_map(|(partner, before)| {
            let (field, now) = partner.and_then(|field| Some((names[field], new.floors.get(field)?)))?;
            (now < before).then(|| {
                format!("the floor of `{field}` is {}, was {}", words::number(now), words::number(before))
            })
        });
        let samples = samples(old, new);
        let is_larger = samples
            .is_some_and(|(old, new)| new.smallest.min >= old.smallest.max && new.answers <= old.answers);
        let is_same_size = samples.is_some_and(|(old, new)| new.smallest.min == old.smallest.max);
        let is_smaller = samples
            .is_some_and(|(old, new)| new.smallest.max < old.smallest.min || new.answers > old.answers);
        // One choice of public values speaks for the others only if nothing but some constants has changed.
        let is_coarser = match new.publics.is_empty() {
            true => is_larger,
            false => new.floor > old.floor || (is_larger && !is_same_size && has_same_shape(old, new)),
        };
        match lower {
            _ if new.floor < old.floor || (is_smaller && new.floor == old.floor) => {
                (Effect::More, format!("finer query{}", figures(old, new)))
            }
            Some(lower) => (Effect::More, format!("finer query: {lower}")),
            None if is_coarser && !new.is_sample => {
                (Effect::Harmless, format!("another query, no finer{}", figures(old, new)))
            }
            None => (Effect::More, format!("another query, not proved to be no finer{}", figures(old, new))),
        }
    }
}

/// Public values go by their names, and then by their order.
fn publics<'a>(old: &'a Asking, new: &'a Asking) -> Pairing<'a, Variable> {
    let mut publics = Pairing::new(&old.publics, &new.publics);
    publics.pair(|a, b| a.name == b.name);
    publics.pair(|_, _| old.publics.len() == new.publics.len());
    publics
}

fn has_same_shape(old: &Asking, new: &Asking) -> bool {
    let shape = |node: &Node| (std::mem::discriminant(node), node.operands());
    old.term
        .iter()
        .zip(&new.term)
        .any(|(old, new)| old.nodes().iter().map(shape).eq(new.nodes().iter().map(shape)))
}

/// The examples of both, if they are for the same public values.
fn samples<'a>(old: &'a Asking, new: &'a Asking) -> Option<(&'a Sample, &'a Sample)> {
    old.example.as_ref().zip(new.example.as_ref()).filter(|(old, new)| old.publics == new.publics)
}

/// The floors, or if those are the same the answers of the examples. It is empty if none of these differs.
fn figures(old: &Asking, new: &Asking) -> String {
    let (what, before, now) = match samples(old, new) {
        _ if old.floor != new.floor => ("floor", old.floor.clone(), new.floor.clone()),
        Some((old, new)) if old.answers != new.answers => ("answers", old.answers.into(), new.answers.into()),
        Some((old, new)) if old.smallest != new.smallest => {
            ("an answer leaves", old.smallest.min.clone(), new.smallest.min.clone())
        }
        _ => return String::new(),
    };
    let show = if words::number(&before) == words::number(&now) { words::in_full } else { words::number };
    format!(": {what} {}, was {}", show(&now), show(&before))
}
