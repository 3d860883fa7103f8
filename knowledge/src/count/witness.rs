//! Finding particular points of a set, by bisection on whether there are any.

use anosy_query::term::Id;
use anosy_query::{Int, Interval};

use super::{Counter, Exhausted, Variables};
use crate::Region;

impl Counter {
    /// A point of `condition`, with each variable in turn as near to the middle of its range as
    /// bisection leads, or `None` if it has none.
    pub fn find(&mut self, condition: Id) -> Result<Option<Vec<Int>>, Exhausted> {
        self.search_inside(condition, |this, condition, variables| {
            for variable in variables {
                let middle = this.range(*variable).middle();
                let value = match this.nearest(
                    condition,
                    *variable,
                    Interval::new(middle.clone(), this.range(*variable).hi.clone()),
                    false,
                )? {
                    Some(value) => value,
                    None => this
                        .nearest(
                            condition,
                            *variable,
                            Interval::new(this.range(*variable).lo.clone(), middle),
                            true,
                        )?
                        .ok_or(Exhausted)?,
                };
                this.terms.set_range(*variable, Interval::point(value));
            }
            Ok(this.terms.ranges().iter().map(|range| range.lo.clone()).collect())
        })
    }

    /// A box around the points of `condition`, or `None` if it has none.
    /// It is the smallest such box unless the steps run out.
    pub fn hull(&mut self, condition: Id) -> Result<Option<Region>, Exhausted> {
        self.search_inside(condition, |this, condition, variables| {
            for (variable, from_above) in
                variables.iter().flat_map(|variable| [(*variable, false), (*variable, true)])
            {
                let mut side = this.range(variable).clone();
                if let Ok(Some(end)) = this.nearest(condition, variable, side.clone(), from_above) {
                    *(if from_above { &mut side.hi } else { &mut side.lo }) = end;
                    this.terms.set_range(variable, side);
                }
            }
            Ok(this.terms.ranges().into())
        })
    }

    fn search_inside<T>(
        &mut self,
        condition: Id,
        search: impl FnOnce(&mut Self, Id, &[usize]) -> Result<T, Exhausted>,
    ) -> Result<Option<T>, Exhausted> {
        let variables: Variables = (0..self.terms.ranges().len()).collect();
        self.preserving(&variables, |this| {
            let condition = this.simplify(condition);
            this.is_inhabited(condition)?.then(|| search(this, condition, &variables)).transpose()
        })
    }

    /// The least value in `side` that `variable` has at a point of `condition`, or the greatest.
    fn nearest(
        &mut self,
        condition: Id,
        variable: usize,
        mut side: Interval,
        from_above: bool,
    ) -> Result<Option<Int>, Exhausted> {
        let mut has_point =
            |part: &Interval| self.within([(variable, part.clone())], |this| this.is_inhabited(condition));
        // Narrowing has usually found the end already.
        let end = if from_above { side.hi.clone() } else { side.lo.clone() };
        if has_point(&Interval::point(end.clone()))? {
            return Ok(Some(end));
        } else if !has_point(&side)? {
            return Ok(None);
        }
        while side.as_point().is_none() {
            let [low, high] = side.halves();
            let (near, far) = if from_above { (high, low) } else { (low, high) };
            side = if has_point(&near)? { near } else { far };
        }
        Ok(Some(side.lo))
    }
}
