//! `cargo anosy check`.

use std::path::Path;

use anosy_lint::baseline::{self, Baseline, Finding};
use anosy_lint::describe::words;
use anosy_lint::rules::{self, Level};
use anosy_lint::{Location, Pace, Report};

use crate::args::{CheckOptions, Common, Format};
use crate::output::{self, github, human, json, plural, sarif};
use crate::session::{Extra, Session};
use crate::{Outcome, Result};

/// The findings for which a cure is sought. Each takes some trials.
const MOST_CURES: usize = 100;

pub(crate) fn run(common: &Common, options: &CheckOptions) -> Result {
    let mut session = Session::open(common, None, Extra::Nothing)?;
    session.analyze(&session.report.terms(), matches!(options.format, Format::Json).then_some(Pace::Brisk));
    match options.format {
        Format::Json => session.advise_in_full(),
        _ => session.advise(|adviser, report| adviser.add_leaks(report, |_| true)),
    }
    let report = &session.report;
    let findings = baseline::fingerprinted(report, rules::diagnostics(report, &options.levels));
    let mut baseline = options.baseline.as_deref().or(session.workspace().settings.baseline.as_deref());
    if let Some(given) = &options.write_baseline {
        let path: &Path = given
            .as_deref()
            .or(baseline)
            .ok_or("`--write-baseline` needs a file, since the settings name no `baseline`")?;
        output::write_file(path, &baseline::text_of(&findings)?)?;
        baseline = Some(path);
    }
    let all = findings.len();
    let mut findings = Baseline::read(baseline)?.new_among(findings);
    let curable =
        findings.iter().map(|finding| &finding.diagnostic).filter(|own| rules::may_have_cure(own.rule));
    let places: Vec<Location> = curable.map(|diagnostic| diagnostic.location).take(MOST_CURES).collect();
    session.advise(|adviser, report| adviser.add_cures(report, |place| places.contains(&place)));
    let report = &session.report;
    findings.iter_mut().for_each(|finding| rules::add_cures(report, &mut finding.diagnostic));

    output::print(&match options.format {
        Format::Human => {
            let sites = options.verbose.then(|| human::sites(report)).filter(|listing| !listing.is_empty());
            findings
                .iter()
                .map(|finding| human::diagnostic(report, &finding.diagnostic))
                .chain(sites)
                .collect::<Vec<_>>()
                .join("\n\n")
        }
        Format::Json => format!("{:#}", json::check(report, &findings)),
        Format::Sarif => format!("{:#}", sarif::log(report, &findings)),
        Format::Github => {
            findings.iter().map(|finding| github::annotation(report, finding)).collect::<Vec<_>>().join("\n")
        }
    })?;
    session.finish("Checked", &summary(report, &findings, all - findings.len()))?;
    Ok(if findings.iter().any(|finding| finding.diagnostic.level == Level::Deny) {
        Outcome::Errors
    } else {
        Outcome::Clean
    })
}

fn summary(report: &Report, findings: &[Finding], baselined: usize) -> String {
    let verdicts = ["allowed", "depends", "refused", "unknown", "unsupported"]
        .map(|verdict| (report.sites().filter(|site| report.verdict(site) == verdict).count(), verdict));
    let verdicts: Vec<String> = verdicts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, verdict)| format!("{} {verdict}", words::number(&(*count).into())))
        .collect();
    let at_level = |level: Level| {
        plural(findings.iter().filter(|finding| finding.diagnostic.level == level).count(), level.name())
    };
    let verdicts = if verdicts.is_empty() { String::new() } else { format!(": {}", verdicts.join(", ")) };
    let baselined = if baselined == 0 { String::new() } else { format!(", {baselined} in the baseline") };
    let (sites, files) = (plural(report.sites().count(), "site"), plural(report.files.len(), "file"));
    format!("{sites} in {files}{verdicts}; {}, {}{baselined}", at_level(Level::Deny), at_level(Level::Warn))
}
