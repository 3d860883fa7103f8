//! Random queries, compiled by rustc. The native closure, the monitor, the linter's term and sizes, and
//! the Z3 encoding must all agree, panics included, and the macro and the linter must build the same term.

mod corpus;
mod generate;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use anosy_knowledge::Region;
use anosy_lint::{Cancel, Index, Report, Site, Sources, Workspace};
use anosy_query::builtin::METHODS;
use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Value};
use anosy_synth_cache::{Satisfiability, Solver};
use generate::{Generator, INTEGERS};
use rayon::prelude::*;
use testkit::project::Project;

use crate::harness::{list, report, text};

/// A map is only ever a public value, so the runtime's tests try its methods.
const MAPS: &str = include_str!("../../../../runtime/tests/suite/data.rs");

/// The last field of each secret: its declaration, its values, and a `u8` and a `bool` made from it.
const EXTRAS: [[&str; 4]; 5] = [
    ["extra: bool", "[false, true]", "(s.extra as u8)", "s.extra"],
    [
        "#[anosy(range = 254..)] extra: Option<u8>",
        "[None, Some(254), Some(255)]",
        "s.extra.unwrap_or(1)",
        "s.extra.is_none()",
    ],
    [
        "#[anosy(range = ..2)] extra: [u8; 2]",
        "[[0, 0], [0, 1], [1, 0], [1, 1]]",
        "s.extra[0]",
        "(s.extra[1] == 0)",
    ],
    [
        "extra: (Inner,)",
        "[(Inner(1),), (Inner(2),)]",
        "(s.extra.0.0 as u8)",
        "matches!(s.extra, (Inner(1),))",
    ],
    [
        "extra: Option<(bool, bool)>",
        "[None, Some((false, false)), Some((false, true)), Some((true, false)), Some((true, true))]",
        "s.extra.map_or(9u8, |e| e.1 as u8)",
        "s.extra.is_some_and(|e| e.0)",
    ],
];

