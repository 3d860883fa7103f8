//! Fingerprints of findings, and the file that lists those which do not count.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use anosy_lint::{Diagnostic, Report};
use serde::{Deserialize, Serialize};

use crate::Result;

const VERSION: u32 = 1;

/// A diagnostic with an identity that outlasts edits to other code, and reformatting.
pub(crate) struct Finding {
    pub(crate) diagnostic: Diagnostic,
    pub(crate) file: String,
    pub(crate) fingerprint: String,
}

#[derive(Serialize, Deserialize)]
struct Baseline {
    version: u32,
    #[serde(default)]
    findings: Vec<Entry>,
}

/// Only the fingerprint is compared. The rest is for those who review the file.
#[derive(Serialize, Deserialize)]
struct Entry {
    fingerprint: String,
    #[serde(default)]
    rule: String,
    #[serde(default)]
    file: String,
    #[serde(default)]
    message: String,
}

pub(crate) fn fingerprinted(report: &Report, diagnostics: Vec<Diagnostic>) -> Vec<Finding> {
    let mut occurrences: HashMap<String, usize> = HashMap::new();
    let finding = |diagnostic: Diagnostic| {
        let source = report.index.file(diagnostic.location.file)?;
        // rustfmt moves commas and braces as well as white space.
        let code: String = source
            .slice(diagnostic.location)
            .chars()
            .filter(|letter| !letter.is_whitespace() && !",{}".contains(*letter))
            .collect();
        let (file, function) = (
            report.index.workspace.relative(&source.path),
            report.function_at(diagnostic.location).unwrap_or_default(),
        );
        let identity = [diagnostic.rule.name, &file, function, &code].join("\n");
        let occurrence = occurrences.entry(identity.clone()).and_modify(|count| *count += 1).or_default();
        Some(Finding {
            fingerprint: anosy_query::digest(format!("{identity}\n{occurrence}").as_bytes())[..32].to_owned(),
            diagnostic,
            file,
        })
    };
    diagnostics.into_iter().filter_map(finding).collect()
}

pub(crate) fn read(path: &Path) -> Result<HashSet<String>> {
    let at_path = |cause: &dyn std::fmt::Display| {
        format!("cannot read the baseline `{}`: {cause}; `--write-baseline` writes one", path.display())
    };
    let text = std::fs::read_to_string(path).map_err(|error| at_path(&error))?;
    match serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| at_path(&error))? {
        Baseline { version: VERSION, findings } => {
            Ok(findings.into_iter().map(|entry| entry.fingerprint).collect())
        }
        Baseline { version, .. } => Err(at_path(&format!(
            "its format is version {version}, and this release reads version {VERSION}"
        ))),
    }
}

pub(crate) fn write(path: &Path, findings: &[Finding]) -> Result<()> {
    let entry = |Finding { diagnostic, file, fingerprint }: &Finding| Entry {
        fingerprint: fingerprint.clone(),
        rule: diagnostic.rule.name.to_owned(),
        file: file.clone(),
        message: diagnostic.message.clone(),
    };
    let text = serde_json::to_string_pretty(&Baseline {
        version: VERSION,
        findings: findings.iter().map(entry).collect(),
    })
    .map_err(|error| error.to_string())?;
    crate::output::write_file(path, &format!("{text}\n"))
}
