//! From the index to terms: the linter's side of name resolution.
//!
//! Items are parsed with syn when they are first needed, and go through the same lowering,
//! inference and elaboration as in a running program. Where that needs something that only rustc
//! knows, the result is an error of kind `NotStatic`, never a guess.

mod captures;
mod constants;
mod declarations;
mod domain;
mod facts;
mod function;
mod helpers;
mod locals;
mod names;
mod own_code;
mod release;
pub mod sequences;
mod site;
mod ty;
mod typing;
mod uses;
mod walk;

use std::cell::RefCell;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use anosy_query::infer::Helper;
use anosy_query::{Error, Type, limits};
use rustc_hash::{FxHashMap, FxHashSet};

pub use captures::CapturedSecret;
pub use declarations::SecretType;
pub use facts::{Facts, HelperFacts, Unchecked};
pub use release::Release;
pub use site::{Asked, Site, SiteError};
pub use uses::{Use, Verb};

use crate::index::{Def, Index, ItemRef, Namespace, ScopeId, Unresolved};
use crate::source::attributes;
use crate::source::outline::ItemKind;
use crate::source::syntax;
use constants::Constant;

/// Reads the sites of an [`Index`], on any number of threads.
pub struct Frontend<'a> {
    /// The index.
    pub index: &'a Index,
    /// The names that `#[query]` goes by.
    query_names: FxHashSet<String>,
    aliases: Memo<(ItemRef, Arc<[ty::Ty]>), ty::Ty>,
    types: Memo<ItemRef, Type>,
    secrets: Memo<ItemRef, Arc<SecretType>>,
    constants: Memo<ItemRef, Constant>,
    helpers: Memo<(ItemRef, Marks), Arc<Helper>>,
}

/// Whether helpers need `#[query]` and types a derive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Marks {
    /// As in `downgrade!`.
    Required,
    /// As behind a team's own function.
    Optional,
    /// As in a constant, which must also not touch any run-time value.
    Constant,
}

/// Where a name is written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    scope: ScopeId,
    /// The `impl` block or the type that `Self` refers to.
    owner: Option<ItemRef>,
}

/// Results that are worked out once. Errors are not kept, since that of a cycle depends on where it was entered.
struct Memo<K, V>(Mutex<FxHashMap<K, V>>);

thread_local! {
    /// The items that this thread is in the middle of.
    static UNDER_WAY: RefCell<Vec<ItemRef>> = const { RefCell::new(Vec::new()) };
}

impl<'a> Frontend<'a> {
    /// A front end with nothing worked out yet.
    pub fn new(index: &'a Index) -> Self {
        Frontend {
            index,
            query_names: index
                .aliases(|name| name == "query")
                .into_iter()
                .chain(["query".to_owned()])
                .collect(),
            aliases: Memo::default(),
            types: Memo::default(),
            secrets: Memo::default(),
            constants: Memo::default(),
            helpers: Memo::default(),
        }
    }

    fn place_of(&self, item: ItemRef) -> Place {
        let outlined = self.index.item(item);
        let owner = match outlined.kind {
            ItemKind::Struct | ItemKind::Enum(_) | ItemKind::Impl { .. } => Some(item),
            _ => outlined.owner.map(|owner| ItemRef { item: owner, ..item }),
        };
        Place { scope: item.scope, owner }
    }

    fn parse_item<T: syn::parse::Parse>(&self, item: ItemRef) -> Result<(T, syntax::Origin), Error> {
        syntax::parse(&self.index.scope(item.scope).file, &self.index.item(item).range)
    }

