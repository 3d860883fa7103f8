//! A few paragraphs, tables and a picture.

use super::{Picture, words};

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
    /// A sentence that explains the paragraph before it, where there is room.
    Gloss(String),
    /// A line that leads to the table after it.
    Caption(String),
    /// Rows, the headings first.
    Table(Vec<Vec<String>>),
    /// The regions of one field or two.
    Picture(Box<Picture>),
    /// What is left out where there is little room.
    Details(Vec<Block>),
}

impl Card {
    pub(super) fn new(title: String) -> Card {
        Card { blocks: vec![Block::Text(title)] }
    }

    pub(super) fn text(&mut self, paragraph: String) {
        self.blocks.push(Block::Text(paragraph));
    }

    pub(super) fn gloss(&mut self, sentence: &str) {
        self.blocks.push(Block::Gloss(sentence.to_owned()));
    }

    pub(super) fn caption(&mut self, line: String) {
        self.blocks.push(Block::Caption(line));
    }

    pub(super) fn in_detail(&mut self, add: impl FnOnce(&mut Card)) {
        let mut details = Card { blocks: Vec::new() };
        add(&mut details);
        self.blocks.extend((!details.blocks.is_empty()).then_some(Block::Details(details.blocks)));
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
        self.blocks.extend(
            (omitted > 0).then(|| Block::Caption(format!("And {} more.", words::number(&omitted.into())))),
        );
    }

    /// `blocks`, with each gloss in the paragraph that it explains.
    pub(super) fn joined(blocks: &[Block]) -> Vec<Block> {
        let mut joined: Vec<Block> = Vec::new();
        for block in blocks {
            match (joined.last_mut(), block) {
                (Some(Block::Text(text)), Block::Gloss(gloss)) => text.extend([" ", gloss]),
                _ => joined.push(block.clone()),
            }
        }
        joined
    }

    /// Its picture, if it has one.
    pub fn picture(&self) -> Option<&Picture> {
        self.blocks
            .iter()
            .find_map(|block| if let Block::Picture(picture) = block { Some(&**picture) } else { None })
    }
}