pub(crate) fn program(seed: u64, queries: usize) -> String {
    let (mut source, mut calls) = (include_str!("driver.txt").to_owned(), String::new());
    let (mut rng, mut turn) = (fastrand::Rng::with_seed(seed), 0);
    for (shape, ty) in INTEGERS.iter().enumerate() {
        let (other, [extra, values, number, flag]) = (INTEGERS[(shape * 5 + 4) % 12], EXTRAS[shape % 5]);
        let edge =
            [format!("{ty}::MIN..={ty}::MIN + 2"), format!("{ty}::MAX - 2..={ty}::MAX"), "6..9".to_owned()]
                [shape % 3]
                .clone();
        let small = if other.starts_with('i') { "-2..3" } else { "0..4" };
        writeln!(
            source,
            "#[derive(Public)] struct Pair{ty} {{ left: {ty}, right: bool }}
#[derive(Secret, Clone, Copy, Debug)] #[anosy(policy(size >= 1))]
struct S{shape} {{ #[anosy(range = {edge})] x: {ty}, #[anosy(range = {small})] y: {other}, kind: Kind, {extra} }}
fn all{shape}() -> Vec<S{shape}> {{
    let mut all = Vec::new();
    for x in {edge} {{ for y in {small} {{ for kind in [Kind::Low, Kind::Mid, Kind::High] {{ for extra in {values} {{ all.push(S{shape} {{ x, y, kind, extra }}); }} }} }} }}
    all
}}"
        )
        .unwrap();
        for n in (shape..queries).step_by(INTEGERS.len()) {
            let numbers = [("s.x", *ty), ("s.y", other), ("s.y", other), (number, "u8"), ("k", "i32")]
                .map(|(name, ty)| (name.to_owned(), ty))
                .into();
            let (result, body) = Generator {
                rng: &mut rng,
                turn: &mut turn,
                numbers,
                flags: vec![flag.to_owned(), "(s.kind == Kind::Mid)".to_owned()],
            }
            .query();
            // Every fourth is written in the site itself, the others in a helper.
            let (mark, closure) = if n % 48 < 12 {
                ("", format!("-> {result} {{ {body} }}"))
            } else {
                ("#[query] ", format!("q{n}(s, k)"))
            };
            let k = rng.i32(-3..9);
            writeln!(source, "{mark}fn q{n}(s: &S{shape}, k: i32) -> {result} {{ {body} }}").unwrap();
            writeln!(source, "fn ask{n}(p: &Protected<S{shape}>) -> Result<{result}, Error> {{ let k: i32 = {k}; downgrade!(p, |s| {closure}) }}").unwrap();
            writeln!(calls, "compare(\"ask{n}\", &all{shape}(), |s| q{n}(s, {k}), ask{n});").unwrap();
        }
    }
    format!("{source}\nfn main() {{\nstd::panic::set_hook(Box::new(|_| {{}}));\n{calls}}}")
}

/// The key of the macro's term, and rustc's answer for each secret.
struct Truth<'a> {
    key: &'a str,
    answers: BTreeMap<&'a str, &'a str>,
}

/// Whether Z3 decided, or what is wrong.
fn compare(
    site: &Site,
    reported: &serde_json::Value,
    truth: &Truth<'_>,
    most_nodes: usize,
) -> Result<bool, String> {
    let (asked, layout) =
        (site.asked.as_ref().map_err(|error| format!("{error:?}"))?, &site.secret.as_ref().unwrap().layout);
    let query = &asked.problem.query;
    let ensure = |holds: bool, what: &dyn Fn() -> String| if holds { Ok(()) } else { Err(what()) };
    ensure(reported["key"] == truth.key, &|| format!("the macro's key is {}", truth.key))?;
    ensure(!truth.answers.contains_key("the monitor"), &|| {
        format!("the monitor gave {}", truth.answers["the monitor"])
    })?;

    let mut terms = Terms::new(query.ranges().to_vec());
    let roots = query.import(&mut terms, Terms::variable);
    let (mut wrong, mut sizes, mut secrets) = (Vec::new(), BTreeMap::new(), 0);
    for point in testkit::terms::points(query.ranges())
        .iter()
        .filter(|point| query.values(point)[query.valid().index()].is_one())
    {
        let (secret, outcome) = (layout.decode(point).show(layout.ty()), query.evaluate(point));
        let answer = outcome.as_ref().map_or("panic".to_owned(), |outcome| {
            Value::from_outcome(&asked.result, outcome).show(&asked.result)
        });
        ensure(truth.answers.get(secret.as_str()) == Some(&answer.as_str()), &|| {
            format!("{secret} gives {answer}, not {:?}", truth.answers.get(secret.as_str()))
        })?;
        *sizes.entry(answer).or_insert(0) += 1;
        secrets += 1;
        if secrets % 7 == 0 {
            let expected = [(roots.panics, Int::from(outcome.is_none()))]
                .into_iter()
                .chain(roots.results.iter().copied().zip(outcome.unwrap_or_default()));
            let agreements: Vec<Id> = expected.map(|(root, value)| terms.equals(root, &value)).collect();
            let (is_here, agrees) = (Region::at(point).condition(&mut terms), terms.all(agreements));
            let disagrees = terms.not(agrees);
            wrong.push(terms.all([is_here, disagrees]));
        }
    }
    ensure(secrets == truth.answers.len(), &|| format!("there are {secrets} secrets"))?;

    let panics = sizes.remove("panic").is_some();
    let size = |outcome: &serde_json::Value| {
        (
            text(&outcome["value"]).to_owned(),
            text(&outcome["size"]["min"])
                .parse()
                .ok()
                .filter(|_| outcome["size"]["min"] == outcome["size"]["max"])
                .unwrap_or(0),
        )
    };
    ensure(list(&reported["outcomes"]).iter().map(size).collect::<BTreeMap<_, _>>() == sizes, &|| {
        format!("the sizes are {sizes:?}, not {}", reported["outcomes"])
    })?;
    ensure(reported["verdict"] == if panics { "refused" } else { "allowed" }, &|| {
        format!("the verdict is {}", reported["verdict"])
    })?;

    if query.nodes().len() > most_nodes {
        return Ok(false);
    }
    let wrong = terms.any(wrong);
    match Solver::run(&Cancel::default(), |solver| solver.check(&mut terms, wrong)) {
        Satisfiability::Satisfied(point) => Err(format!("Z3 disagrees at {point:?}")),
        answer => Ok(answer == Satisfiability::Unsatisfiable),
    }
}

/// Compiles and lints `source`, and holds all to rustc. Gives each site's report, and whether Z3 decided it.
fn hold_to_rustc(manifest: &str, source: &str, most_nodes: usize) -> Vec<(serde_json::Value, bool)> {
    let project = Project::new(&format!("//- Cargo.toml\n{manifest}"));
    project.write_bytes("src/main.rs", source.as_bytes());
    let (output, reported) = rayon::join(
        || testkit::output_of(&mut project.cargo(&["run", "-q"])),
        || report(&project, "--boxes 0 --no-cache"),
    );
    let mut truths: BTreeMap<&str, Truth<'_>> = BTreeMap::new();
    for block in output.split("\nask").map(|block| block.trim_start_matches("ask")) {
        let (head, rows) = block.split_once('\n').unwrap();
        let (number, key) = head.split_once(' ').unwrap();
        truths.insert(
            number,
            Truth { key, answers: rows.lines().map(|row| row[1..].split_once('\t').unwrap()).collect() },
        );
    }

    let workspace = Workspace::load(Some(&project.path("Cargo.toml"))).unwrap();
    let read = Report::read(Arc::new(Index::build(Arc::new(workspace), &mut Sources::default())), false);
    let sites: Vec<_> = read
        .sites()
        .zip(list(&reported["sites"]))
        .filter(|(site, _)| site.function.as_ref().unwrap().starts_with("ask"))
        .collect();
    let judge = |(site, reported): &(&Site, &serde_json::Value)| {
        let number = &site.function.as_ref().unwrap()[3..];
        let definition = || source.lines().find(|line| line.contains(&format!("fn q{number}("))).unwrap();
        compare(site, reported, &truths[number], most_nodes)
            .map_err(|fault| format!("{fault}\n{}", definition()))
    };
    let results: Vec<Result<bool, String>> = sites.par_iter().map(judge).collect();
    let mut faults: Vec<String> = results.iter().filter_map(|result| result.clone().err()).collect();
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "{} faults, the shortest:\n{}",
        faults.len(),
        faults[..faults.len().min(40)].join("\n\n")
    );

    sites.iter().map(|(_, site)| (*site).clone()).zip(results.into_iter().flatten()).collect()
}

