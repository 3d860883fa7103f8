//! Random terms, and enumeration as the truth about them.

use anosy_query::term::{Binary, Id, Linear, Node, Terms, Unary};
use anosy_query::{Int, Interval, Query};
use fastrand::Rng;

pub fn ranges(rng: &mut Rng) -> Vec<Interval> {
    let widths: &[i64] =
        rng.choice([&[900][..], &[70, 70], &[150, 20], &[14, 14, 14], &[3, 3, 3, 3, 3, 3], &[1; 9]]).unwrap();
    let side = |width: &i64| {
        let lo = rng.i64(-width..=*width / 2);
        Interval::new(lo, lo + width)
    };
    widths.iter().map(side).collect()
}

pub fn points(ranges: &[Interval]) -> Vec<Vec<Int>> {
    ranges.iter().fold(vec![Vec::new()], |points, range| {
        (0..range.size().to::<i64>().unwrap())
            .flat_map(|step| points.iter().map(move |point| [point.as_slice(), &[&range.lo + step]].concat()))
            .collect()
    })
}

/// Builds random terms, and works out their values at every point without any simplification.
pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    pub terms: Terms,
    pub points: Vec<Vec<Int>>,
}

/// A term with its value at each point.
pub type Sampled = (Id, Vec<Int>);

impl<'a> Generator<'a> {
    pub fn new(rng: &'a mut Rng, ranges: &[Interval]) -> Self {
        Generator { rng, terms: Terms::new(ranges.to_vec()), points: points(ranges) }
    }

    pub fn query(&mut self) -> Query {
        let result = if self.rng.u8(..4) == 0 { self.number(1).0 } else { self.condition(2).0 };
        let result = self.terms.clamp(result, &Interval::new(-1, 2));
        let panics = if self.rng.u8(..10) == 0 { self.condition(1).0 } else { Id::FALSE };
        Query::new(&mut self.terms, Id::TRUE, panics, &[result])
    }

    pub fn condition(&mut self, depth: u32) -> Sampled {
        let choice = if depth == 0 { 0 } else { self.rng.u8(..8) };
        if choice > 4 {
            let parts = [self.condition(depth - 1), self.condition(depth - 1)];
            let both = self.apply(&parts, |ids| Node::All(ids.into()));
            return if choice == 5 {
                both
            } else {
                self.apply(&[both], |ids| Node::Unary(Unary::Not, ids[0]))
            };
        }
        // Comparing with a value that occurs keeps the condition from being constant.
        let number = self.number(depth);
        let constant = -self.rng.choice(&number.1).unwrap();
        let lead = self.apply(&[number], |ids| {
            Node::Sum(Linear {
                terms: [(ids[0], Int::ONE)].into_iter().collect(),
                constant: constant.clone(),
            })
        });
        self.apply(&[lead], |ids| {
            Node::Unary(if choice == 4 { Unary::IsZero } else { Unary::AtMostZero }, ids[0])
        })
    }

    pub fn number(&mut self, depth: u32) -> Sampled {
        use Binary::*;
        match if depth == 0 { 0 } else { self.rng.u8(..12) } {
            0 => {
                let variable = self.rng.usize(..self.terms.ranges().len());
                self.apply(&[], |_| Node::Var(variable))
            }
            1..=4 => {
                let parts: Vec<Sampled> = (0..self.rng.u8(1..4)).map(|_| self.number(depth - 1)).collect();
                let weights: Vec<Int> = (0..4).map(|_| self.rng.i64(-4..=6).into()).collect();
                self.apply(&parts, |ids| {
                    Node::Sum(Linear {
                        terms: ids.iter().copied().zip(weights.clone()).collect(),
                        constant: weights[3].clone(),
                    })
                })
            }
            5 => {
                let (operand, op) =
                    (self.number(depth - 1), self.rng.choice([Unary::Abs, Unary::Abs, Unary::Sqrt]).unwrap());
                self.apply(&[operand], |ids| Node::Unary(op, ids[0]))
            }
            6 => {
                let parts = [self.condition(depth - 1), self.number(depth - 1), self.number(depth - 1)];
                self.apply(&parts, |ids| Node::Ite(ids[0], ids[1], ids[2]))
            }
            7 => self.condition(depth - 1),
            choice => {
                let (op, left) = (
                    self.rng.choice([Mul, Mul, Div, Div, Mod, Mod, Min, Max, And, Or, Xor]).unwrap(),
                    self.number(depth - 1),
                );
                let constant = Int::from(self.rng.i64(-3..=16));
                let right = match choice {
                    8 | 9 => self.apply(&[], |_| Node::Const(constant.clone())),
                    10 if op == Mul => left.clone(),
                    _ => self.number(depth - 1),
                };
                self.apply(&[left, right], |ids| Node::Binary(op, ids[0], ids[1]))
            }
        }
    }

    pub fn apply(&mut self, operands: &[Sampled], node: impl Fn(&[Id]) -> Node) -> Sampled {
        let plain = node(&["%0", "%1", "%2"].map(|id| id.parse().unwrap())[..operands.len()]);
        let value = |(at, point): (usize, &Vec<Int>)| {
            plain.evaluate(point, &operands.iter().map(|(_, values)| values[at].clone()).collect::<Vec<_>>())
        };
        let values = self.points.iter().enumerate().map(value).collect();
        (self.terms.make(node(&operands.iter().map(|(id, _)| *id).collect::<Vec<_>>())), values)
    }
}
