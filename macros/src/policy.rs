//! What `derive(Secret)` makes of a policy and a prior.

use anosy_query::lower::{
    self, Chance, ClauseDeclaration, Declaration, FieldDeclaration, Measure, PriorDeclaration,
};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::site;
use crate::tokens::{first_error, hidden};

pub(crate) fn protectable(
    declaration: &Declaration,
    has_own_cells: bool,
    support: &TokenStream,
) -> TokenStream {
    // `coarse()` will need these, and an error here names the field.
    let skipped = declaration.fields().into_iter().filter(|field| field.is_skipped && has_own_cells);
    let defaults = skipped.map(|FieldDeclaration { ty, .. }| quote_spanned!(ty.span()=> let _ = <#ty as ::core::default::Default>::default;));
    let (name, clauses) =
        (&declaration.name, declaration.policy.iter().map(|clause| requirement(clause, support)));
    let was = &declaration.was;
    let prior =
        declaration.prior.as_ref().map_or(quote!(#support::Weights::Uniform), |own| prior(own, support));
    quote! {
        impl #support::Protectable for #name {
            fn schema() -> &'static #support::Declared {
                static __SCHEMA: #support::OnceLock<#support::Declared> = #support::OnceLock::new();
                #(#defaults)*
                __SCHEMA.get_or_init(|| #support::declare::<Self>(&[#(#clauses),*], #prior, &[#(#was),*]))
            }
        }

        // Only rustc knows whether the type of a field has cells.
        #[diagnostic::do_not_recommend]
        impl #support::HasCells for #name
        where for<'__any> #support::Flag<{ <#name as #support::Secret>::HAS_CELLS }>: #support::IsSet {}
    }
}

fn prior(prior: &PriorDeclaration, support: &TokenStream) -> TokenStream {
    let name = prior.name();
    match prior {
        // rustc then knows of the file, and builds the crate again when it changes.
        PriorDeclaration::File(path) => {
            let path = match std::path::Path::new(&name).is_absolute() {
                true => quote!(#path),
                false => {
                    quote_spanned!(path.span()=> ::core::concat!(::core::env!("CARGO_MANIFEST_DIR"), "/", #path))
                }
            };
            let bytes = quote_spanned!(prior.span()=> ::core::include_bytes!(#path));
            quote!(#support::Weights::File(#name, #bytes))
        }
        PriorDeclaration::Function(function) => {
            let term = site::prior(function).unwrap_or_else(first_error);
            quote!(#support::Weights::Function(#name, #term))
        }
    }
}

fn requirement(clause: &ClauseDeclaration, support: &TokenStream) -> TokenStream {
    let (fields, strict, secret) = (clause.measure.field_names(), clause.strict, hidden("secret"));
    let (fields, bound) = (quote!(#support::paths(&[#(#fields),*])), integer(&clause.bound, support));
    let requirement = match (&clause.measure, clause.hundredths(), clause.chance()) {
        (Measure::Bits, Some(hundredths), _) => quote!(Bits { hundredths: #support::bound(#hundredths) }),
        (Measure::Bits, None, _) => quote!(Bits { hundredths: #bound * 100 }),
        (Measure::Size(_), ..) => quote!(Size { fields: #fields, strict: #strict, bound: #bound }),
        (Measure::Mass, ..) => quote!(Mass { strict: #strict, bound: #bound }),
        (Measure::Belief(_), _, Some(Chance::Decimal(digits, places))) => {
            quote!(decimal_belief(#fields, #digits, #places))
        }
        (Measure::Belief(_), _, Some(Chance::Fraction(above, below))) => {
            let [above, below] = [above, below].map(|part| integer(part, support));
            quote!(Belief { fields: #fields, numerator: #above, denominator: #below, decimal: false })
        }
        (Measure::Belief(_), _, None) => unreachable!("a belief is read only with a chance"),
    };
    let paths = clause.measure.fields().iter();
    let accesses = paths.map(|path| quote!(let _ = |#secret: &Self| { let _ = &#secret #(.#path)*; };));
    quote!({ #(#accesses)* #support::Requirement::#requirement })
}

fn integer(written: &syn::Expr, support: &TokenStream) -> TokenStream {
    match lower::literal(written) {
        Some(digits) => quote!(#support::literal_bound(#digits)),
        // Nothing else gives `1 << 40` a type, and an `i32` would not do.
        None if !mentions_a_type(written) => quote!(#support::bound::<u128>(const { #written })),
        None => quote_spanned!(written.span()=> #support::bound(const { #written })),
    }
}

/// Whether anything in `bound` has a type of its own.
fn mentions_a_type(bound: &syn::Expr) -> bool {
    fn search(tokens: TokenStream) -> bool {
        tokens.into_iter().any(|token| match token {
            proc_macro2::TokenTree::Group(group) => search(group.stream()),
            proc_macro2::TokenTree::Literal(literal) => !syn::Lit::new(literal).suffix().is_empty(),
            other => matches!(other, proc_macro2::TokenTree::Ident(_)),
        })
    }
    search(quote!(#bound))
}
