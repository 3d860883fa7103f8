//! The projects in `tests/fixtures`, each held to its markers.

use testkit::project::Project;

use crate::harness::{check, list, run, text};

macro_rules! fixtures {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(&Project::new(include_str!(concat!("../fixtures/", stringify!($name), ".txt"))), "--boxes 1");
        }
    )*};
}

fixtures!(allows answer_types every_site hidden_secret holders meanings broken cells cells_renewed cells_optional cells_floats cells_months cells_unread constants crates modules names own_functions public_values rules secret_types unsupported);

#[test]
fn an_audit_lists_the_files_that_no_crate_reaches() {
    let audit = run(&Project::new(include_str!("../fixtures/every_site.txt")), "audit --format json").json();
    let mut files: Vec<&str> = list(&audit["unchecked"]).iter().map(|place| text(&place["file"])).collect();
    files.dedup();
    assert_eq!(files, ["src/a.rs", "src/b.rs", "src/lib.rs", "src/release.rs", "tools/src/lib.rs"]);
}
