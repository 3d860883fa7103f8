//! The card of a site.

use anosy_knowledge::{AbstractDomain, Powerset};
use anosy_query::Int;
use anosy_synth_cache::{Analysis, OutcomeReport, Verdict};

use super::{Block, Card, Picture, answers, cells, leaks, words};
use crate::{Asked, Report, SecretType, Site, SiteError};

/// A few words to show beside a site.
pub fn hint(report: &Report, site: &Site) -> Option<String> {
    let (analysis, verdict) = (report.analysis(site)?, report.verdict(site));
    Some(match leaves(report, site) {
        Some(sizes) if analysis.verdict == Verdict::Allowed => sizes,
        Some(sizes) => format!("{verdict} · {sizes}"),
        None => verdict.to_owned(),
    })
}

/// What a site reveals, in one line.
pub fn reveals(report: &Report, site: &Site) -> Option<String> {
    let secret = site.secret.as_ref()?;
    let bits = words::most_bits(&secret.layout.size(), &report.analysis(site)?.floor);
    let leak = report.leak(&[site]).map(|leak| format!("; {}", leaks::summary(leak, secret)));
    Some(format!("{}; {bits}{}", leaves(report, site)?, leak.unwrap_or_default()))
}

/// What the answers of a site leave, in brief.
pub(super) fn leaves(report: &Report, site: &Site) -> Option<String> {
    let (analysis, asked) = (report.analysis(site)?, site.asked.as_ref().ok()?);
    if let Some(secret) = site.secret.as_ref().filter(|secret| secret.grid.is_some()) {
        return cells::brief(analysis, secret, asked);
    }
    let outcomes =
        analysis.typical.as_ref().map(|example| words::ordered(example, asked)).unwrap_or_default();
    let size = |outcome: &OutcomeReport| {
        format!("{}: {}", words::answer(&outcome.value, asked), words::amount(&outcome.size))
    };
    match outcomes.len() {
        _ if asked.problem.is_open() => Some(format!("floor {}", words::number(&analysis.floor))),
        0 => None,
        1..=3 => Some(outcomes.into_iter().map(size).collect::<Vec<_>>().join(" · ")),
        count => Some(format!("{count} answers, at least {} each", words::number(&analysis.floor))),
    }
}

pub(super) fn card(report: &Report, site: &Site) -> Card {
    let verdict = report.verdict(site);
    let (secret, asked, analysis) = match (&site.secret, &site.asked, report.analysis(site)) {
        (Some(secret), Ok(asked), Some(analysis)) => (secret, asked, analysis),
        (_, Err(SiteError::Query(error)), _) => return Card::new(format!("**{verdict}**: {error}.")),
        (_, Err(SiteError::UnknownSecret(_)), _) => {
            return Card::new(
                "**unknown**: the secret's type was not found. Annotate the closure's parameter.".to_owned(),
            );
        }
        (Some(secret), Err(SiteError::SmallCell), _) => {
            return Card::new(format!("**{verdict}**: the cells of `{}` break the policy.", secret.name));
        }
        _ => return Card::new("**analysing** this query…".to_owned()),
    };
    let total = secret.layout.size();
    let mut card = Card::new(format!(
        "**{verdict}** · `{}` has {} values · policy `{}`{}",
        secret.name,
        words::number(&total),
        words::as_code(&secret.policy.to_string()),
        secret.policy.prior.as_ref().map(|prior| format!(" · prior `{}`", prior.name)).unwrap_or_default()
    ));
    let panic = panic(site, secret, analysis);
    if let Some(grid) = &secret.grid {
        card.blocks.extend(panic.map(Block::Text));
        cells::describe(&mut card, grid, secret, asked, analysis);
        add_cures(&mut card, report, site);
        return card;
    }
    match panic {
        Some(panic) => card.text(panic),
        None => explain(&mut card, secret, asked, analysis),
    }
    let leak = report.leak(&[site]);
    leak.inspect(|leak| leaks::add_summary(&mut card, "", leak, secret));
    add_floor(&mut card, report.floors(site), secret, asked, analysis);
    if let Some(example) = analysis.typical.as_ref().filter(|example| !example.answers.outcomes.is_empty()) {
        if asked.problem.is_open() {
            card.caption(format!("For example, {}:", words::given(example, asked).trim_end_matches(", ")));
        }
        answers::table(&mut card, example, secret, asked);
        card.blocks.extend(Picture::new(example, secret, asked).map(Box::new).map(Block::Picture));
        card.in_detail(|card| {
            let rows: Vec<_> = words::ordered(example, asked)
                .into_iter()
                .filter_map(|outcome| approximation_row(outcome, secret, asked))
                .collect();
            let headings = ["answer", "under-approximation", "over-approximation", "largest box inside"];
            card.table(&headings, rows.into_iter(), words::MOST_OUTCOMES_SHOWN);
            card.blocks.extend(missing_boxes(analysis, &example.answers.outcomes, asked).map(Block::Text));
        });
    }
    leak.inspect(|leak| leaks::add_questions(&mut card, report, leak, &[site], secret));
    add_cures(&mut card, report, site);
    card
}

