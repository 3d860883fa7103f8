//! `cargo anosy diff`.

use testkit::project::Project;

use crate::harness::{Run, run};

const SOURCE: &str = include_str!("../fixtures/reviewed.txt");
const SAME: &str = "nothing new, finer or weaker";

fn reviewed(source: &str) -> Project {
    let project = Project::new(source);
    project.write("old.json", &run(&project, "check --format json").stdout);
    project
}

/// The comparison after each pair of texts has been replaced.
fn after(project: &Project, edits: &[(&str, &str)]) -> Run {
    let source = edits.iter().fold(SOURCE.to_owned(), |source, (old, new)| {
        assert!(source.contains(old), "{old}");
        source.replace(old, new)
    });
    project.write("src/lib.rs", &source);
    run(project, "diff old.json")
}

#[test]
fn a_move_a_new_name_or_a_new_layout_is_no_change() {
    let project = reviewed(SOURCE);
    let fields = "#[anosy(range = 0..=400)] x: i32,\n    #[anosy(range = 0..=400)] y: i32,";
    let moved = &SOURCE[SOURCE.find("fn centre").unwrap()..];
    for edits in [
        &[("\n", "\n\n"), (", ", " ,\n"), (".expose", "\n    .expose")][..],
        &[
            ("centre", "middle"),
            ("shop", "store"),
            ("Loc", "Place"),
            ("Age", "Years"),
            ("login", "enter"),
            ("limit", "bound"),
        ],
        &[(fields, "#[anosy(range = 0..=400)] y: i32, #[anosy(range = 0..=400)] x: i32,")],
        &[
            ("(loc.x - x).abs()", "(loc.x - x).max(x - loc.x)"),
            ("centre", "middle"),
            ("/ 20 > limit", "/ 20 >= limit + 1"),
        ],
        &[("|l| nearby(l, 200, 200, 100)", "|l| !nearby(l, 200, 200, 100)")],
    ] {
        let output = after(&project, edits);
        output.expect(0, SAME);
        assert_eq!(output.stdout, "", "{edits:?}");
    }
    project.write("src/moved.rs", &format!("use crate::*;\n{moved}"));
    after(&project, &[(moved, "mod moved;")]).expect(0, SAME);
}

#[test]
fn it_fails_on_each_change_that_can_reveal_more() {
    let project = reviewed(SOURCE);
    let login = "fn login(";
    for (old, new, said) in [
        (
            login,
            "fn east(l: &Protected<Loc>) { downgrade!(l, |l| l.x > 200); } fn login(",
            "new site on `Loc`: allowed, floor 80,200",
        ),
        (
            login,
            "fn again(l: &Protected<Loc>) { downgrade!(l, |l| nearby(l, 200, 200, 100)); } fn login(",
            "new site",
        ),
        (
            login,
            "fn other(a: &Protected<Age>) { a.coarse(); } fn login(",
            "new release of a cell: `coarse()` of `Age`",
        ),
        (login, "mod missing; fn login(", "new unchecked code"),
        ("200, 100))", "200, 50))", "finer query: floor 5,101, was 20,201"),
        ("200, 90)", "200, 30)", "finer query: an answer leaves 1,861, was 16,381"),
        ("<= radius", "<= radius / 2", "finer query"),
        ("/ 20 > limit", "/ 19 > limit", "finer query"),
        (
            "|l| nearby(l, 200, 200, 100)",
            "|l| l.x >= 190 && l.x < 260",
            "finer query: the floor of `x` is 70, was 201",
        ),
        ("nearby(l, at, 200, 90)", "nearby(l, at, at, 90)", "not proved to be no finer"),
        ("200, 90)", "200, if at == 137 { 9 } else { 99 })", "not proved to be no finer"),
        (
            "|l| nearby(l, 200, 200, 100)",
            "|l| l.x > size_of::<u128>() as i32 * other::EDGE",
            "changed site, which is not checked",
        ),
        (
            "size > 100",
            "size >= 100",
            "weaker policy: `size >= 100, size(x) >= 5`, was `size > 100, size(x) >= 5`",
        ),
        (", size(x) >= 5", "", "weaker policy"),
        ("size(x) >= 5", "size(x, y) >= 5", "weaker policy"),
        ("at = 100..=300", "at = 100..=301", "wider public range: `at` is `100..=301`, was `100..=300`"),
        (", at = 100..=300", "", "wider public range"),
        ("0..=400)] y", "0..=4000)] y", "wider field"),
        ("y: i32,\n}", "y: i32, z: u8 }", "new field"),
        ("cell = 20", "cell = 30", "changed cells: 4 with at least 28 candidates, was 6 with at least 18"),
        ("cell = 20", "cuts = [20, 40, 61, 81, 101]", "changed cells"),
        ("margin = 1", "margin = 0", "changed cells"),
        (".len()", ".len() + token.expose_secret().len()", "new unbounded release: `expose_secret`"),
        ("token.expose", "key.expose", "new unbounded release"),
    ] {
        after(&project, &[(old, new)]).expect(1, said);
    }
}

#[test]
fn it_lists_and_passes_what_reveals_less() {
    let project = reviewed(SOURCE);
    for (old, new, said) in [
        ("200, 100))", "200, 120))", "another query, no finer: floor 29,041, was 20,201"),
        ("/ 20 > limit", "/ 40 > limit", "no finer"),
        ("200, 90)", "200, 99)", "another query, no finer: an answer leaves 19,801, was 16,381"),
        ("size > 100", "size > 200", "no weaker policy"),
        ("size > 100, size(x) >= 5", "size(x) > 100", "no weaker policy"),
        ("at = 100..=300", "at = 150..=300", "narrower public range"),
        ("downgrade!(loc, |l| nearby(l, 200, 200, 100))", "Ok(true)", "removed site"),
        ("token.expose_secret().len()", "0", "removed unbounded release"),
    ] {
        let output = after(&project, &[(old, new)]);
        output.expect(0, said);
        output.expect(0, SAME);
    }
}

