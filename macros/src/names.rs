//! The code through which rustc resolves the names in a lowered body.

use anosy_query::builtin;
use anosy_query::lower::{self, Lowered, Outside};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use crate::overloads::is_overloaded;
use crate::probe::{Call, Probe};
use crate::tokens::{hidden, located};
use crate::trial;

/// The body as a byte string.
pub(crate) fn embed(lowered: &Lowered) -> syn::Result<Literal> {
    let bytes =
        postcard::to_allocvec(&lowered.body).map_err(|error| syn::Error::new(Span::call_site(), error))?;
    Ok(Literal::byte_string(&bytes))
}

/// What `visitor` makes of an expression of the runtime's type `Names`, with an entry for each slot of the body.
///
/// The closures come first, since they too give slots their types.
pub(crate) fn resolve(
    probe: &Probe<'_>,
    support: &TokenStream,
    visitor: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let (lowered, chain) = (probe.lowered(), hidden("chain"));
    let captures = lowered.captures.iter().enumerate().map(|(position, Outside { syntax, is_optional })| {
        let slot = probe.capture_slot(position);
        let (value, ty) = (
            trial::lifted(support, &quote!(#syntax), slot),
            described(slot, *is_optional, syntax.span(), support),
        );
        quote!(#support::Capture { value: &|| #value, ty: #ty })
    });
    let trials = probe.trials.iter().map(|trial| trial.expression(support));
    let types = lowered.types.iter().enumerate().map(|(position, Outside { syntax: ty, is_optional })| {
        // The path of a constructor may name a variant, or leave a type's arguments out.
        match probe.constructed.get(&position) {
            Some(slot) => described(slot, *is_optional, ty.span(), support),
            None => described(&slot_for(ty, support), *is_optional, ty.span(), support),
        }
    });
    let functions = lowered.functions.iter().enumerate().map(|(position, path)| {
        let slot = probe
            .functions
            .get(&position)
            .map_or_else(|| quote!(#support::slot_of(&#path)), |slot| quote!(#slot));
        function(path, &slot, support)
    });
    let methods = probe.calls.iter().map(|Call { id, receiver, method, .. }| {
        let found = lookup(receiver, method, support);
        quote!((#id, #found))
    });
    let links = links(probe, support);
    let visit = visitor(quote!(#support::Names {
        captures: &[#(#captures),*],
        trials: &[#(#trials),*],
        types: &[#(#types),*],
        functions: &[#(#functions),*],
        methods: &[#(#methods),*],
    }));
    quote! {
        let #chain = #support::Slot::<#support::Passed>::new();
        #(let #chain = #links;)*
        #visit
    }
}

/// The checks that each function and method is in the language, of which rustc reports the first that fails.
fn links(probe: &Probe<'_>, support: &TokenStream) -> Vec<TokenStream> {
    let require_method = |slot: &dyn ToTokens, name: &syn::Ident, span: Span| {
        let (key, text) = (method_key(name), lower::name_of(name));
        let (is_standard, support) = (builtin::is_standard(&text), located(support, span));
        let [chain, slot] = [slot_at(&hidden("chain"), span), slot_at(slot, span)];
        let is_optional = probe.is_generic || is_overloaded(&text);
        (!is_optional).then(
            || quote_spanned!(span=> #support::require_method::<#key, #is_standard, _, _, _>(#chain, #slot)),
        )
    };
    let functions = probe.lowered().functions.iter().filter_map(|path| match lower::owner_of(path) {
        Some((owner, name)) => require_method(&slot_for(&owner, support), name, path.span()),
        None => Some(with_twin(path, support, |twin| {
            let (support, chain) = (located(support, twin.span()), slot_at(&hidden("chain"), twin.span()));
            quote_spanned!(twin.span()=> #support::require_helper::<#twin, _>(#chain))
        })),
    });
    let calls = probe.calls.iter().filter(|call| call.is_required);
    functions
        .chain(calls.filter_map(|call| require_method(&call.receiver, &call.method, call.method.span())))
        .collect()
}

/// `slot` as if the user had written it at `span`.
fn slot_at(slot: &dyn ToTokens, span: Span) -> TokenStream {
    located(&quote!(&#slot), span)
}

fn slot_for(ty: &impl ToTokens, support: &TokenStream) -> TokenStream {
    quote!(#support::Slot::<#ty>::new())
}

/// The runtime's `Describe` for the type in `slot`, which must be in the language unless it `is_optional`.
fn described(slot: &impl ToTokens, is_optional: bool, span: Span, support: &TokenStream) -> TokenStream {
    if is_optional {
        return trial::described(support, slot);
    }
    let (support, chain, slot) =
        (located(support, span), slot_at(&hidden("chain"), span), slot_at(slot, span));
    quote_spanned!(span=> #support::require_public(#chain, #slot))
}

/// The runtime's `Function` for `path`, whose type is in `slot`.
fn function(path: &syn::Path, slot: &TokenStream, support: &TokenStream) -> TokenStream {
    let (helper, owner) = match lower::owner_of(path) {
        Some((owner, name)) => {
            let owner = slot_for(&owner, support);
            (lookup(&owner, name, support), trial::described(support, &owner))
        }
        None => {
            let (arguments, slot) =
                (path.segments.last().map(|last| &last.arguments), slot_at(slot, path.span()));
            let helper = with_twin(
                path,
                support,
                |twin| quote_spanned!(twin.span()=> #twin::instance #arguments(#slot)),
            );
            (helper, quote!(::core::option::Option::None))
        }
    };
    let name = lower::segment_names(path).join("::");
    quote!(#support::Function { name: #name, called: #support::identity(&#slot), helper: #helper, owner: #owner })
}

/// The `#[query]` function `name` of the type in `slot`, if it has one.
fn lookup(slot: &impl ToTokens, name: &syn::Ident, support: &TokenStream) -> TokenStream {
    let key = method_key(name);
    quote!({ use #support::dispatch::*; (&#support::Lookup::<_, #key>(&#slot)).find_method() })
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
    let mut function = function.clone();
    function.segments.iter_mut().for_each(|segment| segment.arguments = syn::PathArguments::None);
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
