//! The projects in `tests/fixtures`, each held to its markers.

use testkit::project::Project;

use crate::harness::check;

macro_rules! fixtures {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(&Project::new(include_str!(concat!("../fixtures/", stringify!($name), ".txt"))), "--boxes 1");
        }
    )*};
}

fixtures!(allows broken cells cells_renewed cells_optional cells_floats cells_months cells_unread constants crates modules names own_functions public_values rules secret_types unsupported);
