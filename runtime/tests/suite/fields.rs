//! Float, date and skipped fields, held to rustc and to the real `chrono` and `time`.

use anosy::{Error, Monitor, Protectable, Protected, Public, Reason, Secret, downgrade};
use chrono::{DateTime, Datelike, NaiveDate, TimeDelta, Utc};
use time::OffsetDateTime;

use crate::grid::reason;

fn fresh<T: Protectable>(secret: T) -> Protected<T> {
    Monitor::in_memory().protect("user", secret).unwrap()
}

fn fault<T: Protectable>(secret: T) -> String {
    Monitor::in_memory().protect("user", secret).unwrap_err().to_string()
}

/// Holds the answer, and the size that it leaves, to the closure run on `$all` candidates.
macro_rules! agrees {
    ($all:expr, $secret:expr, |$s:ident: &$ty:ty| $body:expr) => {{
        let (plain, secret) = (|$s: &$ty| format!("{:?}", $body), fresh($secret));
        let answer = format!("{:?}", downgrade!(secret, |$s| $body).unwrap());
        let alike = $all.iter().filter(|other| plain(other) == answer).count() as u128;
        assert_eq!(
            (answer, secret.remaining().unwrap().exact()),
            (plain(&$secret), Some(alike.into())),
            "{}",
            stringify!($body)
        );
    }};
}

#[derive(Secret, Clone, Copy, Debug, PartialEq, PartialOrd)]
#[anosy(policy(size >= 1))]
struct Reading {
    #[anosy(range = -1.0..=1.05, step = 0.1)]
    a: f64,
    #[anosy(range = -0.5..0.75, step = 0.25)]
    b: Option<f64>,
    #[anosy(range = 0.0..=0.9, step = 0.3)]
    c: f32,
}

#[test]
#[allow(clippy::neg_cmp_op_on_partial_ord)]
fn floats_compare_as_in_rust() {
    let tenths = (-10..=10).map(|tenths| format!("{tenths}e-1").parse::<f64>().unwrap());
    let bs = [None, Some(-0.5), Some(-0.25), Some(0.0), Some(0.25), Some(0.5)];
    let all: Vec<Reading> = tenths
        .flat_map(|a| bs.into_iter().flat_map(move |b| [0.0, 0.3, 0.6, 0.9].map(|c| Reading { a, b, c })))
        .collect();
    let odd = [
        0.0,
        -0.0,
        f64::NAN,
        -f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        5e-324,
        0.3,
        0.1 + 0.2,
        0.3f64.next_down(),
        -0.25,
        0.5,
        1.0,
    ];
    for seed in testkit::seeds(150) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (secret, p, q) = (*rng.choice(&all).unwrap(), rng.choice(odd).unwrap(), rng.choice(odd).unwrap());
        let (single, other, band) = (p as f32, Reading { a: p, b: Some(q), c: 0.3 }, p..q);
        agrees!(all, secret, |s: &Reading| (s.a < p, s.a <= p, s.a == p, s.a != p, s.a >= p, !(s.a > p)));
        agrees!(all, secret, |s: &Reading| (
            s.c <= single,
            s.c == 0.3,
            -s.a > p,
            p <= q,
            s.a > p * 2.0 - 0.5
        ));
        agrees!(all, secret, |s: &Reading| (
            (p..q).contains(&s.a),
            (..=q).contains(&s.a),
            band.contains(&s.a),
            (p..s.a).is_empty()
        ));
        agrees!(all, secret, |s: &Reading| (
            Some(s.a) < s.b,
            s.b == Some(s.a),
            s.b.is_some_and(|b| -b >= s.a)
        ));
        agrees!(all, secret, |s: &Reading| (
            *s <= other,
            *s > other,
            (s.a, p) >= (q, s.a),
            [p, q].contains(&s.a)
        ));
        agrees!(all, secret, |s: &Reading| (if s.c > 0.5 { s.a } else { p }) < s.b.unwrap_or(q));
        agrees!(all, secret, |s: &Reading| match s.a {
            ..0.0 => 0.25,
            0.0 => p,
            0.1..=0.3 => s.a,
            _ => -0.0,
        } > 0.2);
        agrees!(all, secret, |s: &Reading| if s.a < 0.0 { 0.1 } else { s.c });
    }
}

