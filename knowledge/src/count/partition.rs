//! Counting the parts of a set, whose sizes must add up.

use anosy_query::Int;
use anosy_query::term::Id;

use super::Counter;
use crate::Size;

impl Counter {
    /// Bounds on each of `parts`, which are disjoint and make up `whole`, with a new budget of `steps`.
    pub fn count_parts(&mut self, whole: Id, parts: &[Id], steps: u64) -> Vec<Size> {
        let start = self.steps();
        self.allow(steps / 16);
        let total = self.count(whole, None);
        let mut sizes = vec![Size::at_most(total.max.clone()); parts.len()];
        for position in 0..parts.len() {
            self.improve(parts, position, &mut sizes, &total, steps / 16 / parts.len() as u64);
        }
        // The largest part is what the others leave, and their errors matter least to it.
        let largest =
            (0..parts.len()).max_by_key(|position| &sizes[*position].max).filter(|_| total.is_exact());
        let open: Vec<usize> = (0..parts.len())
            .filter(|position| Some(*position) != largest && !sizes[*position].is_exact())
            .collect();
        for (done, position) in open.iter().enumerate() {
            let left = steps.saturating_sub(self.steps() - start);
            self.improve(parts, *position, &mut sizes, &total, left / (open.len() - done) as u64);
        }
        sizes
    }

    /// Counts one part, and bounds every part by what the others leave of `total`.
    fn improve(&mut self, parts: &[Id], position: usize, sizes: &mut [Size], total: &Size, steps: u64) {
        if sizes[position].is_exact() {
            return;
        }
        self.allow(steps);
        sizes[position] = self.count(parts[position], None).refined(sizes[position].clone());
        let sum = sizes.iter().cloned().fold(Size::default(), |sum, size| sum + size);
        for size in sizes {
            let min = (&total.min - (&sum.max - &size.max)).max(Int::ZERO);
            *size = Size { min, max: &total.max - (&sum.min - &size.min) }.refined(size.clone());
        }
    }
}
