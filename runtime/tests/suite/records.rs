//! Stored records: old ones open, and damaged ones give no answer and stay as they are.

use std::sync::{Arc, Mutex};

use anosy::{Error, Monitor, Reason, Secret, Store, StoreError, downgrade, downgrade_async};
use sha2::{Digest, Sha256};
use testkit::postgres::Cluster;

use crate::cells::Spot;
use crate::grid::{UserLoc, all_locations, ask_nearby, nearby, reason};

const HOME: UserLoc = UserLoc { x: 300, y: 200 };
const SUBJECT: &str = "user:ada/location";
const RECORD: &str = include_str!("../../../tests/formats/record-1.txt");
const RECORD_2: &str = include_str!("../../../tests/formats/record-2.txt");

/// A store of one record, whose swaps can be made to fail or to wait.
#[derive(Clone, Default)]
struct Single {
    record: Arc<Mutex<Option<String>>>,
    is_broken: Arc<Mutex<bool>>,
}

impl Store for Single {
    fn load(&self, _: &str) -> Result<Option<String>, StoreError> {
        Ok(self.record.lock().unwrap().clone())
    }

    fn swap(&self, _: &str, _: Option<&str>, new: Option<&str>) -> Result<bool, StoreError> {
        if *self.is_broken.lock().unwrap() {
            return Err(StoreError::new("out of order"));
        }
        *self.record.lock().unwrap() = new.map(str::to_owned);
        Ok(true)
    }
}

fn ask_with(record: &str, subject: &str) -> (Result<bool, Error>, Option<String>) {
    let store = Single { record: Arc::new(Mutex::new(Some(record.to_owned()))), ..Single::default() };
    let result =
        ask_nearby(&Monitor::builder().with_store(store.clone()).protect(subject, HOME).unwrap(), 400, 200);
    (result, store.load("").unwrap())
}

#[track_caller]
fn assert_is_the_sample(monitor: &Monitor) {
    let loc = monitor.protect(SUBJECT, HOME).unwrap();
    assert_eq!(
        (loc.remaining().unwrap().exact(), reason(ask_nearby(&loc, 400, 200))),
        (Some(5101.into()), Reason::Policy)
    );
    assert!(!ask_nearby(&loc, 200, 150).unwrap());
    assert_eq!(monitor.history(SUBJECT).unwrap().len(), 3);
}

#[test]
fn sqlite_of_format_1_opens_and_other_files_do_not() {
    let directory = tempfile::tempdir().unwrap();
    let open = |name: &str, sql: &str| {
        let path = directory.path().join(name);
        rusqlite::Connection::open(&path)
            .unwrap()
            .execute_batch(&format!("{}{sql}", include_str!("../../../tests/formats/sqlite-1.sql")))
            .unwrap();
        Monitor::open(path)
    };
    assert_is_the_sample(&open("sample", "").unwrap());
    assert!(
        open("later", "UPDATE anosy_format SET version = 2")
            .unwrap_err()
            .to_string()
            .contains("format version 2")
    );
    let tableless = open("dropped", "DROP TABLE anosy_knowledge").unwrap();
    assert!(matches!(ask_nearby(&tableless.protect(SUBJECT, HOME).unwrap(), 400, 200), Err(Error::Store(_))));
    let path = directory.path().join("text");
    std::fs::write(&path, RECORD).unwrap();
    assert!(Monitor::open(&path).unwrap_err().to_string().contains("not a database"));
    assert_eq!(std::fs::read_to_string(path).unwrap(), RECORD);
}

#[test]
fn postgresql_of_format_1_opens_and_a_later_one_does_not() {
    let cluster = Cluster::start();
    let url = cluster.create_database("sample");
    cluster.sql("sample", include_str!("../../../tests/formats/postgres-1.sql"));
    let monitor = Monitor::connect(&url).unwrap();
    assert_is_the_sample(&monitor);
    cluster.sql("sample", "UPDATE anosy_format SET version = 2");
    assert!(Monitor::connect(&url).unwrap_err().to_string().contains("format version 2"));
    cluster.control("stop");
    assert!(matches!(ask_nearby(&monitor.protect(SUBJECT, HOME).unwrap(), 200, 200), Err(Error::Store(_))));
}

/// It has the answers of the first sample, and one about a wider type with another name for `x` and a stricter clause.
#[test]
fn a_record_of_format_2_opens() {
    let store = Single { record: Arc::new(Mutex::new(Some(RECORD_2.to_owned()))), ..Single::default() };
    let monitor = Monitor::builder().with_store(store);
    let times = monitor.history(SUBJECT).unwrap().into_iter().map(|entry| entry.time.is_some());
    assert!(times.eq([false, false, true]));
    let loc = monitor.protect(SUBJECT, HOME).unwrap();
    let is_left = |l: &&UserLoc| nearby(l, 200, 200) && nearby(l, 300, 200) && l.x > 250;
    assert_eq!(
        loc.remaining().unwrap().exact(),
        Some((all_locations().iter().filter(is_left).count() as u128).into())
    );
    let error = downgrade!(loc, |l| l.x > 280).unwrap_err();
    assert!(error.is_safe_to_show() && error.to_string().ends_with("`size(x) >= 30`"), "{error}");
}

