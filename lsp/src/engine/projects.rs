//! Which workspaces are watched: those of the client's folders and of its open files.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::time::SystemTime;

use anosy_lint::{Workspace, manifest_above};
use tokio::sync::mpsc::UnboundedSender;

use super::project::Project;
use super::{Documents, Event, Update};

pub(super) struct Projects {
    pub(super) all: Vec<Project>,
    folders: Vec<PathBuf>,
    /// What came of asking cargo about each manifest, and the state of the manifests at that time.
    asked: HashMap<PathBuf, (Option<PathBuf>, Stamps)>,
    /// The open files that are known to be in no crate.
    strays: HashSet<PathBuf>,
    updates: UnboundedSender<Update>,
}

type Stamps = Vec<(PathBuf, Option<(SystemTime, u64)>)>;

impl Projects {
    pub(super) fn new(updates: UnboundedSender<Update>) -> Projects {
        Projects {
            all: Vec::new(),
            folders: Vec::new(),
            asked: HashMap::new(),
            strays: HashSet::new(),
            updates,
        }
    }

    pub(super) fn change_folders(&mut self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        self.folders.retain(|folder| !removed.contains(folder));
        self.folders.extend(added);
    }

    /// Loads the workspaces that are newly wanted or whose manifests have changed, and drops the others.
    pub(super) fn discover(&mut self, documents: &Documents, has_new_files: bool) {
        let folders =
            self.folders.iter().map(|folder| folder.join("Cargo.toml")).filter(|manifest| manifest.is_file());
        let manifests: HashSet<PathBuf> =
            folders.chain(documents.values().filter_map(|document| manifest_above(&document.path))).collect();
        self.asked.retain(|manifest, _| manifests.contains(manifest));
        for manifest in manifests {
            // A new file can be a new target.
            if has_new_files
                || self
                    .asked
                    .get(&manifest)
                    .is_none_or(|(_, stamps)| stamps.iter().any(|(path, stamp)| stamp_of(path) != *stamp))
            {
                self.load(manifest);
            }
        }
        let is_wanted =
            |project: &Project| self.asked.values().any(|(root, _)| root.as_deref() == Some(project.root()));
        for dropped in self.all.extract_if(.., |project| !is_wanted(project)) {
            _ = self.updates.send(Update::Dropped(dropped.root().to_owned()));
        }
    }

    /// Asks cargo once more about each open file that is in no crate, and says so if it still is in none.
    pub(super) fn adopt_strays(&mut self, documents: &Documents, events: &Sender<Event>) {
        self.strays.retain(|identity| documents.contains_key(identity));
        for (identity, document) in documents.iter() {
            let is_known = |all: &[Project]| all.iter().any(|project| project.has_file(identity));
            if is_known(&self.all) || !self.strays.insert(identity.clone()) {
                continue;
            }
            let manifest = manifest_above(&document.path);
            if let Some(manifest) = manifest
                .clone()
                .filter(|manifest| self.asked.get(manifest).is_some_and(|(root, _)| root.is_some()))
            {
                self.load(manifest);
                self.all
                    .iter_mut()
                    .for_each(|project| project.refresh(documents, std::slice::from_ref(identity), events));
            }
            if !is_known(&self.all) {
                let cause = if manifest.is_some() {
                    "is not a module of any crate that cargo lists"
                } else {
                    "is outside any cargo workspace"
                };
                let message = format!("`{}` {cause}, so it is not checked", document.path.display());
                _ = self.updates.send(if document.text.contains("downgrade!") {
                    Update::Problem(message)
                } else {
                    Update::Note(message)
                });
            }
        }
    }

    fn load(&mut self, manifest: PathBuf) {
        let (mut root, earlier) = self.asked.remove(&manifest).unwrap_or_default();
        let above = manifest.ancestors().skip(1).map(|directory| directory.join("Cargo.toml"));
        let mut stamps: Stamps = above
            .chain(earlier.into_iter().map(|(path, _)| path))
            .map(|path| (path.clone(), stamp_of(&path)))
            .collect();
        match Workspace::load(Some(&manifest)) {
            Ok(workspace) => {
                stamps.extend(
                    workspace
                        .packages
                        .iter()
                        .map(|package| (package.manifest.clone(), stamp_of(&package.manifest))),
                );
                root = Some(workspace.root.clone());
                match self.all.iter_mut().find(|project| project.root() == workspace.root) {
                    Some(project) => project.set_workspace(workspace),
                    None => self.all.push(Project::new(workspace)),
                }
            }
            // While a manifest is broken, the workspace stays as it last was.
            Err(cause) => _ = self.updates.send(Update::Problem(cause)),
        }
        stamps.sort();
        stamps.dedup_by(|later, earlier| later.0 == earlier.0);
        self.asked.insert(manifest, (root, stamps));
    }
}

fn stamp_of(path: &Path) -> Option<(SystemTime, u64)> {
    path.metadata().ok().and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())))
}
