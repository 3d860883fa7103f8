//! The packages that are to be read: the members, and what they depend on by path.

use cargo_metadata::{DependencyKind, Package};

use super::cargo;

pub(super) struct Found {
    pub(super) package: Package,
    pub(super) is_member: bool,
    /// What cargo resolved its dependencies to: the name in its code, and a position among those found.
    pub(super) links: Vec<(String, usize)>,
    /// Whether a dependency is known to lead to `anosy`, even if that one cannot be read.
    pub(super) reaches_anosy: bool,
    pub(super) unread: Vec<Unread>,
}

/// A dependency that may lead to `anosy`, and whose source was not read.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Unread {
    pub(crate) cause: String,
    /// As the manifest that asks for it has it.
    pub(crate) name: String,
}

impl Found {
    pub(super) fn new(package: Package, is_member: bool) -> Found {
        Found { package, is_member, links: Vec::new(), reaches_anosy: false, unread: Vec::new() }
    }

    /// Those that are built with it. `anosy` is left out, since it is known without being read.
    pub(super) fn dependencies(&self) -> impl Iterator<Item = &cargo_metadata::Dependency> {
        self.package.dependencies.iter().filter(|dependency| {
            dependency.name != "anosy" && (self.is_member || dependency.kind != DependencyKind::Development)
        })
    }
}

impl Unread {
    pub(super) fn new(dependency: &cargo_metadata::Dependency, cause: String) -> Unread {
        Unread { cause, name: dependency.rename.as_ref().unwrap_or(&dependency.name).clone() }
    }
}

/// The members first. This needs no `Cargo.lock`.
pub(super) fn local(members: Vec<Package>) -> Vec<Found> {
    let mut found: Vec<Found> = members.into_iter().map(|member| Found::new(member, true)).collect();
    let mut next = 0;
    while let Some(user) = found.get(next) {
        let by_path = |dependency: &cargo_metadata::Dependency| {
            Some((dependency.path.as_ref()?.join("Cargo.toml"), dependency.clone()))
        };
        for (manifest, dependency) in user.dependencies().filter_map(by_path).collect::<Vec<_>>() {
            if found.iter().any(|known| known.package.manifest_path == manifest) {
                continue;
            }
            match cargo::metadata(Some(manifest.as_std_path())) {
                Ok(outside) => {
                    let own = outside.packages.into_iter().find(|package| package.manifest_path == manifest);
                    found.extend(own.map(|package| Found::new(package, false)));
                }
                Err(cause) => found[next].unread.push(Unread::new(&dependency, cargo::in_brief(&cause))),
            }
        }
        next += 1;
    }
    found
}
