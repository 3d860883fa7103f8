use anosy_query::ErrorKind;
use anosy_synth_cache::Verdict;

use crate::{Diagnostic, Report, Site, SiteError};

rule! {
    /// A site about which no verdict was proved.
    ///
    /// Either the search ran out of steps, or the query needs a type or a constant that only rustc
    /// knows: one from a registry crate, from a macro, or under a `cfg`. The monitor checks the site
    /// all the same, and refuses it if it runs out of steps too.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_east(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x as u32 > std::char::MAX as u32 / 5000)
    /// }
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// fn is_east(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x > 222)
    /// }
    /// ```
    "unknown-verdict", Warn
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    report.sites().filter_map(|site| finding(report, site)).collect()
}

fn finding(report: &Report, site: &Site) -> Option<Diagnostic> {
    match &site.asked {
        Err(SiteError::Query(error)) if error.kind == ErrorKind::NotStatic => {
            let mut finding = Diagnostic::new(
                &RULE,
                site.location,
                format!("this query was not checked: {}", error.message),
            );
            finding.related.extend(
                error
                    .location
                    .filter(|location| *location != site.head)
                    .map(|location| (location, "needed here".to_owned())),
            );
            Some(Diagnostic { help: error.help.clone(), ..finding })
        }
        Ok(asked) if report.analysis(site)?.verdict == Verdict::Unknown => {
            Some(match asked.problem.is_open() {
                true => Diagnostic::new(
                    &RULE,
                    site.location,
                    "no verdict was proved for all public values of this query",
                )
                .help("narrow them with `value in range` after the closure"),
                false if asked.problem.grid.is_some() => Diagnostic::new(
                    &RULE,
                    site.location,
                    "there are too many cells to tell where this query is refused",
                ),
                false => {
                    Diagnostic::new(&RULE, site.location, "this query could not be decided within the budget")
                        .note("the monitor has the same budget by default, and so refuses it")
                }
            })
        }
        _ => None,
    }
}
