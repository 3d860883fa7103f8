//! `cargo anosy explain`.

use anosy_lint::rules::{self, Rule};

use crate::{Outcome, Result, output};

pub(crate) fn run(rule: Option<&str>) -> Result {
    let text = match rule {
        Some(name) => rules::named(name).map(|rule| {
            format!("# {} ({})\n\n{}", rule.name, rule.level.name(), rule.documentation().trim_end())
        })?,
        None => rules::ALL
            .map(|rule: &Rule| format!("{:28}{:9}{}", rule.name, rule.level.name(), rule.summary()))
            .join("\n"),
    };
    output::print(&text).map(|()| Outcome::Clean)
}
