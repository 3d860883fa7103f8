//! Mutated source and mutated `.anosy/` entries must give errors, never a panic or a wrong proof.

use std::sync::Arc;

use anosy_knowledge::{AbstractDomain, Approximation};
use anosy_lint::{
    Analyzer, Cancel, Frontend, Index, Report, Sources, Workspace, describe, identity_of, rules,
};
use fastrand::Rng;
use testkit::project::{GRID, Project};
use testkit::{mutated, seeds};

const RUST: &[&str] = &[
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "|",
    ",",
    ";",
    "::",
    "..",
    "..=",
    "=>",
    "!",
    "?",
    "&",
    "*",
    "-",
    "#",
    "\"",
    "'",
    "/*",
    "//",
    "\n",
    "é",
    "🦀",
    "r#",
    "$",
    " as u8",
    " as ",
    "mod ",
    "fn ",
    "use ",
    "let ",
    "mut ",
    "return ",
    "break ",
    "self",
    "Self",
    "super::",
    "_",
    "0",
    "None",
    "Some(",
    "l.x",
    "()",
    "true",
    "u128::MAX",
    "340282366920938463463374607431768211456",
    ".pow(99)",
    ".iter()",
    ".unwrap()",
    ".into()",
    "[0; 0]",
    "downgrade!(loc, |l| ",
    "// anosy: allow(",
    "#[query]",
    "#[anosy(range = ",
    "#[path = \"lib.rs\"] mod m;",
];

#[test]
fn the_front_end_takes_any_text() {
    let fixtures = [
        include_str!("../fixtures/secret_types.txt"),
        include_str!("../fixtures/constants.txt"),
        include_str!("../fixtures/rules.txt"),
        include_str!("../fixtures/allows.txt"),
    ];
    let (paths, main) = include_str!("../fixtures/conformance.txt")
        .split_once("//- src/paths.rs")
        .unwrap()
        .1
        .split_once("//- src/main.rs")
        .unwrap();
    let mut corpus: Vec<String> = fixtures
        .iter()
        .map(|fixture| fixture.replace("$GRID", GRID))
        .chain([format!("{main}{paths}")])
        .collect();
    corpus.extend((0..8).map(|seed| crate::differential::program(seed, 6)));
    let project = Project::new("$GRID");
    let (workspace, identity) = (
        Arc::new(Workspace::load(Some(&project.path("Cargo.toml"))).unwrap()),
        identity_of(&project.path("src/lib.rs")),
    );
    let (mut sources, mut terms) = (Sources::default(), 0);
    for seed in seeds(250) {
        let mut rng = Rng::with_seed(seed);
        let original = rng.choice(&corpus).unwrap().as_bytes().to_vec();
        let bytes = (0..rng.u8(1..5)).fold(original, |bytes, _| mutated(&mut rng, &bytes, RUST));
        let text = String::from_utf8_lossy(&bytes);
        sources.set_buffers([(identity.clone(), Arc::from(&*text))]);
        let lint = std::panic::AssertUnwindSafe(|| {
            let index = Arc::new(Index::build(workspace.clone(), &mut sources));
            let (frontend, files) = (Frontend::new(&index), index.checked_files());
            let sequences = Arc::new(
                frontend
                    .entries(&files, false)
                    .iter()
                    .map(|entry| frontend.follow(entry, &Cancel::default()))
                    .collect(),
            );
            let report = Report {
                advice: Default::default(),
                index: index.clone(),
                files: vec![(files[0].id, Arc::new(frontend.facts(&files[0])))],
                analyses: Default::default(),
                sequences,
                is_partial: false,
            };
            rules::diagnostics(&report, &[])
                .iter()
                .take(2)
                .for_each(|diagnostic| _ = rules::allow_fix(&files[0], diagnostic));
            describe::at(&report, files[0].id, rng.u32(..=text.len() as u32));
            report.terms().len()
        });
        terms += std::panic::catch_unwind(lint).unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
    }
    assert!(terms > 500, "{terms}");
}

#[test]
fn a_mutated_entry_is_rejected_or_true() {
    let sample = std::fs::read_dir(testkit::repository().join("tests/formats/approximation-1"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let original = std::fs::read(sample.path()).unwrap();
    let query = serde_json::from_slice::<Approximation>(&original).unwrap().query;
    let (analyzer, mut proved) = (Analyzer::new(None, None), 0);
    for seed in seeds(3000) {
        let mut rng = Rng::with_seed(seed);
        let bytes = mutated(
            &mut rng,
            &original,
            &["0", "1", "9", "-", "\"", "[", "]", ",", "%", "null", "99999999999999999999", "[]"],
        );
        if let Some(entry) = Approximation::from_json(&bytes, &query)
            .ok()
            .filter(|entry| analyzer.prove(entry, &Cancel::default()).is_ok())
        {
            proved += 1;
            for point in (0..500).map(|_| [rng.i32(0..=400).into(), rng.i32(0..=400).into()]) {
                let gives = |value: &Vec<_>| query.evaluate(&point).as_ref() == Some(value);
                assert!(
                    entry.outcomes.iter().all(|own| own.under.contains(&point) <= gives(&own.value)
                        && gives(&own.value) <= own.over.contains(&point)),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(proved > 10, "{proved}");
}
