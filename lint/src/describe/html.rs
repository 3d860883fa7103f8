//! Text as HTML. All of it is escaped before any tag is added, so that no name or answer can become markup.

pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A line of a card, with its backticks and `**` as tags.
pub(super) fn inline(text: &str) -> String {
    let (mut html, mut is_strong) = (String::new(), false);
    let parts: Vec<&str> = text.split('`').collect();
    for (position, part) in parts.iter().enumerate() {
        match position % 2 {
            1 if position + 1 < parts.len() => html += &format!("<code>{}</code>", escaped(part)),
            1 => html += &format!("`{}", escaped(part)),
            _ => {
                for (position, run) in part.split("**").enumerate() {
                    if position > 0 {
                        is_strong = !is_strong;
                        html += if is_strong { "<strong>" } else { "</strong>" };
                    }
                    html += &escaped(run);
                }
            }
        }
    }
    html + if is_strong { "</strong>" } else { "" }
}

/// `rows`, the headings first. The `gap` follows each cell, for where no style sheet parts them.
pub(super) fn table(rows: &[Vec<String>], gap: &str) -> String {
    let row = |(position, cells): (usize, &Vec<String>)| {
        let tag = if position == 0 { "th" } else { "td" };
        let cells: String = cells
            .iter()
            .map(|cell| format!(r#"<{tag} align="left">{}{gap}</{tag}>"#, inline(cell)))
            .collect();
        format!("<tr>{cells}</tr>")
    };
    format!("<table>{}</table>", rows.iter().enumerate().map(row).collect::<String>())
}
