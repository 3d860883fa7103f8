//! A shot at a board of 100 cells: 2^100 candidates.

use anosy::{Error, Monitor, Protected, Secret, downgrade};

const SIDE: usize = 10;

#[derive(Secret)]
#[anosy(policy(bits <= 40))]
struct Board {
    cells: [[bool; SIDE]; SIDE],
}

fn shoot(board: &Protected<Board>, row: usize, column: usize) -> Result<bool, Error> {
    downgrade!(board, |b| b.cells[row][column], row = 0..SIDE, column = 0..SIDE)
}

fn opening_shot(board: &Protected<Board>) -> Result<bool, Error> {
    downgrade!(board, |b| b.cells[4][5])
}

pub fn run(monitor: &Monitor) -> Result<(), Error> {
    let cells = std::array::from_fn(|row| std::array::from_fn(|column| row == 4 && (3..8).contains(&column)));
    let board = monitor.protect("game:7/board", Board { cells })?;
    println!("hit: {}, then {}, leaving {}", opening_shot(&board)?, shoot(&board, 5, 5)?, board.remaining()?);
    Ok(())
}
