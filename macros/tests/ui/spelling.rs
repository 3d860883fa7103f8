use anosy::{Protected, Secret, downgrade};

#[derive(Secret)]
#[anosy(policy(size > 10))]
struct Age(u8);

mod cmp {
    pub fn max(_: u8, _: u8) -> u8 {
        0
    }
}

macro_rules! above {
    ($age:expr, $least:expr) => {
        downgrade!($age, |a| {
            let years = a.0;
            years > $least
        })
    };
}

fn ask(age: &Protected<Age>, years: u8, least: u8) {
    let _ = above!(age, least);
    let _ = above!(age, years);
    let _ = downgrade!(age, |a| cmp::max(a.0, 1) > 18);
    let _ = downgrade!(age, |a| {
        let years = 5;
        a.0 > parse(&format!("{years}"))
    });
}

fn parse(text: &str) -> u8 {
    text.parse().unwrap()
}

fn main() {}
