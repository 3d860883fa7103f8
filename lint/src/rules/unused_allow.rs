use rustc_hash::FxHashSet;

use crate::source::Allow;
use crate::{Diagnostic, Fix, Report, SourceFile};

rule! {
    /// An allow comment that silences nothing, names no rule, or gives no reason.
    ///
    /// `// anosy: allow(RULE) reason` silences a rule for the next statement or item. One that has
    /// outlived its finding would hide the next.
    ///
    /// Reported:
    ///
    /// ```rust
    /// fn is_east(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     // anosy: allow(reveals-field) the avenue is public knowledge
    ///     downgrade!(loc, |l| l.x > 200)
    /// }
    /// ```
    ///
    /// Instead:
    ///
    /// ```rust
    /// fn is_on_the_avenue(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    ///     // anosy: allow(reveals-field) the avenue is public knowledge
    ///     downgrade!(loc, |l| l.x == 200)
    /// }
    /// ```
    "unused-allow", Warn
}

/// The edit that silences `diagnostic`.
pub fn allow_fix(file: &SourceFile, diagnostic: &Diagnostic) -> Option<Fix> {
    let rule = Some(diagnostic.rule.name).filter(|name| *name != RULE.name)?;
    let offset = file.text.floor_char_boundary(diagnostic.location.start as usize);
    Some(Fix::line_before(
        file,
        file.statement_start(offset),
        format!("Allow `{rule}` here"),
        &format!("// anosy: allow({rule}) TODO: say why"),
    ))
}

/// `found` without what the comments silence, and with the faults of the comments.
pub(super) fn apply(report: &Report, mut found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut used = FxHashSet::default();
    let mut is_silenced = |diagnostic: &Diagnostic| {
        let (file, start) = (diagnostic.location.file, diagnostic.location.start as usize);
        let allows = report.index.file(file).into_iter().flat_map(|file| &file.outline.allows);
        let covering = allows.filter(|allow| {
            allow.covers.contains(&start) && allow.rules.iter().any(|rule| rule == diagnostic.rule.name)
        });
        covering.map(|allow| used.insert((file, allow.comment.start, diagnostic.rule.name))).count() > 0
    };
    found.retain(|diagnostic| !is_silenced(diagnostic));
    for (file, facts) in report.files.iter().filter_map(|(id, facts)| Some((report.index.file(*id)?, facts)))
    {
        let is_complete = !report.is_partial
            && !facts.sites.iter().any(|site| report.is_pending(site) || report.lacks_leak(site));
        for allow in &file.outline.allows {
            let fault =
                fault(allow, |rule| !is_complete || used.contains(&(file.id, allow.comment.start, rule)));
            found.extend(fault.map(|message| Diagnostic::new(&RULE, file.at(&allow.comment), message)));
        }
    }
    found
}

fn fault(allow: &Allow, is_used: impl Fn(&'static str) -> bool) -> Option<String> {
    let of_rule = |name: &String| match super::named(name) {
        Ok(rule) => (!is_used(rule.name))
            .then(|| format!("there is no `{name}` finding in the next statement or item to allow")),
        Err(unknown) => Some(unknown),
    };
    if allow.rules.is_empty() {
        return Some("expected `// anosy: allow(RULE) reason`".to_owned());
    }
    allow
        .rules
        .iter()
        .find_map(of_rule)
        .or_else(|| allow.reason.is_empty().then(|| "this allow comment gives no reason".to_owned()))
}
