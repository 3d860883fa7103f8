//! A card as text.

use base64::Engine;

use super::{Block, Card, html, words};

/// Where a card is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Markdown with HTML, for a box that is some 250 pixels high, as VS Code's is.
    Compact,
    /// Markdown that is rendered, with tables and an image.
    Rich,
    /// Markdown that is shown much as it is written, in a fixed-width font.
    Markdown,
    /// A terminal.
    Plain,
}

/// The width that paragraphs are wrapped to where nothing else wraps them well.
const WIDTH: usize = 78;
/// A longer table is cut short in a hover.
const HOVER_ROWS: usize = 14;
/// The rows of a compact table with its headings, and the columns that it has no room for.
const COMPACT_ROWS: usize = 4;
const WIDE_COLUMNS: [&str; 4] = ["margin", "narrows to", "step", "such as"];

impl Card {
    /// The card as text.
    pub fn render(&self, style: Style) -> String {
        if style == Style::Compact { compact(&self.blocks) } else { in_full(&self.blocks, style) }
    }
}

fn in_full(blocks: &[Block], style: Style) -> String {
    let fixed = |text: String| if style == Style::Markdown { format!("```text\n{text}\n```") } else { text };
    let render = |block: &Block| match (block, style) {
        (Block::Details(blocks), _) => in_full(blocks, style),
        (Block::Text(text) | Block::Gloss(text) | Block::Caption(text), Style::Rich) => text.clone(),
        (Block::Text(text) | Block::Gloss(text) | Block::Caption(text), Style::Markdown) => wrapped(text),
        (Block::Text(text) | Block::Gloss(text) | Block::Caption(text), _) => {
            wrapped(&text.replace("**", ""))
        }
        (Block::Table(rows), Style::Rich | Style::Markdown) if rows.len() > HOVER_ROWS => {
            let more = Block::Text(format!("And {} more.", rows.len() - HOVER_ROWS / 2));
            in_full(&[Block::Table(rows[..HOVER_ROWS / 2].to_vec()), more], style)
        }
        (Block::Table(rows), Style::Rich) => markdown_table(rows),
        (Block::Table(rows), _) => {
            let bare =
                |row: &Vec<String>| row.iter().map(|cell| cell.replace('`', "").replace("**", "")).collect();
            fixed(words::aligned(&rows.iter().map(bare).collect::<Vec<_>>()))
        }
        (Block::Picture(picture), Style::Rich) => {
            format!("![the regions of the answers]({})", data_uri(&picture.svg()))
        }
        (Block::Picture(picture), _) => fixed(picture.blocks()),
    };
    Card::joined(blocks).iter().map(render).collect::<Vec<_>>().join("\n\n")
}

/// The title, one paragraph, and then the first table with the picture or the next table beside it.
fn compact(blocks: &[Block]) -> String {
    let (mut texts, mut caption, mut figures) = (Vec::new(), String::new(), Vec::new());
    for block in blocks {
        match block {
            Block::Text(text) => texts.push(html::inline(text)),
            Block::Caption(line) if figures.is_empty() => caption = html::inline(line),
            Block::Table(rows) => {
                figures.push(std::mem::take(&mut caption) + &html::table(&shortened(rows), "&ensp;"))
            }
            Block::Picture(picture) => {
                let image = format!(
                    r#"<img alt="the regions of the answers" src="{}">"#,
                    data_uri(&picture.low_svg())
                );
                figures.insert(figures.len().min(1), image);
            }
            Block::Gloss(_) | Block::Caption(_) | Block::Details(_) => {}
        }
    }
    let cells: String = figures.iter().take(2).map(|figure| format!("<td>{figure}</td>")).collect();
    let paragraphs =
        [&texts[..1], &texts[1..]].map(|texts| texts.join(" ")).into_iter().filter(|text| !text.is_empty());
    let table = if cells.is_empty() { cells } else { format!("<table><tr>{cells}</tr></table>") };
    format!("<div>{}</div>{table}", paragraphs.collect::<Vec<_>>().join("<br>"))
}

fn shortened(rows: &[Vec<String>]) -> Vec<Vec<String>> {
    let narrow = |row: &Vec<String>| {
        let cells = row.iter().zip(&rows[0]).filter(|(_, heading)| !WIDE_COLUMNS.contains(&heading.as_str()));
        cells.map(|(cell, _)| cell.clone()).collect()
    };
    let shown = if rows.len() > COMPACT_ROWS + 1 { COMPACT_ROWS } else { rows.len() };
    rows[..shown].iter().map(narrow).chain((shown < rows.len()).then(|| vec!["…".to_owned()])).collect()
}

fn data_uri(svg: &str) -> String {
    format!("data:image/svg+xml;base64,{}", base64::prelude::BASE64_STANDARD.encode(svg))
}

fn markdown_table(rows: &[Vec<String>]) -> String {
    // Rendered hovers leave no room between columns.
    let line = |row: &Vec<String>| {
        format!(
            "| {} |",
            row.iter().map(|cell| cell.replace('|', "\\|")).collect::<Vec<_>>().join(" &emsp;| ")
        )
    };
    let mut lines: Vec<String> = rows.iter().map(line).collect();
    lines.insert(1, format!("|{}", ":--|".repeat(rows[0].len())));
    lines.join("\n")
}

/// Breaks lines between words, but not inside backticks.
fn wrapped(text: &str) -> String {
    let mut is_code = false;
    let words = text.split(|letter| {
        is_code ^= letter == '`';
        letter == ' ' && !is_code
    });
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}
