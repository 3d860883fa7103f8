//! The report for a privacy review: one page of HTML that loads nothing and runs nothing.

use anosy_query::Location;

use super::html::{escaped, inline, table};
use super::{Block, Card, Picture, coarsely, fields, leaks, plain, site, words};
use crate::source::outline::ItemKind;
use crate::{Diagnostic, Report, SecretType, Site};

const MOST_FIELDS: usize = 64;

const TERMS: [(&str, &str); 13] = [
    ("Policy", "What must stay unknown of a secret, whatever is asked."),
    (
        "Cell",
        "One of the groups into which a secret's values are cut in advance, such as a square on a map or a year of birth.",
    ),
    ("True of", "The number of candidates for which a question has that answer."),
    (
        "Best guess",
        "The chance of being right for someone who knows the prior and guesses the likeliest candidate.",
    ),
    ("~6.48e16", "A very large number, about 6.48 times a 1 with 16 zeros."),
    (
        "Candidate",
        "One value that a secret could have. The more candidates an answer leaves, the less it tells.",
    ),
    ("Observer", "Anyone who chooses the questions and sees every answer about one person's secret."),
    ("Public value", "Something in a question that the asker chooses, such as the position of a shop."),
    (
        "Floor",
        "A proved number of candidates that remain however often a question is asked, even if there were no policy.",
    ),
    ("Bits", "Each bit that is revealed halves the candidates."),
    (
        "Margin",
        "In a table: how far an answer is from breaking the policy. Of a cell: how far a value may stray from it before its cell changes.",
    ),
    (
        "Prior and mass",
        "A prior says how common each candidate is. The mass of some candidates is their total by that prior.",
    ),
    (
        "A sequence of questions",
        "One that was found by search and put to the real check. A shorter one may exist.",
    ),
];

