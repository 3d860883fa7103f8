//! `// anosy: allow(RULE) reason`.

use std::ops::Range;

use ra_ap_syntax::{SyntaxKind, SyntaxNode, SyntaxToken, T};

/// A comment that starts with `anosy:`.
pub(crate) struct Allow {
    pub(crate) comment: Range<usize>,
    /// None if the comment has another form.
    pub(crate) rules: Vec<String>,
    pub(crate) reason: String,
    /// The next statement or item.
    pub(crate) covers: Range<usize>,
}

impl Allow {
    pub(super) fn new(text: &str, comment: Range<usize>, root: &SyntaxNode) -> Allow {
        let written = text[comment.clone()].trim_end();
        let directive = written
            .split_once("anosy:")
            .and_then(|(_, directive)| directive.trim_start().strip_prefix("allow"));
        let (rules, reason) = directive
            .and_then(|rest| rest.trim_start().strip_prefix('(')?.split_once(')'))
            .unwrap_or_default();
        let token = root.token_at_offset((comment.start as u32).into()).right_biased();
        let next =
            std::iter::successors(token, SyntaxToken::next_token).find(|token| !token.kind().is_trivia());
        Allow {
            rules: rules
                .split(',')
                .map(str::trim)
                .filter(|rule| !rule.is_empty())
                .map(str::to_owned)
                .collect(),
            reason: reason.trim_start_matches([' ', '\t', ':', '-']).to_owned(),
            covers: comment.end..next.and_then(|first| end_of_unit(&first)).unwrap_or(comment.end),
            comment: comment.start..comment.start + written.len(),
        }
    }
}

/// Where the statement, item, arm or operand that starts with `first` ends.
fn end_of_unit(first: &SyntaxToken) -> Option<usize> {
    let parent = first.parent().filter(|_| !matches!(first.kind(), T!['}'] | T![')'] | T![']']))?;
    if parent.kind() == SyntaxKind::TOKEN_TREE {
        let semicolon =
            first.siblings_with_tokens(ra_ap_syntax::Direction::Next).find(|element| element.kind() == T![;]);
        return Some(semicolon.map_or(parent.text_range(), |semicolon| semicolon.text_range()).end().into());
    }
    // An item's node takes in the comments before it.
    let starts_here = |node: &SyntaxNode| {
        let start = std::iter::successors(node.first_token(), SyntaxToken::next_token)
            .find(|token| !token.kind().is_trivia());
        node.kind() != SyntaxKind::SOURCE_FILE && start.as_ref() == Some(first)
    };
    Some(first.parent_ancestors().take_while(starts_here).last().unwrap_or(parent).text_range().end().into())
}
