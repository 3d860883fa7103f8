//! The cache in the target directory saves solver calls, and nothing that happens to it changes a result.

use std::process::Stdio;

use testkit::project::Project;

use crate::harness::{command, report, run, summary};

fn project() -> Project {
    let sites: String = (0..12)
        .map(|n| {
            format!("fn f{n}(l: &Protected<UserLoc>) {{ downgrade!(l, |l| nearby(l, EDGE + {n}, 200)); }}\n")
        })
        .collect();
    Project::new(&format!("$GRID\nconst EDGE: i32 = 200;\n{sites}"))
}

#[test]
fn a_second_run_makes_no_solver_call_until_the_meaning_changes() {
    let project = project();
    // These verdicts need no Z3, and only JSON shows the boxes that do.
    run(&project, "").expect(0, " 0 solver calls");
    let uses_z3 = |arguments: &str| {
        !run(&project, &format!("--format json {arguments}")).stderr.contains(" 0 solver calls")
    };
    assert_eq!(
        [uses_z3(""), uses_z3(""), uses_z3("--no-cache"), uses_z3("--boxes 2")],
        [true, false, true, true]
    );

    let renamed =
        project.read("src/lib.rs").replace("nearby", "close").replace("loc", "spot").replace(" + ", "\r\n+");
    project.write("src/lib.rs", &renamed);
    assert!(!uses_z3(""));
    for (old, new, expected) in [
        ("<= 100", "<= 10", "true=221 "),
        ("= 200;", "= 0;", "true=121 "),
        ("size > 100", "size > 121", "refused"),
    ] {
        project.replace("src/lib.rs", old, new);
        assert!(summary(&report(&project, "")["sites"][0]).contains(expected));
    }
}

#[test]
fn damaged_swapped_and_unwritable_entries_are_misses() {
    let project = project();
    let expected = report(&project, "");
    let entries = project.files("target/anosy");
    let texts: Vec<String> = entries.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    // The sizes, the boxes and the floors of each site, and the leak of them all.
    assert_eq!(entries.len(), 37);
    for (position, path) in entries.iter().enumerate().take(35) {
        let (own, next) = (&texts[position], &texts[position + 1]);
        let edited = own.replace("\"2", "\"3");
        let damaged = ["", &own[..own.len() / 2], &edited, next, "\0\0\0"][position % 5];
        std::fs::write(path, damaged).unwrap();
    }
    assert_eq!(report(&project, ""), expected);
    // Permissions do not stop root, but a file in the directory's place stops everyone.
    std::fs::remove_dir_all(project.path("target/anosy")).unwrap();
    project.write("target/anosy", "");
    assert_eq!(report(&project, ""), expected);
}

#[test]
fn concurrent_and_killed_runs_leave_results_unchanged() {
    let project = project();
    let expected = report(&project, "--no-cache");
    let start = |arguments: &str| {
        command(&project.root, arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
    };
    for written in [1, 4, 8] {
        let mut doomed = start("synth");
        while project.files("target/anosy").len() < written && doomed.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        doomed.kill().and_then(|()| doomed.wait()).unwrap();
    }
    let (mut writers, readers) = ([start("synth"), start("synth")], [0; 3].map(|_| start("--format json")));
    for reader in readers {
        assert_eq!(
            serde_json::from_slice::<serde_json::Value>(&reader.wait_with_output().unwrap().stdout).unwrap(),
            expected
        );
    }
    assert!(writers.iter_mut().all(|writer| writer.wait().unwrap().success()));
    run(&project, "synth --check").expect(0, "12 approximations: 0 missing or wrong");
    assert_eq!(report(&project, ""), expected);
}
