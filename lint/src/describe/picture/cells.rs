//! The picture of a site on a secret with cells: the fate of each cell, and the grid.

use std::sync::Arc;

use anosy_knowledge::{DECISION_STEPS, Decision, Refusal, cells};
use anosy_query::{Cell, Grid, Int, Interval, Outcome};
use anosy_synth_cache::Example;
use rustc_hash::FxHashMap;

use super::{Axis, Picture, plane, shading};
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
        let leaves = plane::arranged(leaves, secret);
        let smallest = example.answers.outcomes.iter().min_by_key(|outcome| &outcome.size.max);
        let hull = smallest.map_or(query.ranges(), |outcome| outcome.hull.sides());
        let through = match &example.survey.as_ref()?.refusal {
            Some((cell, _)) => cell.clone(),
            None => grid.cell_of(&hull.iter().map(Interval::middle).collect::<Vec<_>>()).to_vec(),
        };
        let middle = Grid::middle(&through);
        let (view, cells) = if grid.is_merged() {
            merged_view(grid, &leaves, &middle)
        } else {
            let mut view: Vec<Interval> = middle.iter().cloned().map(Interval::point).collect();
            for leaf in &leaves {
                let axis = &grid.axes()[*leaf];
                view[*leaf] = axis.span(&window(axis, &hull[*leaf], &through[*leaf].lo));
            }
            let cells = cells_within(grid, &view)?;
            (view, cells)
        };
        let mut axes = leaves.iter().map(|leaf| {
            let axis = &grid.axes()[*leaf];
            let numbers = Some(axis.numbers_of(&view[*leaf])).filter(|_| !grid.is_merged());
            let edges =
                numbers.iter().flat_map(members).skip(1).map(|number| axis.side(&number).lo).collect();
            Axis { edges, ..Axis::new(*leaf, secret, view[*leaf].clone()) }
        });
        let axes = [axes.next()?, axes.next().unwrap_or_else(Axis::none)];

        let decisions: Vec<Decision> =
            cells.iter().map(|cell| cells::decide(&query, &grid.reach(cell), STEPS)).collect();
        let mut outcomes: Vec<&Outcome> = decisions
            .iter()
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
        let fates: FxHashMap<Cell, Option<usize>> =
            cells.iter().cloned().zip(decisions.iter().map(position)).collect();
        let is_zoomed = leaves.iter().any(|leaf| view[*leaf] != query.ranges()[*leaf]);
        let (grid, drawn, point) = (grid.clone(), leaves.clone(), middle.clone());
        Some(Picture {
            caption: plane::caption(secret, &mentioned, &leaves, &middle, is_zoomed),
            answers: outcomes.iter().map(|outcome| words::answer(outcome, asked)).collect(),
            has_refusals: fates.values().any(|fate| *fate == Some(outcomes.len())),
            merged: cells
                .iter()
                .filter(|_| grid.is_merged())
                .map(|cell| plane::projected(cell, &leaves))
                .collect(),
            shading: shading::of(secret, &leaves, &axes, &middle),
            fate: Arc::new(move |x, y| {
                let mut point = point.clone();
                drawn.iter().zip([x, y]).for_each(|(leaf, index)| point[*leaf] = index.clone());
                *fates.get(&grid.cell_of(&point))?
            }),
            axes,
            outlines: Default::default(),
        })
    }
}

/// The largest part of the plane around `through` whose cells can be told apart, and those cells.
pub(super) fn merged_view(grid: &Grid, drawn: &[usize], through: &[Int]) -> (Vec<Interval>, Vec<Cell>) {
    let whole = grid.whole().sides;
    let view = |halvings: u64| -> Vec<Interval> {
        let side = |(leaf, (whole, index)): (usize, (&Interval, &Int))| {
            let length =
                if drawn.contains(&leaf) { whole.size().div_ceil(&Int::two_to(halvings)) } else { Int::ONE };
            let start =
                (index - length.div_floor(&2.into())).clamp(whole.lo.clone(), &whole.hi - &length + 1);
            Interval::new(start.clone(), start + length - 1)
        };
        whole.iter().zip(through).enumerate().map(side).collect()
    };
    let mut views = (0..).map(view).filter_map(|view| Some((cells_within(grid, &view)?, view)));
    views.next().map(|(cells, view)| (view, cells)).unwrap_or_default()
}

/// The cells that meet `view`, unless they are too many to draw.
fn cells_within(grid: &Grid, view: &[Interval]) -> Option<Vec<Cell>> {
    let (mut blocks, mut cells) = (vec![grid.whole()], Vec::new());
    while let Some(block) = blocks.pop() {
        if block.sides.iter().zip(view).all(|(own, shown)| !own.meet(shown).is_empty()) {
            match grid.halves(&block, 0..view.len()) {
                Some((_, halves)) => blocks.extend(halves),
                None if cells.len() as i64 == MOST_SIDES * MOST_SIDES => return None,
                None => cells.push(block.sides),
            }
        }
    }
    Some(cells)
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
