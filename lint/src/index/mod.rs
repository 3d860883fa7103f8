//! The module trees of all crates. No module is left out for the sake of a `cfg`.

mod modules;
mod resolve;

use std::path::Path;
use std::sync::Arc;

use anosy_query::Location;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use resolve::{Def, Namespace, Unresolved};

use crate::source::outline::{self, Item, ItemKind};
use crate::source::{SourceFile, Sources};
use crate::workspace::{Package, Workspace};

/// The macros that are sites.
pub(crate) const SITE_MACROS: [&str; 4] =
    ["downgrade", "downgrade_async", "downgrade_all", "downgrade_all_async"];

/// The functions that may release a secret, besides all that start with `declassify`.
const RELEASES: [&str; 4] = ["expose_secret", "expose_secret_mut", "renew", "forget"];

/// The runtime's other functions whose calls are looked at.
const USES: [&str; 3] = ["protect", "coarse", "coarse_all"];

/// A workspace's files and scopes at one moment.
pub struct Index {
    /// The workspace.
    pub workspace: Arc<Workspace>,
    pub(crate) scopes: Vec<Scope>,
    /// The root scope of each crate.
    roots: Vec<Option<ScopeId>>,
    files: FxHashMap<u32, (Arc<SourceFile>, Vec<ScopeId>)>,
    /// `impl` blocks, by the name of their type.
    impls: FxHashMap<String, Vec<ItemRef>>,
    /// By the name of each of their functions.
    traits: FxHashMap<String, Vec<ItemRef>>,
    /// The code that could not be reached.
    pub(crate) gaps: Vec<Gap>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ScopeId(usize);

/// A scope of a file, in one crate. A file that is part of two crates has two of each.
pub(crate) struct Scope {
    pub(crate) krate: usize,
    pub(crate) file: Arc<SourceFile>,
    /// Its position in the file's outline.
    outlined: usize,
    parent: Option<ScopeId>,
    /// Whether it is a module, as opposed to a block or an included file, which see the names around them.
    is_module: bool,
    /// The scopes inside it, each with the item that leads there.
    children: Vec<(Option<usize>, ScopeId)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ItemRef {
    pub(crate) scope: ScopeId,
    pub(crate) item: usize,
}

/// A module or an included file that was not read.
pub(crate) struct Gap {
    pub(crate) item: ItemRef,
    pub(crate) cause: String,
    /// Whether a sound crate can have it: a module under a `cfg`, or generated code.
    pub(crate) is_ordinary: bool,
}

impl Index {
    /// Reads whatever has changed since `sources` was last used.
    pub fn build(workspace: Arc<Workspace>, sources: &mut Sources) -> Index {
        let settings = workspace.packages.iter().flat_map(|package| {
            package.settings.declassifiers.iter().chain(&package.settings.downgrade_functions)
        });
        let configured = settings.filter_map(|path| path.rsplit("::").next());
        sources
            .mark(SITE_MACROS.into_iter().chain(RELEASES).chain(USES).chain(configured).map(str::to_owned));
        loop {
            let index = modules::read_all(workspace.clone(), sources);
            // A marker can be imported under another name, which only the outlines tell.
            if !sources.mark(index.aliases(|name| crate::source::scan::is_marker(name, &sources.markers))) {
                sources.forget(|file| !index.files.contains_key(&file.id));
                return index;
            }
        }
    }

    /// Whether nothing has changed between this and `other`.
    pub fn is_same_as(&self, other: &Index) -> bool {
        let causes = |index: &Index| index.gaps.iter().map(|gap| gap.cause.clone()).collect::<Vec<_>>();
        Arc::ptr_eq(&self.workspace, &other.workspace)
            && self.scopes.len() == other.scopes.len()
            && self.scopes.iter().zip(&other.scopes).all(|(a, b)| Arc::ptr_eq(&a.file, &b.file))
            && causes(self) == causes(other)
    }

    /// The file with this number.
    pub fn file(&self, id: u32) -> Option<&Arc<SourceFile>> {
        self.files.get(&id).map(|(file, _)| file)
    }

    /// The file with this [identity](crate::identity_of).
    pub fn file_at(&self, identity: &Path) -> Option<&Arc<SourceFile>> {
        self.files.values().map(|(file, _)| file).find(|file| file.identity == identity)
    }

    /// The files of the selected packages, in the order of their paths.
    pub fn checked_files(&self) -> Vec<Arc<SourceFile>> {
        let mut files: Vec<_> = self
            .files
            .keys()
            .filter(|id| self.instances(**id).next().is_some())
            .filter_map(|id| self.file(*id).cloned())
            .collect();
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files
    }

    /// The first selected package that a file belongs to.
    pub fn package_of(&self, file: u32) -> Option<&Package> {
        self.instances(file).next().map(|scope| self.package(scope))
    }

    /// `path:line:column`.
    pub fn describe(&self, location: Location) -> String {
        self.file(location.file).map_or_else(String::new, |file| {
            let (line, column) = file.position(location.start);
            format!("{}:{line}:{column}", self.workspace.relative(&file.path))
        })
    }

