use anosy::{Protected, Secret, downgrade};

#[derive(Secret)]
#[anosy(policy(size > 10))]
struct Age {
    years: u8,
}

impl Age {
    fn is_minor(&self) -> bool {
        self.years < 18
    }
}

fn is_adult(age: &Age) -> bool {
    age.years >= 18
}

fn function(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| is_adult(a));
}

fn method(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| a.is_minor());
}

fn builtin(age: &Protected<Age>) {
    let _ = downgrade!(age, |a| a.years.reverse_bits() > 3);
}

fn foreign(age: &Protected<Age>, limit: std::time::Duration) {
    let _ = downgrade!(age, |a| if a.years > 1 { limit } else { limit } == limit);
}

fn main() {}
