//! The picture as an image.

use std::fmt::Write;

use anosy_query::Int;

use super::{Axis, LEVELS, Picture};

/// The first answers' colours; later ones take them again.
const COLOURS: [&str; 6] = ["#2f81f7", "#d0d7de", "#e3a008", "#2da44e", "#bf5af2", "#f47067"];
const REFUSED: &str = "#82071e";

impl Picture {
    /// The picture as an SVG document, which reads on a light and on a dark background.
    pub fn svg(&self) -> String {
        self.drawn(usize::MAX)
    }

    /// The same, low enough for VS Code's hover.
    pub(crate) fn low_svg(&self) -> String {
        self.drawn(104)
    }

    fn drawn(&self, most_height: usize) -> String {
        let [x, y] = &self.axes;
        // Long labels need a wider picture.
        let across = [&x.ends[0], &x.name, &x.ends[1]].map(|label| label.chars().count());
        let side = if across.iter().sum::<usize>() <= 12 && self.merged.is_empty() {
            104
        } else {
            208.max(7 * (2 * across[0].max(across[2]) + across[1]) / 52 * 52)
        };
        // Cells need every pixel, or their colours would not end at the lines.
        let unit = if x.edges.is_empty() && self.merged.is_empty() { side.min(most_height) / 52 } else { 1 };
        // One field needs only the height of the legend.
        let entries =
            self.legend(COLOURS.len()).count() + self.outlines.iter().filter(|own| !own.is_empty()).count();
        let strip =
            (13 * (entries + 2 * usize::from(!self.shading.is_empty()))).max(26).next_multiple_of(unit);
        let (left, height) =
            (12 + 7 * y.label_width(), if y.name.is_empty() { strip } else { side.min(most_height) });
        let (right, bottom) = (left + side, 8 + height);
        let has_keys = !self.shading.is_empty() || self.outlines.iter().any(|own| !own.is_empty());
        let names = self.legend(COLOURS.len()).map(|(_, name)| name.chars().count() + 1);
        let longest = names.fold(if has_keys { "darker: more weight".len() } else { 0 }, usize::max);
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" font-family="sans-serif" font-size="11" fill="#24292f">"##,
            right + (44 + 6 * longest).max(20 + 6 * self.caption.chars().count()),
            bottom + 20
        );
        svg.push_str(r##"<rect width="100%" height="100%" rx="4" fill="#ffffff"/>"##);
        let mut paths = vec![String::new(); self.answers.len() + 1];
        for (row, cells) in self.pixels(side / unit, height / unit).iter().enumerate() {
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
        let fill = |position: usize| format!(r#"fill="{}""#, self.style(position, &COLOURS, REFUSED));
        for (position, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
            _ = write!(svg, r#"<path d="{path}" {} shape-rendering="crispEdges"/>"#, fill(position));
        }
        let mut legend: Vec<(String, &str)> =
            self.legend(COLOURS.len()).map(|(position, name)| (fill(position), name)).collect();
        for level in 1..=LEVELS {
            let mut path = String::new();
            for (row, patches) in self.shading.iter().enumerate() {
                let (width, tall) =
                    (side as f64 / patches.len() as f64, height as f64 / self.shading.len() as f64);
                let mut start = left as f64;
                for run in patches.chunk_by(PartialEq::eq) {
                    let length = run.len() as f64 * width;
                    if run[0] == level {
                        _ = write!(
                            path,
                            "M{start:.1} {:.1}h{length:.1}v{tall:.1}h-{length:.1}z",
                            8.0 + row as f64 * tall
                        );
                    }
                    start += length;
                }
            }
            let style = format!(r##"fill="#000000" fill-opacity="{:.2}""##, 0.16 * f64::from(level) - 0.1);
            if !path.is_empty() {
                _ = write!(svg, r#"<path d="{path}" {style} shape-rendering="crispEdges"/>"#);
            }
            legend.extend(
                (level == LEVELS && !self.shading.is_empty()).then_some((style, "darker: more weight")),
            );
        }
        let to_x = |index: &Int| left as f64 + x.offset(index) * side as f64;
        let to_y = |index: &Int| bottom as f64 - y.offset(index) * height as f64;
        let columns = x.edges.iter().map(|edge| format!("M{:.1} 8v{height}", to_x(edge)));
        let rows = y.edges.iter().map(|edge| format!("M{left} {:.1}h{side}", to_y(edge)));
        let corners = self.merged.iter().map(|[across, upward]| {
            let (start, end) = (to_x(&across.lo), to_x(&(&across.hi + 1)));
            format!("M{start:.1} {:.1}V{:.1}H{end:.1}", to_y(&(&upward.hi + 1)), to_y(&upward.lo))
        });
        let lines: String = columns.chain(rows).chain(corners).collect();
        let pen = format!(
            r#"fill="none" stroke="{}""#,
            if self.answers.is_empty() && !self.has_refusals { COLOURS[0] } else { "#ffffff" }
        );
        if !lines.is_empty() {
            _ = write!(svg, r#"<path d="{lines}" {pen} stroke-width="0.7"/>"#);
            legend.extend(self.answers.is_empty().then_some((pen, "cells")));
        }
        let styles = [
            (r##"fill="none" stroke="#0a2540""##, "under-approximation"),
            (r##"fill="none" stroke="#cf222e" stroke-dasharray="3 2""##, "over-approximation"),
        ];
        for (outlines, (style, name)) in
            self.outlines.iter().zip(styles).filter(|(outlines, _)| !outlines.is_empty())
        {
            for [across, upward] in outlines {
                let (corner, top) = (to_x(&across.lo), to_y(&(&upward.hi + 1)));
                let (width, height) = (to_x(&(&across.hi + 1)) - corner, to_y(&upward.lo) - top);
                _ = write!(
                    svg,
                    r#"<rect x="{corner:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" {style}/>"#
                );
            }
            legend.push((style.to_owned(), name));
        }
        let mut labels = vec![
            (left - 5, 17, "end", y.ends[1].clone()),
            (left - 5, 12 + height / 2, "end", y.name.clone()),
            (left - 5, bottom, "end", y.ends[0].clone()),
            (left, bottom + 14, "start", x.ends[0].clone()),
            (left + side / 2, bottom + 14, "middle", x.name.clone()),
            (right, bottom + 14, "end", x.ends[1].clone()),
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
}

impl Axis {
    /// How far along it `index` starts, from 0 to 1.
    fn offset(&self, index: &Int) -> f64 {
        ((index - &self.shown.lo).to_f64() / self.shown.size().to_f64()).clamp(0.0, 1.0)
    }
}
