//! The code through which rustc resolves the names in a lowered body.

use anosy_query::lower::{self, Lowered, Outside};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::probe::{Call, Probe};
use crate::tokens::located;
use crate::trial;

/// The body as a byte string.
pub(crate) fn embed(lowered: &Lowered) -> syn::Result<Literal> {
    let bytes =
        postcard::to_allocvec(&lowered.body).map_err(|error| syn::Error::new(Span::call_site(), error))?;
    Ok(Literal::byte_string(&bytes))
}

/// An expression of the runtime's type `Names`, with an entry for each slot of the body.
///
/// The closures come first, since they too give slots their types.
pub(crate) fn resolve(probe: &Probe<'_>, support: &TokenStream) -> TokenStream {
    let lowered = probe.lowered();
    let captures = lowered
        .captures
        .iter()
        .enumerate()
        .map(|(position, value)| capture(value, probe.capture_slot(position), support));
    let trials = probe.trials.iter().map(|trial| trial.expression(support));
    let types = lowered.types.iter().enumerate().map(|(position, Outside { syntax: ty, is_optional })| {
        let at_type = located(support, ty.span());
        match (is_optional, probe.constructed.get(&position)) {
            (false, _) => quote_spanned!(ty.span()=> ::core::option::Option::Some(#at_type::describe::<#ty>)),
            // The path of a constructor may name a variant, or leave a type's arguments out.
            (true, Some(slot)) => trial::described(support, slot),
            (true, None) => trial::described(support, &quote!(#support::Slot::<#ty>::new())),
        }
    });
    let functions = lowered.functions.iter().map(|path| function(path, support));
    let methods = probe.calls.iter().map(|call| method(call, support));
    quote!(#support::Names {
        captures: &[#(#captures),*],
        trials: &[#(#trials),*],
        types: &[#(#types),*],
        functions: &[#(#functions),*],
        methods: &[#(#methods),*],
    })
}

/// `slot` as if the user had written it at `span`.
fn slot_at(slot: &syn::Ident, span: Span) -> TokenStream {
    located(&quote!(&#slot), span)
}

fn capture(
    Outside { syntax, is_optional }: &Outside<syn::Expr>,
    slot: &syn::Ident,
    support: &TokenStream,
) -> TokenStream {
    let (value, span) = (trial::lifted(support, &quote!(#syntax), slot), syntax.span());
    let ty = match is_optional {
        true => trial::described(support, slot),
        false => {
            let (support, slot) = (located(support, span), slot_at(slot, span));
            quote_spanned!(span=> #support::require_public(#slot))
        }
    };
    quote!(#support::Capture { value: &|| #value, ty: #ty })
}

fn function(path: &syn::Path, support: &TokenStream) -> TokenStream {
    let at_path = located(support, path.span());
    let helper = match owner_of(path) {
        Some((owner, name)) => {
            let key = method_key(name);
            quote_spanned!(path.span()=> #at_path::associated_helper::<#owner, #key>())
        }
        None => {
            with_twin(path, support, |twin| quote_spanned!(twin.span()=> #at_path::free_helper::<#twin>()))
        }
    };
    let name = lower::segment_names(path).join("::");
    quote!(#support::Function { name: #name, called: #support::identity(&#path), helper: #helper })
}

fn method(Call { id, receiver, method, is_required }: &Call, support: &TokenStream) -> TokenStream {
    let (key, span) = (method_key(method), method.span());
    if *is_required {
        let (support, receiver) = (located(support, span), slot_at(receiver, span));
        return quote_spanned!(span=> (#id, #support::require_method::<#key>(#receiver)));
    }
    quote!((#id, { use #support::dispatch::*; (&#support::Lookup::<_, #key>(&#receiver)).find_method() }))
}

/// The type and the name of an associated function. `None` for a free function.
pub(crate) fn owner_of(path: &syn::Path) -> Option<(syn::Path, &syn::Ident)> {
    let owner = lower::parent_of(path)
        .filter(|owner| owner.segments.last().is_some_and(|last| lower::is_capitalized(&last.ident)))?;
    Some((owner, &path.segments.last()?.ident))
}

/// What `make` writes with the type that `#[query]` declared under a function's name.
///
/// The inner `use` brings in the function, and its twin if there is one. If there is none, the name
/// still means the outer type, whose lack of the trait is reported in our own words.
pub(crate) fn with_twin(
    function: &syn::Path,
    support: &TokenStream,
    make: impl FnOnce(&syn::Ident) -> TokenStream,
) -> TokenStream {
    let span = Span::call_site().located_at(function.span());
    let (support, twin) = (located(support, span), syn::Ident::new("__Twin", span));
    let made = make(&twin);
    // With our spans the path follows today's rules for `use`, in a crate of the 2015 edition too.
    let function = quote!(#function).into_iter().map(|mut token| {
        if !matches!(&token, proc_macro2::TokenTree::Ident(root) if root == "$crate") {
            token.set_span(span);
        }
        token
    });
    quote_spanned!(span=> {
        use #support::UnmarkedFunction as #twin;
        {
            use #(#function)* as #twin;
            #made
        }
    })
}

/// The number that stands for a method's name in the `Method` trait.
pub(crate) fn method_key(name: &syn::Ident) -> Literal {
    let digest = anosy_query::digest(lower::name_of(name).as_bytes());
    Literal::u32_unsuffixed(u32::from_str_radix(&digest[..8], 16).unwrap_or_default())
}
