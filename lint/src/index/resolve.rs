//! Name resolution through modules, imports, globs and crates. It knows nothing of types or locals.

use ra_ap_syntax::Edition;
use rustc_hash::FxHashMap;

use super::expansions::Expansion;
use super::meanings::{Candidate, Def, Found, Meanings, Namespace, Reach};
use super::{Index, ItemRef, SITE_MACROS, ScopeId};
use crate::source::macros::is_in_prelude;
use crate::source::outline::{Import, ItemKind, Visibility};
use crate::workspace::Dependency;

/// What `use anosy::*` brings in, as far as it matters here.
const ANOSY_NAMES: [&str; 4] = ["query", "Secret", "Public", "Protected"];

/// One resolution. A lookup that is under way finds nothing, which breaks cycles of imports.
struct Resolver<'a> {
    index: &'a Index,
    looked_up: FxHashMap<(ScopeId, String, Namespace), Meanings>,
    /// Whether it looks at what macros declare. It must not while it is finding that out.
    expands: bool,
}

/// Whether a block hides a variable from outside it.
#[derive(PartialEq)]
pub(crate) enum Hiding {
    No,
    Perhaps,
    ByAnItem,
}

impl Index {
    /// What `path` means in `scope`. A leading `::` is an empty first segment.
    pub(crate) fn resolve(&self, scope: ScopeId, path: &[String], namespace: Namespace) -> Found {
        let meanings = self.resolver(namespace != Namespace::Macro).path(scope, path, namespace);
        self.one_of(&meanings, namespace)
    }

    pub(crate) fn hides(&self, block: ScopeId, variable: &str) -> Hiding {
        let meanings = self.resolver(true).declared(block, variable, Namespace::Value);
        match meanings.defs().any(|def| !matches!(def, Def::Foreign(_))) {
            true => Hiding::ByAnItem,
            false if meanings.candidates.is_empty() => Hiding::No,
            false => Hiding::Perhaps,
        }
    }

    /// Whether a macro may write an `impl` block that has all these `words`.
    pub(crate) fn may_implement(&self, words: &[&str]) -> bool {
        let mut expansions = self.invoking.iter().flat_map(|scope| self.expansions(*scope));
        expansions.any(|expansion| expansion.may_implement(words))
    }

