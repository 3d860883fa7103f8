//! The picture for a terminal.

use std::fmt::Write;

use super::Picture;

/// The first answers' shades; later ones take them again.
const SHADES: [char; 4] = ['█', '·', '▒', '▓'];
const REFUSED: char = 'x';
const COLUMNS: usize = 30;
const ROWS: usize = 13;

impl Picture {
    /// The picture in block characters, with its legend beside it and a tick where a cell starts.
    pub(crate) fn blocks(&self) -> String {
        let [across, upward] = &self.axes;
        let height = if upward.name.is_empty() { 4 } else { ROWS };
        let (rows, indent) = (self.pixels(COLUMNS, height), upward.label_width());
        let shade = |position: usize| self.style(position, &SHADES, REFUSED);
        let mut legend = self
            .legend(height - 2)
            .map(|(position, name)| format!("{} {name}", shade(position)))
            .chain([self.caption.clone()]);
        let mut text = String::new();
        for (position, (row, has_tick)) in rows.iter().zip(upward.ticks(height).into_iter().rev()).enumerate()
        {
            let label = match position {
                0 => &upward.ends[1],
                _ if position == height - 1 => &upward.ends[0],
                _ if position == height / 2 => &upward.name,
                _ => "",
            };
            let pixels: String = row.iter().map(|pixel| pixel.map_or(' ', shade)).collect();
            let (rule, key) = (if has_tick { '┤' } else { '│' }, legend.next().unwrap_or_default());
            _ = writeln!(text, "{}", format!("{label:>indent$} {rule}{pixels}  {key}").trim_end());
        }
        let ([first, last], name) = (&across.ends, &across.name);
        let gap = COLUMNS.saturating_sub(first.len() + last.len()).max(name.chars().count() + 2);
        let rule: String =
            across.ticks(COLUMNS).into_iter().map(|has_tick| if has_tick { '┬' } else { '─' }).collect();
        format!("{text}{:indent$} └{rule}\n{:indent$}  {first}{name:^gap$}{last}", "", "")
    }
}
