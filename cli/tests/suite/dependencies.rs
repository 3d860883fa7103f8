//! Secrets, helpers and macros from git, a `[patch]` and a vendored registry, all in temporary folders.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use anosy_lint::Workspace;
use serde_json::{Value, json};
use testkit::lsp::{Client, uri};
use testkit::output_of;
use testkit::project::Project;

use crate::harness::{BINARY, Run, command, finish, list, summary, text};

/// It has a site of its own, which is not this workspace's to report.
const GEO: &str = "pub use anosy::downgrade as ask;\n$GRID
fn own(l: &Protected<UserLoc>) { downgrade!(l, |l| nearby(l, 500, 200)); }";
const APP: &str = "// Asks geo::nearby.\nuse geo::{UserLoc, ask, nearby};
fn f(l: &Held) { ask!(l, |l: &UserLoc| nearby(l, 200, 200)); }";
const ALLOWED: &str = "true=20201";

/// The package `app`, whose registry is the folder `vendor`. The linter never reads `anosy`, so an empty one does.
fn project(dependencies: &str) -> Project {
    let project = Project::new(
        "//- app/.cargo/config.toml
source.crates-io.replace-with = \"vendored\"\nsource.vendored.directory = \"../vendor\"",
    );
    std::fs::remove_file(project.path("Cargo.toml")).unwrap();
    let dependencies = dependencies.replace("$ROOT", &uri(&project.root));
    package(&project, "app", "app", &format!("{dependencies}\n[workspace]"), APP);
    vendor(&project, "anosy", "", "");
    project
}

fn package(project: &Project, folder: &str, name: &str, dependencies: &str, library: &str) {
    let head = format!("[package]\nname = \"{name}\"\nversion = \"1.0.0\"\nedition = \"2024\"");
    project.write(&format!("{folder}/Cargo.toml"), &format!("{head}\n[dependencies]\n{dependencies}\n"));
    project.write(&format!("{folder}/src/lib.rs"), library);
}

