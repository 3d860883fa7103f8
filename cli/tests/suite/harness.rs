//! Running the binary, and holding its report to the markers in a fixture.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use testkit::project::Project;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_cargo-anosy");

/// The manifest of a program that uses every library whose types the language has.
pub(crate) const LIBRARIES: &str = r#"[package]
name = "libraries"
version = "0.0.0"
edition = "2024"

[dependencies]
anosy = { $ANOSY }
chrono = { version = "0.4", default-features = false }
rust_decimal = { version = "1", default-features = false }
time = { version = "0.3", default-features = false }
"#;

/// The operations of library types that are written as signs.
pub(crate) const OPERATORS: [&str; 9] = ["add", "sub", "mul", "div", "rem", "neg", "not", "bitand", "bitor"];

pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) fn command(directory: &Path, arguments: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.current_dir(directory).args(arguments.split_whitespace());
    for variable in ["CARGO_TARGET_DIR", "CARGO_TERM_COLOR", "CLICOLOR_FORCE", "NO_COLOR"] {
        command.env_remove(variable);
    }
    command
}

#[track_caller]
pub(crate) fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let status = output
        .status
        .code()
        .filter(|code| (0..=2).contains(code))
        .unwrap_or_else(|| panic!("it crashed: {}\n{stderr}", output.status));
    Run { status, stdout, stderr }
}

#[track_caller]
pub(crate) fn run(project: &Project, arguments: &str) -> Run {
    finish(&mut command(&project.root, arguments))
}

#[track_caller]
pub(crate) fn report(project: &Project, arguments: &str) -> Value {
    run(project, &format!("check --format json {arguments}")).json()
}

impl Run {
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}\n{}\n{}", self.stdout, self.stderr))
    }

    /// Checks the exit status, and that the output has `text`.
    #[track_caller]
    pub(crate) fn expect(&self, status: i32, text: &str) {
        let output = format!("{}{}", self.stdout, self.stderr);
        assert!(
            self.status == status && output.contains(text),
            "expected status {status} and {text:?}, got {}:\n{output}",
            self.status
        );
    }
}

pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// A site in brief: its verdict, each outcome's size, and its floor.
pub(crate) fn summary(site: &Value) -> String {
    let size = |outcome: &Value| {
        let [min, max] = ["min", "max"].map(|end| text(&outcome["size"][end]));
        format!(
            " {}={}",
            text(&outcome["value"]),
            if min == max { min.to_owned() } else { format!("{min}..{max}") }
        )
    };
    format!(
        "{}{} floor={} ",
        text(&site["verdict"]),
        list(&site["outcomes"]).iter().map(size).collect::<String>(),
        text(&site["floor"])
    )
}

/// Lints a project whose files say what to expect, with any number of markers at the end of a line:
/// `//~ VERDICT PART…` for a site that starts there and has those parts in its [`summary`], and
/// `//~ RULE: TEXT` for a finding whose message has that text. Nothing else may be reported.
#[track_caller]
pub(crate) fn check(project: &Project, arguments: &str) {
    let report = report(project, arguments);
    let place = |entry: &Value| format!("{}:{}", text(&entry["file"]), entry["line"]);
    let sites = list(&report["sites"]).iter().map(|site| (place(site), summary(site)));
    let findings = list(&report["diagnostics"]).iter().map(|finding| {
        (place(finding), format!("{}: {}", text(&finding["rule"]), text(&finding["message"])))
    });
    let (mut unexpected, mut missing): (Vec<(String, String)>, Vec<String>) =
        (sites.chain(findings).collect(), Vec::new());
    for path in project
        .files("")
        .iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs") && !path.is_symlink())
    {
        let (source, file) =
            (std::fs::read(path).unwrap(), path.strip_prefix(&project.root).unwrap().display());
        for (line, marker) in String::from_utf8_lossy(&source)
            .lines()
            .zip(1..)
            .flat_map(|(text, line)| text.split("//~ ").skip(1).map(move |marker| (line, marker.trim())))
        {
            let fits = |found: &str| match marker.split_once(": ").filter(|(rule, _)| !rule.contains(' ')) {
                Some((rule, part)) => found.starts_with(&format!("{rule}:")) && found.contains(part),
                None => {
                    !found.split(' ').next().unwrap().ends_with(':')
                        && marker.split(' ').all(|part| format!(" {found}").contains(&format!(" {part} ")))
                }
            };
            match unexpected
                .iter()
                .position(|(place, found)| *place == format!("{file}:{line}") && fits(found))
            {
                Some(position) => _ = unexpected.remove(position),
                None => missing.push(format!("{file}:{line}: {marker}")),
            }
        }
    }
    assert!(
        missing.is_empty() && unexpected.is_empty(),
        "missing: {missing:#?}\nunexpected: {unexpected:#?}"
    );
}
