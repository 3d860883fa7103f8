//! **Internal to Anosy: no stable interface.** The macros that the `anosy` crate exports and documents.
//!
//! They lower a query with `anosy-query`, embed the result, and emit ordinary Rust through which
//! rustc resolves the names that it mentions. They must not know what a query means: types are
//! inferred and terms are built at run time, by the code that the linter runs too.

mod conversions;
mod definition;
mod derive;
mod generics;
mod helper;
mod items;
mod methods;
mod names;
mod overloads;
mod policy;
mod probe;
mod site;
mod spelling;
mod tokens;
mod trial;

use anosy_query::lower;
use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::quote;

use crate::tokens::first_error;

/// What `downgrade!` and its siblings expand to: `site!($crate verb arguments…)`.
///
/// They pass `$crate`, so they work in a crate that has `anosy` only through a re-export.
#[proc_macro]
pub fn site(input: TokenStream) -> TokenStream {
    let mut tokens = Tokens::from(input).into_iter();
    let (root, verb) = (tokens.next(), tokens.next().map(|verb| verb.to_string()).unwrap_or_default());
    expand(tokens.collect::<Tokens>().into(), |input| site::expand(input, &quote!(#root), &verb))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro_attribute]
pub fn query(arguments: TokenStream, item: TokenStream) -> TokenStream {
    // The item stays whatever is wrong with it, so that its uses add no errors of their own.
    let twin = expand(item.clone(), |item| Ok(helper::expand(arguments.into(), item)));
    item.into_iter().chain(twin).collect()
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro_derive(Secret, attributes(anosy))]
pub fn derive_secret(input: TokenStream) -> TokenStream {
    expand(input, |input| Ok(derive::expand(&input, true)))
}

#[expect(missing_docs, reason = "documented where `anosy` exports it")]
#[proc_macro_derive(Public, attributes(anosy))]
pub fn derive_public(input: TokenStream) -> TokenStream {
    expand(input, |input| Ok(derive::expand(&input, false)))
}

fn expand<T: syn::parse::Parse>(
    input: TokenStream,
    expand: impl FnOnce(T) -> syn::Result<Tokens>,
) -> TokenStream {
    lower::with_stack(|| lower::parse(input.into()).and_then(expand).unwrap_or_else(first_error).into())
}
