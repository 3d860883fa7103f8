//! Throwaway cargo projects.

use std::path::{Path, PathBuf};
use std::process::Command;

/// The paper's running example, which most fixtures start with.
pub const GRID: &str = "use anosy::{Error, Monitor, Protected, Secret, downgrade, query};

#[derive(Secret, Clone, Copy, Debug)]
#[anosy(policy(size > 100))]
pub struct UserLoc {
    #[anosy(range = 0..=400)]
    pub x: i32,
    #[anosy(range = 0..=400)]
    pub y: i32,
}

#[query]
pub fn nearby(loc: &UserLoc, x: i32, y: i32) -> bool {
    (loc.x - x).abs() + (loc.y - y).abs() <= 100
}
";

/// A directory that is removed when this is dropped. Its name has a space and an accent in it.
pub struct Project {
    pub root: PathBuf,
    _directory: tempfile::TempDir,
}

impl Project {
    /// Writes a fixture. A line `//- PATH` starts a file, and text before any is `src/lib.rs`.
    /// `$GRID` stands for [`GRID`], `$ANOSY` for the dependency, and `$PACKAGE(name)` for the start of
    /// a manifest with it. If the fixture has no `Cargo.toml`, it gets one.
    pub fn new(fixture: &str) -> Project {
        let directory = tempfile::Builder::new().prefix("anosy é ").tempdir().unwrap();
        let project = Project { root: directory.path().canonicalize().unwrap(), _directory: directory };
        project.write("Cargo.toml", "$PACKAGE(fixture)");
        for (position, part) in format!("\n{fixture}").split("\n//- ").enumerate() {
            let (path, text) = if position == 0 {
                ("src/lib.rs", part.trim_start_matches('\n'))
            } else {
                part.split_once('\n').unwrap_or((part, ""))
            };
            if position > 0 || !text.is_empty() {
                project.write(path, &format!("{text}\n"));
            }
        }
        project
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.root.join(relative)
    }

    pub fn read(&self, relative: &str) -> String {
        std::fs::read_to_string(self.path(relative)).unwrap()
    }

    pub fn write(&self, relative: &str, text: &str) {
        let mut text = text.replace("$GRID", GRID);
        if let Some((before, (name, after))) =
            text.split_once("$PACKAGE(").and_then(|(before, rest)| Some((before, rest.split_once(')')?)))
        {
            text = format!(
                "{before}[package]\nname = \"{name}\"\nversion = \"0.0.0\"\nedition = \"2024\"\n\n[dependencies]\nanosy = {{ $ANOSY }}\n{after}"
            );
        }
        // With one set of features, all programs share one build of Anosy. `tests/install` builds it with none.
        let features = r#"default-features = false, features = ["chrono", "rust_decimal", "time"]"#;
        let dependency = format!("path = {:?}, {features}", crate::repository().join("runtime"));
        self.write_bytes(relative, text.replace("$ANOSY", &dependency).as_bytes());
    }

    pub fn write_bytes(&self, relative: &str, bytes: &[u8]) {
        std::fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        std::fs::write(self.path(relative), bytes).unwrap();
    }

    /// Changes the one place in a file that has `old`.
    #[track_caller]
    pub fn replace(&self, relative: &str, old: &str, new: &str) {
        let text = self.read(relative);
        assert_eq!(text.matches(old).count(), 1, "{old:?} in {text}");
        self.write(relative, &text.replace(old, new));
    }

    /// All files below a directory of the project, in order.
    pub fn files(&self, relative: &str) -> Vec<PathBuf> {
        let (mut files, mut pending) = (Vec::new(), vec![self.path(relative)]);
        while let Some(path) = pending.pop() {
            match std::fs::read_dir(&path) {
                Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => files.extend(Some(path).filter(|path| path.exists())),
            }
        }
        files.sort();
        files
    }

    /// Cargo in this project, with the repository's versions of the dependencies.
    pub fn cargo(&self, arguments: &[&str]) -> Command {
        std::fs::copy(crate::repository().join("Cargo.lock"), self.path("Cargo.lock")).unwrap();
        let mut arguments = arguments.to_vec();
        // Each set of features costs a build of Anosy. `tests/install` has the one without any.
        if ["run", "build"].contains(&arguments[0]) && self.read("Cargo.toml").contains("\nanosy = { path") {
            arguments.insert(1, "--features=anosy/chrono,anosy/rust_decimal,anosy/time");
        }
        let mut command = cargo_in(&self.root, &arguments);
        command.env("CARGO_NET_OFFLINE", "true");
        command
    }
}

/// Cargo in a user's workspace. All of those share a target directory, and so their dependencies.
pub fn cargo_in(directory: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("cargo");
    for package in ["anosy-knowledge", "anosy-query", "num-bigint"] {
        command.args(["--config", &format!("profile.dev.package.{package}.opt-level=1")]);
    }
    command
        .current_dir(directory)
        .args(arguments)
        .env("CARGO_TARGET_DIR", crate::repository().join("target/users"));
    command.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
    command
}
