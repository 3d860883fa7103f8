//! One integer of a flattened value, and what a field's attributes make of it.

use std::ops::Bound;
use std::sync::Arc;

use crate::calendar::{self, DAY, TICKS};
use crate::{Amount, Domain, Error, FloatType, Int, Interval, Scale, Step, Type, Unit, Value, decimal};

/// One integer of a flattened value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leaf {
    /// The path to it, such as `home.x` or `cards[2]`.
    pub name: String,
    /// The paths that it had in earlier versions of the type.
    pub was: Vec<String>,
    /// Its indices.
    pub range: Interval,
    /// The scalar type that it holds.
    pub ty: Type,
    /// How many of the lowest indices stand for `None`.
    pub nones: usize,
    /// What the others stand for.
    pub scale: Scale,
    /// The values in its declared range, which may reach a little past the first and last candidate.
    accepted: Interval,
    /// Where its cells start, if it has `cell` or `cuts`.
    pub(crate) edges: Option<Edges>,
    /// Its margin, in indices.
    pub(crate) margin: Int,
}

/// The first index of each cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Edges {
    /// The multiples of a width of `length / per` indices, rounded up.
    Every { length: Int, per: Int },
    /// These, in rising order, and the start of the range.
    At(Vec<Int>),
}

impl Leaf {
    /// A leaf that takes each of `values` as it is.
    pub(crate) fn plain(name: &str, ty: &Type, values: Interval) -> Leaf {
        Leaf {
            name: if name.is_empty() { "self" } else { name }.to_owned(),
            was: Vec::new(),
            range: values.clone(),
            ty: ty.clone(),
            nones: 0,
            scale: Scale::Plain,
            accepted: values,
            edges: None,
            margin: Int::ZERO,
        }
    }

    /// A leaf that is one of `texts`, of which there is at least one.
    pub(crate) fn listed(name: &str, texts: Arc<[Arc<str>]>) -> Leaf {
        let positions = Interval::new(0, texts.len() - 1);
        Leaf::plain(name, &Type::Listed(texts), positions)
    }

    /// The leaf of a secret's number or date, which has these `values` before `domain` narrows them.
    pub(crate) fn of_secret(name: &str, ty: &Type, values: Interval, domain: &Domain) -> Result<Leaf, Error> {
        let mut leaf = Leaf::plain(name, ty, values);
        leaf.apply(domain).map_err(|cause| Error::unsupported(format!("`{}` {cause}", leaf.name)))?;
        Ok(leaf)
    }

    /// The range without the indices that stand for `None`.
    pub fn declared(&self) -> Interval {
        Interval::new(&self.range.lo + Int::from(self.nones), self.range.hi.clone())
    }

    /// Whether it has `cell` or `cuts`.
    pub fn has_cells(&self) -> bool {
        self.edges.is_some()
    }

    /// Its edges and its margin in indices, if it has cells. Reports store this, so its form must stay.
    pub fn cells_key(&self) -> Option<String> {
        let edges = match self.edges.as_ref()? {
            Edges::Every { length, per } => format!("every {length}/{per}"),
            Edges::At(edges) => format!(
                "at {}",
                crate::digest(edges.iter().map(|edge| format!("{edge},")).collect::<String>().as_bytes())
            ),
        };
        Some(format!("{edges} margin {}", self.margin))
    }

    /// The value at `index`, which does not stand for `None`.
    pub(crate) fn value(&self, index: &Int) -> Value {
        Value::of_scalar(&self.ty, self.scale.value(index))
    }

    /// The index of the candidate nearest to `value`, if that is in the declared range.
    pub(crate) fn index(&self, value: &Value) -> Option<Int> {
        if let (Type::Listed(texts), Value::Text(text)) = (&self.ty, value) {
            return texts.iter().position(|listed| listed == text).map(Int::from);
        }
        let value = value.ordinal().filter(|value| self.accepted.contains(value))?;
        Some(self.scale.nearest(&value, &self.declared()))
    }

    /// The value at `index`, as a reader of the source would write it.
    pub fn show(&self, index: &Int) -> String {
        if *index < self.declared().lo { "None".to_owned() } else { self.value(index).show(&self.ty) }
    }

    /// The values at `indices`, as a range.
    pub fn show_range(&self, indices: &Interval) -> String {
        const FEW: i64 = 6;
        if matches!(self.ty, Type::Listed(_)) {
            let few = (0..FEW).map(|offset| &indices.lo + offset).filter(|index| indices.contains(index));
            let few: Vec<String> = few.map(|index| self.show(&index)).collect();
            let rest =
                Some(indices.size() - FEW).filter(Int::is_positive).map(|rest| format!(" | {rest} more"));
            return few.join(" | ") + &rest.unwrap_or_default();
        }
        format!("{}..={}", self.show(&indices.lo), self.show(&indices.hi))
    }

