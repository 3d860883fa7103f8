//! The requests and notifications that the server takes. None of them does any analysis.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use anosy_lint::describe::{self, Style};
use anosy_lint::{Location, SourceFile, identity_of, rules};
use tokio::sync::mpsc::UnboundedReceiver;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use crate::abilities::{Abilities, Fixes};
use crate::convert::{APPLY_FIX, Converter};
use crate::documents::{Document, Encoding};
use crate::engine::{Change, Engine, Snapshot, Update};
use crate::publish::Publisher;

/// How long a request waits for the edited text to be read, and then for its site to be analysed.
const READING_PATIENCE: Duration = Duration::from_secs(10);
const ANALYSIS_PATIENCE: Duration = Duration::from_millis(700);
/// The same for its cures.
const CURE_PATIENCE: Duration = Duration::from_secs(5);

/// What a request is answered from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    /// The verdicts of the sites at its place. Those of the edited file alone come sooner.
    Verdicts,
    /// Those, and what repeated questions get.
    Leaks,
    /// The whole workspace, and the cures at its place.
    Cures,
}

pub(crate) struct Server {
    client: Client,
    engine: Arc<Engine>,
    abilities: OnceLock<Abilities>,
    /// By the identity of their paths.
    documents: Mutex<HashMap<PathBuf, Document>>,
    updates: Mutex<Option<UnboundedReceiver<Update>>>,
}

impl Server {
    pub(crate) fn new(client: Client, engine: Arc<Engine>, updates: UnboundedReceiver<Update>) -> Server {
        Server {
            client,
            engine,
            abilities: OnceLock::new(),
            documents: Mutex::default(),
            updates: Mutex::new(Some(updates)),
        }
    }

    fn abilities(&self) -> Abilities {
        *self.abilities.get_or_init(|| Abilities::of(&InitializeParams::default()))
    }

    fn documents(&self) -> MutexGuard<'_, HashMap<PathBuf, Document>> {
        self.documents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the open document at `uri`, which is `None` if it is closed, and tells the engine.
    fn edit(&self, uri: &Uri, change: impl FnOnce(Option<Document>, PathBuf) -> Option<Document>) {
        let Some(path) =
            path_of(uri).filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        else {
            return;
        };
        let (identity, mut documents) = (identity_of(&path), self.documents());
        let changed = change(documents.remove(&identity), path);
        documents.extend(changed.clone().map(|document| (identity.clone(), document)));
        self.engine.send(Change::Document(identity, changed));
    }

    /// The results for the text that the file at `uri` has now, with the offsets of `positions` in it.
    async fn results<const N: usize>(
        &self,
        uri: &Uri,
        positions: [Position; N],
        need: Need,
    ) -> Option<(Arc<Snapshot>, Arc<SourceFile>, [u32; N])> {
        let identity = identity_of(&path_of(uri)?);
        let document = self.documents().get(&identity).cloned();
        let mut snapshot = self.engine.snapshot(&identity, READING_PATIENCE, |_| true).await?;
        let file = snapshot.report.index.file_at(&identity)?.clone();
        let (text, skipped) =
            document.as_ref().map_or((&*file.text, 0), |document| (&*document.text, document.source().1));
        let offsets = positions
            .map(|position| self.abilities().encoding.offset(text, position).saturating_sub(skipped) as u32);
        let asked =
            Location { file: file.id, start: offsets.first().copied()?, end: offsets.last().copied()? };
        let is_ready = |Snapshot { report, is_advised, outdated, .. }: &Snapshot| {
            let sites = report.facts_of(file.id).into_iter().flat_map(|facts| &facts.sites);
            let here: Vec<_> = sites.filter(|site| site.location.overlaps(asked)).collect();
            let policies = || {
                report
                    .secrets()
                    .into_iter()
                    .map(|secret| secret.policy_location)
                    .filter(|place| place.overlaps(asked))
            };
            let lacks_advice = match need {
                Need::Verdicts => false,
                Need::Leaks if here.is_empty() => {
                    report.secrets().iter().any(|secret| secret.location.overlaps(asked))
                }
                Need::Leaks => here.iter().any(|site| report.lacks_leak(site)),
                Need::Cures => here
                    .iter()
                    .map(|site| site.location)
                    .chain(policies())
                    .any(|place| report.advice.cures(place).is_none()),
            };
            let needs_all = need == Need::Cures || here.is_empty();
            let is_pending = here.iter().any(|site| report.is_pending(site));
            let is_stale = need == Need::Cures && outdated.is_set();
            !(is_pending || is_stale || (needs_all && report.is_partial) || (lacks_advice && !is_advised))
        };
        if !is_ready(&snapshot) {
            let patience = if need == Need::Cures { CURE_PATIENCE } else { ANALYSIS_PATIENCE };
            // What has come meanwhile is better than what there was.
            let ready = self.engine.snapshot(&identity, patience, is_ready).await;
            snapshot =
                ready.or(self.engine.snapshot(&identity, Duration::ZERO, |_| true).await).unwrap_or(snapshot);
        }
        // An edit may have come in meanwhile, and the positions are about the text before it.
        let file =
            snapshot.report.index.file_at(&identity).filter(|now| *now.text == text[skipped..])?.clone();
        Some((snapshot, file, offsets))
    }

