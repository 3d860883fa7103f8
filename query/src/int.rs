//! Integers of any size that cost one machine operation while they fit in 64 bits.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;
use std::{fmt, iter, ops, str};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

/// A mathematical integer. Serialized as a decimal string.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a value that fits `Small`, so the derived equality is right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Int {
    /// 0.
    pub const ZERO: Int = Int(Repr::Small(0));
    /// 1.
    pub const ONE: Int = Int(Repr::Small(1));

    /// 2 to the power `exponent`.
    pub fn two_to(exponent: u64) -> Int {
        if exponent < 63 { Int::from(1i64 << exponent) } else { Int::from(BigInt::from(1) << exponent) }
    }

    /// The nearest integer, or zero if `value` is not finite.
    #[inline]
    pub fn round(value: f64) -> Int {
        let value = value.round();
        value.to_i64().map_or_else(|| BigInt::from_f64(value).map_or(Int::ZERO, Int::from), Int::from)
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    /// Whether this is 1.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1))
    }

    /// Whether this is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(value) => *value < 0,
            Repr::Big(value) => value.is_negative(),
        }
    }

    /// Whether this is above 0.
    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    /// The magnitude.
    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The bits needed to write the magnitude.
    #[inline]
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Repr::Big(value) => value.bits(),
        }
    }

    /// The quotient rounded down. `divisor` must not be 0.
    #[inline]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        self.combine(divisor, |a, b| (b != -1).then(|| Integer::div_floor(&a, &b)), Integer::div_floor)
    }

    /// The quotient rounded up. `divisor` must not be 0.
    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -(-self).div_floor(divisor)
    }

    /// The remainder of [`div_floor`](Self::div_floor).
    #[inline]
    pub fn mod_floor(&self, divisor: &Int) -> Int {
        self.combine(divisor, |a, b| (b != -1).then(|| a.mod_floor(&b)), Integer::mod_floor)
    }

    /// The greatest common divisor, which is never negative.
    pub fn gcd(&self, other: &Int) -> Int {
        self.combine(other, |a, b| a.unsigned_abs().gcd(&b.unsigned_abs()).try_into().ok(), Integer::gcd)
    }

    /// This to the power `exponent`.
    pub fn pow(&self, exponent: u32) -> Int {
        self.big().pow(exponent).into()
    }

    /// The square root rounded down, and 0 for a negative number.
    pub fn sqrt(&self) -> Int {
        match self.0 {
            Repr::Small(value) => value.max(0).isqrt().into(),
            Repr::Big(_) => self.root(2),
        }
    }

    /// The root of this `degree` rounded down, and 0 for a negative number.
    pub fn root(&self, degree: u32) -> Int {
        match self.0 {
            _ if self.is_negative() => Int::ZERO,
            Repr::Small(value) => num_integer::Roots::nth_root(&value, degree).into(),
            Repr::Big(ref value) => value.nth_root(degree).into(),
        }
    }

    /// This as a primitive integer, if it fits.
    pub fn to<T: TryFrom<i64> + for<'a> TryFrom<&'a BigInt>>(&self) -> Option<T> {
        match &self.0 {
            Repr::Small(value) => T::try_from(*value).ok(),
            Repr::Big(value) => T::try_from(&**value).ok(),
        }
    }

    #[inline]
    pub(crate) fn small(&self) -> Option<i64> {
        if let Repr::Small(value) = self.0 { Some(value) } else { None }
    }

    /// The nearest float.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(value) => *value as f64,
            Repr::Big(value) => value.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// The binary logarithm of the magnitude, also of numbers too large for a float.
    pub fn log2(&self) -> f64 {
        let dropped = self.bits().saturating_sub(64);
        self.abs().div_floor(&Int::two_to(dropped)).to_f64().log2() + dropped as f64
    }

    /// The last value on the way to `end` before one that fails `holds`, or else `end`. It strides ever
    /// further and then bisects, so it may step over a short run that fails.
    pub fn farthest_towards(&self, end: &Int, mut holds: impl FnMut(&Int) -> bool) -> Int {
        let at = |distance: &Int| if end < self { self - distance } else { self + distance };
        let (length, mut near) = ((end - self).abs(), Int::ZERO);
        let mut far = loop {
            let next = (&near * 2 + 1).min(length.clone());
            if near == length {
                return end.clone();
            } else if !holds(&at(&next)) {
                break next;
            }
            near = next;
        };
        while &far - &near > Int::ONE {
            let middle = (&near + &far).div_floor(&Int::from(2));
            let side = if holds(&at(&middle)) { &mut near } else { &mut far };
            *side = middle;
        }
        at(&near)
    }

    fn big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Repr::Small(value) => Cow::Owned(BigInt::from(*value)),
            Repr::Big(value) => Cow::Borrowed(value),
        }
    }

    #[inline(always)]
    fn combine(
        &self,
        other: &Int,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Int {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(result) = small(*a, *b)
        {
            return Int(Repr::Small(result));
        }
        self.combine_big(other, big)
    }

    #[cold]
    fn combine_big(&self, other: &Int, big: fn(&BigInt, &BigInt) -> BigInt) -> Int {
        big(&self.big(), &other.big()).into()
    }

    #[cold]
    fn compare_big(&self, other: &Int) -> Ordering {
        self.big().cmp(&other.big())
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        Int(value.to_i64().map_or_else(|| Repr::Big(Arc::new(value)), Repr::Small))
    }
}

