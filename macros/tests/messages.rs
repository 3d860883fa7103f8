//! Pins the messages of the macros.

#[test]
fn the_macros_reject_what_is_outside_the_language() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