#[test]
fn a_thousand_queries_mean_what_they_mean_to_rustc() {
    for seed in testkit::seeds(1) {
        let source = program(seed, 1008);
        let names = METHODS
            .iter()
            .flat_map(|(_, rows)| *rows)
            .flat_map(|(names, ..)| *names)
            .map(ToString::to_string);
        let untried: Vec<String> = names
            .chain(generate::integer_methods().into_iter().map(|(name, ..)| name))
            .filter(|name| ![&source, MAPS].iter().any(|code| code.contains(&format!(".{name}"))))
            .filter(|name| !corpus::calls(name))
            .collect();
        assert_eq!(untried, [""; 0]);

        let sites = hold_to_rustc("$PACKAGE(differential)", &source, usize::MAX);
        let count = |verdict: &str| {
            let is_telling =
                |site: &serde_json::Value| verdict == "refused" || list(&site["outcomes"]).len() > 1;
            sites.iter().filter(|(site, _)| site["verdict"] == verdict && is_telling(site)).count()
        };
        let decided = sites.iter().filter(|(_, is_decided)| *is_decided).count();
        assert!(
            decided >= 1000 && count("refused") > 50 && count("allowed") > 300,
            "seed {seed}: Z3 decided {decided}; {} panic, {} reveal",
            count("refused"),
            count("allowed")
        );
    }
}
