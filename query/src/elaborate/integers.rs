//! Rust's integer operations, in terms of the mathematical integers.

use super::{Flow, Machine, Sym, ill_typed};
use crate::builtin::Overflow;
use crate::term::{Binary, Id, Linear, Node, Unary};
use crate::{Int, IntType, Interval};

/// Past a panic a value means nothing, but left alone its bounds could square at every step.
const ROOM_BITS: u64 = 300;

/// An operation's result before its overflow family has had its say.
struct Exact {
    value: Id,
    /// When it overflows, if that is not simply when `value` leaves the type.
    overflows: Option<Id>,
    /// When there is no result at all.
    undefined: Id,
}

impl From<Id> for Exact {
    fn from(value: Id) -> Exact {
        Exact { value, overflows: None, undefined: Id::FALSE }
    }
}

impl Machine {
    /// The operation `name` of the family `overflow`. Operations on one number ignore `b`.
    pub(super) fn integer(&mut self, name: &str, overflow: Overflow, a: Id, b: Id, int: IntType) -> Flow {
        let Some(exact) = self.fallible(name, overflow, a, b, int) else {
            return self.infallible(name, a, b, int).map(Sym::Scalar);
        };
        let range = int.range();
        let overflows = exact.overflows.unwrap_or_else(|| {
            let fits = self.terms.within(exact.value, &range);
            self.terms.not(fits)
        });
        let (overflow_cause, undefined_cause) = causes(name);
        if overflow != Overflow::Checked {
            self.panic_if(exact.undefined, undefined_cause)?;
        }
        Ok(match overflow {
            Overflow::Panic => {
                self.panic_if(overflows, overflow_cause)?;
                Sym::Scalar(self.tame(exact.value, overflow, int))
            }
            Overflow::Checked => {
                let fails = self.terms.any([exact.undefined, overflows]);
                Sym::some_if(self.terms.not(fails), Sym::Scalar(self.tame(exact.value, overflow, int)))
            }
            Overflow::Wrapping => Sym::Scalar(self.wrap(exact.value, int)),
            Overflow::Saturating => Sym::Scalar(self.terms.clamp(exact.value, &range)),
            Overflow::Overflowing => {
                Sym::pair(Sym::Scalar(self.wrap(exact.value, int)), Sym::Scalar(overflows))
            }
        })
    }

    /// The value of `int` that is congruent to `a`.
    pub(super) fn wrap(&mut self, a: Id, int: IntType) -> Id {
        let range = int.range();
        if range.encloses(self.terms.bounds(a)) {
            return a;
        }
        let shifted = self.terms.affine(a, 1, -&range.lo);
        let reduced = self.terms.divide_by(Binary::Mod, shifted, range.size());
        self.terms.affine(reduced, 1, range.lo)
    }

    fn fallible(&mut self, name: &str, overflow: Overflow, a: Id, b: Id, int: IntType) -> Option<Exact> {
        Some(match name {
            "add" | "add_signed" | "add_unsigned" => self.terms.add(a, b).into(),
            "sub" | "sub_signed" | "sub_unsigned" => self.terms.sub(a, b).into(),
            "mul" => self.terms.mul(a, b).into(),
            "neg" => self.terms.neg(a).into(),
            "abs" => self.terms.abs(a).into(),
            "pow" => self.power(a, b, overflow, int).into(),
            "shl" | "shr" => {
                let in_range = self.terms.within(b, &Interval::new(0, int.bits - 1));
                let shifted = self.shift(name == "shl", a, b, int);
                let value = if name == "shl" { self.wrap(shifted, int) } else { shifted };
                Exact { overflows: Some(self.terms.not(in_range)), ..value.into() }
            }
            "isqrt" => {
                let root = self.terms.make(Node::Unary(Unary::Sqrt, a));
                Exact { undefined: self.is_negative(a), ..root.into() }
            }
            "ilog2" | "ilog10" => {
                let digits = self.digits(a, if name == "ilog2" { 2 } else { 10 }, int);
                let undefined = self.terms.at_most(a, &Int::ZERO);
                Exact { value: self.terms.affine(digits, 1, -1), overflows: Some(Id::FALSE), undefined }
            }
            "div" | "rem" | "div_euclid" | "rem_euclid" | "div_ceil" | "next_multiple_of" => {
                let overflows = (name != "next_multiple_of").then(|| {
                    let both = [self.terms.equals(b, &Int::from(-1)), self.terms.at_most(a, &int.range().lo)];
                    if int.signed { self.terms.all(both) } else { Id::FALSE }
                });
                Exact {
                    value: self.division(name, a, b),
                    overflows,
                    undefined: self.terms.equals(b, &Int::ZERO),
                }
            }
            _ => return None,
        })
    }

