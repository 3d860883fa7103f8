//! Parsing a piece of a file with syn, and finding the way back from its spans.

use std::ops::Range;

use anosy_query::lower::{self, HELP, Lowered};
use anosy_query::{Error, ErrorKind, Location};
use proc_macro2::{Span, TokenStream, TokenTree};
use syn::parse::Parse;
use syn::punctuated::Punctuated;

use super::SourceFile;

/// Where some parsed text came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    whole: Location,
    /// Whether spans in the tree are offsets into that text. Attributes from the settings are not.
    is_exact: bool,
}

/// Runs `work`, which must not let a syn tree out, on a stack that is deep enough for any.
pub(crate) fn with_spans<R>(work: impl FnOnce() -> R) -> R {
    let result = lower::with_stack(work);
    // proc-macro2 keeps each text that it has parsed until it is told otherwise.
    proc_macro2::extra::invalidate_current_thread_spans();
    result
}

pub(crate) fn parse<T: Parse>(file: &SourceFile, range: &Range<usize>) -> Result<(T, Origin), Error> {
    parse_text(file, file.text.get(range.clone()).unwrap_or_default(), range)
}

/// Parses `text`, which has the offsets of the text at `range`.
pub(crate) fn parse_text<T: Parse>(
    file: &SourceFile,
    text: &str,
    range: &Range<usize>,
) -> Result<(T, Origin), Error> {
    let origin = Origin { whole: file.at(range), is_exact: true };
    let tokens: TokenStream = text.parse().map_err(|error: proc_macro2::LexError| {
        Error::unsupported("a bracket, a string or a comment is not closed")
            .at(Some(origin.locate(error.span())))
    })?;
    let tokens = if file.edition == ra_ap_syntax::Edition::Edition2015 {
        with_later_keywords_escaped(tokens)
    } else {
        tokens
    };
    lower::parse(tokens).map(|tree| (tree, origin)).map_err(|error| origin.error(&error))
}

/// syn knows the keywords of today's editions only.
fn with_later_keywords_escaped(tokens: TokenStream) -> TokenStream {
    let escape = |token: TokenTree| match token {
        TokenTree::Ident(name) if name == "async" || name == "await" || name == "try" => {
            syn::Ident::new_raw(&name.to_string(), name.span()).into()
        }
        TokenTree::Group(group) => {
            let mut escaped = proc_macro2::Group::new(
                group.delimiter(),
                anosy_query::deeper(|| with_later_keywords_escaped(group.stream())),
            );
            escaped.set_span(group.span());
            escaped.into()
        }
        other => other,
    };
    tokens.into_iter().map(escape).collect()
}

impl Origin {
    /// An origin that puts everything at `location`.
    pub(crate) fn fixed(location: Location) -> Origin {
        Origin { whole: location, is_exact: false }
    }

    /// Whether it tells where each part is written.
    pub(crate) fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub(crate) fn locate(&self, span: Span) -> Location {
        let (Location { start, end, .. }, range) = (self.whole, span.byte_range());
        let shift = |offset: usize| start.saturating_add(offset as u32).min(end);
        if self.is_exact && range.end > 0 {
            Location { start: shift(range.start), end: shift(range.end), ..self.whole }
        } else {
            self.whole
        }
    }

    pub(crate) fn error(&self, error: &syn::Error) -> Error {
        let text = error.to_string();
        let (message, help) = text
            .split_once(HELP)
            .map_or((text.as_str(), None), |(message, help)| (message, Some(help.to_owned())));
        let kind = if message.contains("past the limit") { ErrorKind::Limit } else { ErrorKind::Unsupported };
        Error { kind, message: message.to_owned(), help, location: Some(self.locate(error.span())) }
    }

    /// The result of lowering, with a location for each expression.
    pub(crate) fn lowered(&self, result: syn::Result<Lowered>) -> Result<Lowered, Error> {
        let mut lowered = result.map_err(|error| self.error(&error))?;
        lowered.body.locations = lowered.spans.iter().map(|span| self.locate(*span)).collect();
        Ok(lowered)
    }
}

/// A path's segments as the index takes them.
pub(crate) fn segments(path: &syn::Path) -> Vec<String> {
    path.leading_colon.map(|_| String::new()).into_iter().chain(lower::segment_names(path)).collect()
}

/// Whether a macro may declare a name that it is given.
pub(crate) fn may_declare(call: &syn::Macro) -> bool {
    call.path.segments.last().is_none_or(|last| !super::macros::is_plain(&last.ident.to_string()))
}

/// The expressions in a macro's arguments, if that is what they are.
pub(crate) fn macro_arguments(call: &syn::Macro) -> Option<Vec<syn::Stmt>> {
    let list = call.parse_body_with(Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated);
    list.map(|list| list.into_iter().map(|expr| syn::Stmt::Expr(expr, None)).collect())
        .or_else(|_| call.parse_body_with(syn::Block::parse_within))
        .ok()
}

/// Every identifier in `tokens`, with its span.
pub(crate) fn identifiers(tokens: TokenStream) -> Vec<syn::Ident> {
    let (mut found, mut pending) = (Vec::new(), vec![tokens]);
    while let Some(stream) = pending.pop() {
        for token in stream {
            match token {
                TokenTree::Ident(ident) => found.push(ident),
                TokenTree::Group(group) => pending.push(group.stream()),
                _ => {}
            }
        }
    }
    found
}