#[test]
fn a_held_cell_of_format_1_opens_and_a_damaged_one_is_kept() {
    const CELL: &str = include_str!("../../../tests/formats/cell-1.txt");
    let coarse = |record: &str, subject: &str| {
        let store = Single { record: Arc::new(Mutex::new(Some(record.to_owned()))), ..Single::default() };
        let spot =
            Monitor::builder().with_store(store.clone()).protect(subject, Spot { x: 9, y: 4 }).unwrap();
        let result = spot.coarse();
        assert_eq!(store.load("").unwrap().unwrap(), record);
        result
    };
    assert_eq!(coarse(CELL, SUBJECT).unwrap(), Spot { x: 15, y: 12 });
    let truncated = (0..CELL.len()).map(|length| CELL[..length].to_owned());
    for damaged in truncated.chain([CELL.replace("10 5", "20 5"), CELL.replace("\"x\"", "\"z\"")]) {
        assert!(matches!(coarse(&damaged, SUBJECT), Err(Error::Store(_))), "{damaged}");
    }
    assert!(
        coarse(&CELL.replace(":1,", ":2,"), SUBJECT).unwrap_err().to_string().contains("format version 2")
    );
    assert!(matches!(coarse(CELL, "another"), Err(Error::Store(_))));
}

#[test]
fn a_record_with_floats_and_dates_opens() {
    #[derive(Secret)]
    #[anosy(policy(size >= 10))]
    struct Visit {
        #[anosy(range = 0.0..=9.5, step = 0.5)]
        km: f64,
        #[anosy(range = "2024-01-01"..="2024-01-10")]
        day: chrono::NaiveDate,
        #[anosy(range = "2024-01-01"..="2024-01-01", step = 43_200)]
        at: chrono::DateTime<chrono::Utc>,
    }

    let record = include_str!("../../../tests/formats/record-1-scales.txt");
    let store = Single { record: Arc::new(Mutex::new(Some(record.to_owned()))), ..Single::default() };
    let day = chrono::NaiveDate::from_ymd_opt(2024, 1, 1).unwrap();
    let visit = Visit { km: 1.0, day, at: day.and_time(chrono::NaiveTime::MIN).and_utc() };
    let visit = Monitor::builder().with_store(store).protect(SUBJECT, visit).unwrap();
    // The answer was that `km` is below 2.5 on the first two days, and below 3.5 on the others.
    assert_eq!(visit.remaining().unwrap().exact(), Some((5 * 2 * 2 + 7 * 8 * 2).into()));
}

#[test]
fn a_record_with_text_decimals_and_functions_of_floats_opens() {
    #[derive(Secret)]
    #[anosy(policy(size >= 10))]
    struct Trip {
        #[anosy(range = 0.0..=3.0, step = 0.25)]
        angle: f64,
        #[anosy(one_of = ["bus", "tram", "train"])]
        by: &'static str,
        #[anosy(range = 0..=0.9, step = 0.1)]
        fare: rust_decimal::Decimal,
        #[anosy(range = 0..3)]
        zone: Result<u8, bool>,
    }

    let record = include_str!("../../../tests/formats/record-1-functions.txt");
    let store = Single { record: Arc::new(Mutex::new(Some(record.to_owned()))), ..Single::default() };
    let trip = Trip { angle: 1.5, by: "tram", fare: rust_decimal::Decimal::ZERO, zone: Ok(1) };
    let trip = Monitor::builder().with_store(store).protect(SUBJECT, trip).unwrap();
    // The sine was above 0.9, it went on rails, the fare rounded to 0, and the zone was known.
    assert_eq!(trip.remaining().unwrap().exact(), Some((4 * 2 * 6 * 3).into()));
}

#[test]
fn a_record_with_a_prior_opens_and_its_clauses_still_count() {
    #[derive(Secret)]
    #[anosy(policy(size >= 1), prior = "tests/suite/priors/births.csv")]
    struct Born {
        #[anosy(range = 1..=12)]
        month: u8,
        #[anosy(range = 1..=31)]
        day: u8,
    }

    let record = include_str!("../../../tests/formats/record-2-prior.txt");
    let store = Single { record: Arc::new(Mutex::new(Some(record.to_owned()))), ..Single::default() };
    let born = Monitor::builder().with_store(store).protect(SUBJECT, Born { month: 2, day: 29 }).unwrap();
    // The month was at most 2, under `mass >= 1000` and two bounds on beliefs.
    assert_eq!(born.remaining().unwrap().exact(), Some(62.into()));
    let error = downgrade!(born, |b| b.day == 29).unwrap_err().to_string();
    assert!(error.ends_with("the policy needs `belief <= 0.99`"), "{error}");
}