    fn resolver(&self, expands: bool) -> Resolver<'_> {
        Resolver { index: self, looked_up: FxHashMap::default(), expands }
    }

    fn expansions(&self, scope: ScopeId) -> &[Expansion] {
        self.scope(scope).expansions.get_or_init(|| {
            let invocations = self.scope(scope).outline().invocations.iter();
            invocations
                .map(|it| self.expansion(scope, it, self.resolve(scope, &it.path, Namespace::Macro).ok()))
                .collect()
        })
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

    fn module_of(&self, scope: ScopeId) -> ScopeId {
        self.ancestors(scope).find(|scope| self.scope(*scope).is_module).unwrap_or(scope)
    }

    fn root_of(&self, scope: ScopeId) -> ScopeId {
        self.roots[self.scope(scope).krate].unwrap_or(scope)
    }

    fn reach(&self, scope: ScopeId, visibility: Visibility) -> Reach {
        let module = self.module_of(scope);
        match visibility {
            Visibility::Private => Some(module),
            Visibility::Super => Some(self.scope(module).parent.map_or(module, |it| self.module_of(it))),
            Visibility::Crate => Some(self.root_of(scope)),
            Visibility::Public => None,
        }
    }

    /// `scope` and the files that it includes, each with whether that depends on `cfg`.
    fn with_included(&self, scope: ScopeId) -> Vec<(ScopeId, bool)> {
        let (mut parts, mut next) = (vec![(scope, false)], 0);
        while let Some(&(part, is_conditional)) = parts.get(next) {
            let included = self.scope(part).children.iter().filter(|(_, inner)| self.is_included(*inner));
            parts.extend(included.filter_map(|(via, inner)| {
                let presence = self.item(ItemRef { scope: part, item: (*via)? }).presence;
                Some((*inner, is_conditional || presence.is_conditional))
            }));
            next += 1;
        }
        parts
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
    fn path(&mut self, scope: ScopeId, path: &[String], namespace: Namespace) -> Meanings {
        let index = self.index;
        let namespace_at =
            |position: usize| if position + 1 == path.len() { namespace } else { Namespace::Type };
        let module = |module: ScopeId| Meanings::of(Def::Module(module));
        let (first, consumed) = match (path.first().map(String::as_str), path.get(1)) {
            (None, _) => return Meanings::default(),
            (Some(""), Some(_)) if index.is_2015(scope) => (module(index.root_of(scope)), 1),
            (Some(""), Some(name)) => (Meanings::of(self.prelude(scope, name)), 2),
            (Some("crate"), _) => (module(index.root_of(scope)), 1),
            (Some("self"), _) => (module(index.module_of(scope)), 1),
            (Some("super"), _) => (module(index.module_of(scope)), 0),
            (Some(name), _) => (self.lexical(scope, name, namespace_at(0)), 1),
        };
        path.iter().enumerate().skip(consumed).fold(first, |owners, (position, name)| {
            owners.then(Candidate::Expanded, |owner| self.member(owner, name, namespace_at(position), scope))
        })
    }

    fn member(&mut self, of: Def, name: &str, namespace: Namespace, viewer: ScopeId) -> Meanings {
        let index = self.index;
        let def = match of {
            Def::Module(module) if name == "super" => {
                index.scope(module).parent.map(|parent| Def::Module(index.module_of(parent)))
            }
            Def::Module(module) => match index.seen_from(viewer, self.declared(module, name, namespace)) {
                // In the 2015 edition, `std` and other crates are names in the root.
                none if none.defs().count() == 0
                    && index.is_2015(viewer)
                    && module == index.root_of(viewer) =>
                {
                    Some(index.dependency(module, name))
                }
                found => return found,
            },
            Def::Item(item) => Some(match &index.item(item).kind {
                ItemKind::Enum(variants)
                    if let Some(position) = variants.iter().position(|it| it == name) =>
                {
                    Def::Variant(item, position)
                }
                _ => Def::Associated(item, name.to_owned()),
            }),
            Def::Foreign(path) => Some(Def::Foreign([path, vec![name.to_owned()]].concat())),
            Def::Variant(..) | Def::Associated(..) | Def::Parameter(..) => None,
        };
        def.map(Meanings::of).unwrap_or_default()
    }

    fn lexical(&mut self, scope: ScopeId, name: &str, namespace: Namespace) -> Meanings {
        let index = self.index;
        let mut found = Meanings::default();
        for around in index.ancestors(scope).filter(|around| !index.is_included(*around)) {
            found = found.over(|| self.declared(around, name, namespace));
            // `macro_rules!` reaches into the modules below it.
            if found.is_settled || (index.scope(around).is_module && namespace != Namespace::Macro) {
                break;
            }
        }
        let outside = || match namespace {
            Namespace::Type => Meanings::of(self.prelude(scope, name)),
            _ => Meanings::of(Def::Foreign(vec![name.to_owned()])),
        };
        if found.candidates.iter().all(|(candidate, _)| *candidate == Candidate::Unread) {
            outside()
        } else if is_in_prelude(name) {
            found.over(outside)
        } else {
            found
        }
    }

    fn prelude(&self, scope: ScopeId, name: &str) -> Def {
        let root_imports = &self.index.scope(self.index.root_of(scope)).outline().imports;
        let renamed =
            root_imports.iter().find(|import| import.is_extern_crate && import.name.as_deref() == Some(name));
        self.index.dependency(scope, renamed.map_or(name, |import| &import.path[0]))
    }

    /// What `scope` itself declares or imports under `name`. Even a private item hides what a glob brings.
    fn declared(&mut self, scope: ScopeId, name: &str, namespace: Namespace) -> Meanings {
        let key = (scope, name.to_owned(), namespace);
        if let Some(known) = self.looked_up.get(&key) {
            return known.clone();
        }
        self.looked_up.insert(key.clone(), Meanings::default());
        let parts = self.index.with_included(scope);
        let mut in_parts = |look: fn(&mut Self, ScopeId, &str, Namespace) -> Vec<Meanings>| {
            let found = parts.iter().flat_map(|&(part, is_conditional)| {
                look(self, part, name, namespace).into_iter().map(move |it| it.through(None, is_conditional))
            });
            Meanings::among(found.collect())
        };
        let found = anosy_query::deeper(|| in_parts(Self::named).over(|| in_parts(Self::through_globs)));
        self.looked_up.insert(key, found.clone());
        found
    }

    fn named(&mut self, scope: ScopeId, name: &str, namespace: Namespace) -> Vec<Meanings> {
        let (index, own) = (self.index, self.index.scope(scope));
        let mut found = Vec::new();
        for item in own.outline().names.get(name).into_iter().flatten().map(|it| ItemRef { scope, item: *it })
        {
            let (kind, presence) = (&index.item(item).kind, index.item(item).presence);
            let reach = index.reach(scope, presence.visibility).filter(|_| *kind != ItemKind::MacroRules);
            let defs = match (kind, namespace) {
                (ItemKind::Module(_), Namespace::Type) => {
                    let files = own.children.iter().filter(|(via, _)| *via == Some(item.item));
                    files.map(|(_, module)| Def::Module(*module)).collect()
                }
                (
                    ItemKind::Struct | ItemKind::Enum(_) | ItemKind::Alias | ItemKind::Trait,
                    Namespace::Type,
                )
                | (
                    ItemKind::Function | ItemKind::Const | ItemKind::Static | ItemKind::Struct,
                    Namespace::Value,
                )
                | (ItemKind::MacroRules, Namespace::Macro) => vec![Def::Item(item)],
                _ => continue,
            };
            let unread = defs.is_empty().then(|| Meanings::doubt(Candidate::Expanded));
            let meanings =
                defs.into_iter().map(Meanings::of).chain(unread.filter(|_| !presence.is_conditional));
            found.extend(meanings.map(|it| it.through(reach, presence.is_conditional)));
        }
        for import in own.outline().imports.iter().filter(|import| import.name.as_deref() == Some(name)) {
            // The import would not compile without its target, so only its own `cfg` counts.
            let target = self.import(scope, import, namespace).then(Candidate::Expanded, Meanings::of);
            let reach = index.reach(scope, import.presence.visibility);
            found.push(target.through(reach, import.presence.is_conditional));
        }
        if self.expands {
            let expanded = index.expansions(scope).iter().filter_map(|expansion| expansion.candidate(name));
            found.extend(
                expanded.chain(own.has_unread_part.then_some(Candidate::Unread)).map(Meanings::doubt),
            );
        }
        found
    }

    fn through_globs(&mut self, scope: ScopeId, name: &str, namespace: Namespace) -> Vec<Meanings> {
        let index = self.index;
        let globs = index.scope(scope).outline().imports.iter().filter(|import| import.name.is_none());
        let through = |glob: &Import| {
            let found =
                self.import(scope, glob, Namespace::Type).then(Candidate::Unread, |source| match source {
                    Def::Module(module) => index.seen_from(scope, self.declared(module, name, namespace)),
                    Def::Foreign(path) => through_foreign_glob(path, name),
                    source => Some(self.member(source, name, namespace, scope))
                        .filter(|found| found.defs().all(|def| matches!(def, Def::Variant(..))))
                        .unwrap_or_default(),
                });
            found.through(index.reach(scope, glob.presence.visibility), glob.presence.is_conditional)
        };
        globs.map(through).collect()
    }

    fn import(&mut self, scope: ScopeId, import: &Import, namespace: Namespace) -> Meanings {
        match import.path[0].as_str() {
            name if import.is_extern_crate && namespace == Namespace::Type => {
                Meanings::of(self.index.dependency(scope, name))
            }
            _ if import.is_extern_crate => Meanings::default(),
            "" | "self" | "super" | "crate" => self.path(scope, &import.path, namespace),
            _ if self.index.is_2015(scope) => {
                self.path(scope, &[&[String::new()], import.path.as_slice()].concat(), namespace)
            }
            _ => self.path(scope, &import.path, namespace),
        }
    }
}

/// What a glob of the module at `path`, in a crate that was not read, may bring in as `name`.
fn through_foreign_glob(path: Vec<String>, name: &str) -> Meanings {
    let may_have = match path[0].as_str() {
        "anosy" if ANOSY_NAMES.contains(&name) || SITE_MACROS.contains(&name) => {
            return Meanings::of(Def::Foreign([path, vec![name.to_owned()]].concat()));
        }
        "anosy" => false,
        "std" | "core" => matches!(name, "min" | "max" | "Ordering") || !name.contains(char::is_lowercase),
        _ => true,
    };
    if may_have { Meanings::doubt(Candidate::Unread) } else { Meanings::default() }
}
