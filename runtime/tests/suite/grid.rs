//! The paper's running example, and a bitmap of its grid as the truth about it.

use anosy::{Error, Protected, Reason, Secret, downgrade, query};

#[derive(Secret, Clone, Copy)]
#[anosy(policy(size > 100))]
pub(crate) struct UserLoc {
    #[anosy(range = 0..=400)]
    pub(crate) x: i32,
    #[anosy(range = 0..=400)]
    pub(crate) y: i32,
}

#[query]
pub(crate) fn nearby(loc: &UserLoc, x: i32, y: i32) -> bool {
    (loc.x - x).abs() + (loc.y - y).abs() <= 100
}

pub(crate) fn ask_nearby(loc: &Protected<UserLoc>, x: i32, y: i32) -> Result<bool, Error> {
    downgrade!(loc, |l| nearby(l, x, y))
}

pub(crate) fn all_locations() -> Vec<UserLoc> {
    (0..=400).flat_map(|x| (0..=400).map(move |y| UserLoc { x, y })).collect()
}

pub(crate) fn reason<T: std::fmt::Debug>(result: Result<T, Error>) -> Reason {
    match result {
        Err(Error::Refused(refusal)) => refusal.reason(),
        other => panic!("expected a refusal, got {other:?}"),
    }
}
