//! `Cargo.lock`, which tells what leads to `anosy` without any source being on disk.

use std::path::Path;

use cargo_metadata::semver::{Version, VersionReq};
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::config::read_toml;
use super::graph;

#[derive(Default, Deserialize)]
pub(super) struct Lock {
    #[serde(default, rename = "package")]
    pub(super) entries: Vec<Entry>,
    #[serde(default)]
    patch: Patches,
    /// What each entry depends on.
    #[serde(skip)]
    pub(super) edges: Vec<Vec<usize>>,
}

#[derive(Default, Deserialize)]
struct Patches {
    #[serde(default)]
    unused: Vec<Entry>,
}

#[derive(Deserialize)]
pub(super) struct Entry {
    pub(super) name: String,
    pub(super) version: Version,
    /// None for a package that is given by path.
    pub(super) source: Option<String>,
    /// Each is `name`, `name version` or `name version (source)`.
    #[serde(default)]
    dependencies: Vec<String>,
    replace: Option<String>,
}

impl Lock {
    /// A file that is missing or broken lists nothing.
    pub(super) fn read(path: &Path) -> Lock {
        let mut lock: Lock = read_toml(path).unwrap_or_default();
        let mut by_name: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (position, entry) in lock.entries.iter().enumerate() {
            by_name.entry(&entry.name).or_default().push(position);
        }
        // The source is ignored, which can only add an edge.
        let meant_by = |text: &String| {
            let mut words = text.split(' ');
            let named = words.next().and_then(|name| by_name.get(name)).into_iter().flatten().copied();
            let version = words.next().and_then(|version| Version::parse(version).ok());
            let entries = &lock.entries;
            named
                .filter(move |other| version.as_ref().is_none_or(|wanted| entries[*other].version == *wanted))
        };
        let edges_of =
            |entry: &Entry| entry.dependencies.iter().chain(&entry.replace).flat_map(meant_by).collect();
        lock.edges = lock.entries.iter().map(edges_of).collect();
        lock
    }

    /// For each entry, whether it `is_goal` or depends on one that is.
    pub(super) fn leading_to(&self, is_goal: impl Fn(&Entry) -> bool) -> Vec<bool> {
        graph::leading_to(&self.edges, |entry| is_goal(&self.entries[entry]))
    }

    /// The entry of a package that is given by path.
    pub(super) fn local(&self, name: &str) -> Option<usize> {
        self.entries.iter().position(|entry| entry.source.is_none() && entry.name == name)
    }

    /// The entries that can stand for a dependency of the entry `owner`. None do if the file is out of date.
    pub(super) fn chosen(
        &self,
        owner: usize,
        wanted: &cargo_metadata::Dependency,
        is_patched: bool,
    ) -> Vec<usize> {
        let fits = |entry: &Entry| {
            // After the `#` comes the commit.
            let source = entry.source.as_deref().and_then(|source| source.split('#').next());
            entry.name == wanted.name
                && (wanted.req == VersionReq::STAR || wanted.req.matches(&entry.version))
                && (is_patched || source == wanted.source.as_ref().map(|source| source.repr.as_str()))
        };
        self.edges[owner].iter().copied().filter(|other| fits(&self.entries[*other])).collect()
    }

    /// The entries with this name, including the patches that nothing uses.
    pub(super) fn named(&self, name: &str) -> impl Iterator<Item = &Entry> {
        self.entries.iter().chain(&self.patch.unused).filter(move |entry| entry.name == name)
    }
}
