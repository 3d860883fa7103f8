//! The rules, one to a file. Each file's doc comment is the rule's documentation: `cargo anosy explain`
//! prints it, `docs/rules.md` is made from it, and a test lints its examples.

/// Declares a rule with its doc comment as its text.
macro_rules! rule {
    ($(#[doc = $line:literal])* $name:literal, $level:ident) => {
        $(#[doc = $line])*
        pub(super) static RULE: super::Rule =
            super::Rule { name: $name, level: super::Level::$level, lines: &[$($line),*] };
    };
}

mod always_refused;
mod captured_secret;
mod constant_query;
mod may_panic;
mod over_budget;
mod refused_after;
mod reveals_field;
mod small_cell;
mod sometimes_refused;
mod unbounded_declassification;
mod unchecked_code;
mod unknown_secret;
mod unknown_verdict;
mod unsafe_renew;
mod unsatisfiable_policy;
mod unsupported_query;
mod unused_allow;

use anosy_synth_cache::{Analysis, Leak};
use serde::Deserialize;

pub use unused_allow::allow_fix;

use crate::{Asked, Cure, Diagnostic, Report, SecretType, Site};

/// Every rule, errors first.
pub static ALL: [&Rule; 17] = [
    &always_refused::RULE,
    &may_panic::RULE,
    &small_cell::RULE,
    &unsatisfiable_policy::RULE,
    &unsupported_query::RULE,
    &captured_secret::RULE,
    &constant_query::RULE,
    &over_budget::RULE,
    &refused_after::RULE,
    &reveals_field::RULE,
    &unchecked_code::RULE,
    &unknown_secret::RULE,
    &unknown_verdict::RULE,
    &unsafe_renew::RULE,
    &unused_allow::RULE,
    &sometimes_refused::RULE,
    &unbounded_declassification::RULE,
];

/// A rule.
#[derive(Debug, PartialEq, Eq)]
pub struct Rule {
    /// Its name.
    pub name: &'static str,
    /// Its level unless someone says otherwise.
    pub level: Level,
    lines: &'static [&'static str],
}

/// How seriously a finding is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// It is not shown.
    Allow,
    /// It is a warning.
    #[serde(alias = "warning")]
    Warn,
    /// It is an error.
    #[serde(alias = "error")]
    Deny,
}

/// Levels from the command line, in order. The name `warnings` stands for all that would be warnings.
pub type Overrides = [(String, Level)];

/// A site that has been analysed.
struct Judged<'a> {
    site: &'a Site,
    secret: &'a SecretType,
    asked: &'a Asked,
    analysis: &'a Analysis,
    leak: Option<&'a Leak>,
}

/// The rule called `name`, or a message that lists the rules.
pub fn named(name: &str) -> Result<&'static Rule, String> {
    let known = || ALL.map(|rule| rule.name).join(", ");
    ALL.into_iter()
        .find(|rule| rule.name == name)
        .ok_or_else(|| format!("there is no rule `{name}`; the rules are {}", known()))
}

/// The findings in `report` that are not allowed, in the order of the files and the text.
pub fn diagnostics(report: &Report, overrides: &Overrides) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = report
        .sites()
        .filter_map(|site| Judged::new(report, site))
        .flat_map(|judged| judged.findings())
        .collect();
    let checks: [fn(&Report) -> Vec<Diagnostic>; 10] = [
        small_cell::check,
        captured_secret::check,
        unsafe_renew::check,
        unsatisfiable_policy::check,
        unsupported_query::check,
        refused_after::check,
        unchecked_code::check,
        unknown_secret::check,
        unknown_verdict::check,
        unbounded_declassification::check,
    ];
    found.extend(checks.iter().flat_map(|check| check(report)));
    let mut found = unused_allow::apply(report, found);
    found.iter_mut().for_each(|diagnostic| diagnostic.level = level_of(report, diagnostic, overrides));
    found.retain(|diagnostic| diagnostic.level != Level::Allow);
    let place = |diagnostic: &Diagnostic| {
        (
            report.index.file(diagnostic.location.file).map(|file| &file.path),
            diagnostic.location,
            diagnostic.rule.name,
        )
    };
    found.sort_by(|a, b| place(a).cmp(&place(b)).then_with(|| a.message.cmp(&b.message)));
    // A fault in a helper is found again by each site that calls it.
    found.dedup_by(|later, earlier| {
        let is_same = place(later) == place(earlier) && later.message == earlier.message;
        if is_same {
            later.related.retain(|related| !earlier.related.contains(related));
            earlier.related.append(&mut later.related);
        }
        is_same
    });
    found.iter_mut().for_each(|diagnostic| add_cures(report, diagnostic));
    found
}

