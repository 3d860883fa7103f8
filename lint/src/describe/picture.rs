//! The regions of a query's answers over two fields, as in Figure 1 of the paper.

use std::fmt::Write;

use anosy_knowledge::Region;
use anosy_query::term::{Node, Unary};
use anosy_query::{Int, Interval, Outcome, Query};
use anosy_synth_cache::Example;

use super::{site, words};
use crate::{Asked, SecretType};

/// A larger term takes too long to evaluate at every pixel of a hover.
const MOST_NODES: usize = 400;
/// The first answers' colours and shades; later ones take them again.
const COLOURS: [&str; 6] = ["#2f81f7", "#d0d7de", "#e3a008", "#2da44e", "#bf5af2", "#f47067"];
const SHADES: [char; 4] = ['█', '·', '▒', '▓'];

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

    /// The picture in block characters, with its legend beside it.
    pub(super) fn blocks(&self) -> String {
        let [(_, across, x), (_, upward, y)] = &self.axes;
        let (rows, indent) = (
            self.cells(30, 13),
            y.lo.to_string().len().max(y.hi.to_string().len()).max(upward.chars().count()),
        );
        let mut legend = self
            .answers
            .iter()
            .zip(SHADES.iter().cycle())
            .map(|((_, name), shade)| format!("{shade} {name}"))
            .chain([self.caption.clone()]);
        let mut text = String::new();
        for (position, row) in rows.iter().enumerate() {
            let label = match position {
                0 => y.hi.to_string(),
                _ if position == rows.len() - 1 => y.lo.to_string(),
                _ if position == rows.len() / 2 => upward.clone(),
                _ => String::new(),
            };
            let cells: String =
                row.iter().map(|cell| cell.map_or(' ', |answer| SHADES[answer % SHADES.len()])).collect();
            _ = writeln!(
                text,
                "{}",
                format!("{label:>indent$} │{cells}  {}", legend.next().unwrap_or_default()).trim_end()
            );
        }
        let gap = 30usize
            .saturating_sub(x.lo.to_string().len() + x.hi.to_string().len())
            .max(across.chars().count() + 2);
        format!("{text}{:indent$} └{}\n{:indent$}  {}{across:^gap$}{}", "", "─".repeat(30), "", x.lo, x.hi)
    }

    /// The picture as an SVG document, which reads on a light and on a dark background.
    pub fn svg(&self) -> String {
        const CELLS: usize = 52;
        let [(_, across, x), (_, upward, y)] = &self.axes;
        // The smaller size fits VS Code's hover without scrolling, but not long labels.
        let side = CELLS * if format!("{}{across}{}", x.lo, x.hi).chars().count() <= 12 { 2 } else { 4 };
        let left = 12 + 7 * y.lo.to_string().len().max(y.hi.to_string().len()).max(upward.chars().count());
        let (right, bottom, unit) = (left + side, 8 + side, side / CELLS);
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" font-family="sans-serif" font-size="11" fill="#24292f">"##,
            right + 190,
            bottom + 20
        );
        svg.push_str(r##"<rect width="100%" height="100%" rx="4" fill="#ffffff"/>"##);
        let mut paths = vec![String::new(); self.answers.len()];
        for (row, cells) in self.cells(CELLS, CELLS).iter().enumerate() {
            let mut column = 0;
            for run in cells.chunk_by(PartialEq::eq) {
                let width = run.len() * unit;
                run[0].into_iter().for_each(|answer| {
                    _ = write!(
                        paths[answer],
                        "M{} {}h{width}v{unit}h-{width}z",
                        left + column,
                        8 + row * unit
                    )
                });
                column += width;
            }
        }
        let mut legend = Vec::new();
        for ((path, (_, name)), colour) in paths.iter().zip(&self.answers).zip(COLOURS.iter().cycle()) {
            _ = write!(svg, r#"<path d="{path}" fill="{colour}" shape-rendering="crispEdges"/>"#);
            legend.extend(
                (legend.len() < COLOURS.len()).then(|| (format!(r#"fill="{colour}""#), name.as_str())),
            );
        }
        let outlines = [
            (&self.under, r##"fill="none" stroke="#0a2540""##, "under-approximation"),
            (&self.over, r##"fill="none" stroke="#cf222e" stroke-dasharray="3 2""##, "over-approximation"),
        ];
        for (regions, style, name) in outlines.into_iter().filter(|(regions, ..)| !regions.is_empty()) {
            for [(x0, x1), (y0, y1)] in regions.iter().filter_map(|region| self.outline(region, side as f64))
            {
                _ = write!(
                    svg,
                    r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" {style}/>"#,
                    left as f64 + x0,
                    bottom as f64 - y1,
                    x1 - x0,
                    y1 - y0
                );
            }
            legend.push((style.to_owned(), name));
        }
        let mut labels = vec![
            (left - 5, 17, "end", y.hi.to_string()),
            (left - 5, 12 + side / 2, "end", upward.clone()),
            (left - 5, bottom, "end", y.lo.to_string()),
            (left, bottom + 14, "start", x.lo.to_string()),
            (left + side / 2, bottom + 14, "middle", across.clone()),
            (right, bottom + 14, "end", x.hi.to_string()),
            (right + 14, bottom + 14, "start", self.caption.clone()),
        ];
        for (line, (style, name)) in legend.into_iter().enumerate() {
            _ = write!(
                svg,
                r#"<rect x="{}" y="{}" width="10" height="10" {style}/>"#,
                right + 14,
                9 + 13 * line
            );
            labels.push((right + 30, 18 + 13 * line, "start", name.to_owned()));
        }
        for (x, y, anchor, text) in labels {
            _ = write!(
                svg,
                r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{}</text>"#,
                text.replace('&', "&amp;").replace('<', "&lt;")
            );
        }
        svg + "</svg>"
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

    /// Where the plane cuts `region`, on a square with this `side`.
    fn outline(&self, region: &Region, side: f64) -> Option<[(f64, f64); 2]> {
        let is_axis = |leaf: usize| self.axes.iter().any(|(axis, ..)| *axis == leaf);
        let is_cut = region
            .sides()
            .iter()
            .zip(&self.through)
            .enumerate()
            .all(|(leaf, (own, value))| is_axis(leaf) || own.contains(value));
        is_cut.then(|| {
            self.axes.each_ref().map(|(leaf, _, shown)| {
                let (own, scale) = (region.sides()[*leaf].meet(shown), side / shown.size().to_f64());
                ((&own.lo - &shown.lo).to_f64() * scale, (&own.hi - &shown.lo + 1).to_f64() * scale)
            })
        })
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
