//! Lowering goes by spelling. This code compiles only if rustc takes each name the same way.

use anosy_query::lower::{self, Lowered, Standard};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::tokens::located;

pub(crate) fn check(support: &TokenStream, lowered: &Lowered) -> TokenStream {
    // A local constant is capitalized, and no variable to rustc.
    let is_variable = |name: &syn::Ident| name != "self" && !lower::is_capitalized(name);
    // rustc objects to `name @ _` if the name is a constant's.
    let bound = lowered.bindings.iter().filter(|name| is_variable(name));
    // Inside a `macro_rules!`, two variables can be spelled alike.
    let uses = lowered.uses.iter().filter(|(name, _)| is_variable(name)).map(|(binding, used)| {
        let support = located(support, used.span());
        quote!({ let #binding @ _ = #support::OwnVariable; #support::same_variable(&#used); })
    });
    let standard = lowered.standard.iter().map(|name| standard(support, name));
    quote!({ #(let #bound @ _ = ();)* } #(#uses)* #(#standard)*)
}

fn standard(support: &TokenStream, name: &Standard) -> TokenStream {
    let last = |path: &syn::Path| path.segments.last().map(|last| last.ident.clone());
    match name {
        Standard::Function(path) => {
            let name = last(path);
            quote!(#support::same_function(#support::#name::<u8>, #path);)
        }
        Standard::Type(path) => {
            let (name, support) = (last(path), located(support, path.span()));
            let primitive = located(&quote!(::core::primitive), path.span());
            quote_spanned!(path.span()=> #support::same_type::<#path, #primitive::#name>();)
        }
        Standard::Matches(path) => {
            let message = located(&quote!("a query cannot use a `matches!` of your own"), path.span());
            let is_standard = quote!(#path!(1u8, 1) && !#path!(1u8, 2) && #path!(1u8, 0 | 1 if true) && !#path!(1u8, _ if false));
            quote!(
                const _: () = ::core::assert!(#is_standard, #message);
            )
        }
    }
}
