//! Where on a plane the prior is heavy.

use anosy_query::{Int, Interval};

use super::{Axis, LEVELS};
use crate::SecretType;

/// The most patches along an axis.
const PATCHES: usize = 52;

/// The level of each patch, on a logarithmic scale. A table is summed over the leaves that are not `drawn`,
/// and a function is sampled at `through`. A pair has the prior of the secret that is drawn.
pub(super) fn of(secret: &SecretType, drawn: &[usize], axes: &[Axis; 2], through: &[Int]) -> Vec<Vec<u8>> {
    if let [first, second] = &secret.parts[..] {
        let start = first.layout.leaves().len();
        return match drawn.iter().map(|leaf| leaf.checked_sub(start)).collect::<Option<Vec<_>>>() {
            Some(drawn) => of(second, &drawn, axes, &through[start..]),
            None if drawn.iter().all(|leaf| *leaf < start) => of(first, drawn, axes, &through[..start]),
            None => Vec::new(),
        };
    }
    let Some(prior) = &secret.policy.prior else { return Vec::new() };
    let counts = axes.each_ref().map(|axis| axis.shown.size().to().unwrap_or(PATCHES).min(PATCHES));
    let mut weights = vec![vec![0.0; counts[0]]; counts[1]];
    if let Some(entries) = prior.entries() {
        let patch = |axis: usize, index: &Int| {
            let shown = Some(&axes[axis].shown).filter(|shown| shown.contains(index))?;
            ((index - &shown.lo) * Int::from(counts[axis])).div_floor(&shown.size()).to::<usize>()
        };
        // Some patches have one value more than others.
        let width = |axis: usize, patch: usize| {
            let start =
                |patch: usize| (axes[axis].shown.size() * Int::from(patch)).div_ceil(&counts[axis].into());
            (start(patch + 1) - start(patch)).to_f64()
        };
        for (point, weight) in entries {
            let row = drawn.get(1).map_or(Some(0), |leaf| patch(1, &point[*leaf]));
            if let (Some(column), Some(row)) = (patch(0, &point[drawn[0]]), row) {
                weights[row][column] += weight as f64 / width(0, column) / width(1, row);
            }
        }
    } else {
        let mut point: Vec<Interval> = through.iter().cloned().map(Interval::point).collect();
        for (row, y) in weights.iter_mut().zip(axes[1].samples(counts[1])) {
            for (weight, x) in row.iter_mut().zip(axes[0].samples(counts[0])) {
                drawn
                    .iter()
                    .zip([x, y.clone()])
                    .for_each(|(leaf, index)| point[*leaf] = Interval::point(index));
                *weight = prior.weights(&point).hi.to_f64();
            }
        }
    }
    let logarithms = || weights.iter().flatten().filter(|weight| **weight > 0.0).map(|weight| weight.ln());
    let (least, most) = (logarithms().fold(f64::MAX, f64::min), logarithms().fold(f64::MIN, f64::max));
    // Weights that hardly differ should not look as if they did.
    let level = |weight: &f64| match *weight > 0.0 {
        true => 1 + ((weight.ln() - least) / (most - least).max(1.0) * f64::from(LEVELS - 1)).round() as u8,
        false => 0,
    };
    weights.iter().rev().map(|row| row.iter().map(level).collect()).collect()
}
