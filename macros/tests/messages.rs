//! Pins the messages of the macros.

#[test]
fn the_macros_reject_what_is_outside_the_language() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[test]
fn one_mistake_gives_one_error() {
    let mistakes = include_str!("ui/mistakes.rs").matches("downgrade!(").count();
    let errors = include_str!("ui/mistakes.stderr").lines().filter(|line| line.starts_with("error"));
    // A name that does not exist is also missed where the macro looks for its mark.
    let repeats = ["unresolved import `is_ovre`", "value `is_ovre`", "this method of `&Age`"];
    assert_eq!(errors.filter(|line| !repeats.iter().any(|repeat| line.contains(repeat))).count(), mistakes);
}
