//! The picture for a terminal.

use std::fmt::Write;

use super::{LEVELS, Picture};

/// The first answers' shades; later ones take them again.
const SHADES: [char; 4] = ['█', '·', '▒', '▓'];
const WEIGHTS: [char; LEVELS as usize + 1] = [' ', '░', '▒', '▓', '█'];
const REFUSED: char = 'x';
const COLUMNS: usize = 30;
const ROWS: usize = 13;

impl Picture {
    /// The picture in block characters. A character cannot be shaded, so the prior is drawn below the answers.
    pub(crate) fn blocks(&self) -> String {
        let height = if self.axes[1].name.is_empty() { 4 } else { ROWS };
        let shade = |position: usize| self.style(position, &SHADES, REFUSED);
        let answers = self.legend(1).next().map(|_| {
            let rows = self
                .pixels(COLUMNS, height)
                .into_iter()
                .map(|row| row.into_iter().map(|pixel| pixel.map_or(' ', shade)).collect());
            let legend =
                self.legend(height - 2).map(|(position, name)| format!("{} {name}", shade(position)));
            self.framed(rows.collect(), legend.chain([self.caption.clone()]))
        });
        let prior = self.shading.first().map(|first| {
            // The heaviest patch that a character covers, so that a lone town shows.
            let covered = |pixel: usize, pixels: usize, patches: usize| {
                pixel * patches / pixels..((pixel + 1) * patches).div_ceil(pixels)
            };
            let level = |row: usize, column: usize| {
                let rows = &self.shading[covered(row, height, self.shading.len())];
                rows.iter()
                    .flat_map(|row| &row[covered(column, COLUMNS, first.len())])
                    .max()
                    .copied()
                    .unwrap_or(0)
            };
            let rows = (0..height)
                .map(|row| (0..COLUMNS).map(|column| WEIGHTS[usize::from(level(row, column))]).collect());
            let caption = answers.is_none().then(|| self.caption.clone());
            self.framed(
                rows.collect(),
                ["the prior:", "█ heavy", "░ light"].map(str::to_owned).into_iter().chain(caption),
            )
        });
        answers.into_iter().chain(prior).collect::<Vec<_>>().join("\n\n")
    }

    /// `rows` with the axes, a tick where a cell starts, and the `legend` beside them.
    fn framed(&self, rows: Vec<String>, mut legend: impl Iterator<Item = String>) -> String {
        let ([across, upward], height) = (&self.axes, rows.len());
        let indent = upward.label_width();
        let mut text = String::new();
        for (position, (row, has_tick)) in rows.iter().zip(upward.ticks(height).into_iter().rev()).enumerate()
        {
            let label = match position {
                0 => &upward.ends[1],
                _ if position == height - 1 => &upward.ends[0],
                _ if position == height / 2 => &upward.name,
                _ => "",
            };
            let (rule, key) = (if has_tick { '┤' } else { '│' }, legend.next().unwrap_or_default());
            _ = writeln!(text, "{}", format!("{label:>indent$} {rule}{row}  {key}").trim_end());
        }
        let ([first, last], name) = (&across.ends, &across.name);
        let gap = COLUMNS.saturating_sub(first.len() + last.len()).max(name.chars().count() + 2);
        let rule: String =
            across.ticks(COLUMNS).into_iter().map(|has_tick| if has_tick { '┬' } else { '─' }).collect();
        format!("{text}{:indent$} └{rule}\n{:indent$}  {first}{name:^gap$}{last}", "", "")
    }
}
