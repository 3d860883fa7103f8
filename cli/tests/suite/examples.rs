//! `examples/`: what the linter says of them, and what they print.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Stdio};

use serde_json::Value;
use testkit::output_of;
use testkit::project::cargo_in;

use crate::harness::{Run, command, finish, list, summary, text};

fn examples() -> PathBuf {
    testkit::repository().join("examples")
}

fn lint(arguments: &str) -> Run {
    finish(command(&examples(), arguments).env("CARGO_TARGET_DIR", env!("CARGO_TARGET_TMPDIR")))
}

fn sites(arguments: &str) -> BTreeMap<String, Value> {
    let name = |site: &Value| {
        text(if site["function"] == "run" { &site["secret"] } else { &site["function"] }).to_owned()
    };
    list(&lint(&format!("--format json {arguments}")).json()["sites"])
        .iter()
        .map(|site| (name(site), site.clone()))
        .collect()
}

fn built(package: &str) -> std::process::Command {
    output_of(&mut cargo_in(&examples(), &["build", "--locked", "--workspace"]));
    std::process::Command::new(testkit::repository().join("target/users/debug").join(package))
}

/// The numbers on each line.
fn figures(output: &str) -> Vec<Vec<u64>> {
    output
        .lines()
        .map(|line| line.split_whitespace().filter_map(|word| word.parse().ok()).collect())
        .collect()
}

#[test]
fn they_lint_clean_but_for_the_papers_own_sequence() {
    lint("--exclude advertising -D warnings").expect(0, "0 errors, 0 warnings");
    lint("-p advertising").expect(0, "warning[refused-after]");
    lint("synth --check").expect(0, "0 missing or wrong, 0 unused");
}

/// Counted with barvinok.
#[test]
fn the_reference_problems_have_their_exact_sizes() {
    let sites = sites("-p benchmarks");
    for (name, yes, no) in [
        ("birthday", "259", "13246"),
        ("ship", "1010050", "24341051"),
        ("photo", "4", "884"),
        ("pizza", "167449292010", "27978799785440"),
        ("travel", "1980", "6718020"),
        ("nearby", "20201", "140600"),
        ("synth", "110880", "889120"),
        ("close", "2002001", "34779379405583"),
        ("closer", "604802816437176137623206933", "604802554657023479509510123"),
        ("support", "50324372449527", "18363497838213310057"),
    ] {
        assert!(summary(&sites[name]).starts_with(&format!("allowed true={yes} false={no} ")), "{name}");
    }
}

/// Each row of Figure 5 has the under- and the over-approximation of true and false, for one box and for three.
#[test]
fn every_cell_of_the_papers_figure_5_is_met() {
    let figure: [(&str, [[f64; 4]; 2]); 5] = [
        ("birthday", [[259., 9620., 259., 13505.], [259., 13246., 259., 13505.]]),
        ("ship", [[2.21e5, 1.01e7, 2.02e6, 2.54e7], [6.78e5, 1.62e7, 1.80e6, 2.54e7]]),
        ("photo", [[4., 664., 4., 888.], [4., 880., 4., 888.]]),
        ("pizza", [[3.53e4, 1.35e5, 9.22e12, 2.81e13], [3.88e5, 4.00e5, 9.22e12, 2.81e13]]),
        ("travel", [[360., 5.04e6, 35460., 6.72e6], [720., 6.70e6, 6300., 6.72e6]]),
    ];
    for (position, boxes) in [1, 3].into_iter().enumerate() {
        let sites = sites(&format!("-p benchmarks --boxes {boxes}"));
        for (name, cells) in figure.map(|(name, cells)| (name, cells[position])) {
            // Large figures are printed to three digits.
            let ours = [("under", 0), ("under", 1), ("over", 0), ("over", 1)].map(|(kind, outcome)| {
                let size: f64 = text(&sites[name]["outcomes"][outcome][kind]["size"]).parse().unwrap();
                if size < 1e5 { size } else { format!("{size:.2e}").parse().unwrap() }
            });
            assert!(
                ours[0] >= cells[0] && ours[1] >= cells[1] && ours[2] <= cells[2] && ours[3] <= cells[3],
                "{name} with {boxes}: {ours:?}"
            );
        }
    }
}

#[test]
fn the_advertising_example_is_refused_in_both_modes() {
    let output = output_of(&mut built("advertising"));
    assert_eq!(
        [output.matches("(200, 200)? true").count(), output.matches("(400, 200)? query refused").count()],
        [2, 2],
        "{output}"
    );
}

#[test]
fn the_gallery_has_the_sizes_that_enumeration_gives() {
    let bust = (0..13u32.pow(5))
        .filter(|hand| (0..5).map(|card| (hand / 13u32.pow(card) % 13 + 1).min(10)).sum::<u32>() > 21)
        .count() as u128;
    let below = |limit: i64| {
        (20_000..=300_000)
            .map(|base: i64| (limit - base).clamp(0, 50_001) + i64::from(base < limit))
            .sum::<i64>() as u128
    };
    let fenced: u128 = (-9_000..=9_000i64)
        .map(|north| 2 * ((810_000_000_000 - 10_000 * north * north).isqrt() / 61) as u128 + 1)
        .sum();

    let (sites, output) = (sites("-p gallery"), output_of(&mut built("gallery")));
    for (name, answer, size) in [
        ("Pay", "Middle", below(120_000) - below(60_000)),
        ("Position", "true", fenced),
        ("Hand", "false", 13u128.pow(5) - bust),
    ] {
        assert!(
            summary(&sites[name]).contains(&format!(" {answer}={size} "))
                && output.contains(&format!("{answer}, leaving {size}\n")),
            "{name}: {size}\n{output}"
        );
    }
    assert!(
        summary(&sites["opening_shot"]).starts_with(&format!("allowed true={0} false={0} ", 1u128 << 99))
    );
    assert!(output.contains("adult at 17: false") && output.contains("adult at 19: true"), "{output}");
    assert!(output.contains(&format!("hit: true, then false, leaving {}\n", 1u128 << 98)));
}

