//! Records in a SQLite database, which the processes of one machine can share.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, TransactionBehavior, params};

use super::{Store, StoreError, TABLES_VERSION, check_tables_version};

/// How long to wait for another process's write.
const PATIENCE: Duration = Duration::from_secs(30);
const READERS: usize = 4;

pub(crate) struct Sqlite {
    /// SQLite has one writer at a time, and a mutex hands over sooner than its polling does.
    writer: Mutex<Connection>,
    readers: Vec<Mutex<Connection>>,
}

impl Sqlite {
    pub(crate) fn open(path: &Path) -> Result<Sqlite, StoreError> {
        let at_path = |error: &dyn std::fmt::Display| {
            StoreError::new(format!("cannot open `{}`: {error}", path.display()))
        };
        // Made absolute, `:memory:` and `file:…` are names like any other and not requests to forget.
        let absolute = std::path::absolute(path).map_err(|error| at_path(&error))?;
        let mut writer = connect(&absolute).map_err(|error| at_path(&error))?;
        let started = Instant::now();
        let version = loop {
            match prepare(&mut writer) {
                // Changing the journal mode does not wait for a lock by itself.
                Err(error)
                    if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                        && started.elapsed() < PATIENCE =>
                {
                    std::thread::sleep(Duration::from_millis(10));
                }
                result => break result.map_err(|error| at_path(&error))?,
            }
        };
        check_tables_version(version)?;
        let readers =
            (0..READERS).map(|_| connect(&absolute).map(Mutex::new).map_err(|error| at_path(&error)));
        Ok(Sqlite { writer: Mutex::new(writer), readers: readers.collect::<Result<_, _>>()? })
    }

    fn reader(&self) -> MutexGuard<'_, Connection> {
        self.readers
            .iter()
            .find_map(|reader| reader.try_lock().ok())
            .unwrap_or_else(|| lock(&self.readers[0]))
    }
}

impl Store for Sqlite {
    fn load(&self, subject: &str) -> Result<Option<String>, StoreError> {
        read(&self.reader(), subject).map_err(StoreError::new)
    }

    fn load_all(&self, subjects: &[&str]) -> Result<Vec<Option<String>>, StoreError> {
        // One transaction takes the locks once.
        let records = self
            .reader()
            .transaction()
            .and_then(|transaction| subjects.iter().map(|subject| read(&transaction, subject)).collect());
        records.map_err(StoreError::new)
    }

    fn swap(&self, subject: &str, expected: Option<&str>, new: Option<&str>) -> Result<bool, StoreError> {
        let (sql, values) = match (&expected, &new) {
            (None, None) => return Ok(self.load(subject)?.is_none()),
            (None, Some(_)) => {
                ("INSERT INTO anosy_knowledge VALUES (?1, ?2) ON CONFLICT DO NOTHING", params![subject, new])
            }
            (Some(_), None) => {
                ("DELETE FROM anosy_knowledge WHERE subject = ?1 AND record = ?2", params![subject, expected])
            }
            _ => (
                "UPDATE anosy_knowledge SET record = ?3 WHERE subject = ?1 AND record = ?2",
                params![subject, expected, new],
            ),
        };
        let changed =
            lock(&self.writer).prepare_cached(sql).and_then(|mut statement| statement.execute(values));
        changed.map(|rows| rows == 1).map_err(StoreError::new)
    }
}

fn read(connection: &Connection, subject: &str) -> rusqlite::Result<Option<String>> {
    let mut statement = connection.prepare_cached("SELECT record FROM anosy_knowledge WHERE subject = ?1")?;
    statement.query_row([subject], |row| row.get(0)).optional()
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI)?;
    connection.busy_timeout(PATIENCE)?;
    // In WAL mode only FULL syncs each commit. `secure_delete` is for `Monitor::forget`.
    connection
        .execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON")?;
    Ok(connection)
}

/// Creates both tables if there is neither, and returns their version.
fn prepare(connection: &mut Connection) -> rusqlite::Result<i64> {
    connection.pragma_update(None, "journal_mode", "WAL")?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let existing = "SELECT count(*) FROM sqlite_schema WHERE name IN ('anosy_format', 'anosy_knowledge')";
    if transaction.query_row(existing, [], |row| row.get::<_, i64>(0))? == 0 {
        transaction.execute_batch(&format!(
            "CREATE TABLE anosy_format (version INTEGER NOT NULL) STRICT;
             INSERT INTO anosy_format VALUES ({TABLES_VERSION});
             CREATE TABLE anosy_knowledge (subject TEXT PRIMARY KEY NOT NULL, record TEXT NOT NULL) STRICT;"
        ))?;
    }
    let version = transaction.query_row("SELECT version FROM anosy_format", [], |row| row.get(0))?;
    transaction.commit().map(|()| version)
}

fn lock(connection: &Mutex<Connection>) -> MutexGuard<'_, Connection> {
    connection.lock().unwrap_or_else(PoisonError::into_inner)
}
