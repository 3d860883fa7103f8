//! `#[query]`.

use anosy_query::lower;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit_mut::VisitMut;

use crate::probe::Probe;
use crate::tokens::{first_error, hidden, located, quiet, with_support};
use crate::{names, spelling};

/// What goes beside a marked item.
pub(crate) fn expand(arguments: TokenStream, item: syn::Item) -> TokenStream {
    let error = |tokens: &dyn quote::ToTokens, message| first_error(syn::Error::new_spanned(tokens, message));
    let needless = (!arguments.is_empty()).then(|| error(&arguments, "`#[query]` takes no arguments"));
    let items = match item {
        syn::Item::Fn(function) => match function.sig.receiver() {
            Some(receiver) => error(receiver, "put `#[query]` on the `impl` block, not on the method"),
            None => twin(function),
        },
        syn::Item::Impl(block) => match block.generics.params.first() {
            Some(generic) => error(generic, "a query cannot be generic"),
            None => with_support(|support| methods(block, support)),
        },
        other => error(&other, "`#[query]` goes on a function or on an `impl` block"),
    };
    quote!(#needless #items)
}

/// A type with the function's name, which `use` therefore imports along with it.
fn twin(mut function: syn::ItemFn) -> TokenStream {
    let (quiet, name, visibility) = (quiet(), function.sig.ident.clone(), function.vis.clone());
    let items = with_support(|support| {
        let (definition, callees) =
            definition(&mut function.sig, &mut function.block, &quote!(#name), support);
        // Each of these constants needs those of the callees, so rustc finds any cycle among them.
        let callees = callees.iter().filter(|path| names::owner_of(path).is_none()).map(|path| {
            names::with_twin(path, support, |twin| {
                let support = located(support, twin.span());
                quote_spanned!(twin.span()=> <#twin as #support::Helper>::A_QUERY_CANNOT_BE_RECURSIVE)
            })
        });
        let acyclic =
            quote_spanned!(name.span()=> const A_QUERY_CANNOT_BE_RECURSIVE: () = { #(let () = #callees;)* };);
        quote! {
            impl #support::Helper for #name { #acyclic #definition }
            const _: () = <#name as #support::Helper>::A_QUERY_CANNOT_BE_RECURSIVE;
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

fn methods(mut block: syn::ItemImpl, support: &TokenStream) -> TokenStream {
    let (owner, as_trait) = (&block.self_ty, block.trait_.as_ref().map(|(_, path, _)| quote!(as #path)));
    let method = |item: &mut syn::ImplItem| {
        let syn::ImplItem::Fn(method) = item else { return None };
        let (name, key) = (method.sig.ident.clone(), names::method_key(&method.sig.ident));
        let (definition, _) =
            definition(&mut method.sig, &mut method.block, &quote!(<#owner #as_trait>::#name), support);
        let conditions = method.attrs.iter().filter(|attribute| attribute.path().is_ident("cfg"));
        Some(quote!(#(#conditions)* impl #support::Method<#key> for #owner { #definition }))
    };
    block.items.iter_mut().filter_map(method).collect()
}

/// The functions that give the runtime the helper at `path`, and the functions that it calls.
///
/// They are there even if the helper is not in the language, so that its uses add no errors of their own.
fn definition(
    signature: &mut syn::Signature,
    block: &mut syn::Block,
    path: &TokenStream,
    support: &TokenStream,
) -> (TokenStream, Vec<syn::Path>) {
    let (marked, (helper, callees)) = match load(signature, block, support) {
        Ok(loaded) => (quote!(#support::identity(&#path)), loaded),
        Err(error) => (quote!(#support::never()), (first_error(error), Vec::new())),
    };
    (quote!(fn helper() -> #support::Loaded { #helper } fn marked() -> #support::TypeId { #marked }), callees)
}

/// An expression that loads a helper's body and names, and the functions that it calls.
fn load(
    signature: &mut syn::Signature,
    block: &mut syn::Block,
    support: &TokenStream,
) -> syn::Result<(TokenStream, Vec<syn::Path>)> {
    let mut lowered = lower::function(signature, block)?;
    let (body, spellings, callees) =
        (names::embed(&lowered)?, spelling::check(support, &lowered), lowered.functions.clone());
    let mut probe = Probe::new(support, &mut lowered);
    probe.visit_signature_mut(signature);
    probe.visit_block_mut(block);
    let params = signature.inputs.iter().map(|input| match input {
        syn::FnArg::Typed(typed) => quote!(#typed),
        syn::FnArg::Receiver(syn::Receiver { ty, .. }) => {
            let name = hidden("self");
            quote!(mut #name: #ty)
        }
    });
    let (output, visit) = (&signature.output, hidden("visit"));
    let probing = probe.statements(&quote!(let _ = |#(#params),*| #output { #support::never(); #block };));
    let names = names::resolve(&probe, support);
    let load = quote! {
        static __DEFINITION: #support::Definition = #support::Definition::new(#body);
        __DEFINITION.load(|#visit| { #probing #spellings #visit(&#names) })
    };
    Ok((load, callees))
}
