use anosy::{Error, Protected, Secret, downgrade, query};

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct UserLoc {
    #[anosy(range = 0..=400)]
    x: i32,
    #[anosy(range = 0..=400)]
    y: i32,
}

#[query]
fn nearby(loc: &UserLoc, x: i32, y: i32) -> bool {
    (loc.x - x).abs() + (loc.y - y).abs() <= 100
}

pub fn show_ad(loc: &Protected<UserLoc>) -> Result<bool, Error> {
    downgrade!(loc, |l| nearby(l, 500, 200))
}
