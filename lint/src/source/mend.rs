//! Making a half-typed function fit for syn, which stops at the first error.

use std::ops::Range;

use ra_ap_syntax::ast::{self, AstNode};
use ra_ap_syntax::{SyntaxKind, SyntaxNode, T};

use super::SourceFile;
use super::scan::blanked;

/// The function at `range` without its broken statements, and with every offset unchanged.
/// A broken `let` still binds its names, so that they go on shadowing.
pub(crate) fn mend(file: &SourceFile, range: &Range<usize>) -> String {
    let (function, edition, parsed) = (&file.text[range.clone()], file.edition, file.parse(range));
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
    let lexed = ra_ap_parser::LexedStr::new(edition, &mended);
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
