//! The picture of a site on a tracked secret, as in Figure 1 of the paper.

use std::sync::Arc;

use anosy_knowledge::Region;
use anosy_query::term::{Node, Unary};
use anosy_query::{Int, Interval, Outcome, Query};
use anosy_synth_cache::Example;

use super::{Axis, Picture, shading};
use crate::describe::words;
use crate::{Asked, SecretType};

/// A larger term takes too long to evaluate at every pixel of a hover.
const MOST_NODES: usize = 400;

impl Picture {
    /// The picture of `example` over the fields that it mentions, or two of them.
    pub(in crate::describe) fn new(example: &Example, secret: &SecretType, asked: &Asked) -> Option<Picture> {
        let query = drawable(example, asked)?;
        let mentioned = mentioned(&query);
        let leaves = arranged(linked(&query).map_or_else(|| mentioned.clone(), Vec::from), secret);
        let smallest = example.answers.outcomes.iter().min_by_key(|outcome| &outcome.size.max)?;
        let [under, over]: [&[Region]; 2] = smallest
            .boxes
            .as_ref()
            .map(|boxes| [boxes.under.boxes.as_slice(), &boxes.over.boxes])
            .unwrap_or_default();
        let through: Vec<Int> =
            under.first().unwrap_or(&smallest.hull).sides().iter().map(Interval::middle).collect();
        let is_tiny =
            leaves.iter().all(|leaf| smallest.hull.sides()[*leaf].size() * 8 < query.ranges()[*leaf].size());
        let mut axes = leaves.iter().copied().map(|leaf| {
            let (side, range) = (&smallest.hull.sides()[leaf], &query.ranges()[leaf]);
            let margin = side.size().div_ceil(&Int::from(2)).max(Int::from(3));
            let shown = if is_tiny {
                Interval::new(&side.lo - &margin, &side.hi + margin).meet(range)
            } else {
                range.clone()
            };
            Axis::new(leaf, secret, shown)
        });
        let axes = [axes.next()?, axes.next().unwrap_or_else(Axis::none)];
        let is_cut = |region: &&Region| {
            region
                .sides()
                .iter()
                .zip(&through)
                .enumerate()
                .all(|(leaf, (own, value))| leaves.contains(&leaf) || own.contains(value))
        };
        let outlines = [under, over].map(|regions| {
            regions.iter().filter(is_cut).map(|region| projected(region.sides(), &leaves)).collect()
        });
        let outcomes: Vec<Outcome> =
            words::ordered(example, asked).into_iter().map(|outcome| outcome.value.clone()).collect();
        Some(Picture {
            caption: caption(secret, &mentioned, &leaves, &through, is_tiny),
            answers: outcomes.iter().map(|outcome| words::answer(outcome, asked)).collect(),
            has_refusals: false,
            merged: Vec::new(),
            shading: shading::of(secret, &leaves, &axes, &through),
            fate: Arc::new(move |x, y| {
                let mut point = through.clone();
                leaves.iter().zip([x, y]).for_each(|(leaf, index)| point[*leaf] = index.clone());
                query.evaluate(&point).and_then(|outcome| outcomes.iter().position(|other| *other == outcome))
            }),
            axes,
            outlines,
        })
    }
}

/// The first two of `leaves`, the one that goes across first. A latitude goes upward, as on a map.
pub(super) fn arranged(mut leaves: Vec<usize>, secret: &SecretType) -> Vec<usize> {
    leaves.truncate(2);
    let is_latitude = |name: &str| matches!(name.rsplit('.').next(), Some("lat" | "latitude"));
    leaves.sort_by_key(|leaf| (is_latitude(&secret.layout.leaves()[*leaf].name), *leaf));
    leaves
}

pub(super) fn projected(sides: &[Interval], drawn: &[usize]) -> [Interval; 2] {
    [0, 1].map(|axis| drawn.get(axis).map(|leaf| sides[*leaf].clone()).unwrap_or_default())
}

/// The query of `example`, unless it is too large.
pub(super) fn drawable(example: &Example, asked: &Asked) -> Option<Query> {
    Some(&asked.problem.query)
        .filter(|query| query.nodes().len() <= MOST_NODES)
        .map(|query| query.with_publics(&example.publics))
}

/// Where the plane lies along the `mentioned` leaves that are not `drawn`.
pub(super) fn caption(
    secret: &SecretType,
    mentioned: &[usize],
    drawn: &[usize],
    through: &[Int],
    is_zoomed: bool,
) -> String {
    let fixed = mentioned.iter().filter(|leaf| !drawn.contains(leaf)).take(3).map(|position| {
        let leaf = &secret.layout.leaves()[*position];
        format!("at {} = {}", leaf.name, leaf.show(&through[*position]))
    });
    fixed.chain(is_zoomed.then(|| "zoomed in".to_owned())).collect::<Vec<_>>().join(", ")
}

/// The leaves that the answer mentions.
pub(super) fn mentioned(query: &Query) -> Vec<usize> {
    let below = leaves_below(query);
    union(query.results().iter().map(|result| &below[result.index()]))
}

/// The only two leaves that the answer mentions, or else the first two that a test links.
fn linked(query: &Query) -> Option<[usize; 2]> {
    let tests = query
        .nodes()
        .iter()
        .zip(leaves_below(query))
        .filter(|(node, _)| matches!(node, Node::Unary(Unary::AtMostZero | Unary::IsZero, _)));
    [mentioned(query)]
        .into_iter()
        .chain(tests.map(|(_, leaves)| leaves))
        .find_map(|leaves| leaves.try_into().ok())
}

fn leaves_below(query: &Query) -> Vec<Vec<usize>> {
    let mut below: Vec<Vec<usize>> = Vec::new();
    for node in query.nodes() {
        below.push(match node {
            Node::Var(leaf) => vec![*leaf],
            _ => union(node.operands().iter().map(|operand| &below[operand.index()])),
        });
    }
    below
}

fn union<'a>(lists: impl Iterator<Item = &'a Vec<usize>>) -> Vec<usize> {
    let mut all: Vec<usize> = lists.flatten().copied().collect();
    all.sort_unstable();
    all.dedup();
    all
}
