//! The state that reading sites shares.

use std::cell::RefCell;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use anosy_query::infer::Helper;
use anosy_query::{Error, Origin, Type, limits};
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::known::Constant;
use super::data::secret::SecretType;
use super::data::ty::Ty;
use crate::index::{Index, ItemRef};
use crate::source::syntax;

/// Reads the sites of an [`Index`], on any number of threads.
pub struct Frontend<'a> {
    /// The index.
    pub index: &'a Index,
    /// The names that `#[query]` goes by.
    pub(crate) query_names: FxHashSet<String>,
    /// The `impl` blocks whose type is written as an alias.
    pub(crate) aliased_impls: OnceLock<Vec<ItemRef>>,
    /// The types that derive `Secret` in reach of each crate, if they are all known.
    pub(crate) derived: Memo<usize, Option<Arc<[ItemRef]>>>,
    pub(crate) aliases: Memo<(ItemRef, Arc<[Ty]>), Ty>,
    pub(crate) types: Memo<(ItemRef, Arc<[Ty]>), Type>,
    /// What all instances of a type share.
    pub(crate) origins: Memo<ItemRef, Origin>,
    /// The functions of each name in all `impl`s of traits.
    pub(crate) overloads: Memo<String, Arc<[ItemRef]>>,
    pub(crate) secrets: Memo<ItemRef, Arc<SecretType>>,
    pub(crate) constants: Memo<ItemRef, Constant>,
    pub(crate) helpers: Memo<(ItemRef, Marks), Arc<Helper>>,
}

/// Whether helpers need `#[query]` and types a derive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Marks {
    /// As in `downgrade!`.
    Required,
    /// As behind a team's own function.
    Optional,
    /// As in a constant, which must also not touch any run-time value.
    Constant,
}

/// Results that are worked out once. Errors are not kept, since that of a cycle depends on where it was entered.
pub(crate) struct Memo<K, V>(Mutex<FxHashMap<K, V>>);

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
            aliased_impls: OnceLock::new(),
            derived: Memo::default(),
            aliases: Memo::default(),
            types: Memo::default(),
            origins: Memo::default(),
            overloads: Memo::default(),
            secrets: Memo::default(),
            constants: Memo::default(),
            helpers: Memo::default(),
        }
    }

    pub(crate) fn parse_item<T: syn::parse::Parse>(
        &self,
        item: ItemRef,
    ) -> Result<(T, syntax::Origin), Error> {
        syntax::parse(&self.index.scope(item.scope).file, &self.index.item(item).range)
    }
}

/// Runs `work` on `item`, unless that would go round in a circle or too deep.
pub(crate) fn entering<T>(item: ItemRef, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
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
    pub(crate) fn get_or(&self, key: K, compute: impl FnOnce() -> Result<V, Error>) -> Result<V, Error> {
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
