//! Attributes, as they apply in any configuration.

use proc_macro2::TokenTree;
use syn::parse::Parser;
use syn::punctuated::Punctuated;

use super::SourceFile;
use super::outline::Item;
use super::syntax::{parse_text, with_spans};

/// What `meta` applies in any configuration, each with whether that is only under a `cfg_attr`.
pub(crate) fn applied(meta: syn::Meta) -> Vec<(syn::Meta, bool)> {
    match meta {
        syn::Meta::List(list) if list.path.is_ident("cfg_attr") => {
            let mut tokens = list.tokens.into_iter();
            let predicate = predicate(&mut tokens);
            let metas = Punctuated::<syn::Meta, syn::Token![,]>::parse_terminated
                .parse2(tokens.collect())
                .unwrap_or_default();
            metas
                .into_iter()
                .filter(|_| predicate != "false" && predicate != "any()")
                .flat_map(applied)
                .map(|(meta, _)| (meta, true))
                .collect()
        }
        other => vec![(other, false)],
    }
}

/// The first `#[cfg]` among `attributes`.
pub(crate) fn gate(attributes: &[syn::Attribute]) -> Option<&syn::Attribute> {
    attributes.iter().find(|attribute| attribute.path().is_ident("cfg"))
}

/// The predicate of a `cfg_attr` that applies the attribute `name`, unless it always holds.
pub(crate) fn condition_of(attribute: &syn::Attribute, name: &str) -> Option<String> {
    let is_applied =
        |(meta, is_conditional): &(syn::Meta, bool)| *is_conditional && meta.path().is_ident(name);
    let list = attribute
        .meta
        .require_list()
        .ok()
        .filter(|_| applied(attribute.meta.clone()).iter().any(is_applied))?;
    Some(predicate(&mut list.tokens.clone().into_iter()))
        .filter(|predicate| predicate != "true" && predicate != "all()")
}

/// The first argument of a `cfg_attr`. It may be `true` or `false`, which is no `Meta`.
fn predicate(tokens: &mut impl Iterator<Item = TokenTree>) -> String {
    let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ',');
    tokens.take_while(|token| !is_comma(token)).map(|token| token.to_string()).collect()
}

/// The attributes of `item` whose text `is_wanted`, with any `cfg_attr` opened.
pub(crate) fn of_item(
    file: &SourceFile,
    item: &Item,
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<(syn::Meta, bool)> {
    let texts = item
        .attributes
        .iter()
        .map(|range| (&file.text[range.clone()], range))
        .filter(|(text, _)| is_wanted(text));
    let metas = texts
        .filter_map(|(text, range)| parse_text(file, text.split_once('[')?.1.strip_suffix(']')?, range).ok());
    metas.flat_map(|(meta, _)| applied(meta)).collect()
}

/// The `#[path]`s of a module, each with whether it is conditional.
pub(crate) fn module_paths(file: &SourceFile, module: &Item) -> Vec<(String, bool)> {
    let path = |(meta, is_conditional): (syn::Meta, bool)| match meta {
        syn::Meta::NameValue(syn::MetaNameValue {
            path,
            value: syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }),
            ..
        }) if path.is_ident("path") => Some((text.value(), is_conditional)),
        _ => None,
    };
    if module.attributes.iter().all(|range| !file.text[range.clone()].contains("path")) {
        return Vec::new();
    }
    with_spans(|| of_item(file, module, |text| text.contains("path")).into_iter().filter_map(path).collect())
}
