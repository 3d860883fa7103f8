//! The sides that one leaf is cut into.

use crate::leaf::Edges;
use crate::term::{Binary, Id, Linear, Terms};
use crate::{Int, Interval, Leaf};

/// The sides of one leaf.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axis {
    /// The indices that do not stand for `None`.
    pub(super) declared: Interval,
    /// All indices but the `nones`.
    pub(super) values: Interval,
    /// How many of the lowest indices are a `None` with a side of its own.
    nones: Int,
    /// `None` if the leaf is hidden.
    pub(super) edges: Option<Edges>,
    /// The numbers that `edges` gives to the sides of the `values`.
    pub(super) numbers: Interval,
    /// The indices between the first and the last of those sides.
    inner: Interval,
    pub(super) margin: Int,
    /// It is in use while each of these leaves is at one of these indices.
    pub(super) guards: Vec<(usize, Interval)>,
}

impl Axis {
    pub(super) fn new(leaf: &Leaf, nones: Int, guards: Vec<(usize, Interval)>) -> Axis {
        let values = Interval::new(&leaf.range.lo + &nones, leaf.range.hi.clone());
        let numbers = match &leaf.edges {
            None => Interval::point(Int::ZERO),
            Some(Edges::At(edges)) => Interval::new(0, edges.len()),
            // The sides that lie whole within the range. The first and the last take in the rest.
            Some(every) => {
                let (first, last) =
                    (every.number(&(&values.lo - 1)) + 1, every.number(&(&values.hi + 1)) - 1);
                Interval::new(first.clone(), last.max(first))
            }
        };
        let margin = if numbers.as_point().is_some() { Int::ZERO } else { leaf.margin.clone() };
        let inner = match &leaf.edges {
            Some(edges) if numbers.as_point().is_none() => {
                Interval::new(edges.start(&(&numbers.lo + 1)), edges.start(&numbers.hi) - 1)
            }
            _ => Interval::new(&values.hi + 1, values.hi.clone()),
        };
        Axis {
            inner,
            declared: leaf.declared(),
            values,
            nones,
            edges: leaf.edges.clone(),
            numbers,
            margin,
            guards,
        }
    }

    /// The numbers of all its sides.
    pub fn all(&self) -> Interval {
        Interval::new(0, &self.nones + self.numbers.size() - 1)
    }

    /// Whether a subject can keep a side that it has left.
    pub fn has_margin(&self) -> bool {
        self.margin.is_positive()
    }

    /// The number of the side that `index` lies in.
    pub fn number(&self, index: &Int) -> Int {
        match &self.edges {
            _ if *index < self.values.lo => index - self.lowest(),
            None => self.nones.clone(),
            Some(edges) => {
                let own = edges.number(index).clamp(self.numbers.lo.clone(), self.numbers.hi.clone());
                own - &self.numbers.lo + &self.nones
            }
        }
    }

    /// The indices of a side.
    pub fn side(&self, number: &Int) -> Interval {
        let own = number - &self.nones + &self.numbers.lo;
        match &self.edges {
            _ if *number < self.nones => Interval::point(self.lowest() + number),
            None => self.values.clone(),
            Some(edges) => Interval::new(
                if own == self.numbers.lo { self.values.lo.clone() } else { edges.start(&own) },
                if own == self.numbers.hi { self.values.hi.clone() } else { edges.start(&(own + 1)) - 1 },
            ),
        }
    }

    /// The side that `index` lies in.
    pub(super) fn side_of(&self, index: &Int) -> Interval {
        match &self.edges {
            _ if *index < self.values.lo => Interval::point(index.clone()),
            Some(Edges::Every { length, per }) if per.is_one() && self.inner.contains(index) => {
                let start = index - index.mod_floor(length);
                Interval::new(start.clone(), start + length - 1)
            }
            _ => self.side(&self.number(index)),
        }
    }

    /// The indices of a run of sides.
    pub fn span(&self, numbers: &Interval) -> Interval {
        Interval::new(self.side(&numbers.lo).lo, self.side(&numbers.hi).hi)
    }

    /// The numbers of the sides that `span` meets.
    pub fn numbers_of(&self, span: &Interval) -> Interval {
        Interval::new(self.number(&span.lo), self.number(&span.hi))
    }

    /// All its indices.
    pub(super) fn whole(&self) -> Interval {
        Interval::new(self.lowest(), self.values.hi.clone())
    }

