//! How the leaves of a [`Layout`](crate::Layout) make up a value.

use std::ops::Range;

use crate::{Int, Interval};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Scalar(usize),
    /// A text with a leaf for each character.
    Letters(Range<usize>),
    Group(Vec<Shape>),
    Option {
        leaves: Range<usize>,
        none: Int,
        content: Box<Shape>,
    },
    Choice(Choice),
    Skipped,
}

/// An enum with data. Its first leaf is the position of the variant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Choice {
    pub(crate) leaves: Range<usize>,
    /// The leaves and the shape of each variant's fields.
    pub(crate) variants: Vec<(Range<usize>, Shape)>,
}

/// Some `leaves`, which stay at their lowest indices unless the leaf `switch` is in `on`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Guard {
    pub(crate) leaves: Range<usize>,
    pub(crate) switch: usize,
    /// Of an `Option`, it has no upper end.
    pub(crate) on: (Int, Option<Int>),
}

/// A count that multiplies over the parts of a group.
pub(crate) struct Count<'a> {
    pub(crate) of_leaf: &'a dyn Fn(usize) -> Int,
    /// It is given the leaves, the index of `None`, and the count of the content.
    pub(crate) of_option: &'a dyn Fn(&Range<usize>, &Int, Int) -> Int,
    /// It is given the count of each variant.
    pub(crate) of_choice: &'a dyn Fn(&Choice, Vec<Int>) -> Int,
}

impl Guard {
    pub(crate) fn is_option(&self) -> bool {
        self.on.1.is_none()
    }

    /// The indices of `switch`, out of `all`, at which the leaves are in use.
    pub(crate) fn indices(&self, all: &Interval) -> Interval {
        Interval::new(self.on.0.clone(), self.on.1.clone().unwrap_or_else(|| all.hi.clone()))
    }
}

impl Shape {
    /// The guard of each `Option` and each variant, an outer one before those inside it.
    pub(crate) fn guards(&self) -> Vec<Guard> {
        let (mut guards, mut pending) = (Vec::new(), vec![self]);
        while let Some(shape) = pending.pop() {
            match shape {
                Shape::Scalar(_) | Shape::Letters(_) | Shape::Skipped => {}
                Shape::Group(parts) => pending.extend(parts),
                Shape::Option { leaves, none, content } => {
                    guards.push(Guard { leaves: leaves.clone(), switch: leaves.start, on: (none + 1, None) });
                    pending.push(content);
                }
                Shape::Choice(choice) => {
                    for (position, (leaves, fields)) in choice.variants.iter().enumerate() {
                        let on = (position.into(), Some(position.into()));
                        guards.push(Guard { leaves: leaves.clone(), switch: choice.leaves.start, on });
                        pending.push(fields);
                    }
                }
            }
        }
        guards
    }

    /// The leaves of each text of fixed length.
    pub(crate) fn texts(&self) -> Vec<Range<usize>> {
        match self {
            Shape::Scalar(_) | Shape::Skipped => Vec::new(),
            Shape::Letters(leaves) => vec![leaves.clone()],
            Shape::Group(parts) => parts.iter().flat_map(Shape::texts).collect(),
            Shape::Option { content, .. } => content.texts(),
            Shape::Choice(choice) => choice.variants.iter().flat_map(|(_, fields)| fields.texts()).collect(),
        }
    }

    pub(crate) fn count(&self, count: &Count<'_>) -> Int {
        match self {
            Shape::Scalar(leaf) => (count.of_leaf)(*leaf),
            Shape::Letters(leaves) => leaves.clone().map(count.of_leaf).product(),
            Shape::Group(parts) => parts.iter().map(|part| part.count(count)).product(),
            Shape::Option { leaves, none, content } => (count.of_option)(leaves, none, content.count(count)),
            Shape::Choice(choice) => (count.of_choice)(
                choice,
                choice.variants.iter().map(|(_, fields)| fields.count(count)).collect(),
            ),
            Shape::Skipped => Int::ONE,
        }
    }
}
