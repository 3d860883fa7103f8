//! The picture as an image.

use std::fmt::Write;

use anosy_knowledge::Region;

use super::Picture;

/// The first answers' colours; later ones take them again.
const COLOURS: [&str; 6] = ["#2f81f7", "#d0d7de", "#e3a008", "#2da44e", "#bf5af2", "#f47067"];

impl Picture {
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
