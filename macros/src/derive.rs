//! `derive(Secret)` and `derive(Public)`.

use anosy_query::lower::{self, ClauseDeclaration, Declaration, FieldDeclaration, Measure, Shape};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::{hidden, located, quiet, support};

/// The bodies of the three functions that carry a type into and out of a query.
struct Conversions {
    describe: TokenStream,
    lift: TokenStream,
    restore: TokenStream,
    /// What `restore` needs of the fields.
    bounds: TokenStream,
}

pub(crate) fn expand(input: &syn::DeriveInput, is_secret: bool) -> syn::Result<TokenStream> {
    let declaration = Declaration::read(input, is_secret)?;
    let (support, quiet, name, value) = (support(), quiet(), &declaration.name, hidden("value"));
    let Conversions { describe, lift, restore, bounds } = match &declaration.shape {
        Shape::Struct(fields) => record(name, fields, is_secret, &support),
        Shape::Enum(variants) => choice(name, variants, &support),
    };
    let secret = is_secret.then(|| quote!(impl #support::Secret for #name {}));
    let clauses = declaration.policy.iter().map(|clause| requirement(clause, &support));
    let protectable = (is_secret && !declaration.policy.is_empty()).then(|| {
        quote!(impl #support::Protectable for #name {
            fn schema() -> &'static #support::Declared {
                static __SCHEMA: #support::OnceLock<#support::Declared> = #support::OnceLock::new();
                __SCHEMA.get_or_init(|| #support::declare::<Self>(&[#(#clauses),*]))
            }
        })
    });
    Ok(quote! {
        #quiet
        const _: () = {
            impl #support::Public for #name {
                fn describe() -> #support::Type {
                    static __TYPE: #support::OnceLock<#support::Type> = #support::OnceLock::new();
                    ::core::clone::Clone::clone(__TYPE.get_or_init(|| #describe))
                }

                fn lift(&self) -> #support::Value {
                    #lift
                }
            }

            impl #support::Answer for #name where #bounds {
                fn restore(#value: &#support::Value) -> ::core::option::Option<Self> {
                    #restore
                }
            }

            #secret
            #protectable
        };
    })
}

fn record(
    name: &syn::Ident,
    fields: &[FieldDeclaration],
    is_secret: bool,
    support: &TokenStream,
) -> Conversions {
    let (title, value) = (lower::name_of(name), hidden("value"));
    let described = fields.iter().map(|field| {
        let (name, ty, support) = (field.name(), &field.ty, located(support, field.ty.span()));
        let describe = syn::Ident::new(if is_secret { "describe_secret" } else { "describe" }, ty.span());
        let range = match &field.range {
            Some(range) => {
                quote_spanned!(range.span()=> #support::declared_range::<#ty, _>(const { #range }))
            }
            None => quote!(::core::option::Option::None),
        };
        quote_spanned!(ty.span()=> (#name, #support::#describe::<#ty>(), #range))
    });
    let lifted = fields.iter().map(|FieldDeclaration { member, ty, .. }| {
        let (support, this) = (located(support, ty.span()), quote!(self));
        quote_spanned!(ty.span()=> <#ty as #support::Public>::lift(&#this.#member))
    });
    let (members, types, positions) =
        (fields.iter().map(|field| &field.member), fields.iter().map(|field| &field.ty), 0..fields.len());
    Conversions {
        describe: quote!(#support::describe_struct(#title, [#(#described),*])),
        lift: quote!(#support::group([#(#lifted),*])),
        restore: quote!(::core::option::Option::Some(Self { #(#members: #support::restore_part(#value, #positions)?),* })),
        // The binder puts off the check, so a public struct with a `Vec` in it is just no answer.
        bounds: quote!(#(for<'__any> #types: #support::Answer),*),
    }
}

fn choice(
    name: &syn::Ident,
    variants: &[(syn::Ident, Option<syn::Expr>)],
    support: &TokenStream,
) -> Conversions {
    let (title, value) = (lower::name_of(name), hidden("value"));
    let idents: Vec<&syn::Ident> = variants.iter().map(|(ident, _)| ident).collect();
    let (names, positions) =
        (idents.iter().map(|ident| lower::name_of(ident)), (0..variants.len()).collect::<Vec<_>>());
    Conversions {
        describe: quote!(#support::describe_enum(#title, &[#((#names, Self::#idents as i128)),*])),
        lift: quote!(<usize as #support::Public>::lift(&match self { #(Self::#idents => #positions),* })),
        restore: quote!(match <usize as #support::Answer>::restore(#value)? {
            #(#positions => ::core::option::Option::Some(Self::#idents),)*
            _ => ::core::option::Option::None,
        }),
        bounds: TokenStream::new(),
    }
}

fn requirement(clause: &ClauseDeclaration, support: &TokenStream) -> TokenStream {
    let written = &clause.bound;
    let bound = match clause.literal() {
        Some(digits) => quote!(#support::literal_bound(#digits)),
        // Nothing else gives `1 << 40` a type, and an `i32` would not do.
        None if !mentions_a_type(written) => quote!(#support::bound::<u128>(const { #written })),
        None => quote_spanned!(written.span()=> #support::bound(const { #written })),
    };
    match (&clause.measure, clause.hundredths()) {
        (Measure::Bits, Some(hundredths)) => {
            quote!(#support::Requirement::Bits { hundredths: #support::bound(#hundredths) })
        }
        (Measure::Bits, None) => quote!(#support::Requirement::Bits { hundredths: #bound * 100 }),
        (Measure::Size(paths), _) => {
            let (fields, strict, secret) = (clause.measure.field_names(), clause.strict, hidden("secret"));
            let accesses =
                paths.iter().map(|path| quote!(let _ = |#secret: &Self| { let _ = &#secret #(.#path)*; };));
            quote!({ #(#accesses)* #support::size_requirement(&[#(#fields),*], #strict, #bound) })
        }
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
