//! What a hover and `cargo anosy inspect` show: of a site, a secret type or a helper.

mod answers;
mod card;
mod cells;
mod fields;
mod html;
pub mod leaks;
mod page;
mod picture;
mod plain;
mod render;
mod site;
pub mod words;

use std::sync::Arc;

use anosy_query::Location;

pub use card::{Block, Card};
pub use page::page;
pub use picture::Picture;
pub use render::Style;
pub use site::{hint, reveals};

use crate::{Asked, HelperFacts, Report, SecretType, Site};

/// How many sites a type or a helper lists, and how many fields.
const MOST_SITES: usize = 12;
const MOST_FIELDS: usize = 12;

/// The card for what is at `offset` of a file, and the part of the text that it is about.
pub fn at(report: &Report, file: u32, offset: u32) -> Option<(Location, Card)> {
    let source = report.index.file(file)?;
    let (facts, here) = (report.facts_of(file)?, Location { file, start: offset, end: offset });
    let word = word_at(&source.text, offset as usize).map(|range| source.at(&range));
    if let Some(site) = facts.sites.iter().rev().find(|site| site.location.contains(here)) {
        return Some((site.location, site::card(report, site)));
    } else if let Some(helper) = facts.helpers.iter().find(|helper| helper.location.contains(here)) {
        return Some((helper.location, helper_card(report, helper)));
    }
    let secrets = || report.facts().flat_map(|facts| facts.secrets.iter().flatten());
    if let Some(secret) =
        secrets().find(|secret| secret.location.contains(here) || secret.policy_location.contains(here))
    {
        return Some((word.unwrap_or(secret.location), secret_card(report, secret)));
    }
    let word = word?;
    let declared = report.index.declaration_of(file, word.start as usize, source.slice(word))?;
    let helper = || {
        report
            .facts()
            .flat_map(|facts| &facts.helpers)
            .find(|helper| helper.location == declared)
            .map(|helper| helper_card(report, helper))
    };
    secrets()
        .find(|secret| secret.location == declared)
        .map(|secret| secret_card(report, secret))
        .or_else(helper)
        .map(|card| (word, card))
}

/// The cards of all that starts on a line, counted from 1, or else of the site that spans it.
pub fn on_line(report: &Report, file: u32, line: u32) -> Vec<Card> {
    let (Some(source), Some(facts)) = (report.index.file(file), report.facts_of(file)) else {
        return Vec::new();
    };
    let spans = |location: Location| location.file == file && source.lines_of(location).contains(&line);
    let sites = facts.sites.iter().filter(|site| spans(site.location)).map(|site| site::card(report, site));
    let secrets = facts
        .secrets
        .iter()
        .flatten()
        .filter(|secret| spans(secret.location) || spans(secret.policy_location))
        .map(|secret| secret_card(report, secret));
    sites
        .chain(secrets)
        .chain(
            facts
                .helpers
                .iter()
                .filter(|helper| spans(helper.extent))
                .map(|helper| helper_card(report, helper)),
        )
        .collect()
}

/// What a `coarse()` of `secret` reveals, in one line.
pub fn coarsely(secret: &SecretType) -> String {
    let Some(grid) = &secret.grid else {
        return format!("nothing: it does not compile, since `{}` has no cells", secret.name);
    };
    format!(
        "one of {}; {}",
        cells::summary(grid),
        words::most_bits(&secret.layout.size(), &grid.smallest(None).max(1.into()))
    )
}

fn secret_card(report: &Report, secret: &SecretType) -> Card {
    let size = secret.layout.size();
    let mut card = Card::new(format!(
        "**secret** `{}`: {} values ({:.1} bits)",
        secret.name,
        words::number(&size),
        size.log2()
    ));
    card.text(match secret.policy.clauses.as_slice() {
        [] => "It has no policy, so it can only be a part of another secret.".to_owned(),
        _ if let Some(fault) = &secret.fault => {
            format!("It cannot be protected, since {}.", words::grouped(fault))
        }
        _ if let Some(grid) = &secret.grid => {
            format!(
                "Policy `{}`. It has {}.",
                words::as_code(&secret.policy.to_string()),
                cells::summary(grid)
            )
        }
        _ => format!(
            "Policy `{}`: all answers together may reveal {}.",
            words::as_code(&secret.policy.to_string()),
            words::most_bits(&size, &secret.policy.least_size())
        ),
    });
    if let Some(prior) = &secret.policy.prior {
        let all = prior.weigh_box(&secret.layout.ranges(), None, anosy_knowledge::DECISION_STEPS);
        let (name, mass, guess) = (&prior.name, words::amount(&all.mass), words::best_guess(&all));
        card.text(format!(
            "Prior `{name}`: the mass is {mass}, and the chance of a guess without any answer is {guess}."
        ));
    }
    let together = report.sites_together(secret);
    let leak = report.leak(&together);
    leak.inspect(|leak| leaks::add_summary(&mut card, "Across its sites, ", leak, secret));
    fields::table(&mut card, secret, MOST_FIELDS);
    card.blocks.extend(Picture::of_prior(secret).map(Box::new).map(Block::Picture));
    list_sites(&mut card, report, report.sites_on(secret).collect());
    leak.inspect(|leak| leaks::add_questions(&mut card, report, leak, &together, secret));
    let cures = report.advice.cures(secret.policy_location).unwrap_or_default();
    cures.iter().for_each(|cure| card.text(format!("**Cure**: {}.", cure.help)));
    card
}

fn helper_card(report: &Report, helper: &HelperFacts) -> Card {
    let mut card = Card::new(match &helper.signature {
        Ok((params, result)) => format!(
            "**query helper** `{}({}) -> {result}`",
            helper.name,
            params.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
        ),
        Err(error) => format!("**query helper** `{}` was not read: {error}.", helper.name),
    });
    let calls_it =
        |asked: &Arc<Asked>| asked.helpers.iter().any(|(_, location)| *location == helper.location);
    list_sites(
        &mut card,
        report,
        report.sites().filter(|site| site.asked.as_ref().is_ok_and(calls_it)).collect(),
    );
    card
}

fn list_sites(card: &mut Card, report: &Report, sites: Vec<&Site>) {
    let row = |site: &Site| {
        vec![
            format!("`{}`", report.index.describe(site.location)),
            report.verdict(site).to_owned(),
            site::leaves(report, site).unwrap_or_default(),
        ]
    };
    if sites.is_empty() {
        card.text("No site uses it.".to_owned())
    } else {
        card.table(&["site", "verdict", "candidates left"], sites.into_iter().map(row), MOST_SITES)
    }
}

fn word_at(text: &str, offset: usize) -> Option<std::ops::Range<usize>> {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let (before, after) = text.split_at_checked(offset)?;
    Some(before.trim_end_matches(is_letter).len()..text.len() - after.trim_start_matches(is_letter).len())
        .filter(|word| !word.is_empty())
}
