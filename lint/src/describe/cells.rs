//! What is said of cells, and of a site on a secret that has them.

use anosy_query::Grid;
use anosy_synth_cache::{Analysis, Example, Verdict};

use super::{Block, Card, Picture, answers, words};
use crate::{Asked, SecretType};

/// How many cells there are, and how large the smallest is.
pub(super) fn summary(grid: &Grid) -> String {
    let margins = if grid.has_margins() { " less its margins" } else { "" };
    let (count, smallest) = (grid.count(), grid.smallest(None));
    let plural = |count: &anosy_query::Int| if count.is_one() { "" } else { "s" };
    format!(
        "{} cell{}{}, the smallest with {} candidate{}{margins}",
        words::number(&count),
        plural(&count),
        if grid.is_merged() { " by its prior" } else { "" },
        words::number(&smallest),
        plural(&smallest)
    )
}

/// "refused for 5.0%", for the site or for its typical public values.
pub(super) fn brief(analysis: &Analysis, secret: &SecretType, asked: &Asked) -> Option<String> {
    let example = analysis.typical.as_ref()?;
    Some(match analysis.verdict {
        Verdict::Allowed => "never refused".to_owned(),
        _ if asked.problem.is_open() => format!("floor {}", words::number(&analysis.floor)),
        _ if let Some(share) = by_mass(example) => format!("refused for {share} of the mass"),
        _ => {
            format!("refused for {}", words::share(&example.survey.as_ref()?.refused, &secret.layout.size()))
        }
    })
}

/// With a prior, the share of the candidates says little about how many people are refused.
fn by_mass(example: &Example) -> Option<String> {
    Some(words::chance(example.refused_mass.as_ref()?, example.answers.mass.as_ref()?))
}

/// Adds to a site's `card` all that follows its title and any panic.
pub(super) fn describe(
    card: &mut Card,
    grid: &Grid,
    secret: &SecretType,
    asked: &Asked,
    analysis: &Analysis,
) {
    card.text(format!("The secret has **{}**.", summary(grid)));
    card.gloss("Nothing finer is revealed, however often the query is asked.");
    let Some((example, survey)) = analysis.typical.as_ref().and_then(|own| Some((own, own.survey.as_ref()?)))
    else {
        return;
    };
    let total = secret.layout.size();
    let lead = match words::given(example, asked) {
        given if given.is_empty() => "The query".to_owned(),
        given => format!("For example, {given}it"),
    };
    card.text(match analysis.verdict {
        Verdict::Allowed if asked.problem.is_open() => {
            format!("The query is never refused. {lead} has these answers:")
        }
        Verdict::Allowed => "The query is never refused.".to_owned(),
        _ if let Some(share) = by_mass(example) => {
            format!(
                "{lead} is **refused for {share}** of the mass, and {} of the candidates.",
                words::share(&survey.refused, &total)
            )
        }
        _ => {
            format!("{lead} is **refused for {}** of the candidates.", words::share(&survey.refused, &total))
        }
    });
    words::in_a_cell(survey, grid, secret).inspect(|cause| card.gloss(&format!("For instance, {cause}.")));
    answers::table(card, example, secret, asked);
    card.blocks.extend(Picture::of_cells(example, grid, secret, asked).map(Box::new).map(Block::Picture));
}
