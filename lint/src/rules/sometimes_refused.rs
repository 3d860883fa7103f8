use anosy_synth_cache::Verdict;

use super::Judged;
use crate::Diagnostic;
use crate::describe::words;

rule! {
    /// A site that is answered for some public values or cells, and refused for others.
    ///
    /// That is normal, since the monitor refuses just the harmful ones, and so this rule is off by default.
    /// Turn it on where a first question must never fail.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_near(loc: &Protected<UserLoc>, x: i32, y: i32) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| nearby(l, x, y))
    /// }
    /// ```
    ///
    /// Instead, declare the public values' ranges and snap the secret to a grid:
    ///
    /// ```rust
    /// fn is_near(loc: &Protected<UserLoc>, x: i32, y: i32) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| {
    ///         let cell = UserLoc { x: l.x.min(399) / 20 * 20, y: l.y.min(399) / 20 * 20 };
    ///         nearby(&cell, x, y)
    ///     }, x = 0..=400, y = 0..=400)
    /// }
    /// ```
    "sometimes-refused", Allow
}

pub(super) fn check(judged: &Judged<'_>) -> Option<Diagnostic> {
    let analysis = Some(judged.analysis).filter(|analysis| analysis.verdict == Verdict::Depends)?;
    let cause = words::refusal(
        analysis.refused.as_ref().or(analysis.typical.as_ref())?,
        judged.secret,
        judged.asked,
    )?;
    let some = if judged.secret.grid.is_some() { "in some cells" } else { "for some public values" };
    let help = judged
        .secret
        .grid
        .as_ref()
        .map(|_| "compute with what `coarse()` returns, which is never refused".to_owned());
    Some(Diagnostic { help, ..judged.finding(&RULE, format!("this query is refused {some}: {cause}")) })
}
