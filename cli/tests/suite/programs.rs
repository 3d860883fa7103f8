//! Predicates after real programs, with the types that those have. Each is linted and run.

use testkit::project::Project;

use crate::harness::{LIBRARIES, check, run};

#[test]
fn each_has_its_sizes_and_gives_the_plain_functions_answer() {
    let project = Project::new(
        &include_str!("programs.txt").replace("$LIBRARIES", &LIBRARIES.replace("libraries", "programs")),
    );
    assert_eq!(testkit::output_of(&mut project.cargo(&["run", "-q"])), "");
    check(&project, "--boxes 0");
}

#[test]
fn a_secret_type_that_cannot_compile_fails_the_check() {
    let fields = [
        "String",
        "Vec<u8>",
        "f32",
        "Option<f64>",
        "Box<u8>",
        "&'static [u8]",
        "std::collections::HashMap<u8, u8>",
        "std::path::PathBuf",
        "std::time::Duration",
        "chrono::NaiveDate",
        "chrono::NaiveTime",
        "rust_decimal::Decimal",
        "geo::Point",
        "Result<u8, Vec<u8>>",
        "Plain",
        "Shown",
        "Masked<Vec<u8>>",
        "Masked<f64>",
        "fn(u8) -> u8",
    ];
    let project = Project::new(&format!("//- Cargo.toml\n{LIBRARIES}"));
    project.write("src/lib.rs", "");
    testkit::output_of(&mut project.cargo(&["tree", "-q"]));
    for field in fields {
        let source = format!(
            "use anosy::*;
struct Plain(u8);
#[derive(Public)] struct Shown(u8);
#[derive(Secret)] struct Masked<T>(T);
#[derive(Secret)] #[anosy(policy(size > 1))] struct Outer {{ id: u8, field: {field} }}"
        );
        project.write("src/lib.rs", &source);
        let linted = run(&project, "check");
        assert!(linted.status == 1 && linted.stdout.contains("src/lib.rs:"), "{field}: {}", linted.stdout);
    }
}
