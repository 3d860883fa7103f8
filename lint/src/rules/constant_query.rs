use super::Judged;
use crate::Diagnostic;
use crate::describe::words;

rule! {
    /// A query that has only one possible answer.
    ///
    /// It is answered and reveals nothing, but it was hardly meant that way: usually a bound lies
    /// outside the declared range, or the units are mixed up.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_east(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x > 2000)
    /// }
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// fn is_east(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x > 200)
    /// }
    /// ```
    "constant-query", Warn
}

pub(super) fn check(judged: &Judged<'_>) -> Option<Diagnostic> {
    let Judged { analysis, asked, secret, site, .. } = judged;
    let message = match analysis.typical.as_ref().map(|example| &example.decision) {
        _ if !analysis.is_constant => return None,
        Some(anosy_knowledge::Decision::Known(only)) if !asked.problem.is_open() => {
            format!("this query always answers `{}`", words::answer(only, asked))
        }
        _ => "this query's answer does not depend on the secret".to_owned(),
    };
    Some(
        Diagnostic::new(&RULE, site.location, message)
            .related(secret.location, format!("the ranges of `{}` leave no other answer", secret.name)),
    )
}
