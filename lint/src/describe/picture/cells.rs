//! The picture of a site on a secret with cells: the fate of each cell, and the grid.

use std::sync::Arc;

use anosy_knowledge::{DECISION_STEPS, Decision, Refusal, cells};
use anosy_query::{Grid, Int, Interval, Outcome};
use anosy_synth_cache::Example;

use super::{Axis, Picture, plane};
use crate::describe::words;
use crate::{Asked, SecretType};

/// More cells than this along an axis cannot be told apart, so the picture zooms in.
const MOST_SIDES: i64 = 26;
/// The cells that it then shows on either side of one that is refused.
const AROUND: i64 = 6;
/// A cell that takes more steps than this is left blank.
const STEPS: u64 = DECISION_STEPS / 200;

impl Picture {
    /// The picture of `example` over the first two fields with cells, those that it mentions first.
    pub(in crate::describe) fn of_cells(
        example: &Example,
        grid: &Grid,
        secret: &SecretType,
        asked: &Asked,
    ) -> Option<Picture> {
        let query = plane::drawable(example, asked)?;
        let mentioned = plane::mentioned(&query);
        let mut leaves: Vec<usize> =
            (0..grid.axes().len()).filter(|leaf| grid.axes()[*leaf].all().as_point().is_none()).collect();
        leaves.sort_by_key(|leaf| !mentioned.contains(leaf));
        leaves.truncate(2);
        leaves.sort_unstable();
        let smallest = example.answers.outcomes.iter().min_by_key(|outcome| &outcome.size.max);
        let hull = smallest.map_or(query.ranges(), |outcome| outcome.hull.sides());
        let through = match &example.survey.as_ref()?.refusal {
            Some((cell, _)) => cell.clone(),
            None => grid.cell_of(&hull.iter().map(Interval::middle).collect::<Vec<_>>()).to_vec(),
        };
        let windows: Vec<Interval> =
            leaves.iter().map(|leaf| window(&grid.axes()[*leaf], &hull[*leaf], &through[*leaf].lo)).collect();
        let mut axes = leaves.iter().zip(&windows).map(|(leaf, window)| {
            let axis = &grid.axes()[*leaf];
            let edges = members(window).skip(1).map(|number| axis.side(&number).lo).collect();
            Axis { edges, ..Axis::new(*leaf, secret, axis.span(window)) }
        });
        let axes = [axes.next()?, axes.next().unwrap_or_else(Axis::none)];

        let mut cell = through.clone();
        let rows: Vec<Option<Int>> =
            windows.get(1).map_or(vec![None], |window| members(window).map(Some).collect());
        let mut decisions: Vec<Vec<Decision>> = Vec::new();
        for column in members(&windows[0]) {
            cell[leaves[0]] = grid.axes()[leaves[0]].side(&column);
            let decide = |row: &Option<Int>| {
                row.iter().for_each(|row| cell[leaves[1]] = grid.axes()[leaves[1]].side(row));
                cells::decide(&query, &grid.reach(&cell), STEPS)
            };
            decisions.push(rows.iter().map(decide).collect());
        }
        let mut outcomes: Vec<&Outcome> = decisions
            .iter()
            .flatten()
            .filter_map(|decision| if let Decision::Known(outcome) = decision { Some(outcome) } else { None })
            .collect();
        outcomes.sort();
        outcomes.dedup();
        if asked.result == anosy_query::Type::Bool {
            outcomes.reverse();
        }
        let position = |decision: &Decision| match decision {
            Decision::Known(outcome) => outcomes.iter().position(|other| *other == outcome),
            Decision::Refuse(Refusal::Straddles | Refusal::MayPanic) => Some(outcomes.len()),
            _ => None,
        };
        let table: Vec<Vec<Option<usize>>> =
            decisions.iter().map(|column| column.iter().map(position).collect()).collect();

        let edges = axes.each_ref().map(|axis| axis.edges.clone());
        let side = move |axis: usize, index: &Int| edges[axis].partition_point(|edge| edge <= index);
        let is_zoomed = leaves.iter().zip(&windows).any(|(leaf, window)| *window != grid.axes()[*leaf].all());
        let middle = Grid::middle(&through);
        Some(Picture {
            caption: plane::caption(secret, &mentioned, &leaves, &middle, is_zoomed),
            answers: outcomes.iter().map(|outcome| words::answer(outcome, asked)).collect(),
            has_refusals: table.iter().flatten().any(|fate| *fate == Some(outcomes.len())),
            fate: Arc::new(move |x, y| table[side(0, x)][side(1, y)]),
            axes,
            outlines: Default::default(),
        })
    }
}

/// The sides to show: all, or those of `hull`, or those around `through`.
fn window(axis: &anosy_query::Axis, hull: &Interval, through: &Int) -> Interval {
    let through = Interval::point(axis.number(through));
    let around =
        |numbers: Interval, room: i64| Interval::new(numbers.lo - room, numbers.hi + room).meet(&axis.all());
    let of_hull = Interval::new(axis.number(&hull.lo), axis.number(&hull.hi)).hull(&through);
    let mut windows = [axis.all(), around(of_hull, 2)].into_iter();
    windows.find(|window| window.size() <= MOST_SIDES.into()).unwrap_or_else(|| around(through, AROUND))
}

fn members(numbers: &Interval) -> impl Iterator<Item = Int> {
    (0..).map(|offset| &numbers.lo + offset).take_while(|number| *number <= numbers.hi)
}
