//! The picture for a terminal.

use std::fmt::Write;

use super::Picture;

/// The first answers' shades; later ones take them again.
const SHADES: [char; 4] = ['█', '·', '▒', '▓'];
const COLUMNS: usize = 30;
const ROWS: usize = 13;

impl Picture {
    /// The picture in block characters, with its legend beside it.
    pub(crate) fn blocks(&self) -> String {
        let [(_, across, x), (_, upward, y)] = &self.axes;
        let (rows, indent) = (
            self.cells(COLUMNS, ROWS),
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
        let gap = COLUMNS
            .saturating_sub(x.lo.to_string().len() + x.hi.to_string().len())
            .max(across.chars().count() + 2);
        format!(
            "{text}{:indent$} └{}\n{:indent$}  {}{across:^gap$}{}",
            "",
            "─".repeat(COLUMNS),
            "",
            x.lo,
            x.hi
        )
    }
}
