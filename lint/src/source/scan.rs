//! One pass over a file's tokens, before any parsing.
//!
//! It finds every mention of a marker, so that no syntax error and no macro around a site can hide
//! it. It also empties the function bodies that declare nothing, which is most of a file and spares
//! the parser that much, and it bounds the depth of what is left.

use std::hash::BuildHasher;
use std::ops::Range;

use ra_ap_parser::LexedStr;
use ra_ap_syntax::{Edition, SyntaxKind, T};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::macros::is_plain;
use super::mention::{Form, Mention, mention, name_at, significant};

/// The brackets and chained operators that may be open at once in the code that gets parsed.
pub const MOST_FILE_DEPTH: usize = 10_000;
/// An array that is longer than this many bytes is a table, and no part of the outline.
const LONG_ARRAY: usize = 512;
const ITEM_KEYWORDS: [SyntaxKind; 11] = [
    T![use],
    T![const],
    T![static],
    T![fn],
    T![struct],
    T![enum],
    T![type],
    T![mod],
    T![impl],
    T![trait],
    T![extern],
];

#[derive(Default)]
pub(crate) struct Scan {
    /// The text, with the same offsets and less in it.
    pub(super) skeleton: String,
    pub(super) mentions: Vec<Mention>,
    /// Where each name is called, with its [`name_hash`].
    pub(super) calls: Vec<(u32, u32)>,
    /// The name of each `include!`, wherever it stands.
    pub(super) includes: Vec<Range<usize>>,
    /// The comments that start with `anosy:`.
    pub(super) directives: Vec<Range<usize>>,
    /// A string or a comment that swallows the rest of the file.
    pub(super) unterminated: Option<(Range<usize>, String)>,
    /// Whether some of what was emptied is too deep to parse.
    pub(super) has_deep_part: bool,
}

/// An open bracket.
#[derive(Default)]
struct Level {
    closer: Option<SyntaxKind>,
    start: usize,
    is_body: bool,
    is_table: bool,
    is_macro_input: bool,
    /// Whether the outline needs what is inside.
    declares: bool,
    is_too_deep: bool,
    awaits_body: bool,
    /// The depth of the bracket, and of the chain of operators that is open in it.
    depth: usize,
    links: usize,
    /// Whether a comma may be among generic arguments or a closure's parameters.
    is_in_list: bool,
}

pub(crate) fn name_hash(name: &str) -> u32 {
    FxBuildHasher.hash_one(name.trim_start_matches("r#")) as u32
}

/// Whether each mention of `name` is noted. Several libraries have a whole family of `declassify…`.
pub(crate) fn is_marker(name: &str, markers: &FxHashSet<String>) -> bool {
    markers.contains(name) || name.starts_with("declassify")
}

pub(super) fn scan(text: &str, edition: Edition, markers: &FxHashSet<String>) -> Result<Scan, String> {
    let lexed = LexedStr::new(edition, text);
    let mut scanner = Scanner {
        lexed: &lexed,
        markers,
        scan: Scan::default(),
        outer: Vec::new(),
        level: Level::default(),
        blanks: Vec::new(),
        is_balanced: true,
        previous: SyntaxKind::EOF,
    };
    (0..lexed.len()).for_each(|token| scanner.take(token));
    scanner.finish()
}

/// The whole tree of `text`, or an empty one if that is too deep to parse.
pub(super) fn parse_shallow(text: &str, edition: Edition) -> ra_ap_syntax::Parse<ra_ap_syntax::SourceFile> {
    let is_shallow = scan(text, edition, &FxHashSet::default()).is_ok_and(|scan| !scan.has_deep_part);
    ra_ap_syntax::SourceFile::parse(if is_shallow { text } else { "" }, edition)
}

struct Scanner<'a> {
    lexed: &'a LexedStr<'a>,
    markers: &'a FxHashSet<String>,
    scan: Scan,
    /// The brackets around the current one.
    outer: Vec<Level>,
    level: Level,
    /// What the skeleton leaves out.
    blanks: Vec<Range<usize>>,
    is_balanced: bool,
    /// The last token that was not a space or a comment.
    previous: SyntaxKind,
}

