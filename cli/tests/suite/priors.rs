//! Priors in the linter, and beside it in a program that is built.

use serde_json::json;
use testkit::output_of;
use testkit::project::Project;

use crate::harness::{check, report, run};

const BIRTHS: &str = r#"//- Cargo.toml
$PACKAGE(births)
//- src/main.rs
use anosy::{Monitor, Secret, downgrade};
#[derive(Secret)]
#[anosy(policy(mass >= 200_000, belief(day) <= 0.9), prior = "data/births.csv")]
struct Born { #[anosy(range = 1..=12)] month: u8, #[anosy(range = 1..=31)] day: u8 }
fn main() {
    let born = Monitor::in_memory().protect("ada", Born { month: 3, day: 1 });
    println!("{:?}", born.and_then(|born| downgrade!(born, |b| b.month == 2 && (28..=29).contains(&b.day))).map_err(|error| error.to_string()));
}
//- data/births.csv
month,day,weight
2,28,170927
2,29,41869
3,1,143602
3,2,143602
"#;

#[test]
fn each_answer_has_its_probability_its_mass_and_the_chance_of_the_best_guess() {
    let project = Project::new(BIRTHS);
    let site = &report(&project, "")["sites"][0];
    let exactly = |value: &str| json!({ "min": value, "max": value });
    let yes = &site["outcomes"][0];
    assert_eq!(
        [&site["prior"], &yes["probability"], &yes["mass"], &yes["belief"], &yes["field_beliefs"]["day"]],
        [
            &json!("data/births.csv"),
            &exactly("53199/125000"),
            &exactly("212796"),
            &exactly("170927/212796"),
            &exactly("170927/212796")
        ]
    );
    let card = run(&project, "inspect src/main.rs:7 --svg site.svg");
    for part in ["probability", "42.6%", "(80.3%)", "the prior:"] {
        card.expect(0, part);
    }
    assert!(project.read("site.svg").contains("darker: more weight"));
    run(&project, "inspect src/main.rs:4").expect(0, "Prior `data/births.csv`: the mass is 500");
}

#[test]
fn an_edit_to_the_table_reaches_the_program_and_the_linter() {
    let project = Project::new(BIRTHS);
    let program = || output_of(&mut project.cargo(&["run", "--quiet"]));
    assert_eq!(program(), "Ok(false)\n");
    run(&project, "").expect(0, "1 allowed");
    for (old, new, said) in [
        ("41869", "1869", "would leave a mass of 172"),
        ("1869", "many", "`data/births.csv` cannot be read: line 3: `weight` is `many`"),
    ] {
        project.replace("data/births.csv", old, new);
        let output = program();
        assert!(output.contains(said), "{output}");
        run(&project, "").expect(1, said);
    }
    std::fs::remove_file(project.path("data/births.csv")).unwrap();
    run(&project, "").expect(1, "the prior `data/births.csv` cannot be read");
}

#[test]
fn verdicts_follow_the_weights() {
    check(&Project::new(include_str!("../fixtures/priors.txt")), "");
}

#[test]
fn boxes_answer_only_what_their_sizes_prove_whatever_the_weights() {
    let project = Project::new(
        r#"//- Cargo.toml
$PACKAGE(weighted-boxes)
//- src/main.rs
use anosy::{Monitor, Secret, downgrade, query};
#[derive(Secret)]
#[anosy(policy(belief <= 0.1), prior = weight)]
struct Score(#[anosy(range = 0..1000)] u32);
#[query]
fn weight(score: &Score) -> u64 { if score.0 == 999 { 20 } else { 1 } }
fn main() {
    for monitor in [Monitor::builder().approximations(".anosy").in_memory(), Monitor::in_memory()] {
        let score = monitor.protect("ada", Score(7)).unwrap();
        for answer in [downgrade!(score, |s| s.0 < 500), downgrade!(score, |s| s.0 < 50)] {
            println!("{}", answer.map_or_else(|error| error.to_string(), |answer| answer.to_string()));
        }
    }
}"#,
    );
    run(&project, "synth").expect(0, "2 written");
    let output = output_of(&mut project.cargo(&["run", "--quiet"]));
    let lines: Vec<&str> = output.lines().collect();
    assert_eq!([lines[0], lines[2], lines[3]], ["true"; 3]);
    assert!(lines[1].contains("the approximations do not prove it safe"), "{output}");
    assert!(lines[1].ends_with("`belief <= 0.1`"), "{output}");
}

#[test]
fn the_share_that_is_refused_counts_people() {
    let project = Project::new(
        "use anosy::*;
#[derive(Secret)] #[anosy(policy(mass >= 10), prior = \"ages.csv\")] struct Age { #[anosy(range = 0..100, cell = 10)] years: u8 }
fn adult(age: &Protected<Age>) { downgrade!(age, |a| a.years >= 18); }
//- ages.csv
years,weight
5,10
15,70
25,20",
    );
    run(&project, "-v").expect(0, "refused for 70.0% of the mass");
    let site = &report(&project, "")["sites"][0];
    assert_eq!([&site["refused"]["max"], &site["refused_mass"]["max"]], ["10", "70"]);
}
