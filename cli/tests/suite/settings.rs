//! Levels, package selection and the baseline.

use testkit::project::Project;

use crate::harness::{list, report, run, text};

fn workspace(settings: &str) -> Project {
    Project::new(&format!(
        "//- Cargo.toml\n[workspace]\nmembers = [\"a\", \"b\"]\n[workspace.metadata.anosy]\n{settings}
//- a/Cargo.toml\n$PACKAGE(a)\n//- a/src/lib.rs\n$GRID\nfn f(l: &Protected<UserLoc>) {{ downgrade!(l, |l| l.x >= 0); }}
//- b/Cargo.toml\n$PACKAGE(b)a = {{ path = \"../a\" }}\n[package.metadata.anosy]\nboxes = 1\nrules.constant-query = \"deny\"
//- b/src/lib.rs\nfn f(l: &anosy::Protected<a::UserLoc>) {{ anosy::downgrade!(l, |l| a::nearby(l, 900, 0)); }}"
    ))
}

fn levels(project: &Project, flags: &str) -> String {
    list(&report(project, flags)["diagnostics"])
        .iter()
        .map(|finding| format!("{}:{} ", &text(&finding["file"])[..1], text(&finding["level"])))
        .collect()
}

#[test]
fn flags_come_before_the_package_and_the_package_before_the_workspace() {
    let project = workspace("");
    assert_eq!(levels(&project, ""), "a:warning b:error ");
    assert_eq!(levels(&project, "-D warnings"), "a:error b:error ");
    assert_eq!(levels(&project, "-D constant-query -W constant-query"), "a:warning b:warning ");
    assert_eq!(levels(&project, "-W constant-query -A constant-query"), "");
    assert_eq!(levels(&workspace("rules.constant-query = \"allow\""), ""), "b:error ");
    assert_eq!(["", "-p a", "-p a -D warnings"].map(|flags| run(&project, flags).status), [1, 0, 1]);
}

#[test]
fn packages_can_be_selected() {
    let project = workspace("");
    assert_eq!([levels(&project, "-p b"), levels(&project, "--exclude b")], ["b:error ", "a:warning "]);
    run(&project, "-p c").expect(2, "has no package `c`");
}

#[test]
fn faults_in_the_settings_name_their_place() {
    for (settings, cause) in [
        ("box = 2", "unknown field `box`"),
        ("boxes = \"2\"", "boxes: invalid type"),
        ("rules.always-refuse = \"deny\"", "no rule `always-refuse`"),
        ("rules.may-panic = \"loud\"", "rules.may-panic: unknown variant `loud`"),
        ("secrets.Spot.policy = \"size < 3\"", "in `secrets.Spot`: `size` can only be bounded from below"),
    ] {
        let run = run(&workspace(settings), "");
        run.expect(2, cause);
        run.expect(2, "in `[workspace.metadata.anosy]` of `");
    }
    run(&workspace(""), "-D always-refuse").expect(2, "no rule `always-refuse`");
}

#[test]
fn with_a_baseline_only_new_findings_fail() {
    let project = workspace("baseline = \"ci/anosy.json\"");
    run(&project, "").expect(2, "`--write-baseline` writes one");
    run(&project, "--write-baseline").expect(0, "2 in the baseline");
    project.replace("b/src/lib.rs", "fn f", "// moved\n\nfn f");
    run(&project, "-D warnings").expect(0, "0 errors, 0 warnings, 2 in the baseline");
    project.replace("b/src/lib.rs", "; }", "; anosy::downgrade!(l, |l| a::nearby(l, 900, 0)); }");
    run(&project, "").expect(1, "1 error, 0 warnings, 2 in the baseline");
}

#[test]
fn a_baseline_of_format_1_still_applies() {
    let project = workspace("");
    project.write("old.json", include_str!("../../../tests/formats/baseline-1.json"));
    run(&project, "--baseline old.json").expect(0, "2 in the baseline");
}
