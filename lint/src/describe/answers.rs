//! The table of a site's answers.

use anosy_knowledge::{Clause, Requirement, Size, Weight};
use anosy_query::Int;
use anosy_synth_cache::{Example, OutcomeReport};

use super::{Card, words};
use crate::{Asked, SecretType};

/// Adds what each answer of `example` leaves. With cells, it is what each is true of.
pub(super) fn table(card: &mut Card, example: &Example, secret: &SecretType, asked: &Asked) {
    let (total, is_tracked) = (secret.layout.size(), secret.grid.is_none());
    let mass = example.answers.mass.clone().unwrap_or_else(|| Size::exact(total.clone()));
    let row = |outcome: &OutcomeReport| {
        let mut row =
            vec![format!("`{}`", words::answer(&outcome.value, asked)), words::amount(&outcome.size)];
        let (weight, [share, bits]) = (&outcome.weight, words::share_and_bits(&outcome.size, &total));
        row.extend(match secret.policy.speaks_of_weights() {
            true => [
                String::new(),
                String::new(),
                words::chance(&weight.mass, &mass),
                words::amount(&weight.mass),
                words::best_guess(weight),
            ],
            false if is_tracked => [share, bits, String::new(), String::new(), String::new()],
            false => [
                words::share(&outcome.size, &total),
                String::new(),
                String::new(),
                String::new(),
                String::new(),
            ],
        });
        let tracked = || [margin(outcome, secret), words::narrowed(&outcome.hull, &secret.layout)];
        row.extend(if is_tracked { tracked() } else { Default::default() });
        row
    };
    let size = if is_tracked { "candidates left" } else { "true of" };
    card.table(
        &[
            "answer",
            size,
            "share",
            "bits revealed",
            "probability",
            "mass",
            "best guess",
            "margin",
            "narrows to",
        ],
        words::ordered(example, asked).into_iter().map(row),
        words::MOST_OUTCOMES_SHOWN,
    );
}

/// How `outcome` stands to the clause that it is nearest to breaking.
fn margin(outcome: &OutcomeReport, secret: &SecretType) -> String {
    let clauses = secret.policy.clauses.iter().zip(&outcome.clause_sizes).zip(&outcome.clause_weights);
    let margins = clauses.map(|((clause, size), weight)| (margin_on(clause, size, weight.as_ref()), clause));
    match margins.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
        Some(((_, margin), clause)) if secret.policy.clauses.len() > 1 => {
            format!("{margin} on `{}`", words::as_code(&clause.to_string()))
        }
        tightest => tightest.map(|((_, margin), _)| margin).unwrap_or_default(),
    }
}

/// The margin in bits, and in words.
fn margin_on(clause: &Clause, size: &Size, weight: Option<&Weight>) -> (f64, String) {
    let (size, least) = match (weight, &clause.requirement) {
        (Some(weight), Requirement::Belief { numerator, denominator, .. }) => {
            let guess = words::best_guess(weight);
            let bits =
                (&weight.mass.min * numerator).log2() - (&weight.peak.max * denominator).max(Int::ONE).log2();
            return match clause.weighing.as_ref().and_then(|weighing| weighing.is_met(weight)) {
                Some(true) => (bits, format!("met at {guess}")),
                Some(false) => (bits, format!("**broken at {guess}**")),
                None => (bits, "not proved".to_owned()),
            };
        }
        (Some(weight), mass) => (&weight.mass, mass.least(Int::default)),
        (None, _) => (size, clause.least.clone()),
    };
    let margin = match size.reaches(&least) {
        Some(true) => format!("+{}", words::number(&(&size.min - &least))),
        Some(false) => format!("**{} short**", words::number(&(&least - &size.max))),
        None => "not proved".to_owned(),
    };
    (size.min.log2() - least.log2(), margin)
}