macro_rules! from_primitive {
    ($($primitive:ty)*) => {$(
        impl From<$primitive> for Int {
            #[inline]
            fn from(value: $primitive) -> Int {
                i64::try_from(value).map_or_else(|_| BigInt::from(value).into(), |small| Int(Repr::Small(small)))
            }
        }
    )*};
}
from_primitive!(bool i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

macro_rules! operator {
    ($name:ident $method:ident $small:expr) => {
        impl ops::$name<&Int> for &Int {
            type Output = Int;
            #[inline(always)]
            fn $method(self, other: &Int) -> Int {
                self.combine(other, $small, |a, b| ops::$name::$method(a, b))
            }
        }
        operator!(@forward $name $method (Int, Int) (Int, &Int) (&Int, Int));
        operator!(@literal $name $method Int, &Int);
    };
    (@forward $name:ident $method:ident $(($left:ty, $right:ty))*) => {$(
        impl ops::$name<$right> for $left {
            type Output = Int;
            #[inline(always)]
            fn $method(self, other: $right) -> Int {
                <&Int as ops::$name<&Int>>::$method(&self, &other)
            }
        }
    )*};
    (@literal $name:ident $method:ident $($left:ty),*) => {$(
        impl ops::$name<i64> for $left {
            type Output = Int;
            #[inline(always)]
            fn $method(self, other: i64) -> Int {
                ops::$name::$method(self, Int::from(other))
            }
        }
    )*};
}
operator!(Add add i64::checked_add);
operator!(Sub sub i64::checked_sub);
operator!(Mul mul i64::checked_mul);
operator!(BitAnd bitand |a, b| Some(a & b));
operator!(BitOr bitor |a, b| Some(a | b));
operator!(BitXor bitxor |a, b| Some(a ^ b));

impl ops::Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        Int::ZERO - self
    }
}

impl ops::Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

impl ops::AddAssign for Int {
    #[inline]
    fn add_assign(&mut self, other: Int) {
        *self = &*self + other;
    }
}

impl iter::Sum for Int {
    fn sum<I: Iterator<Item = Int>>(terms: I) -> Int {
        terms.fold(Int::ZERO, ops::Add::add)
    }
}

impl iter::Product for Int {
    fn product<I: Iterator<Item = Int>>(factors: I) -> Int {
        factors.fold(Int::ONE, ops::Mul::mul)
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.compare_big(other),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(value) => value.fmt(f),
            Repr::Big(value) => value.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl str::FromStr for Int {
    type Err = String;

    fn from_str(text: &str) -> Result<Int, String> {
        // Reading is quadratic in the digits. The size of the largest secret has about 40,000.
        const MOST_DIGITS: usize = 50_000;
        if let Ok(small) = text.parse::<i64>() {
            return Ok(small.into());
        }
        let big = (text.len() <= MOST_DIGITS).then(|| text.parse::<BigInt>().ok()).flatten();
        big.map(Int::from).ok_or_else(|| format!("`{text:.40}` is not an integer"))
    }
}

impl serde::Serialize for Int {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Int {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Int, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::Int;

    #[test]
    fn agrees_with_i128_across_the_small_boundary() {
        let (min, max) = (i128::from(i64::MIN), i128::from(i64::MAX));
        let edges = [min - 1, min, min + 1, -7, -1, 0, 1, 2, 7, max - 1, max, max + 1];
        for a in edges {
            for b in edges {
                let (x, y) = (Int::from(a), Int::from(b));
                assert_eq!([&x + &y, &x - &y, &x * &y], [a + b, a - b, a * b].map(Int::from));
                assert_eq!([&x & &y, &x | &y, &x ^ &y], [a & b, a | b, a ^ b].map(Int::from));
                assert_eq!(x.cmp(&y), a.cmp(&b));
                if b != 0 {
                    assert_eq!(x.div_floor(&y), num_integer::div_floor(a, b).into());
                    assert_eq!(x.mod_floor(&y), num_integer::mod_floor(a, b).into());
                }
            }
        }
    }
}