fn vendor(project: &Project, name: &str, dependencies: &str, library: &str) {
    package(project, &format!("vendor/{name}"), name, dependencies, library);
    project.write(&format!("vendor/{name}/.cargo-checksum.json"), r#"{"files":{}}"#);
}

/// Puts an archive in the folder `registry`. Its index can list what is not there, as a real one does.
fn publish(project: &Project, name: &str, uses_anosy: bool, library: &str) {
    let (folder, archive) = (format!("{name}-1.0.0"), format!("{name}-1.0.0.crate"));
    package(
        project,
        &format!("registry/{folder}"),
        name,
        if uses_anosy { "anosy = \"1\"" } else { "" },
        library,
    );
    let tool = |name: &str, arguments: &[&str]| {
        output_of(Command::new(name).current_dir(project.path("registry")).args(arguments))
    };
    tool("tar", &["czf", &archive, &folder]);
    let anosy =
        json!({ "name": "anosy", "req": "1", "features": [], "optional": false, "default_features": true });
    let entry = json!({ "name": name, "vers": "1.0.0", "deps": Vec::from_iter(uses_anosy.then_some(anosy)), "features": {}, "cksum": tool("sha256sum", &[&archive])[..64] });
    let shelf =
        if name.len() == 3 { format!("3/{}", &name[..1]) } else { format!("{}/{}", &name[..2], &name[2..4]) };
    project.write(&format!("registry/index/{shelf}/{name}"), &entry.to_string());
}

fn commit(project: &Project, folder: &str) {
    for arguments in ["init -q", "add .", "-c user.name=a -c user.email=a@example.com commit -qm first"] {
        let mut git = Command::new("git");
        git.current_dir(project.path(folder)).env("GIT_CONFIG_GLOBAL", "/dev/null");
        output_of(git.args(arguments.split(' ')));
    }
}

fn fetch(project: &Project) {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(project.path("app")).env("CARGO_HOME", project.path("home"));
    output_of(cargo.env_remove("CARGO_NET_OFFLINE").arg("fetch"));
}

/// Also checks that `Cargo.lock` stays as it is.
#[track_caller]
fn run(project: &Project, arguments: &str) -> Run {
    let lock = || std::fs::read(project.path("app/Cargo.lock")).ok();
    let before = lock();
    let run = finish(command(&project.path("app"), arguments).env("CARGO_HOME", project.path("home")));
    assert_eq!(lock(), before);
    run
}

#[track_caller]
fn expect_followed(project: &Project) {
    let report = run(project, "check --format json").json();
    let sites: Vec<String> = list(&report["sites"]).iter().map(summary).collect();
    assert!(sites.len() == 1 && sites[0].starts_with("allowed") && sites[0].contains(ALLOWED), "{report:#}");
    assert_eq!(report["diagnostics"], json!([]));
}

#[track_caller]
fn expect_unread(project: &Project, arguments: &str, parts: &[&str]) -> Value {
    let report = run(project, &format!("check --format json {arguments}")).json();
    let [finding] = list(&report["diagnostics"]) else { panic!("{report:#}") };
    assert_eq!(finding["rule"], "unchecked-code");
    assert!(parts.iter().all(|part| text(&finding["message"]).contains(part)), "{finding:#}");
    finding.clone()
}

fn is_complete(project: &Project) -> bool {
    Workspace::load(Some(&project.path("app/Cargo.toml"))).unwrap().is_complete()
}

#[test]
fn a_git_dependency_is_followed_once_it_is_fetched() {
    let project = project("geo = { git = \"$ROOT/geo\" }");
    package(&project, "geo", "geo", "anosy = \"1\"", GEO);
    commit(&project, "geo");
    expect_unread(&project, "", &["dependency `geo`", "`Cargo.lock` is missing", "run `cargo fetch`"]);
    fetch(&project);
    expect_followed(&project);

    // The repository is still there, so only a fetch by the linter could make this pass unreported.
    std::fs::remove_dir_all(project.path("home")).unwrap();
    let finding = expect_unread(&project, "", &["dependency `geo`", "from disk", "run `cargo fetch`"]);
    assert_eq!((text(&finding["file"]), &finding["line"]), ("src/lib.rs", &json!(2)));
    run(&project, "audit").expect(0, "1 place not checked");
    assert_eq!(list(&run(&project, "audit --format json").json()["unchecked"]).len(), 1);
    fetch(&project);
    expect_followed(&project);
}

#[test]
fn a_vendored_dependency_is_followed_through_another_and_under_a_new_name() {
    let project = project("geo = { package = \"geo-kit\", version = \"1\" }\nplain = \"1\"");
    vendor(&project, "geo-kit", "inner = \"1\"", "pub use core_geo::*;");
    vendor(&project, "inner", "anosy = \"1\"\n[lib]\nname = \"core_geo\"", GEO);
    vendor(&project, "plain", "", "");
    fetch(&project);
    expect_followed(&project);
    let workspace = Workspace::load(Some(&project.path("app/Cargo.toml"))).unwrap();
    let read = workspace.packages.iter().map(|package| (package.name.as_str(), package.is_selected));
    assert_eq!(read.collect::<Vec<_>>(), [("app", true), ("geo-kit", false), ("inner", false)]);
    assert!(workspace.is_complete());

    // Only a package that uses `anosy` has its generated code reported.
    project.write("app/src/lib.rs", "include!(concat!(env!(\"OUT_DIR\"), \"/made.rs\"));");
    expect_unread(&project, "", &["an included file"]);

    project.write("app/src/lib.rs", APP);
    std::fs::remove_dir_all(project.path("vendor/inner")).unwrap();
    expect_unread(&project, "", &["dependency `geo` was", "`inner`", "run `cargo fetch`"]);
    assert!(!is_complete(&project));
}

#[test]
fn a_patch_is_followed_and_one_that_the_lock_lacks_is_reported() {
    let patch = "patch.crates-io.geo.path = \"../fork\"\n";
    for file in ["app/Cargo.toml", "app/.cargo/config.toml"] {
        let project = project("geo = \"1\"");
        vendor(&project, "geo", "", "");
        package(&project, "fork", "geo", "", "");
        fetch(&project);
        project.write(file, &format!("{patch}{}", project.read(file)));
        expect_unread(&project, "", &["dependency `geo`", "run `cargo fetch`"]);
        fetch(&project);
        assert!(is_complete(&project));
        package(&project, "fork", "geo", "anosy = \"1\"", GEO);
        expect_unread(&project, "", &["dependency `geo`", "run `cargo fetch`"]);
        fetch(&project);
        expect_followed(&project);
    }
}

#[test]
fn dependencies_that_do_not_lead_to_anosy_cost_no_second_run_of_cargo() {
    let project = project("anosy = \"1\"\nplain = \"1\"");
    vendor(&project, "plain", "", "");
    fetch(&project);
    std::fs::remove_dir_all(project.path("vendor")).unwrap();
    project.write("app/src/lib.rs", "$GRID");
    project
        .write("cargo", &format!("#!/bin/sh\necho \"$@\" >> \"$0.log\"\nexec '{}' \"$@\"\n", env!("CARGO")));
    std::fs::set_permissions(project.path("cargo"), PermissionsExt::from_mode(0o755)).unwrap();
    finish(command(&project.path("app"), "check -D warnings").env("CARGO", project.path("cargo")))
        .expect(0, "");
    let log = project.read("cargo.log");
    assert!(log.lines().count() == 1 && log.contains("--no-deps"), "{log}");
    assert!(is_complete(&project));

    // The settings could mean a type of `plain`.
    let manifest = project.read("app/Cargo.toml");
    let secrets = "[package.metadata.anosy]\nsecrets.Spot = { policy = \"size > 100\" }";
    project.write("app/Cargo.toml", &format!("{manifest}{secrets}"));
    assert!(!is_complete(&project));
}

#[test]
fn a_lock_that_is_stale_or_broken_rules_nothing_out() {
    let project = project("geo = \"1\"\nplain = \"1\"");
    ["geo", "plain"].iter().for_each(|name| vendor(&project, name, "", ""));
    fetch(&project);
    let manifest = project.read("app/Cargo.toml");
    for changed in ["geo = \"2\"".to_owned(), format!("geo = {{ git = \"{}\" }}", uri(&project.path("geo")))]
    {
        project.write("app/Cargo.toml", &manifest.replace("geo = \"1\"", &changed));
        expect_unread(&project, "", &["dependency `geo` was", "out of date"]);
    }
    project.write("app/Cargo.lock", "<<<<<<< ours");
    expect_unread(&project, "", &["dependencies `geo`, `plain` was", "out of date"]);
    assert!(!is_complete(&project));
}

#[test]
fn what_only_another_platform_needs_may_be_missing_unless_it_uses_anosy() {
    for uses_anosy in [false, true] {
        let project = project("geo = \"1\"\n[target.'cfg(windows)'.dependencies]\nother = \"1\"");
        project.write(
            "app/.cargo/config.toml",
            "source.crates-io.replace-with = \"own\"\nsource.own.local-registry = \"../registry\"",
        );
        publish(&project, "anosy", false, "");
        publish(&project, "geo", true, GEO);
        publish(&project, "other", uses_anosy, "");
        fetch(&project);
        expect_followed(&project);
        std::fs::remove_file(project.path("registry/other-1.0.0.crate")).unwrap();
        std::fs::remove_dir_all(project.path("home")).unwrap();
        match uses_anosy {
            true => _ = expect_unread(&project, "", &["dependency `other` was", "run `cargo fetch`"]),
            false => expect_followed(&project),
        }
    }
}

#[test]
fn a_package_answers_for_the_unselected_ones_that_it_uses() {
    let project = project("middle = { path = \"middle\" }");
    package(&project, "app/middle", "middle", "geo = \"1\"", "");
    assert_eq!(expect_unread(&project, "", &["`geo`"])["file"], "middle/src/lib.rs");
    assert_eq!(expect_unread(&project, "-p app", &["`geo`"])["file"], "src/lib.rs");
}

#[test]
fn a_path_dependency_that_cargo_cannot_read_is_reported() {
    let project = project("");
    package(&project, "app", "app", "geo = { path = \"../gone\" }", APP);
    expect_unread(&project, "", &["dependency `geo`", "gone"]);
    assert!(!is_complete(&project));
}

#[test]
fn a_name_for_two_packages_is_not_guessed() {
    let project = project(
        "[target.'cfg(unix)'.dependencies]\ngeo = \"1\"\n[target.'cfg(windows)'.dependencies]\ngeo = \"2\"",
    );
    vendor(&project, "geo", "anosy = \"1\"", GEO);
    vendor(&project, "next", "anosy = \"1\"", GEO);
    project.replace("vendor/next/Cargo.toml", "\"next\"\nversion = \"1", "\"geo\"\nversion = \"2");
    fetch(&project);
    expect_unread(&project, "", &["dependency `geo`", "several packages"]);
}

#[test]
fn the_server_sees_the_lock_and_the_sources_arrive() {
    let project = project("geo = \"1\"");
    vendor(&project, "geo", "anosy = \"1\"", GEO);
    project.replace("app/src/lib.rs", "200, 200", "500, 200");
    let params = json!({ "rootUri": uri(&project.path("app")), "capabilities": {} });
    let (mut client, file) = (Client::start(BINARY.as_ref(), params), uri(&project.path("app/src/lib.rs")));
    client.expect_rules(&file, None, &["unchecked-code"]);
    fetch(&project);
    client.expect_rules(&file, None, &["always-refused"]);
    std::fs::rename(project.path("vendor/geo"), project.path("away")).unwrap();
    client.expect_rules(&file, None, &["unchecked-code"]);
    std::fs::rename(project.path("away"), project.path("vendor/geo")).unwrap();
    client.expect_rules(&file, None, &["always-refused"]);
}

#[test]
fn a_re_exported_site_runs_in_a_crate_that_does_not_depend_on_anosy() {
    let project = Project::new(
        "//- Cargo.toml
[package]
name = \"front\"
edition = \"2024\"
[dependencies]
geo.path = \"geo\"
//- geo/Cargo.toml
$PACKAGE(geo)
//- geo/src/lib.rs
$GRID
pub use anosy::downgrade as ask;
pub fn held() -> Protected<UserLoc> { Monitor::in_memory().protect(\"a\", UserLoc { x: 1, y: 2 }).unwrap() }
//- src/main.rs
fn main() { print!(\"{:?}\", geo::ask!(geo::held(), |l| geo::nearby(l, 200, 200) || l.x.abs() < 9)); } //~ allowed",
    );
    assert_eq!(testkit::output_of(&mut project.cargo(&["run", "-q"])), "Ok(true)");
    crate::harness::check(&project, "");
}
