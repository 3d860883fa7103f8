//! What the commands print.

use std::process::Command;

use serde_json::json;
use testkit::project::Project;

use crate::harness::{BINARY, command, finish, list, report, run};

const SITES: &str = "$GRID
fn near_centre(loc: &Protected<UserLoc>) { downgrade!(loc, |l| nearby(l, 200, 200)); }
fn at_the_edge(loc: &Protected<UserLoc>) { downgrade!(loc, |l| nearby(l, 500, 200)); }
fn anywhere(loc: &Protected<UserLoc>, x: i32) { downgrade!(loc, |l| nearby(l, x, 200)); }";

#[test]
fn json_has_the_documented_fields() {
    let report = report(&Project::new(SITES), "--boxes 1");
    let site = &report["sites"][0];
    let fields =
        ["file", "line", "column", "function", "secret", "verdict", "floor"].map(|name| site[name].clone());
    assert_eq!(
        json!([report["version"], fields]),
        json!([1, ["src/lib.rs", 17, 44, "near_centre", "UserLoc", "allowed", "20201"]])
    );
    let expected = json!({
        "value": "true",
        "size": { "min": "20201", "max": "20201" },
        "under": { "size": "10201", "boxes": [[["150", "250"], ["150", "250"]]] },
        "over": { "size": "40401", "boxes": [[["100", "300"], ["100", "300"]]], "holes": [] },
    });
    assert_eq!(site["outcomes"][0], expected);
    let open = &report["sites"][2];
    assert_eq!(
        json!([open["outcomes"], open["examples"][0]["publics"], open["examples"][1]["verdict"]]),
        json!([[], { "x": "200" }, "refused"])
    );
    assert_eq!(
        json!(["rule", "level", "file", "line", "column"].map(|name| &report["diagnostics"][0][name])),
        json!(["always-refused", "error", "src/lib.rs", 18, 44])
    );
}

#[test]
fn diagnostics_look_like_rustcs() {
    let run = run(&Project::new(SITES), "");
    assert_eq!(run.stdout, include_str!("../fixtures/always_refused.stdout"));
    run.expect(1, "Checked 3 sites in 1 file: 1 allowed, 1 depends, 1 refused; 1 error, 0 warnings");
}

