//! The asker's side: trilateration through nothing but yes and no.

use crate::filter::{LATITUDES, LONGITUDES, Position, RADII};

/// What came of an attack.
pub struct Result {
    pub guess: Position,
    pub answered: usize,
    pub refused: usize,
}

/// Finds the distance from three corners of the city by bisection, and intersects the circles.
/// `ask` gives `None` for a refusal, which ends the bisection from that corner.
pub fn trilaterate(mut ask: impl FnMut(i64, i64, i64) -> Option<bool>) -> Result {
    let (south, north, west, east) =
        (*LATITUDES.start(), *LATITUDES.end(), *LONGITUDES.start(), *LONGITUDES.end());
    let (mut answered, mut refused) = (0, 0);
    let distances = [(south, west), (north, west), (south, east)].map(|(lat, lon)| {
        let (mut outside, mut inside) = (*RADII.start() - 1, *RADII.end());
        while inside - outside > 1 {
            let radius = outside.midpoint(inside);
            let Some(is_within) = ask(lat, lon, radius) else {
                refused += 1;
                break;
            };
            answered += 1;
            *(if is_within { &mut inside } else { &mut outside }) = radius;
        }
        (outside + inside) as f64 / 2.0
    });
    let along = |other: f64, apart: i64| {
        ((distances[0].powi(2) - other.powi(2)) / (2 * apart) as f64 + apart as f64 / 2.0).round() as i64
    };
    let guess = Position {
        lat: south + along(distances[1], north - south),
        lon: west + along(distances[2], east - west),
    };
    Result { guess, answered, refused }
}
