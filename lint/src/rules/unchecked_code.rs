use crate::{Diagnostic, Report};

rule! {
    /// Code that may hold sites and that the linter could not look into.
    ///
    /// That is a module whose file is missing, is not UTF-8 or is past a limit, a file that is generated
    /// when the crate is built, text after an unclosed string, and a site in the body of a `macro_rules!`.
    /// So is an `include!` inside a macro, and a file with a site that no `mod` outside a macro leads to.
    /// It is also a dependency that may use `anosy` and whose source is not on disk, which `cargo fetch` mends.
    ///
    /// Reported:
    ///
    /// ```rust
    /// macro_rules! is_near {
    ///     ($loc:expr, $x:expr) => { downgrade!($loc, |l| nearby(l, $x, 200)) };
    /// }
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// fn is_near(loc: &Protected<UserLoc>, x: i32) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| nearby(l, x, 200))
    /// }
    /// ```
    "unchecked-code", Warn
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    report
        .unchecked()
        .filter(|unchecked| unchecked.may_hold_sites)
        .map(|unchecked| {
            Diagnostic::new(
                &RULE,
                unchecked.location,
                format!("{} was not checked: {}", unchecked.what, unchecked.cause),
            )
        })
        .collect()
}
