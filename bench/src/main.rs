//! Measures Anosy beside the alternatives and prints Markdown tables. `docs/benchmarks.md` has the results.

mod adaptive;
mod callers;
mod cells;
mod check;
mod counting;
mod decisions;
mod discs;
mod feed;
mod figure6;
mod histories;
mod lsp;
mod nonlinear;
mod priors;
mod questions;
mod sites;
mod stores;
mod synthesis;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anosy_lint::{Index, Report, Sources, Workspace};
use anosy_query::Query;
use anosy_synth_cache::Problem;

const BENCHMARKS: &[(&str, fn())] = &[
    ("counting", counting::run),
    ("nonlinear", nonlinear::run),
    ("bits", questions::bits),
    ("sums", questions::sums),
    ("discs", discs::run),
    ("sites", sites::run),
    ("synthesis", synthesis::run),
    ("decisions", decisions::run),
    ("first", questions::first),
    ("histories", histories::run),
    ("feed", feed::run),
    ("adaptive", adaptive::run),
    ("figure6", figure6::run),
    ("stores", stores::run),
    ("callers", callers::run),
    ("cells", cells::run),
    ("priors", priors::run),
    ("check", check::run),
    ("lsp", lsp::run),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|name| BENCHMARKS.iter().all(|(known, _)| known != name)) {
        eprintln!(
            "there is no benchmark `{unknown}`; there are {}",
            BENCHMARKS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
        );
        std::process::exit(2);
    }
    for (name, run) in
        BENCHMARKS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n## {name}");
        run();
    }
}

/// The queries of `examples/benchmarks`, by the name of their function.
fn reference_problems() -> HashMap<String, Query> {
    let mut workspace = Workspace::load(Some(&testkit::repository().join("examples/Cargo.toml"))).unwrap();
    workspace.select(&["benchmarks".to_owned()], &[]).unwrap();
    problems_of(workspace).into_iter().map(|(name, problem)| (name, problem.query)).collect()
}

/// The problem of each site, with the name of its function.
fn problems_of(workspace: Workspace) -> Vec<(String, Problem)> {
    let report = Report::read(Arc::new(Index::build(Arc::new(workspace), &mut Sources::default())), false);
    report
        .sites()
        .map(|site| (site.function.clone().unwrap(), site.asked.as_ref().unwrap().problem.clone()))
        .collect()
}

/// The linter that was built beside this program.
fn linter() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("cargo-anosy")
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

fn best_of<T>(runs: usize, mut work: impl FnMut() -> T) -> (T, f64) {
    (0..runs).map(|_| timed(&mut work)).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

fn percentile(samples: &mut [f64], percent: usize) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() * percent / 100).min(samples.len() - 1)]
}

fn duration(seconds: f64) -> String {
    let (value, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
        .map(|(scale, unit)| (seconds * scale, unit))
        .into_iter()
        .find(|(value, unit)| *value >= 1.0 || *unit == "µs")
        .unwrap();
    format!("{value:.*} {unit}", usize::from(value < 100.0) + usize::from(value < 10.0))
}

/// Starts a table. Its rows are printed as they are measured.
fn table(headings: &[&str]) {
    println!("\n| {} |\n|{}", headings.join(" | "), "---|".repeat(headings.len()));
}
