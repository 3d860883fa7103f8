use anosy_knowledge::Decision;
use anosy_query::Int;

use super::Judged;
use crate::Diagnostic;
use crate::describe::words;

rule! {
    /// An answer that gives away one field exactly, while the policy still holds.
    ///
    /// `size` counts whole secrets, so the other fields can make up the number. Fields with fewer than
    /// ten values are not reported: to ask about a flag or a small enum is to learn it. A field that a
    /// `size(field)` clause names is not reported either, so `size(x) >= 1` says that it may be revealed.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_on_the_avenue(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| l.x == 200)
    /// }
    /// ```
    ///
    /// Instead, add a clause such as `size(x) >= 10` to the policy, and ask about a band:
    ///
    /// ```rust
    /// fn is_near_the_avenue(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(loc, |l| (190..210).contains(&l.x))
    /// }
    /// ```
    "reveals-field", Warn
}

const MANY_VALUES: i64 = 10;

pub(super) fn check(judged: &Judged<'_>) -> Option<Diagnostic> {
    let Judged { analysis, asked, secret, .. } = judged;
    // Cells reveal what they were declared to.
    let example = analysis
        .typical
        .as_ref()
        .filter(|example| matches!(example.decision, Decision::Answer(_)) && secret.grid.is_none())?;
    let is_named =
        |leaf: usize| secret.policy.clauses.iter().any(|clause| clause.leaves.as_deref() == Some(&[leaf]));
    let leaves = secret.layout.leaves();
    let (outcome, leaf, value) =
        example.answers.outcomes.iter().filter(|outcome| outcome.size.is_inhabited()).find_map(
            |outcome| {
                let fixed = outcome
                    .hull
                    .sides()
                    .iter()
                    .zip(leaves)
                    .enumerate()
                    .filter(|(position, _)| leaves.len() > 1 && !is_named(*position));
                let mut fixed = fixed.filter_map(|(_, (side, leaf))| Some((outcome, leaf, side.as_point()?)));
                fixed.find(|(_, leaf, value)| {
                    leaf.declared().size() >= Int::from(MANY_VALUES) && leaf.declared().contains(value)
                })
            },
        )?;
    let (given, answer) = (words::given(example, asked), words::answer(&outcome.value, asked));
    let message = format!(
        "{given}the answer `{answer}` reveals that `{}` is {}, one of {} values",
        leaf.name,
        leaf.show(value),
        leaf.declared().size()
    );
    let field = leaf.name.split('[').next().unwrap_or_default();
    let finding = judged.finding(&RULE, message).note(format!(
        "the policy holds all the same, since the other fields leave {}",
        words::candidates(&outcome.size)
    ));
    Some(finding.help(format!("add a clause such as `size({field}) >= 2` to the policy")))
}
