//! Rewriting the generics of a type or a function for the code that goes beside it.

use anosy_query::lower;
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};

/// The bounds that the runtime's `Witness` meets.
const USUAL_BOUNDS: [&str; 15] = [
    "Clone",
    "Copy",
    "Debug",
    "Default",
    "PartialEq",
    "Eq",
    "PartialOrd",
    "Ord",
    "Hash",
    "Send",
    "Sync",
    "Sized",
    "Public",
    "Answer",
    "Secret",
];

/// Whether there are parameters other than lifetimes.
pub(crate) fn is_generic(generics: &syn::Generics) -> bool {
    generics.params.len() > generics.lifetimes().count()
}

/// `generics` with `predicates` added.
pub(crate) fn bounded(
    generics: &syn::Generics,
    predicates: impl IntoIterator<Item = TokenStream>,
) -> syn::Generics {
    let mut generics = generics.clone();
    let predicates =
        predicates.into_iter().filter_map(|predicate| syn::parse2::<syn::WherePredicate>(predicate).ok());
    generics.make_where_clause().predicates.extend(predicates);
    generics
}

/// `generics` with each type parameter a value of the language.
pub(crate) fn public(generics: &syn::Generics, support: &TokenStream) -> syn::Generics {
    bounded(
        generics,
        generics.type_params().map(|syn::TypeParam { ident, .. }| quote!(#ident: #support::Public)),
    )
}

/// Arguments for `generics` on which to try the type's `impl`s, if some are sure to meet its bounds.
pub(crate) fn witnesses(generics: &syn::Generics, support: &TokenStream) -> Option<TokenStream> {
    let is_usual = |bound: &syn::TypeParamBound| match bound {
        syn::TypeParamBound::Trait(bound) => bound.path.segments.last().is_some_and(|last| {
            last.arguments.is_none() && USUAL_BOUNDS.iter().any(|name| last.ident == name)
        }),
        _ => true,
    };
    let argument = |param: &syn::GenericParam| match param {
        syn::GenericParam::Lifetime(_) => Some(quote!('static)),
        syn::GenericParam::Type(param) => {
            param.bounds.iter().all(is_usual).then(|| quote!(#support::Witness))
        }
        syn::GenericParam::Const(param) => {
            (param.ty.to_token_stream().to_string() == "usize").then(|| quote!(2))
        }
    };
    let arguments: Vec<TokenStream> = generics.params.iter().map(argument).collect::<Option<_>>()?;
    let mut predicates = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    let is_met = predicates.all(
        |predicate| !matches!(predicate, syn::WherePredicate::Type(it) if !it.bounds.iter().all(is_usual)),
    );
    (is_met || !is_generic(generics)).then(|| quote!(<#(#arguments),*>))
}

/// Whether `name` is written in `syntax`.
pub(crate) fn names(syntax: &impl ToTokens, name: &str) -> bool {
    syntax.to_token_stream().into_iter().any(|token| match token {
        TokenTree::Group(group) => names(&group.stream(), name),
        TokenTree::Ident(ident) => lower::name_of(&ident) == name,
        _ => false,
    })
}

/// Turns each `impl Trait` among the parameters into a type parameter.
pub(crate) fn name_anonymous(signature: &mut syn::Signature) {
    struct Naming<'a>(&'a mut syn::Generics);

    impl VisitMut for Naming<'_> {
        fn visit_type_mut(&mut self, ty: &mut syn::Type) {
            visit_mut::visit_type_mut(self, ty);
            if let syn::Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) = ty {
                let name = syn::Ident::new(&format!("__T{}", self.0.params.len()), Span::call_site());
                self.0.params.push(syn::TypeParam { bounds: bounds.clone(), ..name.clone().into() }.into());
                *ty = syn::Type::Path(syn::TypePath { qself: None, path: name.into() });
            }
        }
    }

    signature.inputs.iter_mut().for_each(|input| Naming(&mut signature.generics).visit_fn_arg_mut(input));
}

/// Makes types fit for a closure, which cannot declare lifetimes, outside the `impl` whose types these are.
pub(crate) struct Detaching<'a>(pub(crate) &'a [syn::ImplItemType]);

impl VisitMut for Detaching<'_> {
    fn visit_type_mut(&mut self, ty: &mut syn::Type) {
        if let syn::Type::Path(syn::TypePath { qself: None, path }) = ty
            && let [owner, name] = lower::segment_names(path).as_slice()
            && let Some(own) = self.0.iter().find(|own| owner == "Self" && own.ident == name)
        {
            *ty = own.ty.clone();
        }
        visit_mut::visit_type_mut(self, ty);
    }

    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        reference.lifetime = None;
        visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_generic_argument_mut(&mut self, argument: &mut syn::GenericArgument) {
        match argument {
            syn::GenericArgument::Lifetime(lifetime) => *lifetime = syn::Lifetime::new("'_", lifetime.span()),
            _ => visit_mut::visit_generic_argument_mut(self, argument),
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
