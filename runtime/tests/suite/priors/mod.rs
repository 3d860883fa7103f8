//! Priors, and the clauses on mass and belief.

mod tables;

use std::collections::BTreeMap;

use anosy::{Clause, Error, Monitor, Protected, Reason, Secret, downgrade, query, would_answer};

fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    match result {
        Err(Error::Refused(refusal)) if refusal.reason() == Reason::Policy => refusal.to_string(),
        other => panic!("{other:?}"),
    }
}

#[derive(Secret, Clone, Copy)]
#[anosy(policy(belief(day) <= 0.2))]
struct Birthday {
    #[anosy(range = 0..365)]
    day: u16,
    #[anosy(range = 1956..=1992)]
    year: u16,
}

fn within_a_week(birthday: &Protected<Birthday>, today: u16) -> Result<bool, Error> {
    downgrade!(birthday, |b| b.day >= today && b.day < today + 7)
}

/// The figures are those of Mardziel, Magill, Hicks and Srivatsa, worked out exactly.
#[test]
fn the_birthday_problem_has_the_published_beliefs() {
    #[derive(Secret)]
    #[anosy(policy(belief <= 1 / 707))]
    struct Century {
        #[anosy(range = 0..365)]
        day: u16,
        #[anosy(range = 1910..=2010)]
        year: u16,
    }

    let monitor = Monitor::in_memory();
    let ada = monitor.protect("ada", Birthday { day: 270, year: 1980 }).unwrap();
    let within = |denominator| ada.with_clause(Clause::belief_at_most(1, denominator)).unwrap();
    assert!(
        refusal(within_a_week(&within(260), 260))
            .ends_with("259 candidates, and the policy needs `belief <= 1/260`")
    );
    assert!(!within_a_week(&within(259), 260).unwrap());
    assert_eq!(
        refusal(within_a_week(&ada, 261)),
        "the answer `true` would leave a belief of 1, and the policy needs `belief(day) <= 0.2`"
    );
    assert!(within_a_week(&ada, 266).unwrap());

    let century = monitor.protect("tim", Century { day: 270, year: 1980 }).unwrap();
    let stricter = century.with_clause(Clause::belief_at_most(1, 708)).unwrap();
    assert!(would_answer!(century, |b| (260..267).contains(&b.day)).unwrap());
    assert!(!would_answer!(stricter, |b| (260..267).contains(&b.day)).unwrap());
}

#[derive(Secret)]
#[anosy(policy(mass > 0), prior = "tests/suite/priors/births.csv")]
struct Born {
    #[anosy(range = 1..=12)]
    month: u8,
    #[anosy(range = 1..=31)]
    day: u8,
}

#[test]
fn a_leap_day_hides_less_than_counting_says() {
    let born = Monitor::in_memory().protect("ada", Born { month: 3, day: 1 }).unwrap();
    let ask = |clause| {
        downgrade!(born.with_clause(clause).unwrap(), |b| b.month == 2 && (28..=29).contains(&b.day))
    };
    assert!(refusal(ask(Clause::mass_at_least(212_797))).contains("`true` would leave a mass of 212796,"));
    assert!(refusal(ask(Clause::belief_at_most(170_926, 212_796))).contains("a belief of 170927/212796,"));
    assert!(
        would_answer!(born.with_clause(Clause::mass_at_least(212_796)).unwrap(), |b| b.day >= 28).unwrap()
    );
    assert!(!ask(Clause::belief_at_most(170_927, 212_796)).unwrap());
}

#[test]
fn a_candidate_of_no_weight_is_still_a_candidate() {
    let born = Monitor::in_memory().protect("ada", Born { month: 7, day: 4 }).unwrap();
    assert!(refusal(downgrade!(born, |b| b.month > 6)).contains("a mass of 0,"));
    assert!(downgrade!(born, |b| b.month > 2).unwrap());
    assert_eq!(born.remaining().unwrap().exact(), Some(310.into()));
}

