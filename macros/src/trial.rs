//! The code that repeats one operation on its own, to show the runtime what it means to rustc.

use anosy_query::ast::ExprId;
use anosy_query::builtin::ADVANCING;
use proc_macro2::TokenStream;
use quote::quote;

use crate::tokens::{hidden, located};

/// An operation with a slot for the type of each operand, and one for that of its result.
pub(crate) struct Trial {
    pub(crate) id: ExprId,
    pub(crate) operands: Vec<syn::Ident>,
    pub(crate) result: syn::Ident,
    /// The operation on the variables that [`operand`] names.
    pub(crate) operation: TokenStream,
}

/// The place that holds the operand at `position`.
pub(crate) fn operand(position: usize) -> TokenStream {
    let name = hidden(&format!("operand{position}"));
    quote!((*#name))
}

/// An expression that gives the runtime's `Value` of `expr`, whose type goes into `slot`.
///
/// The slot is shown the value only where nothing runs, so what the value borrows need not outlive it.
pub(crate) fn lifted(support: &TokenStream, expr: &TokenStream, slot: &syn::Ident) -> TokenStream {
    let value = hidden("value");
    quote!(match &(#expr) {
        #value => {
            if false { #support::never(); #slot.pin(#value); }
            { use #support::dispatch::*; (&#support::slot_of(#value)).public_value(#value) }
        }
    })
}

/// The runtime's `Describe` for the type in `slot`.
pub(crate) fn described(support: &TokenStream, slot: &impl quote::ToTokens) -> TokenStream {
    quote!({ use #support::dispatch::*; (&#slot).public_type() })
}

impl Trial {
    /// The runtime's `Trial`.
    pub(crate) fn expression(&self, support: &TokenStream) -> TokenStream {
        let Trial { id, operands, result, operation } = self;
        let values = hidden("values");
        let specimens = operands.iter().enumerate().map(|(position, slot)| {
            let name = hidden(&format!("operand{position}"));
            quote!(let mut #name = { use #support::dispatch::*; (&#slot).public_specimen(#values.get(#position))? };)
        });
        let (lifted, described) = (lifted(support, operation, result), described(support, result));
        quote!(#support::Trial { id: #id, run: &|#values: &[#support::Value]| { #(#specimens)* #lifted }, result: #described })
    }
}

/// A statement that is ambiguous if a trait of the user's would take the call of `method`, whose
/// argument is a closure, on the type in `slot`. No trial could make that closure up.
///
/// The standard method comes first unless the receiver is a reference, or the method advances it.
pub(crate) fn guard(support: &TokenStream, slot: &syn::Ident, method: &syn::Ident) -> TokenStream {
    let calls = match ADVANCING.iter().any(|name| method == name) {
        true => quote!(#slot.value().#method(); (&#slot.value()).#method();),
        false => quote!({ use #support::dispatch::*; (&#slot).reference_receiver() }.#method();),
    };
    let name = located(&quote!(AQueryCanOnlyCallTheStandardMethod), method.span());
    quote!(if false {
        trait #name: ::core::marker::Sized { fn #method(self) {} }
        impl<T> #name for T {}
        #support::never();
        #calls
    })
}
