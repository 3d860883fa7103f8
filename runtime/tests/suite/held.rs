//! What becomes of a held cell when the type changes, or the subject is erased.

use anosy::{Monitor, Secret};

#[derive(Secret)]
#[anosy(policy(size >= 5))]
struct Old {
    #[anosy(range = 0..100, cell = 20, margin = 3)]
    x: u8,
}

#[derive(Secret)]
#[anosy(policy(size >= 5))]
struct New {
    #[anosy(range = 0..100, cell = 20, margin = 3)]
    y: u8,
    #[anosy(range = 0..100, cell = 20, margin = 3)]
    x: u8,
}

fn old(monitor: &Monitor, x: u8) -> u8 {
    monitor.protect("user", Old { x }).unwrap().coarse().unwrap().x
}

#[test]
fn two_declarations_that_take_turns_keep_each_side() {
    let monitor = Monitor::in_memory();
    let new = |x, y| {
        let New { x, y } = monitor.protect("user", New { x, y }).unwrap().coarse().unwrap();
        (x, y)
    };
    assert_eq!(old(&monitor, 19), 10);
    assert_eq!(new(20, 59), (10, 50));
    assert_eq!(old(&monitor, 21), 10);
    // The old type writes, and `y` is none of its fields.
    assert_eq!(old(&monitor, 40), 50);
    assert_eq!(new(39, 60), (50, 50));
    assert_eq!(new(39, 63), (50, 70));
    assert_eq!(old(&monitor, 38), 50);
}
