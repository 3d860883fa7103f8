//! The crates of a workspace, as cargo describes them.

mod cargo;
mod config;
mod settings;
mod spec;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cargo_metadata::TargetKind;
use cargo_metadata::semver::Version;
use ra_ap_syntax::Edition;
use rustc_hash::FxHashMap;

pub use config::term_color;
pub use settings::{SecretSettings, Settings};
use spec::Spec;

/// A cargo workspace, with the path dependencies that its queries may draw on.
#[derive(Debug)]
pub struct Workspace {
    /// The directory of the root manifest.
    pub root: PathBuf,
    /// Where results are cached.
    pub cache_directory: PathBuf,
    /// The settings of the workspace as a whole.
    pub settings: Settings,
    /// The members first, and then the packages that they depend on by path.
    pub packages: Vec<Package>,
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
    pub(crate) uses_anosy: bool,
    version: Version,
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
    /// That needs no network and writes nothing.
    pub fn load(manifest: Option<&Path>) -> Result<Workspace, String> {
        let metadata = cargo::metadata(manifest)?;
        let root = metadata.workspace_root.as_std_path().to_owned();
        let mut settings = Settings::read(
            &metadata.workspace_metadata,
            &root.join("Cargo.toml"),
            "workspace",
            &Settings::default(),
        )?;
        let (members, mut found) = (metadata.packages.len(), metadata.packages);
        let mut next = 0;
        while let Some(package) = found.get(next) {
            let paths = package
                .dependencies
                .iter()
                .filter(|dependency| dependency.name != "anosy")
                .filter_map(|dependency| dependency.path.as_ref());
            for manifest in paths.map(|path| path.join("Cargo.toml")).collect::<Vec<_>>() {
                // If cargo cannot read it, its names stay unresolved, and that is reported where they are used.
                if found.iter().all(|known| known.manifest_path != manifest)
                    && let Ok(outside) = cargo::metadata(Some(manifest.as_std_path()))
                {
                    found.extend(
                        outside.packages.into_iter().filter(|package| package.manifest_path == manifest),
                    );
                }
            }
            next += 1;
        }
        let mut packages = Vec::new();
        for (position, package) in found.iter().enumerate() {
            let (manifest, is_selected) =
                (package.manifest_path.as_std_path().to_owned(), position < members);
            let own = if is_selected {
                Settings::read(&package.metadata, &manifest, "package", &settings)?
            } else {
                settings.clone()
            };
            let uses_anosy = package.name == "anosy"
                || package.dependencies.iter().any(|dependency| dependency.name == "anosy");
            packages.push(Package {
                name: package.name.to_string(),
                manifest,
                is_selected,
                settings: Arc::new(own),
                uses_anosy,
                version: package.version.clone(),
            });
        }
        if let Some(top) = packages.iter().find(|package| package.manifest.parent() == Some(&root)) {
            settings.baseline.clone_from(&top.settings.baseline);
        }
        let cache_directory = metadata.target_directory.as_std_path().join("anosy");
        Ok(Workspace { root, cache_directory, settings, packages, crates: crates(&found, members) })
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

/// All targets of the members, and the libraries of the other packages. Libraries come first.
fn crates(packages: &[cargo_metadata::Package], members: usize) -> Vec<Crate> {
    let is_library = |target: &cargo_metadata::Target| {
        target.kind.iter().any(|kind| {
            matches!(
                kind,
                TargetKind::Lib
                    | TargetKind::RLib
                    | TargetKind::DyLib
                    | TargetKind::CDyLib
                    | TargetKind::StaticLib
                    | TargetKind::ProcMacro
            )
        })
    };
    let mut targets: Vec<_> = packages
        .iter()
        .enumerate()
        .flat_map(|(position, package)| package.targets.iter().map(move |target| (position, target)))
        .collect();
    targets.retain(|(package, target)| *package < members || is_library(target));
    targets.sort_by_key(|(_, target)| !is_library(target));
    let library_at = |manifest: &Path| {
        let position = targets.iter().position(|(package, target)| {
            is_library(target) && packages[*package].manifest_path == manifest
        })?;
        let (package, target) = targets[position];
        let dependency = if packages[package].name == "anosy" {
            Dependency::Foreign("anosy".to_owned())
        } else {
            Dependency::Source(position)
        };
        Some((target.name.replace('-', "_"), dependency))
    };
    let dependencies_of = |package: &cargo_metadata::Package| -> FxHashMap<String, Dependency> {
        let listed = package.dependencies.iter().map(|dependency| {
            let real_name = dependency.name.replace('-', "_");
            let source =
                dependency.path.as_ref().and_then(|path| library_at(path.join("Cargo.toml").as_std_path()));
            let (name, target) =
                source.unwrap_or_else(|| (real_name.clone(), Dependency::Foreign(real_name)));
            (dependency.rename.as_ref().map_or(name, |rename| rename.replace('-', "_")), target)
        });
        library_at(package.manifest_path.as_std_path()).into_iter().chain(listed).collect()
    };
    let dependencies: Vec<_> = packages.iter().map(dependencies_of).collect();
    let describe = |(package, target): &(usize, &cargo_metadata::Target)| Crate {
        package: *package,
        root: target.src_path.as_std_path().to_owned(),
        edition: target.edition.as_str().parse().unwrap_or(Edition::LATEST),
        dependencies: dependencies[*package].clone(),
    };
    targets.iter().map(describe).collect()
}
