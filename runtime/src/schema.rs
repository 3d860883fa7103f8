//! A secret type, ready for use.

use std::sync::Arc;

use anosy_knowledge::{Policy, Requirement, cells};
use anosy_query::{Grid, Layout, Type};

use crate::{held, record};

/// A secret type, ready for use.
pub struct Schema {
    pub(crate) layout: Layout,
    pub(crate) policy: Arc<Policy>,
    /// Its cells, each proved to meet the policy. Without them it is tracked.
    pub(crate) grid: Option<Grid>,
    /// The first line of its records.
    pub(crate) header: String,
}

/// A secret type, or what is wrong with it.
pub type Declared = Result<Schema, String>;

impl Schema {
    pub(crate) fn new(ty: &Type, requirements: &[Requirement]) -> Declared {
        let layout = Layout::new(ty).map_err(|error| format!("in `{ty}`, {error}"))?;
        let grid = Grid::new(&layout);
        let header =
            grid.as_ref().map_or_else(|| record::header(&layout), |grid| held::header(&layout, grid));
        let mut schema = Schema { layout, policy: Arc::default(), grid, header };
        schema.policy = Arc::new(schema.policy_of(requirements.iter().cloned())?);
        Ok(schema)
    }

    /// `requirements` applied to this type, whose cells must meet them.
    pub(crate) fn policy_of(
        &self,
        requirements: impl IntoIterator<Item = Requirement>,
    ) -> Result<Policy, String> {
        let policy = Policy::new(requirements, &self.layout)?;
        let fault =
            self.grid.as_ref().and_then(|grid| cells::fault(grid, &policy, &self.layout.ty().to_string()));
        fault.map_or(Ok(policy), Err)
    }

    /// Whether a question about it needs the store.
    pub(crate) fn is_stored(&self) -> bool {
        self.grid.as_ref().is_none_or(Grid::has_margins)
    }
}
