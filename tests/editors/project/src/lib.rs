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

pub fn is_near(shop: &Protected<UserLoc>, x: i32, y: i32) -> Result<bool, Error> {
    downgrade!(shop, |l| nearby(l, x, y))
}

#[derive(Secret)]
#[anosy(policy(size >= 20_000_000))]
pub struct Fix {
    #[anosy(range = -90.0..=90.0, step = 0.000001, cell = 0.006, margin = 0.0005)]
    lat: f64,
    #[anosy(range = -180.0..=180.0, step = 0.000001, cell = 0.009, margin = 0.0005)]
    lon: f64,
}

pub fn is_in(town: &Protected<Fix>) -> Result<bool, Error> {
    downgrade!(town, |f| (f.lat - 52.52).hypot(0.6 * (f.lon - 13.4)) < 0.04)
}
