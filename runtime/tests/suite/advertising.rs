//! The paper's advertising experiment, against a bitmap of the grid.

use anosy::{Monitor, Reason};
use fastrand::Rng;

use crate::grid::{UserLoc, all_locations, ask_nearby, nearby, reason};

#[test]
fn every_decision_equals_that_of_a_bitmap() {
    let mut answered = 0;
    for seed in 0..20 {
        let mut rng = Rng::with_seed(seed);
        let secret = UserLoc { x: rng.i32(0..=400), y: rng.i32(0..=400) };
        let loc = Monitor::in_memory().protect("user", secret).unwrap();
        let mut candidates = all_locations();
        for _ in 0..50 {
            let (x, y) = (rng.i32(0..=400), rng.i32(0..=400));
            let inside = candidates.iter().filter(|candidate| nearby(candidate, x, y)).count();
            let result = ask_nearby(&loc, x, y);
            if [inside, candidates.len() - inside].iter().all(|size| *size == 0 || *size > 100) {
                assert_eq!(result.unwrap(), nearby(&secret, x, y));
                candidates.retain(|candidate| nearby(candidate, x, y) == nearby(&secret, x, y));
                answered += 1;
            } else {
                assert_eq!(reason(result), Reason::Policy);
            }
        }
        assert_eq!(loc.remaining().unwrap().exact(), Some((candidates.len() as u128).into()));
    }
    assert!((47 * 20..50 * 20).contains(&answered), "{answered}");
}

#[test]
fn two_secrets_with_the_same_history_get_the_same_refusals() {
    let mut refusals = 0;
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let secret = UserLoc { x: rng.i32(0..=400), y: rng.i32(0..=400) };
        // Questions whose edge passes near the secret soon run into the policy.
        let origins: Vec<(i32, i32)> = (0..25)
            .map(|_| (secret.x + rng.i32(40..60) * [1, -1][rng.usize(..2)], secret.y + rng.i32(40..60)))
            .collect();
        let transcript = |secret: UserLoc| -> Vec<Result<bool, String>> {
            let loc = Monitor::builder()
                .steps([300, 3000, 300_000][seed as usize % 3])
                .in_memory()
                .protect("user", secret)
                .unwrap();
            origins.iter().map(|(x, y)| ask_nearby(&loc, *x, *y).map_err(|error| error.to_string())).collect()
        };
        let own = transcript(secret);
        let agrees = |other: &UserLoc| {
            origins.iter().zip(&own).all(|((x, y), result)| {
                result.as_ref().is_ok_and(|answer| *answer == nearby(other, *x, *y)) || result.is_err()
            })
        };
        let others: Vec<UserLoc> = all_locations().into_iter().filter(agrees).collect();
        assert!(others.len() > 100);
        assert_eq!(transcript(*rng.choice(&others).unwrap()), own);
        refusals += own.iter().filter(|result| result.is_err()).count();
    }
    assert!(refusals > 30);
}
