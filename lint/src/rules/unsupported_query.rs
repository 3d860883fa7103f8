use anosy_query::{Error, ErrorKind, Location};

use crate::{Diagnostic, Fix, Report, SiteError};

rule! {
    /// A query, a helper or a secret type that is outside the query language or its limits.
    ///
    /// The monitor must know exactly what a query means in order to count what it leaves. The macros
    /// reject the same code, at compile time where they can see the fault and otherwise with
    /// `Error::Unsupported`.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn has_three_digits(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x.to_string().len() == 3)
    /// }
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// fn has_three_digits(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x >= 100)
    /// }
    /// ```
    "unsupported-query", Deny
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    let mut errors: Vec<(&Error, Option<Location>)> = Vec::new();
    for facts in report.facts() {
        errors.extend(facts.sites.iter().filter_map(|site| {
            if let Err(SiteError::Query(error)) = &site.asked {
                Some((error, Some(site.location)))
            } else {
                None
            }
        }));
        let declared = facts
            .helpers
            .iter()
            .filter_map(|helper| helper.signature.as_ref().err())
            .chain(facts.secrets.iter().filter_map(|secret| secret.as_ref().err()));
        errors.extend(declared.map(|error| (error, None)));
    }
    errors
        .into_iter()
        .filter(|(error, _)| error.kind != ErrorKind::NotStatic)
        .filter_map(|(error, site)| finding(report, error, site))
        .collect()
}

fn finding(report: &Report, error: &Error, site: Option<Location>) -> Option<Diagnostic> {
    let location = error.location.or(site)?;
    let mut finding =
        Diagnostic { help: error.help.clone(), ..Diagnostic::new(&RULE, location, &error.message) };
    finding.related.extend(
        site.filter(|site| !site.contains(location)).map(|site| (site, "this query needs it".to_owned())),
    );
    if let ErrorKind::Unmarked(item) = error.kind {
        let file = report.index.file(item.file)?;
        let is_imported = file
            .outline
            .scopes
            .iter()
            .flat_map(|scope| &scope.imports)
            .any(|import| import.path == ["anosy", "query"] && import.name.as_deref() == Some("query"));
        let mark = if is_imported { "#[query]" } else { "#[anosy::query]" };
        finding.fixes.push(Fix::line_before(file, item.start as usize, "Add `#[query]`".to_owned(), mark));
        finding = finding.related(item, "it is declared here");
    }
    Some(finding)
}