    /// Where the type or the function is declared that `name` means at `offset` of a file.
    pub(crate) fn declaration_of(&self, file: u32, offset: usize, name: &str) -> Option<Location> {
        let scope = self.scope_at(self.instances(file).next()?, offset);
        let mut meanings = [Namespace::Type, Namespace::Value]
            .into_iter()
            .flat_map(|namespace| self.resolve(scope, &[name.to_owned()], namespace));
        meanings.find_map(|def| if let Def::Item(item) = def { Some(self.name_location(item)) } else { None })
    }

    /// The file's own scope in each selected crate that it is a part of.
    pub(crate) fn instances(&self, file: u32) -> impl Iterator<Item = ScopeId> {
        self.files
            .get(&file)
            .into_iter()
            .flat_map(|(_, scopes)| scopes)
            .copied()
            .filter(|scope| self.package(*scope).is_selected)
    }

    pub(crate) fn scope(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0]
    }

    pub(crate) fn package(&self, scope: ScopeId) -> &Package {
        &self.workspace.packages[self.workspace.crates[self.scope(scope).krate].package]
    }

    pub(crate) fn item(&self, item: ItemRef) -> &Item {
        &self.scope(item.scope).file.outline.items[item.item]
    }

    pub(crate) fn name_location(&self, item: ItemRef) -> Location {
        self.scope(item.scope).file.at(&self.item(item).name_range)
    }

    /// The innermost scope around `offset`, starting from one that is around it.
    pub(crate) fn scope_at(&self, mut scope: ScopeId, offset: usize) -> ScopeId {
        let is_around = |inner: &ScopeId| {
            self.scope(*inner).outlined != 0 && self.scope(*inner).outline().range.contains(&offset)
        };
        while let Some(inner) = self.scope(scope).children.iter().map(|(_, inner)| *inner).find(is_around) {
            scope = inner;
        }
        scope
    }

    /// An item of the file whose own scope is `instance`.
    pub(crate) fn item_in(&self, instance: ScopeId, item: usize) -> ItemRef {
        ItemRef {
            scope: self.scope_at(instance, self.scope(instance).file.outline.items[item].range.start),
            item,
        }
    }

    /// The `impl` blocks whose type is written with this name.
    pub(crate) fn impls_named(&self, name: &str) -> &[ItemRef] {
        self.impls.get(name).map_or(&[], Vec::as_slice)
    }

    /// All `impl` blocks, in no order.
    pub(crate) fn impls(&self) -> impl Iterator<Item = ItemRef> {
        self.impls.values().flatten().copied()
    }

    /// The traits that declare a function with this name.
    pub(crate) fn traits_with(&self, name: &str) -> &[ItemRef] {
        self.traits.get(name).map_or(&[], Vec::as_slice)
    }

    /// The members of an `impl` block.
    pub(crate) fn members(&self, block: ItemRef) -> impl Iterator<Item = ItemRef> {
        let items = &self.scope(block.scope).file.outline.items;
        let inside = (block.item + 1..items.len())
            .take_while(move |item| items[*item].range.start < items[block.item].range.end);
        inside
            .filter(move |item| items[*item].owner == Some(block.item))
            .map(move |item| ItemRef { item, ..block })
    }

    /// All that a name which `is_wanted` is renamed to anywhere, directly or not.
    pub(crate) fn aliases(&self, is_wanted: impl Fn(&str) -> bool) -> FxHashSet<String> {
        let mut names = FxHashSet::default();
        let imports =
            self.files.values().flat_map(|(file, _)| &file.outline.scopes).flat_map(|scope| &scope.imports);
        let mut renames: Vec<_> = imports
            .filter_map(|import| import.path.last().zip(import.name.as_ref()))
            .filter(|(old, new)| old != new && *new != "_")
            .collect();
        while let Some(position) = renames.iter().position(|(old, _)| is_wanted(old) || names.contains(*old))
        {
            names.insert(renames.swap_remove(position).1.clone());
        }
        names
    }

    fn add_scope(&mut self, scope: Scope, via: Option<usize>) -> ScopeId {
        let id = ScopeId(self.scopes.len());
        scope.parent.into_iter().for_each(|parent| self.scopes[parent.0].children.push((via, id)));
        if scope.outlined == 0 {
            self.files.entry(scope.file.id).or_insert_with(|| (scope.file.clone(), Vec::new())).1.push(id);
        }
        for item in &scope.outline().items {
            let items = &scope.file.outline.items;
            match &items[*item] {
                Item { kind: ItemKind::Impl { .. }, name, .. } => {
                    self.impls.entry(name.clone()).or_default().push(ItemRef { scope: id, item: *item });
                }
                Item { kind: ItemKind::Function, name, owner: Some(owner), .. }
                    if items[*owner].kind == ItemKind::Trait =>
                {
                    self.traits.entry(name.clone()).or_default().push(ItemRef { scope: id, item: *owner });
                }
                _ => {}
            }
        }
        self.scopes.push(scope);
        id
    }
}

impl Scope {
    fn outline(&self) -> &outline::Scope {
        &self.file.outline.scopes[self.outlined]
    }
}
