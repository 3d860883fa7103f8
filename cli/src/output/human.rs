//! Diagnostics like rustc's, and lists for a terminal.

use annotate_snippets::{AnnotationKind, Group, Level, Patch, Renderer, Snippet};
use anosy_lint::describe::{self, words};
use anosy_lint::{Diagnostic, Fix, Location, Report, Site, rules};

pub(crate) fn diagnostic(report: &Report, diagnostic: &Diagnostic) -> String {
    let level = if diagnostic.level == rules::Level::Deny { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.rule.name));
    let marks: Vec<(Location, Option<&str>)> = [(diagnostic.location, None)]
        .into_iter()
        .chain(diagnostic.related.iter().map(|(location, label)| (*location, Some(label.as_str()))))
        .collect();
    let mut files: Vec<u32> = Vec::new();
    marks
        .iter()
        .for_each(|(location, _)| files.extend(Some(location.file).filter(|file| !files.contains(file))));
    for file in files.into_iter().filter_map(|file| report.index.file(file)) {
        let annotations =
            marks.iter().filter(|(location, _)| location.file == file.id).map(|(location, label)| {
                let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
                kind.span(
                    file.text.floor_char_boundary(location.start as usize)
                        ..file.text.floor_char_boundary(location.end as usize),
                )
                .label(*label)
            });
        group = group.element(
            Snippet::source(&*file.text)
                .path(report.index.workspace.relative(&file.path))
                .annotations(annotations),
        );
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    let group = group.elements(notes);
    let groups = match diagnostic
        .help
        .as_ref()
        .filter(|_| rules::may_have_cure(diagnostic.rule) && !diagnostic.fixes.is_empty())
    {
        Some(help) => {
            let others = diagnostic.fixes[1..]
                .iter()
                .map(|fix| format!("or {}{}", fix.title[..1].to_lowercase(), &fix.title[1..]));
            let titles =
                [help.clone()].into_iter().chain(others).map(|help| Level::HELP.secondary_title(help));
            let cures = titles
                .zip(&diagnostic.fixes)
                .map(|(title, fix)| Group::with_title(title).elements(patches(report, fix)));
            [group].into_iter().chain(cures).collect()
        }
        None => vec![group.elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)))],
    };
    Renderer::styled().render(&groups)
}

/// The lines that `fix` changes, file by file.
fn patches<'a>(report: &'a Report, fix: &'a Fix) -> impl Iterator<Item = Snippet<'a, Patch<'a>>> {
    fix.edits.chunk_by(|a, b| a.0.file == b.0.file).filter_map(|edits| {
        let file = report.index.file(edits[0].0.file)?;
        let patches =
            edits.iter().map(|(place, text)| Patch::new(place.start as usize..place.end as usize, text));
        Some(Snippet::source(&*file.text).path(report.index.workspace.relative(&file.path)).patches(patches))
    })
}

/// One line for each site.
pub(crate) fn sites(report: &Report) -> String {
    let row = |site: &Site| {
        let name = |name: Option<&str>| name.unwrap_or("-").to_owned();
        let (function, secret) =
            (name(site.function.as_deref()), name(site.secret.as_ref().map(|secret| secret.name.as_str())));
        vec![
            report.index.describe(site.location),
            function,
            secret,
            report.verdict(site).to_owned(),
            describe::reveals(report, site).unwrap_or_default(),
        ]
    };
    words::aligned(&report.sites().map(row).collect::<Vec<_>>())
}

pub(crate) fn audit(report: &Report) -> String {
    let releases = report.facts().flat_map(|facts| &facts.releases).map(|release| {
        let function = release.function.clone().unwrap_or_else(|| "-".to_owned());
        vec![
            report.index.describe(release.location),
            function,
            format!("`{}` {} ({})", release.name, release.effect(), release.provider),
        ]
    });
    let unchecked = report.unchecked().map(|unchecked| {
        vec![report.index.describe(unchecked.location), format!("{}: {}", unchecked.what, unchecked.cause)]
    });
    let coarsenings = report.coarsenings().map(|call| {
        let secret = call.secret.as_deref();
        let reveals = secret
            .map(describe::coarsely)
            .unwrap_or_else(|| "the cell of a secret whose type was not found".to_owned());
        vec![
            report.index.describe(call.location),
            call.function.clone().unwrap_or_else(|| "-".to_owned()),
            secret.map_or("-", |secret| &secret.name).to_owned(),
            format!("`{}()` gives {reveals}", call.verb.name()),
        ]
    });
    let sections = [
        ("Bounded sites", sites(report)),
        ("Bounded releases", words::aligned(&coarsenings.collect::<Vec<_>>())),
        ("Unbounded releases", words::aligned(&releases.collect::<Vec<_>>())),
        ("Not checked", words::aligned(&unchecked.collect::<Vec<_>>())),
    ];
    let sections = sections
        .iter()
        .filter(|(_, rows)| !rows.is_empty())
        .map(|(title, rows)| format!("{title}:\n  {}", rows.replace('\n', "\n  ")));
    sections.collect::<Vec<_>>().join("\n\n")
}