/// The page for `report`, which has its advice, with its `findings`.
pub fn page(report: &Report, findings: &[Diagnostic]) -> String {
    let name = report.index.workspace.root.file_name().unwrap_or_default().to_string_lossy();
    let title = format!("Privacy review of {}", escaped(&name));
    let (secrets, releases, unchecked) = (report.secrets(), releases(report), unchecked(report));
    let count = |count: usize| words::number(&count.into());
    let summary: String = [
        ("secrets", "Secrets with a policy", secrets.len()),
        ("secrets", "Questions that are put to them", report.sites().count()),
        ("findings", "Findings that need attention", findings.len()),
        ("releases", "Releases with no bound", releases.len()),
        ("unchecked", "Places that were not checked", unchecked.len()),
    ]
    .map(|(anchor, what, number)| {
        format!(r##"<tr><td><a href="#{anchor}">{what}</a></td><td>{}</td></tr>"##, count(number))
    })
    .concat();
    let findings = findings.iter().map(|finding| {
        row(report, finding.location, format!("{}: {}", finding.level.name(), finding.message))
    });
    let overview = secrets.iter().enumerate().map(|(position, secret)| {
        let demands: Vec<String> = secret.policy.clauses.iter().map(|clause| plain::clause(clause, secret)).collect();
        let (name, place, demands) = (escaped(&secret.name), escaped(&report.index.describe(secret.location)), inline(&demands.join(" ")));
        format!(r##"<tr><td><a href="#secret-{position}">{name}</a></td><td class="place">{place}</td><td>{demands}</td></tr>"##)
    });
    let sections = secrets.iter().enumerate().map(|(position, secret)| of_secret(report, secret, position));
    let terms = TERMS.map(|(term, meaning)| format!("<dt>{term}</dt><dd>{meaning}</dd>")).concat();
    let body = [
        format!("<h1>{title}</h1>"),
        "<p>This page lists what the program can reveal of its secrets. It was made from the source code by Anosy, and each count on it is proved. \
         It does not cover timing, logs, copies of a secret that are kept elsewhere, or what an observer knows beforehand. \
         <a href=\"#terms\">The terms</a> are explained at the end.</p>"
            .to_owned(),
        format!("<table>{summary}</table>"),
        listing("findings", "Findings", "These are the linter's errors and warnings.", findings.collect()),
        listing("releases", "Releases with no bound", "Here no policy limits what is revealed, so each needs a reason.", releases),
        listing("unchecked", "Not checked", "Nothing on this page speaks for this code.", unchecked),
        format!(r#"<h2 id="secrets">Secrets</h2><table>{}</table>"#, overview.collect::<String>()),
        sections.collect(),
        format!(r#"<h2 id="terms">Terms</h2><dl>{terms}</dl>"#),
    ];
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>
{}</style></head><body>
{}
</body></html>
"#,
        include_str!("page.css"),
        body.join("\n")
    )
}

fn listing(anchor: &str, title: &str, lead: &str, rows: Vec<Vec<String>>) -> String {
    let content = match rows.is_empty() {
        true => "<p>None were found.</p>".to_owned(),
        false => format!(
            "<p>{lead}</p>{}",
            table(&[vec![["where", "in", "what"].map(str::to_owned).into()], rows].concat(), "")
        ),
    };
    format!(r#"<h2 id="{anchor}">{title}</h2>{content}"#)
}

fn row(report: &Report, location: Location, what: String) -> Vec<String> {
    let function = report.function_at(location).map(|name| format!("`{name}`"));
    vec![format!("`{}`", report.index.describe(location)), function.unwrap_or_default(), what]
}

fn releases(report: &Report) -> Vec<Vec<String>> {
    let releases = report.facts().flat_map(|facts| &facts.releases);
    releases
        .map(|release| row(report, release.location, format!("`{}` {}", release.name, release.effect())))
        .collect()
}

fn unchecked(report: &Report) -> Vec<Vec<String>> {
    let code =
        report.unchecked().map(|own| row(report, own.location, format!("{}: {}", own.what, own.cause)));
    let sites =
        report.sites().filter(|site| matches!(report.verdict(site), "unknown" | "unsupported")).map(|site| {
            let cause = site::card(report, site)
                .blocks
                .into_iter()
                .take(2)
                .filter_map(|block| if let Block::Text(text) = block { Some(text) } else { None });
            row(
                report,
                site.location,
                format!("a question, which is {}", cause.collect::<Vec<_>>().join(". ")),
            )
        });
    let calls = report.coarsenings().filter(|call| call.secret.is_none());
    let calls = calls.map(|call| {
        row(
            report,
            call.location,
            "this gives the cell of a secret, and no more; which secret was not found".to_owned(),
        )
    });
    let types = report.facts().flat_map(|facts| &facts.secrets).filter_map(|secret| secret.as_ref().err());
    let types = types
        .filter_map(|error| Some(row(report, error.location?, format!("a secret type: {}", error.message))));
    code.chain(types).chain(sites).chain(calls).collect()
}

fn of_secret(report: &Report, secret: &SecretType, position: usize) -> String {
    let mut card = Card::new(format!(
        "It has {} possible values. {}",
        words::number(&secret.layout.size()),
        plain::kind(secret)
    ));
    secret
        .policy
        .clauses
        .iter()
        .for_each(|clause| card.text(format!("**Policy**: {}", plain::clause(clause, secret))));
    fields::table(&mut card, secret, MOST_FIELDS);
    card.blocks.extend(Picture::of_prior(secret).map(Box::new).map(Block::Picture));
    let together = report.sites_together(secret);
    if let Some(leak) = report.leak(&together) {
        leaks::add_summary(&mut card, "If all the questions below are used together, ", leak, secret);
        leaks::add_questions(&mut card, report, leak, &together, secret);
    }
    let calls = report
        .coarsenings()
        .filter(|call| call.secret.as_ref().is_some_and(|own| own.location == secret.location));
    let calls = calls.map(|call| {
        let reveals = inline(&format!("It reveals {}.", coarsely(secret)));
        format!(
            "<article>{}<p>{reveals}</p></article>",
            heading(report, call.location, "allowed", "gives the cell")
        )
    });
    let uses: String = report.sites_on(secret).map(|site| of_site(report, site)).chain(calls).collect();
    format!(
        r#"<section id="secret-{position}"><h2>The secret {}</h2>{}{}{}</section>"#,
        escaped(&secret.name),
        about(report, secret.location, |kind| matches!(kind, ItemKind::Struct | ItemKind::Enum(_))),
        blocks(&card.blocks),
        if uses.is_empty() { "<p>No question about it was found.</p>" } else { &uses }
    )
}

fn of_site(report: &Report, site: &Site) -> String {
    let card = site::card(report, site);
    // The title repeats the policy, unless it is all that there is to say.
    let shown = if card.blocks.len() > 1 { &card.blocks[1..] } else { &card.blocks };
    let source =
        report.index.file(site.location.file).map(|file| file.slice(site.location)).unwrap_or_default();
    format!(
        "<article>{}{}<details><summary>The question in Rust</summary><pre>{}</pre></details></article>\n",
        heading(report, site.location, report.verdict(site), plain::verdict(report, site)),
        blocks(shown),
        escaped(source)
    )
}

fn heading(report: &Report, location: Location, class: &str, label: &str) -> String {
    let name = escaped(report.function_at(location).unwrap_or("A question"));
    format!(
        r#"<h3>{name} <span class="verdict {class}">{label}</span></h3>{}"#,
        about(report, location, |kind| *kind == ItemKind::Function)
    )
}

/// The place, and the doc comment of the item around it.
fn about(report: &Report, location: Location, is_wanted: fn(&ItemKind) -> bool) -> String {
    let comment = report.index.file(location.file).and_then(|file| {
        let item = &file.outline.items[file.outline.item_around(location.start as usize, is_wanted)?];
        let before = file.text[..item.range.start].trim_end_matches([' ', '\t']).lines().rev().map(str::trim);
        let mut lines: Vec<&str> = before.take_while(|line| line.starts_with("///")).collect();
        lines.reverse();
        lines.extend(file.text[item.range.start..item.name_range.start].lines().map(str::trim));
        let lines: Vec<&str> =
            lines.iter().filter_map(|line| line.strip_prefix("///")).map(str::trim).collect();
        (!lines.is_empty()).then(|| lines.join(" "))
    });
    let comment = comment.map(|comment| format!("<blockquote>{}</blockquote>", inline(&comment)));
    format!(
        r#"<p class="place">{}</p>{}"#,
        escaped(&report.index.describe(location)),
        comment.unwrap_or_default()
    )
}

fn blocks(all: &[Block]) -> String {
    let in_words = |text: &String| {
        let part = |(position, part): (usize, &str)| {
            if position % 2 == 1 || part.contains('"') {
                part.to_owned()
            } else {
                part.replace("..=", " to ")
            }
        };
        text.split('`').enumerate().map(part).collect::<Vec<_>>().join("`")
    };
    let block = |block: &Block| match block {
        Block::Text(text) | Block::Gloss(text) | Block::Caption(text) => {
            format!("<p>{}</p>", inline(&in_words(text)))
        }
        Block::Table(rows) => {
            table(&rows.iter().map(|row| row.iter().map(in_words).collect()).collect::<Vec<_>>(), "")
        }
        // Within HTML it needs no namespace.
        Block::Picture(picture) => picture.svg().replacen(
            r#"xmlns="http://www.w3.org/2000/svg""#,
            r#"role="img" aria-label="a map of the values""#,
            1,
        ),
        Block::Details(details) => match &details[..] {
            [Block::Caption(caption), rest @ ..] => format!(
                "<details><summary>{}</summary>{}</details>",
                inline(caption.trim_end_matches(':')),
                blocks(rest)
            ),
            _ => blocks(details),
        },
    };
    Card::joined(all).iter().map(block).collect()
}
