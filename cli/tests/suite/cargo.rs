//! How cargo is found and run, and the conventions that are taken from it.

use std::os::unix::fs::PermissionsExt;

use testkit::project::Project;

use crate::harness::{command, finish, list, report, run, text};

const SITE: &str = "$GRID\nfn f(l: &Protected<UserLoc>) { downgrade!(l, |l| nearby(l, 500, 200)); }";

#[test]
fn the_projects_configuration_counts_from_anywhere() {
    let project = Project::new(&format!(
        "//- app/Cargo.toml\n$PACKAGE(app)[workspace]\n//- app/src/lib.rs\n{SITE}
//- app/.cargo/config.toml\nbuild.target-dir = \"built\""
    ));
    run(&project, "--manifest-path app/Cargo.toml").expect(1, "always-refused");
    assert!(project.path("app/built/anosy").is_dir() && !project.path("app/target").exists());
    finish(command(&project.root, "--manifest-path app/Cargo.toml").env("CARGO_TARGET_DIR", "here"))
        .expect(1, "always-refused");
    assert!(project.path("here/anosy").is_dir());
}

#[test]
fn cargo_is_looked_for_where_rustup_puts_it() {
    let project = Project::new(SITE);
    let check = |cargo_home: &str| {
        let mut command = command(&project.path("src"), "--manifest-path ../Cargo.toml");
        command.env("CARGO", project.path("gone")).env("PATH", project.path("empty"));
        finish(command.env("HOME", project.path("home")).env("CARGO_HOME", project.path(cargo_home)))
    };
    check("other").expect(2, "cargo is not in `$CARGO`, on the `PATH`");
    for (home, cargo_home) in [("home/.cargo", "other"), ("own", "own")] {
        let program = format!("{home}/bin/cargo");
        project
            .write(&program, &format!("#!/bin/sh\npwd -P > \"$0.ran\"\nexec '{}' \"$@\"\n", env!("CARGO")));
        std::fs::set_permissions(project.path(&program), PermissionsExt::from_mode(0o755)).unwrap();
        check(cargo_home).expect(1, "always-refused");
        assert_eq!(project.read(&format!("{program}.ran")).trim_end(), project.root.to_str().unwrap());
    }
}

#[test]
fn packages_are_named_by_globs_and_versions() {
    let names = ["api-a", "api-b", "core"];
    let members =
        names.map(|name| format!("//- {name}/Cargo.toml\n$PACKAGE({name})\n//- {name}/src/lib.rs\n{SITE}\n"));
    let project =
        Project::new(&format!("//- Cargo.toml\n[workspace]\nmembers = {names:?}\n{}", members.concat()));
    project.replace("core/Cargo.toml", "0.0.0", "1.2.3");
    for (flags, expected) in [
        ("-p api-*", &names[..2]),
        ("-p api-[!a] -p c?re", &names[1..]),
        ("--exclude api-*", &names[2..]),
        ("-p * --exclude core@1.2.3", &names[..2]),
        ("-p core@1", &names[2..]),
        ("-p core:1.2", &names[2..]),
    ] {
        let report = report(&project, flags);
        let found = list(&report["sites"]).iter().map(|site| text(&site["file"]).split('/').next().unwrap());
        assert_eq!(found.collect::<Vec<_>>(), expected, "{flags}");
    }
    run(&project, "-p core@1.3").expect(2, "has no package `core@1.3`");
    run(&project, "--exclude web-*").expect(2, "has no package `web-*`");
    run(&project, "-p core@new").expect(2, "in `core@new`: expected a version");
    run(&project, "-p api-[").expect(2, "`api-[` is not a valid glob");
}

#[test]
fn colour_follows_cargos_configuration() {
    let project = Project::new(SITE);
    let is_coloured = |arguments: &str, variables: &[(&str, &str)]| {
        let mut command = command(&project.path("src"), arguments);
        let run = finish(command.env("CARGO_HOME", project.path("home")).envs(variables.iter().copied()));
        run.expect(1, "always-refused");
        run.stdout.contains('\x1b')
    };
    project.write("home/config.toml", "[term]\ncolor = \"always\"");
    assert!(is_coloured("", &[]));
    assert!(!is_coloured("--color never", &[]) && !is_coloured("", &[("CARGO_TERM_COLOR", "never")]));
    project.write(".cargo/config.toml", "term.color = \"never\"");
    assert!(!is_coloured("", &[]) && is_coloured("--color always", &[]));
    project.write("src/.cargo/config.toml", "include = [\"more.toml\"]");
    project.write("src/.cargo/more.toml", "term.color = \"always\"");
    assert!(is_coloured("", &[]));
    project.write("src/.cargo/more.toml", "include = [\"config.toml\"]");
    run(&project, "--manifest-path src/Cargo.toml").expect(2, "cargo cannot read the workspace");
}