#[test]
fn a_damaged_record_is_an_error_and_is_kept() {
    let without_an_answer: String = RECORD
        .split_inclusive('\n')
        .enumerate()
        .filter(|(line, _)| *line != 1)
        .map(|(_, text)| text)
        .collect();
    let truncated = (0..RECORD.len()).map(|length| RECORD[..length].to_owned());
    for damaged in truncated.chain([
        without_an_answer,
        RECORD.replace("-100", "-101"),
        RECORD.replace("\"version\":1", "\"version\":2"),
        RECORD.replace("\"version\":1", "\"version\":3"),
    ]) {
        let (result, kept) = ask_with(&damaged, SUBJECT);
        assert!(
            matches!(result, Err(Error::Store(_))) && kept.as_ref() == Some(&damaged),
            "{result:?} for {damaged}"
        );
    }
    assert!(matches!(ask_with(RECORD, "someone else").0, Err(Error::Store(_))));
}

/// The checksum is put right after the mutation, so that the reader behind it is reached.
#[test]
fn any_record_gives_a_result_and_no_panic() {
    let words = [
        "0",
        "9",
        "-",
        "%",
        "%2",
        "\"",
        "[",
        "]",
        ",",
        "\n",
        " ",
        "mul",
        "div",
        "mod",
        "ite",
        "all",
        "not",
        "sqrt",
        "var 1",
        "99999999999999999999999",
    ];
    let mut read = 0;
    for seed in testkit::seeds(5000) {
        let record = [RECORD, RECORD_2][seed as usize % 2];
        let body = &record.as_bytes()[..record.len() - 65];
        let body =
            String::from_utf8_lossy(&testkit::mutated(&mut fastrand::Rng::with_seed(seed), body, &words))
                .into_owned();
        let sealed = format!("{body}{:x}\n", Sha256::digest(format!("{}:{SUBJECT}{body}", SUBJECT.len())));
        let (result, _) = std::panic::catch_unwind(|| ask_with(&sealed, SUBJECT))
            .unwrap_or_else(|_| panic!("seed {seed}: {sealed}"));
        read += usize::from(!matches!(result, Err(Error::Store(_) | Error::FieldsChanged { .. })));
    }
    assert!(read > 100, "{read}");
}

#[test]
fn an_answer_that_cannot_be_recorded_is_not_given() {
    let store = Single::default();
    let loc = Monitor::builder().with_store(store.clone()).protect(SUBJECT, HOME).unwrap();
    *store.is_broken.lock().unwrap() = true;
    assert_eq!(ask_nearby(&loc, 200, 200).unwrap_err().to_string(), "knowledge store: out of order");
    *store.is_broken.lock().unwrap() = false;
    assert!(ask_nearby(&loc, 400, 200).unwrap());
}

#[tokio::test]
async fn a_slow_store_holds_up_neither_the_executor_nor_other_subjects() {
    let store = Single::default();
    let monitor = Monitor::builder().with_store(store.clone());
    let [slow, other] = ["slow", "other"].map(|subject| monitor.protect(subject, HOME).unwrap());
    let (release, released) = std::sync::mpsc::channel::<()>();
    let (hold, held) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || (store.is_broken.lock().unwrap(), hold.send(()), released.recv()).2);
    held.await.unwrap();
    let waiting = tokio::spawn(downgrade_async!(slow, |l| l.x > 200));
    tokio::task::yield_now().await;
    assert!(downgrade_async!(other, |l| l.x >= 0).await.unwrap() && !waiting.is_finished());
    drop(release);
    assert!(waiting.await.unwrap().unwrap());
}

#[test]
fn neither_the_store_nor_the_events_hold_the_secret() {
    #[derive(Secret)]
    #[anosy(policy(size > 1000))]
    struct Salary(#[anosy(range = 0..1_000_000)] u32);

    let (store, mut record) = (Single::default(), String::new());
    let monitor = Monitor::builder().with_store(store.clone());
    let log = crate::logs::of(|| {
        let salary = monitor.protect("payroll", Salary(765_432)).unwrap();
        assert!(
            downgrade!(salary, |s| s.0 > 500_000).unwrap() && downgrade!(salary, |s| s.0 == 600_000).is_err()
        );
        record = store.load("").unwrap().unwrap();
        assert!(downgrade!(monitor.protect("payroll", Salary(123_456)).unwrap(), |s| s.0 > 5).is_err());
        monitor.renew("payroll").unwrap();
    });
    let events: Vec<&str> = log
        .lines()
        .filter(|line| line.contains("payroll"))
        .map(|line| line.split_once("anosy: ").unwrap().1)
        .collect();
    assert!(
        events
            .iter()
            .map(|event| event.split(' ').next().unwrap())
            .eq(["answered", "refused", "failed", "renewed"]),
        "{events:?}"
    );
    assert!(
        events
            .iter()
            .chain([&record.as_str()])
            .all(|text| !text.contains("765432") && !text.contains("123456"))
            && !events[0].contains("true\"")
    );
}
