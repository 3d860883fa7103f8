//! What the linter says of sites and paths is what the monitor then does.

use std::collections::BTreeSet;

use testkit::project::Project;

use crate::harness::{check, list, report, text};

#[test]
fn verdicts_examples_and_paths_replay_in_the_runtime() {
    let project = Project::new(include_str!("../fixtures/conformance.txt"));
    check(&project, "");
    let report = report(&project, "");
    let sites: Vec<_> = list(&report["sites"]).iter().filter(|site| site["file"] == "src/sites.rs").collect();
    let examples = sites.iter().flat_map(|site| list(&site["examples"]));
    let values: Vec<&str> =
        examples.flat_map(|example| example["publics"].as_object().unwrap().values().map(text)).collect();
    let output = testkit::output_of(project.cargo(&["run", "-q", "--"]).args(values));
    let runs: BTreeSet<(&str, &str)> = output.lines().map(|line| line.split_once('\t').unwrap()).collect();
    let fates = |prefix: String| {
        runs.iter().filter(move |(call, _)| format!("{call} ").starts_with(&prefix)).map(|(_, fate)| *fate)
    };

    for site in sites {
        let name = text(&site["function"]);
        let has = |fate: &str| fates(format!("{name} ")).any(|own| own.starts_with(fate));
        let expected = match text(&site["verdict"]) {
            "allowed" => (true, false),
            "refused" => (false, true),
            _ => (true, true),
        };
        assert_eq!((has("answered"), has("refused")), expected, "{name}");
        for example in list(&site["examples"]) {
            let [a, b] = ["a", "b"].map(|public| example["publics"][public].as_str().unwrap_or("0"));
            let fate = fates(format!("{name} {a} {b} ")).next().unwrap();
            match (example["reason"].as_str(), fate.strip_prefix("refused: ")) {
                (Some(reason), Some(refusal)) => assert!(
                    reason.ends_with(refusal) || (reason.ends_with("panic") && refusal.ends_with("panic")),
                    "{reason} / {refusal}"
                ),
                (reason, refusal) => assert_eq!(reason, refusal, "{name}"),
            }
        }
    }

    let source = project.read("src/paths.rs");
    let function_at = |line: u64| {
        source
            .lines()
            .take(line as usize)
            .filter_map(|line| line.strip_prefix("pub fn ")?.split('(').next())
            .last()
            .unwrap()
    };
    let mut reported = BTreeSet::new();
    for finding in list(&report["diagnostics"]).iter().filter(|finding| finding["rule"] == "refused-after") {
        let name = function_at(finding["line"].as_u64().unwrap());
        let answers: Vec<&str> = list(&finding["related"])
            .iter()
            .filter_map(|step| text(&step["message"]).split_once("answers `")?.1.strip_suffix('`'))
            .collect();
        let refusal = &text(&finding["message"])[text(&finding["message"]).find("the answer `").unwrap()..];
        assert!(runs.contains(&(name, &format!("{} then {refusal}", answers.join(" ")))), "{finding:#}");
        reported.insert(name);
    }
    assert_eq!(
        runs.iter().map(|(call, _)| *call).filter(|call| !call.contains(' ')).collect::<BTreeSet<_>>(),
        reported
    );
}
