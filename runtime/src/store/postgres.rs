//! Records in PostgreSQL, which any number of machines can share.

use std::collections::HashMap;
use std::error::Error;
use std::time::Duration;

use deadpool_postgres::{Hook, HookError, Manager, Pool};
use sha2::{Digest, Sha256};
use tokio::runtime::Runtime;
use tokio_postgres::types::ToSql;

use super::{Store, StoreError, TABLES_VERSION, check_tables_version, tls};

const PATIENCE: Duration = Duration::from_secs(30);
const CONNECTIONS: usize = 16;

/// An answer must not be given on a commit that a crash can still undo.
const REQUIRE_DURABLE: &str = "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

type Failure = Box<dyn Error + Send + Sync>;

pub(crate) struct Postgres {
    pool: Pool,
    /// The connections run here, so callers may be on any thread, in a tokio runtime or not.
    runtime: Option<Runtime>,
}

impl Postgres {
    pub(crate) fn connect(url: &str) -> Result<Postgres, StoreError> {
        let (config, tls) = tls::configure(url).map_err(|error| explain(&*error))?;
        let durable = Hook::async_fn(|client, _| {
            Box::pin(async move { client.batch_execute(REQUIRE_DURABLE).await.map_err(HookError::Backend) })
        });
        let pool = Pool::builder(Manager::new(config, tls))
            .max_size(CONNECTIONS)
            .post_create(durable)
            .build()
            .map_err(StoreError::new)?;
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("anosy-postgres")
            .enable_all()
            .build();
        let store = Postgres { pool, runtime: Some(runtime.map_err(StoreError::new)?) };
        check_tables_version(store.run(prepare)?)?;
        Ok(store)
    }

    fn run<T: Send + 'static, F: Future<Output = Result<T, Failure>> + Send + 'static>(
        &self,
        work: impl FnOnce(Pool) -> F,
    ) -> Result<T, StoreError> {
        let (sender, receiver) = std::sync::mpsc::sync_channel(1);
        let work = work(self.pool.clone());
        if let Some(runtime) = &self.runtime {
            runtime.spawn(async move { sender.send(tokio::time::timeout(PATIENCE, work).await) });
        }
        let finished = receiver.recv().map_err(StoreError::new)?;
        finished
            .map_err(|_| StoreError::new(format!("PostgreSQL did not answer within {PATIENCE:?}")))?
            .map_err(|error| explain(&*error))
    }
}

impl Store for Postgres {
    fn load(&self, subject: &str) -> Result<Option<String>, StoreError> {
        let key = key(subject);
        self.run(|pool| async move {
            let client = pool.get().await?;
            let statement =
                client.prepare_cached("SELECT record FROM anosy_knowledge WHERE key = $1").await?;
            Ok(client.query_opt(&statement, &[&key]).await?.map(|row| row.try_get(0)).transpose()?)
        })
    }

    fn load_all(&self, subjects: &[&str]) -> Result<Vec<Option<String>>, StoreError> {
        let keys: Vec<Vec<u8>> = subjects.iter().map(|subject| key(subject)).collect();
        self.run(|pool| async move {
            let client = pool.get().await?;
            let statement =
                client.prepare_cached("SELECT key, record FROM anosy_knowledge WHERE key = ANY($1)").await?;
            let rows = client.query(&statement, &[&keys]).await?;
            let found = rows.iter().map(|row| Ok((row.try_get(0)?, row.try_get(1)?)));
            let found: HashMap<&[u8], &str> = found.collect::<Result<_, Failure>>()?;
            Ok(keys.iter().map(|key| found.get(key.as_slice()).map(|record| (*record).to_owned())).collect())
        })
    }

    fn swap(&self, subject: &str, expected: Option<&str>, new: Option<&str>) -> Result<bool, StoreError> {
        let (sql, texts) = match (expected, new) {
            (None, None) => return Ok(self.load(subject)?.is_none()),
            (None, Some(new)) => (
                "INSERT INTO anosy_knowledge VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
                vec![subject.replace('\0', "\u{fffd}"), new.to_owned()],
            ),
            (Some(expected), None) => {
                ("DELETE FROM anosy_knowledge WHERE key = $1 AND record = $2", vec![expected.to_owned()])
            }
            (Some(expected), Some(new)) => (
                "UPDATE anosy_knowledge SET record = $3 WHERE key = $1 AND record = $2",
                vec![expected.to_owned(), new.to_owned()],
            ),
        };
        let key = key(subject);
        self.run(|pool| async move {
            let client = pool.get().await?;
            let mut values: Vec<&(dyn ToSql + Sync)> = vec![&key];
            values.extend(texts.iter().map(|text| text as &(dyn ToSql + Sync)));
            Ok(client.execute(&client.prepare_cached(sql).await?, &values).await? == 1)
        })
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // A plain drop blocks, which panics inside the caller's own runtime.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

/// Creates both tables if there is neither, and returns their version.
async fn prepare(pool: Pool) -> Result<i64, Failure> {
    let mut client = pool.get().await?;
    let transaction = client.transaction().await?;
    // Replicas that start together take turns. The number is "anosy" in ASCII.
    transaction.batch_execute("SELECT pg_advisory_xact_lock(418464232313)").await?;
    let missing = "SELECT to_regclass('anosy_format') IS NULL AND to_regclass('anosy_knowledge') IS NULL";
    if transaction.query_one(missing, &[]).await?.try_get(0)? {
        let tables = format!(
            "CREATE TABLE anosy_format (version bigint NOT NULL);
             INSERT INTO anosy_format VALUES ({TABLES_VERSION});
             CREATE TABLE anosy_knowledge (key bytea PRIMARY KEY, subject text NOT NULL, record text NOT NULL);"
        );
        transaction.batch_execute(&tables).await?;
    }
    let version = transaction.query_one("SELECT version FROM anosy_format", &[]).await?.try_get(0)?;
    transaction.commit().await?;
    Ok(version)
}

/// An index cannot hold very long text, and no `text` can hold NUL, so rows are found by a hash.
fn key(subject: &str) -> Vec<u8> {
    Sha256::digest(subject).to_vec()
}

/// The driver's errors keep what matters in their sources.
fn explain(error: &(dyn Error + 'static)) -> StoreError {
    let mut message = error.to_string();
    for cause in std::iter::successors(error.source(), |cause| (*cause).source()).map(ToString::to_string) {
        if !message.contains(&cause) {
            message = format!("{message}: {cause}");
        }
    }
    StoreError::new(message)
}
