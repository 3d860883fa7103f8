//! Name resolution through modules, imports, globs and crates. It knows nothing of types or locals.

use ra_ap_syntax::Edition;
use rustc_hash::FxHashMap;

use super::{Index, ItemRef, SITE_MACROS, ScopeId};
use crate::source::outline::{Import, ItemKind};
use crate::workspace::Dependency;

/// What `use anosy::*` brings in, as far as it matters here.
const ANOSY_NAMES: [&str; 4] = ["query", "Secret", "Public", "Protected"];

/// What a path means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Def {
    Module(ScopeId),
    Item(ItemRef),
    /// The variant of an enum at this position.
    Variant(ItemRef, usize),
    /// A type and a name that is associated with it.
    Associated(ItemRef, String),
    /// Something outside the workspace, by its full path. A name that nothing declares is its own path.
    Foreign(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Type,
    Value,
    Macro,
}

/// Why a path has no meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unresolved {
    Missing,
    /// It has several, presumably under different `cfg`s.
    Ambiguous,
}

type Found = Result<Def, Unresolved>;

/// One resolution. A lookup that is under way counts as missing, which breaks cycles of imports.
struct Resolver<'a> {
    index: &'a Index,
    looked_up: FxHashMap<(ScopeId, String, Namespace, ScopeId), Found>,
}

impl Index {
    /// What `path` means in `scope`. A leading `::` is an empty first segment.
    pub(crate) fn resolve(&self, scope: ScopeId, path: &[String], namespace: Namespace) -> Found {
        Resolver { index: self, looked_up: FxHashMap::default() }.path(scope, path, namespace)
    }

    /// Whether `path` is the macro `name` of the `anosy` crate. `#[macro_use]` leaves it undeclared.
    pub(crate) fn is_anosy_macro(&self, scope: ScopeId, path: &[String], name: &str) -> bool {
        match self.resolve(scope, path, Namespace::Macro) {
            Ok(Def::Foreign(full)) => {
                full.last().is_some_and(|last| last == name)
                    && (full[0] == "anosy" || (full.len() == 1 && self.package(scope).uses_anosy))
            }
            Ok(_) => false,
            Err(_) => path.last().is_some_and(|last| last == name) && self.package(scope).uses_anosy,
        }
    }

    /// One meaning for `candidates`. Items with the same text in the same scope count as one.
    pub(crate) fn only(&self, mut candidates: Vec<Def>) -> Found {
        let text = |item: &ItemRef| {
            (
                item.scope,
                &self.scope(item.scope).file.text
                    [self.item(*item).name_range.start..self.item(*item).range.end],
            )
        };
        candidates.dedup_by(|a, b| {
            a == b || matches!((&*a, &*b), (Def::Item(a), Def::Item(b)) if text(a) == text(b))
        });
        // A foreign import is not known to be in the namespace at all.
        if candidates.iter().any(|candidate| !matches!(candidate, Def::Foreign(_))) {
            candidates.retain(|candidate| !matches!(candidate, Def::Foreign(path) if path[0] == "anosy"));
        }
        match candidates.as_slice() {
            [] => Err(Unresolved::Missing),
            [only] => Ok(only.clone()),
            all if all.iter().all(|def| matches!(def, Def::Foreign(_))) => Ok(all
                .iter()
                .find(|def| matches!(def, Def::Foreign(path) if path[0] == "anosy"))
                .unwrap_or(&all[0])
                .clone()),
            _ => Err(Unresolved::Ambiguous),
        }
    }

    pub(crate) fn ancestors(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |scope| self.scope(*scope).parent)
    }

    fn module_of(&self, scope: ScopeId) -> ScopeId {
        self.ancestors(scope).find(|scope| self.scope(*scope).is_module).unwrap_or(scope)
    }

    fn root_of(&self, scope: ScopeId) -> ScopeId {
        self.roots[self.scope(scope).krate].unwrap_or(scope)
    }

    fn is_2015(&self, scope: ScopeId) -> bool {
        self.workspace.crates[self.scope(scope).krate].edition == Edition::Edition2015
    }

    fn dependency(&self, scope: ScopeId, name: &str) -> Def {
        match self.workspace.crates[self.scope(scope).krate].dependencies.get(name) {
            _ if name == "self" => Def::Module(self.root_of(scope)),
            Some(Dependency::Source(krate)) => {
                self.roots[*krate].map_or_else(|| Def::Foreign(vec![name.to_owned()]), Def::Module)
            }
            Some(Dependency::Foreign(real)) => Def::Foreign(vec![real.clone()]),
            None => Def::Foreign(vec![name.to_owned()]),
        }
    }
}

