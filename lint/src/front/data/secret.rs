//! A type that can be protected.

use std::sync::Arc;

use anosy_knowledge::Policy;
use anosy_query::{Error, Grid, Layout, Location};

/// A type that can be protected.
#[derive(Debug)]
pub struct SecretType {
    /// Its name.
    pub name: String,
    /// Where its name is declared.
    pub location: Location,
    /// Its leaves.
    pub layout: Layout,
    /// Its policy, which has no clauses if the type is only a part of other secrets.
    pub policy: Policy,
    /// Where the policy is written, or else its name.
    pub policy_location: Location,
    /// Its cells. Without them it is tracked.
    pub grid: Option<Arc<Grid>>,
    /// Why it cannot have those cells.
    pub fault: Option<String>,
    /// The two secrets that it stands for, if it is that of a site on a pair.
    pub parts: Vec<Arc<SecretType>>,
}

impl SecretType {
    /// Two secrets as one, with a field of the given name for each.
    pub(crate) fn pair(parts: [(String, Arc<SecretType>); 2]) -> Result<SecretType, Error> {
        if let Some((_, tracked)) = parts.iter().find(|(_, part)| part.grid.is_none()) {
            let name = &tracked.name;
            return Err(Error::unsupported(format!(
                "a site on two secrets needs both to have cells, and `{name}` is tracked"
            ))
            .with_help(format!(
                "give a field of `{name}` a `cell` or `cuts`, or make both values fields of one secret"
            )));
        }
        let layout = Layout::joined(parts.iter().map(|(name, part)| (name.clone(), &part.layout)))?;
        let requirements = parts
            .iter()
            .flat_map(|(name, part)| part.policy.clauses.iter().map(|clause| clause.within(name)));
        let [(_, first), (_, second)] = &parts;
        Ok(SecretType {
            name: layout.ty().to_string(),
            location: first.location,
            policy: Policy::new(requirements, &layout, None).map_err(Error::unsupported)?,
            policy_location: first.policy_location,
            grid: Grid::joined(
                &layout,
                &parts.iter().filter_map(|(_, part)| part.grid.as_deref()).collect::<Vec<_>>(),
            )
            .map(Arc::new),
            fault: first.fault.clone().or(second.fault.clone()),
            layout,
            parts: vec![first.clone(), second.clone()],
        })
    }

    /// The layout behind each parameter of a site's closure.
    pub(crate) fn layouts(&self) -> Vec<&Layout> {
        if self.parts.is_empty() {
            vec![&self.layout]
        } else {
            self.parts.iter().map(|part| &part.layout).collect()
        }
    }
}
