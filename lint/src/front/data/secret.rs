//! A type that can be protected.

use std::sync::Arc;

use anosy_knowledge::{Decision, Policy, Region};
use anosy_query::{Error, Grid, Layout, Location};
use anosy_synth_cache::{Analysis, Example, OutcomeReport};

/// To ask about a flag or a small enum is to learn it, so only a field with this many values can leak.
const MANY_VALUES: i64 = 10;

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

    /// The leaves that it would be news to learn exactly: they have many values, and no clause on one alone says how much may be known.
    pub(crate) fn guarded_leaves(&self) -> Vec<usize> {
        let leaves = self.layout.leaves();
        let is_named =
            |leaf: usize| self.policy.clauses.iter().any(|clause| clause.leaves.as_deref() == Some(&[leaf]));
        let is_guarded =
            |leaf: &usize| leaves[*leaf].declared().size() >= MANY_VALUES.into() && !is_named(*leaf);
        (0..leaves.len()).filter(|_| leaves.len() > 1).filter(is_guarded).collect()
    }

    /// The first of those that has one value in `hull`, other than `None`.
    pub(crate) fn revealed_in(&self, hull: &Region) -> Option<usize> {
        let is_pinned = |leaf: &usize| {
            hull.sides()[*leaf]
                .as_point()
                .is_some_and(|value| self.layout.leaves()[*leaf].declared().contains(value))
        };
        self.guarded_leaves().into_iter().find(is_pinned)
    }

    /// The answer of a site's typical example that [reveals a leaf](Self::revealed_in), and that leaf. Cells reveal what they were declared to.
    pub(crate) fn revealed_at_once<'a>(&self, analysis: &'a Analysis) -> Option<(&'a OutcomeReport, usize)> {
        let is_answered =
            |example: &&Example| matches!(example.decision, Decision::Answer(_)) && self.grid.is_none();
        let outcomes = &analysis.typical.as_ref().filter(is_answered)?.answers.outcomes;
        let mut possible = outcomes.iter().filter(|outcome| outcome.size.is_inhabited());
        possible.find_map(|outcome| Some((outcome, self.revealed_in(&outcome.hull)?)))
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
