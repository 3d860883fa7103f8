//! `downgrade!` and its siblings.

use anosy_query::lower::{self, SiteInput};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;

use crate::probe::Probe;
use crate::tokens::{hidden, located, quiet};
use crate::{items, names, spelling};

/// Prepares the question, and hands it to the runtime's function called `verb`.
pub(crate) fn expand(input: SiteInput, runtime: &TokenStream, verb: &str) -> syn::Result<TokenStream> {
    let secrets = secrets(&input, verb.starts_with("ask_all"), &quote!(#runtime::__private));
    question(input, secrets, &quote!(use #runtime::__private as __anosy;), verb)
}

/// The term of the `function` that is the prior of `Self`. `__anosy` must be in scope.
pub(crate) fn prior(function: &syn::ExprPath) -> syn::Result<TokenStream> {
    let typing = ["weight_type", "type_check"].map(|name| syn::Ident::new(name, function.span()));
    question(
        SiteInput::calling(function),
        (quote!(__anosy::declaring::<Self>()), typing),
        &quote!(),
        "weights",
    )
}

fn question(
    mut input: SiteInput,
    (secrets, [answer_type, type_check]): (TokenStream, [syn::Ident; 2]),
    import: &TokenStream,
    verb: &str,
) -> syn::Result<TokenStream> {
    // Unlike `$crate`, a name can be given the span of the code that an error is about.
    let support = &quote!(__anosy);
    let is_feed = verb.starts_with("ask_all");
    let mut lowered = lower::site(&input, is_feed)?;
    let (quiet, verb) = (quiet(), syn::Ident::new(verb, Span::call_site()));
    let [secret, answer, question] = ["secret", "answer", "question"].map(hidden);
    let (body, spellings, prelude) =
        (names::embed(&lowered)?, spelling::check(support, &lowered), lowered.prelude.clone());
    // The closure is never run. It only borrows, so that the public values can still be read.
    input.closure.capture = None;
    let mut items = TokenStream::new();
    if let syn::Expr::Block(body) = &mut *input.closure.body {
        items = items::hoist(&lowered, &mut body.block, support);
        // In place, so that the other statements keep their addresses.
        body.block.stmts[..prelude.len()].fill(syn::Stmt::Item(syn::Item::Verbatim(TokenStream::new())));
    }
    let (closure, at_closure) = (&input.closure, located(support, input.closure.span()));
    let checked = quote_spanned!(closure.span()=> #at_closure::#answer_type(&#secret, #closure));
    let mut probe = Probe::new(support, &mut lowered, false);
    probe.visit_expr_closure_mut(&mut input.closure);
    let copy = &input.closure;
    let (probing, names) = (
        probe.statements(&quote!(#support::#type_check(&#secret, #answer, #copy);)),
        names::resolve(&probe, support, |names| quote!(__SITE.prepare(&#secret, #answer, &#names))),
    );
    Ok(quote! {
        match #secrets {
            #secret => {
                #import
                #items
                #(#prelude)*
                // A site needs its closure, even one that only calls a function.
                #[allow(clippy::redundant_closure)]
                let #answer = #checked;
                #quiet
                let #question = {
                    static __SITE: #support::Site = #support::Site::new(#body, ::core::file!(), ::core::line!());
                    #probing
                    #spellings
                    #names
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
