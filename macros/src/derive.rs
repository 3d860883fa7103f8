//! `derive(Secret)` and `derive(Public)`.

use anosy_query::IntType;
use anosy_query::lower::{self, Declaration, FieldDeclaration};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::conversions::Conversions;
use crate::generics::{self, names};
use crate::policy::protectable;
use crate::tokens::{first_error, hidden, located, with_support};

pub(crate) fn expand(input: &syn::DeriveInput, is_secret: bool) -> TokenStream {
    with_support(|support| match Declaration::read(input, is_secret) {
        Ok(declaration) => {
            let is_generic = generics::is_generic(&input.generics);
            implement(input, &Conversions { declaration: &declaration, is_secret, is_generic, support })
        }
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

fn implement(input: &syn::DeriveInput, conversions: &Conversions<'_>) -> TokenStream {
    let (&Conversions { declaration, is_secret, is_generic, support }, value) =
        (conversions, hidden("value"));
    let fields: Vec<&FieldDeclaration> =
        declaration.fields().into_iter().filter(|field| !field.is_skipped).collect();
    // A parameter that only marks a type needs no bound.
    let held = |param: &&syn::Ident| {
        fields
            .iter()
            .any(|field| names(&field.ty, &lower::name_of(param)) && !names(&field.ty, "PhantomData"))
    };
    let params = input.generics.type_params().map(|param| &param.ident);
    // In a generic type, whether a field can be a secret depends on the arguments.
    let each_field = |bound: TokenStream| {
        let open = fields.iter().filter(|_| is_secret && is_generic);
        open.map(move |FieldDeclaration { ty, .. }| quote!(#ty: #support::#bound))
    };
    let generics = generics::bounded(
        &input.generics,
        params.filter(held).map(|param| quote!(#param: #support::Public)).chain(each_field(quote!(Public))),
    );
    let head = |name_of_trait: TokenStream, predicates: Vec<TokenStream>| {
        let (name, generics) = (&input.ident, generics::bounded(&generics, predicates));
        let (params, arguments, bounds) = generics.split_for_impl();
        quote!(impl #params #support::#name_of_trait for #name #arguments #bounds)
    };
    // The binder puts off the check, so a public struct with a `Vec` in it is just no answer.
    let answers = fields.iter().filter(|field| !names(&field.ty, &lower::name_of(&input.ident)));
    let is_recursive = answers.clone().count() < fields.len() && !is_secret;
    let answer = (!is_recursive).then(|| {
        let bounds = answers.map(|FieldDeclaration { ty, .. }| quote!(for<'__any> #ty: #support::Answer));
        let (head, restore) = (head(quote!(Answer), bounds.collect()), conversions.restore(false));
        quote!(#head { fn restore(#value: &#support::Value) -> ::core::option::Option<Self> { #restore } })
    });
    let has_own_cells = fields.iter().any(|field| field.has_cells());
    let secret = is_secret.then(|| {
        let parts = fields.iter().map(|FieldDeclaration { ty, .. }| {
            let support = located(support, ty.span());
            quote_spanned!(ty.span()=> <#ty as #support::Secret>::HAS_CELLS)
        });
        let shared = is_generic.then(|| quote!(Self: ::core::marker::Send + ::core::marker::Sync + 'static));
        let head = head(quote!(Secret), each_field(quote!(Secret)).chain(shared).collect());
        quote!(#head { const HAS_CELLS: bool = #has_own_cells #(|| #parts)*; })
    });
    let ranged = wrapped(input, &fields).map(|ty| {
        let head = head(quote!(Ranged), vec![quote!(#ty: #support::Ranged)]);
        quote!(#head { type End = <#ty as #support::Ranged>::End; type Length = <#ty as #support::Ranged>::Length; })
    });
    let protectable = (is_secret && !declaration.policy.is_empty())
        .then(|| protectable(declaration, has_own_cells, support));
    let (public, habits) = (head(quote!(Public), Vec::new()), habits(input, support));
    let (describe, lift, specimen) =
        (conversions.describe(&repr(input)), conversions.lift(), conversions.restore(true));
    quote! {
        use #support::dispatch::*;

        #public {
            fn describe() -> #support::Type {
                static __DESCRIPTION: #support::Description = #support::Description::new(#is_generic);
                __DESCRIPTION.of::<Self>(|| #habits, || #describe)
            }

            fn lift(&self) -> #support::Value {
                #lift
            }

            fn specimen(#value: &#support::Value) -> ::core::option::Option<#support::Box<Self>> {
                #specimen.map(#support::Box::new)
            }
        }

        #answer
        #secret
        #ranged
        #protectable
    }
}

/// The type of the one value in a generic wrapper, which takes the attributes of a field of that type.
fn wrapped<'a>(input: &syn::DeriveInput, fields: &[&'a FieldDeclaration]) -> Option<&'a syn::Type> {
    let mut values = fields.iter().map(|field| &field.ty).filter(|ty| !names(ty, "PhantomData"));
    let is_plain = |path: &syn::Path| {
        let is_number = path.get_ident().is_some_and(|name| IntType::named(&lower::name_of(name)).is_some());
        is_number || input.generics.type_params().any(|param| path.is_ident(&param.ident))
    };
    let only = values.next().filter(|ty| matches!(ty, syn::Type::Path(ty) if is_plain(&ty.path)));
    only.filter(|_| values.next().is_none() && matches!(input.data, syn::Data::Struct(_)))
}

/// The type of an enum's discriminants.
fn repr(input: &syn::DeriveInput) -> syn::Ident {
    let lists = input
        .attrs
        .iter()
        .filter(|it| it.path().is_ident("repr"))
        .filter_map(|it| it.meta.require_list().ok());
    let mut words = lists.flat_map(|list| list.tokens.clone()).map(|token| token.to_string());
    quote::format_ident!(
        "{}",
        words.find(|word| IntType::named(word).is_some()).unwrap_or("isize".to_owned())
    )
}

/// The runtime's `Habits` of the type.
fn habits(input: &syn::DeriveInput, support: &TokenStream) -> TokenStream {
    let (name, Some(arguments)) = (&input.ident, generics::witnesses(&input.generics, support)) else {
        return quote!(::core::default::Default::default());
    };
    let slot = quote!((&#support::Slot::<#name #arguments>::new()));
    quote!(#support::Habits {
        tried_on: #slot.public_type(),
        partial_eq: #slot.partial_eq_habit(),
        partial_ord: #slot.partial_ord_habit(),
        ord: #slot.ord_habit(),
        clone: #slot.clone_habit(),
        lacks_deref: #slot.lacks_deref(),
    })
}
