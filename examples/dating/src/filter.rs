//! The app's side: is a user within some distance of a point that the asker chooses?

use std::ops::RangeInclusive;

use anosy::{Error, Protected, Secret, downgrade, query};

/// The city, in microdegrees. It is near the equator, so both kinds are about 11 cm.
pub const LATITUDES: RangeInclusive<i64> = 1_200_000..=1_479_999;
pub const LONGITUDES: RangeInclusive<i64> = 103_600_000..=104_039_999;
pub const RADII: RangeInclusive<i64> = 0..=1_000_000;

/// The side of a cell of the grid: about 1.1 km.
const CELL: i64 = 10_000;

/// Whatever is asked, an area of about 550 m by 550 m must remain.
#[derive(Secret, Clone, Copy, Debug, PartialEq)]
#[anosy(policy(size >= 25_000_000))]
pub struct Position {
    #[anosy(range = LATITUDES)]
    pub lat: i64,
    #[anosy(range = LONGITUDES)]
    pub lon: i64,
}

#[query]
impl Position {
    pub fn is_within(self, lat: i64, lon: i64, radius: i64) -> bool {
        (self.lat - lat).pow(2) + (self.lon - lon).pow(2) <= radius.pow(2)
    }

    /// The middle of its cell.
    fn snapped(self) -> Position {
        Position { lat: self.lat / CELL * CELL + CELL / 2, lon: self.lon / CELL * CELL + CELL / 2 }
    }
}

/// The filter on the true position. Its floor is 1: only the policy stands in the way.
pub fn raw(user: &Protected<Position>, lat: i64, lon: i64, radius: i64) -> Result<bool, Error> {
    downgrade!(user, |p| p.is_within(lat, lon, radius), lat in LATITUDES, lon in LONGITUDES, radius in RADII)
}

/// The filter on the snapped position. Its floor is a whole cell, so it is never refused.
pub fn snapped(user: &Protected<Position>, lat: i64, lon: i64, radius: i64) -> Result<bool, Error> {
    downgrade!(user, |p| p.snapped().is_within(lat, lon, radius), lat in LATITUDES, lon in LONGITUDES, radius in RADII)
}
