//! A generated workspace of any size.

use std::fmt::Write;

use crate::project::Project;

const LINES_PER_FILE: usize = 500;
const FILES_PER_CRATE: usize = 50;

/// Ordinary code, about 25 lines of it.
const FILLER: &str = r#"
/// Keeps the running totals of batch @.
#[derive(Debug, Clone, Default)]
pub struct Ledger@ {
    pub name: String,
    pub entries: Vec<(u32, i64)>,
}

impl Ledger@ {
    /// Adds `amount` to an account, and returns its balance.
    pub fn book@(&mut self, account: u32, amount: i64) -> Result<i64, String> {
        if amount == 0 {
            return Err(format!("{}: nothing to book for {account}", self.name));
        }
        match self.entries.iter_mut().find(|(known, _)| *known == account) {
            Some((_, balance)) => *balance = balance.saturating_add(amount),
            None => self.entries.push((account, amount)),
        }
        let mut total = 0;
        for (known, balance) in &self.entries {
            total += if *known == account { *balance } else { 0 };
        }
        Ok(total)
    }
}
"#;

/// About `lines` lines in crates of 25,000, with `sites` different queries spread evenly over the files.
/// One site in ten takes a public value. The first is in `part0/src/file0.rs`.
pub fn workspace(lines: usize, sites: usize) -> Project {
    let files = lines / LINES_PER_FILE;
    let project = Project::new(
        "//- Cargo.toml\n[workspace]\nresolver = \"3\"\nmembers = [\"grid\", \"part*\"]\n//- grid/Cargo.toml\n$PACKAGE(grid)\n//- grid/src/lib.rs\n$GRID",
    );
    for file in 0..files {
        let (part, mut text) = (
            file / FILES_PER_CRATE,
            "use anosy::{Error, Protected, downgrade};\nuse grid::{UserLoc, nearby};\n".to_owned(),
        );
        for site in (file..sites).step_by(files) {
            let (x, y) = (100 + site % 200, 100 + site / 200);
            let x = if site % 10 == 9 { format!("x + {x}") } else { x.to_string() };
            writeln!(text, "\npub fn ask{site}(loc: &Protected<UserLoc>, x: i32) -> Result<bool, Error> {{\n    downgrade!(loc, |l| nearby(l, {x}, {y}))\n}}").unwrap();
        }
        for block in 0..(LINES_PER_FILE - text.lines().count()).div_ceil(FILLER.lines().count()) {
            text.push_str(&FILLER.replace('@', &block.to_string()));
        }
        project.write(&format!("part{part}/src/file{file}.rs"), &text);
        if file % FILES_PER_CRATE == 0 {
            project.write(
                &format!("part{part}/Cargo.toml"),
                &format!("$PACKAGE(part{part})grid = {{ path = \"../grid\" }}\n"),
            );
            let modules: Vec<String> = (file..files.min(file + FILES_PER_CRATE))
                .map(|file| format!("pub mod file{file};\n"))
                .collect();
            project.write(&format!("part{part}/src/lib.rs"), &modules.concat());
        }
    }
    project
}
