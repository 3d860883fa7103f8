//! The regions of a query's answers over two fields, as in Figure 1 of the paper.

mod blocks;
mod svg;

use anosy_knowledge::Region;
use anosy_query::term::{Node, Unary};
use anosy_query::{Int, Interval, Outcome, Query};
use anosy_synth_cache::Example;

use super::{site, words};
use crate::{Asked, SecretType};

/// A larger term takes too long to evaluate at every pixel of a hover.
const MOST_NODES: usize = 400;

/// A plane through the secrets. It samples the query, so very thin regions may not show.
#[derive(Clone)]
pub struct Picture {
    query: Query,
    /// The leaf, its name and the part of its range that is shown: across, and then upward.
    axes: [(usize, String, Interval); 2],
    /// The values of the other leaves.
    through: Vec<Int>,
    caption: String,
    answers: Vec<(Outcome, String)>,
    /// The boxes inside, and the box around, the smallest outcome.
    under: Vec<Region>,
    over: Vec<Region>,
}

impl Picture {
    /// The picture of `example`, if it links two fields or mentions just two.
    pub(super) fn new(example: &Example, secret: &SecretType, asked: &Asked) -> Option<Picture> {
        let query = Some(&asked.problem.query)
            .filter(|query| query.nodes().len() <= MOST_NODES)?
            .with_publics(&example.publics);
        let (leaves, mentioned) = plane(&query)?;
        let smallest = example.answers.outcomes.iter().min_by_key(|outcome| &outcome.size.max)?;
        let (under, over) = smallest
            .boxes
            .as_ref()
            .map(|boxes| (boxes.under.boxes.clone(), boxes.over.boxes.clone()))
            .unwrap_or_default();
        let through: Vec<Int> =
            under.first().unwrap_or(&smallest.hull).sides().iter().map(Interval::middle).collect();
        let is_tiny =
            leaves.iter().all(|leaf| smallest.hull.sides()[*leaf].size() * 8 < query.ranges()[*leaf].size());
        let axes = leaves.map(|leaf| {
            let (side, range) = (&smallest.hull.sides()[leaf], &query.ranges()[leaf]);
            let margin = side.size().div_ceil(&Int::from(2)).max(Int::from(3));
            (
                leaf,
                secret.layout.leaves()[leaf].name.clone(),
                if is_tiny {
                    Interval::new(&side.lo - &margin, &side.hi + margin).meet(range)
                } else {
                    range.clone()
                },
            )
        });
        let fixed = mentioned
            .iter()
            .filter(|leaf| !leaves.contains(leaf))
            .map(|leaf| (&secret.layout.leaves()[*leaf], &through[*leaf]));
        let caption = fixed
            .take(3)
            .map(|(leaf, value)| format!("at {} = {}", leaf.name, leaf.show(value)))
            .chain(is_tiny.then(|| "zoomed in".to_owned()));
        Some(Picture {
            caption: caption.collect::<Vec<_>>().join(", "),
            answers: site::ordered(example, asked)
                .into_iter()
                .map(|outcome| (outcome.value.clone(), words::answer(&outcome.value, asked)))
                .collect(),
            query,
            axes,
            through,
            under,
            over,
        })
    }

    /// The position in `answers` of the answer at the middle of each cell, the top row first.
    fn cells(&self, columns: usize, rows: usize) -> Vec<Vec<Option<usize>>> {
        let [(across, _, x), (upward, _, y)] = &self.axes;
        let samples = |range: &Interval, count: usize| -> Vec<Int> {
            (0..count)
                .map(|cell| {
                    &range.lo + (range.size() * Int::from(2 * cell + 1)).div_floor(&Int::from(2 * count))
                })
                .collect()
        };
        let (mut point, xs) = (self.through.clone(), samples(x, columns));
        let mut cell = |x: &Int, y: &Int| {
            (point[*across], point[*upward]) = (x.clone(), y.clone());
            self.query
                .evaluate(&point)
                .and_then(|outcome| self.answers.iter().position(|(other, _)| *other == outcome))
        };
        samples(y, rows).iter().rev().map(|y| xs.iter().map(|x| cell(x, y)).collect()).collect()
    }
}

/// The two leaves to draw, and all that the query mentions.
fn plane(query: &Query) -> Option<([usize; 2], Vec<usize>)> {
    let mut below: Vec<Vec<usize>> = Vec::new();
    for node in query.nodes() {
        let mut own: Vec<usize> =
            node.operands().iter().flat_map(|operand| below[operand.index()].iter().copied()).collect();
        own.extend(if let Node::Var(leaf) = node { Some(*leaf) } else { None });
        own.sort_unstable();
        own.dedup();
        below.push(own);
    }
    let mut mentioned: Vec<usize> =
        query.results().iter().flat_map(|result| below[result.index()].iter().copied()).collect();
    mentioned.sort_unstable();
    mentioned.dedup();
    let tests = query
        .nodes()
        .iter()
        .zip(&below)
        .filter(|(node, _)| matches!(node, Node::Unary(Unary::AtMostZero | Unary::IsZero, _)));
    let pair = [&mentioned]
        .into_iter()
        .chain(tests.map(|(_, leaves)| leaves))
        .find_map(|leaves| <[usize; 2]>::try_from(leaves.as_slice()).ok())?;
    Some((pair, mentioned))
}
