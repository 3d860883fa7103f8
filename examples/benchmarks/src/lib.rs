//! Reference problems, with the ranges and constants of their published artifacts.

pub mod paper;
pub mod prob;
