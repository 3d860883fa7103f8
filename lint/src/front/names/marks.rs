//! The attributes and derives of items.

use crate::front::frontend::Frontend;
use crate::index::{Def, ItemRef, Namespace};
use crate::source::outline::ItemKind;
use crate::source::{attributes, syntax};

impl Frontend<'_> {
    /// Whether `item` has the attribute, or the derive, that `anosy` exports as `name`.
    pub(crate) fn has_mark(&self, item: ItemRef, name: &str) -> bool {
        let is_wanted = |text: &str| {
            if name == "query" {
                self.query_names.iter().any(|alias| text.contains(alias))
            } else {
                text.contains("derive")
            }
        };
        let mut marks = self.marks(item, is_wanted);
        marks.any(|(path, _)| self.index.is_anosy_macro(item.scope, &syntax::segments(&path), name))
    }

    /// Whether a query may use `item`: it has one of these marks, or a `#[query]` function declares it.
    pub(crate) fn is_marked(&self, item: ItemRef, names: &[&str]) -> bool {
        let outline = &self.index.scope(item.scope).file.outline;
        let around = || {
            let before = self.index.item(item).range.start.checked_sub(1)?;
            let function = outline.item_around(before, |kind| *kind == ItemKind::Function)?;
            let scope = self.index.ancestors(item.scope).nth(1)?;
            Some(ItemRef { scope, item: outline.items[function].owner.unwrap_or(function) })
        };
        names.iter().any(|name| self.has_mark(item, name))
            || around().is_some_and(|helper| self.is_marked(helper, &["query"]))
    }

    /// Whether the trait `name` of `item` is the one that the standard library derives, whatever `cfg` says.
    pub(crate) fn derives(&self, item: ItemRef, name: &str) -> bool {
        let is_written = || {
            self.impls_of(item).any(|block| self.index.header_names(block).any(|word| word == name))
                || self.index.may_implement(&[name, &self.index.item(item).name])
        };
        self.marks(item, |text| text.contains("derive")).any(|(path, is_conditional)| {
            let is_standard = |full: &[String]| {
                full.last().is_some_and(|last| last == name)
                    && (full.len() == 1 || full[0] == "std" || full[0] == "core")
            };
            let found = self.index.resolve(item.scope, &syntax::segments(&path), Namespace::Macro);
            matches!(found, Ok(Def::Foreign(full)) if is_standard(&full)) && !(is_conditional && is_written())
        })
    }

    /// Whether `item` may have a `Deref`.
    pub(crate) fn has_deref(&self, item: ItemRef) -> bool {
        self.marks(item, |text| text.contains("Deref")).count() > 0
            || self.associated(item, "deref") != Err(crate::index::Unresolved::Missing)
    }

    /// The paths of the attributes of `item` whose text `is_wanted`, with those inside a `derive`,
    /// each with whether it is under a `cfg_attr`.
    fn marks(
        &self,
        item: ItemRef,
        is_wanted: impl Fn(&str) -> bool,
    ) -> impl Iterator<Item = (syn::Path, bool)> {
        let attributes =
            attributes::of_item(&self.index.scope(item.scope).file, self.index.item(item), is_wanted);
        attributes.into_iter().flat_map(|(meta, is_conditional)| {
            let paths = match meta {
                syn::Meta::List(list) if list.path.is_ident("derive") => list
                    .parse_args_with(
                        syn::punctuated::Punctuated::<syn::Path, syn::Token![,]>::parse_terminated,
                    )
                    .into_iter()
                    .flatten()
                    .collect(),
                other => vec![other.path().clone()],
            };
            paths.into_iter().map(move |path| (path, is_conditional))
        })
    }
}