    /// The error completes a sentence that starts with the leaf's name.
    fn apply(&mut self, domain: &Domain) -> Result<(), String> {
        self.scale = self.scale_of(domain.step.as_ref())?;
        match (&domain.range, self.scale) {
            (None, Scale::Plain | Scale::Chars) => {}
            (Some((start, end)), _) => self.accepted = self.accepted.meet(&self.between(start, end)?),
            (None, _) => return Err(format!("needs a `range`, such as {}", self.example())),
        }
        self.range = self.scale.indices(&self.accepted);
        if self.range.is_empty() {
            return Err("has no values: its range is empty".to_owned());
        } else if let Scale::Float(step) = self.scale
            && !step.tells_apart(&self.range)
        {
            return Err(format!(
                "has a `step` that is finer than `{}` can tell apart at the ends of its range",
                self.ty
            ));
        }
        self.edges = match (&domain.cell, &domain.cuts) {
            (Some(width), _) => Some(self.cells(width)?),
            (None, Some(cuts)) => Some(self.cuts(cuts)?),
            (None, None) => None,
        };
        if let Some(margin) = &domain.margin {
            let (length, per) = self.measure(margin, &Int::ZERO)?;
            if length.is_negative() || (length.is_positive() && length < per) {
                return Err(format!("has a `margin` of {margin}, which is less than one step"));
            }
            self.margin = length.div_floor(&per);
        }
        Ok(())
    }

    fn unit(&self) -> Unit {
        if let Type::Foreign(foreign) = self.ty { foreign.unit } else { Unit::One }
    }

    fn scale_of(&self, step: Option<&Amount>) -> Result<Scale, String> {
        let scale = match (&self.ty, self.unit(), step) {
            (Type::Float(_), _, None) | (_, Unit::Decimal, None) => {
                return Err(format!("needs a `range` and a `step`, such as {}", self.example()));
            }
            (Type::Float(_), _, Some(Amount::Float(size))) => Step::new(*size).map(Scale::Float),
            (_, Unit::Decimal, Some(Amount::Text(size))) => Scale::decimal(size),
            (_, Unit::Tick, Some(Amount::Int(seconds))) => {
                seconds.to().filter(|seconds| *seconds > 0).map(Scale::Seconds)
            }
            (_, Unit::Tick, None) => Some(Scale::Seconds(1)),
            (_, Unit::Day, None) => Some(Scale::Days),
            (_, Unit::Char, None) => Some(Scale::Chars),
            (_, Unit::One, None) => Some(Scale::Plain),
            _ => return Err("cannot have a `step`, which is for floats, decimals and moments".to_owned()),
        };
        scale.ok_or_else(|| "needs a positive `step`".to_owned())
    }

    /// The values of a declared range.
    fn between(&self, start: &Bound<Amount>, end: &Bound<Amount>) -> Result<Interval, String> {
        let is_open = |end: &Bound<Amount>| match end {
            Bound::Included(Amount::Float(end)) | Bound::Excluded(Amount::Float(end)) => {
                !end.to_f64().is_finite()
            }
            end => *end == Bound::Unbounded,
        };
        if !matches!(self.scale, Scale::Plain | Scale::Chars) && (is_open(start) || is_open(end)) {
            return Err(format!("needs a `range` with two ends, such as {}", self.example()));
        }
        let first = match start {
            Bound::Included(start) => self.values_of(start)?.lo,
            Bound::Excluded(start) => self.values_of(start)?.hi + 1,
            Bound::Unbounded => self.accepted.lo.clone(),
        };
        let last = match end {
            Bound::Included(end) => self.values_of(end)?.hi,
            Bound::Excluded(end) => self.values_of(end)?.lo - 1,
            Bound::Unbounded => self.accepted.hi.clone(),
        };
        Ok(Interval::new(first, last))
    }

    /// The values that count as equal to `amount`.
    fn values_of(&self, amount: &Amount) -> Result<Interval, String> {
        let values = match (&self.ty, amount) {
            (Type::Int(_), Amount::Int(value)) => Some(Interval::point(value.clone())),
            (_, Amount::Int(code)) if self.unit() == Unit::Char => Some(Interval::point(code.clone())),
            (Type::Float(ty), Amount::Float(value)) => {
                Some(ty.between(&value.rank.into(), &value.rank.into()))
            }
            (Type::Foreign(foreign), Amount::Text(text)) => (foreign.parse)(text),
            _ => None,
        };
        let values = values.filter(|values| !values.is_empty());
        values.ok_or_else(|| format!("cannot be {amount}; write its values as in {}", self.example()))
    }

    /// `amount` in indices, as a numerator and a denominator. Its multiples are used up to the index `farthest`.
    fn measure(&self, amount: &Amount, farthest: &Int) -> Result<(Int, Int), String> {
        let measured = match (self.scale, amount) {
            (Scale::Float(step), Amount::Float(length)) => {
                step.measure(*length).map(|exact| as_meant(exact, step.ty, farthest))
            }
            (Scale::Seconds(step), Amount::Int(seconds)) => Some((seconds.clone(), step.into())),
            (Scale::Decimal(step), Amount::Text(length)) => decimal::parse(length).map(|length| {
                let common = length.lo.gcd(&step.into());
                (length.lo.div_floor(&common), Int::from(step).div_floor(&common))
            }),
            (Scale::Plain | Scale::Days | Scale::Chars, Amount::Int(length)) => {
                Some((length.clone(), Int::ONE))
            }
            _ => None,
        };
        measured.ok_or_else(|| format!("cannot have {amount} as a `cell` or a `margin`"))
    }

