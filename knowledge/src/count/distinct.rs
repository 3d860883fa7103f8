//! Counting the distinct values that some variables take, for `size(x)`.

use anosy_query::term::Id;
use anosy_query::{Int, Interval, deeper};

use super::{Counter, Group, Variables};
use crate::Size;

impl Counter {
    /// Bounds on the distinct values of the `counted` variables among the points of `condition`.
    pub fn count_distinct(&mut self, condition: Id, counted: &[usize], enough: Option<&Int>) -> Size {
        let variables: Variables = (0..self.terms.ranges().len()).collect();
        let nodes = self.terms.node_count();
        let size = self.project(condition, &variables, counted, enough);
        self.reclaim(nodes);
        size
    }

    fn project(
        &mut self,
        condition: Id,
        variables: &[usize],
        counted: &[usize],
        enough: Option<&Int>,
    ) -> Size {
        let counted_among = |variables: &[usize]| -> Variables {
            variables.iter().copied().filter(|v| counted.contains(v)).collect()
        };
        if self.is_exhausted() {
            return Size::at_most(self.volume(&counted_among(variables)));
        }
        self.preserving(variables, |this| {
            let condition = this.simplify(condition);
            if condition == Id::FALSE {
                return Size::default();
            }
            let (groups, free) = this.groups(condition, variables);
            groups.iter().fold(Size::exact(this.volume(&counted_among(&free))), |size, group| {
                let share = enough.map(|enough| enough.div_ceil(&size.min.clone().max(Int::ONE)));
                size * deeper(|| this.project_group(group, &counted_among(&group.variables), share.as_ref()))
            })
        })
    }

    fn project_group(&mut self, group: &Group, counted: &[usize], enough: Option<&Int>) -> Size {
        let hidden: Variables =
            group.variables.iter().copied().filter(|variable| !counted.contains(variable)).collect();
        if hidden.is_empty() {
            return self.count_over(group.condition, counted, enough);
        }
        let all = self.volume(counted);
        let points = self.solve(group.condition, &group.variables, Some(&Int::ONE), None);
        let mut size = Size { min: points.min.min(Int::ONE), max: points.max.min(all.clone()) };
        if size.settles(enough) || all.is_one() {
            return size;
        }
        // Fixing the hidden variables leaves a slice, all of whose points count.
        let places: [fn(&Interval) -> Int; 3] =
            [Interval::middle, |side| side.lo.clone(), |side| side.hi.clone()];
        for place in places {
            let fixed: Vec<(usize, Interval)> = self
                .sides(&hidden)
                .map(|(variable, side)| (variable, Interval::point(place(&side))))
                .collect();
            size.min = self
                .within(fixed, |this| this.count_over(group.condition, &group.variables, enough))
                .min
                .max(size.min);
            if size.settles(enough) {
                return size;
            }
        }
        let variable = self.widest(counted);
        size.refined(self.add_up(group, self.range(variable).halves(), enough, |this, half, enough| {
            this.within([(variable, half)], |this| {
                this.project(group.condition, &group.variables, counted, enough)
            })
        }))
    }
}
