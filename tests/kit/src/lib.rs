//! What the tests and the benchmarks share. It panics when anything is amiss, and never skips.

pub mod large;
pub mod lsp;
pub mod postgres;
pub mod project;
pub mod terms;

use std::path::{Path, PathBuf};
use std::process::Command;

/// The root of this repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().to_owned()
}

/// The seeds of a property test. `ANOSY_TEST_SCALE` multiplies their number, for a long run.
pub fn seeds(rounds: u64) -> std::ops::Range<u64> {
    0..rounds * std::env::var("ANOSY_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Runs a command that must succeed, and returns its standard output.
#[track_caller]
pub fn output_of(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}; run scripts/install tests"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?} failed:\n{stdout:.6000}\n{stderr:.12000}");
    stdout
}

/// `bytes` after a few random edits: bits flipped, and pieces cut, repeated or taken from `words`.
pub fn mutated(rng: &mut fastrand::Rng, bytes: &[u8], words: &[&str]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.u8(1..4) {
        let start = rng.usize(..=bytes.len());
        let longest = rng.choice([1, 3, 12, 60]).unwrap();
        let end = bytes.len().min(start + rng.usize(..=longest));
        let replacement = match rng.u8(..6) {
            0 => Vec::new(),
            1 => bytes[start..end].iter().map(|byte| byte ^ (1 << rng.u8(..7))).collect(),
            2 => bytes[start..end].repeat(rng.usize(2..5)),
            3 => bytes.iter().skip(rng.usize(..=bytes.len())).take(end - start).copied().collect(),
            _ => rng.choice(words).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}
