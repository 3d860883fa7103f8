//! The state of the files that decide what cargo says of a workspace, to tell when to ask it again.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Where cargo finds targets that no manifest lists.
const TARGET_FILES: [&str; 3] = ["src/lib.rs", "src/main.rs", "build.rs"];
const TARGET_FOLDERS: [&str; 4] = ["src/bin", "tests", "examples", "benches"];

#[derive(Default)]
pub(super) struct Inputs {
    stamps: BTreeMap<PathBuf, Option<(SystemTime, u64)>>,
    /// The roots of such targets, by the directory of their package.
    targets: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
}

impl Inputs {
    /// The same files as they are now.
    pub(super) fn renewed(self) -> Inputs {
        let mut renewed = Inputs::default();
        self.stamps.into_keys().for_each(|path| renewed.add_file(path));
        self.targets.into_keys().for_each(|package| renewed.add_package(package));
        renewed
    }

    /// The earlier state of a file is kept, so that a change while cargo runs is not missed.
    pub(super) fn add_file(&mut self, path: PathBuf) {
        self.stamps.entry(path).or_insert_with_key(|path| stamp_of(path));
    }

    pub(super) fn add_package(&mut self, directory: PathBuf) {
        self.targets.entry(directory).or_insert_with_key(|directory| targets_in(directory));
    }

    pub(super) fn has_changed_file(&self) -> bool {
        self.stamps.iter().any(|(path, stamp)| stamp_of(path) != *stamp)
    }

    pub(super) fn has_other_targets(&self) -> bool {
        self.targets.iter().any(|(package, targets)| targets_in(package) != *targets)
    }
}

fn stamp_of(path: &Path) -> Option<(SystemTime, u64)> {
    path.metadata().ok().and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())))
}

fn targets_in(package: &Path) -> BTreeSet<PathBuf> {
    let entries =
        TARGET_FOLDERS.iter().flat_map(|folder| package.join(folder).read_dir()).flatten().flatten();
    let roots = entries.map(|entry| entry.path()).map(|path| match path.extension() {
        Some(extension) if extension == "rs" => path,
        _ => path.join("main.rs"),
    });
    roots.chain(TARGET_FILES.map(|file| package.join(file))).filter(|root| root.is_file()).collect()
}
