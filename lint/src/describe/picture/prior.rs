//! The picture of a type with a prior: where its weight is, and the cells that follow from that.

use std::sync::Arc;

use anosy_query::{Int, Interval};

use super::{Axis, Picture, cells, plane, shading};
use crate::SecretType;

impl Picture {
    /// The picture of `secret` over its first two fields with cells, or else the two with most values.
    pub(in crate::describe) fn of_prior(secret: &SecretType) -> Option<Picture> {
        let (prior, ranges) = (secret.policy.prior.as_ref()?, secret.layout.ranges());
        let grid = secret.grid.as_ref().filter(|_| secret.fault.is_none());
        let mut leaves: Vec<usize> = (0..ranges.len()).collect();
        leaves.sort_by_key(|leaf| (!secret.layout.leaves()[*leaf].has_cells(), -ranges[*leaf].size()));
        let leaves = plane::arranged(leaves, secret);
        let heaviest = prior.entries().and_then(|entries| entries.max_by_key(|(_, weight)| *weight));
        let through: Vec<Int> = heaviest
            .map_or_else(|| ranges.iter().map(Interval::middle).collect(), |(point, _)| point.to_vec());
        let (view, merged) =
            grid.map_or((ranges.clone(), Vec::new()), |grid| cells::merged_view(grid, &leaves, &through));
        let mut axes = leaves.iter().map(|leaf| Axis::new(*leaf, secret, view[*leaf].clone()));
        let axes = [axes.next()?, axes.next().unwrap_or_else(Axis::none)];
        Some(Picture {
            caption: plane::caption(
                secret,
                &[],
                &leaves,
                &through,
                leaves.iter().any(|leaf| view[*leaf] != ranges[*leaf]),
            ),
            answers: Vec::new(),
            has_refusals: false,
            fate: Arc::new(|_, _| None),
            outlines: Default::default(),
            merged: merged.iter().map(|cell| plane::projected(cell, &leaves)).collect(),
            shading: shading::of(secret, &leaves, &axes, &through),
            axes,
        })
    }
}