    fn cells(&self, width: &Amount) -> Result<Edges, String> {
        if let (Amount::Text(unit), Unit::Day | Unit::Tick) = (width, self.unit()) {
            return match unit.as_str() {
                "month" => self.months(1),
                "year" => self.months(12),
                _ => Err(format!("cannot have cells of a {width}: the units are \"month\" and \"year\"")),
            };
        }
        match self.measure(width, &self.range.abs().hi)? {
            (length, per) if length >= per => Ok(Edges::Every { length, per }),
            _ => Err(format!("has a `cell` of {width}, which is less than one step")),
        }
    }

    /// The starts of every so many months, but for those beside a short piece at an end of the range.
    fn months(&self, months: usize) -> Result<Edges, String> {
        let day = Int::from(if self.scale == Scale::Days { 1 } else { DAY * TICKS });
        let year = |value: &Int| calendar::date_of(value.div_floor(&day).to().unwrap_or_default())[0];
        let starts = (year(&self.accepted.lo)..=year(&self.accepted.hi) + 1)
            .flat_map(|year| (1..=12).step_by(months).map(move |month| calendar::day_of(year, month, 1)));
        let mut edges: Vec<Int> = starts
            .map(|start| self.scale.indices(&Interval::point(&day * start)).lo)
            .filter(|edge| self.range.lo <= *edge && *edge <= &self.range.hi + 1)
            .collect();
        if !edges.is_sorted_by(|a, b| a < b) {
            return Err("has cells that are less than one step".to_owned());
        }
        edges.pop();
        Ok(Edges::At(edges.into_iter().skip(1).collect()))
    }

    fn cuts(&self, cuts: &[Amount]) -> Result<Edges, String> {
        let mut edges: Vec<Int> = Vec::new();
        for cut in cuts {
            let first = self.scale.indices(&self.values_of(cut)?).lo;
            let edge = match (self.scale, self.measure(cut, &Int::ZERO)) {
                // The candidate that stands for the cut may have been rounded to just below it.
                (Scale::Float(_), Ok((steps, per))) if per.is_one() => steps.min(first),
                _ => first,
            };
            if edge <= self.range.lo || edge > self.range.hi {
                return Err(format!(
                    "has a cut at {cut}, which leaves nothing of {} on one side",
                    self.show_range(&self.range)
                ));
            } else if edges.last().is_some_and(|last| *last >= edge) {
                return Err(format!("has a cut at {cut}, which is not above the one before it"));
            }
            edges.push(edge);
        }
        Ok(Edges::At(edges))
    }

    fn example(&self) -> &'static str {
        match (&self.ty, self.unit()) {
            (Type::Float(_), _) => "`range = -90.0..=90.0, step = 0.000001`",
            (_, Unit::Decimal) => "`range = 0..=10_000, step = 0.01`",
            (_, Unit::Day) => "`range = \"1920-01-01\"..=\"2025-12-31\"`",
            (_, Unit::Tick) => "`range = \"2020-01-01T00:00:00Z\"..\"2030-01-01T00:00:00Z\"`",
            (_, Unit::Char) => "`range = 'a'..='z'`",
            (Type::Foreign(_), _) => "`range = \"10.0.0.0\"..=\"10.255.255.255\"`",
            _ => "`range = 0..=400`",
        }
    }
}

/// The number of steps that was meant by `length / per`. No decimal is `1.0 / 60.0`, so 2.0 comes to a
/// hair over 120 such steps, and each edge would be rounded up past the candidate that stands for it.
///
/// This is the first convergent that is off by no more than the rounding of two floats, and whose
/// multiples up to the index `farthest` each stay nearest to the exact one. It therefore moves only
/// an edge that all but meets a candidate.
fn as_meant((length, per): (Int, Int), ty: FloatType, farthest: &Int) -> (Int, Int) {
    if per.is_one() {
        return (length, per);
    }
    let precision = Int::two_to(if ty == FloatType::F32 { 22 } else { 51 });
    let multiples = (farthest * &per).div_ceil(&length.abs()).max(Int::ONE);
    let (mut above, mut below) = (length.clone(), per.clone());
    let (mut earlier, mut last) = ((Int::ZERO, Int::ONE), (Int::ONE, Int::ZERO));
    // The last convergent is exact, which ends the loop.
    loop {
        let whole = above.div_floor(&below);
        let next = (&whole * &last.0 + &earlier.0, &whole * &last.1 + &earlier.1);
        let error = (&length * &next.1 - &next.0 * &per).abs();
        if &error * &precision <= length.abs() * &next.1 && error * &multiples * 2 < per {
            return next;
        }
        (above, below) = (below.clone(), above.mod_floor(&below));
        (earlier, last) = (last, next);
    }
}
