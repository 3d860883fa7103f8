//! A hand of five cards that may be bust.

use anosy::{Error, Monitor, Secret, downgrade, query};

#[derive(Secret)]
#[anosy(policy(size > 1000))]
struct Hand {
    /// From 1 for an ace to 13 for a king.
    #[anosy(range = 1..=13)]
    ranks: [u8; 5],
}

#[query]
fn score(ranks: &[u8]) -> u8 {
    let mut total = 0;
    for &rank in ranks {
        total += rank.min(10);
    }
    if ranks.contains(&1) && total <= 11 {
        return total + 10;
    }
    total
}

pub fn run(monitor: &Monitor) -> Result<(), Error> {
    let hand = monitor.protect("game:8/hand", Hand { ranks: [1, 4, 2, 12, 3] })?;
    println!("bust: {}, leaving {}", downgrade!(hand, |h| score(&h.ranks) > 21)?, hand.remaining()?);
    Ok(())
}
