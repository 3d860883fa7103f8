//! `cargo anosy audit`.

use anosy_lint::Pace;

use crate::args::{Common, ListFormat};
use crate::output::{self, human, json, plural};
use crate::session::{Extra, Session};
use crate::{Outcome, Result};

pub(crate) fn run(common: &Common, format: ListFormat) -> Result {
    let mut session = Session::open(common, None, Extra::LeftOutCrates)?;
    session.analyze(&session.report.terms(), matches!(format, ListFormat::Json).then_some(Pace::Brisk));
    match format {
        ListFormat::Json => session.advise_in_full(),
        ListFormat::Human => session.advise(|adviser, report| adviser.add_leaks(report, |_| true)),
    }
    let report = &session.report;
    output::print(&match format {
        ListFormat::Human => human::audit(report),
        ListFormat::Json => format!("{:#}", json::audit(report)),
    })?;
    let coarsenings = Some(report.coarsenings().count()).filter(|count| *count > 0);
    let counts = [
        plural(report.sites().count(), "bounded site")
            + &coarsenings.map(|count| format!(", {}", plural(count, "bounded release"))).unwrap_or_default(),
        plural(report.facts().map(|facts| facts.releases.len()).sum(), "unbounded release"),
        format!("{} not checked", plural(report.unchecked().count(), "place")),
    ];
    session
        .finish("Audited", &format!("{}: {}", plural(report.files.len(), "file"), counts.join(", ")))
        .map(|()| Outcome::Clean)
}
