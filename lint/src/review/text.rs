//! Hashes of source text, for what has no term to be compared by. A new layout does not change them.

use std::collections::BTreeSet;
use std::ops::Range;

use anosy_query::{Location, digest};
use ra_ap_parser::{LexedStr, SyntaxKind};
use rustc_hash::FxHashMap;

use crate::source::outline::{Item, ItemKind};
use crate::{Index, SourceFile};

pub(super) struct Texts<'a> {
    index: &'a Index,
    items: FxHashMap<&'a str, Vec<(&'a SourceFile, &'a Item)>>,
}

impl<'a> Texts<'a> {
    pub(super) fn new(index: &'a Index) -> Self {
        Texts { index, items: index.items_by_name() }
    }

    /// That of a site's query. With `helpers`, it covers each helper, constant and macro that a name in it may lead to.
    pub(super) fn of_site(&self, site: Location, helpers: bool) -> String {
        let Some(file) = self.index.file(site.file) else { return String::new() };
        let mut own = tokens(file, site.start as usize..site.end as usize);
        own.drain(..own.iter().position(|token| *token == "|").unwrap_or(0));
        let parameter = own.get(1).copied();
        let is_parameter = |position: usize| Some(own[position]) == parameter && own[position - 1] != ".";
        let own: Vec<&str> =
            (1..own.len()).map(|position| if is_parameter(position) { "_" } else { own[position] }).collect();
        hash(&[own.join(" "), if helpers { self.named_by(own) } else { String::new() }].concat())
    }

    /// That of unchecked code: the macro around it with how often that is named, or all of a file that no crate has.
    pub(super) fn of_unchecked(&self, place: Location, what: &str) -> String {
        let Some(file) = self.index.file(place.file) else { return hash(what) };
        let (own, uses) =
            match file.outline.item_around(place.start as usize, |kind| *kind == ItemKind::MacroRules) {
                Some(item) => {
                    let Item { range, name, .. } = &file.outline.items[item];
                    let uses = self
                        .index
                        .checked_files()
                        .iter()
                        .map(|file| file.text.matches(&format!("{name}!")).count())
                        .sum();
                    (tokens(file, range.clone()), uses)
                }
                None if self.index.is_stray(file.id) => (tokens(file, 0..file.text.len()), 0),
                None => (Vec::new(), 0usize),
            };
        hash(&format!("{what} {uses} {} {}", own.join(" "), self.named_by(own.clone())))
    }

    /// That of the call of a release: its receiver and its arguments say what it releases.
    pub(super) fn of_release(&self, name: Location) -> String {
        let Some(file) = self.index.file(name.file) else { return String::new() };
        let (start, end) = (name.start as usize, name.end as usize);
        let mut before = tokens(file, file.statement_start(start).min(start)..start);
        let (mut receiver, mut depth) = (Vec::new(), 0);
        while let Some(token) = before.pop() {
            let is_word = token.starts_with(|first: char| first.is_alphanumeric() || first == '_');
            let is_linked = token == "."
                || receiver.last().is_some_and(|next: &&str| match *next {
                    "." | "?" => is_word || [")", "]", "?"].contains(&token),
                    "(" | "[" => {
                        [")", "]", "?"].contains(&token)
                            || (is_word && !["in", "if", "match", "return"].contains(&token))
                    }
                    _ => false,
                });
            if depth == 0 && !is_linked {
                break;
            }
            depth += i32::from([")", "]"].contains(&token)) - i32::from(["(", "["].contains(&token));
            receiver.push(token);
        }
        let arguments = file
            .outline
            .mentions_in(&(start..end))
            .first()
            .map(|mention| tokens(file, mention.arguments.clone()));
        hash(&[receiver, vec![file.slice(name)], arguments.unwrap_or_default()].concat().join(" "))
    }

    /// The texts of all that `names` may lead to and that a query can use. It goes by the names alone, and so takes too much.
    fn named_by(&self, mut names: Vec<&'a str>) -> String {
        let (mut seen, mut texts) = (BTreeSet::new(), BTreeSet::new());
        while let Some(name) = names.pop() {
            for (file, item) in self.items.get(name).filter(|_| seen.insert(name)).into_iter().flatten() {
                let owners = [*item].into_iter().chain(item.owner.map(|owner| &file.outline.items[owner]));
                let is_helper = owners
                    .flat_map(|own| &own.attributes)
                    .any(|attribute| file.text[attribute.clone()].contains("query"));
                if is_helper || matches!(item.kind, ItemKind::Const | ItemKind::Static | ItemKind::MacroRules)
                {
                    let own = tokens(file, item.name_range.start..item.range.end);
                    texts.insert(own.join(" "));
                    names.extend(own);
                }
            }
        }
        texts.into_iter().collect::<Vec<_>>().join("\n")
    }
}

/// Whether only tests can reach `place`.
pub(super) fn is_in_tests(index: &Index, place: Location) -> bool {
    index.file(place.file).is_some_and(|file| {
        let around = file.outline.items.iter().filter(|item| item.range.contains(&(place.start as usize)));
        let says_test = |attribute: &Range<usize>| {
            matches!(
                tokens(file, attribute.clone())[..],
                [.., "test", "]"] | ["#", "[", "cfg", "(", "test", ")", "]"]
            )
        };
        around.flat_map(|item| &item.attributes).any(says_test)
            || index
                .workspace
                .relative(&file.path)
                .split('/')
                .any(|folder| ["tests", "benches"].contains(&folder))
    })
}

/// The tokens in `range`, without the comments, and without the braces and last commas that rustfmt adds.
fn tokens(file: &SourceFile, range: Range<usize>) -> Vec<&str> {
    let text = file.text.get(range).unwrap_or_default();
    let lexed = LexedStr::new(file.edition, text);
    let kept = (0..lexed.len()).filter(|token| {
        !lexed.kind(*token).is_trivia() && !matches!(lexed.kind(*token), SyntaxKind::L_CURLY)
    });
    let mut tokens: Vec<&str> = Vec::new();
    for token in kept.map(|token| &text[lexed.text_range(token)]) {
        tokens.pop_if(|last| *last == "," && [")", "]", "}"].contains(&token));
        tokens.extend((token != "}").then_some(token));
    }
    tokens.pop_if(|last| *last == ",");
    tokens
}

fn hash(text: &str) -> String {
    digest(text.as_bytes())[..32].to_owned()
}
