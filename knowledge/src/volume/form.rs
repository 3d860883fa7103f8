//! Affine arithmetic: a number as a linear function of the position in a cell, give or take an error.
//!
//! The arithmetic is in floats, and each operation adds more than it can have rounded to the error.
//! An overflow makes the error infinite or NaN, and it stays so.

use std::array::from_fn;

use anosy_query::term::{Binary, Node, Unary};
use anosy_query::{Int, Interval};

use super::{AXES, PerAxis, ROUNDING};

/// At each point of the cell the value is within `error` of `centre + Σ slopes · v`, where each `v`
/// runs from -1 at one end of its side to 1 at the other.
#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    pub(super) centre: f64,
    pub(super) slopes: PerAxis,
    pub(super) error: f64,
    /// How much of the error each side's length causes. It only guides the search.
    pub(super) blame: PerAxis,
}

impl Form {
    /// The form of the next node, given the `forms` before it and `bounds` on all nodes.
    pub(super) fn of(node: &Node, forms: &[Form], bounds: &[Interval]) -> Form {
        let own = &bounds[forms.len()];
        match *node {
            _ if own.as_point().is_some() => Form::constant(own.lo.to_f64()),
            Node::Var(axis) => {
                let Form { centre, error: reach, .. } = Form::between(own, &[0.0; AXES]);
                let slopes = from_fn(|other| if other == axis { reach } else { 0.0 });
                Form { centre, slopes, ..Form::default() }.rounded(centre.abs() + reach)
            }
            Node::Sum(ref sum) => {
                let constant = Form::constant(sum.constant.to_f64());
                sum.terms
                    .iter()
                    .fold(constant, |sum, (id, weight)| sum.plus(&forms[id.index()], weight.to_f64()))
            }
            Node::Binary(Binary::Mul, a, b) if a == b => forms[a.index()].squared(),
            Node::Binary(Binary::Mul, a, b) => forms[a.index()].times(&forms[b.index()]),
            Node::Binary(Binary::Div, a, b) if bounds[b.index()].lo.is_positive() => {
                // For any q, a / b = q + (a - q · b) / b.
                let (dividend, divisor, [lo, hi]) =
                    (&forms[a.index()], &forms[b.index()], ends(&bounds[b.index()]));
                let guess = dividend.centre / lo.midpoint(hi);
                dividend.plus(divisor, -guess).times(&divisor.reciprocal(lo, hi)).floored_after_adding(guess)
            }
            Node::Unary(Unary::Sqrt, a) if bounds[a.index()].lo >= Int::ZERO => {
                // For any s > 0, √a = s + (a - s²) / (√a + s).
                let (square, [lo, hi]) = (&forms[a.index()], ends(&bounds[a.index()]).map(f64::sqrt));
                let guess = lo.midpoint(hi);
                let excess = square.plus(&Form::constant(guess), -guess);
                excess.times(&square.reciprocal(lo + guess, hi + guess)).floored_after_adding(guess)
            }
            _ => {
                let mut causes = [0.0; AXES];
                node.for_each_operand(|id| causes = combined(&causes, 1.0, &forms[id.index()].causes(), 1.0));
                let form = Form::between(own, &causes);
                form.rounded(form.magnitude())
            }
        }
    }

    /// Each side's share in how far the value strays from the centre.
    pub(super) fn causes(&self) -> PerAxis {
        shares(&self.influence())
    }

    fn constant(centre: f64) -> Form {
        Form { centre, ..Form::default() }.rounded(centre.abs())
    }

    fn between(range: &Interval, causes: &PerAxis) -> Form {
        let [lo, hi] = ends(range);
        Form::spanning(lo, hi, causes)
    }

    /// Any number from `lo` to `hi`, before allowing for rounding.
    fn spanning(lo: f64, hi: f64, causes: &PerAxis) -> Form {
        let error = (hi - lo) / 2.0;
        Form { centre: (lo + hi) / 2.0, slopes: [0.0; AXES], error, blame: causes.map(|share| share * error) }
    }

    /// One over a number that varies with this one, and stays between the positive `lo` and `hi`.
    fn reciprocal(&self, lo: f64, hi: f64) -> Form {
        Form::spanning(1.0 / hi, 1.0 / lo, &self.causes()).rounded(1.0 / lo)
    }

    fn plus(&self, other: &Form, weight: f64) -> Form {
        let sum = Form {
            centre: self.centre + weight * other.centre,
            slopes: combined(&self.slopes, 1.0, &other.slopes, weight),
            error: self.error + weight.abs() * other.error,
            blame: combined(&self.blame, 1.0, &other.blame, weight.abs()),
        };
        sum.rounded(self.magnitude() + weight.abs() * other.magnitude())
    }

    fn times(&self, other: &Form) -> Form {
        let (radius, other_radius) = (self.radius(), other.radius());
        let inherited = combined(&self.blame, other.centre.abs(), &other.blame, self.centre.abs());
        let curvature = combined(&self.influence(), other_radius, &other.influence(), radius);
        let product = Form {
            centre: self.centre * other.centre,
            slopes: combined(&self.slopes, other.centre, &other.slopes, self.centre),
            error: self.error * other.centre.abs() + other.error * self.centre.abs() + radius * other_radius,
            blame: combined(&inherited, 1.0, &curvature, 0.5),
        };
        product.rounded((self.centre.abs() + radius) * (other.centre.abs() + other_radius))
    }

    /// Tighter than [`times`](Self::times), since the square of the deviation is never negative.
    fn squared(&self) -> Form {
        let (radius, twice) = (self.radius(), 2.0 * self.centre);
        let square = Form {
            centre: self.centre * self.centre + radius * radius / 2.0,
            slopes: self.slopes.map(|slope| slope * twice),
            error: self.error * twice.abs() + radius * radius / 2.0,
            blame: combined(&self.blame, twice.abs(), &self.influence(), radius / 2.0),
        };
        square.rounded(self.magnitude() * self.magnitude())
    }

    fn floored_after_adding(&self, constant: f64) -> Form {
        self.plus(&Form::constant(constant), 1.0).plus(&Form::spanning(-1.0, 0.0, &self.causes()), 1.0)
    }

    /// Allows for the rounding of a few operations on numbers up to this `magnitude`, and for underflow.
    fn rounded(self, magnitude: f64) -> Form {
        Form { error: self.error + magnitude * ROUNDING + 1e-100, ..self }
    }

    fn influence(&self) -> PerAxis {
        from_fn(|axis| self.slopes[axis].abs() + self.blame[axis])
    }

    fn radius(&self) -> f64 {
        self.slopes.iter().map(|slope| slope.abs()).sum::<f64>() + self.error
    }

    pub(super) fn magnitude(&self) -> f64 {
        self.centre.abs() + self.radius()
    }
}

/// `a · weight_a + b · weight_b`.
pub(super) fn combined(a: &PerAxis, weight_a: f64, b: &PerAxis, weight_b: f64) -> PerAxis {
    from_fn(|axis| a[axis] * weight_a + b[axis] * weight_b)
}

/// `parts`, scaled to add up to 1 unless they are all 0.
pub(super) fn shares(parts: &PerAxis) -> PerAxis {
    let scale = 1.0 / parts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    parts.map(|part| part * scale)
}

fn ends(range: &Interval) -> [f64; 2] {
    [range.lo.to_f64(), range.hi.to_f64()]
}
