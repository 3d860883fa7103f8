//! **Internal to Anosy: no stable interface.** The language server: what the linter finds, as you type.
//!
//! `transport` reads and writes messages, `server` answers them from the latest results, and
//! `engine` works out new results on other threads. This is the only crate that knows the protocol.
//! It must not judge or word anything itself, nor know about Z3.

mod abilities;
mod convert;
mod documents;
mod engine;
mod publish;
mod server;
mod spellings;
mod transport;

use std::sync::Arc;

use tower_lsp_server::LspService;

/// Serves one client on standard input and output until it exits or goes away.
/// Returns whether it ended in order, which an `exit` without a `shutdown` does not.
pub fn serve() -> Result<bool, String> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .map_err(|error| format!("cannot start the server: {error}"))?;
    let (engine, updates) = engine::Engine::start()?;
    let engine = Arc::new(engine);
    let is_orderly = runtime.block_on(async {
        let (service, socket) =
            LspService::new(|client| server::Server::new(client, engine.clone(), updates));
        transport::run(service, socket).await
    });
    engine.stop();
    Ok(is_orderly)
}