/// An editor offers them as quick fixes too.
fn add_cures(card: &mut Card, report: &Report, site: &Site) {
    let cures = report.advice.cures(site.location).unwrap_or_default();
    card.in_detail(|card| cures.iter().for_each(|cure| card.text(format!("**Cure**: {}.", cure.help))));
}

fn missing_boxes(analysis: &Analysis, outcomes: &[OutcomeReport], asked: &Asked) -> Option<String> {
    let resisting: Vec<_> = outcomes.iter().filter(|outcome| outcome.has_boxes_left_out).collect();
    let answers = match resisting[..] {
        _ if analysis.lacks_boxes(&asked.problem) => {
            return Some("The boxes are still being sought…".to_owned());
        }
        [] => return None,
        [only] => format!("`{}`", words::answer(&only.value, asked)),
        _ => format!("{} answers", resisting.len()),
    };
    Some(format!(
        "Some boxes of {answers} are left out, since they resisted proof. `cargo anosy synth` tries for longer."
    ))
}

fn panic(site: &Site, secret: &SecretType, analysis: &Analysis) -> Option<String> {
    let point = analysis.panic.as_ref()?;
    let cause = site.hazard(point).map(|hazard| format!(": {}", hazard.cause)).unwrap_or_default();
    Some(format!("It panics for `{}`{cause}.", secret.layout.decode(point).show(secret.layout.ty())))
}

fn explain(card: &mut Card, secret: &SecretType, asked: &Asked, analysis: &Analysis) {
    let cause = analysis
        .refused
        .as_ref()
        .or(analysis.typical.as_ref())
        .and_then(|example| words::refusal(example, secret, asked));
    let lead = match (analysis.verdict, asked.problem.is_open()) {
        (Verdict::Allowed, _) if analysis.is_constant => "The answer does not depend on the secret",
        (Verdict::Allowed, false) => return,
        (Verdict::Allowed, true) => "It is answered for every public value",
        (Verdict::Refused, false) => "It is refused for every secret",
        (Verdict::Refused, true) => "It is refused for every public value that could reveal anything",
        (Verdict::Depends, _) => "It is answered for some public values and refused for others",
        (Verdict::Unknown, _) => "No verdict was proved",
    };
    let (cause, example) = if analysis.verdict == Verdict::Depends { (None, cause) } else { (cause, None) };
    card.text(format!("{lead}{}.", cause.map(|cause| format!(": {cause}")).unwrap_or_default()));
    example.inspect(|example| card.gloss(&format!("For instance, {example}.")));
}

/// Without public values the floor is just the smallest row of the table.
fn add_floor(
    card: &mut Card,
    floors: Option<&[Int]>,
    secret: &SecretType,
    asked: &Asked,
    analysis: &Analysis,
) {
    let fields = floors.and_then(|floors| leaks::by_field(floors, secret));
    if analysis.is_constant || analysis.verdict == Verdict::Refused {
        return;
    } else if !asked.problem.is_open() {
        return card.in_detail(|card| {
            card.blocks.extend(fields.map(|fields| Block::Text(format!("Floor of each field: {fields}."))))
        });
    }
    card.text(format!(
        "**Floor {}**{}.",
        words::number(&analysis.floor),
        fields.map(|fields| format!(" ({fields})")).unwrap_or_default()
    ));
    let meaning = match &analysis.floor {
        floor if floor.is_one() => {
            "Repeated questions may pin the secret to one value, so only the policy stands in the way."
        }
        _ if !analysis.is_floor_enough => {
            "So many candidates remain however often it is asked, and beyond that the policy stands in the way."
        }
        _ => "So many candidates remain however often it is asked, even with no policy.",
    };
    card.gloss(meaning);
}

fn approximation_row(outcome: &OutcomeReport, secret: &SecretType, asked: &Asked) -> Option<Vec<String>> {
    let boxes = outcome.boxes.as_ref()?;
    if boxes.under.boxes.is_empty() && boxes.over.size() == secret.layout.size() {
        return None;
    }
    let count =
        |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let summary = |set: &Powerset| {
        let holes = if set.holes.is_empty() {
            String::new()
        } else {
            format!(", {}", count(set.holes.len(), "hole", "holes"))
        };
        format!("{} in {}{holes}", words::number(&set.size()), count(set.boxes.len(), "box", "boxes"))
    };
    let largest =
        boxes.under.boxes.first().map(|region| words::narrowed(region, &secret.layout)).unwrap_or_default();
    Some(vec![
        format!("`{}`", words::answer(&outcome.value, asked)),
        summary(&boxes.under),
        summary(&boxes.over),
        largest,
    ])
}
