//! `cargo anosy check` on generated workspaces, beside parsing them.

use std::process::Command;

use ra_ap_syntax::{Edition, SourceFile};
use testkit::project::Project;

use crate::{best_of, duration, table};

pub(crate) fn run() {
    table(&["lines", "sites", "cold", "cores busy", "warm", "peak memory", "ra_ap_syntax alone, one thread"]);
    for (lines, sites) in [(100_000, 200), (300_000, 600), (1_000_000, 2_000)] {
        let project = testkit::large::workspace(lines, sites);
        let sources = project
            .files("")
            .into_iter()
            .filter(|path| path.extension().is_some_and(|extension| extension == "rs"));
        let texts: Vec<String> = sources.map(|path| std::fs::read_to_string(path).unwrap()).collect();
        let ((), parsing) =
            best_of(3, || texts.iter().for_each(|text| drop(SourceFile::parse(text, Edition::Edition2024))));
        let ((busy, cold_memory), cold) = best_of(1, || check(&project, sites));
        let ((_, memory), warm) = best_of(3, || check(&project, sites));
        let memory = format!("{:.0} MB warm, {:.0} MB cold", memory / 1e3, cold_memory / 1e3);
        println!(
            "| {lines} | {sites} | {} | {:.1} | {} | {memory} | {} |",
            duration(cold),
            busy / 100.0,
            duration(warm),
            duration(parsing)
        );
    }
}

/// The share of a core that it used in percent, and its peak resident memory in kB.
fn check(project: &Project, sites: usize) -> (f64, f64) {
    let output = Command::new("/usr/bin/time")
        .args(["-f", "%P %M"])
        .arg(crate::linter())
        .current_dir(&project.root)
        .env_remove("CARGO_TARGET_DIR")
        .output()
        .unwrap();
    let summary = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.success() && summary.replace(',', "").contains(&format!("Checked {sites} sites")),
        "{summary}"
    );
    let (busy, memory) = summary.lines().last().unwrap().split_once("% ").unwrap();
    (busy.parse().unwrap(), memory.parse().unwrap())
}
