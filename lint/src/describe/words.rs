//! The phrases that diagnostics and hovers share.

use anosy_knowledge::cells::Survey;
use anosy_knowledge::{Decision, MOST_OUTCOMES, Refusal, Region, Share, Shortfall, Size, Weight};
use anosy_query::{Grid, Int, Layout, Type, Value};
use anosy_synth_cache::{Answers, Example, OutcomeReport};

use crate::{Asked, SecretType};

/// The answers that a table lists.
pub(super) const MOST_OUTCOMES_SHOWN: usize = 8;

/// `true` comes before `false`, as people say it.
pub fn ordered<'a>(example: &'a Example, asked: &Asked) -> Vec<&'a OutcomeReport> {
    let mut outcomes: Vec<_> = example.answers.outcomes.iter().collect();
    if asked.result == Type::Bool {
        outcomes.reverse();
    }
    outcomes
}

/// An outcome as `Debug` prints it.
pub fn answer(outcome: &[Int], asked: &Asked) -> String {
    Value::from_outcome(&asked.result, outcome).show(&asked.result)
}

/// The name and the value of each public value in `example`.
pub fn publics(example: &Example, asked: &Asked) -> Vec<(String, String)> {
    named(&example.publics, asked)
}

/// The same for the `values` of its public variables.
pub fn named(values: &[Int], asked: &Asked) -> Vec<(String, String)> {
    let point = [&vec![Int::ZERO; asked.problem.secrets], values].concat();
    asked.publics.iter().map(|public| (public.name.clone(), public.show(&point))).collect()
}

/// "with `x = 1`, `y = 2`, ", or nothing if there are no values.
pub(crate) fn with(values: impl IntoIterator<Item = (String, String)>) -> String {
    let listed: String = values.into_iter().map(|(name, value)| format!("`{name} = {value}`, ")).collect();
    if listed.is_empty() { listed } else { format!("with {listed}") }
}

pub(crate) fn given(example: &Example, asked: &Asked) -> String {
    with(publics(example, asked))
}

/// "1 candidate", "between 2 and 5 candidates".
pub(crate) fn candidates(size: &Size) -> String {
    quantity(size, "candidate")
}

pub(crate) fn shortfall(shortfall: &Shortfall, secret: &SecretType, asked: &Asked) -> String {
    let clause = &secret.policy.clauses[shortfall.clause];
    let in_candidates = if matches!(clause.requirement, anosy_knowledge::Requirement::Bits { .. }) {
        format!(" (at least {})", number(&clause.least))
    } else {
        String::new()
    };
    format!(
        "the answer `{}` would leave {}, and the policy needs `{}`{in_candidates}",
        answer(&shortfall.outcome, asked),
        clause.describe(&shortfall.size, shortfall.weight.as_deref(), in_full),
        as_code(&clause.to_string())
    )
}

/// Why `example` is refused, if it is.
pub fn refusal(example: &Example, secret: &SecretType, asked: &Asked) -> Option<String> {
    let cause = match &example.decision {
        _ if let (Some(survey), Some(grid)) = (&example.survey, &secret.grid) => {
            in_a_cell(survey, grid, secret)?
        }
        Decision::Refuse(Refusal::Policy(cause)) => shortfall(cause, secret, asked),
        Decision::Refuse(Refusal::MayPanic) => "some secret makes it panic".to_owned(),
        Decision::Refuse(Refusal::TooManyOutcomes) => {
            format!("it has more than {MOST_OUTCOMES} possible answers")
        }
        _ if example.is_over_budget => {
            "its sizes meet the policy, but the monitor needs more than its default `Builder::steps`"
                .to_owned()
        }
        Decision::Refuse(Refusal::Unproved(_)) => "it cannot be decided within the budget".to_owned(),
        _ => return None,
    };
    Some(format!("{}{cause}", given(example, asked)))
}

