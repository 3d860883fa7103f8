//! A few paragraphs, tables and a picture, and their rendering as text.

use super::Picture;

/// What is shown of one thing.
#[derive(Clone)]
pub struct Card {
    /// In order. Text in them may have Markdown's `**` and backticks.
    pub blocks: Vec<Block>,
}

/// A part of a [`Card`].
#[derive(Clone)]
pub enum Block {
    /// A paragraph.
    Text(String),
    /// Rows, the headings first.
    Table(Vec<Vec<String>>),
    /// The regions of two fields.
    Picture(Box<Picture>),
}

/// Where a card is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Markdown that is rendered, with tables and an image.
    Rich,
    /// Markdown that is shown much as it is written, in a fixed-width font.
    Markdown,
    /// A terminal.
    Plain,
}

/// The width that paragraphs are wrapped to where nothing else wraps them well.
const WIDTH: usize = 78;

impl Card {
    pub(super) fn new(title: String) -> Card {
        Card { blocks: vec![Block::Text(title)] }
    }

    pub(super) fn text(&mut self, paragraph: String) {
        self.blocks.push(Block::Text(paragraph));
    }

    /// Adds a table of at most `most` rows, without the columns that are empty in all of them.
    pub(super) fn table(
        &mut self,
        headings: &[&str],
        rows: impl ExactSizeIterator<Item = Vec<String>>,
        most: usize,
    ) {
        let omitted = rows.len().saturating_sub(most);
        let rows: Vec<Vec<String>> =
            [headings.iter().map(ToString::to_string).collect()].into_iter().chain(rows.take(most)).collect();
        let used: Vec<usize> = (0..headings.len())
            .filter(|column| rows[1..].iter().any(|row| !row[*column].is_empty()))
            .collect();
        self.blocks.extend((rows.len() > 1).then(|| {
            Block::Table(
                rows.iter().map(|row| used.iter().map(|column| row[*column].clone()).collect()).collect(),
            )
        }));
        self.blocks.extend((omitted > 0).then(|| Block::Text(format!("And {omitted} more."))));
    }

    /// Its picture, if it has one.
    pub fn picture(&self) -> Option<&Picture> {
        self.blocks
            .iter()
            .find_map(|block| if let Block::Picture(picture) = block { Some(&**picture) } else { None })
    }

    /// The card as text.
    pub fn render(&self, style: Style) -> String {
        let fixed =
            |text: String| if style == Style::Markdown { format!("```text\n{text}\n```") } else { text };
        let render = |block: &Block| match (block, style) {
            (Block::Text(text), Style::Rich) => text.clone(),
            (Block::Text(text), Style::Markdown) => wrapped(text),
            (Block::Text(text), Style::Plain) => wrapped(&text.replace("**", "")),
            (Block::Table(rows), Style::Rich) => markdown_table(rows),
            (Block::Table(rows), _) => {
                let bare = |row: &Vec<String>| {
                    row.iter().map(|cell| cell.replace('`', "").replace("**", "")).collect()
                };
                fixed(super::words::aligned(&rows.iter().map(bare).collect::<Vec<_>>()))
            }
            (Block::Picture(picture), Style::Rich) => {
                use base64::Engine;
                format!(
                    "![the regions of the answers](data:image/svg+xml;base64,{})",
                    base64::prelude::BASE64_STANDARD.encode(picture.svg())
                )
            }
            (Block::Picture(picture), _) => fixed(picture.blocks()),
        };
        self.blocks.iter().map(render).collect::<Vec<_>>().join("\n\n")
    }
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
