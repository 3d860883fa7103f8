//! Pieces that all generated code is made of.

use proc_macro_crate::FoundCrate;
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;

/// One error only, so that the expansion is valid as an expression and as an item.
pub(crate) fn first_error(error: syn::Error) -> TokenStream {
    error.into_iter().take(1).map(syn::Error::into_compile_error).collect()
}

/// The items that `make` writes with the path of the runtime's hidden module.
///
/// The crate is named once, as the user's manifest names it, so that its lack is one error.
pub(crate) fn with_support(make: impl FnOnce(&TokenStream) -> TokenStream) -> TokenStream {
    let name = match proc_macro_crate::crate_name("anosy") {
        Ok(FoundCrate::Name(name)) => name,
        Ok(FoundCrate::Itself) | Err(_) => "anosy".to_owned(),
    };
    let (name, quiet, items) = (syn::Ident::new(&name, Span::call_site()), quiet(), make(&quote!(__anosy)));
    quote!(#quiet const _: () = { use ::#name::__private as __anosy; #items };)
}

/// `path` as if the user had written it at `span`, so that errors about it point there.
pub(crate) fn located(path: &TokenStream, span: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    path.clone().into_iter().map(relocate).collect()
}

/// `tokens` with the very `span`, and so with its hygiene too.
pub(crate) fn respanned(tokens: &TokenStream, span: Span) -> TokenStream {
    let respan = |mut token: TokenTree| {
        token.set_span(span);
        token
    };
    tokens.clone().into_iter().map(respan).collect()
}

/// A variable that the user's code cannot name.
pub(crate) fn hidden(name: &str) -> syn::Ident {
    syn::Ident::new(&format!("__{name}"), Span::mixed_site())
}

/// Generated code repeats the user's, whose lints have been reported once already.
pub(crate) fn quiet() -> TokenStream {
    quote! {
        #[allow(unused, unused_qualifications, nonstandard_style, deprecated)]
        #[allow(arithmetic_overflow, overflowing_literals, unconditional_panic)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
    }
}
