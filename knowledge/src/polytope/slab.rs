//! Bounds on the points under one hyperplane, from the volume under it.

use anosy_query::{Int, Interval};

use super::{Row, Steps};
use crate::Size;

/// Gives each point the unit cube above it. The cubes of the points that satisfy `row` then cover
/// all of the box up to one level of its left side, and nothing past another.
pub(super) fn bounds(row: &Row, sides: &[Interval], steps: &mut Steps) -> Size {
    // Mirrored and shifted, the weights are positive and the box starts at 0.
    let level = &row.bound - row.reach(sides).lo;
    let (slanted, flat): (Vec<_>, Vec<_>) =
        row.weights.iter().zip(sides).partition(|(weight, _)| !weight.is_zero());
    let spans: Vec<Int> = slanted.iter().map(|(weight, side)| weight.abs() * side.size()).collect();
    let scale: Int = slanted.iter().zip(1..).map(|((weight, _), factor)| weight.abs() * factor).product();
    let thickness: Int = slanted.iter().map(|(weight, _)| weight.abs()).sum();
    let copies: Int = flat.iter().map(|(_, side)| side.size()).product();
    steps.spent += (24 * spans.len() as u64) << spans.len();
    let degree = spans.len();
    Size {
        min: scaled_volume(&spans, &level + 1, degree).div_ceil(&scale) * &copies,
        max: scaled_volume(&spans, level + thickness, degree).div_floor(&scale) * copies,
    }
}

/// The volume under `level` times the product of the weights and `degree`!, by inclusion and exclusion.
fn scaled_volume(spans: &[Int], level: Int, degree: usize) -> Int {
    match spans {
        _ if !level.is_positive() => Int::ZERO,
        [] => std::iter::repeat_n(level, degree).product(),
        [span, rest @ ..] => {
            scaled_volume(rest, level.clone(), degree) - scaled_volume(rest, level - span, degree)
        }
    }
}
