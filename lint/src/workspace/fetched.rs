//! Dependencies from git, a registry or a `[patch]`. Only those that lead to `anosy` are read.
//!
//! Cargo is slow to say where they are, and fails unless all are on disk. So it is asked only if
//! `Cargo.lock` cannot rule them out.

use std::path::{Path, PathBuf};

use cargo_metadata::{Metadata, PackageId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::config::Config;
use super::lock::Lock;
use super::packages::{Found, Unread};
use super::patches::{self, Patch};
use super::{cargo, graph};

/// `anosy` depends on these crates of crates.io, so they cannot depend on it.
const BELOW_ANOSY: [&str; 6] = ["chrono", "secrecy", "serde", "serde_json", "time", "tokio"];

/// A dependency that may lead to `anosy`.
struct Lead {
    user: usize,
    dependency: cargo_metadata::Dependency,
    /// Its entries in `Cargo.lock`, if it has any.
    entries: Vec<usize>,
}

/// Adds them to `found`, and notes those that are missing. Returns the paths at which a change could alter that.
pub(super) fn follow(found: &mut Vec<Found>, root: &Path, manifest: Option<&Path>) -> Vec<PathBuf> {
    if found.iter().flat_map(Found::dependencies).all(|dependency| dependency.path.is_some()) {
        return Vec::new();
    }
    let (lock_path, config) = (root.join("Cargo.lock"), Config::of(&cargo::project_directory(manifest)));
    let (lock, patches) = (Lock::read(&lock_path), patches::all(root, &config));
    let mut inputs: Vec<PathBuf> = patches.iter().filter_map(|patch| patch.manifest.clone()).collect();
    inputs.push(lock_path);

    let news: Vec<&Patch> = patches.iter().filter(|patch| patch.may_be_news_to(&lock)).collect();
    let is_wanted =
        lock.leading_to(|entry| entry.name == "anosy" || news.iter().any(|patch| patch.name == entry.name));
    let leads = leads(found, &lock, &patches, &is_wanted);
    if leads.is_empty() {
        return inputs;
    }
    // Without the file, cargo would refuse, since it may not write one.
    let (metadata, fault) = match lock.entries.is_empty() {
        true => (None, Some(String::new())),
        false => cargo::resolved(manifest),
    };
    metadata.iter().for_each(|metadata| add(found, metadata));
    let Some(fault) = fault else { return inputs };

    let packages = metadata.iter().flat_map(|metadata| &metadata.packages);
    let on_disk: FxHashSet<_> = packages.map(|package| (package.name.as_str(), &package.version)).collect();
    let is_missing = graph::leading_to(&lock.edges, |position| {
        let entry = &lock.entries[position];
        is_wanted[position] && entry.name != "anosy" && !on_disk.contains(&(&entry.name, &entry.version))
    });
    let reaches_anosy = lock.leading_to(|entry| entry.name == "anosy");
    for Lead { user, dependency, entries } in leads {
        found[user].reaches_anosy |= entries.iter().any(|entry| reaches_anosy[*entry]);
        let cause = if entries.is_empty() {
            "`Cargo.lock` is missing or out of date, so what depends on `anosy` is not known".to_owned()
        } else if entries.iter().any(|entry| is_missing[*entry]) {
            format!("it may use `anosy`, and cargo cannot load it from disk ({fault})")
        } else {
            continue;
        };
        found[user].unread.push(Unread::new(&dependency, format!("{cause}; run `cargo fetch`")));
    }
    inputs.extend(download_folders(&config));
    inputs
}

fn leads(found: &[Found], lock: &Lock, patches: &[Patch], is_wanted: &[bool]) -> Vec<Lead> {
    let mut leads = Vec::new();
    for (user, own) in found.iter().enumerate() {
        let owner = lock.local(&own.package.name);
        for dependency in own.dependencies().filter(|dependency| dependency.path.is_none()) {
            let is_patched = patches.iter().any(|patch| patch.name == dependency.name);
            let entries = owner.map(|owner| lock.chosen(owner, dependency, is_patched)).unwrap_or_default();
            let is_ruled_out = if entries.is_empty() {
                let is_public = dependency.source.as_ref().is_some_and(|source| source.is_crates_io());
                // Outside the workspace, an optional dependency is locked only if it is turned on.
                (dependency.optional && !own.is_member && owner.is_some())
                    || (is_public && !is_patched && BELOW_ANOSY.contains(&dependency.name.as_str()))
            } else {
                !entries.iter().any(|entry| is_wanted[*entry])
            };
            if !is_ruled_out {
                leads.push(Lead { user, dependency: dependency.clone(), entries });
            }
        }
    }
    leads
}

/// Adds the packages of `metadata` that lead to `anosy`, and links their users to them.
fn add(found: &mut Vec<Found>, metadata: &Metadata) {
    let packages: FxHashMap<&PackageId, _> =
        metadata.packages.iter().map(|package| (&package.id, package)).collect();
    let nodes = metadata.resolve.iter().flat_map(|resolve| &resolve.nodes);
    let nodes: Vec<_> = nodes.filter_map(|node| Some((node, *packages.get(&node.id)?))).collect();
    let numbers: FxHashMap<&PackageId, usize> = nodes.iter().map(|(node, _)| &node.id).zip(0..).collect();
    let used_by = |user: usize| {
        nodes[user].0.deps.iter().filter_map(|used| Some((&used.name, *numbers.get(&used.pkg)?)))
    };
    let edges: Vec<Vec<usize>> =
        (0..nodes.len()).map(|user| used_by(user).map(|(_, used)| used).collect()).collect();
    let is_anosy = |node: usize| nodes[node].1.name == "anosy";
    let is_wanted = graph::leading_to(&edges, is_anosy);

    let mut positions = vec![None; nodes.len()];
    for node in (0..nodes.len()).filter(|node| is_wanted[*node] && !is_anosy(*node)) {
        let package = nodes[node].1;
        let known = found.iter().position(|known| known.package.manifest_path == package.manifest_path);
        positions[node] = known.or(Some(found.len()));
        found.extend(known.is_none().then(|| Found::new(package.clone(), false)));
    }
    for (node, user) in positions.iter().enumerate().filter_map(|(node, user)| Some((node, (*user)?))) {
        let user = &mut found[user];
        user.reaches_anosy = true;
        for (name, used) in used_by(node).filter_map(|(name, used)| Some((name.clone(), positions[used]?))) {
            // Any choice between them could be the wrong one.
            if used_by(node).filter(|(other, _)| **other == name).count() > 1 {
                let cause =
                    "that name stands for several packages, depending on the target; rename one of them";
                user.unread.push(Unread { cause: cause.to_owned(), name });
            } else {
                user.links.push((name, used));
            }
        }
    }
}

/// The folders that gain an entry when cargo fetches or vendors something.
fn download_folders(config: &Config) -> Vec<PathBuf> {
    let caches = cargo::home()
        .into_iter()
        .flat_map(|home| ["git/checkouts", "registry/cache"].map(|cache| home.join(cache)));
    let mut folders = Vec::new();
    for cache in caches {
        folders.extend(cache.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()));
        folders.push(cache);
    }
    for (sources, base) in config.all(&["source"]) {
        let sources = sources.as_table().into_iter().flat_map(toml::Table::values);
        folders.extend(sources.filter_map(|source| Some(base.join(source.get("directory")?.as_str()?))));
    }
    folders
}
