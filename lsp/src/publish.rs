//! Telling the client of new results: only what has changed, and an empty list for what is gone.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::time::Duration;

use tokio::sync::mpsc::UnboundedReceiver;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::notification::Progress;
use tower_lsp_server::ls_types::request::WorkDoneProgressCreate;
use tower_lsp_server::ls_types::*;

use crate::abilities::Abilities;
use crate::convert::Converter;
use crate::engine::{Snapshot, Update};

/// How long to wait for a client to accept a progress token.
const PATIENCE: Duration = Duration::from_millis(200);

pub(crate) struct Publisher {
    client: Client,
    abilities: Abilities,
    /// What the client shows for each file, and which workspace that came from.
    shown: HashMap<PathBuf, (PathBuf, PublishDiagnosticsParams)>,
    /// The files that the user has closed. They stay quiet until they are opened again.
    closed: HashSet<PathBuf>,
    progress: Option<ProgressToken>,
    tokens: i32,
}

impl Publisher {
    pub(crate) fn new(client: Client, abilities: Abilities) -> Publisher {
        Publisher {
            client,
            abilities,
            shown: HashMap::new(),
            closed: HashSet::new(),
            progress: None,
            tokens: 0,
        }
    }

    pub(crate) async fn run(mut self, mut updates: UnboundedReceiver<Update>) {
        while let Some(update) = updates.recv().await {
            match update {
                Update::Results(snapshot) => self.publish(&snapshot).await,
                Update::Dropped(root) => self.clear(|_, workspace| *workspace == root).await,
                Update::Closed(identity) => {
                    self.clear(|file, _| *file == identity).await;
                    self.closed.insert(identity);
                }
                Update::Problem(message) => {
                    self.client.show_message(MessageType::WARNING, format!("Anosy: {message}")).await
                }
                Update::Note(message) => self.client.log_message(MessageType::INFO, message).await,
                Update::Backlog(queries) => self.report_progress(queries).await,
            }
        }
    }

    async fn publish(&mut self, snapshot: &Snapshot) {
        let (converter, index) =
            (Converter { snapshot, encoding: self.abilities.encoding }, &snapshot.report.index);
        let (root, mut current) = (&index.workspace.root, HashSet::new());
        for file in snapshot.report.files.iter().filter_map(|(file, _)| index.file(*file)) {
            let version = snapshot.documents.get(&file.identity).map(|document| document.version);
            current.insert(&file.identity);
            if version.is_some() {
                self.closed.remove(&file.identity);
            }
            let own = snapshot.diagnostics.iter().filter(|diagnostic| diagnostic.location.file == file.id);
            let diagnostics: Vec<Diagnostic> =
                own.filter_map(|diagnostic| converter.diagnostic(diagnostic)).collect();
            let is_news = match self.shown.get(&file.identity) {
                Some((_, shown)) => shown.version != version || shown.diagnostics != diagnostics,
                None => version.is_some() || !diagnostics.is_empty(),
            };
            let Some(uri) = converter.uri(file).filter(|_| is_news && !self.closed.contains(&file.identity))
            else {
                continue;
            };
            if self.shown.get(&file.identity).is_some_and(|(_, shown)| shown.uri != uri) {
                self.clear(|other, _| *other == file.identity).await;
            }
            self.client.publish_diagnostics(uri.clone(), diagnostics.clone(), version).await;
            self.shown.insert(
                file.identity.clone(),
                (root.clone(), PublishDiagnosticsParams { uri, diagnostics, version }),
            );
        }
        if !snapshot.report.is_partial {
            self.clear(|file, workspace| workspace == root && !current.contains(file)).await;
        }
        if self.abilities.hint_refresh {
            let client = self.client.clone();
            tokio::spawn(async move { client.inlay_hint_refresh().await });
        }
    }

    /// Publishes an empty list for each file that `is_gone`, given with its workspace.
    async fn clear(&mut self, is_gone: impl Fn(&PathBuf, &PathBuf) -> bool) {
        let gone: Vec<Uri> = self
            .shown
            .extract_if(|file, (workspace, _)| is_gone(file, workspace))
            .map(|(_, (_, shown))| shown.uri)
            .collect();
        for uri in gone {
            self.client.publish_diagnostics(uri, Vec::new(), None).await;
        }
    }

    async fn report_progress(&mut self, queries: usize) {
        let message = Some(format!("{queries} left"));
        let (token, step) = match self.progress.take() {
            Some(token) if queries == 0 => (token, WorkDoneProgress::End(WorkDoneProgressEnd::default())),
            Some(token) => {
                (token, WorkDoneProgress::Report(WorkDoneProgressReport { message, ..Default::default() }))
            }
            None if queries > 0 && self.abilities.progress => {
                self.tokens += 1;
                let token = ProgressToken::String(format!("anosy/{}", self.tokens));
                let created =
                    self.client.send_request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams {
                        token: token.clone(),
                    });
                if !matches!(tokio::time::timeout(PATIENCE, created).await, Ok(Ok(()))) {
                    return;
                }
                (
                    token,
                    WorkDoneProgress::Begin(WorkDoneProgressBegin {
                        title: "Anosy: analysing queries".to_owned(),
                        message,
                        ..Default::default()
                    }),
                )
            }
            None => return,
        };
        self.progress = (queries > 0).then(|| token.clone());
        self.client
            .send_notification::<Progress>(ProgressParams {
                token,
                value: ProgressParamsValue::WorkDone(step),
            })
            .await;
    }
}