#[test]
fn it_runs_directly_and_through_cargo_and_keeps_its_first_flag() {
    let project = Project::new(SITES);
    let expected = report(&project, "");
    let path = format!(
        "{}:{}",
        std::path::Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    assert_eq!(
        finish(
            Command::new("cargo")
                .args(["anosy", "--format", "json"])
                .env("PATH", path)
                .current_dir(project.path("src"))
        )
        .json(),
        expected
    );
    assert_eq!(run(&project, "--format json").json(), expected);
    run(&project, "--format json synth").expect(2, "go after its name");
    run(&project, "--boxes 33").expect(2, "from 0 to 32");
    run(&project, "synth --boxes 0").expect(2, "at least one box");
    run(&project, "--version").expect(0, &format!("cargo-anosy 0.1.0 (Z3 {})", anosy_lint::z3_version()));
    run(&project, "completions bash").expect(0, "--manifest-path");
}

#[test]
fn colour_follows_cargos_conventions() {
    let project = Project::new(SITES);
    let is_coloured = |arguments: &str, variables: &[(&str, &str)]| {
        finish(command(&project.root, arguments).envs(variables.iter().copied())).stdout.contains('\x1b')
    };
    assert!(
        !is_coloured("", &[])
            && is_coloured("--color always", &[])
            && is_coloured("", &[("CARGO_TERM_COLOR", "always")])
    );
    assert!(
        !is_coloured("--color never", &[("CARGO_TERM_COLOR", "always")])
            && !is_coloured("--color always --format json", &[])
    );
}

#[test]
fn sarif_has_what_code_hosts_need_and_fingerprints_outlast_edits() {
    let project = Project::new(&format!(
        "//- Cargo.toml\n[workspace]\nmembers = [\"my app\"]\n//- my app/Cargo.toml\n$PACKAGE(app)\n//- my app/src/lib.rs\n{SITES}"
    ));
    let log = run(&project, "--format sarif").json();
    let (driver, result) = (&log["runs"][0]["tool"]["driver"], &log["runs"][0]["results"][0]);
    let rule = &driver["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(
        json!([log["version"], rule["id"], result["level"]]),
        json!(["2.1.0", "always-refused", "error"])
    );
    assert!(rule["help"]["markdown"].as_str().unwrap().contains("```rust"));
    let place = json!({ "artifactLocation": { "uri": "my%20app/src/lib.rs" }, "region": { "startLine": 18, "startColumn": 44, "endLine": 18, "endColumn": 84 } });
    assert_eq!(
        (&result["locations"][0]["physicalLocation"], list(&result["relatedLocations"]).len()),
        (&place, 2)
    );

    project.replace(
        "my app/src/lib.rs",
        "downgrade!(loc, |l| nearby(l, 500, 200))",
        "\n\ndowngrade!(\nloc,\n|l| { nearby(l, 500, 200) },\n)",
    );
    assert_eq!(
        run(&project, "--format sarif").json()["runs"][0]["results"][0]["partialFingerprints"],
        result["partialFingerprints"]
    );
}

#[test]
fn sarif_messages_link_their_related_locations_and_nothing_else() {
    let project = Project::new(&format!("{SITES}\n#[path = \"[a](0){{1}}.rs\"] mod gone;"));
    let results = run(&project, "--format sarif").json()["runs"][0]["results"].take();
    let message = |position: usize| results[position]["message"]["text"].as_str().unwrap();
    assert!(
        message(0).ends_with("\nsee: [the policy of `UserLoc`](0)\nsee: [the query calls `nearby`](1)"),
        "{results:#}"
    );
    let related = list(&results[0]["relatedLocations"]).iter();
    let lines = related.map(|place| [&place["id"], &place["physicalLocation"]["region"]["startLine"]]);
    assert_eq!(json!(lines.collect::<Vec<_>>()), json!([[0, 4], [1, 13]]));
    assert_eq!(message(1), r"module `gone` was not checked: `src/\[a\](0){{1}}.rs` does not exist");
}

#[test]
fn a_users_text_cannot_start_a_workflow_command() {
    let project = Project::new(
        "#[path = \"a,b:c.rs\"] mod odd;\n//- src/a,b:c.rs\n#[path = \"100%\\n::error::x.rs\"] mod gone;",
    );
    std::fs::create_dir(project.path(".git")).unwrap();
    let expected = "::warning file=src/a%2Cb%3Ac.rs,line=1,endLine=1,col=37,endColumn=41,title=anosy (unchecked-code)::\
                    module `gone` was not checked: `src/100%25%0A::error::x.rs` does not exist\n";
    assert_eq!(run(&project, "--format github").stdout, expected);
}

#[test]
fn inspect_shows_sites_types_and_helpers() {
    let project = Project::new(SITES);
    run(&project, "inspect src/lib.rs:17 --svg out/site.svg")
        .expect(0, "true    20,201           12.6%  2.99           +20,100   x 100..=300, y 100..=300");
    assert!(
        project.read("out/site.svg").starts_with("<svg xmlns")
            && project.read("out/site.svg").contains("under-approximation")
    );
    run(&project, "inspect src/lib.rs:19:50").expect(0, "Floor 1");
    run(&project, "inspect src/lib.rs:5").expect(0, "src/lib.rs:18:44  refused");
    run(&project, "inspect src/lib.rs:14").expect(0, "query helper `nearby(UserLoc, i32, i32) -> bool`");
    run(&project, "inspect src/lib.rs:1").expect(2, "sites on lines 17, 18, 19");
    run(&project, "inspect src/lib.rs:5 --svg type.svg").expect(2, "nothing to draw");
    run(&project, "inspect src/lib.rs").expect(2, "FILE:LINE");
}

#[test]
fn audit_lists_bounded_and_unbounded_releases() {
    let project = Project::new(&format!(
        r#"{SITES}
use cocoon::declassify_ref as peek;
fn leaks(token: SecretBox<str>, monitor: Monitor, all: Vec<Secret>) {{
    token.expose_secret();
    println!("{{}}", peek(&token));
    all.iter().map(ExposeSecret::expose_secret);
    token.declassify::<Public>();
    monitor.renew("user");
    token.leak();
    std::mem::forget(token);
    let _ = "token.expose_secret()";
}}
fn expose_secret() {{}}
//- Cargo.toml
$PACKAGE(audited)
[package.metadata.anosy]
declassifiers = ["Token::leak"]"#
    ));
    let audit = run(&project, "audit --format json").json();
    let names: Vec<_> = list(&audit["unbounded"]).iter().map(|release| &release["name"]).collect();
    assert_eq!(names, ["expose_secret", "declassify_ref", "expose_secret", "declassify", "renew", "leak"]);
    assert_eq!(list(&audit["sites"]).len(), 3);
    run(&project, "audit").expect(0, "true: 20,201 · false: 140,600; at most 3.0 bits");
    assert_eq!(
        ["", "-W unbounded-declassification"]
            .map(|flags| list(&report(&project, flags)["diagnostics"]).len()),
        [2, 8]
    );
}

#[test]
fn cells_are_shown_in_degrees_and_dates() {
    let project = Project::new(include_str!("../fixtures/cells.txt"));
    let sites = report(&project, "--boxes 1")["sites"].clone();
    let site = |name: &str| list(&sites).iter().find(|site| site["function"] == name).unwrap().clone();
    let inspect = |name: &str| run(&project, &format!("inspect --boxes 1 src/lib.rs:{}", site(name)["line"]));
    // One column of 20 straddles.
    assert_eq!(
        json!([site("across_a_cell")["cells"], site("across_a_cell")["refused"]]),
        json!([{ "count": "60", "smallest": "20000" }, { "min": "80000", "max": "80000" }])
    );
    assert_eq!(site("margin")["fields"][0]["values"], "-90.0..=90.0");
    for (name, texts) in [
        (
            "across_a_cell",
            &[
                "60 cells, the smallest with 20,000 candidates",
                "refused for 5.0%",
                "x 40..=59",
                "x refused",
                "┬",
            ][..],
        ),
        (
            "margin",
            &[
                "1,200,000,000 cells",
                "40,000,000 candidates less its",
                "refused for 0.0067%",
                "lat 0.0..=0.005999",
            ],
        ),
        ("adult", &["106 cells", "`latest = 19", "-01-01..=19", "-12-31."]),
        ("above", &["`least = 250000.0`", "yearly 250000.01..=500000.0"]),
        ("since", &["`at = 2020-01-01T00:00:00Z`", "paid = 2020-01-01T12:00:00Z"]),
    ] {
        let shown = inspect(name).stdout.replace('\n', " ");
        assert!(texts.iter().all(|text| shown.contains(text)), "{}", inspect(name).stdout);
    }
    run(&project, "audit --boxes 1")
        .expect(0, "`coarse()` gives one of 60 cells, the smallest with 20,000 candidates; at most 6.4 bits");
    let bounded = run(&project, "audit --boxes 1 --format json").json()["bounded"].clone();
    assert!(list(&bounded).len() == 7 && list(&bounded).iter().all(|release| release["secret"] == "Spot"));
}
