use crate::{Diagnostic, Fix, Report, SiteError};

rule! {
    /// A site whose secret's type the linter cannot find.
    ///
    /// The linter does not run rustc. It reads the type from the closure's annotation, from the
    /// parameters, fields and bindings that lead to the first argument, or from a helper that is given
    /// the secret. Failing that, it takes the one type with a policy that has the fields and methods which
    /// the closure uses, unless code that it cannot read may declare another. Otherwise the site is not
    /// checked here, though the monitor still is.
    ///
    /// Reported:
    ///
    /// ```rust
    /// #[derive(Secret)]
    /// #[anosy(policy(size > 10))]
    /// struct Pixel { x: u8 }
    ///
    /// fn is_east(find: impl Fn() -> Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(find(), |l| l.x > 200)
    /// }
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// fn is_east(find: impl Fn() -> Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(find(), |l: &UserLoc| l.x > 200)
    /// }
    /// ```
    "unknown-secret", Warn
}

/// How many types are offered as the annotation.
const MOST_FIXES: usize = 8;

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    let finding = |site: &crate::Site| {
        let Err(SiteError::UnknownSecret(parameter)) = site.asked else { return None };
        let file = report.index.file(parameter.file)?;
        let finding = Diagnostic::new(
            &RULE,
            site.location,
            "the type of this secret was not found, so the query was not checked",
        );
        if file.slice(parameter).contains(':') {
            return Some(finding.note(
                "the annotated type is not declared in this workspace or in a dependency that was read",
            ));
        }
        // The types whose fields the closure mentions come first.
        let mut types: Vec<_> = report
            .facts()
            .flat_map(|facts| facts.secrets.iter().flatten())
            .filter(|secret| !secret.policy.clauses.is_empty())
            .collect();
        types.sort_by_key(|secret| {
            secret
                .layout
                .leaves()
                .iter()
                .all(|leaf| !file.slice(site.location).contains(&format!(".{}", leaf.name)))
        });
        let annotate = |name: &str| {
            let title = format!("Annotate the secret as `&{name}`");
            Fix::insertion(title, parameter.after(), format!(": &{name}"))
        };
        let fixes = types.iter().take(MOST_FIXES).map(|secret| annotate(&secret.name)).collect();
        Some(Diagnostic {
            fixes,
            ..finding
                .help(format!("annotate the closure's parameter, as in `|{}: &Type|`", file.slice(parameter)))
        })
    };
    report.sites().filter_map(finding).collect()
}
