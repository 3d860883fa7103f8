//! A secret type, ready for use.

use std::sync::Arc;

use anosy_knowledge::{Policy, Prior, Requirement, cells};
use anosy_query::{Grid, Layout, Query, Type};
use quick_cache::sync::Cache;

use crate::declaration::Declaration;
use crate::{held, record};

/// A secret type, ready for use.
pub struct Schema {
    pub(crate) layout: Layout,
    pub(crate) policy: Arc<Policy>,
    /// Its cells, each proved to meet the policy. Without them it is tracked.
    pub(crate) grid: Option<Grid>,
    /// What its records say of it, as a line and decoded.
    pub(crate) declared: (Arc<str>, Arc<Declaration>),
    /// With cells, the first line of a held one.
    pub(crate) cell_header: String,
    /// The query that asks nothing of it.
    pub(crate) everything: Query,
    /// With a prior, the latest clauses that were added. Proving one takes a pass over all rows or cells.
    added: Option<Cache<String, Result<Policy, String>>>,
}

/// A prior as it is declared.
pub enum Weights {
    /// There is none.
    Uniform,
    /// The path of a table, and its bytes.
    File(&'static str, &'static [u8]),
    /// The name of a function, and its term.
    Function(&'static str, Result<Query, String>),
}

const MOST_ADDED: usize = 256;

/// A secret type, or what is wrong with it.
pub type Declared = Result<Schema, String>;

impl Schema {
    pub(crate) fn new(ty: &Type, requirements: &[Requirement], weights: Weights, was: &[&str]) -> Declared {
        let layout = Layout::new(ty).map_err(|error| format!("in `{ty}`, {error}"))?;
        let prior = match weights {
            Weights::Uniform => None,
            Weights::File(name, bytes) => Some(Prior::of_file(name, bytes, &layout)),
            Weights::Function(name, term) => {
                Some(term.and_then(|term| Prior::of_function(name, term, &layout)))
            }
        };
        let prior = prior.transpose().map_err(|cause| format!("in `{ty}`, {cause}"))?.map(Arc::new);
        let policy = Arc::new(Policy::new(requirements.iter().cloned(), &layout, prior)?);
        let mut grid = Grid::new(&layout);
        grid.iter_mut().try_for_each(|grid| cells::declare(grid, &layout, &policy))?;
        let cell_header = grid.as_ref().map(|grid| held::header(&layout, grid)).unwrap_or_default();
        let declaration = Declaration::new(&layout, &policy, was);
        let declared = (record::declaration_line(&declaration).into(), declaration.into());
        let (everything, added) =
            (Query::of_layout(&layout), policy.prior.as_ref().map(|_| Cache::new(MOST_ADDED)));
        Ok(Schema { layout, policy, grid, declared, cell_header, everything, added })
    }

    /// One more `requirement` applied to this type, whose cells must meet it.
    pub(crate) fn policy_of(&self, requirement: Requirement) -> Result<Policy, String> {
        let prove = || {
            let policy = Policy::new([requirement.clone()], &self.layout, self.policy.prior.clone())?;
            let fault = self
                .grid
                .as_ref()
                .and_then(|grid| cells::fault(grid, &policy, &self.layout.ty().to_string()));
            fault.map_or(Ok(policy), Err)
        };
        let Some(added) = &self.added else { return prove() };
        added.get_or_insert_with(&format!("{requirement:?}"), || Ok::<_, String>(prove()))?
    }

    pub(crate) fn declaration(&self) -> &Declaration {
        &self.declared.1
    }

    /// Whether a question about it needs the store.
    pub(crate) fn is_stored(&self) -> bool {
        self.grid.as_ref().is_none_or(Grid::has_margins)
    }
}
