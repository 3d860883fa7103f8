use crate::describe::words;
use crate::sequences::{Sequence, Step};
use crate::{Diagnostic, Report};

rule! {
    /// A site that is refused after some answers that earlier sites can give.
    ///
    /// Each of the sites is fine by itself. The linter follows one secret through a function, its
    /// branches, its loops over constants and the functions that it calls, and points at the answers
    /// that add up to too much. It reports a path only if it can be taken, and follows only the sites
    /// whose public values are constants on that path.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn shops(loc: &Protected<UserLoc>) -> Result<(bool, bool), Error> {
    ///     let first = downgrade!(loc, |l| nearby(l, 200, 200))?;
    ///     let second = downgrade!(loc, |l| nearby(l, 400, 200))?;
    ///     Ok((first, second))
    /// }
    /// ```
    ///
    /// Instead, ask regions that overlap well or not at all, or ask only when it is needed:
    ///
    /// ```rust
    /// fn is_near_a_shop(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     Ok(downgrade!(loc, |l| nearby(l, 200, 200))? || downgrade!(loc, |l| nearby(l, 400, 200))?)
    /// }
    /// ```
    "refused-after", Warn
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    report.sequences.refused.iter().map(finding).collect()
}

fn finding(Sequence { earlier, last, shortfall, secret }: &Sequence) -> Diagnostic {
    let given = |step: &Step| words::with(step.asked.constants.iter().cloned());
    let answers = if earlier.len() == 1 {
        "an earlier answer".to_owned()
    } else {
        format!("{} earlier answers", earlier.len())
    };
    let message = format!(
        "this query is refused after {answers}: {}{}",
        given(last),
        words::shortfall(shortfall, secret, &last.asked)
    );
    let mut finding = Diagnostic::new(&RULE, last.place(), message);
    for (position, (step, answer)) in earlier.iter().enumerate() {
        let order = if earlier.len() == 1 { String::new() } else { format!("{}. ", position + 1) };
        finding = finding.related(step.place(), format!("{order}{}this answers `{answer}`", given(step)));
    }
    finding.related.extend(last.call.map(|_| (last.location, "the query is asked here".to_owned())));
    finding
        .related(secret.policy_location, format!("the policy of `{}`", secret.name))
        .help("ask about regions that overlap well or not at all, or expect the refusal")
}
