//! What `-p` and `--exclude` take.

use cargo_metadata::semver::{Version, VersionReq};
use glob::Pattern;

/// A name or a glob, with a whole version, the start of one, or none.
pub(super) struct Spec {
    name: Pattern,
    version: Option<VersionReq>,
}

impl Spec {
    pub(super) fn parse(text: &str) -> Result<Spec, String> {
        // Cargo still takes the `name:version` that it began with.
        let (name, version) =
            text.split_once(['@', ':']).map_or((text, None), |(name, version)| (name, Some(version)));
        let name =
            Pattern::new(name).map_err(|error| format!("`{text}` is not a valid glob: {}", error.msg))?;
        let exactly = |version: &str| {
            let wanted =
                VersionReq::parse(&format!("={version}")).ok().filter(|_| !version.contains(['*', ',']));
            wanted.ok_or_else(|| format!("in `{text}`: expected a version such as `1.2` or `1.2.3`"))
        };
        Ok(Spec { name, version: version.map(exactly).transpose()? })
    }

    pub(super) fn matches(&self, name: &str, version: &Version) -> bool {
        self.name.matches(name) && self.version.as_ref().is_none_or(|wanted| wanted.matches(version))
    }
}
