//! `cargo anosy inspect`.

use std::path::Path;

use anosy_lint::describe::{self, Card, Style};
use anosy_lint::{Location, Pace, identity_of, manifest_above};

use crate::args::Common;
use crate::session::{Extra, Session};
use crate::{Outcome, Result, output};

pub(crate) fn run(common: &Common, place: &str, svg: Option<&Path>) -> Result {
    let (path, line) = split(place).ok_or_else(|| format!("`{place}` is not of the form FILE:LINE"))?;
    let given = std::path::absolute(path).map_err(|error| format!("cannot find `{path}`: {error}"))?;
    let mut session = Session::open(
        common,
        given.is_file().then(|| manifest_above(&given)).flatten().as_deref(),
        Extra::Nothing,
    )?;
    // Reports give paths from the workspace root, so those are accepted from anywhere.
    let index = session.report.index.clone();
    let file =
        [given, index.workspace.root.join(path)].iter().find_map(|path| index.file_at(&identity_of(path)));
    let file = file.ok_or_else(|| {
        format!("`{path}` is not a module of any crate in `{}`", index.workspace.root.display())
    })?;

    let is_on_line = |site: &&anosy_lint::Site| {
        site.location.file == file.id && file.lines_of(site.location).contains(&line)
    };
    let own: Vec<_> = session.report.sites().filter(is_on_line).flat_map(|site| site.asked.clone()).collect();
    // A type or a helper lists all its sites.
    match own.is_empty() {
        true => session.analyze(&session.report.terms(), None),
        false => session.analyze(&own, Some(Pace::Brisk)),
    }
    let is_here = |place: Location| place.file == file.id && file.lines_of(place).contains(&line);
    let policies: Vec<Location> = (session.report.secrets().iter())
        .filter(|secret| is_here(secret.location) || is_here(secret.policy_location))
        .map(|secret| secret.policy_location)
        .collect();
    session.advise(|adviser, report| {
        adviser.add_leaks(report, is_here);
        adviser.add_floors(report, is_here);
        adviser.add_joint_leaks(report, |secret| policies.contains(&secret.policy_location));
        adviser.add_cures(report, |place| is_here(place) || policies.contains(&place));
    });
    let cards = describe::on_line(&session.report, file.id, line);
    if cards.is_empty() {
        let lines: Vec<String> = session
            .report
            .sites()
            .filter(|site| site.location.file == file.id)
            .take(20)
            .map(|site| file.position(site.location.start).0.to_string())
            .collect();
        let hint = if lines.is_empty() {
            String::new()
        } else {
            format!("; the file has sites on lines {}", lines.join(", "))
        };
        return Err(format!("there is no site, secret type or helper at {path}:{line}{hint}"));
    }
    output::print(&cards.iter().map(|card| card.render(Style::Plain)).collect::<Vec<_>>().join("\n\n\n"))?;
    if let Some(svg) = svg {
        let picture = cards
            .iter()
            .find_map(Card::picture)
            .ok_or("there is nothing to draw: a picture needs a site with a small query that reads the secret, or a type with a prior")?;
        output::write_file(svg, &picture.svg())?;
    }
    Ok(Outcome::Clean)
}

/// The file and the line of `FILE:LINE` or `FILE:LINE:COLUMN`.
fn split(place: &str) -> Option<(&str, u32)> {
    let last =
        |text| str::rsplit_once(text, ':').and_then(|(rest, number)| Some((rest, number.parse().ok()?)));
    last(place).map(|(rest, number)| last(rest).unwrap_or((rest, number)))
}