    fn infallible(&mut self, name: &str, a: Id, b: Id, int: IntType) -> Flow<Id> {
        let unsigned = IntType { signed: false, ..int };
        Ok(match name {
            "unsigned_abs" => self.terms.abs(a),
            "abs_diff" => {
                let difference = self.terms.sub(a, b);
                self.terms.abs(difference)
            }
            "is_negative" => self.is_negative(a),
            "is_positive" => self.terms.at_least(a, &Int::ONE),
            "signum" => self.terms.clamp(a, &Interval::new(-1, 1)),
            "midpoint" => {
                let (sum, two) = (self.terms.add(a, b), self.terms.constant(2));
                self.division("div", sum, two)
            }
            "is_multiple_of" => {
                let (remainder, by_zero) =
                    (self.terms.divide(Binary::Mod, a, b), self.terms.equals(b, &Int::ZERO));
                let left = self.terms.ite(by_zero, a, remainder);
                self.terms.equals(left, &Int::ZERO)
            }
            "is_power_of_two" => {
                let powers: Vec<Id> =
                    (0..int.bits).map(|bit| self.terms.equals(a, &Int::two_to(bit.into()))).collect();
                self.terms.any(powers)
            }
            "count_ones" | "count_zeros" => {
                let ones = self.sum_over(0..int.bits, |this, position| this.bit(a, position));
                if name == "count_ones" { ones } else { self.terms.affine(ones, -1, int.bits) }
            }
            "leading_zeros" => {
                let pattern = self.wrap(a, unsigned);
                let digits = self.digits(pattern, 2, int);
                self.terms.affine(digits, -1, int.bits)
            }
            "trailing_zeros" => self.sum_over(1..int.bits + 1, |this, width| {
                let low_bits = this.terms.divide_by(Binary::Mod, a, Int::two_to(width.into()));
                this.terms.equals(low_bits, &Int::ZERO)
            }),
            "rotate_left" | "rotate_right" => {
                let amount = if name == "rotate_left" { b } else { self.terms.neg(b) };
                let pattern = self.wrap(a, unsigned);
                let shifted = self.shift(true, pattern, amount, int);
                let carried = self.terms.divide_by(Binary::Div, shifted, Int::two_to(int.bits.into()));
                let rotated = self.terms.add(shifted, carried);
                self.wrap(rotated, int)
            }
            _ => return Err(ill_typed()),
        })
    }

    /// Terms divide by positive numbers and round down; Rust's other kinds are built on that.
    fn division(&mut self, name: &str, a: Id, b: Id) -> Id {
        let op = if name.starts_with("div") { Binary::Div } else { Binary::Mod };
        let (divisor, negated) = (self.terms.abs(b), self.terms.neg(a));
        let (upward, downward) = (self.terms.divide(op, negated, divisor), self.terms.divide(op, a, divisor));
        let by_magnitude = match name {
            "div_euclid" | "rem_euclid" => downward,
            "div_ceil" => self.terms.neg(upward),
            "next_multiple_of" => self.terms.add(a, upward),
            _ => {
                let (is_negative, toward_zero) = (self.is_negative(a), self.terms.neg(upward));
                self.terms.ite(is_negative, toward_zero, downward)
            }
        };
        let flips = if op == Binary::Div { self.is_negative(b) } else { Id::FALSE };
        let flipped = self.terms.neg(by_magnitude);
        self.terms.ite(flips, flipped, by_magnitude)
    }

