//! What repeated questions get, held to the real monitor and to enumeration.

use std::fmt::Write;

use fastrand::Rng;
use serde_json::{Value, json};
use testkit::project::Project;
use testkit::{output_of, seeds};

use super::filled;
use crate::harness::{check, list, report, run, text};

const NORTH: &str = "use anosy::{Error, Protected, Secret, downgrade};
#[derive(Secret)]
#[anosy(policy(size >= 25_000_000))]
struct Pos { #[anosy(range = -90_000_000..=90_000_000)] lat: i64, #[anosy(range = -180_000_000..=180_000_000)] lon: i64 }
fn north_of(user: &Protected<Pos>, lat: i64) -> Result<bool, Error> {
    downgrade!(user, |p| p.lat > lat, lat in -90_000_000..=90_000_000)
}
fn east_of(user: &Protected<Pos>, degrees: i64) -> Result<bool, Error> {
    downgrade!(user, |p| p.lon.div_euclid(1_000_000).min(179) > degrees, degrees in -180..=180)
}";

#[test]
fn a_bisection_is_shown_with_a_floor_for_each_field() {
    let project = Project::new(NORTH);
    run(&project, "").expect(0, "warning[reveals-field]: 27 questions give `lat` exactly");
    let sites = &report(&project, "")["sites"];
    assert_eq!(sites[0]["field_floors"], json!({ "lat": "1", "lon": "360000001" }));
    assert_eq!(sites[1]["field_floors"], json!({ "lat": "180000001", "lon": "1000000" }));
    let card = run(&project, "inspect src/lib.rs:6");
    card.expect(0, "27 questions give `lat` exactly.\n\nFloor 360,000,001 (`lat` 1, `lon` 360,000,001).");
    run(&project, "inspect src/lib.rs:4").expect(0, "Across its sites, 27 questions give `lat` exactly.");

    project.replace("src/lib.rs", "25_000_000", "25_000_000, size(lat) >= 1000");
    run(&project, "-v -D warnings")
        .expect(0, "17 questions narrow `lat` to a span of 1,373 values, and the policy refuses the next");
}

#[test]
fn each_kind_of_field_can_be_found_out() {
    check(&Project::new(include_str!("../../fixtures/leaks.txt")), "");
}

const SECRET: &str = "#[derive(Secret, Clone, Copy, Debug)]
#[anosy(policy(size >= <2..40>«¦¦, size(x) >= <2..9>¦, belief(y) <= 0.3»))]
pub struct S { #[anosy(range = 0..48)] pub x: i32, #[anosy(range = -20..20)] pub y: i32 }";

const QUERY: &str = "«s.x > a¦s.x * <1..4> + s.y <= a¦(s.x - a).abs() + (s.y - b).abs() <= <4..20>¦(s.x > a, s.y >= b)¦s.x / <2..7> > a\
    ¦(s.x >> a.rem_euclid(6)) & 1¦s.x == a || s.y < b¦(s.x > a) != (s.y > b)¦(s.x + a) % <2..6> == 0¦(s.x - a).pow(2) + (s.y - b).pow(2) < <30..400>\
    ¦((s.y - b).abs() / <5..15>).min(2)¦s.x > <5..40>¦s.x + s.y < <0..40>¦s.x * s.y > a * b»";

const DRIVER: &str = r#"
fn all() -> impl Iterator<Item = (i32, i32)> {
    (0..48).flat_map(|x| (-20..20).map(move |y| (x, y)))
}

/// The fewest values of each field among secrets that no public values tell apart.
fn floors<A: Ord>(query: fn((i32, i32), i32, i32) -> A) -> [usize; 2] {
    let mut classes = std::collections::BTreeMap::<Vec<A>, [std::collections::BTreeSet<i32>; 2]>::new();
    for (x, y) in all() {
        let answers = (-5..=50).flat_map(|a| (-20..=20).step_by(2).map(move |b| query((x, y), a, b)));
        let [xs, ys] = classes.entry(answers.collect()).or_default();
        _ = (xs.insert(x), ys.insert(y));
    }
    [0, 1].map(|field| classes.values().map(|class| class[field].len()).min().unwrap())
}
"#;

/// Statements that ask `sequence` of a real monitor, and hold what it leaves to enumeration.
fn replay(sequence: &Value) -> String {
    let call = |question: &Value| {
        let [a, b] = ["a", "b"].map(|name| question["publics"][name].as_str().unwrap_or("0"));
        (text(&question["function"]).to_owned(), format!("{a}, {b}"))
    };
    let mut code = format!(
        "let s = Monitor::in_memory().protect(\"s\", {}).unwrap(); let mut left: Vec<_> = all().collect();\n",
        text(&sequence["secret"])
    );
    for question in list(&sequence["questions"]) {
        let ((function, publics), answer) = (call(question), text(&question["answer"]));
        writeln!(code, "assert_eq!(format!(\"{{:?}}\", {function}(&s, {publics}).unwrap()), {answer:?});")
            .unwrap();
        writeln!(
            code,
            "left.retain(|point| format!(\"{{:?}}\", plain_{function}(*point, {publics})) == {answer:?});"
        )
        .unwrap();
    }
    if !sequence["refused"].is_null() {
        let (function, publics) = call(&sequence["refused"]);
        writeln!(code, "assert!(matches!({function}(&s, {publics}), Err(Error::Refused(refusal)) if refusal.reason() == Reason::Policy));").unwrap();
    }
    let [xs, ys] = [0, 1].map(|field| {
        format!("{}..={}", text(&sequence["within"][field][0]), text(&sequence["within"][field][1]))
    });
    writeln!(
        code,
        "assert!(({}..={}).contains(&left.len()));",
        text(&sequence["size"]["min"]),
        text(&sequence["size"]["max"])
    )
    .unwrap();
    code + &format!("assert!(left.iter().all(|(x, y)| ({xs}).contains(x) && ({ys}).contains(y)));\n")
}

#[test]
fn every_sequence_replays_on_the_real_monitor() {
    let project = Project::new("//- Cargo.toml\n$PACKAGE(replay)\n//- src/main.rs\n");
    let modules: Vec<String> = seeds(14).map(|seed| format!("m{seed}")).collect();
    for (seed, module) in seeds(14).zip(&modules) {
        let mut rng = Rng::with_seed(seed);
        let mut code = format!("use crate::*;\n{}\n", filled(SECRET, &mut rng));
        for site in 0..3 {
            let query = filled(QUERY, &mut rng);
            let result = "impl Ord + std::fmt::Debug + use<>";
            writeln!(code, "fn f{site}(s: &Protected<S>, a: i32, b: i32) -> Result<{result}, Error> {{ downgrade!(s, |s| {query}, a = -5..=50, b = -20..=20) }}").unwrap();
            writeln!(code, "fn plain_f{site}((x, y): (i32, i32), a: i32, b: i32) -> {result} {{ let s = S {{ x, y }}; {query} }}").unwrap();
        }
        project.write(&format!("src/{module}.rs"), &code);
    }
    let each = |line: &str| modules.iter().map(|module| line.replace('@', module)).collect::<String>();
    project.write(
        "src/main.rs",
        &format!(
            "#![allow(unused)]\nuse anosy::*;\n{}fn main() {{ {} }}{DRIVER}",
            each("mod @;\n"),
            each("@::check(); ")
        ),
    );
    let (report, mut summaries) = (report(&project, "--boxes 0"), Vec::new());
    for path in modules.iter().map(|module| format!("src/{module}.rs")) {
        let mut body = String::new();
        for entry in list(&report["sites"])
            .iter()
            .chain(list(&report["secrets"]))
            .filter(|entry| entry["file"] == path)
        {
            if !entry["sequence"].is_null() {
                body += &replay(&entry["sequence"]);
                summaries.push(text(&entry["sequence"]["summary"]));
            }
            if let Some(function) = entry["function"].as_str() {
                let [x, y] = ["x", "y"].map(|field| text(&entry["field_floors"][field]));
                writeln!(body, "let [x, y] = floors(plain_{function}); assert!(x >= {x} && y >= {y});")
                    .unwrap();
            }
        }
        project.write(&path, &format!("{}pub fn check() {{\n{body}}}", project.read(&path)));
    }
    output_of(&mut project.cargo(&["run", "--quiet"]));
    assert!(summaries.len() >= 40, "{summaries:#?}");
    for kind in ["exactly", "the policy refuses the next", "a span of"] {
        assert!(summaries.iter().any(|summary| summary.contains(kind)), "{summaries:#?}");
    }
}
