//! Products of unknowns, by incremental linearization (Cimatti, Griggio, Irfan, Roveri and Sebastiani).
//!
//! Z3's own non-linear arithmetic can run for minutes past its step limit. So each product is an
//! unknown of its own, and whenever a model gets one wrong, true linear facts rule that model out.

use std::collections::BTreeSet;

use anosy_query::{Int, Interval};
use z3::ast::{self, Bool};

use super::number::{integer, value_of};

/// An unknown that stands for `a · b`.
pub(super) struct Product {
    pub(super) value: ast::Int,
    a: ast::Int,
    b: ast::Int,
    /// For a square, the values of `a` at which it has been made exact.
    knots: Option<BTreeSet<Int>>,
}

impl Product {
    /// A new product, and what the bounds of its factors say of it.
    pub(super) fn new([a, b]: [&ast::Int; 2], [of_a, of_b]: [&Interval; 2]) -> Option<(Product, Vec<Bool>)> {
        let knots = a.ast_eq(b).then(|| BTreeSet::from([of_a.lo.clone(), of_a.hi.clone()]));
        let product = Product { value: ast::Int::fresh_const("product"), a: a.clone(), b: b.clone(), knots };
        let corners = [&of_a.lo, &of_a.hi]
            .into_iter()
            .flat_map(|x| [(x, &of_b.lo), (x, &of_b.hi)])
            .chain([(&Int::ZERO, &Int::ZERO)]);
        let facts = corners.map(|(x, y)| product.plane(x, y)).collect::<Option<_>>()?;
        Some((product, facts))
    }

    /// Facts that `model` breaks; none if it has this product right.
    pub(super) fn refute(&mut self, model: &z3::Model) -> Option<Vec<Bool>> {
        let (x, y) = (value_of(model, &self.a)?, value_of(model, &self.b)?);
        if value_of(model, &self.value)? == &x * &y {
            return Some(Vec::new());
        }
        // A square lies above the lines through neighbouring integers, and below the chords between knots.
        let partners = match &mut self.knots {
            Some(knots) => {
                let chords = [knots.range(..&x).next_back(), knots.range(&x + 1..).next()]
                    .into_iter()
                    .flatten()
                    .cloned();
                let partners = chords.chain([&x - 1, &x + 1]).collect();
                knots.insert(x.clone());
                partners
            }
            None => vec![y],
        };
        partners.iter().map(|y| self.plane(&x, y)).collect()
    }

    /// That `(a - x) · (b - y)` has the sign that its factors give it.
    fn plane(&self, x: &Int, y: &Int) -> Option<Bool> {
        let (offset, x, y) = (integer(&(x * y))?, integer(x)?, integer(y)?);
        let plane = &y * &self.a + &x * &self.b - offset;
        let [a_above, a_below, b_above, b_below] =
            [self.a.ge(&x), self.a.le(&x), self.b.ge(&y), self.b.le(&y)];
        let (alike, unlike) =
            ((&a_above & &b_above) | (&a_below & &b_below), (&a_above & &b_below) | (&a_below & &b_above));
        Some(alike.implies(self.value.ge(&plane)) & unlike.implies(self.value.le(&plane)))
    }
}
