use super::Judged;
use crate::Diagnostic;
use crate::describe::{leaks, words};

rule! {
    /// A site that gives away one field exactly, while the policy still holds.
    ///
    /// `size` counts whole secrets, so the other fields can make up the number. Fields with fewer than
    /// ten values are not reported: to ask about a flag or a small enum is to learn it. A field that a
    /// `size(field)` clause names is not reported either, so `size(x) >= 1` says that it may be revealed.
    ///
    /// A site with public values may need many questions for it, as `l.x > limit` does. The linter searches
    /// for such a sequence, and reports it only if the monitor answers all of it.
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

pub(super) fn check(judged: &Judged<'_>) -> Option<Diagnostic> {
    let Judged { analysis, asked, secret, .. } = judged;
    let leaves = secret.layout.leaves();
    let (finding, leaf, size) = if let Some((outcome, leaf)) = secret.revealed_at_once(analysis) {
        let (given, answer) =
            (words::given(analysis.typical.as_ref()?, asked), words::answer(&outcome.value, asked));
        let (name, value) = (&leaves[leaf].name, leaves[leaf].show(&outcome.hull.sides()[leaf].lo));
        let values = words::number(&leaves[leaf].declared().size());
        let message =
            format!("{given}the answer `{answer}` reveals that `{name}` is {value}, one of {values} values");
        (judged.finding(&RULE, message), leaf, &outcome.size)
    } else {
        let (leak, sites) = (judged.leak?, [judged.site]);
        let leaf = secret.revealed_in(&leak.hull)?;
        let values = words::number(&leaves[leaf].declared().size());
        let message = format!(
            "{} `{}` exactly, one of {values} values",
            leaks::questions(leak, "give"),
            leaves[leaf].name
        );
        (judged.finding(&RULE, message).note(leaks::in_brief(leak, leaf, &sites, secret)), leaf, &leak.size)
    };
    let help = match leaves[leaf].name.contains('[') {
        true => "no clause can name one item, so ask a coarser question or give the type cells".to_owned(),
        false => format!("add a clause such as `size({}) >= 2` to the policy", leaves[leaf].name),
    };
    let note =
        format!("the policy holds all the same, since the other fields leave {}", words::candidates(size));
    Some(finding.note(note).help(help))
}
