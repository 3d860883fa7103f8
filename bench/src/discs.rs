//! A haversine disc on the microdegree grid, through the linter as a user runs it.

use std::process::Command;

use serde_json::Value;
use testkit::output_of;
use testkit::project::Project;

use crate::{duration, linter, table, timed};

/// The site is on its first line.
const SOURCE: &str = "fn ask(fix: &Protected<Fix>) { downgrade!(fix, |f| km(f, $CENTRE) < 5.0); }
use anosy::{Protected, Secret, downgrade, query};
#[derive(Secret)]
#[anosy(policy(size >= 1_000_000))]
struct Fix {
    #[anosy(range = -90.0..=90.0, step = 0.000001)] lat: f64,
    #[anosy(range = -180.0..=180.0, step = 0.000001)] lon: f64,
}
#[query]
fn km(fix: &Fix, lat: f64, lon: f64) -> f64 {
    let along = ((fix.lat - lat).to_radians() / 2.0).sin().powi(2);
    let across = ((fix.lon - lon).to_radians() / 2.0).sin().powi(2);
    12_742.0 * (along + fix.lat.to_radians().cos() * lat.to_radians().cos() * across).sqrt().asin()
}";

pub(crate) fn run() {
    table(&["centre", "candidates within 5 km", "gap", "sizes", "with boxes and the picture"]);
    for centre in ["52.52, 13.405", "0.0, 0.0", "-16.5, 179.99", "89.99, 20.0", "-90.0, 0.0"] {
        let project = Project::new(&SOURCE.replace("$CENTRE", centre));
        let lint = |arguments: &str| {
            timed(|| output_of(Command::new(linter()).current_dir(&project.root).args(arguments.split(' '))))
        };
        let (report, sizing) = lint("check --format json --boxes 0 --no-cache");
        let drawing = lint("inspect src/lib.rs:1 --svg disc.svg --no-cache").1;
        let report: Value = serde_json::from_str(&report).unwrap();
        let outcomes = report["sites"][0]["outcomes"].as_array().unwrap();
        let inside = outcomes.iter().find(|outcome| outcome["value"] == "true").unwrap();
        let [min, max] =
            ["min", "max"].map(|end| inside["size"][end].as_str().unwrap().parse::<f64>().unwrap());
        let gap = 100.0 * (max - min) / min;
        println!("| {centre} | {min:.3e} | {gap:.3}% | {} | {} |", duration(sizing), duration(drawing));
    }
}
