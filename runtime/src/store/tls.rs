//! A PostgreSQL URL as the driver's settings and a TLS connector that always verifies.

use std::error::Error;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tokio_postgres::Config;
use tokio_postgres_rustls::MakeRustlsConnect;

/// Takes out of `url` the options that libpq has and the driver lacks, and acts on them.
pub(super) fn configure(url: &str) -> Result<(Config, MakeRustlsConnect), Box<dyn Error + Send + Sync>> {
    let (address, options) = url.split_once('?').unwrap_or((url, ""));
    let (mut kept, mut root_file) = (Vec::new(), None);
    for option in options.split('&').filter(|option| !option.is_empty()) {
        match option.split_once('=') {
            Some(("sslrootcert", path)) => root_file = Some(path).filter(|path| *path != "system"),
            Some(("sslmode", "verify-ca" | "verify-full")) => kept.push("sslmode=require"),
            _ => kept.push(option),
        }
    }
    let config: Config =
        if kept.is_empty() { address.parse() } else { format!("{address}?{}", kept.join("&")).parse() }?;
    let mut roots = RootCertStore::empty();
    match root_file {
        Some(path) => {
            let path = percent_encoding::percent_decode_str(path).decode_utf8()?;
            let unreadable = |error| format!("cannot read the certificates in `{path}`: {error}");
            for certificate in CertificateDer::pem_file_iter(&*path).map_err(unreadable)? {
                roots.add(certificate.map_err(unreadable)?)?;
            }
        }
        None => _ = roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs),
    }
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum ciphers but is quick to build; the program can install another provider"
    )]
    let provider = CryptoProvider::get_default()
        .cloned()
        .unwrap_or_else(|| Arc::new(rustls::crypto::ring::default_provider()));
    let builder = ClientConfig::builder_with_provider(provider);
    let tls =
        builder.with_safe_default_protocol_versions()?.with_root_certificates(roots).with_no_client_auth();
    Ok((config, MakeRustlsConnect::new(tls)))
}
