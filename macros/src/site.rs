//! `downgrade!` and its siblings.

use anosy_query::lower::{self, SiteInput};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::probe::Probe;
use crate::{hidden, located, names, quiet, support};

/// Prepares the question, and hands it to the runtime's function called `verb`.
pub(crate) fn expand(input: &SiteInput, verb: &str) -> syn::Result<TokenStream> {
    let lowered = lower::site(input)?;
    let (support, quiet, verb) = (support(), quiet(), syn::Ident::new(verb, Span::call_site()));
    let [secret, answer, question] = ["secret", "answer", "question"].map(hidden);
    let protected = &input.secret;
    // The closure is never run. It only borrows, so that the public values can still be read.
    let closure = syn::ExprClosure { capture: None, ..input.closure.clone() };
    let probe = Probe::new(&support, &lowered, closure.clone());
    let probing = probe.statements(|closure| quote!(#support::type_check(#secret, #closure);));
    let (body, names) = (names::embed(&lowered)?, names::resolve(&lowered, &probe, &support));
    let (at_secret, at_closure) = (located(&support, protected.span()), located(&support, closure.span()));
    let handle = quote_spanned!(protected.span()=> #at_secret::protected(&#protected));
    let checked = quote_spanned!(closure.span()=> #at_closure::answer_type(#secret, #closure));
    // `match` keeps a temporary secret alive.
    Ok(quote! {
        match #handle {
            #secret => {
                // A site needs its closure, even one that only calls a function.
                #[allow(clippy::redundant_closure)]
                let #answer = #checked;
                #quiet
                let #question = {
                    static __SITE: #support::Site = #support::Site::new(#body, ::core::file!(), ::core::line!());
                    #probing
                    __SITE.prepare(#secret, #answer, &#names)
                };
                #support::#verb(#secret, #question)
            }
        }
    })
}
