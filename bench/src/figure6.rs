//! The paper's Figure 6: how many runs are still being answered after each query.

use std::fmt::Write;

use anosy::Monitor;
use anosy_lint::{Analyzer, Cancel, Committed, Index, Report, Sources, Workspace};
use fastrand::Rng;
use testkit::project::Project;

use crate::decisions::{Small, nearby, random_point};
use crate::table;

const RUNS: usize = 20;
const QUERIES: usize = 50;
const COLOURS: [&str; 6] = ["#cf222e", "#e3a008", "#2da44e", "#0aa2c0", "#8250df", "#24292f"];

pub(crate) fn run() {
    let mut rng = Rng::with_seed(6);
    let shops: Vec<(i64, i64)> = (0..QUERIES).map(|_| random_point(&mut rng, 400)).collect();
    let homes: Vec<(i64, i64)> = (0..RUNS).map(|_| random_point(&mut rng, 400)).collect();
    let sites: String = shops
        .iter()
        .map(|(x, y)| format!("fn f(l: &Protected<UserLoc>) {{ downgrade!(l, |l| nearby(l, {x}, {y})); }}\n"))
        .collect();
    let project = Project::new(&format!("$GRID\n{sites}"));
    let workspace = Workspace::load(Some(&project.path("Cargo.toml"))).unwrap();
    let terms = Report::read(Index::build(workspace.into(), &mut Sources::default()).into(), false).terms();

    table(&["knowledge", "answered before the first refusal: mean", "at most"]);
    let mut series = Vec::new();
    for boxes in [Some(1), Some(3), Some(5), Some(7), Some(10), None] {
        let root = project.path(&format!("{boxes:?}"));
        for problem in boxes.iter().flat_map(|boxes| {
            terms.iter().map(|asked| anosy_lint::Problem { boxes: *boxes, ..asked.problem.clone() })
        }) {
            Committed::at(&root)
                .write(
                    &Analyzer::new(None, None)
                        .analyze(&problem, &Cancel::default())
                        .approximation(&problem)
                        .unwrap(),
                )
                .unwrap();
        }
        let monitor = if boxes.is_some() {
            Monitor::builder().approximations(root.join(".anosy")).in_memory()
        } else {
            Monitor::in_memory()
        };
        let survive = |(run, home): (usize, &(i64, i64))| {
            let loc = monitor.protect(run.to_string(), Small(home.0, home.1)).unwrap();
            shops
                .iter()
                .map(|shop| nearby(&loc, *shop))
                .take_while(|result| !matches!(result, Err(anosy::Error::Refused(_))))
                .map(Result::unwrap)
                .count()
        };
        let lengths: Vec<usize> = homes.iter().enumerate().map(survive).collect();
        let name = boxes
            .map_or("exact".to_owned(), |boxes| format!("{boxes} box{}", if boxes == 1 { "" } else { "es" }));
        println!(
            "| {name} | {:.1} | {} |",
            lengths.iter().sum::<usize>() as f64 / RUNS as f64,
            lengths.iter().max().unwrap()
        );
        series.push((name, lengths));
    }
    std::fs::write(testkit::repository().join("docs/images/figure6.svg"), plot(&series)).unwrap();
}

fn plot(series: &[(String, Vec<usize>)]) -> String {
    let (x, y) = (|query: usize| 50 + 10 * query, |runs: usize| 260 - 12 * runs);
    let mut svg = r##"<svg xmlns="http://www.w3.org/2000/svg" width="660" height="305" font-family="sans-serif" font-size="12" text-anchor="middle">
<rect width="100%" height="100%" fill="#fff"/>
<text x="300" y="297">queries asked</text>
<text transform="translate(16 140) rotate(-90)">runs with no refusal yet</text>
"##
    .to_owned();
    (0..=RUNS).step_by(5).for_each(|runs| {
        _ = writeln!(
            svg,
            r##"<path d="M50 {0}h500" stroke="#ddd"/><text x="36" y="{1}">{runs}</text>"##,
            y(runs),
            y(runs) + 4
        )
    });
    (0..=QUERIES)
        .step_by(10)
        .for_each(|query| _ = writeln!(svg, r#"<text x="{}" y="278">{query}</text>"#, x(query)));
    for (position, ((name, lengths), colour)) in series.iter().zip(COLOURS).enumerate() {
        let points: Vec<String> = (0..=QUERIES)
            .map(|query| {
                format!("{},{}", x(query), y(lengths.iter().filter(|length| **length >= query).count()))
            })
            .collect();
        _ = writeln!(
            svg,
            r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="2"/>"#,
            points.join(" ")
        );
        _ = writeln!(
            svg,
            r#"<path d="M565 {0}h18" stroke="{colour}" stroke-width="2"/><text x="590" y="{1}" text-anchor="start">{name}</text>"#,
            30 + 20 * position,
            34 + 20 * position
        );
    }
    svg + "</svg>\n"
}
