//! What spelling tells of a name, and the errors of lowering.

use proc_macro2::Span;

/// What separates the cause from the advice in the message of a lowering error.
pub const HELP: &str = "\n\nhelp: ";

/// Whether `ident` names a type, a variant or a constant, going by its case.
pub fn is_capitalized(ident: &syn::Ident) -> bool {
    name_of(ident).trim_start_matches('_').starts_with(char::is_uppercase)
}

/// `ident` without any `r#`.
pub fn name_of(ident: &syn::Ident) -> String {
    syn::ext::IdentExt::unraw(ident).to_string()
}

/// All of `path` but its last segment.
pub fn parent_of(path: &syn::Path) -> Option<syn::Path> {
    let segments = path.segments.iter().take(path.segments.len().checked_sub(1)?).cloned().collect();
    Some(syn::Path { leading_colon: path.leading_colon, segments })
        .filter(|parent| !parent.segments.is_empty())
}

/// A field's name, or its position in a tuple.
pub fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(ident) => name_of(ident),
        syn::Member::Unnamed(index) => index.index.to_string(),
    }
}

/// The names of a path's segments.
pub fn segment_names(path: &syn::Path) -> Vec<String> {
    path.segments.iter().map(|segment| name_of(&segment.ident)).collect()
}

pub(super) fn unsupported(syntax: impl quote::ToTokens, cause: &str, help: &str) -> syn::Error {
    syn::Error::new_spanned(syntax, format!("{cause}{HELP}{help}"))
}

pub(super) fn unsupported_at(span: Span, cause: &str, help: &str) -> syn::Error {
    syn::Error::new(span, format!("{cause}{HELP}{help}"))
}
