//! Four problems of Prob (Mardziel, Magill, Hicks and Srivatsa).

use anosy::{Error, Protected, Secret, downgrade, query};

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Digits(#[anosy(range = 0..=9)] pub [i32; 6]);

/// Linear constraints that link two pairs of fields.
pub fn synth(secret: &Protected<Digits>) -> Result<bool, Error> {
    downgrade!(secret, |&Digits([a, b, c, d, e, f])| a >= 3 && b <= 7 && c <= d - 2 && e <= 2 * f - 4)
}

/// In microdegrees.
#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Position {
    #[anosy(range = 29_267_245..=36_332_852)]
    pub lat: i64,
    #[anosy(range = 41_483_216..=46_405_563)]
    pub lon: i64,
}

#[query]
impl Position {
    const TARGET: Position = Position { lat: 32_639_375, lon: 44_002_991 };

    fn distance(&self, lat_weight: i64, lon_weight: i64) -> i64 {
        lat_weight * (self.lat - Self::TARGET.lat).abs() + lon_weight * (self.lon - Self::TARGET.lon).abs()
    }
}

/// Is the position close to the target?
pub fn close(secret: &Protected<Position>) -> Result<bool, Error> {
    downgrade!(secret, |p| p.distance(1, 1) <= 1000)
}

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Pair(pub Position, pub Position);

/// Is the first position at least as close to the target as the second?
pub fn closer(secret: &Protected<Pair>) -> Result<bool, Error> {
    downgrade!(secret, |Pair(first, second)| first.distance(1, 1) <= second.distance(1, 1))
}

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Unit {
    pub at: Position,
    #[anosy(range = 0..=528_000)]
    pub reach: i64,
}

/// Can the unit reach the target?
pub fn support(secret: &Protected<Unit>) -> Result<bool, Error> {
    downgrade!(secret, |u| u.at.distance(39, 50) <= u.reach)
}
