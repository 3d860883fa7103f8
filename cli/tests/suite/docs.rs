//! The documentation says what the code does.

use std::collections::BTreeSet;

use anosy_lint::rules;
use anosy_query::builtin::{FALLIBLE, FAMILIES, METHODS, Row};
use anosy_query::library;
use testkit::project::{GRID, Project};

use crate::harness::{OPERATORS, list, report, run, text};

fn page(path: &str) -> String {
    std::fs::read_to_string(testkit::repository().join(path)).unwrap()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// All that the linter and the program print.
fn lint_and_run(path: &str, code: String) -> String {
    let program = if code.contains("fn main") {
        code
    } else {
        let run = if code.contains("fn show") { "show(&Monitor::in_memory()).unwrap()" } else { "" };
        format!("{GRID}{code}fn main() {{ {run} }}")
    };
    let dates = "chrono = { version = \"0.4\", default-features = false }";
    let project =
        Project::new(&format!("//- Cargo.toml\n$PACKAGE(manual){dates}\n//- src/main.rs\n{program}"));
    let shows_findings = ["README.md", "docs/advice.md"].contains(&path);
    let linted =
        run(&project, if shows_findings { "check -W always-refused" } else { "check -v -D warnings" });
    linted.expect(0, "");
    testkit::output_of(&mut project.cargo(&["run", "-q"])) + &linted.stdout + &linted.stderr
}

#[test]
fn each_page_is_a_program_that_prints_what_the_page_shows() {
    let pages = [
        "README.md",
        "docs/guide.md",
        "docs/secrets.md",
        "docs/priors.md",
        "docs/advice.md",
        "docs/language.md",
        "docs/cli.md",
        "docs/deployment.md",
    ];
    for path in pages {
        let page = page(path);
        let code = blocks(&page, "rust");
        // Each block of the README is a program of its own.
        let programs = if path == "README.md" {
            code.into_iter().map(str::to_owned).collect()
        } else {
            vec![code.join("\n")]
        };
        let output: String = programs.into_iter().map(|code| lint_and_run(path, code)).collect();
        for shown in blocks(&page, "text") {
            assert!(
                output.contains(shown.trim_end()),
                "{path} shows:\n{shown}\nbut the output is:\n{output}"
            );
        }
    }
}

#[test]
fn the_settings_shown_are_accepted() {
    for settings in blocks(&page("docs/cli.md"), "toml") {
        let fixture = format!("struct Spot {{ x: i32, y: i32 }}\n//- Cargo.toml\n$PACKAGE(manual){settings}");
        run(&Project::new(&fixture), "check").expect(0, "");
    }
}

#[test]
fn the_language_page_lists_the_methods() {
    let names = |rows: &[Row]| rows.iter().flat_map(|(names, ..)| *names).copied().collect::<Vec<&str>>();
    let mut expected: Vec<Vec<&str>> = METHODS.iter().map(|(_, rows)| names(rows)).collect();
    expected.extend([FAMILIES.map(|(prefix, _)| prefix).to_vec(), names(FALLIBLE)]);
    let page = page("docs/language.md");
    let section = page.split("\n## ").find(|section| section.starts_with("Methods")).unwrap();
    let rows = section.lines().filter(|line| line.contains('`'));
    assert_eq!(
        rows.map(|row| row.split('`').skip(1).step_by(2).collect()).collect::<Vec<Vec<_>>>(),
        expected
    );
}

#[test]
fn the_language_page_lists_the_functions_of_library_types() {
    let page = page("docs/language.md");
    let section = page.split("\n## ").find(|section| section.starts_with("Library types")).unwrap();
    let cells = section.lines().filter_map(|row| row.split('|').nth(3));
    let listed = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    let all: BTreeSet<&str> = listed.chain(OPERATORS).chain(["from", "try_from"]).collect();
    assert_eq!(all, library::names().collect());
}

#[test]
fn the_rules_page_is_made_from_the_rules() {
    let mut made = "# Rules\n\n`cargo anosy explain RULE` prints the same text. The examples use `UserLoc` and `nearby` from the\n\
        [README](../README.md). [The command line](cli.md#settings) says how to set a rule's level.\n\n\
        | Rule | Level | Finds |\n|---|---|---|\n"
        .to_owned();
    for rule in rules::ALL {
        made += &format!("| [`{0}`](#{0}) | {1} | {2} |\n", rule.name, rule.level.name(), rule.summary());
    }
    for rule in rules::ALL {
        made += &format!("\n## {}\n\n{}", rule.name, rule.documentation());
    }
    if std::env::var_os("ANOSY_BLESS").is_some() {
        std::fs::write(testkit::repository().join("docs/rules.md"), &made).unwrap();
    }
    assert!(page("docs/rules.md") == made, "docs/rules.md is out of date: run this test with ANOSY_BLESS=1");
}

#[test]
fn each_rule_reports_its_first_example_and_not_its_second() {
    for rule in rules::ALL {
        let documentation = rule.documentation();
        let [reported, instead] = blocks(&documentation, "rust")[..] else { panic!("{}", rule.name) };
        let findings = |code: &str| {
            let report = report(&Project::new(&format!("$GRID{code}")), &format!("-W {}", rule.name));
            list(&report["diagnostics"]).iter().map(|finding| text(&finding["rule"]).to_owned()).collect()
        };
        let found: [Vec<String>; 2] = [reported, instead].map(findings);
        assert_eq!(found, [vec![rule.name], vec![]], "{}", rule.name);
    }
}

#[test]
fn links_lead_somewhere() {
    let docs =
        std::fs::read_dir(testkit::repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for path in docs.filter(|path| path.is_file()).chain([testkit::repository().join("README.md")]) {
        let page = std::fs::read_to_string(&path).unwrap();
        for link in page.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_anchor = || {
                let headings = std::fs::read_to_string(&target).unwrap().to_lowercase().replace(' ', "-");
                headings.contains(&format!("#-{anchor}\n"))
            };
            assert!(target.exists() && (anchor.is_empty() || has_anchor()), "{link} in {}", path.display());
        }
    }
}
