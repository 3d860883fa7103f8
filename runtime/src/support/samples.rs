//! Made-up values on which to try code of the user's own. They are the same in every run.

use anosy_query::{Int, Interval, Layout, Type, Value};
use fastrand::Rng;

/// How many values a type may have for all pairs of them to be tried.
const FEW: u32 = 256;

/// About `count` values of the tuple `ty`, or all of them if there are no more. Those of a field with a range are in it.
pub(super) fn samples(ty: &Type, count: u32) -> Vec<Value> {
    let mut rng = Rng::with_seed(0);
    match Layout::of_public(ty, "") {
        Ok(layout) => match every_point(&layout.ranges(), count) {
            Some(points) => points.iter().map(|point| layout.decode(point)).collect(),
            None => (0..count).map(|_| layout.decode(&point(&layout.ranges(), &mut rng))).collect(),
        },
        Err(_) => (0..count).filter_map(|_| sample(ty, &mut rng)).collect(),
    }
}

/// Pairs of values of `ty`: all of them if it has few, and otherwise `count`, most of which differ in one place.
pub(super) fn pairs(ty: &Type, count: u32) -> Vec<[Value; 2]> {
    let mut rng = Rng::with_seed(0);
    if Layout::of_public(ty, "").is_ok_and(|layout| every_point(&layout.ranges(), FEW).is_some()) {
        let all = samples(ty, FEW);
        return all.iter().flat_map(|a| all.iter().map(move |b| [a.clone(), b.clone()])).collect();
    }
    let values = samples(ty, count);
    let pair = |(position, value): (usize, &Value)| {
        let other = &values[rng.usize(..values.len())];
        match position % 8 {
            0 => [value.clone(), value.clone()],
            1 | 2 => [value.clone(), other.clone()],
            _ => [value.clone(), crossed(value, other, &mut rng)],
        }
    };
    values.iter().enumerate().map(pair).collect()
}

/// `value` with one of its innermost parts taken from `other`.
fn crossed(value: &Value, other: &Value, rng: &mut Rng) -> Value {
    match (value, other) {
        (Value::Group(parts), Value::Group(others)) if parts.len() == others.len() && !parts.is_empty() => {
            let (mut parts, position) = (parts.clone(), rng.usize(..parts.len()));
            parts[position] = crossed(&parts[position], &others[position], rng);
            Value::Group(parts)
        }
        (Value::Variant(position, fields), Value::Variant(same, others)) if position == same => {
            Value::Variant(*position, crossed(fields, others, rng).into())
        }
        _ => other.clone(),
    }
}

fn every_point(ranges: &[Interval], limit: u32) -> Option<Vec<Vec<Int>>> {
    ranges.iter().try_fold(vec![Vec::new()], |points, range| {
        let size =
            range.size().to::<u32>().filter(|size| points.len() as u64 * u64::from(*size) <= limit.into())?;
        let extended = |point: Vec<Int>| {
            (0..size).map(move |offset| [&point[..], &[&range.lo + &Int::from(offset)]].concat())
        };
        Some(points.into_iter().flat_map(extended).collect())
    })
}

/// Code tends to treat ends and small numbers specially, so they are favoured.
fn point(ranges: &[Interval], rng: &mut Rng) -> Vec<Int> {
    let index = |range: &Interval| {
        let offset =
            Int::from(rng.u128(..) >> [127, 125, 121, 116, 0][rng.usize(..5)]).mod_floor(&range.size());
        let index = match rng.u8(..5) {
            0 => &range.hi - &offset,
            1 => -&offset,
            2 | 3 => offset.clone(),
            _ => &range.lo + &offset,
        };
        if range.contains(&index) { index } else { &range.lo + &offset }
    };
    ranges.iter().map(index).collect()
}

/// A value of a type that has no layout, such as one with a slice in it.
fn sample(ty: &Type, rng: &mut Rng) -> Option<Value> {
    if let Ok(layout) = Layout::of_public(ty, "") {
        return Some(layout.decode(&point(&layout.ranges(), rng)));
    }
    let length = match ty {
        Type::Skipped => return Some(Value::Opaque),
        Type::Option(_) if rng.bool() => return Some(Value::Option(None)),
        Type::Option(content) => return Some(Value::Option(Some(Box::new(sample(content, rng)?)))),
        Type::Text => {
            return Some(Value::Text(rng.choice(["", "a", "A", "b", " a", "ab", "12", "é"])?.into()));
        }
        Type::Enum(def) => {
            let position = rng.usize(..def.variants.len());
            return Some(Value::Variant(position, sample(ty.part(position), rng)?.into()));
        }
        Type::Array(_, None) => rng.usize(..4),
        _ => ty.arity()?,
    };
    (0..length).map(|position| sample(ty.part(position), rng)).collect::<Option<_>>().map(Value::Group)
}
