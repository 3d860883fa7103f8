//! What `diff` has found, for a terminal and for a review comment.

use anosy_lint::describe::words;
use anosy_lint::review::{Change, Effect};

use super::{plural, printable};

const HEADINGS: [&str; 4] = ["effect", "where", "in", "change"];

pub(crate) fn summary(changes: &[Change]) -> String {
    let count = |effect: Effect| changes.iter().filter(|change| change.effect == effect).count();
    match (count(Effect::More), count(Effect::NotCompared)) {
        (0, 0) => "nothing new, finer or weaker".to_owned(),
        (0, unknown) => format!("{} could not be compared", plural(unknown, "place")),
        (more, _) => format!("{} can reveal more", plural(more, "change")),
    }
}

pub(crate) fn human(changes: &[Change]) -> String {
    let row = |Change { effect, place, subject, what }: &Change| {
        [effect.name(), place, subject, what].map(printable).into()
    };
    let headings = (!changes.is_empty()).then(|| HEADINGS.map(str::to_owned).into());
    words::aligned(&headings.into_iter().chain(changes.iter().map(row)).collect::<Vec<_>>())
}

pub(crate) fn markdown(changes: &[Change]) -> String {
    let row = |Change { effect, place, subject, what }: &Change| {
        let effect =
            if *effect == Effect::More { format!("**{}**", effect.name()) } else { effect.name().to_owned() };
        format!("\n| {effect} | {} | {} | {} |", code(place), code(subject), text(what))
    };
    let head = format!("\n\n| {} |\n|---|---|---|---|", HEADINGS.join(" | "));
    let table =
        if changes.is_empty() { String::new() } else { head + &changes.iter().map(row).collect::<String>() };
    format!("### Anosy: {}{table}", summary(changes))
}

/// Names and paths are the author's of the change, and must not become links, mentions or further rows.
fn code(written: &str) -> String {
    if written.is_empty() {
        String::new()
    } else {
        format!("`{}`", printable(written).replace('`', "'").replace('|', "\\|"))
    }
}

fn text(written: &str) -> String {
    let escape =
        |letter: char| if "\\*_[]<>|&@#!~$".contains(letter) { format!("\\{letter}") } else { letter.into() };
    let part = |(position, part): (usize, &str)| {
        if position % 2 == 1 { code(part) } else { printable(part).chars().map(escape).collect() }
    };
    written.split('`').enumerate().map(part).collect()
}
