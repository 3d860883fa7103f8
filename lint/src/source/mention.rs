//! A use of a marker, read from the tokens around it.

use std::ops::Range;

use ra_ap_parser::LexedStr;
use ra_ap_syntax::{SyntaxKind, T};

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

/// Those of `tokens` that are not spaces or comments.
pub(super) fn significant<'a>(
    lexed: &'a LexedStr<'_>,
    tokens: impl Iterator<Item = usize> + 'a,
) -> impl Iterator<Item = usize> + 'a {
    tokens.filter(|token| !lexed.kind(*token).is_trivia())
}

/// The name at `token`, without any `r#`.
pub(super) fn name_at<'a>(lexed: &'a LexedStr<'_>, token: usize) -> &'a str {
    lexed.text(token).trim_start_matches("r#")
}

/// The mention of the marker at `token`, if it is used there.
pub(super) fn mention(lexed: &LexedStr<'_>, token: usize) -> Option<Mention> {
    let mut before = significant(lexed, (0..token).rev()).map(|token| (token, lexed.kind(token))).peekable();
    let (mut first, mut path) = (token, vec![name_at(lexed, token).to_owned()]);
    let is_method = before.peek().is_some_and(|(_, kind)| *kind == T![.]);
    while before.next_if(|(_, kind)| *kind == T![:]).is_some()
        && let Some((colon, _)) = before.next_if(|(_, kind)| *kind == T![:])
    {
        let segment = before.next_if(|(_, kind)| {
            matches!(kind, SyntaxKind::IDENT | T![crate] | T![self] | T![super] | T![Self])
        });
        first = segment.map_or(colon, |(segment, _)| segment);
        path.insert(0, segment.map_or("", |(segment, _)| name_at(lexed, segment)).to_owned());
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