    fn converter<'a>(&self, snapshot: &'a Snapshot) -> Converter<'a> {
        Converter { snapshot, encoding: self.abilities().encoding }
    }
}

impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let abilities = *self.abilities.get_or_init(|| Abilities::of(&params));
        #[expect(deprecated, reason = "older clients send nothing else")]
        let folders = params.workspace_folders.map_or_else(
            || params.root_uri.into_iter().collect(),
            |folders| folders.into_iter().map(|folder| folder.uri).collect::<Vec<_>>(),
        );
        self.engine.send(Change::Folders {
            added: folders.iter().filter_map(path_of).collect(),
            removed: Vec::new(),
        });
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let folders = WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(OneOf::Left(true)),
        };
        let capabilities = ServerCapabilities {
            position_encoding: Some(if abilities.encoding == Encoding::Utf8 {
                PositionEncodingKind::UTF8
            } else {
                PositionEncodingKind::UTF16
            }),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            inlay_hint_provider: abilities.hints.then_some(OneOf::Left(true)),
            // The protocol allows options here only for a client that takes literals.
            code_action_provider: Some(match abilities.fixes {
                Fixes::Literals => CodeActionOptions {
                    code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
                    ..Default::default()
                }
                .into(),
                Fixes::Commands | Fixes::Unsupported => true.into(),
            }),
            execute_command_provider: (abilities.fixes == Fixes::Commands).then(|| ExecuteCommandOptions {
                commands: vec![APPLY_FIX.to_owned()],
                ..Default::default()
            }),
            workspace: Some(WorkspaceServerCapabilities {
                workspace_folders: Some(folders),
                ..Default::default()
            }),
            ..Default::default()
        };
        let server_info = Some(ServerInfo {
            name: "anosy".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        });
        Ok(InitializeResult { capabilities, server_info, ..Default::default() })
    }

    async fn initialized(&self, _: InitializedParams) {
        let (client, abilities) = (self.client.clone(), self.abilities());
        if let Some(updates) = self.updates.lock().unwrap_or_else(PoisonError::into_inner).take() {
            tokio::spawn(Publisher::new(client.clone(), abilities).run(updates));
        }
        if abilities.watches_files {
            let options = serde_json::json!({ "watchers": [{ "globPattern": "**/*.rs" }, { "globPattern": "**/*.csv" }, { "globPattern": "**/Cargo.toml" }] });
            let watch = Registration {
                id: "anosy-files".to_owned(),
                method: "workspace/didChangeWatchedFiles".to_owned(),
                register_options: Some(options),
            };
            tokio::spawn(async move { client.register_capability(vec![watch]).await });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let TextDocumentItem { uri, version, text, .. } = params.text_document;
        self.edit(&uri, |_, path| Some(Document { uri: uri.clone(), path, version, text: text.into() }));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.edit(&params.text_document.uri, |document, _| {
            let mut document = Document { version: params.text_document.version, ..document? };
            document.apply(params.content_changes, self.abilities().encoding);
            Some(document)
        });
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.edit(&params.text_document.uri, |_, _| None);
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.engine.send(Change::Disk { has_other_manifests: false });
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        let is_manifest_news = |change: &FileEvent| {
            change.typ != FileChangeType::CHANGED && change.uri.as_str().ends_with("/Cargo.toml")
        };
        self.engine.send(Change::Disk { has_other_manifests: params.changes.iter().any(is_manifest_news) });
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed] = [params.event.added, params.event.removed]
            .map(|folders| folders.iter().filter_map(|folder| path_of(&folder.uri)).collect());
        self.engine.send(Change::Folders { added, removed });
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        let style = self.abilities().style;
        let hover = |(snapshot, file, [offset]): (Arc<Snapshot>, Arc<SourceFile>, [u32; 1])| {
            let (location, card) = describe::at(&snapshot.report, file.id, offset)?;
            let kind = if style == Style::Plain { MarkupKind::PlainText } else { MarkupKind::Markdown };
            let range = self.converter(&snapshot).location(location).map(|location| location.range);
            Some(Hover {
                contents: HoverContents::Markup(MarkupContent { kind, value: card.render(style) }),
                range,
            })
        };
        Ok(self.results(&text_document.uri, [position], Need::Leaks).await.and_then(hover))
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let Some((snapshot, file, [start, end])) = self
            .results(&params.text_document.uri, [params.range.start, params.range.end], Need::Verdicts)
            .await
        else {
            return Ok(None);
        };
        let hint = |site: &anosy_lint::Site| {
            let (position, label) = (
                self.converter(&snapshot).location(site.location)?.range.end,
                describe::hint(&snapshot.report, site)?.into(),
            );
            Some(InlayHint {
                position,
                label,
                kind: None,
                text_edits: None,
                tooltip: None,
                padding_left: Some(true),
                padding_right: None,
                data: None,
            })
        };
        let sites = snapshot.report.facts_of(file.id).into_iter().flat_map(|facts| &facts.sites);
        Ok(Some(sites.filter(|site| (start..=end).contains(&site.location.end)).filter_map(hint).collect()))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let wants_fixes = params.context.only.is_none_or(|kinds| {
            kinds.contains(&CodeActionKind::QUICKFIX) || kinds.contains(&CodeActionKind::EMPTY)
        });
        let results = self
            .results(&params.text_document.uri, [params.range.start, params.range.end], Need::Cures)
            .await
            .filter(|_| wants_fixes);
        Ok(results.map(|(snapshot, file, [start, end])| {
            let asked = Location { file: file.id, start, end };
            let here: Vec<_> = snapshot
                .diagnostics
                .iter()
                .filter(|diagnostic| diagnostic.location.overlaps(asked))
                .collect();
            let own = here.iter().flat_map(|diagnostic| {
                let fixes = diagnostic.fixes.iter().cloned().chain(rules::allow_fix(&file, diagnostic));
                fixes.map(|fix| (Some(*diagnostic), fix))
            });
            // `depends` is no finding unless someone asks for that, and still has a cure.
            let sites = snapshot.report.sites().filter(|site| site.location.overlaps(asked));
            let cures =
                sites.flat_map(|site| snapshot.report.advice.cures(site.location).unwrap_or_default());
            let unreported =
                cures.filter(|cure| here.iter().all(|diagnostic| !diagnostic.fixes.contains(&cure.fix)));
            let fixes = own.chain(unreported.map(|cure| (None, cure.fix.clone())));
            let (converter, form) = (self.converter(&snapshot), self.abilities().fixes);
            fixes.filter_map(|(diagnostic, fix)| converter.action(diagnostic, &fix, form)).collect()
        }))
    }

    async fn execute_command(&self, mut params: ExecuteCommandParams) -> Result<Option<LSPAny>> {
        let argument = params.arguments.pop().filter(|_| params.command == APPLY_FIX);
        let edit = argument.and_then(|edit| serde_json::from_value(edit).ok());
        let edit =
            edit.ok_or_else(|| Error::invalid_params(format!("expected `{APPLY_FIX}` with an edit")))?;
        self.client.apply_edit(edit).await.map(|_| None)
    }
}

fn path_of(uri: &Uri) -> Option<PathBuf> {
    uri.to_file_path()
        .filter(|_| uri.scheme().as_str().eq_ignore_ascii_case("file"))
        .map(std::borrow::Cow::into_owned)
}
