use anosy::{Protected, Secret, downgrade, query};

#[derive(Secret)]
#[anosy(policy(size > 10))]
struct Age {
    years: u8,
}

#[query]
fn halvings(n: u8) -> u8 {
    if n == 0 { 0 } else { 1 + halvings(n / 2) }
}

#[query]
impl Age {
    fn generic<T>(&self, _: T) -> bool {
        true
    }
}

#[query]
struct NotAFunction;

#[query]
fn wipe(all: &mut [u8; 1]) {
    all.fill(0);
}

#[query]
fn holds(years: u8, test: impl Fn(u8) -> bool) -> bool {
    test(years)
}

fn ask(age: &Protected<Age>, mut count: u32) {
    let _ = downgrade!(age, |a| format!("{}", a.years).len() > 1);
    let _ = downgrade!(age, |a| a.years.hash(&mut hasher) == ());
    let _ = downgrade!(age, |a| {
        println!("{}", a.years);
        true
    });
    let _ = downgrade!(age, |a| {
        count += 1;
        a.years > 1
    });
    let _ = downgrade!(age, |a| {
        let mut years = a.years;
        let both = (&mut years, 1);
        *both.0 > 1
    });
    let _ = downgrade!(age, |a| (0..a.years).collect::<std::collections::HashSet<_>>().len() > 1);
    let _ = downgrade!(age, |a| {
        let (years, bump) = (a.years, |n: u8| n + 1);
        bump(years) > 1
    });
    let _ = downgrade!(age, |a| {
        let mut years = [a.years];
        let clear = |all| wipe(all);
        clear(&mut years);
        years[0] > 1
    });
    let _ = downgrade!(age, |a| {
        let mut years = Some([a.years]);
        if let Some(inner) = &mut years {
            let mut again = inner;
            again[0] = 9;
        }
        years == Some([9])
    });
    let _ = downgrade!(age, |a| {
        let mut years = [(a.years, 1)];
        let lent = &mut years;
        for mut pair in lent {
            pair.0 = 9;
        }
        years[0].0
    });
    let _ = downgrade!(age, 18);
    count += 1;
    let _ = count;
}

fn main() {}
