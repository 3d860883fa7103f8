//! The table of a secret's fields.

use anosy_query::Leaf;

use super::{Card, words};
use crate::SecretType;

/// Adds a row for each of the first `most`.
pub(super) fn table(card: &mut Card, secret: &SecretType, most: usize) {
    let field = |(position, leaf): (usize, &Leaf)| {
        let step = leaf.scale.step().unwrap_or_default();
        let cells = match secret.grid.as_ref().map(|grid| &grid.axes()[position]) {
            None => Default::default(),
            Some(axis) if axis.all().as_point().is_some() => ["hidden".to_owned(), String::new()],
            Some(axis) => {
                [words::number(&axis.all().size()), leaf.show_range(&axis.side(&(axis.all().middle() + 1)))]
            }
        };
        // `1e-6` is shown as it is declared.
        let step =
            step.parse::<f64>().ok().filter(|_| step.contains('e')).map_or(step, |step| step.to_string());
        let values = [
            format!("`{}`", leaf.name),
            leaf.show_range(&leaf.range),
            step,
            words::number(&leaf.range.size()),
        ];
        values.into_iter().chain(cells).collect()
    };
    let cells = if secret.grid.as_ref().is_some_and(|grid| grid.is_merged()) {
        "cells before merging"
    } else {
        "cells"
    };
    card.table(
        &["field", "range", "step", "values", cells, "such as"],
        secret.layout.leaves().iter().enumerate().map(field),
        most,
    );
}
