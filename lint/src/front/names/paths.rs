//! What a path means, with `Self`, generic parameters, aliases and `impl` blocks taken into account.

use anosy_query::Error;

use crate::front::data::scope::Place;
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::{Def, ItemRef, Namespace, Unresolved};
use crate::source::outline::ItemKind;
use crate::source::syntax;

impl Frontend<'_> {
    pub(crate) fn resolve(&self, place: Place, path: &syn::Path, namespace: Namespace) -> Result<Def, Error> {
        let segments = syntax::segments(path);
        let found = match (segments.as_slice(), self.owner(place)) {
            ([first, ..], _) if let Some(parameter) = self.parameter(place, first) => Ok(parameter),
            ([own], Some(owner)) if own == "Self" => {
                self.own_type(owner).map(Def::Item).ok_or(Unresolved::Missing)
            }
            ([own, name], Some(owner))
                if own == "Self"
                    && namespace == Namespace::Type
                    && let Some(alias) = self.index.members(owner).find(|member| {
                        self.index.item(*member).name == *name
                            && self.index.item(*member).kind == ItemKind::Alias
                    }) =>
            {
                Ok(Def::Item(alias))
            }
            ([own, name], Some(owner)) if own == "Self" => self.associated(owner, name),
            _ => match self.index.resolve(place.scope, &segments, namespace) {
                Ok(Def::Associated(owner, name)) => self.associated(owner, &name),
                found => found,
            },
        };
        found.map_err(|cause| {
            let path = segments.join("::");
            Error::not_static(match cause {
                Unresolved::Missing => format!("`{path}` was not found in the workspace"),
                Unresolved::Ambiguous => {
                    format!("`{path}` may have several definitions, and which one applies depends on `cfg`, a macro or a glob")
                }
            })
        })
    }

    /// The type, the `impl` block or the trait that `Self` refers to.
    pub(crate) fn owner(&self, place: Place) -> Option<ItemRef> {
        let (item, outlined) = place.item.map(|item| (item, self.index.item(item)))?;
        match outlined.kind {
            ItemKind::Struct | ItemKind::Enum(_) | ItemKind::Impl { .. } | ItemKind::Trait => Some(item),
            _ => outlined.owner.map(|owner| ItemRef { item: owner, ..item }),
        }
    }

    /// The variant or the member called `name` of a type, an alias, or the type of an `impl` block.
    pub(crate) fn associated(&self, owner: ItemRef, name: &str) -> Result<Def, Unresolved> {
        let index = self.index;
        let own = match self.denoted(owner) {
            Ty::Own(own, _) => own,
            Ty::Foreign(path, _) => {
                return Ok(Def::Foreign(path.split("::").chain([name]).map(str::to_owned).collect()));
            }
            _ => return Err(Unresolved::Missing),
        };
        if let ItemKind::Enum(variants) = &index.item(own).kind
            && let Some(position) = variants.iter().position(|variant| variant == name)
        {
            return Ok(Def::Variant(own, position));
        }
        let members = |is_inherent: bool| -> Vec<(ItemRef, ItemRef)> {
            let blocks =
                self.blocks_like(own).filter(|it| index.item(*it).kind == ItemKind::Impl { is_inherent });
            let all = blocks.flat_map(|block| index.members(block).map(move |member| (block, member)));
            all.filter(|(block, member)| {
                index.item(*member).name == name && self.own_type(*block) == Some(own)
            })
            .collect()
        };
        let mut found = members(true);
        // An inherent member that is private or absent gives way to a trait's.
        let always_applies = |(block, member): &(ItemRef, ItemRef)| {
            let [block, member] = [block, member].map(|it| index.item(*it).presence);
            !block.is_conditional && !member.is_conditional
        };
        let is_open =
            |(_, member): &(ItemRef, ItemRef)| index.item(*member).presence.visibility.spans_the_crate();
        let is_generated =
            !found.iter().any(always_applies) && index.may_implement(&[name, &index.item(own).name]);
        let mut rivals = 0;
        if !found.iter().any(|it| always_applies(it) && is_open(it)) {
            let in_traits = members(false);
            // A trait can give the member by default, with no word of it in an `impl`.
            let is_listed = |declared: &&ItemRef| {
                let title = &index.item(**declared).name;
                in_traits.iter().any(|(block, _)| index.header_names(*block).any(|word| word == title))
            };
            let is_given = |declared: &&ItemRef| self.may_be_implemented(**declared, |ty| ty.may_be_own(own));
            rivals = index.traits_with(name).iter().filter(|it| !is_listed(it)).filter(is_given).count();
            found.extend(in_traits);
        }
        if is_generated || (rivals > 0 && !found.is_empty()) {
            return Err(Unresolved::Ambiguous);
        }
        index.only(found.into_iter().map(|(_, member)| Def::Item(member)).collect(), Namespace::Value)
    }

    /// The `impl` blocks of a type.
    pub(crate) fn impls_of(&self, own: ItemRef) -> impl Iterator<Item = ItemRef> {
        self.blocks_like(own).filter(move |block| self.own_type(*block) == Some(own))
    }

    /// Whether an `impl` without `#[query]`, or a macro, may give the trait `declared` to a type that `fits`.
    pub(crate) fn may_be_implemented(&self, declared: ItemRef, fits: impl Fn(&Ty) -> bool) -> bool {
        let index = self.index;
        let title = &index.item(declared).name;
        let mut titles = index.aliases(|name| name == title);
        titles.insert(title.clone());
        titles.iter().any(|title| index.may_implement(&[title]))
            || index.impls().any(|block| {
                index.item(block).kind == ItemKind::Impl { is_inherent: false }
                    && index.header_names(block).any(|word| titles.contains(word))
                    && fits(&self.denoted(block))
                    && !self.has_mark(block, "query")
            })
    }

    /// The `impl` blocks that may be those of a type, going by their names.
    fn blocks_like(&self, own: ItemRef) -> impl Iterator<Item = ItemRef> {
        let (index, name) = (self.index, &self.index.item(own).name);
        let aliased = self.aliased_impls.get_or_init(|| {
            index.second_names().iter().flat_map(|name| index.impls_named(name)).copied().collect()
        });
        index
            .impls_named(name)
            .iter()
            .chain(aliased.iter().filter(move |it| index.item(**it).name != *name))
            .copied()
    }

    fn own_type(&self, owner: ItemRef) -> Option<ItemRef> {
        if let Ty::Own(own, _) = self.denoted(owner) { Some(own) } else { None }
    }

    fn parameter(&self, place: Place, name: &str) -> Option<Def> {
        place.item.into_iter().chain(self.owner(place)).find_map(|item| {
            let position = self.index.item(item).parameters.iter().position(|it| it.name == name)?;
            Some(Def::Parameter(item, position))
        })
    }
}
