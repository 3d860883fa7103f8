//! The application's own table of users, which has the exact values. Anosy has no part in it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Result;

const CREATE: &str = "CREATE TABLE IF NOT EXISTS users
    (name TEXT PRIMARY KEY, lat DOUBLE PRECISION, lon DOUBLE PRECISION, born TEXT)";
const SET_POSITION: &str = "INSERT INTO users (name, lat, lon) VALUES ($1, $2, $3)
    ON CONFLICT (name) DO UPDATE SET lat = excluded.lat, lon = excluded.lon";
const SET_BIRTH: &str =
    "INSERT INTO users (name, born) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET born = excluded.born";
const ROWS: &str = "SELECT name, lat, lon, born FROM users WHERE lat IS NOT NULL AND born IS NOT NULL";

pub struct Table(Mutex<Database>);

enum Database {
    Sqlite(rusqlite::Connection),
    Postgres(Box<postgres::Client>),
}

impl Table {
    /// The table in a SQLite file, or in memory for the path `:memory:`.
    pub fn open(path: &str) -> Result<Table> {
        let connection = rusqlite::Connection::open(path)?;
        connection.execute_batch(CREATE)?;
        Ok(Table(Mutex::new(Database::Sqlite(connection))))
    }

    /// The table in a PostgreSQL database, reached without TLS.
    pub fn connect(url: &str) -> Result<Table> {
        let mut client = postgres::Client::connect(url, postgres::NoTls)?;
        client.batch_execute(CREATE)?;
        Ok(Table(Mutex::new(Database::Postgres(Box::new(client)))))
    }

    pub(crate) fn set_position(&self, name: &str, lat: f64, lon: f64) -> Result<()> {
        match &mut *self.lock() {
            Database::Sqlite(connection) => _ = connection.execute(SET_POSITION, (name, lat, lon))?,
            Database::Postgres(client) => _ = client.execute(SET_POSITION, &[&name, &lat, &lon])?,
        }
        Ok(())
    }

    pub(crate) fn set_birth(&self, name: &str, date: &str) -> Result<()> {
        match &mut *self.lock() {
            Database::Sqlite(connection) => _ = connection.execute(SET_BIRTH, (name, date))?,
            Database::Postgres(client) => _ = client.execute(SET_BIRTH, &[&name, &date])?,
        }
        Ok(())
    }

    /// The name, latitude, longitude and birth date of each user who has posted them.
    pub(crate) fn rows(&self) -> Result<Vec<(String, f64, f64, String)>> {
        Ok(match &mut *self.lock() {
            Database::Sqlite(connection) => connection
                .prepare(ROWS)?
                .query_map([], |row| row.try_into())?
                .collect::<rusqlite::Result<_>>()?,
            Database::Postgres(client) => client
                .query(ROWS, &[])?
                .iter()
                .map(|row| (row.get(0), row.get(1), row.get(2), row.get(3)))
                .collect(),
        })
    }

    fn lock(&self) -> MutexGuard<'_, Database> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
