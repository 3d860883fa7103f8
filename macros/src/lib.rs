//! **Internal to Anosy: no stable interface.** The macros that the `anosy` crate exports and documents.
//!
//! They lower a query with `anosy-query`, embed the result, and emit ordinary Rust through which
//! rustc resolves the names that it mentions. They must not know what a query means: types are
//! inferred and terms are built at run time, by the code that the linter runs too.

mod derive;
mod helper;
mod names;
mod probe;
mod site;

use anosy_query::lower;
use proc_macro::TokenStream;
use proc_macro_crate::FoundCrate;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::quote;

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro]
pub fn downgrade(input: TokenStream) -> TokenStream {
    expand(input, |input| site::expand(&input, "ask", false))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro]
pub fn downgrade_async(input: TokenStream) -> TokenStream {
    expand(input, |input| site::expand(&input, "ask_async", false))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro]
pub fn downgrade_all(input: TokenStream) -> TokenStream {
    expand(input, |input| site::expand(&input, "ask_all", true))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro]
pub fn downgrade_all_async(input: TokenStream) -> TokenStream {
    expand(input, |input| site::expand(&input, "ask_all_async", true))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro]
pub fn would_answer(input: TokenStream) -> TokenStream {
    expand(input, |input| site::expand(&input, "rehearse", false))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro_attribute]
pub fn query(arguments: TokenStream, item: TokenStream) -> TokenStream {
    // The item stays whatever is wrong with it, so that its uses add no errors of their own.
    let twin = expand(item.clone(), |item| helper::expand(arguments.into(), &item));
    item.into_iter().chain(twin).collect()
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro_derive(Secret, attributes(anosy))]
pub fn derive_secret(input: TokenStream) -> TokenStream {
    expand(input, |input| derive::expand(&input, true))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro_derive(Public, attributes(anosy))]
pub fn derive_public(input: TokenStream) -> TokenStream {
    expand(input, |input| derive::expand(&input, false))
}

fn expand<T: syn::parse::Parse>(
    input: TokenStream,
    expand: impl FnOnce(T) -> syn::Result<Tokens>,
) -> TokenStream {
    lower::with_stack(|| lower::parse(input.into()).and_then(expand).unwrap_or_else(first_error).into())
}

/// One error only, so that the expansion is valid as an expression and as an item.
fn first_error(error: syn::Error) -> Tokens {
    error.into_iter().take(1).map(syn::Error::into_compile_error).collect()
}

/// The path of the runtime's hidden module, under whatever name the user's manifest gives the crate.
fn support() -> Tokens {
    let name = match proc_macro_crate::crate_name("anosy") {
        Ok(FoundCrate::Name(name)) => name,
        Ok(FoundCrate::Itself) | Err(_) => "anosy".to_owned(),
    };
    let name = syn::Ident::new(&name, Span::call_site());
    quote!(::#name::__private)
}

/// `path` as if the user had written it at `span`, so that errors about it point there.
fn located(path: &Tokens, span: Span) -> Tokens {
    let relocate = |mut token: proc_macro2::TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    path.clone().into_iter().map(relocate).collect()
}

/// A variable that the user's code cannot name.
fn hidden(name: &str) -> syn::Ident {
    syn::Ident::new(&format!("__{name}"), Span::mixed_site())
}

/// Generated code repeats the user's, whose lints have been reported once already.
fn quiet() -> Tokens {
    quote!(#[allow(unused, unused_qualifications, nonstandard_style, deprecated, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)])
}
