use anosy::{Monitor, Protected, Secret};

#[derive(Secret)]
struct NoPolicy(u8);

#[derive(Secret, PartialEq)]
#[anosy(policy(size > 10))]
struct Age(u8);

fn peek(age: Protected<Age>, other: Protected<Age>) {
    let _ = *age;
    let _ = age == other;
}

fn main() {
    let _ = Monitor::in_memory().protect("user", NoPolicy(1));
}
