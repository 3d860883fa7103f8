//! `--format github`: workflow commands that annotate a pull request.

use anosy_lint::Report;
use anosy_lint::baseline::Finding;

use super::Place;

pub(crate) fn annotation(report: &Report, Finding { diagnostic, .. }: &Finding) -> String {
    let place = Place::of(report, diagnostic.location);
    let ((line, column), (end_line, end_column)) = (place.start, place.end);
    // GitHub takes columns only within one line.
    let columns =
        if line == end_line { format!(",col={column},endColumn={end_column}") } else { String::new() };
    let file = escaped(&place.path_in_repository(report)).replace(':', "%3A").replace(',', "%2C");
    let related: String = diagnostic
        .related
        .iter()
        .map(|(location, label)| format!("\n{}: {label}", report.index.describe(*location)))
        .collect();
    let (level, rule) = (diagnostic.level.name(), diagnostic.rule.name);
    format!(
        "::{level} file={file},line={line},endLine={end_line}{columns},title=anosy ({rule})::{}",
        escaped(&(diagnostic.full_message() + &related))
    )
}

/// Without this, a line end in a user's text would start a command of its own.
fn escaped(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}
