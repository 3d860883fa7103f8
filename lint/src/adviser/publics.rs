//! The ranges of public values within which a site is always answered.

use anosy_knowledge::{Decision, Refusal};
use anosy_query::{Int, Interval, Leaf, Location, Type};
use anosy_synth_cache::Verdict;
use syn::spanned::Spanned;

use super::literal::{Literal, unit_of};
use super::trial::{Edit, Patient, cure, decide};
use crate::Cure;

/// The most public numbers. All corners of their box are tried.
const MOST_NUMBERS: usize = 5;
/// The decisions for one site. One that runs out of steps counts as many.
const DECISIONS: u32 = 3000;
const UNDECIDED: u32 = 200;
/// How often a box is halved after it has failed its proof.
const RETREATS: usize = 3;
/// The digits of the end of a range of floats.
const SIGNIFICANT: u32 = 4;

struct Search<'a> {
    patient: &'a Patient<'a>,
    /// Public values that are answered.
    start: &'a [Int],
    /// The public numbers, each with its position in those.
    numbers: Vec<(usize, &'a Leaf)>,
    decisions: u32,
}

/// Grows a box around typical public values, and has the site proved for all of it.
pub(super) fn narrowed(patient: &Patient<'_>) -> Option<Cure> {
    let Patient { asked, analysis, .. } = patient;
    let (problem, start) = (&asked.problem, &analysis.typical.as_ref()?.publics);
    let leaves = asked.publics.iter().flat_map(|public| public.variables.iter().zip(public.layout.leaves()));
    let numbers =
        leaves.filter(|(_, leaf)| matches!(leaf.ty, Type::Int(_) | Type::Float(_)) && leaf.nones == 0);
    let mut numbers: Vec<(usize, &Leaf)> =
        numbers.map(|(variable, leaf)| (variable - problem.secrets, leaf)).collect();
    numbers.sort_by_key(|(position, _)| *position);
    numbers.dedup_by_key(|(position, _)| *position);
    if numbers.is_empty() || numbers.len() > MOST_NUMBERS || problem.is_sample {
        return None;
    }
    let mut search = Search { patient, start, numbers, decisions: 0 };
    let ranges = &problem.query.ranges()[problem.secrets..];
    let widest: Vec<Interval> = search
        .numbers
        .clone()
        .iter()
        .map(|(position, _)| search.along(*position, &ranges[*position]))
        .collect();
    let mut thousandths = match search.has_answered_corners(&widest) {
        true => Int::from(1000),
        false => Int::ZERO.farthest_towards(&1000.into(), |share| {
            search.has_answered_corners(&search.shrunk(&widest, share))
        }),
    };
    for _ in 0..=RETREATS {
        let (action, edits) = search.declaring(&search.shrunk(&widest, &thousandths))?;
        if patient.verdict_after(&edits) == Some(Verdict::Allowed) {
            return Some(cure(
                "sometimes-refused",
                action,
                edits,
                Some(Verdict::Allowed),
                "; other values are then an error",
            ));
        }
        thousandths = thousandths.div_floor(&2.into());
    }
    None
}

impl Search<'_> {
    fn is_answered(&mut self, publics: &[Int]) -> bool {
        self.decisions += 1;
        let decision = (self.decisions < DECISIONS && !self.patient.cancel.is_set())
            .then(|| decide(&self.patient.asked.problem, publics));
        self.decisions +=
            if matches!(decision, Some(Decision::Refuse(Refusal::Unproved(_)))) { UNDECIDED } else { 0 };
        matches!(decision, Some(Decision::Answer(_)))
    }

    /// How far one value can move while the others stay.
    fn along(&mut self, position: usize, range: &Interval) -> Interval {
        let (start, mut moved) = (self.start, self.start.to_vec());
        let [lo, hi] = [&range.lo, &range.hi].map(|end| {
            start[position].farthest_towards(end, |value| {
                moved[position] = value.clone();
                self.is_answered(&moved)
            })
        });
        Interval::new(lo, hi)
    }

    fn has_answered_corners(&mut self, sides: &[Interval]) -> bool {
        (0..1 << sides.len()).all(|corner: usize| {
            let mut publics = self.start.to_vec();
            for (axis, ((position, _), side)) in self.numbers.iter().zip(sides).enumerate() {
                publics[*position] = if corner >> axis & 1 == 0 { side.lo.clone() } else { side.hi.clone() };
            }
            self.is_answered(&publics)
        })
    }

    /// `sides` with so many `thousandths` of each end's distance from the start.
    fn shrunk(&self, sides: &[Interval], thousandths: &Int) -> Vec<Interval> {
        let side = |((position, leaf), side): (&(usize, &Leaf), &Interval)| {
            let start = &self.start[*position];
            let [lo, hi] = [&side.lo, &side.hi].map(|end| match leaf.ty {
                Type::Float(ty) => {
                    let ([start, end], share) =
                        ([start, end].map(|rank| ty.at(rank).to_f64()), thousandths.to_f64() / 1000.0);
                    ty.round(start * (1.0 - share) + end * share).rank.into()
                }
                _ if end < start => start - ((start - end) * thousandths).div_floor(&1000.into()),
                _ => start + ((end - start) * thousandths).div_floor(&1000.into()),
            });
            Interval::new(lo, hi).meet(side)
        };
        self.numbers.iter().zip(sides).map(side).collect()
    }

    /// The edits that declare those of `sides` which are narrower than now, and what they do in words.
    fn declaring(&self, sides: &[Interval]) -> Option<(String, Vec<Edit>)> {
        let Patient { file, asked, .. } = self.patient;
        let (last, written) = self.patient.with_input(|input, origin| {
            let last = input.assumptions.last().map_or(input.closure.span(), |(_, range)| range.span());
            let places = input
                .assumptions
                .iter()
                .map(|(place, range)| [place, range].map(|part| origin.locate(part.span())));
            Some((origin.locate(last), places.collect::<Vec<[Location; 2]>>()))
        })?;
        let (mut edits, mut added, mut named) = (Vec::new(), String::new(), Vec::new());
        for ((position, leaf), side) in self.numbers.iter().zip(sides) {
            if *side == asked.problem.query.ranges()[asked.problem.secrets + position] {
                continue;
            }
            let range =
                format!("{}..={}", end(leaf, &side.lo, Int::div_ceil)?, end(leaf, &side.hi, Int::div_floor)?);
            match written
                .iter()
                .find(|[place, _]| file.slice(*place).split_whitespace().collect::<String>() == leaf.name)
            {
                Some([_, old]) => edits.push((*old, range.clone())),
                None => added += &format!(", {} = {range}", leaf.name),
            }
            named.push(format!("`{} = {range}`", leaf.name));
        }
        edits.extend((!added.is_empty()).then(|| (last.after(), added)));
        (!named.is_empty()).then(|| (format!("declare {}", named.join(" and ")), edits))
    }
}

/// The end of a range. A float is made short by dividing it `inward`.
fn end(leaf: &Leaf, index: &Int, inward: fn(&Int, &Int) -> Int) -> Option<Literal> {
    let Type::Float(ty) = leaf.ty else { return Some(Literal::integer(index.clone())) };
    let exact = Literal::decimal(&format!("{:.9}", ty.at(index).to_f64()))?;
    let unit = unit_of(&exact.digits, SIGNIFICANT);
    Some(Literal { digits: inward(&exact.digits, &unit) * unit, ..exact })
}
