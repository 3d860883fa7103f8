//! How rustc resolves the names in a query. The meaning of operations has its own differential test.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

use anosy::{Error, Monitor, Protected, Public, Secret, downgrade, query};

use self::geometry::{Point, distance as manhattan};

mod geometry {
    use anosy::{Secret, query};

    pub(super) type Metres = i32;

    #[derive(Secret, Clone, Copy, PartialEq)]
    pub(super) struct Point {
        #[anosy(range = -Point::EDGE..Point::EDGE)]
        pub(super) x: Metres,
        #[anosy(range = -Point::EDGE..Point::EDGE)]
        pub(super) y: Metres,
    }

    #[query]
    impl Point {
        const EDGE: Metres = 50;

        pub(super) fn new(x: Metres) -> Self {
            Self { x, y: Self::EDGE - 50 }
        }

        pub(super) fn contains<'a>(&'a self, others: &'a [Point]) -> &'a Point {
            assert!(others.iter().all(|other| other.is_valid()), "{}", others.len());
            self
        }

        fn is_valid(mut self) -> bool {
            self.x = self.x.max(self.y);
            self.x < Self::EDGE
        }
    }

    #[query]
    pub(super) fn distance(a: &Point, Point { x, y }: Point) -> Metres {
        (a.x - x).abs() + Metres::from((a.y - y).abs() as i16)
    }
}

#[derive(Secret, Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Tier {
    Free = 5,
    Paid = 2,
    Staff,
}

#[derive(Secret, Clone, Copy)]
struct Years(#[anosy(range = ..120)] u8);

#[derive(Secret, Clone)]
#[anosy(policy(size >= 1 << 1, size(home.x) > 1))]
struct Profile {
    home: Point,
    age: Years,
    tier: Tier,
    #[anosy(range = 0..10)]
    pair: Option<(u8, u8)>,
    flags: [bool; 3],
}

#[derive(Public, Debug, PartialEq)]
enum Band {
    Near,
    Far,
}

#[derive(Public)]
struct Campaign {
    tiers: Vec<Tier>,
    ages: RangeInclusive<u8>,
}

struct Shop {
    name: String,
    at: Point,
}

impl Shop {
    fn reach(&self) -> i32 {
        30
    }
}

#[query]
fn targets(campaign: &Campaign, profile: &Profile) -> bool {
    campaign.tiers.contains(&profile.tier) && campaign.ages.contains(&profile.age.0)
}

const PROFILE: Profile = Profile {
    home: Point { x: 3, y: -4 },
    age: Years(33),
    tier: Tier::Staff,
    pair: Some((1, 7)),
    flags: [true, false, true],
};

fn profile() -> Protected<Profile> {
    Monitor::in_memory().protect("user", PROFILE).unwrap()
}

/// Holds the monitor's answer to rustc's for the same closure.
macro_rules! agree {
    ($($closure:tt)*) => {{
        let native: &dyn Fn(&Profile) -> _ = &$($closure)*;
        assert_eq!(downgrade!(profile(), $($closure)*).unwrap(), native(&PROFILE));
    }};
}

#[test]
fn helpers_methods_and_constants_are_found_as_rustc_finds_them() {
    let shop = Shop { name: "corner".to_owned(), at: Point { x: 10, y: 10 } };
    let campaign = Campaign { tiers: vec![Tier::Paid, Tier::Staff], ages: 18..=40 };
    agree!(|p| manhattan(&p.home, shop.at) < shop.reach());
    agree!(|p| geometry::distance(p.home.contains(&[shop.at]), Point::new(p.age.0 as i32 % 2))
        > shop.name.len() as i32);
    agree!(|p| if manhattan(&p.home, Point::new(0)) < 9 { Band::Near } else { Band::Far });
    agree!(|p| targets(&campaign, p));
    agree!(|Profile { age: Years(age), tier, .. }| (
        age.cmp(&30) == Ordering::Less,
        *tier < Tier::Free,
        *tier as u8
    ));
    agree!(|p| p.pair.map(|(a, b)| a < b));
    agree!(|p| p.flags.into_iter().map(u8::from).sum::<u8>());
    agree!(|p| matches!(p.flags, [true, .., last] if last));
}

#[test]
fn a_public_value_is_not_evaluated_behind_a_guard_that_fails() {
    let limits: Vec<u8> = Vec::new();
    let broken = || -> u8 { panic!("evaluated") };
    agree!(|p| !limits.is_empty() && p.age.0 > limits[0] + broken());
}

#[test]
fn none_is_one_candidate() {
    let size = 100 * 100 * 120 * 3 * (10 * 10 + 1) * 8;
    let profile = Arc::new(profile());
    assert_eq!(profile.remaining().unwrap().exact(), Some(size.into()));
    assert!(downgrade!(&profile, |p| p.pair.is_some()).unwrap());
    assert_eq!(profile.remaining().unwrap().exact(), Some((size / 101 * 100).into()));
}

#[test]
fn a_site_in_a_generic_function_is_typed_for_each_instance() {
    fn is_old<T: Public + Copy + Into<i64>>(limit: T) -> bool {
        downgrade!(profile(), move |p| i64::from(p.age.0) > limit.into()).unwrap()
    }
    assert_eq!([is_old(30u8), is_old(40i32), is_old(true)], [true, false, true]);
}

#[query]
impl Years {
    fn is_even(self) -> bool {
        self.0 == 0 || Years(self.0 - 1).is_odd()
    }

    fn is_odd(self) -> bool {
        self.0 != 0 && Years(self.0 - 1).is_even()
    }
}

#[test]
fn methods_that_call_each_other_are_an_error() {
    let error = downgrade!(profile(), |p| p.age.is_even()).unwrap_err();
    assert!(
        matches!(error, Error::Unsupported { message, .. } if message.ends_with("a query cannot be recursive"))
    );
}