/// Whether an [`Adviser`](crate::Adviser) may find a cure for a finding of `rule`.
pub fn may_have_cure(rule: &Rule) -> bool {
    [
        &always_refused::RULE,
        &may_panic::RULE,
        &small_cell::RULE,
        &reveals_field::RULE,
        &sometimes_refused::RULE,
    ]
    .contains(&rule)
}

/// Puts what has been proved to help in the place of the rule's general advice.
pub fn add_cures(report: &Report, diagnostic: &mut Diagnostic) {
    let cures = report.advice.cures(diagnostic.location).unwrap_or_default();
    let cures: Vec<&Cure> = cures.iter().filter(|cure| cure.rule == diagnostic.rule.name).collect();
    if let Some(first) = cures.first() {
        diagnostic.help = Some(first.help.clone());
        diagnostic.fixes = cures.iter().map(|cure| cure.fix.clone()).collect();
    }
}

fn level_of(report: &Report, diagnostic: &Diagnostic, overrides: &Overrides) -> Level {
    let last = |name: &str| overrides.iter().rev().find(|(other, _)| other == name).map(|(_, level)| *level);
    let settings = report
        .index
        .package_of(diagnostic.location.file)
        .map_or(&report.index.workspace.settings, |package| &package.settings);
    match last(diagnostic.rule.name)
        .or(settings.levels.get(diagnostic.rule.name).copied())
        .unwrap_or(diagnostic.rule.level)
    {
        Level::Warn => last("warnings").unwrap_or(Level::Warn),
        level => level,
    }
}

impl Rule {
    /// Its documentation, in Markdown.
    pub fn documentation(&self) -> String {
        self.lines.iter().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
    }

    /// The first line of that.
    pub fn summary(&self) -> &'static str {
        self.lines.first().map_or("", |line| line.trim())
    }
}

impl Level {
    /// As reports name it.
    pub fn name(self) -> &'static str {
        match self {
            Level::Allow => "off",
            Level::Warn => "warning",
            Level::Deny => "error",
        }
    }
}

impl<'a> Judged<'a> {
    fn new(report: &'a Report, site: &'a Site) -> Option<Self> {
        Some(Judged {
            site,
            secret: site.secret.as_ref()?,
            asked: site.asked.as_ref().ok()?,
            analysis: report.analysis(site)?,
            leak: report.leak(&[site]),
        })
    }

    fn findings(&self) -> Vec<Diagnostic> {
        let checks = [
            always_refused::check,
            may_panic::check,
            constant_query::check,
            over_budget::check,
            reveals_field::check,
            sometimes_refused::check,
        ];
        checks.iter().filter_map(|check| check(self)).collect()
    }

    /// A finding at the site, which points at the policy and the helpers too.
    fn finding(&self, rule: &'static Rule, message: String) -> Diagnostic {
        const MOST_HELPERS: usize = 3;
        let finding = Diagnostic::new(rule, self.site.location, message)
            .related(self.secret.policy_location, format!("the policy of `{}`", self.secret.name));
        self.asked.helpers.iter().take(MOST_HELPERS).fold(finding, |finding, (name, location)| {
            finding.related(*location, format!("the query calls `{name}`"))
        })
    }
}
