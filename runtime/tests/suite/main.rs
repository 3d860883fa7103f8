//! The runtime, through its public interface alone. One binary, since each costs a link.

mod advertising;
mod grid;
mod language;
mod monitor;
mod records;
mod stores;

#[test]
fn the_macros_reject_what_is_outside_the_language() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
