//! Following `mod` and `include!` to files, by rustc's rules.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Gap, Index, ItemRef, Scope, ScopeId};
use crate::source::outline::ItemKind;
use crate::source::{Sources, attributes};
use crate::workspace::Workspace;

/// How often one crate may have the same file as a module. A few `#[path]`s could make it millions.
const MOST_COPIES: usize = 64;

/// A file that is yet to be read.
struct Pending {
    krate: usize,
    path: PathBuf,
    /// The item that asks for it; none for a crate root.
    from: Option<ItemRef>,
    /// Where its own modules are looked for.
    directory: PathBuf,
}

struct Reader<'a> {
    index: Index,
    sources: &'a Sources,
    pending: Vec<Pending>,
    copies: FxHashMap<(usize, u32), usize>,
}

pub(super) fn read_all(workspace: Arc<Workspace>, sources: &Sources) -> Index {
    let crates = &workspace.crates;
    let roots = crates.iter().enumerate().map(|(krate, own)| Pending {
        krate,
        path: own.root.clone(),
        from: None,
        directory: parent(&own.root),
    });
    let index = Index {
        workspace: workspace.clone(),
        scopes: Vec::new(),
        roots: vec![None; crates.len()],
        files: FxHashMap::default(),
        impls: FxHashMap::default(),
        traits: FxHashMap::default(),
        macros: FxHashMap::default(),
        invoking: Vec::new(),
        strays: FxHashMap::default(),
        gaps: Vec::new(),
        priors: sources.priors.next(),
        markers: sources.markers.clone(),
    };
    let mut reader = Reader { index, sources, pending: roots.collect(), copies: FxHashMap::default() };
    while !reader.pending.is_empty() {
        let wave = std::mem::take(&mut reader.pending);
        let files: Vec<_> = wave
            .par_iter()
            .map(|pending| sources.load(&pending.path, crates[pending.krate].edition))
            .collect();
        for (pending, file) in wave.into_iter().zip(files) {
            if let (Err(cause), Some(item)) = (reader.enter_file(&pending, file), pending.from) {
                reader.gap(
                    item,
                    format!("`{}` cannot be read: {cause}", workspace.relative(&pending.path)),
                    false,
                );
            }
        }
    }
    reader.index
}

impl Reader<'_> {
    fn enter_file(&mut self, pending: &Pending, file: Arc<crate::SourceFile>) -> Result<(), String> {
        let parent = pending.from.map(|item| item.scope);
        let copies = self.copies.entry((pending.krate, file.id)).or_default();
        *copies += 1;
        // A crate's root has no `mod` to report at, so it stays, empty.
        if let Some(fault) = file.fault.clone().filter(|_| parent.is_some()) {
            return Err(fault);
        } else if std::iter::successors(parent, |scope| self.index.scope(*scope).parent)
            .any(|scope| self.index.scope(scope).file.id == file.id)
        {
            return Err("it includes itself".to_owned());
        } else if *copies > MOST_COPIES {
            return Err(format!("it goes past the limit of {MOST_COPIES} copies in one crate"));
        }
        let is_module =
            pending.from.is_none_or(|item| !matches!(self.index.item(item).kind, ItemKind::Include(_)));
        let scope = Scope::new(pending.krate, file, 0, parent, is_module);
        let id = self.index.add_scope(scope, pending.from.map(|item| item.item));
        self.index.roots[pending.krate].get_or_insert(id);
        // Outside inline modules, `#[path]` starts from the file's own directory.
        let mut open = vec![(id, pending.directory.clone(), self::parent(&pending.path))];
        while let Some((scope, directory, path_base)) = open.pop() {
            open.extend(self.enter_scope(scope, &directory, &path_base, &pending.path));
        }
        Ok(())
    }

    /// Queues the files that `scope` names, and returns the scopes inside it with their directories.
    fn enter_scope(
        &mut self,
        scope: ScopeId,
        directory: &Path,
        path_base: &Path,
        own_path: &Path,
    ) -> Vec<(ScopeId, PathBuf, PathBuf)> {
        let (file, krate, outlined) = (
            self.index.scope(scope).file.clone(),
            self.index.scope(scope).krate,
            self.index.scope(scope).outlined,
        );
        let inner = |outlined: usize, is_module: bool| {
            Scope::new(krate, file.clone(), outlined, Some(scope), is_module)
        };
        let own = &file.outline.scopes[outlined];
        let mut inside: Vec<_> = own
            .blocks
            .iter()
            .map(|block| {
                (self.index.add_scope(inner(*block, false), None), directory.to_owned(), path_base.to_owned())
            })
            .collect();
        for (position, item) in own.items.iter().map(|position| (*position, &file.outline.items[*position])) {
            let from = ItemRef { scope, item: position };
            let at = |path: PathBuf, directory: PathBuf| Pending { krate, path, from: Some(from), directory };
            match &item.kind {
                ItemKind::Module(Some(body)) => {
                    let written = attributes::module_paths(&file, item).into_iter().next();
                    let nested =
                        written.map_or_else(|| directory.join(&item.name), |(path, _)| path_base.join(path));
                    inside.push((
                        self.index.add_scope(inner(*body, true), Some(position)),
                        nested.clone(),
                        nested,
                    ));
                }
                ItemKind::Module(None) => {
                    let written = attributes::module_paths(&file, item);
                    let is_replaced = written.iter().any(|(_, is_conditional)| !is_conditional);
                    let usual = [
                        directory.join(format!("{}.rs", item.name)),
                        directory.join(&item.name).join("mod.rs"),
                    ];
                    let mut wanted: Vec<Pending> = written
                        .iter()
                        .map(|(path, _)| path_base.join(path))
                        .map(|path| at(path.clone(), parent(&path)))
                        .collect();
                    let found = usual.iter().filter(|path| !is_replaced && self.sources.exists(path));
                    wanted.extend(found.map(|path| at(path.clone(), directory.join(&item.name))));
                    let is_gated =
                        item.attributes.iter().any(|attribute| file.text[attribute.clone()].contains("cfg"));
                    let relative = |path: &Path| self.index.workspace.relative(path);
                    let missing: Vec<String> = match wanted.as_slice() {
                        [] => vec![format!(
                            "neither `{}` nor `{}` exists",
                            relative(&usual[0]),
                            relative(&usual[1])
                        )],
                        _ => wanted
                            .extract_if(.., |file| !self.sources.exists(&file.path))
                            .map(|file| format!("`{}` does not exist", relative(&file.path)))
                            .collect(),
                    };
                    missing.into_iter().for_each(|cause| self.gap(from, cause, is_gated));
                    self.pending.extend(wanted);
                }
                ItemKind::Include(Some(path)) => {
                    let path = parent(own_path).join(path);
                    self.pending.push(at(path.clone(), parent(&path)));
                }
                ItemKind::Include(None) => {
                    self.gap(from, "its path is known only when the crate is built".to_owned(), true)
                }
                _ => {}
            }
        }
        inside
    }

    fn gap(&mut self, item: ItemRef, cause: String, is_ordinary: bool) {
        self.index.scopes[item.scope.0].has_unread_part |=
            matches!(self.index.item(item).kind, ItemKind::Include(_));
        self.index.gaps.push(Gap { item, cause, is_ordinary });
    }
}

fn parent(path: &Path) -> PathBuf {
    path.parent().unwrap_or(path).to_owned()
}
