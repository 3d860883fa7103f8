use crate::{CapturedSecret, Diagnostic, Report};

rule! {
    /// A value of a type with a policy that a query captures as if it were public.
    ///
    /// Nothing bounds what the answers reveal of a public value, and with a tracked secret it is written
    /// into that subject's record, where `forget` for its own subject does not reach. A constant is not
    /// reported, nor a value that came from `coarse()` in the same function.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_close(me: &UserLoc, them: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     downgrade!(them, |l| nearby(l, me.x, me.y))
    /// }
    /// ```
    ///
    /// Instead, give the type cells and ask about both, or give what really is public a type without a policy:
    ///
    /// ```rust
    /// #[derive(Secret)]
    /// #[anosy(policy(size >= 1000))]
    /// struct Wealth(#[anosy(range = 0..1_000_000, cell = 1000)] u32);
    ///
    /// fn is_richer(me: &Protected<Wealth>, them: &Protected<Wealth>) -> Result<bool, Error> {
    ///     downgrade!((me, them), |a, b| a.0 > b.0)
    /// }
    /// ```
    "captured-secret", Warn
}

pub(super) fn check(report: &Report) -> Vec<Diagnostic> {
    let finding = |CapturedSecret { location, secret }: &CapturedSecret| {
        let (text, name) = (report.index.file(location.file)?.slice(*location), &secret.name);
        let help = match secret.grid {
            Some(_) => {
                "protect it, and ask about both with `downgrade!((a, b), |a, b| …)` or capture its `coarse()`"
                    .to_owned()
            }
            None => format!(
                "give `{name}` cells and ask about both, or give a value that is public a type without a policy"
            ),
        };
        let message =
            format!("`{text}` is captured as a public value, but comes from a `{name}`, which has a policy");
        Some(
            Diagnostic::new(&RULE, *location, message)
                .related(secret.policy_location, format!("the policy of `{name}`"))
                .help(help),
        )
    };
    report.sites().flat_map(|site| &site.captured).filter_map(finding).collect()
}
