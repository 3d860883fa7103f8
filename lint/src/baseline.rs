//! Fingerprints of findings, and the file that lists those which do not count.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Report};

const VERSION: u32 = 1;

/// A diagnostic with an identity that outlasts edits to other code, and reformatting.
pub struct Finding {
    /// The diagnostic.
    pub diagnostic: Diagnostic,
    /// Its file, as reports show it.
    pub file: String,
    /// The identity.
    pub fingerprint: String,
}

/// The fingerprints of the findings that do not count.
#[derive(Default)]
pub struct Baseline(HashSet<String>);

#[derive(Serialize, Deserialize)]
struct Stored {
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

/// Gives each diagnostic its fingerprint. Those of one file must all be there, in order.
pub fn fingerprinted(report: &Report, diagnostics: Vec<Diagnostic>) -> Vec<Finding> {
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

impl Baseline {
    /// Reads the file at `path`. Without one, every finding counts.
    pub fn read(path: Option<&Path>) -> Result<Baseline, String> {
        let Some(path) = path else { return Ok(Baseline::default()) };
        let at_path = |cause: &dyn std::fmt::Display| {
            format!("cannot read the baseline `{}`: {cause}; `--write-baseline` writes one", path.display())
        };
        let text = std::fs::read_to_string(path).map_err(|error| at_path(&error))?;
        match serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| at_path(&error))? {
            Stored { version: VERSION, findings } => {
                Ok(Baseline(findings.into_iter().map(|entry| entry.fingerprint).collect()))
            }
            Stored { version, .. } => Err(at_path(&format!(
                "its format is version {version}, and this release reads version {VERSION}"
            ))),
        }
    }

    /// Those of `findings` that it does not list.
    pub fn new_among(&self, mut findings: Vec<Finding>) -> Vec<Finding> {
        findings.retain(|finding| !self.0.contains(&finding.fingerprint));
        findings
    }
}

/// The text of a file that lists `findings`.
pub fn text_of(findings: &[Finding]) -> Result<String, String> {
    let entry = |Finding { diagnostic, file, fingerprint }: &Finding| Entry {
        fingerprint: fingerprint.clone(),
        rule: diagnostic.rule.name.to_owned(),
        file: file.clone(),
        message: diagnostic.message.clone(),
    };
    let stored = Stored { version: VERSION, findings: findings.iter().map(entry).collect() };
    serde_json::to_string_pretty(&stored).map(|text| text + "\n").map_err(|error| error.to_string())
}
