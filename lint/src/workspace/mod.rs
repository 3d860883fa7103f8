//! The crates of a workspace, as cargo describes them.

mod cargo;
mod config;
mod crates;
mod fetched;
mod graph;
mod lock;
mod packages;
mod patches;
mod settings;
mod spec;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cargo_metadata::semver::Version;
use ra_ap_syntax::Edition;
use rustc_hash::FxHashMap;

pub use config::term_color;
use packages::{Found, Unread};
pub use settings::{SecretSettings, Settings};
use spec::Spec;

/// A cargo workspace, with the dependencies that its queries may draw on.
#[derive(Debug)]
pub struct Workspace {
    /// The directory of the root manifest.
    pub root: PathBuf,
    /// Where results are cached.
    pub cache_directory: PathBuf,
    /// The settings of the workspace as a whole.
    pub settings: Settings,
    /// The members first, then what they depend on by path, and then the other dependencies that lead to `anosy`.
    pub packages: Vec<Package>,
    /// The files and folders, besides the manifests, at which a change can alter the dependencies that are read.
    pub inputs: Vec<PathBuf>,
    /// Whether the crates below the root that are no members are looked through too, as an audit needs.
    pub covers_left_out: bool,
    pub(crate) crates: Vec<Crate>,
}

/// A package.
#[derive(Debug)]
pub struct Package {
    /// Its name.
    pub name: String,
    /// Its `Cargo.toml`.
    pub manifest: PathBuf,
    /// Whether its code is to be checked, and not just read for names. Members are, to begin with.
    pub is_selected: bool,
    /// Its own settings on top of the workspace's.
    pub settings: Arc<Settings>,
    /// Whether it depends on `anosy`, directly or through a crate that could re-export it.
    pub(crate) uses_anosy: bool,
    pub(crate) is_member: bool,
    version: Version,
    unread: Vec<Unread>,
}

/// A library, binary, test, example, benchmark or build script.
#[derive(Debug)]
pub(crate) struct Crate {
    pub(crate) package: usize,
    pub(crate) root: PathBuf,
    pub(crate) edition: Edition,
    /// By the name that the crate's code uses.
    pub(crate) dependencies: FxHashMap<String, Dependency>,
}

#[derive(Clone, Debug)]
pub(crate) enum Dependency {
    /// A position in [`Workspace::crates`].
    Source(usize),
    /// A crate that is known only by its real name.
    Foreign(String),
}

impl Workspace {
    /// Asks cargo about the workspace of `manifest`, or of the current directory.
    /// That uses no network, and leaves `Cargo.lock` as it is.
    pub fn load(manifest: Option<&Path>) -> Result<Workspace, String> {
        let metadata = cargo::metadata(manifest)?;
        let root = metadata.workspace_root.as_std_path().to_owned();
        let mut settings = Settings::read(
            &metadata.workspace_metadata,
            &root.join("Cargo.toml"),
            "workspace",
            &Settings::default(),
        )?;
        let mut found = packages::local(metadata.packages);
        let inputs = fetched::follow(&mut found, &root, manifest);
        let crates = crates::of(&found);
        let uses_anosy = graph::leading_to(&edges(&crates, found.len()), |position| {
            let Found { package, reaches_anosy, .. } = &found[position];
            *reaches_anosy
                || package.name == "anosy"
                || package.dependencies.iter().any(|dependency| dependency.name == "anosy")
        });
        let mut packages = Vec::new();
        for (Found { package, is_member, unread, .. }, uses_anosy) in found.into_iter().zip(uses_anosy) {
            let (manifest, is_selected) = (package.manifest_path.into_std_path_buf(), is_member);
            let own = if is_selected {
                Settings::read(&package.metadata, &manifest, "package", &settings)?
            } else {
                settings.clone()
            };
            packages.push(Package {
                name: package.name.to_string(),
                manifest,
                is_selected,
                settings: Arc::new(own),
                uses_anosy,
                is_member,
                version: package.version,
                unread,
            });
        }
        if let Some(top) = packages.iter().find(|package| package.manifest.parent() == Some(&root)) {
            settings.baseline.clone_from(&top.settings.baseline);
        }
        let cache_directory = metadata.target_directory.as_std_path().join("anosy");
        Ok(Workspace { root, cache_directory, settings, packages, inputs, covers_left_out: false, crates })
    }

