//! What the tokens of a macro's definition, or of its arguments, say about the names it may declare.

use ra_ap_parser::LexedStr;
use ra_ap_syntax::{Edition, SyntaxKind, T};
use rustc_hash::FxHashSet;

/// The macros of the standard library and of common crates that are known to declare nothing.
const PLAIN_MACROS: &str = "print println eprint eprintln write writeln format dbg panic todo unimplemented \
    unreachable assert assert_eq assert_ne debug_assert debug_assert_eq debug_assert_ne compile_error matches \
    vec trace debug info warn error ensure bail";

/// The names of the standard prelude that a query may meet, besides the number types.
const PRELUDE: [&str; 10] = ["bool", "Option", "Some", "None", "Result", "Ok", "Err", "Vec", "Box", "String"];

const DECLARING: [SyntaxKind; 9] =
    [T![const], T![static], T![fn], T![struct], T![enum], T![type], T![mod], T![trait], T![union]];

/// A summary of some tokens.
#[derive(Default)]
pub(crate) struct MacroText {
    /// The names that follow a keyword such as `const`, or stand in a `use`.
    pub(crate) declared: FxHashSet<String>,
    /// The names that stand alone, so that a macro may make items of them.
    pub(crate) given: FxHashSet<String>,
    /// All its names, and the word `trait` if it has that.
    pub(crate) words: FxHashSet<String>,
    /// The macros that it invokes where an item may stand.
    pub(crate) invoked: FxHashSet<String>,
    /// Whether it has something like `const $name`.
    pub(crate) names_items: bool,
    /// Whether it has a glob import.
    pub(crate) has_glob: bool,
    pub(crate) has_impl: bool,
}

pub(crate) fn is_plain(name: &str) -> bool {
    PLAIN_MACROS.split(' ').any(|plain| plain == name)
}

pub(crate) fn is_in_prelude(name: &str) -> bool {
    PRELUDE.contains(&name) || matches!(name, "f32" | "f64") || anosy_query::IntType::named(name).is_some()
}

impl MacroText {
    /// Reads `text`, in which items stand inside at most `item_depth` brackets. A site declares nothing.
    pub(super) fn new(text: &str, edition: Edition, markers: &FxHashSet<String>, item_depth: usize) -> Self {
        let lexed = LexedStr::new(edition, text);
        let tokens: Vec<usize> = (0..lexed.len()).filter(|token| !lexed.kind(*token).is_trivia()).collect();
        let kind = |at: Option<usize>| {
            at.and_then(|at| tokens.get(at)).map_or(SyntaxKind::EOF, |it| lexed.kind(*it))
        };
        let mut found = MacroText::default();
        // For each open bracket, whether it is a real one and not that of a repetition.
        let mut open: Vec<bool> = Vec::new();
        let (mut depth, mut site_depth, mut in_use, mut is_naming) = (0, None, false, false);
        for (at, token) in tokens.iter().enumerate() {
            let (previous, next) = (kind(at.checked_sub(1)), kind(Some(at + 1)));
            let name = lexed.text(*token).trim_start_matches("r#");
            match lexed.kind(*token) {
                T!['('] | T!['['] | T!['{'] => {
                    open.push(previous != T![$]);
                    depth += usize::from(previous != T![$]);
                }
                T![')'] | T![']'] | T!['}'] => {
                    depth -= usize::from(open.pop() == Some(true));
                    site_depth.take_if(|outside| open.len() <= *outside);
                }
                _ if site_depth.is_some() => {}
                T![use] => in_use = true,
                T![;] => in_use = false,
                T![trait] => _ = found.words.insert(name.to_owned()),
                T![impl] => found.has_impl = true,
                T![*] => found.has_glob |= in_use && matches!(previous, T![:] | T!['{'] | T![,]),
                T![$] => found.names_items |= is_naming || (in_use && next != T![crate]),
                SyntaxKind::IDENT if previous == T![$] => {}
                SyntaxKind::IDENT if next == T![!] && kind(Some(at + 2)) != T![=] => {
                    if markers.contains(name) {
                        site_depth = Some(open.len());
                    } else if depth <= item_depth && name != "macro_rules" {
                        found.invoked.insert(name.to_owned());
                    }
                }
                SyntaxKind::IDENT => {
                    let starts_path = next == T![:] && kind(Some(at + 2)) == T![:];
                    let is_member =
                        previous == T![.] || (previous == T![:] && kind(at.checked_sub(2)) == T![:]);
                    if is_naming || (in_use && !starts_path) {
                        found.declared.insert(name.to_owned());
                    } else if !starts_path
                        && !is_member
                        && !matches!(next, T![.] | T!['('])
                        && !is_in_prelude(name)
                    {
                        found.given.insert(name.to_owned());
                    }
                    found.words.insert(name.to_owned());
                }
                _ => {}
            }
            let own = lexed.kind(*token);
            is_naming = DECLARING.contains(&own) || (is_naming && matches!(own, T![mut] | T![ref]));
        }
        found
    }
}
