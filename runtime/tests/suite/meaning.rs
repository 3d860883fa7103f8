//! A query gives rustc's answer, or an error that names the cause. rustc runs each closure too.
#![allow(clippy::all, unused_parens, reason = "the closures are odd on purpose")]

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::Deref;

use anosy::{Error, Monitor, Public, Secret, downgrade, query};

#[derive(Secret, Clone, Copy, Debug, PartialEq)]
enum Role {
    Admin,
    Staff,
    Guest,
}

impl PartialOrd for Role {
    fn partial_cmp(&self, other: &Role) -> Option<Ordering> {
        (*other as u8).partial_cmp(&(*self as u8))
    }
}

impl Deref for Role {
    type Target = u8;

    fn deref(&self) -> &u8 {
        [&9, &2, &0][*self as usize]
    }
}

impl std::ops::Shl<Role> for u8 {
    type Output = u8;
    fn shl(self, role: Role) -> u8 {
        self << *role % 8
    }
}

impl std::ops::Not for Role {
    type Output = Role;
    fn not(self) -> Role {
        Role::Guest
    }
}

#[derive(Secret, Clone, Copy, Debug)]
struct Reading {
    #[anosy(range = 0..=3)]
    value: u8,
    is_verified: bool,
}

impl Deref for Reading {
    type Target = u8;

    fn deref(&self) -> &u8 {
        &self.value
    }
}

impl PartialEq for Reading {
    fn eq(&self, other: &Reading) -> bool {
        self.value == other.value
    }
}

#[derive(Secret, Clone, Copy, Debug)]
#[anosy(policy(size >= 1))]
struct S {
    #[anosy(range = 0..=5)]
    n: u8,
    role: Role,
    reading: Reading,
}

fn secrets() -> impl Iterator<Item = S> {
    let roles = [Role::Admin, Role::Staff, Role::Guest];
    (0..24u8).map(move |k| S {
        n: k % 6,
        role: roles[usize::from(k / 2 % 3)],
        reading: Reading { value: k / 6, is_verified: k % 5 < 2 },
    })
}

fn by_rustc<R>(secret: &S, closure: impl Fn(&S) -> R) -> R {
    closure(secret)
}

macro_rules! agrees {
    ($($closure:tt)*) => {
        for secret in secrets() {
            let protected = Monitor::in_memory().protect("s", secret).unwrap();
            assert_eq!(downgrade!(protected, $($closure)*).unwrap(), by_rustc(&secret, $($closure)*), "{secret:?}");
        }
    };
}

macro_rules! fails {
    ($cause:literal, $($closure:tt)*) => {
        for secret in secrets().take(2) {
            match downgrade!(Monitor::in_memory().protect("s", secret).unwrap(), $($closure)*) {
                Err(Error::Unsupported { message, .. }) => assert!(message.contains($cause), "{message}"),
                other => panic!("{:?}", other.map(drop)),
            }
        }
    };
}

#[test]
fn a_hand_written_comparison_that_differs_is_an_error() {
    fails!("hand-written `PartialOrd` of `Role`", |s| s.role >= Role::Staff);
    fails!("hand-written `PartialOrd` of `Role`", |s| (s.n, Some(s.role)) < (3, Some(Role::Staff)));
    let known = Reading { value: 1, is_verified: true };
    fails!("hand-written `PartialEq` of `Reading`", |s| s.reading == known);
    fails!("hand-written `PartialEq` of `Reading`", |s| [known].contains(&s.reading));
    agrees!(|s| s.role == Role::Staff && matches!(s.reading, Reading { value: 1, .. }));
}

#[test]
fn a_hand_written_comparison_of_public_values_is_run() {
    let (own, other) = (Role::Guest, Role::Staff);
    agrees!(|s| own >= other || s.n > 3);
}

#[test]
fn a_hand_written_comparison_that_is_the_derived_one_is_answered() {
    #[derive(Public, Clone, Copy, Eq)]
    struct Pair(u64, u8);
    impl PartialEq for Pair {
        fn eq(&self, other: &Pair) -> bool {
            self.1 == other.1 && self.0 == other.0
        }
    }
    agrees!(|s| Pair(2, s.n) == Pair(2, 3));
}

#[test]
fn a_comparison_of_large_values_is_tried_field_by_field() {
    #[derive(Public, Clone, Copy)]
    struct Account(u64, u64, u8);
    impl PartialEq for Account {
        fn eq(&self, other: &Account) -> bool {
            (self.0, self.1) == (other.0, other.1)
        }
    }
    fails!("`PartialEq` of `Account`", |s| Account(1, 2, s.n) == Account(1, 2, 3));
}

#[test]
fn a_hand_written_ord_or_clone_that_differs_is_an_error() {
    #[derive(Public, Debug, PartialEq, Eq, PartialOrd)]
    struct Rank(u8);
    impl Ord for Rank {
        fn cmp(&self, other: &Rank) -> Ordering {
            other.0.cmp(&self.0)
        }
    }
    impl Clone for Rank {
        fn clone(&self) -> Rank {
            Rank(0)
        }
    }
    fails!("`Ord` of `Rank`", |s| Rank(s.n).cmp(&Rank(2)));
    fails!("`Ord` of `Rank`", |s| [Rank(s.n), Rank(2)].into_iter().max().is_some());
    fails!("`Clone` of `Rank`", |s| Some(Rank(s.n)).as_ref().cloned().is_some());
    agrees!(|s| Rank(s.n) < Rank(2));
}