#[test]
fn protect_rounds_to_the_nearest_candidate() {
    let rounded = |a, b| downgrade!(fresh(Reading { a, b: Some(b), c: 0.0 }), |s| (s.a, s.b)).unwrap();
    assert_eq!(
        [rounded(0.349, 0.13), rounded(-0.351, -0.0), rounded(1.05, 0.749)],
        [(0.3, Some(0.25)), (-0.4, Some(0.0)), (1.0, Some(0.5))]
    );
    for a in [1.050001, -1.0000001, f64::NAN, f64::INFINITY] {
        assert_eq!(
            fault(Reading { a, b: None, c: 0.0 }),
            "field `a` of the secret is outside its range -1.0..=1.0"
        );
    }
    assert!(fault(Reading { a: 0.0, b: Some(0.75), c: 0.0 }).contains("`b`"));

    #[derive(Secret, Debug, PartialEq)]
    #[anosy(policy(size >= 1))]
    struct Fine(
        #[anosy(range = -180.0..=180.0, step = 1e-12, cell = 1e-12)] f64,
        #[anosy(range = 0.0..=1e30, step = 7e23, cell = 7e23)] f64,
        #[anosy(range = -90.0..=90.0, step = 1e-5, cell = 1e-5)] f32,
    );
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..2000 {
        let (a, b, c) = (
            rng.i64(-180e12 as i64..180e12 as i64),
            7 * rng.u32(..1_000_000),
            rng.i32(-9_000_000..9_000_000),
        );
        let candidate = || {
            Fine(
                format!("{a}e-12").parse().unwrap(),
                format!("{b}e23").parse().unwrap(),
                format!("{c}e-5").parse().unwrap(),
            )
        };
        let near = Fine(candidate().0 + 4e-13, candidate().1 + 3e23, candidate().2);
        assert_eq!(fresh(near).coarse().unwrap(), candidate());
    }
}

