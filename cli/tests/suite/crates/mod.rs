//! Random crates full of globs, shadowing, `cfg`, macros, generics, user impls and untyped literals.
//! The monitor must give rustc's answer or an error, and the linter must say nothing that they contradict.

mod generate;

use std::collections::BTreeMap;

use generate::{Generator, SITES};
use serde_json::Value;
use testkit::project::Project;

use crate::harness::{list, report, text};

/// How many crates one seed gives.
const CRATES: u64 = 20;

/// For each value of a secret, rustc's answer and the monitor's.
type Runs<'a> = Vec<(&'a str, &'a str)>;

fn contradiction(site: &Value, runs: &Runs<'_>) -> Option<String> {
    let errors = runs.iter().filter(|(_, given)| *given == "error").count();
    let holds = match text(&site["verdict"]) {
        "allowed" => errors == 0,
        "refused" | "unsupported" => errors == runs.len(),
        _ => true,
    };
    let mut sizes: BTreeMap<&str, usize> = BTreeMap::new();
    runs.iter()
        .filter(|(truth, _)| *truth != "panic")
        .for_each(|(truth, _)| *sizes.entry(truth).or_default() += 1);
    let size = |outcome: &Value| text(&outcome["size"]["min"]).parse().unwrap();
    let reported: BTreeMap<&str, usize> =
        list(&site["outcomes"]).iter().map(|it| (text(&it["value"]), size(it))).collect();
    if let Some((truth, given)) = runs.iter().find(|(truth, given)| given != truth && *given != "error") {
        Some(format!("the monitor gave {given}, and rustc {truth}"))
    } else if !holds {
        Some(format!("the verdict is {}, with {errors} errors", site["verdict"]))
    } else {
        (is_sized(site) && reported != sizes).then(|| format!("the sizes are {sizes:?}, not {reported:?}"))
    }
}

/// Whether the sizes are those of the site itself, and not of an example of its public values.
fn is_sized(site: &Value) -> bool {
    !site["key"].is_null()
}

#[test]
fn names_mean_what_they_mean_to_rustc() {
    for seed in testkit::seeds(1) {
        let project = Project::new("//- driver/Cargo.toml\n$PACKAGE(driver)");
        project.write("driver/src/lib.rs", include_str!("driver.txt"));
        let (mut dependencies, mut calls) = (String::new(), String::new());
        for number in (0..CRATES).map(|offset| seed.wrapping_mul(CRATES).wrapping_add(offset)) {
            let mut generator = Generator::new(number);
            project.write(
                &format!("c{number}/Cargo.toml"),
                &format!("$PACKAGE(c{number})driver.path = \"../driver\""),
            );
            project.write(&format!("c{number}/src/lib.rs"), &generator.library());
            generator
                .included
                .iter()
                .for_each(|(name, text)| project.write(&format!("c{number}/src/{name}"), text));
            dependencies += &format!("c{number}.path = \"c{number}\"\n");
            calls += &format!("c{number}::run();");
        }
        project.write("Cargo.toml", &format!("$PACKAGE(crates){dependencies}[workspace]"));
        project.write(
            "src/main.rs",
            &format!("fn main() {{ std::panic::set_hook(Box::new(|_| ())); {calls} }}"),
        );
        let output = testkit::output_of(&mut project.cargo(&["run", "-q"]));
        let mut runs: BTreeMap<&str, Runs<'_>> = BTreeMap::new();
        for (name, answers) in output.lines().map(|line| line.split_once('\t').unwrap()) {
            runs.entry(name).or_default().push(answers.split_once('\t').unwrap());
        }

        let reported = report(&project, "--boxes 0 --no-cache");
        let sites = list(&reported["sites"]);
        assert_eq!(sites.len(), CRATES as usize * SITES);
        let fault = |site: &Value| {
            let cause = contradiction(site, &runs[text(&site["function"])])?;
            let source = project.read(text(&site["file"]));
            let module =
                source.split("pub mod ").find(|it| it.contains(&format!("fn {}", text(&site["function"]))));
            Some(format!("{cause}\n{}\n{}", source.split("pub mod ").next()?, module?))
        };
        let faults: Vec<String> = sites.iter().filter_map(fault).collect();
        assert!(faults.is_empty(), "seed {seed}: {} faults, the first:\n{}", faults.len(), faults[0]);
        let sized = sites.iter().filter(|site| is_sized(site)).count();
        let answered = runs.values().filter(|runs| runs[0].1 != "error").count();
        println!("seed {seed}: {sized} sized and {answered} answered of {}", sites.len());
        assert!(sized > sites.len() / 5 && answered > sites.len() / 3, "{sized} sized, {answered} answered");
    }
}