    /// What `path` means, with `Self`, aliases and `impl` blocks taken into account.
    fn resolve(&self, place: Place, path: &syn::Path, namespace: Namespace) -> Result<Def, Error> {
        let segments = syntax::segments(path);
        let found = match (segments.as_slice(), place.owner) {
            ([own], Some(owner)) if own == "Self" => {
                self.own_type(owner).map(Def::Item).ok_or(Unresolved::Missing)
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
                    format!(
                        "`{path}` has several definitions, and which one applies depends on `cfg` or a glob"
                    )
                }
            })
        })
    }

    /// The variant or the member called `name` of a type, an alias, or the type of an `impl` block.
    fn associated(&self, owner: ItemRef, name: &str) -> Result<Def, Unresolved> {
        let index = self.index;
        let own = match self.denoted(owner) {
            ty::Ty::Own(own, _) => own,
            ty::Ty::Foreign(primitive, _) => return Ok(Def::Foreign(vec![primitive, name.to_owned()])),
            _ => return Err(Unresolved::Missing),
        };
        if let ItemKind::Enum(variants) = &index.item(own).kind
            && let Some(position) = variants.iter().position(|variant| variant == name)
        {
            return Ok(Def::Variant(own, position));
        }
        let members = |is_inherent: bool| {
            let blocks = index
                .impls_named(&index.item(own).name)
                .iter()
                .filter(|block| index.item(**block).kind == ItemKind::Impl { is_inherent });
            let named = blocks.flat_map(|block| {
                index
                    .members(*block)
                    .filter(|member| index.item(*member).name == name)
                    .map(|member| (*block, member))
            });
            index.only(
                named
                    .filter(|(block, _)| self.own_type(*block) == Some(own))
                    .map(|(_, member)| Def::Item(member))
                    .collect(),
            )
        };
        members(true).or_else(|cause| if cause == Unresolved::Missing { members(false) } else { Err(cause) })
    }

    fn own_type(&self, owner: ItemRef) -> Option<ItemRef> {
        if let ty::Ty::Own(own, _) = self.denoted(owner) { Some(own) } else { None }
    }

    /// Whether `item` has the attribute, or the derive, that `anosy` exports as `name`.
    fn has_mark(&self, item: ItemRef, name: &str) -> bool {
        let is_wanted = |text: &str| {
            if name == "query" {
                self.query_names.iter().any(|alias| text.contains(alias))
            } else {
                text.contains("derive")
            }
        };
        let mut marks = self.marks(item, is_wanted);
        marks.any(|path| self.index.is_anosy_macro(item.scope, &syntax::segments(&path), name))
    }

    /// Whether `item` derives the standard trait `name`.
    fn derives(&self, item: ItemRef, name: &str) -> bool {
        self.marks(item, |text| text.contains("derive"))
            .any(|path| path.segments.last().is_some_and(|last| last.ident == name))
    }

    /// The paths of the attributes of `item` whose text `is_wanted`, with those inside a `derive`.
    fn marks(&self, item: ItemRef, is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = syn::Path> {
        let attributes =
            attributes::of_item(&self.index.scope(item.scope).file, self.index.item(item), is_wanted);
        attributes.into_iter().flat_map(|(meta, _)| match meta {
            syn::Meta::List(list) if list.path.is_ident("derive") => list
                .parse_args_with(syn::punctuated::Punctuated::<syn::Path, syn::Token![,]>::parse_terminated)
                .into_iter()
                .flatten()
                .collect(),
            other => vec![other.path().clone()],
        })
    }
}

/// Runs `work` on `item`, unless that would go round in a circle or too deep.
fn entering<T>(item: ItemRef, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    struct Leave;
    impl Drop for Leave {
        fn drop(&mut self) {
            UNDER_WAY.with_borrow_mut(Vec::pop);
        }
    }
    UNDER_WAY.with_borrow_mut(|under_way| match under_way.len() {
        _ if under_way.contains(&item) => Err(Error::unsupported("a query cannot be recursive")
            .with_help("write a `for` loop with a public bound instead")),
        limits::INLINING => Err(Error::limit("nested calls", limits::INLINING)),
        _ => {
            under_way.push(item);
            Ok(())
        }
    })?;
    let _leave = Leave;
    anosy_query::lower::with_stack(work)
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    fn get_or(&self, key: K, compute: impl FnOnce() -> Result<V, Error>) -> Result<V, Error> {
        if let Some(known) = self.lock().get(&key) {
            return Ok(known.clone());
        }
        let value = compute()?;
        Ok(self.lock().entry(key).or_insert(value).clone())
    }

    fn lock(&self) -> std::sync::MutexGuard<'_, FxHashMap<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(Mutex::default())
    }
}