/// One cell in which a query is refused.
pub(super) fn in_a_cell(survey: &Survey, grid: &Grid, secret: &SecretType) -> Option<String> {
    let (cell, refusal) = survey.refusal.as_ref()?;
    let fate = if *refusal == Refusal::MayPanic { "it may panic" } else { "its answer differs" };
    let sides = narrowed(&Region::from(cell.as_slice()), &secret.layout);
    let margins = if grid.has_margins() { " and its margins" } else { "" };
    Some(format!(
        "{fate} within the cell {}{margins}",
        if sides.is_empty() { "of all values" } else { &sides }
    ))
}

/// What each answer leaves, if there are few enough to list.
pub fn sizes(answers: &Answers, asked: &Asked) -> Option<String> {
    const MOST_LISTED: usize = 8;
    let parts: Vec<String> = answers
        .outcomes
        .iter()
        .map(|outcome| format!("`{}` leaves {}", answer(&outcome.value, asked), between(&outcome.size)))
        .collect();
    (1..=MOST_LISTED).contains(&parts.len()).then(|| parts.join(", "))
}

/// The sides of `region` that are narrower than declared, as in "x 100..=300, y 7".
pub(crate) fn narrowed(region: &Region, layout: &Layout) -> String {
    const MOST_LISTED: usize = 4;
    let narrowed = region.sides().iter().zip(layout.leaves()).filter(|(side, leaf)| **side != leaf.range);
    let mut parts: Vec<String> = narrowed
        .map(|(side, leaf)| {
            // The name of a tuple's field would run into its values.
            let dot = if leaf.name.starts_with(|first: char| first.is_ascii_digit()) { "." } else { "" };
            match side.as_point() {
                Some(value) => format!("{dot}{} = {}", leaf.name, leaf.show(value)),
                None => format!("{dot}{} {}", leaf.name, leaf.show_range(side)),
            }
        })
        .collect();
    if parts.len() > MOST_LISTED {
        let rest = parts.split_off(MOST_LISTED - 1).len();
        parts.push(format!("{rest} more"));
    }
    parts.join(", ")
}

/// A count for the eye: in groups of three, and in full up to 15 digits.
pub fn number(count: &Int) -> String {
    let digits = count.to_string();
    match digits.len() {
        0..=15 => grouped(&digits),
        length => format!("~{}.{}e{}", &digits[..1], &digits[1..3], length - 1),
    }
}

/// The same with every digit, for where it is compared with a bound.
pub(crate) fn in_full(count: &Int) -> String {
    grouped(&count.to_string())
}

/// `text` with its whole numbers in groups of three: by commas, or between backticks as Rust does it.
pub fn grouped(text: &str) -> String {
    let parts = text
        .split('`')
        .enumerate()
        .map(|(position, part)| group(part, if position % 2 == 0 { "," } else { "_" }));
    parts.collect::<Vec<_>>().join("`")
}

/// The same for `code`.
pub fn as_code(code: &str) -> String {
    group(code, "_")
}

fn group(text: &str, mark: &str) -> String {
    let is_in_word = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
    let word = |piece: &str| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|letter| !is_in_word(letter)).len());
        match word.bytes().all(|byte| byte.is_ascii_digit()) {
            true => {
                word.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(mark)
                    + rest
            }
            false => piece.to_owned(),
        }
    };
    text.split_inclusive(|letter| !is_in_word(letter)).map(word).collect()
}

/// "5", or "between 2 and 5".
fn between(size: &Size) -> String {
    if size.is_exact() {
        in_full(&size.min)
    } else {
        format!("between {} and {}", in_full(&size.min), in_full(&size.max))
    }
}

/// [`number`] for bounds, which says so if they do not meet.
pub(crate) fn amount(size: &Size) -> String {
    match [number(&size.min), number(&size.max)] {
        [min, max] if min == max => min,
        [min, max] => format!("{min} to {max} (bounds)"),
    }
}

/// An upper bound on bits, to one decimal place.
pub(crate) fn most_bits(all: &Int, left: &Int) -> String {
    format!("at most {:.1} bits", rounded_up(all.log2() - left.log2(), 0.1))
}