#[test]
fn deref_gives_its_field_or_is_an_error() {
    let known = Reading { value: 1, is_verified: true };
    agrees!(|s| *s.reading == *known);
    agrees!(|s| {
        let reading = &s.reading;
        (*reading).is_verified && **reading > 1
    });
    fails!("`Deref` of `Role`", |s| *s.role as u32);
}

#[test]
fn a_private_field_that_deref_stands_in_for_is_an_error() {
    mod sealed {
        #[derive(anosy::Public)]
        pub(super) struct Inner(pub u8);
        #[derive(anosy::Public)]
        pub(super) struct Outer(u8, Inner);
        impl std::ops::Deref for Outer {
            type Target = Inner;
            fn deref(&self) -> &Inner {
                &self.1
            }
        }
        #[anosy::query]
        pub(super) fn wrap(n: u8) -> Outer {
            let outer = Outer(n, Inner(7));
            Outer(outer.0, outer.1)
        }
    }
    fails!("the field `0` that `Deref` gives `Outer`", |s| sealed::wrap(s.n).0);
}

#[test]
fn a_method_with_a_built_in_name_is_an_error_if_it_differs() {
    trait Odd: Copy {
        fn abs(self) -> u8 {
            7
        }
        fn len(self) -> usize {
            0
        }
        fn pow(self, _: u32) -> u8 {
            1
        }
        fn is_some(self) -> u8 {
            1
        }
    }
    impl Odd for u8 {}
    impl Odd for [u8; 2] {}
    impl Odd for &i8 {}
    impl Odd for Option<u8> {}
    fails!("hand-written `abs` of `u8`", |s| s.n.abs());
    fails!("hand-written `len` of `[u8; 2]`", |s| [s.n, 1].len());
    fails!("hand-written `pow` of `i8`", |s| (&(s.n as i8)).pow(2) > 3);
    fails!("gives `u8` and not `bool`", |s| {
        let _ = Some(s.n).is_some();
        true
    });
    // An inherent method comes first.
    agrees!(|s| s.n.pow(2));

    #[derive(Public, Clone, Copy)]
    struct Level(u8);
    impl Level {
        fn max(self, other: Level) -> Level {
            Level(self.0 | other.0)
        }
        fn min(self, other: Level) -> Level {
            Level(self.0.min(other.0))
        }
    }
    fails!("hand-written `max` of `Level`", |s| Level(s.n).max(Level(2)).0);
    agrees!(|s| Level(s.n).min(Level(2)).0);
}

#[test]
fn a_method_or_a_function_that_hides_a_marked_one_is_an_error() {
    #[query]
    fn is_adult(s: &S) -> bool {
        s.n >= 2
    }
    {
        fn is_adult(s: &S) -> bool {
            s.n >= 4
        }
        fails!("`is_adult` that this calls is not marked `#[query]`", |s| is_adult(s));
        fails!("not marked `#[query]`", is_adult);
    }
    agrees!(|s| is_adult(s));

    #[derive(Public, Clone, Copy)]
    struct Age(u8);
    #[query]
    impl Age {
        fn band(&self) -> u8 {
            self.0 / 2
        }
    }
    agrees!(|s| Age(s.n).band() + Age::band(&Age(s.n)));
    {
        trait Banded: Sized {
            fn band(self) -> u8 {
                0
            }
        }
        impl Banded for Age {}
        fails!("hand-written `band` of `Age`", |s| Age(s.n).band());
    }
}

#[test]
fn a_conversion_of_the_users_own_is_an_error() {
    mod km {
        #[derive(anosy::Public)]
        pub(super) struct Distance(pub u8);
    }
    #[derive(Public)]
    struct Distance(u8);
    impl From<km::Distance> for Distance {
        fn from(distance: km::Distance) -> Self {
            Distance(distance.0 / 2)
        }
    }
    fails!("`Distance`", |s| Distance::from(km::Distance(s.n)).0);
    fails!("`Distance`", |s| {
        let miles: Distance = km::Distance(s.n).into();
        miles.0
    });
    agrees!(|s| Distance::from(km::Distance(6)).0 < s.n);
    agrees!(|s| {
        let same: Distance = Distance(s.n).into();
        u32::from(same.0)
    });
}

#[test]
fn an_operator_of_the_users_own_is_an_error() {
    fails!("operator of `Role`", |s| 1u8 << s.role);
    fails!("operator of `Role`", |s| !s.role);
    agrees!(|s| (1u8 << Role::Staff) > s.n);
}

