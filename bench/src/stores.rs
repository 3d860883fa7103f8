//! Decisions that record an answer, beside a bare transaction on the same table.

use std::collections::HashMap;
use std::sync::Mutex;

use anosy::Monitor;
use fastrand::Rng;
use testkit::postgres::Cluster;
use testkit::project::Project;

use crate::decisions::{Small, nearby, random_point};
use crate::{duration, percentile, table, timed};

const SUBJECTS: [usize; 2] = [10_000, 1_000_000];
const RECORD: &str = include_str!("../../tests/formats/record-1.txt");
const DECISIONS: usize = 3000;

pub(crate) fn run() {
    table(&[
        "store",
        "subjects",
        "decisions a second",
        "median",
        "99th percentile",
        "bare transaction's median",
        "ratio",
    ]);
    for subjects in SUBJECTS {
        let (monitor, map) = (Monitor::in_memory(), Mutex::new(HashMap::new()));
        (0..subjects)
            .for_each(|other| _ = nearby(&monitor.protect(other.to_string(), Small(0, 0)).unwrap(), (0, 0)));
        measure("memory", subjects, &monitor, |subject, record| {
            _ = map.lock().unwrap().insert(subject.to_owned(), record.to_owned())
        });
    }
    for subjects in SUBJECTS {
        let directory = Project::new("");
        let (monitor, mut connection) = (
            Monitor::open(directory.path("bench.db")).unwrap(),
            rusqlite::Connection::open(directory.path("bench.db")).unwrap(),
        );
        let fill = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?1) INSERT INTO anosy_knowledge SELECT hex(randomblob(8)), ?2 FROM n";
        connection.execute(fill, (subjects, RECORD)).unwrap();
        connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA synchronous = FULL").unwrap();
        measure("SQLite", subjects, &monitor, |subject, record| {
            let transaction =
                connection.transaction_with_behavior(rusqlite::TransactionBehavior::Immediate).unwrap();
            transaction
                .prepare_cached("SELECT record FROM anosy_knowledge WHERE subject = ?1")
                .unwrap()
                .exists([subject])
                .unwrap();
            transaction
                .prepare_cached(
                    "INSERT INTO anosy_knowledge VALUES (?1, ?2) ON CONFLICT DO UPDATE SET record = ?2",
                )
                .unwrap()
                .execute([subject, record])
                .unwrap();
            transaction.commit().unwrap();
        });
    }
    let (cluster, runtime) =
        (Cluster::start(), tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap());
    for subjects in SUBJECTS {
        let url = cluster.create_database(&format!("of{subjects}"));
        let (monitor, (mut client, connection)) = (
            Monitor::connect(&url).unwrap(),
            runtime.block_on(tokio_postgres::connect(&url, tokio_postgres::NoTls)).unwrap(),
        );
        runtime.spawn(connection);
        let fill = format!(
            "INSERT INTO anosy_knowledge SELECT sha256(i::text::bytea), i, $r${RECORD}$r$ FROM generate_series(1, {subjects}) i; CHECKPOINT"
        );
        runtime.block_on(client.batch_execute(&fill)).unwrap();
        let statements = [
            "SELECT record FROM anosy_knowledge WHERE key = sha256($1)",
            "INSERT INTO anosy_knowledge VALUES (sha256($1), '', $2) ON CONFLICT (key) DO UPDATE SET record = $2",
        ];
        let [read, write] = statements.map(|sql| runtime.block_on(client.prepare(sql)).unwrap());
        measure("PostgreSQL", subjects, &monitor, |subject, record| {
            let transact = async {
                let transaction = client.transaction().await?;
                transaction.query_opt(&read, &[&subject.as_bytes()]).await?;
                transaction.execute(&write, &[&subject.as_bytes(), &record]).await?;
                transaction.commit().await
            };
            runtime.block_on(transact).unwrap();
        });
    }
}

/// One caller asks each new subject three questions that are all recorded, in turn with the bare transaction.
fn measure(store: &str, subjects: usize, monitor: &Monitor, mut bare: impl FnMut(&str, &str)) {
    let (mut rng, mut ours, mut theirs) = (Rng::with_seed(0), Vec::new(), Vec::new());
    while ours.len() < DECISIONS {
        let (subject, (x, y)) = (format!("{:016X}", rng.u64(..)), random_point(&mut rng, 100));
        let (x, y) = (x + 150, y + 150);
        let loc = monitor.protect(&subject, Small(x, y)).unwrap();
        for shop in [(x + 30, y), (x - 30, y), (x, y + 60)] {
            ours.push(timed(|| nearby(&loc, shop).unwrap()).1);
            // SQLite does not write a row that is unchanged.
            let (other, record) = (format!("{subject} bare"), format!("{RECORD}{shop:?}"));
            theirs.push(timed(|| bare(&other, &record)).1);
        }
    }
    let (rate, times) = (
        ours.len() as f64 / ours.iter().sum::<f64>(),
        [percentile(&mut ours, 50), percentile(&mut ours, 99), percentile(&mut theirs, 50)],
    );
    println!(
        "| {store} | {subjects} | {rate:.0} | {} | {:.2} |",
        times.map(duration).join(" | "),
        times[0] / times[2]
    );
}
