//! The module trees of all crates. No module is left out for the sake of a `cfg`.

mod expansions;
mod meanings;
mod modules;
mod resolve;
mod strays;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use anosy_query::Location;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use meanings::{Def, Namespace, Unresolved};
pub(crate) use resolve::Hiding;
pub(crate) use strays::Stray;

use crate::source::macros::MacroText;
use crate::source::outline::{self, Item, ItemKind};
use crate::source::priors::Priors;
use crate::source::{SourceFile, Sources};
use crate::workspace::{Dependency, Package, Workspace};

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
    /// By the name of each of their functions and constants.
    traits: FxHashMap<String, Vec<ItemRef>>,
    /// `macro_rules!`, by name.
    macros: FxHashMap<String, Vec<ItemRef>>,
    /// The scopes that have a macro where an item may stand.
    invoking: Vec<ScopeId>,
    pub(crate) strays: FxHashMap<u32, Stray>,
    /// The code that could not be reached.
    pub(crate) gaps: Vec<Gap>,
    pub(crate) priors: Priors,
    /// Those with which its files were outlined.
    markers: FxHashSet<String>,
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
    /// Whether it includes a file that was not read.
    has_unread_part: bool,
    expansions: OnceLock<Vec<expansions::Expansion>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ItemRef {
    pub(crate) scope: ScopeId,
    pub(crate) item: usize,
}