#[test]
fn trilateration_is_stopped_by_the_monitor_and_pointless_once_snapped() {
    let output = output_of(&mut built("dating"));
    // Answered, refused, metres off, and candidates left.
    let figures = figures(&output);
    assert!(matches!(figures[0][..], [answered, 0, 0] if answered > 50), "{output}");
    assert!(
        matches!(figures[1][..], [_, refused, off, left] if refused > 0 && off > 20 && left >= 25_000_000),
        "{output}"
    );
    assert!(
        matches!(figures[2][..], [answered, 0, off, left] if answered > 50 && off > 20 && left >= 100_000_000),
        "{output}"
    );
    let line_of =
        |function: &str| format!("inspect dating/src/filter.rs:{}", sites("-p dating")[function]["line"]);
    lint(&line_of("raw")).expect(0, "Floor 1 (`lat` 1, `lon` 1). Repeated questions may pin the secret");
    lint(&line_of("snapped")).expect(0, "Floor 100,000,000 (`lat` 10,000, `lon` 10,000). So many");
}

#[test]
fn the_town_has_small_cells_and_its_countryside_large_ones() {
    assert_eq!(
        output_of(&mut built("census")),
        std::fs::read_to_string(examples().join("town/people.csv")).unwrap()
    );
    let output = output_of(&mut built("town"));
    let area = |line: &str| line.split_whitespace().nth(8).unwrap().parse::<f64>().unwrap();
    let (farm, market) = (output.lines().next().unwrap(), output.lines().rfind(|line| *line < "17").unwrap());
    assert!(
        area(farm) > 50.0 && farm.ends_with("false") && area(market) < 1.0 && market.ends_with("true"),
        "{output}"
    );
    // GPS noise moves nobody who stays where they are.
    assert!(
        output.lines().skip(1).all(|line| line.starts_with("08:") || line.starts_with("17:")),
        "{output}"
    );
}

struct Service(Child, String);

impl Service {
    fn start(database: &str) -> Service {
        let mut child =
            built("service").args([database, "127.0.0.1:0"]).stdout(Stdio::piped()).spawn().unwrap();
        let banner = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Service(child, banner.replace("listening on ", ""))
    }

    /// The status and the body of the reply to a `POST`, or with no `body` to a `GET`.
    fn send(&self, path: &str, body: &str) -> (u16, String) {
        let (mut connection, mut response) = (std::net::TcpStream::connect(&self.1).unwrap(), String::new());
        let (method, length) = (if body.is_empty() { "GET" } else { "POST" }, body.len());
        let headers = format!("Content-Type: application/json\r\nContent-Length: {length}");
        write!(connection, "{method} /users/{path} HTTP/1.0\r\n{headers}\r\n\r\n{body}").unwrap();
        connection.read_to_string(&mut response).unwrap();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn place(&self, name: &str, lat: f64) -> u16 {
        self.send(&format!("{name}/position"), &format!(r#"{{"lat": {lat}, "lon": 13.4}}"#)).0
    }

    /// The name and the metres of each entry in Ada's feed.
    fn feed(&self, filter: &str) -> Vec<(String, u32)> {
        let feed: Value = serde_json::from_str(&self.send(&format!("ada/feed?{filter}"), "").1).unwrap();
        list(&feed)
            .iter()
            .map(|entry| (text(&entry["name"]).to_owned(), (entry["km"].as_f64().unwrap() * 1000.0) as u32))
            .collect()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn the_service_holds_cells_across_restarts_and_replicas_on_both_databases() {
    let (directory, cluster) = (testkit::project::Project::new(""), testkit::postgres::Cluster::start());
    for database in [directory.path("nearby.db").display().to_string(), cluster.create_database("service")] {
        let first = Service::start(&database);
        let people = [
            ("ada", 52.5, "1990"),
            ("grace", 52.5119, "1930"),
            ("edsger", 52.6, "1990"),
            ("kid", 52.5, "2039"),
        ];
        for (name, lat, year) in people {
            let birth = first.send(&format!("{name}/birth"), &format!(r#"{{"date": "{year}-03-03"}}"#));
            assert_eq!([first.place(name, lat), birth.0], [200, 200]);
        }
        drop(first);
        let (service, replica) = (Service::start(&database), Service::start(&database));
        // A cell is 667 m high. Grace steps over its edge at 52.512, and then past the margin.
        for (lat, metres) in [(52.5124, 667), (52.5126, 1334), (52.5116, 1334)] {
            assert_eq!(replica.place("grace", lat), 200);
            assert_eq!(service.feed("km=5&min_age=0&max_age=200"), [("grace".to_owned(), metres)]);
        }
        assert_eq!(service.feed("km=20&min_age=0&max_age=90"), [("edsger".to_owned(), 10_674)]);
        assert_eq!(
            [service.place("ada", 91.0), service.send("nobody/feed?km=1&min_age=0&max_age=9", "").0],
            [400, 404]
        );
    }
}

#[test]
fn a_day_of_the_service_is_served_and_its_attack_fails() {
    let output = output_of(&mut built("day"));
    let figures = figures(&output).concat();
    let [.., feeds, listed, moved, still, _, exact, through_cells, from_the_middle] = figures[..] else {
        panic!("{output}")
    };
    assert!(feeds == 1440 && listed > 1440 && moved > 100 && still == 0, "{output}");
    assert!(exact < 50 && through_cells > 150 && from_the_middle <= 1, "{output}");
}
