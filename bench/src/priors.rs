//! Cells by population, and decisions with a prior beside those without. A table is compiled in, so each is a program of its own.

use std::process::Command;

use fastrand::Rng;
use testkit::output_of;
use testkit::project::Project;

use crate::{duration, table, timed};

pub(crate) fn run() {
    let (project, mut rng) = (Project::new(include_str!("../priors.txt")), Rng::with_seed(0));
    let births = (0..365).flat_map(|day| (1956..=1992).map(move |year| (day, year)));
    let births: String = births.map(|(day, year)| format!("{day},{year},{}\n", rng.u32(60..140))).collect();
    project.write("births.csv", &format!("day,year,weight\n{births}"));
    let grid = (0..=400).flat_map(|x| (0..=400).map(move |y| (x, y)));
    let grid: String =
        grid.map(|(x, y)| format!("{x},{y},{}\n", rng.u32(..if x < 150 { 100 } else { 3 }))).collect();
    project.write("grid.csv", &format!("x,y,weight\n{grid}"));
    let cargo = |verb: &str, program: &str| {
        output_of(&mut project.cargo(&[verb, "--release", "--quiet", "--bin", program]))
    };

    table(&["problem", "declared", "answered", "first question", "mean of 20"]);
    print!("{}", cargo("run", "decisions"));

    table(&[
        "rows",
        "`mass >=`",
        "margin",
        "cells",
        "lightest",
        "median over the bound",
        "ready in",
        "`coarse()`",
    ]);
    let mut builds = Vec::new();
    for times in [0, 1, 10] {
        let (python, script) = ("target/tools/python/bin/python", "bench/cities.py");
        let mut command = Command::new(testkit::repository().join(python));
        project.write_bytes(
            "cities.csv",
            output_of(command.arg(testkit::repository().join(script)).arg(times.to_string())).as_bytes(),
        );
        builds.push((times * 34_006, timed(|| cargo("build", "cities")).1));
        if times > 0 {
            print!("{}", cargo("run", "cities"));
        }
    }
    table(&["rows", "build of a program with four such types"]);
    builds.into_iter().for_each(|(rows, time)| println!("| {rows} | {} |", duration(time)));
}
