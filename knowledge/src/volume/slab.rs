//! The share of a box that lies on one side of a hyperplane.

use super::PerAxis;

/// Lengths are rounded to this many units, which keeps their sixth powers within `i128`.
const UNITS: f64 = 65_536.0;

/// The chance that `Σ reaches · v < level` when each `v` is uniform in `-1..1`.
/// The result is at most three roundings too large, and is 1 only if that is certain.
pub(super) fn share_below(reaches: &PerAxis, level: f64) -> f64 {
    let unit = reaches.iter().copied().fold(0.0, f64::max) / UNITS;
    if unit == 0.0 {
        return f64::from(level > 0.0);
    }
    let (mut spans, mut degree) = ([0; super::AXES], 0);
    for reach in reaches.iter().map(|reach| (reach / unit) as i64).filter(|reach| *reach > 0) {
        spans[degree] = 2 * reach;
        degree += 1;
    }
    let spans = &spans[..degree];
    // Each rounding, of a reach or of the level, moves the sum by less than a unit.
    let slack = reaches.len() as i64 + 2;
    let (total, level) = (spans.iter().sum::<i64>(), ((level / unit) as i64).saturating_sub(slack));
    let level = level.saturating_add(total / 2);
    if level <= 0 || level >= total {
        return f64::from(level > 0);
    }
    let whole: i128 = spans.iter().zip(1..).map(|(span, factor)| i128::from(span * factor)).product();
    let below = scaled_volume(spans, level, degree as u32);
    (below as f64 / whole as f64).min(1f64.next_down())
}

/// The volume under `level` in a box with these `spans`, times `degree`!, by inclusion and exclusion.
fn scaled_volume(spans: &[i64], level: i64, degree: u32) -> i128 {
    match spans {
        _ if level <= 0 => 0,
        [] => i128::from(level).pow(degree),
        [span, rest @ ..] => scaled_volume(rest, level, degree) - scaled_volume(rest, level - span, degree),
    }
}