impl Scanner<'_> {
    fn take(&mut self, token: usize) {
        let kind = self.lexed.kind(token);
        match kind {
            SyntaxKind::WHITESPACE => return,
            SyntaxKind::COMMENT => return self.comment(token),
            SyntaxKind::IDENT => self.name(token),
            T!['('] | T!['['] | T!['{'] => self.open(token, kind),
            T![')'] | T![']'] | T!['}'] => self.close(token, kind),
            _ => self.level.chain(kind, self.previous),
        }
        self.level.is_too_deep |= self.level.depth + self.level.links > MOST_FILE_DEPTH;
        self.scan.has_deep_part |= self.level.is_too_deep;
        self.previous = kind;
    }

    fn comment(&mut self, token: usize) {
        let line = self.lexed.text(token).strip_prefix("//");
        if line.is_some_and(|line| line.trim_start().starts_with("anosy:")) {
            self.scan.directives.push(self.lexed.text_range(token));
            self.level.declares = true;
        }
    }

    fn name(&mut self, token: usize) {
        let (lexed, previous, name) = (self.lexed, self.previous, name_at(self.lexed, token));
        let next = significant(lexed, token + 1..lexed.len()).next().map(|next| lexed.kind(next));
        if matches!(next, Some(T!['('] | T![!] | T![:] | T![')'])) && previous != T![fn] {
            if next == Some(T!['(']) {
                self.scan.calls.push((lexed.text_start(token) as u32, name_hash(name)));
            }
            if next == Some(T![!]) {
                self.invocation(token, name);
            }
            if is_marker(name, self.markers) {
                self.scan.mentions.extend(mention(lexed, token));
                self.level.declares |= next == Some(T![!]);
            }
        }
        // A macro can invoke one whose name it is given.
        if self.level.is_macro_input
            && matches!(previous, T!['('] | T![,])
            && matches!(next, Some(T![,] | T![')']))
            && self.markers.contains(name)
        {
            let (path, name) = (vec![name.to_owned()], lexed.text_range(token));
            let (range, arguments) = (name.clone(), name.end..name.end);
            self.scan.mentions.push(Mention { path, form: Form::Macro, range, name, arguments });
        }
        self.level.awaits_body |= previous == T![fn];
        if previous == T!['}'] {
            self.level.links = 0;
        }
    }

    /// A macro that starts a statement may declare items.
    fn invocation(&mut self, token: usize, name: &str) {
        let after = significant(self.lexed, token + 1..self.lexed.len()).nth(1).map(|it| self.lexed.kind(it));
        let is_include = name == "include" && matches!(after, Some(T!['('] | T!['['] | T!['{']));
        if is_include {
            self.scan.includes.push(self.lexed.text_range(token));
        }
        let starts_statement = matches!(self.previous, T![;] | T!['{'] | T!['}'] | T![']'] | T![:]);
        self.level.declares |= is_include || (starts_statement && after != Some(T![=]) && !is_plain(name));
    }

    fn open(&mut self, token: usize, kind: SyntaxKind) {
        let inner = Level {
            closer: Some(closer_of(kind)),
            start: self.lexed.text_start(token) + 1,
            is_body: kind == T!['{'] && std::mem::take(&mut self.level.awaits_body),
            is_table: kind == T!['['] && !matches!(self.previous, T![#] | T![!]),
            is_macro_input: kind == T!['('] && self.previous == T![!],
            depth: self.level.depth + self.level.links + 1,
            ..Level::default()
        };
        self.level.links += 1;
        self.outer.push(std::mem::replace(&mut self.level, inner));
    }

    fn close(&mut self, token: usize, kind: SyntaxKind) {
        let Some(outer) = self.outer.pop_if(|_| self.level.closer == Some(kind)) else {
            self.is_balanced = false;
            return;
        };
        let inner = std::mem::replace(&mut self.level, outer);
        let inside = inner.start..self.lexed.text_start(token);
        let is_bulk = inner.is_body || (inner.is_table && inside.len() > LONG_ARRAY);
        if is_bulk && (!inner.declares || inner.is_too_deep) {
            self.blanks.truncate(self.blanks.partition_point(|blank| blank.start < inside.start));
            self.blanks.push(inside);
        } else {
            self.level.declares |= inner.declares;
            self.level.is_too_deep |= inner.is_too_deep;
        }
    }

    fn finish(mut self) -> Result<Scan, String> {
        // While brackets do not match, only the parser can guess where a body ends.
        if !self.is_balanced || !self.outer.is_empty() {
            self.blanks.clear();
            self.level.is_too_deep = self.scan.has_deep_part;
        }
        if self.level.is_too_deep {
            return Err(format!(
                "it goes past the limit of {MOST_FILE_DEPTH} nested brackets and chained operators"
            ));
        }
        let lexed = self.lexed;
        let unterminated = lexed
            .errors()
            .find(|(_, message)| message.starts_with("Missing trailing") && !message.contains("`'`"))
            .map(|(token, message)| {
                (lexed.text_start(token)..lexed.text_start(token) + 1, message.to_lowercase())
            });
        Ok(Scan { skeleton: blanked(lexed.as_str(), &self.blanks), unterminated, ..self.scan })
    }
}

impl Level {
    /// Takes a token that is no name and no bracket, which may lengthen the open chain or end it.
    fn chain(&mut self, kind: SyntaxKind, previous: SyntaxKind) {
        match kind {
            T![;] => (self.links, self.is_in_list, self.awaits_body) = (0, false, false),
            T![,] if self.is_in_list => {}
            T![,] => self.links = 0,
            T![>] if previous == T![=] => (self.links, self.is_in_list) = (0, false),
            _ if ITEM_KEYWORDS.contains(&kind) => {
                self.declares = true;
                (self.links, self.is_in_list) =
                    if previous == T!['}'] { (0, false) } else { (self.links + 1, self.is_in_list) };
            }
            _ if kind.is_literal() => {}
            _ => {
                self.is_in_list |= matches!(kind, T![<] | T![|]);
                let starts_anew = previous == T!['}']
                    && matches!(kind, T![#] | T![pub] | T![let] | T![if] | T![for] | T![match] | T![unsafe]);
                self.links = if starts_anew { 0 } else { self.links + 1 };
            }
        }
    }
}

/// `text` with spaces in the `blanks`, which are in order and apart.
pub(crate) fn blanked(text: &str, blanks: &[Range<usize>]) -> String {
    let mut result = String::with_capacity(text.len());
    for blank in blanks {
        result.push_str(&text[result.len()..blank.start]);
        result.push_str(&" ".repeat(blank.len()));
    }
    result.push_str(&text[result.len()..]);
    result
}

fn closer_of(opener: SyntaxKind) -> SyntaxKind {
    match opener {
        T!['('] => T![')'],
        T!['['] => T![']'],
        _ => T!['}'],
    }
}
