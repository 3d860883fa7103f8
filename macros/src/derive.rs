//! `derive(Secret)` and `derive(Public)`.

use anosy_query::lower::{self, ClauseDeclaration, Declaration, FieldDeclaration, Measure, Shape};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::tokens::{first_error, hidden, located, with_support};

/// The bodies of the functions that carry a type into and out of a query.
struct Conversions {
    describe: TokenStream,
    lift: TokenStream,
    restore: TokenStream,
    specimen: TokenStream,
    /// What `restore` needs of the fields.
    bounds: TokenStream,
}

pub(crate) fn expand(input: &syn::DeriveInput, is_secret: bool) -> TokenStream {
    with_support(|support| match Declaration::read(input, is_secret) {
        Ok(declaration) => implement(&declaration, is_secret, support),
        Err(error) => [first_error(error), pretend(input, is_secret, support)].into_iter().collect(),
    })
}

/// The traits of a type that has an error, so that its uses add none of their own.
fn pretend(input: &syn::DeriveInput, is_secret: bool, support: &TokenStream) -> TokenStream {
    let (name, (params, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    let bounds = bounds.map(|bounds| &bounds.predicates);
    let head = |name_of_trait| quote!(impl #params #support::#name_of_trait for #name #arguments where for<'__any> Self: ::core::marker::Send + ::core::marker::Sync + 'static, #bounds);
    let [public, answer, secret, protectable, has_cells] =
        [quote!(Public), quote!(Answer), quote!(Secret), quote!(Protectable), quote!(HasCells)].map(head);
    let secret = is_secret.then(|| {
        quote! {
            #secret { const HAS_CELLS: bool = true; }
            #protectable { fn schema() -> &'static #support::Declared { #support::never() } }
            #has_cells {}
        }
    });
    quote! {
        #public {
            fn describe() -> #support::Type { #support::never() }
            fn lift(&self) -> #support::Value { #support::never() }
        }
        #answer { fn restore(_: &#support::Value) -> ::core::option::Option<Self> { #support::never() } }
        #secret
    }
}

fn implement(declaration: &Declaration, is_secret: bool, support: &TokenStream) -> TokenStream {
    let (name, value) = (&declaration.name, hidden("value"));
    let Conversions { describe, lift, restore, specimen, bounds } = match &declaration.shape {
        Shape::Struct(fields) => record(name, fields, is_secret, support),
        Shape::Enum(variants) => choice(name, variants, support),
    };
    let fields = if let Shape::Struct(fields) = &declaration.shape { fields.as_slice() } else { &[] };
    let has_own_cells = fields.iter().any(FieldDeclaration::has_cells);
    let secret = is_secret.then(|| {
        let parts = fields.iter().filter(|field| !field.is_skipped).map(|FieldDeclaration { ty, .. }| {
            let support = located(support, ty.span());
            quote_spanned!(ty.span()=> <#ty as #support::Secret>::HAS_CELLS)
        });
        quote!(impl #support::Secret for #name { const HAS_CELLS: bool = #has_own_cells #(|| #parts)*; })
    });
    // `coarse()` will need these, and an error here names the field.
    let defaults = fields.iter().filter(|field| field.is_skipped && has_own_cells).map(|FieldDeclaration { ty, .. }| {
        quote_spanned!(ty.span()=> let _ = <#ty as ::core::default::Default>::default;)
    });
    let clauses = declaration.policy.iter().map(|clause| requirement(clause, support));
    let protectable = (is_secret && !declaration.policy.is_empty()).then(|| {
        quote!(impl #support::Protectable for #name {
            fn schema() -> &'static #support::Declared {
                static __SCHEMA: #support::OnceLock<#support::Declared> = #support::OnceLock::new();
                #(#defaults)*
                __SCHEMA.get_or_init(|| #support::declare::<Self>(&[#(#clauses),*]))
            }
        }

        // Only rustc knows whether the type of a field has cells.
        #[diagnostic::do_not_recommend]
        impl #support::HasCells for #name
        where for<'__any> #support::Flag<{ <#name as #support::Secret>::HAS_CELLS }>: #support::IsSet {})
    });
    quote! {
        impl #support::Public for #name {
            fn describe() -> #support::Type {
                static __TYPE: #support::OnceLock<#support::Type> = #support::OnceLock::new();
                ::core::clone::Clone::clone(__TYPE.get_or_init(|| #describe))
            }

            fn lift(&self) -> #support::Value {
                #lift
            }

            fn specimen(#value: &#support::Value) -> ::core::option::Option<#support::Box<Self>> {
                #specimen.map(#support::Box::new)
            }
        }

        impl #support::Answer for #name where #bounds {
            fn restore(#value: &#support::Value) -> ::core::option::Option<Self> {
                #restore
            }
        }

        #secret
        #protectable
    }
}

/// The runtime's `Habits` of `Self`.
fn habits(support: &TokenStream) -> TokenStream {
    let slot = quote!((&#support::Slot::<Self>::new()));
    quote!({
        use #support::dispatch::*;
        #support::Habits {
            partial_eq: #slot.partial_eq_habit(),
            partial_ord: #slot.partial_ord_habit(),
            ord: #slot.ord_habit(),
            clone: #slot.clone_habit(),
            has_deref: #slot.has_deref(),
        }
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
        let domain = domain(field, &support);
        match field.is_skipped {
            true => quote!((#name, #support::Type::Skipped, #domain)),
            false => quote_spanned!(ty.span()=> (#name, #support::#describe::<#ty>(), #domain)),
        }
    });
    let lifted = fields.iter().map(|FieldDeclaration { member, ty, is_skipped, .. }| {
        let (support, this) = (located(support, ty.span()), quote!(self));
        match is_skipped {
            true => quote!(#support::Value::Opaque),
            false => quote_spanned!(ty.span()=> <#ty as #support::Public>::lift(&#this.#member)),
        }
    });
    let built = |part: &str| {
        let parts =
            fields.iter().enumerate().map(|(position, FieldDeclaration { member, ty, is_skipped, .. })| {
                let (support, part) = (located(support, ty.span()), syn::Ident::new(part, ty.span()));
                match is_skipped {
                    true => quote!(#member: {
                        use #support::{HasDefault as _, LacksDefault as _};
                        (&#support::Skipped::<#ty>(::core::marker::PhantomData)).fill()?
                    }),
                    false => quote_spanned!(ty.span()=> #member: #support::#part::<#ty>(#value, #position)?),
                }
            });
        quote!(::core::option::Option::Some(Self { #(#parts),* }))
    };
    let (types, habits) =
        (fields.iter().filter(|field| !field.is_skipped).map(|field| &field.ty), habits(support));
    Conversions {
        describe: quote!(#support::describe_struct(#title, [#(#described),*], #habits)),
        lift: quote!(#support::group([#(#lifted),*])),
        restore: built("restore_part"),
        specimen: built("specimen_part"),
        // The binder puts off the check, so a public struct with a `Vec` in it is just no answer.
        bounds: quote!(#(for<'__any> #types: #support::Answer),*),
    }
}

/// The runtime's `Domain` for the attributes of `field`.
fn domain(field: &FieldDeclaration, support: &TokenStream) -> TokenStream {
    let ty = &field.ty;
    let length = |written: &syn::Expr| match written {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. }) => {
            quote_spanned!(written.span()=> #support::calendar_unit::<#ty>(#written))
        }
        _ => quote_spanned!(written.span()=> #support::length::<#ty>(const { #written })),
    };
    let [range, cuts, step, cell, margin] = [
        field
            .range
            .as_ref()
            .map(|range| quote_spanned!(range.span()=> #support::range::<#ty, _>(const { #range }))),
        field.cuts.as_ref().map(|cuts| quote_spanned!(cuts.span()=> #support::cuts::<#ty>(&const { #cuts }))),
        field.step.as_ref().map(length),
        field.cell.as_ref().map(length),
        field.margin.as_ref().map(length),
    ]
    .map(|value| value.unwrap_or_else(|| quote!(::core::option::Option::None)));
    quote!(#support::Domain { range: #range, step: #step, cell: #cell, cuts: #cuts, margin: #margin })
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
    let habits = habits(support);
    Conversions {
        describe: quote!(#support::describe_enum(#title, &[#((#names, Self::#idents as i128)),*], #habits)),
        specimen: quote!(<Self as #support::Answer>::restore(#value)),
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
