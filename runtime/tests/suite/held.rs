//! What becomes of a held cell when the type changes, or the subject is erased.

use anosy::{Error, Monitor, Secret, downgrade};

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

#[test]
fn only_a_type_with_margins_meets_a_tracked_record() {
    #[derive(Secret)]
    #[anosy(policy(size >= 5))]
    struct Tracked(#[anosy(range = 0..100)] u8);

    #[derive(Secret)]
    #[anosy(policy(size >= 5))]
    struct Plain(#[anosy(range = 0..100, cell = 20)] u8);

    let monitor = Monitor::in_memory();
    assert!(downgrade!(monitor.protect("user", Tracked(19)).unwrap(), |t| t.0 < 50).unwrap());
    assert_eq!(monitor.protect("user", Plain(19)).unwrap().coarse().unwrap().0, 10);
    let held = monitor.protect("user", Old { x: 19 }).unwrap().coarse();
    assert!(matches!(held, Err(Error::FieldsChanged { .. })));
    assert_eq!(monitor.history("user").unwrap().len(), 1);
}

#[test]
fn renew_and_forget_erase_a_held_cell() {
    let monitor = Monitor::in_memory();
    assert_eq!([19, 20].map(|x| old(&monitor, x)), [10, 10]);
    monitor.renew("user").unwrap();
    assert_eq!([20, 19].map(|x| old(&monitor, x)), [30, 30]);
    monitor.forget("user").unwrap();
    assert_eq!(old(&monitor, 19), 10);
}