#[test]
fn what_has_no_term_is_compared_by_its_text() {
    let source = format!(
        "{SOURCE}
#[derive(Secret)] #[anosy(policy(size >= 1))] pub struct Days(#[anosy(range = 0..120, cell = 1)] u8);
#[query] fn listed(l: &Loc, all: &[i32]) -> bool {{ all.iter().any(|t| l.x / 100 == *t) }}
#[query] fn foreign(l: &Loc) -> bool {{ l.y / 50 > other::EDGE }}
fn sampled(loc: &Protected<Loc>, all: &[i32]) {{ downgrade!(loc, |s| listed(s, all)); }}
fn unknown(loc: &Protected<Loc>) {{ downgrade!(loc, |l| foreign(l)); }}
macro_rules! ask {{ ($l:expr) => {{ downgrade!($l, |l| l.x > 77) }} }}
fn leak(user: &User) {{ send(user.token().expose_secret()); }}
#[test] fn only_a_test(loc: &Protected<Loc>) {{ downgrade!(loc, |l| l.y > 33); }}"
    );
    let project = reviewed(&source);
    for (old, new, status, said) in [
        ("|s| listed(s, all))", "|p| {\n listed(p, all,) // as before\n})", 0, SAME),
        ("send(user.token()", "post(1, user\n.token()", 0, SAME),
        ("all.iter()", "(all.len() > 20 && l.y == all[20]) || all.iter()", 1, "not proved to be no finer"),
        ("l.y / 50", "l.y", 1, "changed site, which is not checked"),
        ("l.x > 77", "l.x", 1, "new unchecked code"),
        ("send(", "ask!(loc); send(", 1, "new unchecked code"),
        ("user.token()", "user.position()", 1, "new unbounded release"),
        ("age: &Protected<Age>", "age: &Protected<Days>", 1, "new release of a cell: `coarse()` of `Days`"),
        ("#[test] fn only_a_test", "pub fn only_a_test", 1, "new site"),
    ] {
        project.write("src/lib.rs", &source.replace(old, new));
        run(&project, "diff old.json").expect(status, said);
    }
}

#[test]
fn a_prior_is_part_of_the_policy() {
    let project = reviewed(
        "#[derive(anosy::Secret)] #[anosy(policy(mass >= 10, belief <= 0.5), prior = \"p.csv\")] struct S { x: u8 }\n//- p.csv\nx,weight\n1,20\n2,20\n",
    );
    project.write("p.csv", "WEIGHT;X\r\n20;2\r\n20;1\r\n");
    run(&project, "diff old.json").expect(0, SAME);
    project.replace("src/lib.rs", "0.5", "2/3");
    run(&project, "diff old.json").expect(1, "weaker policy");
    project.replace("src/lib.rs", "2/3", "1/2");
    project.replace("p.csv", "20;1", "30;1");
    run(&project, "diff old.json").expect(1, "changed prior");
}

#[test]
fn markdown_keeps_a_path_as_text() {
    let project = reviewed(SOURCE);
    project.write("src/a|`@b.rs", "fn leak(key: &Key) { key.expose_secret(); }");
    after(&project, &[("fn login(", "#[path = \"a|`@b.rs\"] mod odd; fn login(")]);
    let expected = "### Anosy: 1 change can reveal more

| effect | where | in | change |
|---|---|---|---|
| **reveals more** | `src/a\\|'@b.rs:1` | `leak` | new unbounded release: `expose_secret` releases a secret with no bound |
";
    assert_eq!(run(&project, "diff old.json --format markdown").stdout, expected);
}

#[test]
fn stored_reports_open_and_one_that_says_too_little_does_not_pass() {
    let project = Project::new(SOURCE);
    project.write("old.json", include_str!("../../../tests/formats/inventory-1.json"));
    run(&project, "diff old.json").expect(0, SAME);
    let units = format!("\u{feff}{}", project.read("old.json"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<_>>();
    project.write_bytes("old.json", &units);
    run(&project, "diff old.json").expect(0, SAME);

    project.write("old.json", include_str!("../../../tests/formats/check-1.json"));
    let output = run(&project, "diff old.json");
    output.expect(2, "4 places could not be compared");
    assert!(!output.stdout.contains("centre"), "{}", output.stdout);
    after(&project, &[("200, 100))", "200, 50))")]).expect(1, "finer query");
}

#[test]
fn a_bad_report_is_an_error_with_its_cause() {
    let project = reviewed(SOURCE);
    let good = project.read("old.json");
    run(&project, "diff missing.json").expect(2, "cannot read `missing.json`");
    for (bad, cause) in [
        (String::new(), "it is not JSON"),
        ("[]".to_owned(), "it is not the output of"),
        (run(&project, "audit --format json").stdout, "it is not the output of"),
        (good.replace("\"version\": 1", "\"version\": 9"), "its format is version 9"),
        (good.replace("\"is_size\": true", "\"is_size\": 7"), "at secrets[0].clauses[0].is_size"),
        (
            good.replace("\"secrets\": [\n          0", "\"secrets\": [\n          5"),
            "a type or a field that it does not list",
        ),
    ] {
        project.write("old.json", &bad);
        run(&project, "diff old.json").expect(2, cause);
    }
}