/// The share of `all` that `left` is, and the bits that reveals. With bounds, both say the worst that can be.
pub(crate) fn share_and_bits(left: &Size, all: &Int) -> [String; 2] {
    let least = left.min.clone().max(Int::ONE);
    let bits = (all.log2() - least.log2()).max(0.0);
    let percent = (-bits).exp2() * 100.0;
    if left.is_exact() {
        return [percentage(percent, least < *all), format!("{bits:.2}")];
    }
    let shown = percentage(percent - percent % last_digit(percent), least < *all);
    [format!("≥ {shown}"), format!("≤ {:.2}", rounded_up(bits, 0.01))]
}

/// The share of `all` that `part` is, or bounds on it.
pub(crate) fn share(part: &Size, all: &Int) -> String {
    let shown = |count: &Int, round: fn(f64) -> f64| {
        let percent = (count.log2() - all.log2()).exp2() * 100.0;
        let unit = last_digit(percent);
        if count.is_zero() {
            "0%".to_owned()
        } else {
            percentage((round(percent / unit) * unit).min(100.0), count < all)
        }
    };
    match part.is_exact() {
        true => shown(&part.min, |digits| digits),
        false => format!("{} to {}", shown(&part.min, f64::floor), shown(&part.max, f64::ceil)),
    }
}

/// The share of `all` that `part` is, where both may be bounds.
pub(crate) fn chance(part: &Size, all: &Size) -> String {
    let Some(Share { min: [a, b], max: [c, d] }) = Share::new(part, all) else { return "none".to_owned() };
    share(&Size { min: a * &d, max: c * &b }, &(b * d))
}

/// The chance of the best guess, as in "1/7 (14.3%)".
pub(crate) fn best_guess(weight: &Weight) -> String {
    let percent = chance(&weight.peak, &weight.mass);
    match weight.belief().map(|belief| belief.fractions(number)) {
        Some([low, high]) if low == high && !low.contains('~') => format!("{low} ({percent})"),
        _ => percent,
    }
}

fn percentage(percent: f64, is_partial: bool) -> String {
    match percent {
        ..1e-6 => format!("{percent:.1e}%"),
        // Two digits. The allowance keeps 0.00999… from getting a third.
        ..0.1 => format!("{percent:.*}%", (1.0 - (percent * 1.005).log10().floor()) as usize),
        _ if percent > 99.9 && is_partial => "99.9+%".to_owned(),
        _ => format!("{percent:.1}%"),
    }
}

/// The value of the last digit that [`percentage`] shows.
fn last_digit(percent: f64) -> f64 {
    if percent < 0.1 { 10f64.powf(percent.log10().floor() - 1.0).max(f64::MIN_POSITIVE) } else { 0.1 }
}

/// `bits` as a multiple of `unit` that is still an upper bound.
fn rounded_up(bits: f64, unit: f64) -> f64 {
    // Without the allowance, exactly 3 bits could come out as 3.1.
    (bits / unit - 1e-9).ceil().max(0.0).abs() * unit
}

/// `rows` as lines with their columns lined up.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 2 - cell.chars().count())))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn quantity(size: &Size, noun: &str) -> String {
    format!("{} {noun}{}", between(size), if size.is_exact() && size.min.is_one() { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_tiny_share_has_an_exponent() {
        let shown = |part: i64| share(&Size::exact(part.into()), &1_000_000_000_000i64.into());
        assert_eq!(
            [50_000_000_000, 670_000_000, 100_000_000, 99_990_000, 67_000, 6700].map(shown),
            ["5.0%", "0.067%", "0.010%", "0.010%", "0.0000067%", "6.7e-7%"]
        );
    }

    #[test]
    fn marked_figures_stay_bounds_when_rounded() {
        let shown = |min: i64, max: i64| {
            share_and_bits(&Size { min: min.into(), max: max.into() }, &1_000_000.into())
        };
        // 12.38% is 3.0139 bits, and 0.0459% is 11.0892.
        assert_eq!(shown(123_800, 123_800), ["12.4%", "3.01"]);
        assert_eq!(shown(123_800, 123_900), ["≥ 12.3%", "≤ 3.02"]);
        assert_eq!(shown(459, 460), ["≥ 0.045%", "≤ 11.09"]);
        assert_eq!(shown(999_990, 1_000_000), ["≥ 99.9%", "≤ 0.01"]);
    }
}
