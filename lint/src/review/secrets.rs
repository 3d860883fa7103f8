//! Changes to secret types: their policies, their fields and their cells.

use anosy_knowledge::Requirement;
use anosy_query::Int;

use super::change::{Change, Effect};
use super::inventory::{Bound, Inventory, Secret, Variable};
use super::pairing::Pairing;
use crate::describe::words;

pub(super) fn paired<'a>(old: &'a Inventory, new: &'a Inventory) -> Pairing<'a, Secret> {
    let mut types = Pairing::new(&old.secrets, &new.secrets);
    let has_same_fields =
        |a: &Secret, b: &Secret| a.fields.len() == b.fields.len() && fields(a, b).added().next().is_none();
    types.pair(|a, b| a.place.is_same(&b.place) && has_same_fields(a, b) && a.policy == b.policy);
    types.pair(|a, b| a.place.is_same(&b.place));
    types.pair(|a, b| a.place.name == b.place.name && has_same_fields(a, b));
    types.pair(|a, b| a.place.name == b.place.name);
    types.pair(|a, b| has_same_fields(a, b) && a.policy == b.policy);
    types.pair(has_same_fields);
    types
}

/// A field goes by its name or an earlier one, or else by having the place and the values that one had.
pub(super) fn fields<'a>(old: &'a Secret, new: &'a Secret) -> Pairing<'a, Variable> {
    let mut fields = Pairing::new(&old.fields, &new.fields);
    fields.pair(|a, b| a.name == b.name);
    fields.pair(|a, b| b.was.contains(&a.name));
    let position = |all: &[Variable], own: &Variable| all.iter().position(|other| other.name == own.name);
    let is_renamed = |a: &Variable, b: &Variable| {
        position(&old.fields, a) == position(&new.fields, b) && (&a.range, &a.scale) == (&b.range, &b.scale)
    };
    fields.pair(|a, b| old.place.name == new.place.name && is_renamed(a, b));
    fields
}

/// A type that comes or goes reveals nothing by itself: its sites do.
pub(super) fn changes(types: &Pairing<'_, Secret>) -> Vec<Change> {
    let of_pair = |(old, new): (&Secret, &Secret)| {
        let found = of_policy(old, new).into_iter().chain(of_fields(old, new)).chain(of_cells(old, new));
        found.map(|(effect, what)| new.place.change(effect, what)).collect::<Vec<_>>()
    };
    types.pairs().flat_map(of_pair).collect()
}

fn of_policy(old: &Secret, new: &Secret) -> Option<(Effect, String)> {
    let [before, now] = [old, new].map(|secret| words::as_code(&secret.policy));
    let (Some(old_clauses), Some(new_clauses)) = (&old.clauses, &new.clauses) else {
        return (before != now)
            .then(|| (Effect::NotCompared, format!("changed policy: `{now}`, was `{before}`")));
    };
    let partners = fields(old, new).partners;
    let is_kept = |clause: &Bound| new_clauses.iter().any(|own| implies(own, clause, &partners));
    if old.prior != new.prior && old_clauses.iter().any(|clause| clause.requirement.is_weighted()) {
        Some((Effect::More, format!("changed prior, so `{now}` means something else")))
    } else if old_clauses.iter().all(is_kept) {
        (before != now).then(|| (Effect::Harmless, format!("no weaker policy: `{now}`, was `{before}`")))
    } else if before == now {
        Some((Effect::More, format!("weaker policy: `{now}` asks for less of the new fields")))
    } else {
        Some((Effect::More, format!("weaker policy: `{now}`, was `{before}`")))
    }
}

/// Whether each set that meets `new` meets `old`, under one prior. `partners` has the old position of each new field.
fn implies(new: &Bound, old: &Bound, partners: &[Option<usize>]) -> bool {
    let is_among = |field: &usize| {
        old.fields.as_ref().is_none_or(|own| partners[*field].is_some_and(|field| own.contains(&field)))
    };
    // Some fields have no more values than those with others beside them.
    let is_within = new.fields.as_ref().map_or(old.fields.is_none(), |fields| fields.iter().all(is_among));
    match (&new.requirement, &old.requirement) {
        _ if old.is_size => is_within && new.least >= old.least,
        (own @ Requirement::Mass { .. }, other @ Requirement::Mass { .. }) => {
            own.least(Int::default) >= other.least(Int::default)
        }
        (
            Requirement::Belief { numerator: a, denominator: b, .. },
            Requirement::Belief { numerator: c, denominator: d, .. },
        ) => is_within && a * d <= c * b,
        _ => false,
    }
}

/// More values under the same bound hide less: a finer step, a wider range and a new field all weaken a count.
fn of_fields(old: &Secret, new: &Secret) -> Vec<(Effect, String)> {
    let fields = fields(old, new);
    let changed = fields.pairs().filter_map(|(old, new)| {
        let (name, now, before) = (&new.name, &new.values, &old.values);
        match (old.scale == new.scale, old.range.encloses(&new.range)) {
            _ if (&old.scale, &old.range) == (&new.scale, &new.range) => None,
            (true, true) => {
                Some((Effect::Harmless, format!("narrower field: `{name}` is `{now}`, was `{before}`")))
            }
            (true, false) => Some((
                Effect::More,
                format!("wider field, whose new values count as cover: `{name}` is `{now}`, was `{before}`"),
            )),
            (false, _) => Some((
                Effect::More,
                format!(
                    "changed step: `{name}` has {} values, and had {}",
                    words::number(&new.range.size()),
                    words::number(&old.range.size())
                ),
            )),
        }
    });
    let added = fields
        .added()
        .map(|field| (Effect::More, format!("new field, whose values count as cover: `{}`", field.name)));
    let removed =
        fields.removed().map(|field| (Effect::Harmless, format!("removed field: `{}`", field.name)));
    changed.chain(added).chain(removed).collect()
}

/// Any change counts, since an observer can lay the old grid over the new.
fn of_cells(old: &Secret, new: &Secret) -> Option<(Effect, String)> {
    let is_moved = |(old, new): (&Variable, &Variable)| {
        old.cells != new.cells || (new.cells.is_some() && old.range != new.range)
    };
    let is_merged_anew =
        new.cells.is_some() && (old.prior != new.prior || (new.prior.is_some() && old.policy != new.policy));
    let is_changed = old.cells != new.cells
        || (old.clauses.is_some() && (is_merged_anew || fields(old, new).pairs().any(is_moved)));
    let [before, now] = [old, new].map(|secret| match &secret.cells {
        Some([count, smallest]) => {
            format!("{} with at least {} candidates", words::number(count), words::number(smallest))
        }
        None => "none".to_owned(),
    });
    let how = if before == now {
        "their edges or margins may have moved".to_owned()
    } else {
        format!("{now}, was {before}")
    };
    is_changed.then(|| (Effect::More, format!("changed cells: {how}")))
}