#[test]
fn order_and_scope_are_rusts() {
    const N: u8 = 1;
    fn same(value: u8) -> u8 {
        value
    }
    agrees!(|s| s.n > N);
    agrees!(|s| {
        let v = N;
        const N: u8 = 4;
        s.n > v
    });
    agrees!(|s| s.n > same(N));
    agrees!(|s| {
        let mut a = [s.n];
        a[{
            a[0] = 7;
            0
        }]
    });
    agrees!(|s| if s.n > 2 { s.n / 2 } else { s.n } >= 2);
    agrees!(|s| match s.role {
        Role::Admin => 1u8,
        _ => 2,
    } as u32
        + 1);
    agrees!(|s| { s.n.min(3) } + 1);
    fails!("`cmp`", |s| (s.n..0).cmp(9..0));
    let protected = Monitor::in_memory().protect("s", secrets().next().unwrap()).unwrap();
    assert!(matches!(
        downgrade!(protected, |s| (250 + s.n % 1..).take(8).count()),
        Err(Error::Refused(_) | Error::Unsupported { .. })
    ));
}

#[test]
fn parameters_may_be_capitalized() {
    #[query]
    #[expect(non_snake_case)]
    fn band(n: u8, LOW: u8, HIGH: u8) -> u8 {
        if n >= HIGH { 2 } else { u8::from(n >= LOW) }
    }
    agrees!(|s| band(s.n, 2, 4));
}

#[test]
fn a_public_part_is_any_rust() {
    enum Shape {
        Circle(u8),
        Named { name: String },
    }
    fn radius(name: &str) -> u8 {
        name.len() as u8
    }
    let (latitude, name) = (0.000_003_f64, String::from("Ada"));
    let config = HashMap::from([("radius".to_owned(), 2u8)]);
    let (shapes, names) = (vec![Shape::Circle(3), Shape::Named { name: "x".to_owned() }], ["ab", "c"]);
    let parsed: Result<u8, ()> = Ok(2);
    agrees!(|s| s.n > (latitude * 1e6) as u8);
    agrees!(|s| s.n > latitude.sqrt().max(2.0) as u8);
    agrees!(|s| s.n > config["radius"]);
    agrees!(|s| s.n > config.get("radius").copied().unwrap_or(0) + 1);
    agrees!(|s| s.n > "4".parse().unwrap());
    agrees!(|s| s.n > parsed.unwrap_or(1));
    agrees!(|s| name == "Ada" && s.n > 1);
    agrees!(|s| s.n > if name.starts_with('A') { 3 } else { 1 });
    agrees!(|s| s.n
        > match &shapes[1] {
            Shape::Circle(radius) => *radius,
            Shape::Named { name } => name.len() as u8,
        });
    agrees!(|s| matches!(shapes[0], Shape::Circle(_)) && s.n > 1);
    agrees!(|s| s.n > names.iter().map(|name| radius(name)).sum::<u8>());
    agrees!(|s| s.n > names.iter().map(|name| name.trim().len()).max().unwrap() as u8);
    agrees!(|s| vec![1, 3].contains(&s.n));
    agrees!(|s| names
        .iter()
        .map(|name| radius(name))
        .collect::<std::collections::BTreeSet<_>>()
        .contains(&s.n));
    agrees!(|s| {
        let of = |name| radius(name);
        let doubled = |n: u8| n * 2;
        doubled(s.n) > of("abc")
    });
    agrees!(|s| usize::from(s.n) > format!("{name}!").len());
    agrees!(|s| s.n > (std::num::Wrapping(250u8) + std::num::Wrapping(9)).0);
    agrees!(|s| u64::from(s.n)
        > std::time::Duration::from_secs(1).max(std::time::Duration::from_secs(3)).as_secs());
    agrees!(|s| s.n > {
        let mut n = 40;
        while n > 3 {
            n /= 2
        }
        n
    });
    agrees!(|s| {
        let word = name.to_lowercase();
        let least = word.len() as u8;
        s.n > least
    });
    agrees!(|s| {
        if name.is_empty() {
            radius(&name);
        }
        s.n > 1
    });
}

#[test]
fn a_public_call_is_evaluated_once() {
    let calls = Cell::new(0);
    let next = || calls.replace(calls.get() + 1);
    let protected = Monitor::in_memory().protect("s", secrets().nth(3).unwrap()).unwrap();
    assert!(downgrade!(protected, |s| s.n.max(next()) > 1u8.min(next() + 1)).unwrap());
    assert_eq!(calls.get(), 2);
}

#[test]
fn public_floats_take_arithmetic_in_a_helper() {
    #[query]
    fn is_wide(width: f64) -> bool {
        width * 2.0 - 1.0 > 3.0
    }
    let width = 2.5;
    agrees!(|s| {
        let twice = width * 2.0;
        s.n > 2 && twice + 1.0 > 3.0 && is_wide(twice)
    });
}

#[test]
fn a_range_may_be_declared_with_an_equals_sign() {
    let protected = Monitor::in_memory().protect("s", secrets().nth(3).unwrap()).unwrap();
    let ask = |least: u8| downgrade!(protected, |s| s.n >= least, least = 1..=3);
    assert!(ask(2).unwrap());
    assert!(matches!(ask(4), Err(Error::PublicOutOfRange { .. })));
}
