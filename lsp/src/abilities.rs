//! What the client can do and wants.

use anosy_lint::describe::Style;
use tower_lsp_server::ls_types::{ClientCapabilities, InitializeParams, MarkupKind, PositionEncodingKind};

use crate::documents::Encoding;

#[derive(Clone, Copy)]
pub(crate) struct Abilities {
    pub(crate) encoding: Encoding,
    pub(crate) progress: bool,
    pub(crate) hint_refresh: bool,
    pub(crate) watches_files: bool,
    pub(crate) hints: bool,
    pub(crate) style: Style,
    pub(crate) fixes: Fixes,
}

/// The form in which the client takes a quick fix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fixes {
    Literals,
    /// As a command, which has the server ask for the edit.
    Commands,
    Unsupported,
}

impl Abilities {
    pub(crate) fn of(params: &InitializeParams) -> Abilities {
        let ClientCapabilities { general, window, workspace, text_document, .. } = &params.capabilities;
        let option = |name: &str| params.initialization_options.as_ref()?.get(name)?.as_bool();
        let formats =
            text_document.as_ref().and_then(|document| document.hover.as_ref()?.content_format.as_ref());
        let is_vs_code = params.client_info.as_ref().is_some_and(|client| {
            ["Visual Studio Code", "VSCodium", "code-server"].iter().any(|name| client.name.starts_with(name))
        });
        let preferred = general.as_ref().and_then(|general| general.position_encodings.as_ref()?.first());
        let tags = general.as_ref().and_then(|general| general.markdown.as_ref()?.allowed_tags.as_ref());
        let takes_tables =
            tags.is_some_and(|tags| ["table", "img"].iter().all(|tag| tags.iter().any(|own| own == tag)));
        let literals = text_document
            .as_ref()
            .and_then(|document| document.code_action.as_ref()?.code_action_literal_support.as_ref());
        Abilities {
            fixes: match (literals, workspace.as_ref().and_then(|workspace| workspace.apply_edit)) {
                (Some(_), _) => Fixes::Literals,
                (None, Some(true)) => Fixes::Commands,
                (None, _) => Fixes::Unsupported,
            },
            encoding: if preferred == Some(&PositionEncodingKind::UTF8) {
                Encoding::Utf8
            } else {
                Encoding::Utf16
            },
            progress: window.as_ref().and_then(|window| window.work_done_progress) == Some(true),
            hint_refresh: workspace
                .as_ref()
                .and_then(|workspace| workspace.inlay_hint.as_ref()?.refresh_support)
                == Some(true),
            watches_files: workspace
                .as_ref()
                .and_then(|workspace| workspace.did_change_watched_files?.dynamic_registration)
                == Some(true),
            hints: option("inlayHints").unwrap_or(true),
            style: match formats {
                Some(formats) if !formats.contains(&MarkupKind::Markdown) => Style::Plain,
                _ if option("hoverImages").unwrap_or(is_vs_code) && takes_tables => Style::Compact,
                _ if option("hoverImages").unwrap_or(is_vs_code) => Style::Rich,
                _ => Style::Markdown,
            },
        }
    }
}
