//! Finding cargo and asking it about a workspace.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use cargo_metadata::{Error, Metadata, MetadataCommand};

const REFUSAL: &str = "cargo cannot read the workspace: ";

/// The members of the workspace of `manifest`, or of the current directory.
pub(super) fn metadata(manifest: Option<&Path>) -> Result<Metadata, String> {
    run(manifest, &["--no-deps"])
}

/// The same with all dependencies, from disk and as they are locked. If cargo cannot load them all, this has
/// the cause, and perhaps the ones that a plain build needs.
pub(super) fn resolved(manifest: Option<&Path>) -> (Option<Metadata>, Option<String>) {
    match run(manifest, &["--frozen", "--all-features"]) {
        Ok(metadata) => (Some(metadata), None),
        // A build fetches nothing for other platforms and features.
        Err(cause) => {
            (run(manifest, &["--frozen", "--filter-platform=host-tuple"]).ok(), Some(in_brief(&cause)))
        }
    }
}

/// One line of an error from here, for a finding.
pub(super) fn in_brief(cause: &str) -> String {
    let cause = cause.trim_start_matches(REFUSAL);
    // Warnings can come before the error.
    let error = cause.lines().find_map(|line| line.strip_prefix("error: "));
    error.or(cause.lines().next()).unwrap_or_default().to_owned()
}

fn run(manifest: Option<&Path>, options: &[&str]) -> Result<Metadata, String> {
    let mut command = MetadataCommand::new();
    command.other_options(
        options.iter().chain(&["--color=never"]).map(|option| (*option).to_owned()).collect::<Vec<_>>(),
    );
    if let Some(manifest) = manifest {
        command.manifest_path(absolute(manifest)).current_dir(project_directory(Some(manifest)));
        // These were meant from where we were started.
        for name in ["CARGO_HOME", "CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR"] {
            if let Some(path) = variable(name) {
                command.env(name, absolute(&path));
            }
        }
    }
    // Reading a project must not download the toolchain that it names.
    if variable("RUSTUP_AUTO_INSTALL").is_none() {
        command.env("RUSTUP_AUTO_INSTALL", "0");
    }
    for program in programs() {
        return match command.cargo_path(&program).exec() {
            Ok(metadata) => Ok(metadata),
            Err(Error::Io(error)) if error.kind() == ErrorKind::NotFound => continue,
            Err(Error::CargoMetadata { stderr }) => {
                Err(format!("{REFUSAL}{}", stderr.trim().trim_start_matches("error: ")))
            }
            Err(other) => Err(format!("cannot run `{} metadata`: {other}", program.display())),
        };
    }
    Err("cannot run `cargo metadata`: cargo is not in `$CARGO`, on the `PATH`, in `$CARGO_HOME/bin` or in \
         `~/.cargo/bin`"
        .to_owned())
}

/// Where cargo is run, which decides its configuration and its toolchain.
pub(super) fn project_directory(manifest: Option<&Path>) -> PathBuf {
    // If there is no such directory, cargo is left to say so.
    let own = manifest.and_then(|manifest| absolute(manifest).parent()?.canonicalize().ok());
    own.filter(|directory| directory.is_dir()).unwrap_or_else(|| absolute(Path::new(".")))
}

/// Where cargo keeps its own configuration and what it has downloaded.
pub(super) fn home() -> Option<PathBuf> {
    variable("CARGO_HOME").map(|home| absolute(&home)).or_else(default_home)
}

fn default_home() -> Option<PathBuf> {
    std::env::home_dir().map(|home| home.join(".cargo"))
}

/// An editor that was started from a desktop often lacks the shell's `PATH`.
fn programs() -> impl Iterator<Item = PathBuf> {
    let named = variable("CARGO").map(|path| if path.iter().count() > 1 { absolute(&path) } else { path });
    let installed = [home(), default_home()].into_iter().flatten().map(|home| home.join("bin").join("cargo"));
    named.into_iter().chain([PathBuf::from("cargo")]).chain(installed)
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
