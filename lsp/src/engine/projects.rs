//! Which workspaces are watched: those of the client's folders and of its open files.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::mpsc::Sender;

use anosy_lint::baseline::Baseline;
use anosy_lint::{Workspace, manifest_above};
use tokio::sync::mpsc::UnboundedSender;

use super::inputs::Inputs;
use super::project::Project;
use super::{Documents, Event, Update};

pub(super) struct Projects {
    pub(super) all: Vec<Project>,
    folders: Vec<PathBuf>,
    /// What came of asking cargo about each manifest, and the state of its inputs at that time.
    asked: HashMap<PathBuf, (Option<PathBuf>, Inputs)>,
    /// The open files that are known to be in no crate.
    strays: HashSet<PathBuf>,
    updates: UnboundedSender<Update>,
}

/// How hard to look for a reason to ask cargo again.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scrutiny {
    /// At the manifests and such, which is quick enough for each key.
    #[default]
    Files,
    /// Also for targets that have come or gone.
    Targets,
    Reload,
}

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

    /// Loads the workspaces that are newly wanted or whose inputs have changed, and drops the others.
    pub(super) fn discover(&mut self, documents: &Documents, scrutiny: Scrutiny) {
        let folders =
            self.folders.iter().map(|folder| folder.join("Cargo.toml")).filter(|manifest| manifest.is_file());
        let manifests: HashSet<PathBuf> =
            folders.chain(documents.values().filter_map(|document| manifest_above(&document.path))).collect();
        self.asked.retain(|manifest, _| manifests.contains(manifest));
        for manifest in manifests {
            let is_stale = |(_, inputs): &(_, Inputs)| {
                scrutiny == Scrutiny::Reload
                    || inputs.has_changed_file()
                    || (scrutiny == Scrutiny::Targets && inputs.has_other_targets())
            };
            if self.asked.get(&manifest).is_none_or(is_stale) {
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
        let mut inputs = earlier.renewed();
        manifest.ancestors().skip(1).for_each(|directory| inputs.add_file(directory.join("Cargo.toml")));
        inputs.add_package(manifest.with_file_name(""));
        match Workspace::load(Some(&manifest)) {
            Ok(workspace) => {
                for package in &workspace.packages {
                    inputs.add_file(package.manifest.clone());
                    if package.is_selected {
                        inputs.add_package(package.manifest.with_file_name(""));
                    }
                }
                workspace
                    .inputs
                    .iter()
                    .chain(&workspace.settings.baseline)
                    .for_each(|path| inputs.add_file(path.clone()));
                let baseline =
                    Baseline::read(workspace.settings.baseline.as_deref()).unwrap_or_else(|cause| {
                        _ = self.updates.send(Update::Problem(cause));
                        Baseline::default()
                    });
                root = Some(workspace.root.clone());
                match self.all.iter_mut().find(|project| project.root() == workspace.root) {
                    Some(project) => project.set_workspace(workspace, baseline),
                    None => self.all.push(Project::new(workspace, baseline)),
                }
            }
            // While a manifest is broken, the workspace stays as it last was.
            Err(cause) => _ = self.updates.send(Update::Problem(cause)),
        }
        self.asked.insert(manifest, (root, inputs));
    }
}
