//! What `#[query]` adds to an `impl` block.
//!
//! A method is found through the type of its receiver. An operator has no receiver that a query could
//! show to rustc, so the functions of a trait are also registered by the types of their operands.

use anosy_query::lower;
use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;

use crate::definition::{self, Context, Definition};
use crate::generics::{self, Detaching};
use crate::names;
use crate::overloads::{forms, is_overloaded, operator};
use crate::tokens::first_error;

pub(crate) fn expand(block: &syn::ItemImpl, support: &TokenStream) -> TokenStream {
    let types = block
        .items
        .iter()
        .filter_map(|item| if let syn::ImplItem::Type(ty) = item { Some(ty.clone()) } else { None });
    let types: Vec<syn::ImplItemType> = types.collect();
    let method = |item: &syn::ImplItem| {
        let syn::ImplItem::Fn(method) = item else { return None };
        let (conditions, items) = (
            method.attrs.iter().filter(|attribute| attribute.path().is_ident("cfg")),
            one(block, &types, method, support),
        );
        Some(quote!(#(#conditions)* const _: () = { #items };))
    };
    block.items.iter().filter_map(method).collect()
}

fn one(
    block: &syn::ItemImpl,
    types: &[syn::ImplItemType],
    method: &syn::ImplItemFn,
    support: &TokenStream,
) -> TokenStream {
    let (owner, name, implemented) =
        (&block.self_ty, &method.sig.ident, block.trait_.as_ref().map(|(_, path, _)| path));
    let path = implemented.map_or_else(|| quote!(Self::#name), |path| quote!(<Self as #path>::#name));
    let context = Context { path, types, is_generic: generics::is_generic(&block.generics) };
    let mut signature = method.sig.clone();
    generics::name_anonymous(&mut signature);
    let marked = match generics::is_generic(&signature.generics) {
        true => first_error(syn::Error::new_spanned(
            name,
            format!("a `#[query]` method cannot be generic{}make it a free function", lower::HELP),
        )),
        false => Definition::new(signature, method.block.clone(), &context, support).marked,
    };
    let (generics, key, result) = (
        generics::public(&block.generics, support),
        names::method_key(name),
        quote!(::core::option::Option<#support::Marked>),
    );
    let (params, _, bounds) = generics.split_for_impl();
    let mut with_flag = generics.clone();
    with_flag.params.push(syn::parse_quote!(const __IS_STANDARD: bool));
    let has_arguments =
        implemented.and_then(|path| path.segments.last()).is_some_and(|last| !last.arguments.is_none());
    let is_repeated =
        has_arguments && is_overloaded(&lower::name_of(name)) || matches!(**owner, syn::Type::Reference(_));
    let with_flag = with_flag.split_for_impl().0;
    let found = (!is_repeated).then(|| {
        quote!(impl #with_flag #support::Method<#key, __IS_STANDARD> for #owner #bounds {
            type Checked = #support::Passed;
            fn marked() -> #result { <Self as __Marked>::__marked() }
        })
    });
    let registered =
        (implemented.is_some() && !context.is_generic).then(|| register(block, types, &method.sig, support));
    quote! {
        trait __Marked { fn __marked() -> #result; }
        impl #params __Marked for #owner #bounds { fn __marked() -> #result { #marked } }
        #found
        #registered
    }
}

fn register(
    block: &syn::ItemImpl,
    types: &[syn::ImplItemType],
    signature: &syn::Signature,
    support: &TokenStream,
) -> TokenStream {
    let (mut signature, mut bare_owner) = (signature.clone(), (*block.self_ty).clone());
    Detaching(types).visit_signature_mut(&mut signature);
    Detaching(types).visit_type_mut(&mut bare_owner);
    let (name, owner, (params, _, bounds)) =
        (lower::name_of(&signature.ident), &block.self_ty, block.generics.split_for_impl());
    let operands: Vec<&syn::Type> = definition::params(&signature).collect();
    let result = match &signature.output {
        syn::ReturnType::Type(_, ty) if !generics::names(ty, "impl") => quote!(#ty),
        _ => quote!(()),
    };
    let references = operands
        .iter()
        .copied()
        .chain([&bare_owner])
        .filter(|ty| matches!(ty, syn::Type::Reference(_)))
        .count();
    let forms =
        operator(&name).map(|operator| forms(&operator, &operands, &bare_owner, support)).unwrap_or_default();
    let (described, run) = (
        quote!(#support::Vec<#support::Describe>),
        quote!(#support::Vec<::core::option::Option<#support::Run>>),
    );
    quote! {
        use #support::dispatch::*;
        trait __Registered { fn __signature() -> #described; fn __forms() -> #run; }
        impl #params __Registered for #owner #bounds {
            fn __signature() -> #described {
                #support::Vec::from([#((&#support::Slot::<#operands>::new()).public_type(),)* (&#support::Slot::<#result>::new()).public_type()])
            }
            fn __forms() -> #run { #support::Vec::from([#(#forms),*]) }
        }
        #support::submit!(#support::Registered {
            name: #name,
            signature: <#bare_owner as __Registered>::__signature,
            marked: <#bare_owner as __Marked>::__marked,
            forms: <#bare_owner as __Registered>::__forms,
            references: #references,
        });
    }
}
