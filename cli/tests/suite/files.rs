//! Files as people and other systems save them give the same report as the plain ones.

use testkit::project::{GRID, Project};

use crate::harness::{check, report, run};

const SITE: &str = "fn ask(loc: &Protected<UserLoc>) {\n    // anosy: allow(constant-query) meant\n    downgrade!(loc, |l| l.x >= 0);\n    downgrade!(loc, |l| nearby(l, 500, 200));\n}\n";

#[test]
fn byte_order_marks_line_ends_and_tabs_change_nothing() {
    let plain = format!("{SITE}{GRID}");
    let project = Project::new(&plain);
    let expected = report(&project, "");
    assert_eq!(expected["diagnostics"].as_array().unwrap().len(), 1);
    for variant in [
        format!("\u{feff}{plain}"),
        plain.replace('\n', "\r\n"),
        plain.replace("    ", "\t\t\t\t"),
        plain.trim_end().to_owned(),
    ] {
        project.write("src/lib.rs", &variant);
        assert_eq!(report(&project, ""), expected);
        run(&project, "").expect(1, "--> src/lib.rs:4:5");
    }
}

#[test]
fn columns_count_characters() {
    let project = Project::new(
        "\u{feff}fn é(l: &Protected<UserLoc>) { let _ = \"🦀\"; downgrade!(l, |l| l.x < 2); }\n$GRID",
    );
    assert_eq!(report(&project, "")["sites"][0]["column"], 45);
}

#[test]
fn a_file_that_is_not_utf8_is_reported() {
    let project = Project::new("mod latin; //~ unchecked-code: line 2 is not UTF-8");
    project.write_bytes("src/latin.rs", b"\n// caf\xe9\n");
    check(&project, "");
    project.write_bytes("src/lib.rs", b"\xff\xfem\0o\0d\0");
    run(&project, "").expect(2, "cannot read `src/lib.rs`: line 1 is not UTF-8");
}

#[test]
fn symbolic_links_are_followed() {
    let project = Project::new(
        "$GRID\nmod linked;\nmod dangling;\n//- shared/site.rs\nuse super::*;\nfn f(l: &Protected<UserLoc>) { downgrade!(l, |l| l.x < 2); }",
    );
    let elsewhere = Project::new("$GRID");
    for (target, link) in [
        ("shared/site.rs", project.path("src/linked.rs")),
        ("gone.rs", project.path("src/dangling.rs")),
        ("", elsewhere.path("link")),
    ] {
        std::os::unix::fs::symlink(project.path(target), link).unwrap();
    }
    let expected = report(&project, "");
    assert_eq!(
        (&expected["sites"][0]["file"], &expected["diagnostics"][0]["rule"]),
        (&"src/linked.rs".into(), &"unchecked-code".into())
    );
    assert_eq!(report(&elsewhere, "--manifest-path link/Cargo.toml"), expected);
}

#[test]
fn a_workspace_that_cargo_cannot_read_is_not_clean() {
    let project = Project::new("$GRID");
    run(&project, "--manifest-path nowhere/Cargo.toml").expect(2, "nowhere/Cargo.toml");
    project.write("Cargo.toml", "[package");
    run(&project, "check").expect(2, "cargo cannot read the workspace");
}

#[test]
fn checking_leaves_the_checkout_as_it_was() {
    let project = Project::new(&format!("{SITE}$GRID"));
    let before = project.files("");
    report(&project, "");
    assert_eq!(
        project
            .files("")
            .into_iter()
            .filter(|path| !path.starts_with(project.path("target")))
            .collect::<Vec<_>>(),
        before
    );
}
