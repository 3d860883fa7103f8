//! `[workspace.metadata.anosy]` and `[package.metadata.anosy]`. `docs/cli.md` lists the keys.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anosy_knowledge::Approximation;
use anosy_query::lower;
use serde::Deserialize;

use crate::rules::{self, Level};

/// The settings that apply to a package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// How many boxes each approximation may have. With 0 none is synthesized.
    pub boxes: usize,
    /// The levels that differ from the rules' own.
    pub levels: BTreeMap<String, Level>,
    /// The file of findings that do not count.
    pub baseline: Option<PathBuf>,
    /// Further functions and methods that release a secret without a bound.
    pub declassifiers: Vec<String>,
    /// The team's own functions and methods that take a secret and a closure.
    pub downgrade_functions: Vec<String>,
    /// Ranges and policies for types that do not derive `Secret`, by the type's name.
    pub secrets: BTreeMap<String, SecretSettings>,
}

/// What `#[anosy(…)]` attributes would say of a type.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SecretSettings {
    /// The clauses, separated by commas. A type that is only a part of a secret needs none.
    pub policy: Option<String>,
    /// The range of each field that has one.
    #[serde(default)]
    pub ranges: BTreeMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Written {
    boxes: Option<usize>,
    rules: BTreeMap<String, Level>,
    baseline: Option<PathBuf>,
    declassifiers: Vec<String>,
    downgrade_functions: Vec<String>,
    secrets: BTreeMap<String, SecretSettings>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            boxes: 3,
            levels: BTreeMap::new(),
            baseline: None,
            declassifiers: Vec::new(),
            downgrade_functions: Vec::new(),
            secrets: BTreeMap::new(),
        }
    }
}

impl Settings {
    /// `inherited` with what the `metadata` of a manifest's `table` adds.
    pub(super) fn read(
        metadata: &serde_json::Value,
        manifest: &Path,
        table: &str,
        inherited: &Settings,
    ) -> Result<Settings, String> {
        let at_place =
            |cause: String| format!("in `[{table}.metadata.anosy]` of `{}`: {cause}", manifest.display());
        let written = metadata.get("anosy").map(serde_path_to_error::deserialize::<_, Written>).transpose();
        let written = written.map_err(|error| at_place(error.to_string()))?.unwrap_or_default();
        written.validate().map_err(at_place)?;
        let mut settings = inherited.clone();
        settings.boxes = written.boxes.unwrap_or(settings.boxes);
        settings.baseline = written.baseline.map(|path| manifest.with_file_name(path)).or(settings.baseline);
        settings.levels.extend(written.rules);
        settings.declassifiers.extend(written.declassifiers);
        settings.downgrade_functions.extend(written.downgrade_functions);
        settings.secrets.extend(written.secrets);
        Ok(settings)
    }

    /// Checks a number of boxes.
    pub fn check_boxes(boxes: usize) -> Result<usize, String> {
        let most = Approximation::MOST_BOXES;
        if boxes <= most { Ok(boxes) } else { Err(format!("the number of boxes must be from 0 to {most}")) }
    }
}

impl Written {
    fn validate(&self) -> Result<(), String> {
        self.boxes.map(Settings::check_boxes).transpose()?;
        self.rules.keys().try_for_each(|name| rules::named(name).map(drop))?;
        if let Some(name) =
            self.declassifiers.iter().chain(&self.downgrade_functions).find(|name| !is_path(name))
        {
            return Err(format!("`{name}` is not the name of a function or a method"));
        }
        self.secrets.iter().try_for_each(|(name, secret)| {
            let checked =
                lower::with_stack(|| syn::parse_str::<syn::Ident>(name).and_then(|_| secret.check()));
            checked.map_err(|error| {
                format!("in `secrets.{name}`: {}", error.to_string().replace(lower::HELP, "; "))
            })
        })
    }
}

impl SecretSettings {
    /// Adds to a type's declaration the attributes that these settings stand for.
    pub(crate) fn annotate(&self, input: &mut syn::DeriveInput) -> syn::Result<()> {
        input.attrs.extend(
            self.policy.as_deref().map(|clauses| attribute(format!("policy({clauses})"))).transpose()?,
        );
        for (name, range) in &self.ranges {
            let mut fields = match &mut input.data {
                syn::Data::Struct(record) => record.fields.iter_mut().enumerate().collect(),
                _ => Vec::new(),
            };
            let is_meant = |position: usize, field: &syn::Field| {
                *name == field.ident.as_ref().map_or(position.to_string(), lower::name_of)
            };
            let field = fields.iter_mut().find(|(position, field)| is_meant(*position, field));
            let missing = || {
                syn::Error::new(
                    input.ident.span(),
                    format!("the settings give a range for `{name}`, which is not a field"),
                )
            };
            field.ok_or_else(missing)?.1.attrs.push(attribute(format!("range = {range}"))?);
        }
        Ok(())
    }

    fn check(&self) -> syn::Result<()> {
        self.ranges.values().try_for_each(|range| lower::parse::<syn::Expr>(range.parse()?).map(drop))?;
        let Some(clauses) = &self.policy else { return Ok(()) };
        attribute(format!("policy({clauses})"))?
            .parse_nested_meta(|meta| lower::read_policy(meta.input).map(drop))
    }
}

fn attribute(content: String) -> syn::Result<syn::Attribute> {
    let meta = lower::parse(format!("anosy({content})").parse()?)?;
    Ok(syn::Attribute {
        pound_token: Default::default(),
        style: syn::AttrStyle::Outer,
        bracket_token: Default::default(),
        meta,
    })
}

fn is_path(name: &str) -> bool {
    name.split("::").all(|segment| {
        !segment.is_empty() && segment.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
    })
}
