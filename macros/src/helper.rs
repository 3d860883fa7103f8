//! `#[query]`.

use anosy_query::lower::{self, Lowered};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use crate::probe::Probe;
use crate::{hidden, names, quiet, support};

/// What goes beside a marked item.
pub(crate) fn expand(arguments: TokenStream, item: &syn::Item) -> syn::Result<TokenStream> {
    if !arguments.is_empty() {
        return Err(syn::Error::new_spanned(arguments, "`#[query]` takes no arguments"));
    }
    match item {
        syn::Item::Fn(function) => match function.sig.receiver() {
            Some(receiver) => Err(syn::Error::new_spanned(
                receiver,
                "put `#[query]` on the `impl` block, not on the method",
            )),
            None => twin(function),
        },
        syn::Item::Impl(block) => methods(block),
        other => Err(syn::Error::new_spanned(other, "`#[query]` goes on a function or on an `impl` block")),
    }
}

/// A type with the function's name, which `use` therefore imports along with it.
fn twin(function: &syn::ItemFn) -> syn::Result<TokenStream> {
    let lowered = lower::function(&function.sig, &function.block)?;
    let (support, quiet, name, visibility) = (support(), quiet(), &function.sig.ident, &function.vis);
    let definition = definition(&lowered, &function.sig, &function.block, &support)?;
    // Each of these constants needs those of the callees, so rustc finds any cycle among them.
    let callees = lowered.functions.iter().filter(|path| names::owner_of(path).is_none());
    let callees = callees.map(|path| names::twin_item(path, "A_QUERY_CANNOT_BE_RECURSIVE", &support));
    let acyclic =
        quote_spanned!(name.span()=> const A_QUERY_CANNOT_BE_RECURSIVE: () = { #(let () = #callees;)* };);
    Ok(quote! {
        #[doc(hidden)]
        #quiet
        #[allow(missing_debug_implementations, missing_copy_implementations, unreachable_pub)]
        #visibility enum #name {}

        #quiet
        impl #support::Helper for #name {
            #acyclic
            #definition
        }

        const _: () = <#name as #support::Helper>::A_QUERY_CANNOT_BE_RECURSIVE;
    })
}

fn methods(block: &syn::ItemImpl) -> syn::Result<TokenStream> {
    if let Some(generic) = block.generics.params.first() {
        return Err(syn::Error::new_spanned(generic, "a query cannot be generic"));
    }
    let (support, quiet, owner) = (support(), quiet(), &block.self_ty);
    let method = |method: &syn::ImplItemFn| {
        let lowered = lower::function(&method.sig, &method.block)?;
        let (key, definition) = (
            names::method_key(&method.sig.ident),
            definition(&lowered, &method.sig, &method.block, &support)?,
        );
        let conditions = method.attrs.iter().filter(|attribute| attribute.path().is_ident("cfg"));
        Ok(quote!(#(#conditions)* #quiet impl #support::Method<#key> for #owner { #definition }))
    };
    block
        .items
        .iter()
        .filter_map(|item| if let syn::ImplItem::Fn(function) = item { Some(method(function)) } else { None })
        .collect()
}

/// The function that gives the runtime a helper's body and names.
fn definition(
    lowered: &Lowered,
    signature: &syn::Signature,
    block: &syn::Block,
    support: &TokenStream,
) -> syn::Result<TokenStream> {
    let params = signature.inputs.iter().map(|input| match input {
        syn::FnArg::Typed(typed) => quote!(#typed),
        syn::FnArg::Receiver(syn::Receiver { ty, .. }) => {
            let name = hidden("self");
            quote!(mut #name: #ty)
        }
    });
    let (output, visit) = (&signature.output, hidden("visit"));
    let probe = Probe::new(support, lowered, syn::parse2(quote!(|#(#params),*| #output #block))?);
    let probing = probe.statements(|closure| quote!(let _ = #closure;));
    let (body, names) = (names::embed(lowered)?, names::resolve(lowered, &probe, support));
    Ok(quote! {
        fn helper() -> #support::Loaded {
            static __DEFINITION: #support::Definition = #support::Definition::new(#body);
            __DEFINITION.load(|#visit| { #probing #visit(&#names) })
        }
    })
}
