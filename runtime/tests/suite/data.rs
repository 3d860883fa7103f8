//! Public collections and operators that only a running program has, each against the plain closure.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::{Add, Sub};

use anosy::{Error, Monitor, Public, Secret, downgrade, query};

const TRADES: [&str; 4] = ["baker", "judge", "nurse", "pilot"];

#[derive(Secret, Clone, Debug)]
#[anosy(policy(size >= 1))]
struct Worker {
    #[anosy(range = 0..6)]
    grade: u8,
    #[anosy(one_of = TRADES)]
    trade: String,
}

fn by_rustc<R>(worker: &Worker, closure: impl Fn(&Worker) -> R) -> R {
    closure(worker)
}

macro_rules! agrees {
    ($($closure:tt)*) => {
        for worker in (0..24).map(|n| Worker { grade: n / 4, trade: TRADES[usize::from(n % 4)].to_owned() }) {
            let protected = Monitor::in_memory().protect("s", worker.clone()).unwrap();
            assert_eq!(downgrade!(protected, $($closure)*).unwrap(), by_rustc(&worker, $($closure)*), "{worker:?}");
        }
    };
}

#[test]
fn sets_and_maps_are_searched_for_a_secret() {
    let (grades, trades) = (BTreeSet::from([1u8, 4]), HashSet::from(["nurse".to_owned(), "cook".to_owned()]));
    agrees!(|w| (grades.contains(&w.grade), trades.contains(&w.trade), trades.contains(w.trade.as_str())));
    agrees!(|w| grades.iter().position(|grade| *grade > w.grade));
    let (pay, steps) = (HashMap::from([("judge", 9u8), ("pilot", 7)]), BTreeMap::from([(2u8, 5u8), (3, 1)]));
    agrees!(|w| (pay.contains_key(w.trade.as_str()), pay.get(w.trade.as_str()).map(|pay| pay + w.grade)));
    agrees!(|w| (
        steps.keys().any(|key| *key == w.grade),
        steps.values().filter(|step| **step > w.grade).count()
    ));
    agrees!(|w| steps.iter().find(|(key, _)| **key >= w.grade).map(|(_, step)| *step));
    let none: BTreeMap<u8, u8> = BTreeMap::new();
    agrees!(|w| none.get(&w.grade).copied());
}

#[test]
fn a_public_type_may_hold_itself_and_what_no_query_reads() {
    #[derive(Public)]
    struct Team {
        least_grade: u8,
        _parts: Vec<Team>,
        _log: std::sync::Mutex<std::path::PathBuf>,
    }
    #[query]
    fn admits(team: &Team, worker: &Worker) -> bool {
        worker.grade >= team.least_grade
    }
    let leaf = Team { least_grade: 1, _parts: Vec::new(), _log: Default::default() };
    let team = Team { least_grade: 3, _parts: vec![leaf], _log: Default::default() };
    agrees!(|w| admits(&team, w));
}

#[test]
fn an_operator_whose_forms_differ_is_an_error() {
    #[derive(Public, Clone, Copy)]
    struct Grade(u8);
    #[query]
    impl Add for Grade {
        type Output = u8;
        fn add(self, other: Grade) -> u8 {
            self.0 + other.0
        }
    }
    #[query]
    impl Sub for Grade {
        type Output = u8;
        fn sub(self, other: Grade) -> u8 {
            self.0.saturating_sub(other.0)
        }
    }
    impl Sub<&Grade> for Grade {
        type Output = u8;
        fn sub(self, other: &Grade) -> u8 {
            other.0.saturating_sub(self.0)
        }
    }
    agrees!(|w| Grade(w.grade) + Grade(2));
    let worker = Monitor::in_memory().protect("s", Worker { grade: 5, trade: "judge".into() }).unwrap();
    #[allow(clippy::op_ref, reason = "the two impls differ")]
    let answer = downgrade!(worker, |w| Grade(w.grade) - &Grade(2));
    assert!(
        matches!(&answer, Err(Error::Unsupported { message, .. }) if message.contains("Grade")),
        "{answer:?}"
    );
}

#[test]
fn a_text_that_is_no_candidate_is_out_of_range() {
    let error = Monitor::in_memory().protect("s", Worker { grade: 0, trade: "spy".into() }).unwrap_err();
    assert!(matches!(error, Error::OutOfRange { .. }) && !error.to_string().contains("spy"), "{error}");
}

#[test]
fn a_change_through_a_reference_is_never_lost() {
    #[query]
    fn same<T>(value: T) -> T {
        value
    }
    #[query]
    fn total(values: &[u8]) -> u8 {
        values.iter().sum()
    }
    agrees!(|w| {
        let mut grades = [w.grade, 1];
        let lent = &mut grades;
        lent.reverse();
        total(lent) + lent[0]
    });
    let worker = Monitor::in_memory().protect("s", Worker { grade: 5, trade: "judge".into() }).unwrap();
    macro_rules! refuses {
        ($cause:literal, $($closure:tt)*) => {
            let error = downgrade!(worker, $($closure)*).unwrap_err().to_string();
            assert!(error.contains($cause), "{error}");
        };
    }
    refuses!("`&mut` only of an array", |w| {
        let (mut steps, mut count) = (0..w.grade, 0u8);
        for _ in &mut steps {
            count += 1;
        }
        count
    });
    refuses!("mutable reference here", |w| {
        let mut rest = [w.grade, 1, 2].into_iter();
        (&mut rest).take(2).count() + rest.count()
    });
    refuses!("mutable reference here", |w| {
        let mut rest = [w.grade, 1, 2].into_iter();
        [1u8].iter().zip(&mut rest).count() + rest.count()
    });
    refuses!("stored iterator", |w| {
        let mut rest = [w.grade, 1, 2].into_iter();
        let lent = &mut rest;
        ((*lent).next(), (*lent).next())
    });
    refuses!("mutable reference here", |w| {
        let mut grades = [w.grade, 1];
        same(&mut grades).reverse();
        grades[0]
    });
    refuses!("mutable reference here", |w| {
        let mut grades = [w.grade, 1];
        (w.grade < 9).then_some(&mut grades).unwrap().reverse();
        grades[0]
    });
    let (sets, long) = ([HashSet::from([1u8, 2]), HashSet::from([3])], vec![7u8; 20_000]);
    refuses!("whole sets", |w| sets.contains(&sets[usize::from(w.grade % 2)]));
    refuses!("steps", |w| {
        let mut all = long.to_vec();
        all.push(w.grade);
        all.sort();
        all[0]
    });
}
