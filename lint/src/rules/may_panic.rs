use super::Judged;
use crate::Diagnostic;

rule! {
    /// A query that some secret makes panic, whatever the public values.
    ///
    /// A panic tells which secrets it happens for, so the monitor refuses a query while any candidate
    /// would cause one. Overflow counts in every profile, and so do division by zero, an index out of
    /// bounds, `unwrap` and a failed `assert!`. A panic that needs particular public values is not reported.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_steep(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.y / l.x >= 2)
    /// }
    /// ```
    ///
    /// Instead, guard the operation, use a `checked_` method or a wider type, or narrow the range:
    ///
    /// ```rust
    /// fn is_steep(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x == 0 || l.y / l.x >= 2)
    /// }
    /// ```
    "may-panic", Deny
}

pub(super) fn check(judged: &Judged<'_>) -> Option<Diagnostic> {
    let (point, layout) = (judged.analysis.panic.as_ref()?, &judged.secret.layout);
    let (secret, hazard) = (layout.decode(point).show(layout.ty()), judged.site.hazard(point));
    let cause = hazard.as_ref().map(|hazard| format!(": {}", hazard.cause)).unwrap_or_default();
    let mut finding = Diagnostic::new(
        &RULE,
        judged.site.location,
        format!("this query panics for the secret `{secret}`{cause}"),
    );
    let help = match cause.as_str() {
        cause if cause.ends_with("overflow") => {
            "guard the operation, use a `saturating_` method or a wider type, or narrow the field's range"
        }
        _ => "guard the operation, or narrow the field's range",
    };
    finding.related.extend(
        hazard.and_then(|hazard| hazard.location).map(|location| (location, "it panics here".to_owned())),
    );
    let whom = if judged.secret.grid.is_some() { "everyone in that cell" } else { "everyone" };
    Some(
        finding
            .note(format!("a panic would give the secret away, so the query is refused for {whom}"))
            .help(help),
    )
}
