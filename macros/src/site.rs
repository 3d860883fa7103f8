//! `downgrade!` and its siblings.

use anosy_query::lower::{self, SiteInput};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::probe::Probe;
use crate::{hidden, located, names, quiet, support};

/// Prepares the question, and hands it to the runtime's function called `verb`.
pub(crate) fn expand(input: &SiteInput, verb: &str, is_feed: bool) -> syn::Result<TokenStream> {
    let lowered = lower::site(input, is_feed)?;
    let (support, quiet, verb) = (support(), quiet(), syn::Ident::new(verb, Span::call_site()));
    let [secret, answer, question] = ["secret", "answer", "question"].map(hidden);
    let (secrets, [answer_type, type_check]) = secrets(input, is_feed, &support);
    // The closure is never run. It only borrows, so that the public values can still be read.
    let closure = syn::ExprClosure { capture: None, ..input.closure.clone() };
    let probe = Probe::new(&support, &lowered, closure.clone());
    let probing = probe.statements(|closure| quote!(#support::#type_check(&#secret, #closure);));
    let (body, names) = (names::embed(&lowered)?, names::resolve(&lowered, &probe, &support));
    let at_closure = located(&support, closure.span());
    let checked = quote_spanned!(closure.span()=> #at_closure::#answer_type(&#secret, #closure));
    Ok(quote! {
        match #secrets {
            #secret => {
                // A site needs its closure, even one that only calls a function.
                #[allow(clippy::redundant_closure)]
                let #answer = #checked;
                #quiet
                let #question = {
                    static __SITE: #support::Site = #support::Site::new(#body, ::core::file!(), ::core::line!());
                    #probing
                    __SITE.prepare(&#secret, #answer, &#names)
                };
                #support::#verb(#secret, #question)
            }
        }
    })
}

/// The runtime's `Secrets` for the first argument, and the two functions that give its closure a type.
fn secrets(input: &SiteInput, is_feed: bool, support: &TokenStream) -> (TokenStream, [syn::Ident; 2]) {
    let borrowed = |function: &str, argument: &syn::Expr| {
        let (support, function) =
            (located(support, argument.span()), syn::Ident::new(function, argument.span()));
        quote_spanned!(argument.span()=> #support::#function(&#argument))
    };
    let (secrets, suffix) = match (input.secrets().as_slice(), is_feed) {
        // As a method, `into_iter` sees through a reference to a reference.
        ([only], true) => {
            let items = quote_spanned!(Span::call_site().located_at(only.span())=> (#only).into_iter());
            (quote!(#support::feed(#items)), "")
        }
        ([only], false) => (borrowed("one", only), ""),
        (both, _) => {
            let both = both.iter().map(|secret| borrowed("paired", secret));
            (quote!(#support::pair(#(#both),*)), "_of_pair")
        }
    };
    let function = |name: &str| quote::format_ident!("{name}{suffix}", span = input.closure.span());
    (secrets, ["answer_type", "type_check"].map(function))
}
