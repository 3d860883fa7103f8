//! The regions of a query's answers over one field or two.

mod blocks;
mod cells;
mod plane;
mod prior;
mod shading;
mod svg;

use std::sync::Arc;

use anosy_query::{Int, Interval};

use crate::SecretType;

/// The level of the heaviest patch. One with no weight has 0.
const LEVELS: u8 = 4;

/// A plane through the secrets. It samples the query, so very thin regions may not show.
#[derive(Clone)]
pub struct Picture {
    /// Across, and then upward.
    axes: [Axis; 2],
    caption: String,
    answers: Vec<String>,
    /// Whether some of it is refused. That counts as one more after the `answers`.
    has_refusals: bool,
    fate: Fate,
    /// The boxes inside, and those around, the smallest outcome.
    outlines: [Vec<[Interval; 2]>; 2],
    /// The cells, if they are merged and so follow no lines across the plane.
    merged: Vec<[Interval; 2]>,
    /// How heavy the prior is: equal patches from the top row down, each with a level up to [`LEVELS`].
    shading: Vec<Vec<u8>>,
}

/// The position among the answers of that at a point, if it is known.
type Fate = Arc<dyn Fn(&Int, &Int) -> Option<usize> + Send + Sync>;

#[derive(Clone)]
struct Axis {
    name: String,
    /// The part of the leaf's range that is shown.
    shown: Interval,
    /// The values at its two ends.
    ends: [String; 2],
    /// Where a cell starts, after the first.
    edges: Vec<Int>,
}

impl Picture {
    /// The fate at the middle of each pixel, the top row first.
    fn pixels(&self, columns: usize, rows: usize) -> Vec<Vec<Option<usize>>> {
        let (xs, ys) = (self.axes[0].samples(columns), self.axes[1].samples(rows));
        ys.iter().rev().map(|y| xs.iter().map(|x| (self.fate)(x, y)).collect()).collect()
    }

    /// The style of the fate at `position`. The answers take their `styles` in turn.
    fn style<T: Copy>(&self, position: usize, styles: &[T], refused: T) -> T {
        if position == self.answers.len() { refused } else { styles[position % styles.len()] }
    }

    /// The first `most` answers and any refusal, each with its position.
    fn legend(&self, most: usize) -> impl Iterator<Item = (usize, &str)> {
        let answers = self.answers.iter().map(String::as_str).enumerate().take(most);
        answers.chain(self.has_refusals.then_some((self.answers.len(), "refused")))
    }
}

impl Axis {
    fn new(leaf: usize, secret: &SecretType, shown: Interval) -> Axis {
        let leaf = &secret.layout.leaves()[leaf];
        Axis {
            name: leaf.name.clone(),
            ends: [leaf.show(&shown.lo), leaf.show(&shown.hi)],
            shown,
            edges: Vec::new(),
        }
    }

    /// The second axis of a picture of one field.
    fn none() -> Axis {
        Axis { name: String::new(), shown: Interval::default(), ends: Default::default(), edges: Vec::new() }
    }

    /// The index at the middle of each of `count` pixels.
    fn samples(&self, count: usize) -> Vec<Int> {
        let middle =
            |pixel: usize| (self.shown.size() * Int::from(2 * pixel + 1)).div_floor(&Int::from(2 * count));
        (0..count).map(|pixel| &self.shown.lo + middle(pixel)).collect()
    }

    /// Whether each of `count` pixels is in another cell than the one before it.
    fn ticks(&self, count: usize) -> Vec<bool> {
        let sides: Vec<usize> = self
            .samples(count)
            .iter()
            .map(|index| self.edges.partition_point(|edge| edge <= index))
            .collect();
        (0..count).map(|pixel| pixel > 0 && sides[pixel] != sides[pixel - 1]).collect()
    }

    /// The longest of its labels, in characters.
    fn label_width(&self) -> usize {
        self.ends.iter().chain([&self.name]).map(|label| label.chars().count()).max().unwrap_or(0)
    }
}