    /// Whether every crate that could declare a secret type for this workspace is among those that are read.
    /// A module of one that cannot be read is the index's to tell.
    pub fn is_complete(&self) -> bool {
        // The settings can make a secret of a type from any crate at all.
        let has_described = self.packages.iter().any(|package| !package.settings.secrets.is_empty());
        let mut dependencies = self.crates.iter().flat_map(|krate| krate.dependencies.values());
        let is_foreign =
            |dependency: &Dependency| matches!(dependency, Dependency::Foreign(name) if name != "anosy");
        self.packages.iter().all(|package| package.unread.is_empty())
            && !(has_described && dependencies.any(is_foreign))
    }

    /// The unread dependencies of each selected package that has any, with the root of its first crate.
    /// A package answers for those of the unselected ones that it uses.
    pub(crate) fn unread(&self) -> Vec<(&Path, BTreeSet<&Unread>)> {
        if self.packages.iter().all(|package| package.unread.is_empty()) {
            return Vec::new();
        }
        let edges = edges(&self.crates, self.packages.len());
        let of_package = |position: usize| {
            let is_used = graph::reached(&edges, [position], |other| !self.packages[other].is_selected);
            let used = self.packages.iter().zip(is_used).filter(|(_, is_used)| *is_used);
            let unread: BTreeSet<_> = used.flat_map(|(package, _)| &package.unread).collect();
            let first = self.crates.iter().find(|krate| krate.package == position)?;
            (!unread.is_empty()).then_some((first.root.as_path(), unread))
        };
        (0..self.packages.len())
            .filter(|position| self.packages[*position].is_selected)
            .filter_map(of_package)
            .collect()
    }

    /// Checks only the members that `only` names, or all if it names none, and none that `excluded` names.
    /// Each is a name, a glob or `name@version`.
    pub fn select(&mut self, only: &[String], excluded: &[String]) -> Result<(), String> {
        let is_named = |package: &Package, spec: &Spec| spec.matches(&package.name, &package.version);
        let parse = |text: &String| {
            let spec = Spec::parse(text)?;
            match self.packages.iter().any(|package| package.is_selected && is_named(package, &spec)) {
                true => Ok(spec),
                false => Err(format!("the workspace at `{}` has no package `{text}`", self.root.display())),
            }
        };
        let only = only.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
        let excluded = excluded.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
        for package in &mut self.packages {
            let is_among = |specs: &[Spec]| specs.iter().any(|spec| is_named(package, spec));
            package.is_selected &= (only.is_empty() || is_among(&only)) && !is_among(&excluded);
        }
        Ok(())
    }

    /// `path` as reports show it: from the workspace root if it is below that, and with `/`.
    pub fn relative(&self, path: &Path) -> String {
        path.strip_prefix(&self.root)
            .unwrap_or(path)
            .to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/")
    }
}

/// The nearest `Cargo.toml` above `file`.
pub fn manifest_above(file: &Path) -> Option<PathBuf> {
    file.ancestors().skip(1).map(|directory| directory.join("Cargo.toml")).find(|manifest| manifest.is_file())
}

/// The packages that each package uses, of those that are read.
fn edges(crates: &[Crate], packages: usize) -> Vec<Vec<usize>> {
    let mut edges = vec![Vec::new(); packages];
    for krate in crates {
        // The crates of a package all have the same dependencies.
        if edges[krate.package].is_empty() {
            edges[krate.package].extend(krate.dependencies.values().filter_map(
                |dependency| match dependency {
                    Dependency::Source(used) => Some(crates[*used].package),
                    Dependency::Foreign(_) => None,
                },
            ));
        }
    }
    edges
}
