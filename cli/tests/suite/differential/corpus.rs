//! Queries on floats, text, dates and data, written out so that each operation of the language has one.

use std::fmt::Write;

use anosy_query::library;

use super::hold_to_rustc;
use crate::harness::{LIBRARIES, OPERATORS};

/// Items, and then sections. `== Type: VALUES` starts one, and each `TYPE => BODY` in it is a query on `s`.
const CORPUS: &str = include_str!("corpus.txt");

/// Z3 gives up on larger terms, those of the widest decimals, and takes half a minute to do so.
const MOST_NODES: usize = 500;

pub(super) fn calls(name: &str) -> bool {
    [".", "::"]
        .iter()
        .any(|before| ["(", "::<"].iter().any(|after| CORPUS.contains(&format!("{before}{name}{after}"))))
}

fn program() -> String {
    let mut sections = CORPUS.split("\n== ");
    let (mut source, mut main) =
        ([include_str!("driver.txt"), sections.next().unwrap()].concat(), String::new());
    let queries = sections.flat_map(|section| {
        let (head, queries) = section.split_once('\n').unwrap();
        queries
            .lines()
            .filter(|line| !line.is_empty())
            .map(move |line| (head.split_once(": ").unwrap(), line.split_once(" => ").unwrap()))
    });
    for (n, ((secret, values), (result, body))) in queries.enumerate() {
        // The linter leaves the items of a site's closure alone.
        let is_inline = n % 2 == 0 && !body.starts_with("enum") && !body.starts_with("fn");
        let (mark, closure) = if is_inline {
            ("", format!("-> {result} {{ {body} }}"))
        } else {
            ("#[query]", format!("q{n}(s)"))
        };
        writeln!(source, "{mark} fn q{n}(s: &{secret}) -> {result} {{ {body} }}").unwrap();
        writeln!(
            source,
            "fn ask{n}(p: &Protected<{secret}>) -> Result<{result}, Error> {{ downgrade!(p, |s| {closure}) }}"
        )
        .unwrap();
        writeln!(main, "compare(\"ask{n}\", &{values}, q{n}, ask{n});").unwrap();
    }
    format!("{source}\nfn main() {{\nstd::panic::set_hook(Box::new(|_| {{}}));\n{main}}}")
}

#[test]
fn floats_text_dates_and_data_mean_what_they_mean_to_rustc() {
    let untried: Vec<&str> =
        library::names().filter(|name| !OPERATORS.contains(name) && !calls(name)).collect();
    assert_eq!(untried, [""; 0]);
    let source = program();
    assert_eq!(hold_to_rustc(LIBRARIES, &source, MOST_NODES).len(), source.matches("\nfn ask").count());
}