#[test]
fn messages_show_values_and_not_indices() {
    #[derive(Secret)]
    #[anosy(policy(size >= 5))]
    struct Tenths(#[anosy(range = 0.0..=2.0, step = 0.1)] f64);

    #[derive(Secret)]
    #[anosy(policy(size >= 5))]
    struct Hundredths(#[anosy(range = 0.0..=0.2, step = 0.01)] f64);

    let (monitor, limit) = (Monitor::in_memory(), 2.5);
    let tenths = monitor.protect("user", Tenths(1.5)).unwrap();
    assert!(
        downgrade!(tenths, |t| t.0)
            .unwrap_err()
            .to_string()
            .contains("the answer `0.0` would leave 1 candidate")
    );
    let outside = downgrade!(tenths, |t| t.0 > limit, limit in 0.0..=2.0).unwrap_err();
    assert!(outside.to_string().ends_with("`limit` is outside its declared range 0.0..=2.0"), "{outside}");
    assert!(downgrade!(tenths, |t| t.0 > 1.0).unwrap());
    let changed = downgrade!(monitor.protect("user", Hundredths(0.15)).unwrap(), |h| h.0 > 0.1).unwrap_err();
    assert!(
        matches!(&changed, Error::FieldsChanged { stored, .. } if stored == "{ 0: 0.0..=2.0 in steps of 0.1 }"),
        "{changed}"
    );
}

#[test]
fn dates_compare_as_in_their_libraries() {
    #[derive(Secret, Clone, Copy)]
    #[anosy(policy(size >= 1))]
    struct Stay {
        #[anosy(range = "2024-02-20"..="2024-03-05")]
        from: NaiveDate,
        #[anosy(range = "1969-12-28".."1970-01-04")]
        until: time::Date,
        #[anosy(range = "2016-12-31T23:58:00Z"..="2017-01-01T01:02:00+01:00", step = 60)]
        at: DateTime<Utc>,
    }

    let from = |day| NaiveDate::from_ymd_opt(2024, 2, 20).unwrap() + TimeDelta::days(day);
    let until = |day| {
        time::Date::from_calendar_date(1969, time::Month::December, 28).unwrap() + time::Duration::days(day)
    };
    let at = |second: i64| DateTime::from_timestamp(1_483_228_680 + second, 0).unwrap();
    let stays = (0..15).flat_map(|a| {
        (0..7).flat_map(move |b| (0..5).map(move |c| Stay { from: from(a), until: until(b), at: at(60 * c) }))
    });
    let (all, leap) =
        (stays.collect::<Vec<_>>(), DateTime::from_timestamp(1_483_228_799, 1_500_000_000).unwrap());
    for seed in testkit::seeds(60) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (secret, first, last) =
            (*rng.choice(&all).unwrap(), from(rng.i64(-2..17)), until(rng.i64(-2..9)));
        let (moment, fortnight) = (at(30 * rng.i64(-1..10)), first..first + TimeDelta::days(4));
        agrees!(all, secret, |s: &Stay| (
            s.from <= first,
            s.until.cmp(&last),
            fortnight.contains(&s.from),
            s.from.max(first)
        ));
        agrees!(all, secret, |s: &Stay| (
            s.at < moment,
            s.at > leap,
            (moment..).contains(&s.at),
            s.at.min(leap)
        ));
    }
}

#[test]
fn calendar_cells_are_months_and_years() {
    #[derive(Secret)]
    #[anosy(policy(size >= 28))]
    struct Times {
        #[anosy(range = "1599-11-20"..="2401-02-03", cell = "month")]
        month: NaiveDate,
        #[anosy(range = "1599-11-20"..="2401-02-03", cell = "year", step = 3600)]
        year: OffsetDateTime,
        #[anosy(range = "1599-11-20"..="2401-02-03", cuts = ["1970-01-01", "2000-03-01"])]
        era: NaiveDate,
    }

    let date = |year, month, day| NaiveDate::from_ymd_opt(year, month, day).unwrap();
    let (first, last) = (date(1599, 11, 20), date(2401, 2, 3));
    for day in first.iter_days().take_while(|day| *day <= last).step_by(37) {
        let noon =
            OffsetDateTime::from_unix_timestamp(day.and_hms_opt(12, 0, 0).unwrap().and_utc().timestamp())
                .unwrap();
        let coarse = fresh(Times { month: day, year: noon, era: day }).coarse().unwrap();
        if (1601..2400).contains(&day.year()) {
            assert_eq!(coarse.month, day.with_day(u32::from(day.num_days_in_month()) / 2 + 1).unwrap());
            assert_eq!(
                (coarse.year.year(), coarse.year.month(), coarse.year.day()),
                (day.year(), time::Month::July, 2)
            );
        }
        let era = |day: NaiveDate| (day >= date(1970, 1, 1), day >= date(2000, 3, 1));
        assert_eq!(era(coarse.era), era(day));
    }
    // The short piece of November joins December.
    let early = fresh(Times { month: first, year: OffsetDateTime::UNIX_EPOCH, era: first });
    assert_eq!(early.coarse().unwrap().month, date(1599, 12, 11));
    let new_year = date(1600, 1, 1);
    assert!(downgrade!(early, |t| t.month < new_year).unwrap());
    assert_eq!(reason(downgrade!(early, |t| t.month == first)), Reason::Straddles);
}

#[test]
fn no_query_reads_a_skipped_field() {
    struct Opaque;

    #[derive(Secret)]
    #[anosy(policy(size >= 10))]
    struct Account(#[anosy(skip)] Opaque, u8);

    #[derive(Secret, Clone, PartialEq)]
    #[anosy(policy(size > 1000))]
    struct Saver {
        #[anosy(skip)]
        rank: u8,
        #[anosy(range = 0..=1_000_000_000, cell = 10_000)]
        wealth: i64,
    }

    #[derive(Public)]
    struct Offer {
        #[anosy(skip)]
        _title: String,
        least: u8,
    }

    let (offer, account) = (Offer { _title: String::new(), least: 100 }, fresh(Account(Opaque, 200)));
    assert!(downgrade!(account, |Account(_, level)| *level >= offer.least).unwrap());
    let [a, b] = [70_000, 30_000].map(|wealth| fresh(Saver { rank: 1, wealth }));
    assert!(downgrade!((a, b), |a, b| a.wealth >= b.wealth).unwrap());
    let errors = [
        downgrade!(a, |a| a.rank > 0),
        downgrade!(a, |Saver { rank, .. }| *rank > 0),
        downgrade!((a, b), |a, b| a == b),
    ];
    assert!(
        errors.iter().all(
            |error| matches!(error, Err(Error::Unsupported { message, .. }) if message.contains("read"))
        ),
        "{errors:?}"
    );
    assert!(matches!(downgrade!(a, |a| a.clone()), Err(Error::Unsupported { .. })));
}

#[test]
fn wrong_attributes_name_the_field_and_the_cause() {
    macro_rules! faults {
        ($(($($attribute:tt)*) $ty:ty = $value:expr => $message:literal,)*) => {$({
            #[derive(Secret)]
            #[anosy(policy(size >= 1))]
            struct Wrong { #[anosy($($attribute)*)] field: $ty }
            let message = fault(Wrong { field: $value });
            assert!(message.starts_with("in `Wrong`, `field` ") && message.contains($message), "{message}");
        })*};
    }
    let day = NaiveDate::MIN;
    faults! {
        (range = -180.0..=180.0, step = 1e-6) f32 = 0.0 => "finer than `f32` can tell apart",
        (range = 0.0..=1e300, step = 1.0) f64 = 0.0 => "finer than `f64` can tell apart",
        (range = 0.0..=1.0, step = 0.0) f64 = 0.0 => "positive `step`",
        (range = 0.0..=1.0, step = -0.1) f64 = 0.0 => "positive `step`",
        (range = 0.0.., step = 0.1) f64 = 0.0 => "two ends",
        (range = 0.0..=f64::NAN, step = 0.1) f64 = 0.0 => "two ends",
        (range = 0.11..=0.19, step = 0.1) f64 = 0.15 => "range is empty",
        (range = 0.0..=1.0, step = 0.1, cell = 0.05) f64 = 0.0 => "less than one step",
        (range = 0.0..=1.0, step = 0.1, cell = 0.5, margin = 0.01) f64 = 0.0 => "less than one step",
        (range = 0..100, step = 5) u8 = 0 => "cannot have a `step`",
        (range = 0..100, cell = 0) u8 = 0 => "less than one step",
        (range = 0..100, cell = 10, margin = -1) i8 = 0 => "less than one step",
        (range = 0..100, cuts = [50, 50]) u8 = 0 => "not above the one before",
        (range = 0..100, cuts = [100]) u8 = 0 => "leaves nothing of 0..=99",
        (cell = "year") NaiveDate = day => "needs a `range`",
        (range = "2023-02-29"..="2024-01-01") NaiveDate = day => "cannot be \"2023-02-29\"",
        (range = "1.1.2020"..="2024-01-01") NaiveDate = day => "\"1920-01-01\"",
        (range = "2020-01-01"..="2024-01-01", cell = "week") NaiveDate = day => "\"month\" and \"year\"",
    }
}
