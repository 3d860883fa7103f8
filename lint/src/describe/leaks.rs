//! What is said of a sequence of questions, and of floors.

use anosy_query::Int;
use anosy_synth_cache::{Leak, Question};

use super::{Card, words};
use crate::{Report, SecretType, Site};

/// How many fields are named in one line.
const MOST_FIELDS: usize = 4;

/// "1 question gives", "27 questions give".
pub(crate) fn questions(leak: &Leak, verb: &str) -> String {
    match leak.questions.len() {
        1 => format!("1 question {verb}s"),
        count => format!("{count} questions {verb}"),
    }
}

/// What `leak` gets, in one line and with no full stop.
pub fn summary(leak: &Leak, secret: &SecretType) -> String {
    let leaves = secret.layout.leaves();
    let pinned = leak.pinned().filter(|leaf| {
        leaves[*leaf].range.as_point().is_none() && leaves[*leaf].declared().contains(&leak.secret[*leaf])
    });
    let names: Vec<String> =
        pinned.take(MOST_FIELDS).map(|leaf| format!("`{}`", leaves[leaf].name)).collect();
    let edge = if leak.refused.is_some() { ", and the policy refuses the next" } else { "" };
    if !names.is_empty() {
        return format!("{} {} exactly", questions(leak, "give"), names.join(" and "));
    }
    let mut narrowed = leaves.iter().zip(leak.hull.sides()).filter(|(leaf, side)| leaf.range != **side);
    match (narrowed.next(), narrowed.next()) {
        (Some((leaf, side)), None) if leaves.len() > 1 => {
            format!(
                "{} `{}` to a span of {} values{edge}",
                questions(leak, "narrow"),
                leaf.name,
                words::number(&side.size())
            )
        }
        _ => {
            let most = if leak.size.is_exact() { "" } else { "at most " };
            format!("{} {most}{} candidates{edge}", questions(leak, "leave"), words::number(&leak.size.max))
        }
    }
}

/// The first questions and the last, for a secret whose `leaf` they give away.
pub(crate) fn in_brief(leak: &Leak, leaf: usize, sites: &[&Site], secret: &SecretType) -> String {
    let mut steps: Vec<String> =
        leak.questions.iter().map(|question| cells(question, sites).join(" answers ")).collect();
    if steps.len() > 3 {
        steps.splice(2..steps.len() - 1, ["…".to_owned()]);
    }
    let field = &secret.layout.leaves()[leaf];
    format!("if `{}` is {}: {}", field.name, field.show(&leak.secret[leaf]), steps.join("; "))
}

/// Adds the line about `leak`.
pub(super) fn add_summary(card: &mut Card, lead: &str, leak: &Leak, secret: &SecretType) {
    card.text(format!("{lead}**{}**.", summary(leak, secret)));
    let within = words::narrowed(&leak.hull, &secret.layout);
    if !within.is_empty() && leak.pinned().next().is_none() {
        card.gloss(&format!("For one secret, what is left is within {within}."));
    }
}

/// Adds its questions. They are asked at `sites`.
pub(super) fn add_questions(
    card: &mut Card,
    report: &Report,
    leak: &Leak,
    sites: &[&Site],
    secret: &SecretType,
) {
    let row = |(position, question): (usize, &Question)| {
        let place =
            (sites.len() > 1).then(|| format!("`{}`", report.index.describe(sites[question.site].location)));
        [(position + 1).to_string(), place.unwrap_or_default()]
            .into_iter()
            .chain(cells(question, sites))
            .collect()
    };
    card.in_detail(|card| {
        card.caption(format!(
            "The questions, if the secret is `{}`:",
            secret.layout.decode(&leak.secret).show(secret.layout.ty())
        ));
        card.table(
            &["question", "site", "with", "answer"],
            leak.questions.iter().enumerate().map(row),
            usize::MAX,
        );
    });
}

/// "`lat` 1, `lon` 360", for the fields with the lowest `floors`, unless there is only one field.
pub(super) fn by_field(floors: &[Int], secret: &SecretType) -> Option<String> {
    let leaves = Some(secret.layout.leaves()).filter(|leaves| leaves.len() > 1)?;
    let mut lowest: Vec<usize> = (0..leaves.len()).collect();
    lowest.sort_by_key(|leaf| floors[*leaf] == leaves[*leaf].range.size());
    lowest.truncate(MOST_FIELDS);
    lowest.sort_unstable();
    let mut parts: Vec<String> = lowest
        .iter()
        .map(|leaf| format!("`{}` {}", leaves[*leaf].name, words::number(&floors[*leaf])))
        .collect();
    parts.extend((leaves.len() > MOST_FIELDS).then(|| "…".to_owned()));
    Some(parts.join(", "))
}

/// Its public values and its answer.
fn cells(question: &Question, sites: &[&Site]) -> [String; 2] {
    let Ok(asked) = &sites[question.site].asked else { return Default::default() };
    let values: Vec<String> = words::named(&question.publics, asked)
        .into_iter()
        .map(|(name, value)| format!("`{name} = {value}`"))
        .collect();
    [values.join(", "), format!("`{}`", words::answer(&question.answer, asked))]
}
