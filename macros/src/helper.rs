//! `#[query]`, and what it adds to a free function.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use crate::definition::{self, Context, Definition};
use crate::tokens::{first_error, quiet, with_support};
use crate::{generics, methods, names};

/// What goes beside a marked item.
pub(crate) fn expand(arguments: TokenStream, item: syn::Item) -> TokenStream {
    let error = |tokens: &dyn quote::ToTokens, message| first_error(syn::Error::new_spanned(tokens, message));
    let needless = (!arguments.is_empty()).then(|| error(&arguments, "`#[query]` takes no arguments"));
    let items = match item {
        syn::Item::Fn(function) => match function.sig.receiver() {
            Some(receiver) => error(receiver, "put `#[query]` on the `impl` block, not on the method"),
            None => twin(function),
        },
        syn::Item::Impl(block) => with_support(|support| methods::expand(&block, support)),
        other => error(&other, "`#[query]` goes on a function or on an `impl` block"),
    };
    quote!(#needless #items)
}

/// A type with the function's name, which `use` therefore imports along with it.
fn twin(syn::ItemFn { vis: visibility, sig: mut signature, block, .. }: syn::ItemFn) -> TokenStream {
    let (quiet, name) = (quiet(), signature.ident.clone());
    let own = &signature.generics;
    let written: Vec<&syn::Ident> = (own.params.iter())
        .filter_map(|param| match param {
            syn::GenericParam::Type(syn::TypeParam { ident, .. })
            | syn::GenericParam::Const(syn::ConstParam { ident, .. }) => Some(ident),
            syn::GenericParam::Lifetime(_) => None,
        })
        .collect();
    let path = quote!(#name::<#(#written),*>);
    generics::name_anonymous(&mut signature);
    let context = Context { path, types: &[], is_generic: generics::is_generic(&signature.generics) };
    let items = with_support(|support| {
        let head = instance(&signature, support);
        let Definition { marked, callees } = Definition::new(signature, *block, &context, support);
        // Each of these constants needs those of the callees, so rustc finds any cycle among them.
        let callees = callees.iter().map(|path| {
            names::with_twin(
                path,
                support,
                |twin| quote_spanned!(twin.span()=> #twin::A_QUERY_CANNOT_BE_RECURSIVE),
            )
        });
        let acyclic = quote_spanned!(name.span()=> pub const A_QUERY_CANNOT_BE_RECURSIVE: () = { #(let () = #callees;)* };);
        quote! {
            impl #support::Helper for #name { type Checked = #support::Passed; }
            #[allow(missing_docs, private_bounds, private_interfaces, unreachable_pub)]
            impl #name { #acyclic pub #head { #marked } }
            const _: () = #name::A_QUERY_CANNOT_BE_RECURSIVE;
        }
    });
    quote! {
        #[doc(hidden)]
        #quiet
        #[allow(missing_debug_implementations, missing_copy_implementations, unreachable_pub)]
        #visibility enum #name {}

        #items
    }
}

/// The head of the function that finds the helper. It learns its type arguments from the function that is called.
fn instance(signature: &syn::Signature, support: &TokenStream) -> TokenStream {
    let result = quote!(::core::option::Option<#support::Marked>);
    if !generics::is_generic(&signature.generics) {
        return quote!(fn instance(_: &#support::Slot<impl ::core::marker::Sized>) -> #result);
    }
    // The parameters implied these bounds.
    let outlives = signature.generics.type_params().flat_map(|syn::TypeParam { ident, .. }| {
        signature
            .generics
            .lifetimes()
            .map(move |syn::LifetimeParam { lifetime, .. }| quote!(#ident: #lifetime))
    });
    let generics = generics::bounded(&generics::public(&signature.generics, support), outlives);
    let types = definition::params(signature);
    let ((params, _, bounds), output) = (generics.split_for_impl(), &signature.output);
    quote!(fn instance #params (_: &#support::Slot<impl ::core::ops::Fn(#(#types),*) #output>) -> #result #bounds)
}
