//! The code through which rustc resolves the names in a lowered body.

use anosy_query::lower::{self, Lowered};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::probe::Probe;
use crate::{hidden, located};

/// The body as a byte string.
pub(crate) fn embed(lowered: &Lowered) -> syn::Result<Literal> {
    let bytes =
        postcard::to_allocvec(&lowered.body).map_err(|error| syn::Error::new(Span::call_site(), error))?;
    Ok(Literal::byte_string(&bytes))
}

/// An expression of the runtime's type `Names`, with an entry for each slot of the body.
pub(crate) fn resolve(lowered: &Lowered, probe: &Probe, support: &TokenStream) -> TokenStream {
    let types = lowered.types.iter().map(|ty| {
        let support = located(support, ty.span());
        quote_spanned!(ty.span()=> #support::describe::<#ty>)
    });
    let captures = lowered.captures.iter().map(|value| {
        let (support, lifter) = (located(support, value.span()), hidden("lifter"));
        quote_spanned!(value.span()=> &#support::capture(|#lifter| #lifter.lift(&#value)))
    });
    let functions = lowered.functions.iter().map(|path| match owner_of(path) {
        Some((owner, name)) => {
            let (support, key) = (located(support, path.span()), method_key(name));
            quote_spanned!(path.span()=> <#owner as #support::Method<#key>>::helper)
        }
        None => twin_item(path, "helper", support),
    });
    let methods = probe.lookups();
    quote!(#support::Names { types: &[#(#types),*], captures: &[#(#captures),*], functions: &[#(#functions),*], methods: &[#(#methods),*] })
}

/// The type and the name of an associated function. `None` for a free function.
pub(crate) fn owner_of(path: &syn::Path) -> Option<(syn::Path, &syn::Ident)> {
    let owner = lower::parent_of(path)
        .filter(|owner| owner.segments.last().is_some_and(|last| lower::is_capitalized(&last.ident)))?;
    Some((owner, &path.segments.last()?.ident))
}

/// An associated item of the type that `#[query]` declared under a function's name.
///
/// The inner `use` brings in the function, and its twin if there is one. If there is none, the name
/// still means the outer type, whose lack of the trait is reported in our own words.
pub(crate) fn twin_item(function: &syn::Path, item: &str, support: &TokenStream) -> TokenStream {
    let span = Span::call_site().located_at(function.span());
    let (support, twin, item) =
        (located(support, span), syn::Ident::new("__Twin", span), syn::Ident::new(item, span));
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
            <#twin as #support::Helper>::#item
        }
    })
}

/// The number that stands for a method's name in the `Method` trait.
pub(crate) fn method_key(name: &syn::Ident) -> Literal {
    let digest = anosy_query::digest(lower::name_of(name).as_bytes());
    Literal::u32_unsuffixed(u32::from_str_radix(&digest[..8], 16).unwrap_or_default())
}