    /// `span` with its margins.
    pub(super) fn widened(&self, span: &Interval) -> Interval {
        if span.hi < self.values.lo {
            return span.clone();
        }
        Interval::new(&span.lo - &self.margin, &span.hi + &self.margin).meet(&self.values).hull(span)
    }

    pub(super) fn lowest(&self) -> Int {
        &self.values.lo - &self.nones
    }

    /// `span` without its margins. No neighbour reaches in from beyond the range.
    pub(super) fn core(&self, span: &Interval) -> Interval {
        Interval::new(
            if span.lo > self.values.lo { &span.lo + &self.margin } else { span.lo.clone() },
            if (&self.values.lo..&self.values.hi).contains(&&span.hi) {
                &span.hi - &self.margin
            } else {
                span.hi.clone()
            },
        )
    }

    /// The fewest values in the core of a side within `span`.
    pub(super) fn narrowest(&self, span: &Interval) -> Int {
        let Interval { lo: first, hi: last } = self.numbers_of(&span.meet(&self.values));
        let outer = [&first, &last].map(|number| self.core(&self.side(number)).meet(&self.declared).size());
        let inner = Some(Interval::new(first + 1, last - 1)).filter(|inner| !inner.is_empty());
        let inner = inner.and_then(|inner| match self.edges.as_ref()? {
            // These differ by one at most.
            Edges::Every { .. } => Some(self.span(&inner).size().div_floor(&inner.size())),
            Edges::At(edges) => {
                let [first, last] = [&inner.lo, &inner.hi].map(|number| (number - &self.nones).to::<usize>());
                edges[first? - 1..=last?].windows(2).map(|pair| &pair[1] - &pair[0]).min()
            }
        });
        let cores = outer.into_iter().chain(inner.map(|width| width - &self.margin * 2));
        cores.min().unwrap_or_default().max(Int::ZERO)
    }

    /// The first, the middle and the last of the `edges` that keep `a` and `b` from the reach of one side.
    /// The middle one halves the room for the next such pair.
    pub(super) fn parting<'a>(&self, edges: &'a [Int], a: &Int, b: &Int) -> impl Iterator<Item = &'a Int> {
        let [start, end] = [a.min(b) + &self.margin, a.max(b) - &self.margin]
            .map(|index| edges.partition_point(|edge| *edge <= index));
        let between = edges.get(start..end).unwrap_or_default();
        [between.first(), between.get(between.len() / 2), between.last()].into_iter().flatten()
    }

    /// One side reaches both if the lowest that reaches each is not above the highest that reaches the other.
    pub(super) fn together(&self, terms: &mut Terms, edges: Option<&Edges>, pair: [Id; 2]) -> Id {
        let mut number = |index: Id, shift: Int| match edges {
            None => Id::FALSE,
            Some(Edges::Every { length, per }) => {
                let scaled = terms.affine(index, per.clone(), shift * per);
                let own = terms.divide_by(Binary::Div, scaled, length.clone());
                terms.clamp(own, &self.numbers)
            }
            Some(Edges::At(edges)) => {
                let passed = edges.iter().map(|edge| (terms.at_least(index, &(edge - &shift)), Int::ONE));
                let passed = Linear { terms: passed.collect(), constant: Int::ZERO };
                terms.sum(passed)
            }
        };
        let [[a_low, a_high], [b_low, b_high]] =
            pair.map(|index| [number(index, -&self.margin), number(index, self.margin.clone())]);
        let overlap = [terms.le(a_low, b_high), terms.le(b_low, a_high)];
        let values = pair.map(|index| terms.at_least(index, &self.values.lo));
        let (overlap, values, same) = (terms.all(overlap), terms.all(values), terms.eq(pair[0], pair[1]));
        terms.ite(values, overlap, same)
    }
}

impl Edges {
    /// The number of the last edge at or below `index`.
    fn number(&self, index: &Int) -> Int {
        match self {
            Edges::Every { length, per } => (index * per).div_floor(length),
            Edges::At(edges) => edges.partition_point(|edge| edge <= index).into(),
        }
    }

    /// The edge with this number, which lies inside the range.
    fn start(&self, number: &Int) -> Int {
        match self {
            Edges::Every { length, per } => (number * length).div_ceil(per),
            Edges::At(edges) => edges[number.to::<usize>().unwrap_or(1) - 1].clone(),
        }
    }
}
