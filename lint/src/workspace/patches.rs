//! The `[patch]` tables of the root manifest and of cargo's configuration.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::config::{Config, read_toml};
use super::lock::{Entry, Lock};

pub(super) struct Patch {
    pub(super) name: String,
    /// Its manifest, if it is given by path.
    pub(super) manifest: Option<PathBuf>,
    git: Option<String>,
}

pub(super) fn all(root: &Path, config: &Config) -> Vec<Patch> {
    let manifest: Table = read_toml(&root.join("Cargo.toml")).unwrap_or_default();
    let tables = manifest.get("patch").map(|table| (table, root)).into_iter().chain(config.all(&["patch"]));
    let mut patches = Vec::new();
    for (sources, base) in tables {
        let sources = sources.as_table().into_iter().flat_map(Table::values);
        for (key, patch) in sources.filter_map(Value::as_table).flatten() {
            let text = |field: &str| patch.get(field).and_then(Value::as_str);
            patches.push(Patch {
                name: text("package").unwrap_or(key).to_owned(),
                manifest: text("path").map(|path| base.join(path).join("Cargo.toml")),
                git: text("git").map(str::to_owned),
            });
        }
    }
    patches
}

impl Patch {
    /// Whether it may bring in `anosy` although `lock` does not say so, being older than the patch or an edit to it.
    pub(super) fn may_be_news_to(&self, lock: &Lock) -> bool {
        let is_this = |entry: &Entry| match (&entry.source, &self.git) {
            (Some(source), Some(url)) => source.starts_with(&format!("git+{url}")),
            (source, _) => source.is_none() == self.manifest.is_some(),
        };
        let text = self.manifest.as_ref().and_then(|manifest| std::fs::read_to_string(manifest).ok());
        !lock.named(&self.name).any(is_this) || text.is_some_and(|text| text.contains("anosy"))
    }
}
