//! The linter's locations and findings in the protocol's terms.

use std::collections::HashMap;

use anosy_lint::rules::Level;
use anosy_lint::{Diagnostic, Fix, Location, SourceFile};
use line_index::WideEncoding;
use tower_lsp_server::ls_types as lsp;

use crate::abilities::Fixes;
use crate::documents::Encoding;
use crate::engine::Snapshot;

/// The command that makes the edit which is its one argument.
pub(crate) const APPLY_FIX: &str = "anosy.applyFix";

pub(crate) struct Converter<'a> {
    pub(crate) snapshot: &'a Snapshot,
    pub(crate) encoding: Encoding,
}

impl Converter<'_> {
    pub(crate) fn uri(&self, file: &SourceFile) -> Option<lsp::Uri> {
        self.snapshot
            .documents
            .get(&file.identity)
            .map(|document| document.uri.clone())
            .or_else(|| lsp::Uri::from_file_path(&file.path))
    }

    pub(crate) fn location(&self, location: Location) -> Option<lsp::Location> {
        let file = self.snapshot.report.index.file(location.file)?;
        Some(lsp::Location::new(
            self.uri(file)?,
            lsp::Range::new(self.position(file, location.start)?, self.position(file, location.end)?),
        ))
    }

    pub(crate) fn diagnostic(&self, diagnostic: &Diagnostic) -> Option<lsp::Diagnostic> {
        let related = |(location, label): &(Location, String)| {
            Some(lsp::DiagnosticRelatedInformation {
                location: self.location(*location)?,
                message: label.clone(),
            })
        };
        Some(lsp::Diagnostic {
            range: self.location(diagnostic.location)?.range,
            severity: Some(if diagnostic.level == Level::Deny {
                lsp::DiagnosticSeverity::ERROR
            } else {
                lsp::DiagnosticSeverity::WARNING
            }),
            code: Some(lsp::NumberOrString::String(diagnostic.rule.name.to_owned())),
            source: Some("anosy".to_owned()),
            message: diagnostic.full_message(),
            related_information: Some(diagnostic.related.iter().filter_map(related).collect()),
            ..lsp::Diagnostic::default()
        })
    }

    pub(crate) fn action(
        &self,
        diagnostic: Option<&Diagnostic>,
        fix: &Fix,
        form: Fixes,
    ) -> Option<lsp::CodeActionOrCommand> {
        let mut changes: HashMap<lsp::Uri, Vec<lsp::TextEdit>> = HashMap::new();
        for (location, text) in &fix.edits {
            let place = self.location(*location)?;
            changes.entry(place.uri).or_default().push(lsp::TextEdit::new(place.range, text.clone()));
        }
        let (title, edit) = (fix.title.clone(), lsp::WorkspaceEdit::new(changes));
        match form {
            Fixes::Literals => Some(lsp::CodeActionOrCommand::CodeAction(lsp::CodeAction {
                title,
                kind: Some(lsp::CodeActionKind::QUICKFIX),
                diagnostics: diagnostic.and_then(|own| self.diagnostic(own)).map(|own| vec![own]),
                edit: Some(edit),
                ..lsp::CodeAction::default()
            })),
            Fixes::Commands => {
                let arguments = vec![serde_json::to_value(edit).ok()?];
                Some(lsp::Command::new(title, APPLY_FIX.to_owned(), Some(arguments)).into())
            }
            Fixes::Unsupported => None,
        }
    }

    fn position(&self, file: &SourceFile, offset: u32) -> Option<lsp::Position> {
        let bytes = file.lines().try_line_col(offset.into())?;
        let column = if self.encoding == Encoding::Utf8 {
            bytes.col
        } else {
            file.lines().to_wide(WideEncoding::Utf16, bytes)?.col
        };
        let mark = self
            .snapshot
            .documents
            .get(&file.identity)
            .filter(|_| bytes.line == 0)
            .map_or(0, |document| self.encoding.mark_width(document));
        Some(lsp::Position::new(bytes.line, column + mark))
    }
}