/// A module or an included file that was not read.
#[derive(Clone)]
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
            let mut index = modules::read_all(workspace.clone(), sources);
            // A marker can be imported under another name, which only the outlines tell.
            if !sources.mark(index.aliases(|name| crate::source::scan::is_marker(name, &sources.markers))) {
                index.strays = strays::find(&index, sources);
                sources.forget(|file| index.file(file.id).is_none());
                return index;
            }
        }
    }

    /// The same workspace with other `texts` for some files. It is `None` unless they have the same items and scopes.
    pub(crate) fn with_texts(&self, texts: impl IntoIterator<Item = (u32, String)>) -> Option<Index> {
        let mut files = self.files.clone();
        for (id, text) in texts {
            let (file, _) = files.get_mut(&id)?;
            *file = Arc::new(file.with_text(text.into(), &self.markers)?);
        }
        let scope = |own: &Scope| Scope {
            file: files[&own.file.id].0.clone(),
            children: own.children.clone(),
            expansions: OnceLock::new(),
            ..*own
        };
        Some(Index {
            workspace: self.workspace.clone(),
            scopes: self.scopes.iter().map(scope).collect(),
            roots: self.roots.clone(),
            impls: self.impls.clone(),
            traits: self.traits.clone(),
            macros: self.macros.clone(),
            invoking: self.invoking.clone(),
            strays: self.strays.clone(),
            gaps: self.gaps.clone(),
            priors: self.priors.forked(),
            markers: self.markers.clone(),
            files,
        })
    }

    /// Whether nothing has changed between this and a later one.
    pub fn is_same_as(&self, other: &Index) -> bool {
        let causes = |index: &Index| index.gaps.iter().map(|gap| gap.cause.clone()).collect::<Vec<_>>();
        Arc::ptr_eq(&self.workspace, &other.workspace)
            && self.priors.are_current()
            && self.scopes.len() == other.scopes.len()
            && self.scopes.iter().zip(&other.scopes).all(|(a, b)| Arc::ptr_eq(&a.file, &b.file))
            && causes(self) == causes(other)
            && self.strays.len() == other.strays.len()
            && self
                .strays
                .iter()
                .all(|(id, own)| other.file(*id).is_some_and(|it| Arc::ptr_eq(it, &own.file)))
    }

    /// The file with this number.
    pub fn file(&self, id: u32) -> Option<&Arc<SourceFile>> {
        self.files.get(&id).map(|(file, _)| file).or_else(|| self.strays.get(&id).map(|stray| &stray.file))
    }

    /// The items of all files, by name.
    pub(crate) fn items_by_name(&self) -> FxHashMap<&str, Vec<(&SourceFile, &Item)>> {
        let mut files: Vec<&SourceFile> = self.files.values().map(|(file, _)| &**file).collect();
        files.sort_by_key(|file| &file.path);
        let mut items: FxHashMap<&str, Vec<_>> = FxHashMap::default();
        for (file, item) in
            files.into_iter().flat_map(|file| file.outline.items.iter().map(move |item| (file, item)))
        {
            items.entry(&item.name).or_default().push((file, item));
        }
        items
    }

    /// The file with this [identity](crate::identity_of).
    pub fn file_at(&self, identity: &Path) -> Option<&Arc<SourceFile>> {
        let mut files = self.files.values().map(|(file, _)| file).chain(self.telling_strays());
        files.find(|file| file.identity == identity)
    }

    /// The files of the selected packages, in the order of their paths.
    pub fn checked_files(&self) -> Vec<Arc<SourceFile>> {
        let mut files: Vec<_> = self
            .files
            .keys()
            .filter(|id| self.instances(**id).next().is_some())
            .filter_map(|id| self.file(*id))
            .chain(self.telling_strays())
            .cloned()
            .collect();
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files
    }

    /// Whether a file is outside all module trees.
    pub fn is_stray(&self, file: u32) -> bool {
        self.strays.contains_key(&file)
    }

    /// The files outside all module trees that may have something to report.
    fn telling_strays(&self) -> impl Iterator<Item = &Arc<SourceFile>> {
        let files = self.strays.values().map(|stray| &stray.file);
        files.filter(|file| !file.outline.mentions.is_empty() || file.fault.is_some())
    }

    /// The first selected package that a file belongs to.
    pub fn package_of(&self, file: u32) -> Option<&Package> {
        let stray = || self.strays.get(&file).map(|stray| &self.workspace.packages[stray.package]);
        self.instances(file).next().map(|scope| self.package(scope)).or_else(stray)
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

    pub(crate) fn ancestors(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |scope| self.scope(*scope).parent)
    }

    /// Whether `scope` is that of an included file, whose names are those of the scope around it.
    fn is_included(&self, scope: ScopeId) -> bool {
        self.scope(scope).outlined == 0 && !self.scope(scope).is_module
    }

    /// Whether `scope` is no block.
    fn is_in_module(&self, scope: ScopeId) -> bool {
        self.scope(scope).outlined == 0 || self.scope(scope).is_module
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

    /// All items of the crates that the one of `scope` can name, its own included.
    pub(crate) fn items_in_reach(&self, scope: ScopeId) -> impl Iterator<Item = ItemRef> {
        let mut crates = FxHashSet::default();
        let mut pending = vec![self.scope(scope).krate];
        while let Some(krate) = pending.pop() {
            if crates.insert(krate) {
                let dependencies = self.workspace.crates[krate].dependencies.values();
                pending.extend(
                    dependencies
                        .filter_map(|it| if let Dependency::Source(it) = it { Some(*it) } else { None }),
                );
            }
        }
        let scopes = self.scopes.iter().enumerate().filter(move |(_, scope)| crates.contains(&scope.krate));
        scopes.flat_map(|(id, scope)| {
            scope.outline().items.iter().map(move |item| ItemRef { scope: ScopeId(id), item: *item })
        })
    }

    /// Whether a type may derive `Secret` in code that has no outline, for all that `items` say.
    pub(crate) fn may_hide_secrets(&self, mut items: impl Iterator<Item = ItemRef>) -> bool {
        let names: FxHashSet<String> =
            self.aliases(|name| name == "Secret").into_iter().chain(["Secret".to_owned()]).collect();
        let derives = |text: &MacroText| text.words.contains("derive") && !text.words.is_disjoint(&names);
        let mut unoutlined = self.invoking.iter().flat_map(|scope| &self.scope(*scope).outline().invocations);
        !self.workspace.is_complete()
            || unoutlined.any(|it| !it.wraps_items && derives(&it.arguments))
            || self
                .strays
                .values()
                .any(|stray| !stray.is_left_out && names.iter().any(|name| stray.file.text.contains(name)))
            || items.any(|item| {
                self.scope(item.scope).file.outline.templates.get(&item.item).is_some_and(derives)
                    || (self.gaps.iter().any(|gap| gap.item == item) && self.package(item.scope).uses_anosy)
            })
    }

    /// The `impl` blocks whose type is written with this name.
    pub(crate) fn impls_named(&self, name: &str) -> &[ItemRef] {
        self.impls.get(name).map_or(&[], Vec::as_slice)
    }

    /// All `impl` blocks, in no order.
    pub(crate) fn impls(&self) -> impl Iterator<Item = ItemRef> {
        self.impls.values().flatten().copied()
    }

    /// The traits that declare a function or a constant with this name.
    pub(crate) fn traits_with(&self, name: &str) -> &[ItemRef] {
        self.traits.get(name).map_or(&[], Vec::as_slice)
    }

    /// The names in an `impl` block before its type, among which is that of its trait.
    pub(crate) fn header_names(&self, block: ItemRef) -> impl Iterator<Item = &str> {
        let outlined = self.item(block);
        let start =
            outlined.attributes.iter().map(|it| it.end).filter(|end| *end < outlined.name_range.start).max();
        let header = &self.scope(block.scope).file.text
            [start.unwrap_or(outlined.range.start)..outlined.name_range.start];
        header.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
    }

    /// The names of all type aliases and renamed imports.
    pub(crate) fn second_names(&self) -> FxHashSet<String> {
        let items = self.files.values().flat_map(|(file, _)| &file.outline.items);
        let mut names = self.aliases(|_| true);
        names.extend(
            items
                .filter(|item| item.kind == ItemKind::Alias && item.owner.is_none())
                .map(|item| item.name.clone()),
        );
        names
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
                Item { kind: ItemKind::MacroRules, name, .. } => {
                    self.macros.entry(name.clone()).or_default().push(ItemRef { scope: id, item: *item });
                }
                Item { kind: ItemKind::Function | ItemKind::Const, name, owner: Some(owner), .. }
                    if items[*owner].kind == ItemKind::Trait =>
                {
                    self.traits.entry(name.clone()).or_default().push(ItemRef { scope: id, item: *owner });
                }
                _ => {}
            }
        }
        self.invoking.extend((!scope.outline().invocations.is_empty()).then_some(id));
        self.scopes.push(scope);
        id
    }
}

impl Scope {
    fn new(
        krate: usize,
        file: Arc<SourceFile>,
        outlined: usize,
        parent: Option<ScopeId>,
        is_module: bool,
    ) -> Scope {
        let (children, expansions) = (Vec::new(), OnceLock::new());
        Scope { krate, file, outlined, parent, is_module, children, has_unread_part: false, expansions }
    }

    fn outline(&self) -> &outline::Scope {
        &self.file.outline.scopes[self.outlined]
    }
}
