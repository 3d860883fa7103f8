//! How cargo is found and run, and the conventions that are taken from it.

use std::os::unix::fs::PermissionsExt;

use testkit::project::Project;

use crate::harness::{command, finish, run};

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
