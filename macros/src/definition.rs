//! The code that gives the runtime the body of a `#[query]` function or method.

use anosy_query::lower;
use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;

use crate::generics::{self, Detaching};
use crate::probe::Probe;
use crate::tokens::{first_error, hidden};
use crate::{items, names, spelling};

pub(crate) struct Definition {
    /// An expression of the runtime's type `Option<Marked>`.
    pub(crate) marked: TokenStream,
    /// The free functions that it calls, if their paths mean the same beside it.
    pub(crate) callees: Vec<syn::Path>,
}

/// What is around a function.
pub(crate) struct Context<'a> {
    /// An expression that names it.
    pub(crate) path: TokenStream,
    /// The associated types of its `impl`.
    pub(crate) types: &'a [syn::ImplItemType],
    pub(crate) is_generic: bool,
}

impl Definition {
    /// There is one even if the helper is not in the language, so that its uses add no errors of their own.
    pub(crate) fn new(
        mut signature: syn::Signature,
        mut block: syn::Block,
        context: &Context<'_>,
        support: &TokenStream,
    ) -> Self {
        Detaching(context.types).visit_signature_mut(&mut signature);
        Detaching(context.types).visit_block_mut(&mut block);
        Definition::load(&mut signature, &mut block, context, support)
            .unwrap_or_else(|error| Definition { marked: first_error(error), callees: Vec::new() })
    }

    fn load(
        signature: &mut syn::Signature,
        block: &mut syn::Block,
        context: &Context<'_>,
        support: &TokenStream,
    ) -> syn::Result<Self> {
        let mut lowered = lower::function(signature, block)?;
        let (body, spellings) = (names::embed(&lowered)?, spelling::check(support, &lowered));
        let items = items::hoist(&lowered, block, support);
        let callees = lowered
            .functions
            .iter()
            .filter(|path| items.is_empty() && lower::owner_of(path).is_none())
            .cloned()
            .collect();
        let mut probe = Probe::new(support, &mut lowered, context.is_generic);
        probe.visit_signature_mut(signature);
        probe.visit_block_mut(block);
        let params = signature.inputs.iter().map(|input| match input {
            syn::FnArg::Typed(typed) => quote!(#typed),
            syn::FnArg::Receiver(syn::Receiver { ty, .. }) => {
                let name = hidden("self");
                quote!(mut #name: #ty)
            }
        });
        let output = Some(&signature.output).filter(|output| !generics::names(output, "impl"));
        let probing =
            probe.statements(&quote!(let _ = |#(#params),*| #output { #support::never(); #block };));
        let (identity, visit) = (identity(signature, &context.path, support), hidden("visit"));
        let names = names::resolve(&probe, support, |names| quote!(#visit(&#names)));
        let marked = quote!({
            static __DEFINITION: #support::Definition = #support::Definition::new(#body);
            let load: #support::Loader = || __DEFINITION.load(#identity, |#visit| { #items #probing #spellings #names });
            ::core::option::Option::Some((#identity, load))
        });
        Ok(Definition { marked, callees })
    }
}

/// The types of the parameters, the receiver among them.
pub(crate) fn params(signature: &syn::Signature) -> impl Iterator<Item = &syn::Type> {
    signature.inputs.iter().map(|input| match input {
        syn::FnArg::Typed(syn::PatType { ty, .. }) | syn::FnArg::Receiver(syn::Receiver { ty, .. }) => &**ty,
    })
}

/// An expression for the type of the function at `path`. A call settles the arguments that cannot be written.
fn identity(signature: &syn::Signature, path: &TokenStream, support: &TokenStream) -> TokenStream {
    let (slot, types) = (hidden("slot"), params(signature));
    quote!({
        let #slot = #support::Slot::new();
        if false { #support::never(); #support::pass(&#slot, #path)(#(#support::Slot::<#types>::new().value()),*); }
        #support::identity(&#slot)
    })
}