    /// `a` times, or divided by, 2 to the `amount` modulo the width: one stage for each bit of it.
    fn shift(&mut self, left: bool, a: Id, amount: Id, int: IntType) -> Id {
        let amount = self.terms.divide_by(Binary::Mod, amount, int.bits.into());
        let by = |this: &mut Self, a: Id, places: u64| match left {
            true => this.terms.affine(a, Int::two_to(places), 0),
            false => this.terms.divide_by(Binary::Div, a, Int::two_to(places)),
        };
        if let Some(places) = self.terms.as_constant(amount).and_then(Int::to) {
            return by(self, a, places);
        }
        (0..int.bits.ilog2()).fold(a, |value, stage| {
            let (applies, shifted) = (self.is_set(amount, stage), by(self, value, 1 << stage));
            self.terms.ite(applies, shifted, value)
        })
    }

    /// Square and multiply.
    fn power(&mut self, mut base: Id, exponent: Id, overflow: Overflow, int: IntType) -> Id {
        let mut result = Id::TRUE;
        for stage in 0..self.terms.bounds(exponent).bits().min(32) as u32 {
            if stage > 0 {
                let square = self.terms.mul(base, base);
                base = self.tame(square, overflow, int);
            }
            let (applies, product) = (self.is_set(exponent, stage), self.terms.mul(result, base));
            let product = self.tame(product, overflow, int);
            result = self.terms.ite(applies, product, result);
        }
        result
    }

    /// `a`, or if its bounds are enormous a smaller value that the `overflow` family cannot tell from it.
    fn tame(&mut self, a: Id, overflow: Overflow, int: IntType) -> Id {
        if self.terms.bounds(a).bits() <= ROOM_BITS {
            return a;
        }
        let modulus = Int::two_to(int.bits.into());
        let fits = self.terms.within(a, &Interval::new(-&modulus, modulus.clone()));
        let clamped = self.terms.clamp(a, &Interval::new(-&modulus, modulus.clone()));
        if !matches!(overflow, Overflow::Wrapping | Overflow::Overflowing) {
            return clamped;
        }
        // Congruent to `a`, and still too large.
        let residue = self.terms.divide_by(Binary::Mod, a, modulus.clone());
        let large = self.terms.affine(residue, 1, modulus);
        self.terms.ite(fits, clamped, large)
    }

    /// How many digits a number that is not negative has; none for 0.
    fn digits(&mut self, a: Id, radix: i64, int: IntType) -> Id {
        self.sum_over(0..int.bits, |this, place| this.terms.at_least(a, &Int::from(radix).pow(place)))
    }

    fn sum_over(
        &mut self,
        positions: std::ops::Range<u32>,
        mut part: impl FnMut(&mut Self, u32) -> Id,
    ) -> Id {
        let terms = positions.map(|position| (part(self, position), Int::ONE)).collect();
        self.terms.sum(Linear { terms, constant: Int::ZERO })
    }

    fn bit(&mut self, a: Id, position: u32) -> Id {
        let shifted = self.terms.divide_by(Binary::Div, a, Int::two_to(position.into()));
        self.terms.divide_by(Binary::Mod, shifted, Int::from(2))
    }

    pub(super) fn is_set(&mut self, a: Id, position: u32) -> Id {
        let bit = self.bit(a, position);
        self.terms.at_least(bit, &Int::ONE)
    }

    fn is_negative(&mut self, a: Id) -> Id {
        self.terms.at_most(a, &Int::from(-1))
    }
}

/// What rustc says when `name` overflows, and when it has no result.
fn causes(name: &str) -> (&'static str, &'static str) {
    let overflow = match name {
        "add" | "next_multiple_of" => "attempt to add with overflow",
        "sub" => "attempt to subtract with overflow",
        "mul" | "pow" => "attempt to multiply with overflow",
        "neg" | "abs" => "attempt to negate with overflow",
        "shl" | "shr" => "attempt to shift with overflow",
        _ => "attempt to divide with overflow",
    };
    let undefined = match name {
        "isqrt" => "square root of a negative number",
        "ilog2" | "ilog10" => "logarithm of a number that is not positive",
        _ => "attempt to divide by zero",
    };
    (overflow, undefined)
}
