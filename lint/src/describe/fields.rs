//! The table of a secret's fields.

use super::{Card, words};
use crate::SecretType;

/// Adds a row for each of the first `most`.
pub(super) fn table(card: &mut Card, secret: &SecretType, most: usize) {
    let field = |(position, leaf): (usize, &anosy_query::Leaf)| {
        let sides = secret.grid.as_ref().map(|grid| grid.axes()[position].all().size());
        vec![
            format!("`{}`", leaf.name),
            leaf.show_range(&leaf.range),
            leaf.scale.step().unwrap_or_default(),
            words::number(&leaf.range.size()),
            sides
                .map(|sides| if sides.is_one() { "hidden".to_owned() } else { words::number(&sides) })
                .unwrap_or_default(),
        ]
    };
    card.table(
        &["field", "range", "step", "values", "cells"],
        secret.layout.leaves().iter().enumerate().map(field),
        most,
    );
}
