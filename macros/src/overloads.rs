//! The standard traits that a type may implement many times.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

const OPERATORS: [&str; 12] =
    ["Add", "Sub", "Mul", "Div", "Rem", "BitAnd", "BitOr", "BitXor", "Shl", "Shr", "Neg", "Not"];
/// The functions of the others.
const OVERLOADED: [&str; 10] =
    ["from", "try_from", "index", "eq", "ne", "partial_cmp", "lt", "le", "gt", "ge"];

/// The trait of the operator whose method is `name`.
pub(crate) fn operator(name: &str) -> Option<String> {
    let (plain, suffix) = name.strip_suffix("_assign").map_or((name, ""), |plain| (plain, "Assign"));
    OPERATORS
        .iter()
        .find(|operator| operator.to_lowercase() == plain)
        .map(|operator| format!("{operator}{suffix}"))
}

/// Whether a function called `name` may be marked and still not be found through its type.
pub(crate) fn is_overloaded(name: &str) -> bool {
    operator(name).is_some() || OVERLOADED.contains(&name)
}

/// An expression for each `impl` of `operator` that a query cannot tell from the one on `operands`.
pub(crate) fn forms(
    operator: &str,
    operands: &[&syn::Type],
    owner: &syn::Type,
    support: &TokenStream,
) -> Vec<TokenStream> {
    fn referent<'a>(ty: &'a syn::Type, owner: &'a syn::Type) -> &'a syn::Type {
        match ty {
            syn::Type::Reference(reference) => referent(&reference.elem, owner),
            syn::Type::Path(path) if path.path.is_ident("Self") && !std::ptr::eq(ty, owner) => {
                referent(owner, owner)
            }
            _ => ty,
        }
    }
    let alike = |ty: &syn::Type| {
        let ty = referent(ty, owner).to_token_stream();
        let same = [["usize", "u64"], ["isize", "i64"]]
            .into_iter()
            .find(|same| same.contains(&ty.to_string().as_str()));
        let types = same.map_or(vec![ty], |same| same.iter().filter_map(|name| name.parse().ok()).collect());
        types.into_iter().flat_map(|ty| [quote!(&#ty), ty]).collect::<Vec<_>>()
    };
    let tuples = operands.iter().fold(vec![TokenStream::new()], |tuples, operand| {
        tuples
            .iter()
            .flat_map(|before| alike(operand).into_iter().map(move |ty| quote!(#before #ty,)))
            .collect()
    });
    let operator = quote::format_ident!("{operator}");
    let form = |types| quote!((&#support::Form::<#support::operator::#operator, (#types)>(::core::marker::PhantomData)).find_form());
    tuples.into_iter().map(form).collect()
}
