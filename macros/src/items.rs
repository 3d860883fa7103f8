//! The items that a query declares for itself. They move out in front of it, and are marked for it.

use anosy_query::lower::Lowered;
use proc_macro2::TokenStream;
use quote::quote;

use crate::generics::names;

/// The traits that no query calls.
const UNCALLED: [&str; 6] = ["Debug", "Display", "Error", "Hash", "Default", "Drop"];

/// Takes the items of `lowered` out of its `block`, in place, so that the other statements keep their addresses.
pub(crate) fn hoist(lowered: &Lowered, block: &mut syn::Block, support: &TokenStream) -> TokenStream {
    for statement in block.stmts.iter_mut().filter(|_| !lowered.items.is_empty()) {
        if let syn::Stmt::Item(item) = statement {
            *item = syn::Item::Verbatim(TokenStream::new());
        }
    }
    lowered.items.iter().map(|item| marked(item, support)).collect()
}

fn marked(item: &syn::Item, support: &TokenStream) -> TokenStream {
    let lacks = |attributes: &[syn::Attribute], marks: &[&str]| {
        !attributes.iter().any(|attribute| marks.iter().any(|mark| names(attribute, mark)))
    };
    let is_called = |block: &syn::ItemImpl| {
        block.trait_.as_ref().is_none_or(|(_, path, _)| !UNCALLED.iter().any(|name| names(path, name)))
    };
    match item {
        syn::Item::Struct(syn::ItemStruct { attrs, .. }) | syn::Item::Enum(syn::ItemEnum { attrs, .. })
            if lacks(attrs, &["Public", "Secret"]) =>
        {
            quote!(#[derive(#support::Public)] #item)
        }
        syn::Item::Fn(function) if lacks(&function.attrs, &["query"]) => quote!(#[#support::query] #item),
        syn::Item::Impl(block) if lacks(&block.attrs, &["query"]) && is_called(block) => {
            quote!(#[#support::query] #item)
        }
        _ => quote!(#item),
    }
}
