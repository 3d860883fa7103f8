//! Edges on a float field whose step is no decimal.

use anosy::{Monitor, Secret, downgrade};

/// Checks that each whole number within the range starts a cell, and that a step less is in the cell below.
macro_rules! whole_numbers_are_edges {
    ($ty:ty, $step:expr, $($cells:tt)*) => {{
        #[derive(Secret)]
        #[anosy(policy(size >= 2))]
        struct Field(#[anosy(range = -4.5..=4.5, step = $step, $($cells)*)] $ty);

        let coarse = |value: $ty| Monitor::in_memory().protect("user", Field(value)).unwrap().coarse().unwrap().0;
        for edge in (-3..=3i8).map(<$ty>::from) {
            assert!(coarse(edge) > edge && coarse(edge - $step) < edge - 0.1, "{edge} in steps of {}", $step);
        }
    }};
}

#[test]
fn an_edge_is_in_the_cell_above_it() {
    whole_numbers_are_edges!(f64, 1.0 / 60.0, cell = 1.0);
    whole_numbers_are_edges!(f32, 1.0 / 60.0, cell = 1.0);
    whole_numbers_are_edges!(f64, 1.0 / 3.0, cell = 1.0);
    whole_numbers_are_edges!(f64, 1.0 / 3600.0, cell = 1.0);
    whole_numbers_are_edges!(f64, 1.0 / 3.0, cuts = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0]);
    whole_numbers_are_edges!(f32, 1.0 / 60.0, cuts = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0]);
}

#[test]
fn noon_starts_a_cell_of_120_minutes() {
    #[derive(Secret)]
    #[anosy(policy(size >= 120))]
    struct Hour(#[anosy(range = 0.0..=24.0, step = 1.0 / 60.0, cell = 2.0)] f64);

    let at = |hour| Monitor::in_memory().protect("user", Hour(hour)).unwrap();
    assert_eq!(at(12.0).coarse().unwrap().0, 13.0);
    for minute in 0..=1440 {
        assert_eq!(downgrade!(at(f64::from(minute) / 60.0), |h| h.0 >= 12.0).unwrap(), minute >= 720);
    }
}

#[test]
fn a_margin_of_whole_steps_loses_none() {
    #[derive(Secret)]
    #[anosy(policy(size >= 60))]
    struct Hour(#[anosy(range = 0.0..=24.0, step = 1.0 / 60.0, cell = 2.0, margin = 0.5)] f32);

    let monitor = Monitor::in_memory();
    let coarse = |minute: f32| monitor.protect("user", Hour(minute / 60.0)).unwrap().coarse().unwrap().0;
    assert_eq!([780.0, 690.0, 689.0].map(|minute| coarse(minute).round()), [13.0, 13.0, 11.0]);
}
