//! Past a limit there is a clear refusal, and well below it there is none.

use testkit::project::Project;

use crate::harness::{check, finish, run};

/// Queries that go too far, each with a word of its refusal.
pub(crate) fn excessive() -> Vec<(String, &'static str)> {
    let doubling: String = (1..40).map(|n| format!("let t{n} = (t{0}, t{0});", n - 1)).collect();
    vec![
        (format!("{}l.x > 1{}", "(".repeat(5000), ")".repeat(5000)), "nested brackets"),
        (format!("l.x{} > 1", " + 1".repeat(50_000)), "chained operators"),
        (format!("{}true", "!".repeat(50_000)), "chained operators"),
        (format!("l.x{} > 1", ".abs()".repeat(20_000)), "chained operators"),
        (format!("{} {{ true }}", "if l.x > 1 { true } else ".repeat(5000)), "chained operators"),
        (format!("None::<{}u8{}>.is_some()", "Option<".repeat(5000), ">".repeat(5000)), "chained operators"),
        ("(0..1_000_000_000).any(|n| n == l.x)".to_owned(), "items in a loop"),
        (
            "(0..60_000).any(|a| (0..60_000).any(|b| a + b == l.x))".to_owned(),
            "steps of inlining and unrolling",
        ),
        (format!("{{ let t0 = l.x; {doubling} t39 == t39 }}"), "steps of type inference"),
    ]
}

#[test]
fn queries_past_a_limit_are_refused_and_hide_no_other() {
    for (query, cause) in excessive() {
        let site = format!(
            "fn f(l: &Protected<UserLoc>) {{ downgrade!(l, |l| {query}); }} //~ unsupported //~ unsupported-query: {cause}"
        );
        check(
            &Project::new(&format!(
                "$GRID\n{site}\nfn g(l: &Protected<UserLoc>) {{ downgrade!(l, |l| l.x < 2); }} //~ allowed"
            )),
            "",
        );
    }
}

#[test]
fn the_macros_refuse_the_same_syntax() {
    // rustc itself cannot take thousands of brackets.
    let queries = [format!("{}l.x > 1{}", "(".repeat(200), ")".repeat(200))]
        .into_iter()
        .chain(excessive().into_iter().skip(1).take(5).map(|(query, _)| query));
    let sites: String = queries.map(|query| format!("let _ = downgrade!(l, |l| {query});\n")).collect();
    let project = Project::new(&format!(
        "//- Cargo.toml\n$PACKAGE(limits)\n//- src/lib.rs\n$GRID\nfn f(l: &Protected<UserLoc>) {{\n{sites}}}"
    ));
    let errors =
        String::from_utf8(project.cargo(&["build", "--message-format=short"]).output().unwrap().stderr)
            .unwrap();
    assert_eq!(errors.matches("error: this goes past the limit").count(), 6, "{errors:.2000}");
}

#[test]
fn a_long_expression_hides_no_site_of_its_function() {
    let (sum, nest) = (
        vec!["1"; 5000].join(" + "),
        ["(", "1", ")"].map(|it| it.repeat(if it == "1" { 1 } else { 300 })).concat(),
    );
    let source = format!(
        "$GRID
fn f(l: &Protected<UserLoc>, hidden: i32) {{
    let (k, hidden) = (2, 3);
    if k > 0 {{ downgrade!(l, |l| l.x < k); }} //~ allowed true=802
    let hidden: i32 = {sum};
    println!(\"{{}}\", {nest});
    if k > 0 {{ let _ = [{sum}]; downgrade!(l, |l| l.x < k); }} //~ allowed true=802
    downgrade!(l, |l| l.x < hidden); //~ allowed //~ reveals-field: give `x`
    let inside = {sum} + {{ let k = 1; downgrade!(l, |l| l.x < k as i32).is_ok() as i32 }}; //~ unknown //~ unknown-verdict: not known
}}"
    );
    check(&Project::new(&source), "");
}

#[test]
fn large_but_real_queries_are_taken() {
    let arms: String = (0..300).map(|n| format!("{n} | {} => {},\n", n + 1000, n % 3 == 0)).collect();
    let sum = vec!["l.x"; 500].join(" + ");
    let helpers: String =
        (1..50).map(|n| format!("#[query] fn h{n}(x: i32) -> i32 {{ h{}(x) + 1 }}\n", n - 1)).collect();
    let source = format!(
        "$GRID\n#[query] fn h0(x: i32) -> i32 {{ x }}\n{helpers}
fn a(l: &Protected<UserLoc>) {{ downgrade!(l, |l| {}l.x < 2{}); }} //~ allowed true=802
fn b(l: &Protected<UserLoc>) {{ downgrade!(l, |l| {sum} < 1000); }} //~ allowed true=802
fn c(l: &Protected<UserLoc>) {{ downgrade!(l, |l| h49(l.x) < 51); }} //~ allowed true=802
fn d(l: &Protected<UserLoc>) {{ downgrade!(l, |l| (0..10_000).map(|n| n + l.x as i64).sum::<i64>() < 50_015_000); }} //~ allowed true=802
fn e(l: &Protected<UserLoc>) {{ downgrade!(l, |l| match l.x {{ //~ allowed true=40100\n{arms} _ => false }}); }}",
        "(".repeat(100),
        ")".repeat(100)
    );
    check(&Project::new(&source), "--boxes 1");
}

#[test]
fn declarations_past_a_limit_are_refused() {
    let chain = |item: fn(usize) -> String| (1..100).map(item).collect::<String>();
    let helpers = chain(|n| format!("#[query] fn h{n}(x: i32) -> i32 {{ h{}(x) }} ", n - 1));
    let doubling = chain(|n| format!("type T{n} = (T{0}, T{0}); ", n - 1));
    for (source, cause) in [
        ("#[derive(Secret)] struct Wide([[u8; 100_000]; 100_000]);".to_owned(), "limit of 1024 fields"),
        (
            format!(
                "#[query] fn h0(x: i32) -> i32 {{ x }} {helpers} fn f(l: &Protected<UserLoc>) {{ downgrade!(l, |l| h99(l.x) > 9); }}"
            ),
            "limit of 64 nested calls",
        ),
        (
            format!(
                "type T0 = u8; {doubling} fn f(l: &Protected<UserLoc>, t: T99) {{ downgrade!(l, |l| t == t); }}"
            ),
            "not known statically",
        ),
    ] {
        assert!(
            run(&Project::new(&format!("$GRID\n{source}")), "--format json").stdout.contains(cause),
            "{cause}"
        );
    }
}

#[test]
fn files_past_a_limit_are_reported_as_unchecked() {
    let project = Project::new(
        "mod huge; //~ unchecked-code: limit of 32 MiB\nmod deep; //~ unchecked-code: nested brackets\nmod table;",
    );
    std::fs::File::create(project.path("src/huge.rs")).unwrap().set_len(33 << 20).unwrap();
    project.write("src/deep.rs", &"mod m {".repeat(100_000));
    project.write(
        "src/table.rs",
        &format!(
            "const T: [i8; 50_000] = [{}];\nfn f() -> u8 {{ 1{} }}",
            "-1 | 2,".repeat(50_000),
            " + 1".repeat(50_000)
        ),
    );
    check(&project, "");
    project.write("src/deep.rs", &format!("const X: u8 = {}1{};", "(".repeat(9000), ")".repeat(9000)));
    finish(&mut crate::harness::command(&project.root, "")).expect(0, "1 warning");
}
