//! The Rust files under a workspace that no crate's module tree reaches.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ra_ap_syntax::Edition;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Index;
use crate::source::{SourceFile, Sources};

/// A file that marks a directory of build output, or of vendored crates.
const NOT_OURS: [&str; 2] = ["CACHEDIR.TAG", ".cargo-checksum.json"];

/// A file that a macro may make a module of, or that is in a crate which the workspace leaves out.
#[derive(Clone)]
pub(crate) struct Stray {
    pub(crate) file: Arc<SourceFile>,
    /// The member that it is under, or else the first.
    pub(crate) package: usize,
    pub(crate) is_left_out: bool,
}

pub(super) fn find(index: &Index, sources: &Sources) -> FxHashMap<u32, Stray> {
    let workspace = &index.workspace;
    let members = workspace.packages.iter().enumerate().filter(|(_, package)| package.is_member);
    let directories: FxHashMap<&Path, usize> =
        members.filter_map(|(position, package)| Some((package.manifest.parent()?, position))).collect();
    let is_selected = |package: &usize| workspace.packages[*package].is_selected;
    let mut pending: Vec<(PathBuf, usize, bool)> = directories
        .iter()
        .filter(|(_, package)| is_selected(package))
        .map(|(directory, package)| (directory.to_path_buf(), *package, false))
        .collect();
    if workspace.covers_left_out
        && !directories.contains_key(&*workspace.root)
        && directories.values().all(is_selected)
    {
        pending.extend(directories.values().min().map(|first| (workspace.root.clone(), *first, true)));
    }
    let checked = |id: &u32| index.instances(*id).next().is_some();
    let reached: FxHashSet<&Path> =
        index.files.iter().filter(|(id, _)| checked(id)).map(|(_, (file, _))| &*file.path).collect();
    let mut found = Vec::new();
    while let Some((directory, package, is_left_out)) = pending.pop() {
        for entry in std::fs::read_dir(&directory).into_iter().flatten().flatten() {
            let (path, name) = (entry.path(), entry.file_name());
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                let is_stray = path.extension().is_some_and(|it| it == "rs") && !reached.contains(&*path);
                found.extend(is_stray.then_some((path, package, is_left_out)));
            } else if !name.as_encoded_bytes().starts_with(b".")
                && name != "node_modules"
                && !directories.contains_key(&*path)
                && Some(&*path) != workspace.cache_directory.parent()
                && !NOT_OURS.iter().any(|mark| path.join(mark).exists())
            {
                let is_left_out = is_left_out || path.join("Cargo.toml").exists();
                pending.extend((workspace.covers_left_out || !is_left_out).then_some((
                    path,
                    package,
                    is_left_out,
                )));
            }
        }
    }
    let load = |(path, package, is_left_out): (PathBuf, usize, bool)| {
        let own = workspace.crates.iter().find(|krate| krate.package == package);
        let file = sources.load(&path, own.map_or(Edition::LATEST, |krate| krate.edition));
        (!checked(&file.id)).then(|| (file.id, Stray { file, package, is_left_out }))
    };
    found.into_par_iter().filter_map(load).collect()
}
