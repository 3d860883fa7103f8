//! The standard macros that a query may use.

use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Token, parse_quote_spanned};

use super::expr::EFFECT_HELP;
use super::unsupported;
use crate::error::COARSE_HELP;

/// What `call` stands for, or `None` if it simply panics.
///
/// The `debug_` assertions count like the others: a query must not panic in any profile.
pub fn expand_macro(call: &syn::Macro) -> syn::Result<Option<syn::Expr>> {
    let span = call.path.span();
    let name = call.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default();
    let holds: syn::Expr = match name.strip_prefix("debug_").unwrap_or(&name) {
        "panic" | "unreachable" | "todo" | "unimplemented" => return Ok(None),
        "matches" => return call.parse_body_with(|input: ParseStream<'_>| matches(input, span)).map(Some),
        "assert" => leading_arguments::<1>(call).map(|[holds]| holds)?,
        "assert_eq" => {
            leading_arguments(call).map(|[left, right]| parse_quote_spanned!(span=> (#left) == (#right)))?
        }
        "assert_ne" => {
            leading_arguments(call).map(|[left, right]| parse_quote_spanned!(span=> (#left) != (#right)))?
        }
        "format" => {
            return Err(unsupported(
                call,
                "a query cannot format a value of its own",
                "answer with the value, and format it outside",
            ));
        }
        "print" | "println" | "eprint" | "eprintln" | "dbg" | "write" | "writeln" | "trace" | "debug"
        | "info" | "warn" | "error" => {
            return Err(unsupported(call, "a query cannot have side effects", EFFECT_HELP));
        }
        _ => {
            let help =
                format!("use `matches!`, the `assert!` family or a macro that panics; or {COARSE_HELP}");
            return Err(unsupported(&call.path, &format!("`{name}!` is not in the query language"), &help));
        }
    };
    Ok(Some(parse_quote_spanned!(span=> if !(#holds) { ::core::panic!() })))
}

/// The value of a macro that a program evaluates itself, in the language.
pub(super) fn constant_value(call: &syn::Macro) -> Option<syn::Expr> {
    let (span, tokens) = (call.path.span(), &call.tokens);
    match call.path.segments.last()?.ident.to_string().as_str() {
        "vec" => syn::parse2(quote::quote_spanned!(span=> [#tokens].to_vec())).ok(),
        "dec" => {
            let text = tokens.to_string().replace([' ', '_'], "");
            let (whole, places) = text.split_once('.').unwrap_or((&text, ""));
            let (digits, places) = (format!("{whole}{places}").parse::<i64>().ok()?, places.len() as u32);
            syn::parse2(quote::quote_spanned!(span=> ::rust_decimal::Decimal::new(#digits, #places))).ok()
        }
        _ => None,
    }
}

fn matches(input: ParseStream<'_>, span: proc_macro2::Span) -> syn::Result<syn::Expr> {
    let value: syn::Expr = input.parse()?;
    input.parse::<Token![,]>()?;
    let pat = syn::Pat::parse_multi_with_leading_vert(input)?;
    let guard =
        input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<syn::Expr>()).transpose()?.into_iter();
    input.parse::<Option<Token![,]>>()?;
    Ok(parse_quote_spanned!(span=> match (#value) { #pat #(if #guard)* => true, _ => false }))
}

/// The first arguments of an assertion. The rest are its message, which is built only in a panic.
fn leading_arguments<const N: usize>(call: &syn::Macro) -> syn::Result<[syn::Expr; N]> {
    let arguments =
        call.parse_body_with(syn::punctuated::Punctuated::<syn::Expr, Token![,]>::parse_terminated)?;
    let leading: Vec<syn::Expr> = arguments.into_iter().take(N).collect();
    leading.try_into().map_err(|_| syn::Error::new_spanned(call, "this assertion lacks an argument"))
}
