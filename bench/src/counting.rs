//! Exact sizes, beside barvinok's.

use std::io::Write;
use std::process::{Command, Stdio};

use anosy_knowledge::{COUNTING_STEPS, Counter, Search, Size};
use anosy_query::term::{Id, Linear, Terms};
use anosy_query::{Int, Interval};

use crate::{best_of, duration, percentile, table, timed};

const PLACE: &str = "29267245 <= a <= 36332852 and 41483216 <= b <= 46405563";

/// The true set of each reference problem, as isl writes it.
fn sets() -> [(&'static str, String); 10] {
    let within = |x: &str, y: &str, limit: &str| {
        ["", "-"]
            .map(|sign| format!("{sign}({x}) + ({y}) <= {limit} and {sign}({x}) - ({y}) <= {limit}"))
            .join(" and ")
    };
    let distance = |a: &str, b: &str| {
        format!("max({a} - 32639375, 32639375 - {a}) + max({b} - 44002991, 44002991 - {b})")
    };
    let countries = [1, 3, 8, 10, 18, 169, 170, 183, 188, 194, 197, 206]
        .map(|country| format!("c = {country}"))
        .join(" or ");
    [
        ("birthday", "[d, y] : 0 <= d <= 364 and 1956 <= y <= 1992 and 260 <= d < 267".to_owned()),
        ("ship", format!("[c, x, y] : 50 < c <= 100 and 0 <= x, y <= 500 and {}", within("x - 200", "y - 200", "100"))),
        ("photo", "[y, g, s] : 1900 <= y <= 2010 and g = 1 and s = 3 and 24 <= 2010 - y <= 27".to_owned()),
        ("pizza", "[s, y, a, b] : 0 <= s <= 4 and 1900 <= y <= 2002 and (s >= 4 or 18 <= 2010 - y <= 28) and 38967884 <= a <= 39003178 and 76925926 <= b <= 76958199".to_owned()),
        ("travel", format!("[c, y, s, l] : 1 <= c <= 200 and 1900 <= y <= 2011 and 4 <= s <= 5 and l = 1 and 2010 - y >= 21 and ({countries})")),
        ("nearby", format!("[x, y] : 0 <= x, y <= 400 and {}", within("x - 200", "y - 200", "100"))),
        ("synth", "[a, b, c, d, e, f] : 0 <= a, b, c, d, e, f <= 9 and a >= 3 and b <= 7 and c <= d - 2 and e <= 2f - 4".to_owned()),
        ("close", format!("[a, b] : {PLACE} and {}", within("a - 32639375", "b - 44002991", "1000"))),
        ("closer", format!("[a, b, c, d] : {PLACE} and 29267245 <= c <= 36332852 and 41483216 <= d <= 46405563 and {} <= {}", distance("a", "b"), distance("c", "d"))),
        ("support", format!("[a, b, r] : {PLACE} and 0 <= r <= 528000 and {}", within("39 * (a - 32639375)", "50 * (b - 44002991)", "r"))),
    ]
}

pub(crate) fn run() {
    let (problems, sets, mut ratios) = (crate::reference_problems(), sets(), Vec::new());
    table(&["problem", "true", "Anosy, both answers", "barvinok, true only"]);
    for ((name, _), (expected, theirs)) in sets.iter().zip(barvinok(sets.iter().map(|(_, set)| set))) {
        let (sizes, ours) = best_of(21, || {
            let mut search = Search::fresh(&problems[*name], COUNTING_STEPS);
            [Int::ONE, Int::ZERO]
                .map(|answer| search.giving(&[answer]))
                .map(|set| search.counter.count(set, None))
        });
        assert!(sizes[0] == Size::exact(expected) && sizes[1].is_exact(), "{name}");
        println!("| {name} | {} | {} | {} |", sizes[0], duration(ours), duration(theirs));
        ratios.push(theirs / ours);
    }
    println!(
        "\nBy geometric mean, barvinok takes {:.1} times as long.",
        ratios.iter().product::<f64>().powf(0.1)
    );
    linear();
}

/// Random inequalities over fields of millions of values, with weights up to 100 and some `abs`.
fn linear() {
    table(&[
        "fields",
        "inequalities",
        "exact and equal to barvinok's",
        "median",
        "slowest",
        "barvinok's median",
    ]);
    let mut rng = fastrand::Rng::with_seed(1);
    for (fields, rows) in [(3, 1), (3, 3), (4, 1), (4, 2), (4, 3)] {
        let mut problem = || {
            let tops: Vec<i64> = (0..fields).map(|_| rng.i64(1_000_000..8_000_000)).collect();
            let mut terms = Terms::new(tops.iter().map(|top| Interval::new(0, *top)).collect());
            let (mut parts, mut clauses): (Vec<Id>, Vec<String>) = (
                Vec::new(),
                tops.iter().enumerate().map(|(field, top)| format!("0 <= x{field} <= {top}")).collect(),
            );
            for row in 0..rows {
                let (mut sum, mut text) = (Linear::default(), Vec::new());
                for (field, top) in tops.iter().enumerate() {
                    let (weight, variable, centre) =
                        (rng.i64(1..=100) * [1, -1][rng.usize(..2)], terms.variable(field), top / 2);
                    let (offset, is_absolute) = (terms.affine(variable, 1, -centre), row == 0 && rng.bool());
                    sum.terms.push((if is_absolute { terms.abs(offset) } else { offset }, weight.into()));
                    text.push(if is_absolute {
                        format!("{weight} * max(x{field} - {centre}, {centre} - x{field})")
                    } else {
                        format!("{weight} * (x{field} - {centre})")
                    });
                }
                let (total, limit) = (terms.sum(sum), rng.i64(0..20_000_000));
                parts.push(terms.at_most(total, &limit.into()));
                clauses.push(format!("{} <= {limit}", text.join(" + ").replace("+ -", "- ")));
            }
            let names: Vec<String> = (0..fields).map(|field| format!("x{field}")).collect();
            (terms.all(parts), terms, format!("[{}] : {}", names.join(", "), clauses.join(" and ")))
        };
        let problems: Vec<_> = (0..10).map(|_| problem()).collect();
        let (expected, mut theirs): (Vec<Int>, Vec<f64>) =
            barvinok(problems.iter().map(|(.., set)| set)).into_iter().unzip();
        let (sizes, mut ours): (Vec<Size>, Vec<f64>) = problems
            .into_iter()
            .map(|(set, terms, _)| timed(|| Counter::new(terms, COUNTING_STEPS / 2).count(set, None)))
            .unzip();
        assert!(
            sizes
                .iter()
                .zip(&expected)
                .all(|(size, expected)| size.min <= *expected && *expected <= size.max)
        );
        let times = [percentile(&mut ours, 50), percentile(&mut ours, 100), percentile(&mut theirs, 50)]
            .map(duration);
        println!(
            "| {fields} | {rows} | {} of 10 | {} |",
            sizes.iter().filter(|size| size.is_exact()).count(),
            times.join(" | ")
        );
    }
}

fn barvinok<'a>(sets: impl Iterator<Item = &'a String>) -> Vec<(Int, f64)> {
    let [python, script] =
        ["target/tools/python/bin/python", "bench/barvinok.py"].map(|path| testkit::repository().join(path));
    let mut process =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    process
        .stdin
        .take()
        .unwrap()
        .write_all(sets.map(|set| format!("{{ {set} }}\n")).collect::<String>().as_bytes())
        .unwrap();
    let output = process.wait_with_output().unwrap();
    assert!(output.status.success());
    let parse = |line: &str| {
        line.split_once(' ').map(|(size, time)| (size.parse().unwrap(), time.parse().unwrap())).unwrap()
    };
    String::from_utf8(output.stdout).unwrap().lines().map(parse).collect()
}