#[test]
fn fewer_candidates_can_make_a_lower_belief() {
    #[derive(Secret)]
    #[anosy(policy(belief <= 0.5), prior = Self::weight)]
    struct Digit(#[anosy(range = 0..10)] u8);

    #[query]
    impl Digit {
        fn weight(&self) -> u64 {
            [10, 1, 1, 1, 1, 9, 1, 1, 1, 1][self.0 as usize]
        }
    }

    let digit = Monitor::in_memory().protect("ada", Digit(2)).unwrap();
    assert!(refusal(downgrade!(digit, |d| d.0 < 5)).contains("a belief of"));
    assert!(downgrade!(digit, |d| (1..5).contains(&d.0)).unwrap());
}

#[test]
fn a_bound_that_is_no_chance_is_an_error() {
    let born = Monitor::in_memory().protect("ada", Born { month: 3, day: 1 }).unwrap();
    for (numerator, denominator) in [(0, 5), (1, 0), (20, 1), (0, 0)] {
        let error = born.with_clause(Clause::belief_at_most(numerator, denominator)).unwrap_err();
        assert!(error.to_string().contains("must be above 0 and at most 1"), "{error}");
    }
    born.with_clause(Clause::belief_at_most(1, 1)).unwrap();
    assert_eq!(Clause::fields_belief_at_most(&["day"], 1, 5).to_string(), "belief(day) <= 1/5");
}

#[test]
fn another_type_keeps_a_weighted_policy_or_gets_no_new_answer() {
    #[derive(Secret)]
    #[anosy(policy(size >= 1))]
    struct Unweighted {
        #[anosy(range = 1..=12)]
        month: u8,
        #[anosy(range = 1..=31)]
        day: u8,
    }

    #[derive(Secret)]
    #[anosy(policy(size >= 1), prior = "tests/suite/priors/births.csv")]
    struct Lenient {
        #[anosy(range = 1..=12)]
        month: u8,
        #[anosy(range = 1..=31)]
        day: u8,
    }

    #[derive(Secret)]
    #[anosy(policy(size >= 1))]
    struct Careless {
        #[anosy(range = 0..365)]
        day: u16,
        #[anosy(range = 1956..=1992)]
        year: u16,
    }

    let monitor = Monitor::in_memory();
    assert!(downgrade!(monitor.protect("ada", Born { month: 3, day: 1 }).unwrap(), |b| b.month > 2).unwrap());
    let unweighted = monitor.protect("ada", Unweighted { month: 3, day: 1 }).unwrap();
    assert!(downgrade!(unweighted, |b| b.month > 1).unwrap());
    let error = downgrade!(unweighted, |b| b.month > 6).unwrap_err().to_string();
    assert!(error.contains("`mass > 0` of `Born`, which `Unweighted` cannot check"), "{error}");
    let lenient = monitor.protect("ada", Lenient { month: 3, day: 1 }).unwrap();
    assert!(refusal(downgrade!(lenient, |b| b.month > 6)).ends_with("`mass > 0`"));

    within_a_week(&monitor.protect("tim", Birthday { day: 270, year: 1980 }).unwrap(), 260).unwrap();
    let careless = monitor.protect("tim", Careless { day: 270, year: 1980 }).unwrap();
    assert!(refusal(downgrade!(careless, |b| b.day == 0)).ends_with("`belief(day) <= 0.2`"));
}

#[derive(Secret, Clone, Copy)]
#[anosy(policy(mass >= 2000), prior = people)]
struct Spot {
    #[anosy(range = 0..200, cell = 5, margin = 1)]
    x: i32,
    #[anosy(range = 0..120, cell = 5, margin = 1)]
    y: i32,
}

/// A town, a lake and the fields around them.
#[query]
fn people(spot: &Spot) -> u64 {
    match (spot.x - 60).pow(2) + (spot.y - 50).pow(2) {
        ..400 => 60,
        _ if spot.x > 140 && spot.y > 60 => 0,
        _ => 1,
    }
}

#[test]
fn the_sample_of_merged_cells_is_still_what_its_declaration_gives() {
    let monitor = Monitor::in_memory();
    let mut cells: BTreeMap<(i32, i32), Vec<Spot>> = BTreeMap::new();
    for spot in (0..200).flat_map(|x| (0..120).map(move |y| Spot { x, y })) {
        let middle = monitor.protect(format!("{} {}", spot.x, spot.y), spot).unwrap().coarse().unwrap();
        cells.entry((middle.x, middle.y)).or_default().push(spot);
    }
    let line = |spots: &Vec<Spot>| {
        let (first, last) = (spots[0], spots[spots.len() - 1]);
        assert!(spots.iter().map(people).sum::<u64>() >= 2000);
        format!("x {}..={} y {}..={}\n", first.x, last.x, first.y, last.y)
    };
    assert_eq!(
        cells.values().map(line).collect::<String>(),
        include_str!("../../../../tests/formats/merged-cells-1.txt")
    );
}

#[test]
fn a_merged_cell_is_held_within_its_margins() {
    let monitor = Monitor::in_memory();
    let at = |subject: &str, x| monitor.protect(subject, Spot { x, y: 50 }).unwrap();
    let middle = |subject: &str, x| at(subject, x).coarse().map(|spot| (spot.x, spot.y)).unwrap();
    let edge = (61..200).find(|x| middle(&x.to_string(), *x) != middle("60", 60)).unwrap();
    let [here, there] = [middle("60", 60), middle("far", edge)];
    assert_eq!(
        [60, edge, edge - 1, edge + 1, edge - 1, edge - 2].map(|x| middle("ada", x)),
        [here, here, here, there, there, here]
    );
    assert!(downgrade!(at("ada", 60), |spot| spot.x <= edge).unwrap());
    assert!(matches!(downgrade!(at("ada", 60), |spot| spot.x < edge), Err(Error::Refused(_))));
    assert!(downgrade!((at("ada", 60), at("tim", 199)), |a, b| a.x < b.x).unwrap());
    at("ada", 60).with_clause(Clause::mass_at_least(2000)).unwrap();
    let error = at("ada", 60).with_clause(Clause::mass_at_least(5000)).unwrap_err().to_string();
    assert!(error.contains("one, less its margins, has a mass of"), "{error}");
}
