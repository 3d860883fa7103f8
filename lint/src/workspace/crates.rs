//! The targets of the packages that are read, and the names by which they know one another.

use cargo_metadata::{Target, TargetKind};
use ra_ap_syntax::Edition;
use rustc_hash::FxHashMap;

use super::packages::Found;
use super::{Crate, Dependency};

/// All targets of the members, and the libraries of the other packages. Libraries come first.
pub(super) fn of(found: &[Found]) -> Vec<Crate> {
    let mut targets: Vec<(usize, &Target)> = found
        .iter()
        .enumerate()
        .flat_map(|(position, own)| own.package.targets.iter().map(move |target| (position, target)))
        .collect();
    targets.retain(|(package, target)| found[*package].is_member || is_library(target));
    targets.sort_by_key(|(_, target)| !is_library(target));
    let libraries: FxHashMap<_, _> = targets
        .iter()
        .enumerate()
        .filter(|(_, (_, target))| is_library(target))
        .map(|(position, (package, target))| {
            let package = &found[*package].package;
            let library = match package.name == "anosy" {
                true => Dependency::Foreign("anosy".to_owned()),
                false => Dependency::Source(position),
            };
            (&package.manifest_path, (target.name.replace('-', "_"), library))
        })
        .collect();
    let dependencies_of = |own: &Found| -> FxHashMap<String, Dependency> {
        let listed = own.package.dependencies.iter().map(|dependency| {
            let real_name = dependency.name.replace('-', "_");
            let source = dependency.path.as_ref().and_then(|path| libraries.get(&path.join("Cargo.toml")));
            let (name, target) =
                source.cloned().unwrap_or_else(|| (real_name.clone(), Dependency::Foreign(real_name)));
            (dependency.rename.as_ref().map_or(name, |rename| rename.replace('-', "_")), target)
        });
        let linked = own.links.iter().filter_map(|(name, package)| {
            Some((name.clone(), libraries.get(&found[*package].package.manifest_path)?.1.clone()))
        });
        libraries.get(&own.package.manifest_path).cloned().into_iter().chain(listed).chain(linked).collect()
    };
    let dependencies: Vec<_> = found.iter().map(dependencies_of).collect();
    let describe = |(package, target): &(usize, &Target)| Crate {
        package: *package,
        root: target.src_path.as_std_path().to_owned(),
        edition: target.edition.as_str().parse().unwrap_or(Edition::LATEST),
        dependencies: dependencies[*package].clone(),
    };
    targets.iter().map(describe).collect()
}

fn is_library(target: &Target) -> bool {
    use TargetKind::{CDyLib, DyLib, Lib, ProcMacro, RLib, StaticLib};
    target.kind.iter().any(|kind| matches!(kind, Lib | RLib | DyLib | CDyLib | StaticLib | ProcMacro))
}
