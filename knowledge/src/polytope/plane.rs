//! Two variables: a sweep over the polygon's edges, with a floor sum under each.

use anosy_query::{Int, Interval};

use super::{Row, Steps};

/// `(offset - slope · x) / scale` with a positive scale: a bound on `y`, or on `-y`.
struct Line {
    slope: Int,
    offset: Int,
    scale: Int,
}

pub(super) fn count(rows: &[Row], x: &Interval, y: &Interval, steps: &mut Steps) -> Int {
    let level = |offset: Int| Line { slope: Int::ZERO, offset, scale: Int::ONE };
    let (mut above, mut below) = (vec![level(y.hi.clone())], vec![level(-&y.lo)]);
    let mut rest = x.clone();
    for Row { weights, bound } in rows {
        let line = Line { slope: weights[0].clone(), offset: bound.clone(), scale: weights[1].abs() };
        if weights[1].is_zero() {
            rest = solutions(rest, &weights[0], bound);
        } else {
            (if weights[1].is_positive() { &mut above } else { &mut below }).push(line);
        }
    }
    let mut total = Int::ZERO;
    while !rest.is_empty() {
        steps.spent += 6 * (above.len() + below.len()) as u64;
        let (top, stretch) = lowest(&above, rest.clone());
        let (bottom, stretch) = lowest(&below, stretch);
        rest.lo = &stretch.hi + 1;
        // Where top + bottom >= 0, a column holds floor(top) + floor(bottom) + 1 points.
        let slope = &top.slope * &bottom.scale + &bottom.slope * &top.scale;
        let columns =
            solutions(stretch, &slope, &(&top.offset * &bottom.scale + &bottom.offset * &top.scale));
        if !columns.is_empty() {
            total += top.floor_sum(&columns, steps) + bottom.floor_sum(&columns, steps) + columns.size();
        }
    }
    total
}

/// The members of `range` with `weight · x <= bound`.
pub(super) fn solutions(mut range: Interval, weight: &Int, bound: &Int) -> Interval {
    if weight.is_positive() {
        range.hi = range.hi.min(bound.div_floor(weight));
    } else if weight.is_negative() {
        range.lo = range.lo.max(bound.div_ceil(weight));
    } else if bound.is_negative() {
        range.hi = &range.lo - 1;
    }
    range
}

/// The lowest of `lines` at the start of `range`, and how much of `range` it stays lowest for.
fn lowest(lines: &[Line], range: Interval) -> (&Line, Interval) {
    let height = |line: &Line| &line.offset - &line.slope * &range.lo;
    let best = lines[1..].iter().fold(&lines[0], |best, line| {
        if height(line) * &best.scale < height(best) * &line.scale { line } else { best }
    });
    let stretch = lines.iter().fold(range, |range, line| {
        let weight = &line.slope * &best.scale - &best.slope * &line.scale;
        solutions(range, &weight, &(&line.offset * &best.scale - &best.offset * &line.scale))
    });
    (best, stretch)
}

impl Line {
    /// The sum of the line's heights, each rounded down, by Euclid's algorithm on slope and scale.
    fn floor_sum(&self, columns: &Interval, steps: &mut Steps) -> Int {
        // The sum over 0 <= i < n of floor((a · i + b) / m).
        let (mut n, mut m) = (columns.size(), self.scale.clone());
        let (mut a, mut b) = (-&self.slope, &self.offset - &self.slope * &columns.lo);
        let mut total = Int::ZERO;
        while n.is_positive() {
            steps.spent += 8;
            total += (&n * (&n - 1)).div_floor(&Int::from(2)) * a.div_floor(&m) + &n * b.div_floor(&m);
            a = a.mod_floor(&m);
            // What is left counts the same points by rows instead of columns.
            let last = &a * &n + b.mod_floor(&m);
            (n, b) = (last.div_floor(&m), last.mod_floor(&m));
            std::mem::swap(&mut a, &mut m);
        }
        total
    }
}
