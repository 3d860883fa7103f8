//! Each cure is applied, compiled by rustc and linted again.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;
use testkit::project::Project;
use testkit::{output_of, seeds};

use super::filled;
use crate::harness::{list, report, run, text};

const POINT: &str = "#[anosy(policy(size > <50..200>))] pub struct S { #[anosy(range = 0..=<200..400>)] x: i32, #[anosy(range = 0..=300)] y: i32 }";
const PAY: &str = "#[anosy(policy(size > <50..200>,))] pub struct S { pub(crate) pay: u32, #[anosy(range = 0..=<500..900>)] rent: u32, n: u8 }";
const OPTIONAL: &str =
    "#[anosy(policy(size > 9))] pub struct S { #[anosy(range = 0..99)] r#type: i32, bonus: Option<u8> }";
const FIX: &str = "#[anosy(policy(size >= <500..3000>))] pub struct S {
    #[anosy(range = -90.0..=90.0, step = 0.01)] lat: f64, #[anosy(range = -180.0..=180.0, step = 0.01)] lon: f64 }";

/// A type, what comes before the site, the rest of the site, and the rule that must be cured.
const CASES: [(&str, &str, &str, &str); 28] = [
    (POINT, "const R: i32 = <1..4>; #[query] fn near(s: &S) -> bool { s.x.max(s.y) < R }", "near", "always-refused"),
    (POINT, "impl S { const R: i32 = <1..4>; }", "|s| s.x.max(s.y) < S::R", "always-refused"),
    (POINT, "", "|s| matches!(s.x + s.y, 0..=<1..5>)", "always-refused"),
    (POINT, "let r = 2; let small: u8 = r;", "|s| s.x * 400 + s.y < r as i32 * 1", "always-refused"),
    (OPTIONAL, "", "|s| s.r#type > a", "reveals-field"),
    (OPTIONAL, "", "|s| s.bonus.unwrap() > <20..80>", "may-panic"),
    (POINT, "", "|s| (s.x - 100).abs() + (s.y - <90..200>).abs() <= <1..4>", "always-refused"),
    (POINT, "", "|s| s.x + s.y «<¦<=» <1..8>«¦i32¦_i32»", "always-refused"),
    (POINT, "const R: i32 = <1..4>;", "|s| (s.x - s.y).abs() < R && s.x < R", "always-refused"),
    (POINT, "let r = <1..4>;", "|s| s.x.max(s.y) < r", "always-refused"),
    (POINT, "#[query] fn near(s: &S) -> bool { s.x.pow(2) + s.y.pow(2) < <2..30> }", "«near¦|s| near(s)»", "always-refused"),
    (POINT, "", "|s| (s.x - a).abs() + (s.y - b).abs() <= <1..4>, a = 50..=150, b = 50..=150", "always-refused"),
    (POINT, "", "|s| s.x - s.y<(-<295..300>)", "always-refused"),
    (FIX, "", "|s| (s.lat - 52.5).hypot(s.lon - 13.4) < 0.0<1..9>", "always-refused"),
    ("#[anosy(policy(size >= <6..20>))] pub struct S(#[anosy(range = 0..=255)] u8);", "", "|s| «s.0 < 2¦s.0 > 253»", "always-refused"),
    (POINT, "", "|s| s.y / s.x >= <2..5>", "may-panic"),
    (POINT, "", "|s: &S| -> bool { 1000 «/¦%» (s.x - s.y) > <2..9> || s.x > 150 }", "may-panic"),
    (PAY, "", "|s| s.pay * <2..20> > 50_000", "may-panic"),
    (PAY, "", "|s| s.pay - s.rent > <300..900>", "may-panic"),
    (PAY, "", "|s| «[1u8, 2, 3][s.n as usize]¦{ [4u8, 5][s.n as usize] }¦Some([1u8, 2][s.n as usize])»", "may-panic"),
    (POINT, "", "|s| (s.x - a).abs() + (s.y - b).abs() <= <30..80>«¦,¦, a in -500..=500»", "sometimes-refused"),
    (POINT, "", "|s| s.x + s.y > a, a = 0..=<300..500>", "sometimes-refused"),
    ("#[anosy(policy(size >= 5))] pub struct S(#[anosy(range = 0..120, cell = <6..12>)] u8);", "", "|s| s.0 «>=¦<» «13¦17¦61»", "sometimes-refused"),
    (POINT, "", "|s| «s.x == <1..99>¦s.x > a¦(s.x > a, s.y > b)»", "reveals-field"),
    (FIX, "", "|s| s.lon < f64::from(a) / 1000.0", "reveals-field"),
    ("#[anosy(policy(size >= <200..900>))] pub struct S { #[anosy(range = 0..=400, cell = <2..9>)] x: i32, #[anosy(range = 0..400, cell = 5, margin = 1)] y: i32 }", "", "", "small-cell"),
    ("#[anosy(policy(size(a.0) >= <50..900>))] pub struct S { a: A, #[anosy(range = 0..9, cell = 3)] b: u8 }
      #[derive(Secret)] pub struct A(#[anosy(range = 0.0..=100.0, step = 0.001, cell = «0.01¦1.0 / 60.0¦2e-3»)] f32);", "", "", "small-cell"),
    ("#[anosy(policy(size >= <30..100>))] pub struct S(#[anosy(range = 0..=255, cell = <2..20>)] u8);", "", "", "small-cell"),
];

fn with_fix(source: &str, fix: &Value) -> String {
    let offset = |line: &Value, column: &Value| {
        let before: usize =
            source.split_inclusive('\n').take(line.as_u64().unwrap() as usize - 1).map(str::len).sum();
        before + column.as_u64().unwrap() as usize - 1
    };
    let place =
        |edit: &Value| offset(&edit["line"], &edit["column"])..offset(&edit["end_line"], &edit["end_column"]);
    let mut edits: Vec<&Value> = list(&fix["edits"]).iter().collect();
    edits.sort_by_key(|edit| place(edit).start);
    edits.iter().rev().fold(source.to_owned(), |mut source, edit| {
        source.replace_range(place(edit), text(&edit["text"]));
        source
    })
}

fn crate_of(sources: &[String]) -> Project {
    let modules: String = (0..sources.len()).map(|module| format!("mod m{module};\n")).collect();
    let project = Project::new(&format!(
        "//- Cargo.toml\n$PACKAGE(cured)\n//- src/lib.rs\n#![allow(unused)]\n{modules}"
    ));
    sources
        .iter()
        .enumerate()
        .for_each(|(module, source)| project.write(&format!("src/m{module}.rs"), source));
    project
}

fn in_module(entries: &Value, module: usize) -> impl Iterator<Item = &Value> {
    list(entries).iter().filter(move |entry| entry["file"] == format!("src/m{module}.rs"))
}

#[test]
fn every_cure_compiles_and_gives_the_verdict_that_it_promises() {
    let case = |seed: u64| CASES[seed as usize % CASES.len()];
    let source = |seed: u64| {
        let (secret, before, site, _) = case(seed);
        let site = if site.is_empty() { String::new() } else { format!("downgrade!(s, {site});") };
        let template = format!(
            "use anosy::*;\n#[derive(Secret)]\n{secret}\nfn ask(s: &Protected<S>, a: i32, b: i32) {{\n{before}\n{site}\n}}\n"
        );
        filled(&template, &mut Rng::with_seed(seed))
    };
    let (mut cured, mut promises) = (Vec::new(), Vec::new());
    // `check` seeks only so many cures at a time.
    for batch in Vec::from_iter(seeds(2 * CASES.len() as u64)).chunks(2 * CASES.len()) {
        let sources: Vec<String> = batch.iter().copied().map(source).collect();
        let before = report(&crate_of(&sources), "--boxes 0 -W sometimes-refused");
        for (module, (seed, source)) in batch.iter().zip(&sources).enumerate() {
            let is_cured =
                |finding: &Value| finding["rule"] == case(*seed).3 && !list(&finding["fixes"]).is_empty();
            assert!(in_module(&before["diagnostics"], module).any(is_cured), "seed {seed}:\n{source}");
            for finding in in_module(&before["diagnostics"], module) {
                for fix in list(&finding["fixes"]) {
                    cured.push(with_fix(source, fix));
                    promises.push((finding["rule"].clone(), fix["verdict"].clone()));
                }
            }
        }
    }
    let project = crate_of(&cured);
    output_of(&mut project.cargo(&["build", "--quiet"]));
    let after = report(&project, "--boxes 0 -W sometimes-refused");
    for (module, (rule, verdict)) in promises.iter().enumerate() {
        let site = in_module(&after["sites"], module).next().map_or(&Value::Null, |site| &site["verdict"]);
        let rules: BTreeSet<&str> =
            in_module(&after["diagnostics"], module).map(|finding| text(&finding["rule"])).collect();
        assert!(
            site == verdict && !rules.contains(text(rule)) && !rules.contains("unsupported-query"),
            "{rules:?} {site}:\n{}",
            cured[module]
        );
    }
}

#[test]
fn the_constant_is_the_nearest_and_the_range_the_widest() {
    let project = Project::new(
        "$GRID
fn door(loc: &Protected<UserLoc>) { downgrade!(loc, |l| (l.x - 200).abs() + (l.y - 200).abs() <= 2); }
fn steep(loc: &Protected<UserLoc>) { downgrade!(loc, |l| l.y / l.x >= 2); }
fn beyond(loc: &Protected<UserLoc>, k: i32) { downgrade!(loc, |l| l.x + l.y > k, k = 0..=800); }",
    );
    // A diamond of radius 6 has 85 points, and one of 7 has 113. The corner up to 12 has 91, and up to 13 it has 105.
    let output = run(&project, "-W sometimes-refused");
    for help in [
        "help: change `2` to `7`, and the query is allowed",
        "help: guard it with `l.x != 0`, and the query is allowed; it then answers `false` where the guard fails",
        "help: or narrow `x` to `1..=400`",
        "help: declare `k = 13..=786`, and the query is allowed",
    ] {
        output.expect(1, help);
    }
    run(&project, "inspect src/lib.rs:19").expect(0, "Cure: declare `k = 13..=786`");
}

#[test]
fn help_never_advises_what_has_been_done() {
    let project = Project::new(
        "use anosy::*;
#[derive(Secret)] #[anosy(policy(size(cards) >= 20))] struct Hand { #[anosy(range = 0..52)] cards: [u8; 2], other: u8 }
#[derive(Secret)] #[anosy(policy(size >= 50))] struct Band(#[anosy(range = 0..100, cuts = [10])] u8);
fn ask(hand: &Protected<Hand>, turns: u32, least: u8) {
    downgrade!(hand, |h| h.cards[0] > least);
    downgrade!(hand, |h| h.other.checked_mul(h.cards[0]).and_then(|it| it.checked_sub(1 + h.other % 2)).unwrap() > 9);
    downgrade!(hand, |h| (0..turns).fold(h.other, |sum, _| sum ^ 1) > 9, turns = 0..=4_000_000);
}",
    );
    let report = report(&project, "");
    let helps: Vec<&str> =
        list(&report["diagnostics"]).iter().filter_map(|finding| finding["help"].as_str()).collect();
    assert!(helps.len() >= 3, "{helps:?}");
    for done in ["size(cards)", "checked_", "margins", "declare a range"] {
        assert!(helps.iter().all(|help| !help.contains(done)), "{helps:?}");
    }
}
