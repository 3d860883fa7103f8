//! What the monitor decides, whatever its store.

use anosy::{Clause, Error, Monitor, Protected, Reason, Secret, downgrade, would_answer};

use crate::grid::{UserLoc, all_locations, ask_nearby, nearby, reason};

fn at(x: i32, y: i32) -> Protected<UserLoc> {
    Monitor::in_memory().protect("user", UserLoc { x, y }).unwrap()
}

#[test]
fn the_papers_sequence_is_refused_and_leaves_the_subject_usable() {
    let loc = at(300, 200);
    assert!(ask_nearby(&loc, 200, 200).unwrap());
    let error = ask_nearby(&loc, 400, 200).unwrap_err();
    assert_eq!(
        error.to_string(),
        "query refused: the answer `true` would leave 1 candidate, and the policy needs `size > 100`"
    );
    let Error::Refused(refusal) = error else { panic!("{error}") };
    assert_eq!((refusal.clause(), refusal.answer()), (Some("size > 100"), Some("true")));
    assert_eq!(refusal.remaining().unwrap().exact(), Some(1.into()));
    assert!(ask_nearby(&loc, 200, 200).unwrap());
    assert!(ask_nearby(&loc, 300, 200).unwrap());
}

#[test]
fn a_possible_panic_is_refused_whatever_the_secret() {
    let loc = at(300, 200);
    assert_eq!(reason(downgrade!(loc, |l| 1000 / (l.x - 7) > 0)), Reason::MayPanic);
    assert_eq!(reason(ask_nearby(&loc, i32::MIN + 10, 0)), Reason::MayPanic);
    assert!(downgrade!(loc, |l| l.x != 7 && 1000 / (l.x - 7) > 0).unwrap());
    // The candidates that would panic are gone now.
    assert!(downgrade!(loc, |l| 1000 / (l.x - 7) > 0).unwrap());
}

#[test]
fn asking_for_the_secret_itself_is_refused() {
    #[derive(Secret, Debug, Clone, Copy)]
    #[anosy(policy(size > 1))]
    struct Wide(u128, u128);

    let wide = Monitor::in_memory().protect("wide", Wide(1, 2)).unwrap();
    assert_eq!(reason(downgrade!(wide, |w| *w)), Reason::Policy);
    assert_eq!(reason(downgrade!(wide, |w| w.0)), Reason::TooManyOutcomes);
    assert_eq!(downgrade!(wide, |w| w.1 as u8).unwrap(), 2);
}

#[test]
fn each_kind_of_clause_is_enforced() {
    const DAYS: u32 = 7;

    #[derive(Secret)]
    #[anosy(policy(size(day) >= DAYS, bits <= 8.5))]
    struct Birthday {
        #[anosy(range = 0..365)]
        day: u16,
        #[anosy(range = 1956..=1992)]
        year: u16,
    }

    let birthday = Monitor::in_memory().protect("b", Birthday { day: 262, year: 1980 }).unwrap();
    let message = |result: Result<bool, Error>| result.unwrap_err().to_string();
    assert!(
        message(downgrade!(birthday, |b| (260..266).contains(&b.day)))
            .contains("6 distinct values, and the policy needs `size(day) >= 7`")
    );
    assert!(downgrade!(birthday, |b| (260..267).contains(&b.day)).unwrap());
    // 13505 / 2^8.5 = 37.3
    assert!(
        message(downgrade!(birthday, |b| b.year < 1961))
            .contains("35 candidates, and the policy needs `bits <= 8.5`")
    );
    assert!(!downgrade!(birthday, |b| b.year < 1962).unwrap());
}

#[test]
fn a_clause_added_at_run_time_binds_only_its_handle() {
    let loc = at(300, 200);
    let strict = loc.with_clause(Clause::fields_at_least(&["x"], 202)).unwrap();
    assert!(!would_answer!(strict, |l| nearby(l, 200, 200)).unwrap());
    assert!(would_answer!(loc, |l| nearby(l, 200, 200)).unwrap());
    assert_eq!(loc.remaining().unwrap().exact(), Some(160_801.into()));
    assert_eq!(
        reason(ask_nearby(&loc.with_clause(Clause::bits_at_most(2)).unwrap(), 200, 200)),
        Reason::Policy
    );
    assert_eq!(
        loc.with_clause(Clause::fields_at_least(&["z"], 2)).unwrap_err().to_string(),
        "`UserLoc` has no field `z` to count"
    );
}

#[test]
fn values_outside_their_ranges_are_errors_that_omit_the_value() {
    let error = Monitor::in_memory().protect("user", UserLoc { x: 7, y: 987 }).unwrap_err();
    assert_eq!(error.to_string(), "field `y` of the secret is outside its range 0..=400");
    assert!(!format!("{error:?}").contains("987"));
    assert_eq!(format!("{:?}", at(311, 299)), r#"Protected<UserLoc> { subject: "user", .. }"#);

    let x = 401;
    let error = downgrade!(at(1, 1), |l| nearby(l, x, 0), x in 0..=400).unwrap_err();
    assert!(
        matches!(&error, Error::PublicOutOfRange { message, .. } if message.ends_with("`x` is outside its declared range 0..=400"))
    );
}

#[test]
fn threads_that_race_on_one_subject_keep_the_policy() {
    let loc = at(217, 183);
    let answers: Vec<(i32, i32, bool)> = std::thread::scope(|scope| {
        let race = |seed| {
            let (loc, mut rng) = (&loc, fastrand::Rng::with_seed(seed));
            let ask = move |_| {
                Some((rng.i32(100..340), rng.i32(60..300)))
                    .and_then(|(x, y)| Some((x, y, ask_nearby(loc, x, y).ok()?)))
            };
            scope.spawn(|| (0..200).filter_map(ask).collect::<Vec<_>>())
        };
        (0..8).map(race).collect::<Vec<_>>().into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let left = all_locations()
        .iter()
        .filter(|other| answers.iter().all(|(x, y, answer)| nearby(other, *x, *y) == *answer))
        .count();
    assert!((101..400).contains(&left), "{left}");
    assert_eq!(loc.remaining().unwrap().exact(), Some((left as u128).into()));
}

impl secrecy::zeroize::Zeroize for UserLoc {
    fn zeroize(&mut self) {
        (self.x, self.y) = (0, 0);
    }
}

#[test]
fn a_secret_box_can_hold_the_secret() {
    let boxed = secrecy::SecretBox::new(Box::new(UserLoc { x: 300, y: 200 }));
    assert!(ask_nearby(&Monitor::in_memory().protect("user", boxed).unwrap(), 200, 200).unwrap());
}
