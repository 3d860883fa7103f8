//! What has changed since an earlier report, and whether more can now be revealed.
//!
//! Each report has an [`Inventory`]. Its types, sites and calls are paired with the earlier ones by what they
//! mean, and only then by where they are, so that a move or a new layout is no change.

mod change;
mod inventory;
mod pairing;
mod released;
mod secrets;
mod sites;
mod text;

use anosy_synth_cache::Analyzer;

pub use change::{Change, Effect};
pub use inventory::Inventory;
use inventory::{Call, CallKind};
use pairing::Pairing;

/// All that differs between `old` and `new`, the gravest first.
pub fn changes(old: &Inventory, new: &Inventory, analyzer: &Analyzer) -> Vec<Change> {
    let types = secrets::paired(old, new);
    let mut changes = secrets::changes(&types);
    changes.extend(sites::changes(old, new, &types, analyzer));
    changes.extend(of_calls(old, new, &types.partners));
    changes.sort_by_key(|change| change.effect);
    changes
}

/// `types` has the old position of each new type.
fn of_calls(old: &Inventory, new: &Inventory, types: &[Option<usize>]) -> Vec<Change> {
    let now = new.calls.as_deref().unwrap_or_default();
    let Some(before) = &old.calls else {
        return now
            .iter()
            .map(|call| {
                call.place.change(Effect::NotCompared, format!("{}: {}", call.kind.name(), call.what))
            })
            .collect();
    };
    let mut pairing = Pairing::new(before, now);
    let is_alike = |a: &Call, b: &Call| {
        (a.kind, &a.code, a.secret.map(Some)) == (b.kind, &b.code, b.secret.map(|secret| types[secret]))
            && a.place.may_become(&b.place)
    };
    pairing.pair(|a, b| is_alike(a, b) && a.place.is_same(&b.place));
    pairing.pair(is_alike);
    let added = pairing
        .added()
        .map(|call| call.place.change(Effect::More, format!("new {}: {}", call.kind.name(), call.what)));
    added
        .chain(
            pairing
                .removed()
                .map(|call| call.place.change(Effect::Harmless, format!("removed {}", call.kind.name()))),
        )
        .collect()
}

impl CallKind {
    fn name(self) -> &'static str {
        match self {
            CallKind::Coarse => "release of a cell",
            CallKind::Unbounded => "unbounded release",
            CallKind::Unchecked => "unchecked code",
        }
    }
}
