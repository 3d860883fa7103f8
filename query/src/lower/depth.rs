//! Keeps syn's recursion, and ours, within the stack.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::limits;

/// Runs `work` on a stack that is large enough for any tree that [`parse`] returns.
pub fn with_stack<R>(work: impl FnOnce() -> R) -> R {
    // Unoptimised, syn takes up to 30 kB a level. Pages that are never touched cost nothing.
    stacker::maybe_grow(96 << 20, 256 << 20, work)
}

/// Parses `tokens`, after checking that their tree cannot be too deep. Call it in [`with_stack`].
pub fn parse<T: syn::parse::Parse>(tokens: TokenStream) -> syn::Result<T> {
    check(tokens.clone(), 0)?;
    syn::parse2(tokens)
}

/// An upper bound on how many nodes the tokens can chain, one inside the other.
fn check(tokens: TokenStream, nesting: usize) -> syn::Result<usize> {
    let (mut longest, mut links, mut deepest_group) = (0, 0, 0);
    // A comma ends a chain, unless it may be among generic arguments or a closure's parameters.
    let (mut open_angles, mut has_bar, mut after_block) = (0usize, false, false);
    let mut previous = ' ';
    for token in tokens {
        let punct = if let TokenTree::Punct(punct) = &token { punct.as_char() } else { ' ' };
        let starts_statement = after_block
            && matches!(&token, TokenTree::Ident(word) if word != "else" && word != "as" && word != "in");
        let ends_pattern = (previous, punct) == ('=', '>');
        if punct == ';' || starts_statement || ends_pattern || (punct == ',' && open_angles == 0 && !has_bar)
        {
            (links, deepest_group, open_angles, has_bar) = (0, 0, 0, false);
        }
        match &token {
            TokenTree::Group(group) if nesting == limits::NESTING => {
                let message = format!("this goes past the limit of {} nested brackets", limits::NESTING);
                return Err(syn::Error::new(group.span_open(), message));
            }
            TokenTree::Group(group) => {
                links += 1;
                deepest_group = deepest_group.max(check(group.stream(), nesting + 1)?);
            }
            TokenTree::Ident(word) => {
                links += usize::from(
                    ["as", "return", "break", "yield", "become", "box", "if", "match"]
                        .iter()
                        .any(|w| word == w),
                );
            }
            TokenTree::Punct(_) => {
                links += usize::from(!matches!(punct, ',' | ';' | ':' | '#'));
                has_bar |= punct == '|';
                open_angles = (open_angles + usize::from(punct == '<'))
                    .saturating_sub(usize::from(punct == '>' && previous != '-'));
            }
            TokenTree::Literal(_) => {}
        }
        longest = longest.max(links + deepest_group);
        if longest > limits::CHAIN {
            let message = format!("this goes past the limit of {} chained operators", limits::CHAIN);
            return Err(syn::Error::new(token.span(), message));
        }
        after_block = matches!(&token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
        previous = punct;
    }
    Ok(longest)
}
