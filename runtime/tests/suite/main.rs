//! The runtime, through its public interface alone. One binary, since each costs a link.

mod advertising;
mod cells;
mod changes;
mod connections;
mod data;
mod edges;
mod fields;
mod globe;
mod grid;
mod guarantee;
mod held;
mod language;
mod logs;
mod meaning;
mod monitor;
mod moving;
mod ordinary;
mod policies;
mod postgres;
mod priors;
mod records;
mod sqlite;
mod stores;
