//! The guarantee for cells: all that can be seen of a history depends on its cells alone.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, Mutex};

use anosy::{Clause, Monitor, Protected, Store, StoreError, downgrade, downgrade_all, would_answer};
use fastrand::Rng;

use crate::cells::{Spot, XS, YS, within};
use crate::logs::{self, Log};

/// A store that writes down each call, and fails some.
struct Watched {
    records: Arc<Mutex<BTreeMap<String, String>>>,
    faults: Mutex<Rng>,
}

impl Watched {
    fn note(&self, call: std::fmt::Arguments<'_>) -> Result<(), StoreError> {
        writeln!(Log, "{call}").unwrap();
        if self.faults.lock().unwrap().u8(..25) == 0 { Err(StoreError::new("out of order")) } else { Ok(()) }
    }
}

impl Store for Watched {
    fn load(&self, subject: &str) -> Result<Option<String>, StoreError> {
        self.note(format_args!("load {subject}"))?;
        Ok(self.records.lock().unwrap().get(subject).cloned())
    }

    fn swap(&self, subject: &str, expected: Option<&str>, new: Option<&str>) -> Result<bool, StoreError> {
        self.note(format_args!("swap {subject} {expected:?} {new:?}"))?;
        assert_ne!(expected, new, "a cell is written only when it changes");
        self.records.lock().unwrap().insert(subject.to_owned(), new.unwrap().to_owned());
        Ok(true)
    }
}

/// Any value that puts a subject on the side `next`, if it holds `held`.
fn value(sides: &[(i32, i32)], margin: i32, held: Option<i32>, next: usize, noise: &mut Rng) -> i32 {
    let reaches = |(lo, hi): (i32, i32), value: i32| (lo - margin..=hi + margin).contains(&value);
    let gives = |value: &i32| match sides.iter().find(|side| Some(side.0) == held && reaches(**side, *value))
    {
        Some(kept) => *kept == sides[next],
        None => (sides[next].0..=sides[next].1).contains(value),
    };
    noise.choice((sides[0].0..=sides[sides.len() - 1].1).filter(gives).collect::<Vec<_>>()).unwrap()
}

/// `plan` decides the cells, the questions and the faults. `noise` decides the values within the cells.
/// Results and calls of the store go to the log. Returns the values.
fn history(plan: u64, noise: u64) -> Vec<Spot> {
    let (mut plan, mut noise, records) =
        (Rng::with_seed(plan), Rng::with_seed(noise), Arc::<Mutex<_>>::default());
    let monitor =
        Monitor::builder().with_store(Watched { records: records.clone(), faults: Mutex::new(plan.fork()) });
    let (mut cells, mut values) = ([(0, 0); 2], Vec::new());
    for _ in 0..60 {
        let [a, b]: [Protected<Spot>; 2] = [0, 1].map(|user| {
            if plan.u8(..3) == 0 {
                cells[user] = (plan.usize(..XS.len()), plan.usize(..YS.len()));
            }
            let record = records.lock().unwrap().get(&user.to_string()).cloned().unwrap_or_default();
            let mut held =
                record.lines().nth(1).unwrap_or_default().split(' ').map(|start| start.parse().ok());
            let x = value(&XS, 2, held.next().flatten(), cells[user].0, &mut noise);
            values.push(Spot { x, y: value(&YS, 1, held.next().flatten(), cells[user].1, &mut noise) as u8 });
            monitor.protect(user.to_string(), values[values.len() - 1]).unwrap()
        });
        let (x, y, radius) = (plan.i32(-20..40), plan.i32(-5..35), plan.i32(0..40));
        let seen = match plan.u8(..9) {
            0 => format!("{:?}", a.coarse()),
            1 => format!("{:?}", Protected::coarse_all([&a, &b])),
            2 => format!("{:?}", downgrade!(a, |s| within(s, x, y, radius), x in -10..)),
            3 => format!("{:?}", downgrade!(b, |s| 50 / (s.x - x) > radius - 20)),
            4 => format!("{:?}", downgrade!((a, b), |a, b| within(a, b.x, b.y.into(), radius))),
            5 => format!("{:?}", downgrade_all!([&a, &b, &a], |s| (s.x + 40) / (radius + 1))),
            6 => format!("{:?}", would_answer!(b, |s| within(s, x, y, radius))),
            7 => format!("{:?} {:?} {a:?}", a.remaining(), monitor.history("0")),
            _ => {
                format!("{:?}", a.with_clause(Clause::size_at_least(radius as u128)).and_then(|a| a.coarse()))
            }
        };
        writeln!(Log, "{seen}").unwrap();
    }
    values
}

#[test]
fn histories_through_the_same_cells_look_the_same() {
    let mut all = String::new();
    for seed in testkit::seeds(60) {
        let mut values = Vec::new();
        let [first, second] = [0, 1].map(|noise| logs::of(|| values.push(history(seed, 2 * seed + noise))));
        assert_eq!(first, second, "seed {seed}");
        assert_ne!(values[0], values[1]);
        all += &first;
    }
    for kind in [
        "Ok(true)",
        "Straddles",
        "MayPanic",
        "PublicOutOfRange",
        "out of order",
        "break the policy",
        "answered",
        "swap 0 Some",
    ] {
        assert!(all.contains(kind), "no history has {kind}");
    }
}