impl Resolver<'_> {
    fn path(&mut self, scope: ScopeId, path: &[String], namespace: Namespace) -> Found {
        let index = self.index;
        let namespace_at =
            |position: usize| if position + 1 == path.len() { namespace } else { Namespace::Type };
        let (first, consumed) = match (path.first().ok_or(Unresolved::Missing)?.as_str(), path.get(1)) {
            ("", Some(_)) if index.is_2015(scope) => (Def::Module(index.root_of(scope)), 1),
            ("", Some(name)) => (self.prelude(scope, name), 2),
            ("crate", _) => (Def::Module(index.root_of(scope)), 1),
            ("self", _) => (Def::Module(index.module_of(scope)), 1),
            ("super", _) => (Def::Module(index.module_of(scope)), 0),
            (name, _) => (self.lexical(scope, name, namespace_at(0))?, 1),
        };
        path.iter()
            .enumerate()
            .skip(consumed)
            .try_fold(first, |def, (position, name)| self.member(def, name, namespace_at(position), scope))
    }

    fn member(&mut self, of: Def, name: &str, namespace: Namespace, viewer: ScopeId) -> Found {
        let index = self.index;
        match of {
            Def::Module(module) if name == "super" => index
                .scope(module)
                .parent
                .map(|parent| Def::Module(index.module_of(parent)))
                .ok_or(Unresolved::Missing),
            Def::Module(module) => match self.declared(module, name, namespace, viewer) {
                // In the 2015 edition, `std` and other crates are names in the root.
                Err(Unresolved::Missing) if index.is_2015(viewer) && module == index.root_of(viewer) => {
                    Ok(index.dependency(module, name))
                }
                found => found,
            },
            Def::Item(item) => Ok(match &index.item(item).kind {
                ItemKind::Enum(variants)
                    if let Some(position) = variants.iter().position(|variant| variant == name) =>
                {
                    Def::Variant(item, position)
                }
                _ => Def::Associated(item, name.to_owned()),
            }),
            Def::Foreign(path) => Ok(Def::Foreign([path, vec![name.to_owned()]].concat())),
            Def::Variant(..) | Def::Associated(..) => Err(Unresolved::Missing),
        }
    }

    fn lexical(&mut self, scope: ScopeId, name: &str, namespace: Namespace) -> Found {
        let index = self.index;
        let mut may_be_shadowed = false;
        for around in index.ancestors(scope) {
            match self.declared(around, name, namespace, scope) {
                Err(Unresolved::Missing)
                    if !index.scope(around).is_module && namespace == Namespace::Value =>
                {
                    may_be_shadowed |= self.may_import(around, name);
                }
                Ok(_) if may_be_shadowed => return Err(Unresolved::Ambiguous),
                // `macro_rules!` reaches into the modules below it.
                Err(Unresolved::Missing)
                    if !index.scope(around).is_module || namespace == Namespace::Macro => {}
                Err(Unresolved::Missing) => break,
                found => return found,
            }
        }
        Ok(if namespace == Namespace::Type {
            self.prelude(scope, name)
        } else {
            Def::Foreign(vec![name.to_owned()])
        })
    }

    /// Whether a glob in `block` may bring in a value called `name` from a crate that was not read.
    fn may_import(&mut self, block: ScopeId, name: &str) -> bool {
        let mut globs =
            self.index.scope(block).outline().imports.iter().filter(|import| import.name.is_none());
        globs.any(|glob| match self.import(block, glob, Namespace::Type) {
            // A prelude is for traits and types.
            Ok(Def::Foreign(path)) if path[0] == "anosy" || path.iter().any(|part| part == "prelude") => {
                false
            }
            Ok(Def::Foreign(path)) if path[0] == "std" || path[0] == "core" => {
                matches!(name, "min" | "max") || !name.contains(char::is_lowercase)
            }
            found => matches!(found, Ok(Def::Foreign(_))),
        })
    }

    fn prelude(&self, scope: ScopeId, name: &str) -> Def {
        let root_imports = &self.index.scope(self.index.root_of(scope)).outline().imports;
        let renamed =
            root_imports.iter().find(|import| import.is_extern_crate && import.name.as_deref() == Some(name));
        self.index.dependency(scope, renamed.map_or(name, |import| &import.path[0]))
    }

    /// What `scope` itself declares or imports under `name`, that code in `viewer` can see.
    fn declared(&mut self, scope: ScopeId, name: &str, namespace: Namespace, viewer: ScopeId) -> Found {
        let sees_private = self.index.ancestors(viewer).any(|around| around == self.index.module_of(scope));
        let key = (scope, name.to_owned(), namespace, if sees_private { scope } else { ScopeId(usize::MAX) });
        if let Some(known) = self.looked_up.get(&key) {
            return known.clone();
        }
        self.looked_up.insert(key.clone(), Err(Unresolved::Missing));
        let found = anosy_query::deeper(|| match self.named(scope, name, namespace, sees_private, viewer) {
            Err(Unresolved::Missing) => self.through_globs(scope, name, namespace, sees_private),
            found => found,
        });
        self.looked_up.insert(key, found.clone());
        found
    }

    fn named(
        &mut self,
        scope: ScopeId,
        name: &str,
        namespace: Namespace,
        sees_private: bool,
        viewer: ScopeId,
    ) -> Found {
        let (index, own) = (self.index, self.index.scope(scope));
        let mut candidates = Vec::new();
        for item in
            own.outline().names.get(name).into_iter().flatten().map(|item| ItemRef { scope, item: *item })
        {
            let kind = &index.item(item).kind;
            match (kind, namespace) {
                _ if !sees_private && !index.item(item).is_public && *kind != ItemKind::MacroRules => {}
                (ItemKind::Module(_), Namespace::Type) => {
                    candidates.extend(
                        own.children
                            .iter()
                            .filter(|(via, _)| *via == Some(item.item))
                            .map(|(_, module)| Def::Module(*module)),
                    );
                }
                (
                    ItemKind::Struct | ItemKind::Enum(_) | ItemKind::Alias | ItemKind::Trait,
                    Namespace::Type,
                )
                | (
                    ItemKind::Function | ItemKind::Const | ItemKind::Static | ItemKind::Struct,
                    Namespace::Value,
                )
                | (ItemKind::MacroRules, Namespace::Macro) => candidates.push(Def::Item(item)),
                _ => {}
            }
        }
        let has_item = !candidates.is_empty();
        let imports = own
            .outline()
            .imports
            .iter()
            .filter(|import| import.name.as_deref() == Some(name) && (sees_private || import.is_public));
        let mut others: Vec<Found> = imports.map(|import| self.import(scope, import, namespace)).collect();
        others.retain(|found| !has_item || !matches!(found, Ok(Def::Foreign(_))));
        for (_, included) in
            own.children.iter().filter(|(via, inner)| via.is_some() && !index.scope(*inner).is_module)
        {
            others.push(self.declared(*included, name, namespace, viewer));
        }
        self.one_of(candidates, others)
    }

    fn through_globs(
        &mut self,
        scope: ScopeId,
        name: &str,
        namespace: Namespace,
        sees_private: bool,
    ) -> Found {
        let globs = self
            .index
            .scope(scope)
            .outline()
            .imports
            .iter()
            .filter(|import| import.name.is_none() && (sees_private || import.is_public));
        let found = globs.map(|glob| match self.import(scope, glob, Namespace::Type)? {
            Def::Module(module) => self.declared(module, name, namespace, scope),
            source => match self.member(source, name, namespace, scope)? {
                variant @ Def::Variant(..) => Ok(variant),
                Def::Foreign(path)
                    if path[0] == "anosy" && (ANOSY_NAMES.contains(&name) || SITE_MACROS.contains(&name)) =>
                {
                    Ok(Def::Foreign(path))
                }
                _ => Err(Unresolved::Missing),
            },
        });
        let found = found.collect();
        self.one_of(Vec::new(), found)
    }

    fn import(&mut self, scope: ScopeId, import: &Import, namespace: Namespace) -> Found {
        match import.path[0].as_str() {
            name if import.is_extern_crate && namespace == Namespace::Type => {
                Ok(self.index.dependency(scope, name))
            }
            _ if import.is_extern_crate => Err(Unresolved::Missing),
            "" | "self" | "super" | "crate" => self.path(scope, &import.path, namespace),
            _ if self.index.is_2015(scope) => {
                self.path(scope, &[&[String::new()], import.path.as_slice()].concat(), namespace)
            }
            _ => self.path(scope, &import.path, namespace),
        }
    }

    fn one_of(&self, mut candidates: Vec<Def>, others: Vec<Found>) -> Found {
        if others.contains(&Err(Unresolved::Ambiguous)) {
            return Err(Unresolved::Ambiguous);
        }
        candidates.extend(others.into_iter().flatten());
        self.index.only(candidates)
    }
}
