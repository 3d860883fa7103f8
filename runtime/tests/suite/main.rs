//! The runtime, through its public interface alone. One binary, since each costs a link.

mod advertising;
mod grid;
mod language;
mod monitor;
mod records;
mod stores;
