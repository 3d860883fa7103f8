//! A throwaway PostgreSQL cluster on loopback, with TLS.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::process::Command;

use crate::output_of;

pub struct Cluster {
    directory: tempfile::TempDir,
    port: u16,
}

impl Cluster {
    pub fn start() -> Cluster {
        let directory = tempfile::tempdir().unwrap();
        std::fs::set_permissions(&directory, std::fs::Permissions::from_mode(0o777)).unwrap();
        let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let cluster = Cluster { directory, port };
        output_of(cluster.command(program("initdb")).args([
            "-D",
            "data",
            "-U",
            "anosy",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]));
        let certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test -keyout data/server.key -out server.crt \
                           -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
        output_of(cluster.command("openssl".into()).args(certificate.split_whitespace()));
        cluster.control("start");
        cluster
    }

    /// The URL of a new, empty database, without TLS.
    pub fn create_database(&self, name: &str) -> String {
        self.sql("postgres", &format!("CREATE DATABASE {name}"));
        format!("postgres://anosy@127.0.0.1:{}/{name}?sslmode=disable", self.port)
    }

    pub fn certificate(&self) -> PathBuf {
        self.directory.path().join("server.crt")
    }

    pub fn sql(&self, database: &str, statement: &str) -> String {
        let url = format!("postgres://anosy@127.0.0.1:{}/{database}", self.port);
        output_of(Command::new(program("psql")).args([
            "-X",
            "-At",
            "-v",
            "ON_ERROR_STOP=1",
            &url,
            "-c",
            statement,
        ]))
        .trim()
        .to_owned()
    }

    /// `start`, `stop` or `restart`. Stopping is a crash: nothing is flushed.
    pub fn control(&self, action: &str) {
        output_of(&mut self.pg_ctl(action));
    }

    fn pg_ctl(&self, action: &str) -> Command {
        let options = format!(
            "-p {} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c ssl=on -c ssl_cert_file=../server.crt",
            self.port
        );
        let mut command = self.command(program("pg_ctl"));
        command.args(["-D", "data", "-l", "log", "-w", "-m", "immediate", "-o", &options, action]);
        command
    }

    /// PostgreSQL refuses to run as root.
    fn command(&self, program: PathBuf) -> Command {
        let is_root = self.directory.path().metadata().unwrap().uid() == 0;
        let mut command = Command::new(if is_root { "setpriv".into() } else { program.clone() });
        if is_root {
            command.args(["--reuid=postgres", "--regid=postgres", "--clear-groups"]).arg(program);
        }
        command.current_dir(&self.directory);
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        _ = self.pg_ctl("stop").output();
    }
}

/// Debian keeps these off the path.
fn program(name: &str) -> PathBuf {
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    versions
        .map(|version| version.path().join("bin").join(name))
        .filter(|path| path.exists())
        .max()
        .unwrap_or_else(|| name.into())
}
