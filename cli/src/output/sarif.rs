//! `--format sarif`: SARIF 2.1.0.

use anosy_lint::baseline::Finding;
use anosy_lint::rules::{self, Level, Rule};
use anosy_lint::{Location, Report};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::Place;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(crate) fn log(report: &Report, findings: &[Finding]) -> Value {
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "cargo-anosy", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules::ALL.map(rule) } },
            "columnKind": "unicodeCodePoints",
            "results": findings.iter().map(|finding| result(report, finding)).collect::<Vec<_>>(),
        }],
    })
}

fn rule(rule: &Rule) -> Value {
    let documentation = rule.documentation();
    json!({
        "id": rule.name,
        "shortDescription": { "text": rule.summary() },
        "fullDescription": { "text": documentation.split("\n\n").take(2).collect::<Vec<_>>().join(" ").replace('\n', " ") },
        "help": { "text": documentation, "markdown": documentation },
        "defaultConfiguration": { "enabled": rule.level != Level::Allow, "level": rule.level.max(Level::Warn).name() },
    })
}

fn result(report: &Report, Finding { diagnostic, fingerprint, .. }: &Finding) -> Value {
    let related = diagnostic.related.iter().enumerate();
    // Code hosts show a related location only if the message links to it.
    let links: String =
        related.clone().map(|(id, (_, label))| format!("\nsee: [{}]({id})", escaped(label))).collect();
    let related = related.map(|(id, (location, label))| json!({ "id": id, "physicalLocation": physical(report, *location), "message": { "text": escaped(label) } }));
    json!({
        "ruleId": diagnostic.rule.name,
        "ruleIndex": rules::ALL.iter().position(|rule| *rule == diagnostic.rule),
        "level": diagnostic.level.name(),
        "message": { "text": escaped(&diagnostic.full_message()) + &links },
        "locations": [{ "physicalLocation": physical(report, diagnostic.location) }],
        "relatedLocations": related.collect::<Vec<_>>(),
        "partialFingerprints": { "anosy/v1": fingerprint },
    })
}

/// In a message, `[text](target)` is a link and `{0}` a placeholder, so quoted code must be neither.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}")
}

fn physical(report: &Report, location: Location) -> Value {
    let place = Place::of(report, location);
    json!({
        "artifactLocation": { "uri": utf8_percent_encode(&place.path_in_repository(report), ESCAPED_IN_PATHS).to_string() },
        "region": { "startLine": place.start.0, "startColumn": place.start.1, "endLine": place.end.0, "endColumn": place.end.1 },
    })
}
