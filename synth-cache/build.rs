//! Names the package to install when Z3 is missing. Its bindings would fail too, but obscurely.

use std::io::Write;
use std::process::{Command, Stdio};

fn main() {
    for variable in ["CC", "CFLAGS", "Z3_SYS_Z3_HEADER"] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    let is_found = match std::env::var_os("Z3_SYS_Z3_HEADER") {
        Some(header) => std::path::Path::new(&header).exists(),
        None => {
            succeeds(Command::new("pkg-config").args(["--exists", "z3"]), "") == Some(true)
                || compiler_finds_header() != Some(false)
        }
    };
    if !is_found {
        println!(
            "cargo::error=Z3 was not found. Install `libz3-dev` and `libclang-dev` (Debian, Ubuntu), `z3-devel` and \
             `clang-devel` (Fedora) or `z3` and `pkg-config` (Homebrew), or set Z3_SYS_Z3_HEADER to the path of z3.h."
        );
    }
}

fn compiler_finds_header() -> Option<bool> {
    let compiler = std::env::var("CC").unwrap_or_else(|_| "cc".to_owned());
    let flags = std::env::var("CFLAGS").unwrap_or_default();
    succeeds(Command::new(compiler).args(flags.split_whitespace()).args(["-E", "-"]), "#include <z3.h>\n")
}

/// `None` if the command cannot be run, which says nothing about Z3.
fn succeeds(command: &mut Command, input: &str) -> Option<bool> {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    child.stdin.take()?.write_all(input.as_bytes()).ok()?;
    Some(child.wait().ok()?.success())
}
