//! `cargo anosy report`.

use std::path::Path;

use anosy_lint::{describe, rules};

use crate::args::Common;
use crate::output::{self, plural};
use crate::session::{Extra, Session};
use crate::{Outcome, Result};

pub(crate) fn run(common: &Common, html: &Path) -> Result {
    let mut session = Session::open(common, None, Extra::Review)?;
    session.analyze(&session.report.terms(), None);
    session.advise_in_full();
    let report = &session.report;
    output::write_file(html, &describe::page(report, &rules::diagnostics(report, &[])))?;
    let counts = [plural(report.secrets().len(), "secret"), plural(report.sites().count(), "site")];
    session.finish("Wrote", &format!("{}: {}", html.display(), counts.join(", "))).map(|()| Outcome::Clean)
}
