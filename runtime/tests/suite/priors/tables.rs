//! Tables as people save them.

use anosy::{Public, Secret};
use anosy_knowledge::Prior;
use anosy_query::Layout;
use chrono::NaiveDate;
use testkit::seeds;

#[derive(Secret)]
struct Place {
    #[anosy(range = -90.0..=90.0, step = 0.01)]
    lat: f64,
    #[anosy(range = 0..100)]
    floor: u8,
}

/// Each point with its weight, or the error.
fn read<T: Public>(bytes: impl AsRef<[u8]>) -> Result<Vec<String>, String> {
    let layout = Layout::new(&T::describe()).unwrap();
    let prior = Prior::of_file("people.csv", bytes.as_ref(), &layout)?;
    let shown = prior
        .entries()
        .unwrap()
        .map(|(point, weight)| format!("{} {weight}", layout.decode(point).show(layout.ty())));
    Ok(shown.collect())
}

const PLAIN: &str = "lat,floor,weight\n52.516,3,100\n52.5249,3,20\n-1.5,0,7\n0,0,0\n";

#[test]
fn rows_are_rounded_and_add_up_however_the_file_is_saved() {
    let expected = ["Place { lat: -1.5, floor: 0 } 7", "Place { lat: 52.52, floor: 3 } 120"];
    let texts = [
        PLAIN.to_owned(),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', "\n\n,,\n  \n"),
        PLAIN.replace(',', ";").replace('.', ","),
        PLAIN.replace(',', "\t").replace('.', ","),
        PLAIN.replace(',', " , ").to_uppercase(),
        format!("sep=;\n{}", PLAIN.replace(',', ";")),
        format!("People by floor, weight in persons,\nWeight\n\n{}", PLAIN.trim_end()),
        "Weight,Name,\"Floor\",Lat\n7.0,\"a, \"\"b\"\"\nc\",0,\"-1,5\"\n120,Zoë's 5\" flat,3,\"52,516\"\n"
            .to_owned(),
    ];
    for text in texts.iter().flat_map(|text| [text.clone(), format!("\u{feff}{text}")]) {
        let units = || text.encode_utf16();
        for bytes in [
            text.clone().into_bytes(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
        ] {
            assert_eq!(read::<Place>(bytes).unwrap(), expected, "{text:?}");
        }
    }
    assert_eq!(
        read::<Place>(b"lat,floor,weight,town\n1,2,3,K\xf6ln").unwrap(),
        ["Place { lat: 1.0, floor: 2 } 3"]
    );
}

#[test]
fn a_fault_is_told_with_its_line() {
    for (text, fault) in [
        ("", "line 1: the file is empty"),
        (
            "Title\n\nlat,floor,people\n1,2,3",
            "line 3: no column is called `weight`; the table needs `lat`, `floor`, `weight`",
        ),
        ("lat,floor,weight,note\n1,2,1,200,", "line 2: it has 5 cells, and only 4 columns have a name"),
        (
            "lat,floor,weight,name\n1,2,3,\"Old\n4,5,6,b\n7,8,9,\"New",
            "line 2: a quotation mark is never closed",
        ),
        ("lat,floor,Floor,weight", "line 1: two columns are called `floor`"),
        ("lat,floor,weight\n1,2,0", "no row has any weight"),
        ("lat,floor,weight\r\n\r\n91,2,3", "line 3: `lat` is `91`, which is outside its range -90.0..=90.0"),
        ("lat,floor,weight\nNaN,2,3", "line 2: `lat` is `NaN`, which is outside"),
        ("lat,floor,weight\n1,2,3\nTotal,,3", "line 3: `lat` is `Total`, which is not a number"),
        ("lat,floor,weight\n1,2.5,3", "line 2: `floor` is `2.5`, which is not a whole number"),
        ("lat,floor,weight\n1,2", "line 2: `weight` is empty"),
        ("lat,floor,weight\n1,2,-3", "line 2: `weight` is `-3`"),
        ("lat;floor;weight\n1;2;1.000", "line 2: `weight` is `1.000`"),
        ("lat,floor,weight\n1,2,\"1,000\"", "line 2: `weight` is `1,000`"),
        ("lat,floor,weight\n1,2,1,000", "line 2: it has 4 cells, and only 3 columns have a name"),
        ("lat,floor,weight,\n1,2,1,000", "line 2: it has 4 cells, and only 3 columns have a name"),
        ("lat,floor,weight\n\"1,000\",2,3", "line 2: `lat` is `1,000`, which may have a mark for thousands"),
        ("lat;floor;weight\n1,5;2;3\n1.250;2;3", "line 3: `lat` is `1.250`, which has another decimal mark"),
        ("lat,floor,weight,name\n1,2,3,\"a\n4,5,6,b\n", "line 2: a quotation mark is never closed"),
    ] {
        let error = read::<Place>(text).unwrap_err();
        assert!(
            error.starts_with("the prior `people.csv` cannot be read: ") && error.contains(fault),
            "{text:?}: {error}"
        );
    }
    assert!(read::<Place>(vec![b' '; (64 << 20) + 1]).unwrap_err().ends_with("the limit of 64 MiB"));
}

#[test]
fn each_kind_of_field_has_its_column() {
    #[derive(Secret)]
    enum Job {
        Idle,
        Paid(#[anosy(range = 0..10)] u8),
    }

    #[derive(Secret)]
    struct Person {
        #[anosy(range = "1900-01-01"..="2030-01-01")]
        born: NaiveDate,
        #[anosy(len = 2, chars = "0123456789")]
        zip: Option<String>,
        #[anosy(one_of = ["Oslo", "Köln"])]
        town: String,
        job: Job,
        smokes: bool,
        #[anosy(range = 0..200)]
        weight: u8,
    }

    let header = "born,zip,town,job,job.Paid.0,smokes,self.weight,weight\n";
    assert_eq!(
        read::<Person>(format!("{header}1980-02-29,07,KÖLN,paid,3,TRUE,70,5\n1990-01-01,,Oslo,Idle,,0,60,1"))
            .unwrap(),
        [
            r#"Person { born: 1980-02-29, zip: Some("07"), town: "Köln", job: Paid(3), smokes: true, weight: 70 } 5"#,
            r#"Person { born: 1990-01-01, zip: None, town: "Oslo", job: Idle, smokes: false, weight: 60 } 1"#,
        ]
    );
    for (row, fault) in [
        ("29.2.1980,07,Oslo,Idle,,0,1,1", "is not written like the values in 1900-01-01..=2030-01-01"),
        ("1980-02-29,7,Oslo,Idle,,0,1,1", "does not have 2 characters"),
        ("1980-02-29,07,Bern,Idle,,0,1,1", r#"is not one of "Oslo" | "Köln""#),
        ("1980-02-29,07,Oslo,Idle,3,0,1,1", "must be empty"),
    ] {
        let error = read::<Person>(format!("{header}{row}")).unwrap_err();
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn a_mangled_file_is_read_or_named() {
    for seed in seeds(2000) {
        let bytes = testkit::mutated(
            &mut fastrand::Rng::with_seed(seed),
            PLAIN.as_bytes(),
            &["\"", ";", "\0", "\u{feff}", "\r", "é", "1e999"],
        );
        assert!(
            read::<Place>(bytes)
                .err()
                .is_none_or(|error| error.contains("line ") || error.ends_with("any weight"))
        );
    }
}
