//! Making a function fit for syn, which stops at the first error and takes only so long an expression.

use std::ops::Range;

use ra_ap_parser::LexedStr;
use ra_ap_syntax::ast::{self, AstNode};
use ra_ap_syntax::{Edition, SyntaxKind, SyntaxNode, T};

use super::mention::significant;
use super::scan::{blanked, parse_shallow};

/// The statement around `offset` of `text`, or what follows the pattern if it is a `let`.
/// It goes by tokens, since the statement is too long or too deep to parse.
pub(crate) fn statement_around(text: &str, edition: Edition, offset: usize) -> Option<Range<usize>> {
    let lexed = LexedStr::new(edition, text);
    let kind_after = |token| significant(&lexed, token + 1..lexed.len()).next().map(|it| lexed.kind(it));
    // For each open bracket: whether it is a brace, where its statement starts, and whether that awaits an `=`.
    let mut open = vec![(false, 0, false)];
    let (mut depth, mut previous) = (None, SyntaxKind::EOF);
    for token in significant(&lexed, 0..lexed.len()) {
        let (kind, range) = (lexed.kind(token), lexed.text_range(token));
        if depth.is_none() && range.end > offset {
            depth = Some(open.iter().rposition(|(is_brace, ..)| *is_brace)? + 1);
        }
        let is_at_depth = depth == Some(open.len());
        let (_, start, awaits_value) = open.last_mut()?;
        match kind {
            T![;] | T!['}'] if is_at_depth => return Some(*start..range.start),
            T![;] => (*start, *awaits_value) = (range.end, false),
            T![let] if !matches!(previous, T![if] | T![while] | T![&]) => *awaits_value = true,
            T![=] if *awaits_value && depth.is_none() => (*start, *awaits_value) = (range.start, false),
            T!['('] | T!['['] | T!['{'] => open.push((kind == T!['{'], range.end, false)),
            T![')'] | T![']'] | T!['}'] => {
                open.pop();
                let ends_statement = kind == T!['}']
                    && kind_after(token).is_some_and(|next| {
                        next.is_any_identifier() && !matches!(next, T![else] | T![as] | T![in])
                    });
                let is_at_depth = depth == Some(open.len());
                let (_, start, _) = open.last_mut()?;
                match ends_statement {
                    true if is_at_depth => return Some(*start..range.end),
                    true => *start = range.end,
                    false => {}
                }
            }
            _ => {}
        }
        previous = kind;
    }
    None
}

/// The text of a `function` without its broken statements, and with every offset unchanged.
/// A broken `let` still binds its names, so that they go on shadowing.
pub(crate) fn mend(function: &str, edition: Edition) -> String {
    let parsed = parse_shallow(function, edition);
    let root = parsed.syntax_node();
    let mut broken: Vec<SyntaxNode> = Vec::new();
    for error in parsed.errors() {
        let tokens = root.token_at_offset(error.range().start());
        let token = if error.range().is_empty() { tokens.left_biased() } else { tokens.right_biased() };
        let is_statement =
            |node: &SyntaxNode| node.parent().is_some_and(|parent| parent.kind() == SyntaxKind::STMT_LIST);
        broken.extend(
            token
                .filter(|_| !error.to_string().contains("R_CURLY"))
                .and_then(|token| token.parent_ancestors().find(is_statement)),
        );
    }
    broken.sort_by_key(|statement| {
        (statement.text_range().start(), std::cmp::Reverse(statement.text_range().end()))
    });
    broken.dedup_by(|inner, outer| outer.text_range().contains_range(inner.text_range()));
    let blanks: Vec<Range<usize>> = broken
        .iter()
        .map(|statement| initializer(statement).unwrap_or_else(|| statement.text_range().into()))
        .collect();
    let mut mended = blanked(function, &blanks);
    blanks
        .iter()
        .filter(|blank| !blank.is_empty())
        .for_each(|blank| mended.replace_range(blank.start..=blank.start, ";"));
    let lexed = LexedStr::new(edition, &mended);
    let count = |kind: SyntaxKind| (0..lexed.len()).filter(|token| lexed.kind(*token) == kind).count();
    let unclosed = count(T!['{']).saturating_sub(count(T!['}']));
    mended + &"\n}".repeat(unclosed)
}

/// From the `=` of a `let` to the end of the statement.
fn initializer(statement: &SyntaxNode) -> Option<Range<usize>> {
    let equals =
        ast::LetStmt::cast(statement.clone()).filter(|binding| binding.pat().is_some())?.eq_token()?;
    Some(equals.text_range().start().into()..statement.text_range().end().into())
}
