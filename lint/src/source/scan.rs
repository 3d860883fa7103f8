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

/// The brackets and chained operators that may be open at once in the code that gets parsed.
pub const MOST_FILE_DEPTH: usize = 10_000;
/// An array that is longer than this many bytes is a table, and no part of the outline.
const LONG_ARRAY: usize = 512;

#[derive(Default)]
pub(crate) struct Scan {
    /// The text, with the same offsets and less in it.
    pub(super) skeleton: String,
    pub(super) mentions: Vec<Mention>,
    /// Where each name is called, with its [`name_hash`].
    pub(super) calls: Vec<(u32, u32)>,
    /// The comments that start with `anosy:`.
    pub(super) directives: Vec<Range<usize>>,
    /// A string or a comment that swallows the rest of the file.
    pub(super) unterminated: Option<(Range<usize>, String)>,
    /// Whether some of what was emptied is too deep to parse.
    pub(super) has_deep_part: bool,
}

/// A marker that is called or invoked.
#[derive(Clone, Debug)]
pub(crate) struct Mention {
    /// The path as written, ending with the marker.
    pub(crate) path: Vec<String>,
    pub(crate) form: Form,
    /// From the start of the path to the closing bracket.
    pub(crate) range: Range<usize>,
    /// The marker itself.
    pub(crate) name: Range<usize>,
    /// Between the brackets.
    pub(crate) arguments: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Macro,
    Function,
    Method,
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
    let mut scan = Scan::default();
    let (mut levels, mut level) = (Vec::<Level>::new(), Level::default());
    let (mut blanks, mut is_balanced) = (Vec::<Range<usize>>::new(), true);
    let mut previous = SyntaxKind::EOF;
    for token in 0..lexed.len() {
        let kind = lexed.kind(token);
        match kind {
            SyntaxKind::WHITESPACE => continue,
            SyntaxKind::COMMENT => {
                if lexed
                    .text(token)
                    .strip_prefix("//")
                    .is_some_and(|comment| comment.trim_start().starts_with("anosy:"))
                {
                    scan.directives.push(lexed.text_range(token));
                    level.declares = true;
                }
                continue;
            }
            SyntaxKind::IDENT => {
                let next = significant(&lexed, token + 1..lexed.len()).next().map(|next| lexed.kind(next));
                if matches!(next, Some(T!['('] | T![!] | T![:] | T![')'])) && previous != T![fn] {
                    let name = lexed.text(token);
                    scan.calls.extend(
                        (next == Some(T!['('])).then(|| (lexed.text_start(token) as u32, name_hash(name))),
                    );
                    level.declares |= next == Some(T![!]) && (name == "macro_rules" || name == "include");
                    if is_marker(name, markers) {
                        scan.mentions.extend(mention(&lexed, token));
                    }
                }
                // A macro can invoke one whose name it is given.
                if level.is_macro_input
                    && matches!(previous, T!['('] | T![,])
                    && matches!(next, Some(T![,] | T![')']))
                    && markers.contains(lexed.text(token))
                {
                    let (name, path) = (lexed.text_range(token), vec![lexed.text(token).to_owned()]);
                    scan.mentions.push(Mention {
                        path,
                        form: Form::Macro,
                        range: name.clone(),
                        arguments: name.end..name.end,
                        name,
                    });
                }
                level.awaits_body |= previous == T![fn];
                level.links *= usize::from(previous != T!['}']);
            }
            T!['('] | T!['['] | T!['{'] => {
                let inner = Level {
                    closer: Some(closer_of(kind)),
                    start: lexed.text_start(token) + 1,
                    is_body: kind == T!['{'] && std::mem::take(&mut level.awaits_body),
                    is_table: kind == T!['['] && !matches!(previous, T![#] | T![!]),
                    is_macro_input: kind == T!['('] && previous == T![!],
                    depth: level.depth + level.links + 1,
                    ..Level::default()
                };
                level.links += 1;
                levels.push(std::mem::replace(&mut level, inner));
            }
            T![')'] | T![']'] | T!['}'] => match levels.pop_if(|_| level.closer == Some(kind)) {
                Some(outer) => {
                    let inner = std::mem::replace(&mut level, outer);
                    let inside = inner.start..lexed.text_start(token);
                    if (inner.is_body || (inner.is_table && inside.len() > LONG_ARRAY))
                        && (!inner.declares || inner.is_too_deep)
                    {
                        blanks.truncate(blanks.partition_point(|blank| blank.start < inside.start));
                        blanks.push(inside);
                    } else {
                        level.declares |= inner.declares;
                        level.is_too_deep |= inner.is_too_deep;
                    }
                }
                None => is_balanced = false,
            },
            T![;] => (level.links, level.is_in_list, level.awaits_body) = (0, false, false),
            T![,] => level.links *= usize::from(level.is_in_list),
            T![>] if previous == T![=] => (level.links, level.is_in_list) = (0, false),
            T![use]
            | T![const]
            | T![static]
            | T![fn]
            | T![struct]
            | T![enum]
            | T![type]
            | T![mod]
            | T![impl]
            | T![trait]
            | T![extern] => {
                level.declares = true;
                (level.links, level.is_in_list) =
                    if previous == T!['}'] { (0, false) } else { (level.links + 1, level.is_in_list) };
            }
            _ if kind.is_literal() => {}
            _ => {
                level.is_in_list |= matches!(kind, T![<] | T![|]);
                let starts_anew = previous == T!['}']
                    && matches!(kind, T![#] | T![pub] | T![let] | T![if] | T![for] | T![match] | T![unsafe]);
                level.links = if starts_anew { 0 } else { level.links + 1 };
            }
        }
        level.is_too_deep |= level.depth + level.links > MOST_FILE_DEPTH;
        scan.has_deep_part |= level.is_too_deep;
        previous = kind;
    }
    // While brackets do not match, only the parser can guess where a body ends.
    if !is_balanced || !levels.is_empty() {
        blanks.clear();
        level.is_too_deep = scan.has_deep_part;
    }
    if level.is_too_deep {
        return Err(format!(
            "it goes past the limit of {MOST_FILE_DEPTH} nested brackets and chained operators"
        ));
    }
    let unterminated = lexed
        .errors()
        .find(|(_, message)| message.starts_with("Missing trailing") && !message.contains("`'`"));
    scan.unterminated = unterminated.map(|(token, message)| {
        (lexed.text_start(token)..lexed.text_start(token) + 1, message.to_lowercase())
    });
    scan.skeleton = blanked(text, &blanks);
    Ok(scan)
}

/// `text` with spaces in the `blanks`, which are in order and apart.
pub(super) fn blanked(text: &str, blanks: &[Range<usize>]) -> String {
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

fn significant<'a>(
    lexed: &'a LexedStr<'_>,
    tokens: impl Iterator<Item = usize> + 'a,
) -> impl Iterator<Item = usize> + 'a {
    tokens.filter(|token| !lexed.kind(*token).is_trivia())
}

fn mention(lexed: &LexedStr<'_>, token: usize) -> Option<Mention> {
    let mut before = significant(lexed, (0..token).rev()).map(|token| (token, lexed.kind(token))).peekable();
    let (mut first, mut path) = (token, vec![lexed.text(token).to_owned()]);
    let is_method = before.peek().is_some_and(|(_, kind)| *kind == T![.]);
    while before.next_if(|(_, kind)| *kind == T![:]).is_some()
        && let Some((colon, _)) = before.next_if(|(_, kind)| *kind == T![:])
    {
        let segment = before.next_if(|(_, kind)| {
            matches!(kind, SyntaxKind::IDENT | T![crate] | T![self] | T![super] | T![Self])
        });
        first = segment.map_or(colon, |(segment, _)| segment);
        path.insert(0, segment.map_or("", |(segment, _)| lexed.text(segment)).to_owned());
    }
    let mut after =
        significant(lexed, token + 1..lexed.len()).map(|token| (token, lexed.kind(token))).peekable();
    let is_macro = after.next_if(|(_, kind)| *kind == T![!]).is_some();
    let (name, start) = (lexed.text_range(token), lexed.text_start(first));
    let form = if is_macro {
        Form::Macro
    } else if is_method {
        Form::Method
    } else {
        Form::Function
    };
    if after.next_if(|(_, kind)| *kind == T![:]).is_some() {
        // Only a turbofish may come before the arguments.
        after.next_if(|(_, kind)| *kind == T![:]).and(after.next_if(|(_, kind)| *kind == T![<]))?;
        while after.next_if(|(_, kind)| !matches!(kind, T!['('] | T![;])).is_some() {}
    }
    let open = match after.next()? {
        (open, T!['(']) => open,
        (open, T!['['] | T!['{']) if is_macro => open,
        // A function that is passed by its path, as in `map(Secret::expose_secret)`.
        (_, T![')']) if path.len() > 1 => {
            return Some(Mention { path, form, range: start..name.end, arguments: name.end..name.end, name });
        }
        _ => return None,
    };
    let mut depth = 1;
    let close = after.find(|(_, kind)| {
        depth += i32::from(matches!(kind, T!['('] | T!['['] | T!['{']))
            - i32::from(matches!(kind, T![')'] | T![']'] | T!['}']));
        depth == 0 || (depth == 1 && *kind == T![;])
    });
    let end = close.map_or(lexed.as_str().len()..lexed.as_str().len(), |(close, _)| lexed.text_range(close));
    Some(Mention {
        path,
        form,
        range: start..end.end,
        name,
        arguments: lexed.text_start(open) + 1..end.start,
    })
}
