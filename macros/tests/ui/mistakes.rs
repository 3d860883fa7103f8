// Each function has one mistake, and must get one error.
use anosy::{Error, Protected, Secret, downgrade, query};

#[derive(Secret, Clone, Copy)]
#[anosy(policy(size > 10))]
struct Age {
    years: u8,
}

#[query]
fn is_over(age: &Age, years: u8) -> bool {
    age.years > years
}

fn unknown_field(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| a.yeras > 17);
}

fn unknown_variable(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| a.years > limit);
}

fn unknown_function(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| is_ovre(a, 17));
}

fn unknown_method(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| a.is_adult());
}

fn mismatched_types(age: &Protected<Age>, limit: i32) {
    let _ = downgrade!(age, |a| a.years > limit);
}

fn missing_argument(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| is_over(a));
}

fn wrong_answer(age: &Protected<Age>) -> Result<u8, Error> {
    downgrade!(age, |a| a.years > 17)
}

fn not_protected(age: &Age) {
    let _ = downgrade!(age, |a| a.years > 17);
}

fn wrong_range(age: &Protected<Age>, limit: u8) {
    let _ = downgrade!(age, |a| a.years > limit, limit = 0..=LAST);
}

fn another_crates_function(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| std::hint::black_box(a.years) > 17);
}

fn another_crates_method(age: &Protected<Age>, zone: &std::path::Path) {
    let _ = downgrade!(age, |a| zone.ends_with(if a.years > 17 { "adult" } else { "child" }));
}

fn main() {}
