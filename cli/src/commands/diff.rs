//! `cargo anosy diff`.

use std::path::Path;

use anosy_lint::review::{self, Effect, Inventory};

use crate::args::{Common, DiffFormat};
use crate::output::{self, changes, plural};
use crate::session::{Extra, Session};
use crate::{Outcome, Result};

pub(crate) fn run(common: &Common, old: &Path, format: DiffFormat) -> Result {
    let earlier =
        std::fs::read(old).map_err(|error| error.to_string()).and_then(|bytes| Inventory::read(&bytes));
    let earlier = earlier.map_err(|cause| format!("cannot read `{}`: {cause}", old.display()))?;
    let mut session = Session::open(common, None, Extra::Nothing)?;
    session.analyze(&session.report.terms(), None);
    session.advise(|adviser, report| adviser.add_floors(report, |_| true));
    let found = review::changes(&earlier, &Inventory::of(&session.report), &session.analyzer);
    output::print(&match format {
        DiffFormat::Human => changes::human(&found),
        DiffFormat::Markdown => changes::markdown(&found),
    })?;
    session.finish(
        "Compared",
        &format!("{}: {}", plural(session.report.sites().count(), "site"), changes::summary(&found)),
    )?;
    match found.first().map(|change| change.effect) {
        Some(Effect::More) => Ok(Outcome::Errors),
        Some(Effect::NotCompared) => Err(format!(
            "`{}` is from an earlier release, and does not say enough; check the earlier commit again with this one",
            old.display()
        )),
        _ => Ok(Outcome::Clean),
    }
}
