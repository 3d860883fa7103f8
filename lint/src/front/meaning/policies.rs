//! A type's policy, with its prior and the cells that follow from both.

use std::sync::Arc;

use anosy_knowledge::{Policy, Prior, Requirement, cells};
use anosy_query::infer::{Context, infer};
use anosy_query::lower::{
    self, Chance, ClauseDeclaration, Declaration, Measure, PriorDeclaration, SiteInput,
};
use anosy_query::{Error, Grid, Int, IntType, Layout, Query, Type, elaborate};

use super::environment::Names;
use crate::front::data::scope::Scope;
use crate::front::frontend::{Frontend, Marks};
use crate::index::ItemRef;
use crate::source::priors::Applied;

impl Frontend<'_> {
    pub(super) fn policy_of(
        &self,
        scope: &Scope,
        item: ItemRef,
        declaration: &Declaration,
        layout: &Layout,
    ) -> Result<Applied, Error> {
        let requirements: Vec<Requirement> = declaration
            .policy
            .iter()
            .map(|clause| self.requirement(scope, clause))
            .collect::<Result<_, _>>()?;
        let Some(prior) = &declaration.prior else {
            return apply(&requirements, layout, None).map_err(Error::unsupported);
        };
        let (name, kept) = (prior.name(), &self.index.priors);
        let owner = (self.index.scope(item.scope).file.id, self.index.item(item).name.clone());
        let declared = format!("{name} {requirements:?} {:?}", layout.leaves());
        let applied = match prior {
            PriorDeclaration::File(_) => {
                let path = self.index.package(item.scope).manifest.with_file_name(&name);
                kept.of_file(owner, declared, &path, |bytes| {
                    let bytes = bytes.map_err(|cause| {
                        format!("the prior `{name}` cannot be read from the package's folder: {cause}")
                    })?;
                    apply(&requirements, layout, Some(Prior::of_file(&name, &bytes, layout)?))
                })
            }
            PriorDeclaration::Function(function) => {
                let term = self
                    .weights(scope, function, layout)
                    .map_err(|error| error.at(Some(scope.origin.locate(prior.span()))))?;
                kept.of(owner, declared + &term.key(), || {
                    apply(&requirements, layout, Some(Prior::of_function(&name, term, layout)?))
                })
            }
        };
        applied.map_err(|cause| Error::unsupported(cause).at(Some(scope.origin.locate(prior.span()))))
    }

    /// The term of a prior that is a `function`.
    fn weights(&self, scope: &Scope, function: &syn::ExprPath, layout: &Layout) -> Result<Query, Error> {
        let lowered = scope.origin.lowered(lower::site(&SiteInput::calling(function), false))?;
        let names = Names::new(self, scope, &lowered, Marks::Required)?;
        let (params, result) = ([layout.ty().clone()], Type::Int(IntType { signed: false, bits: 64 }));
        let typed = infer(
            lowered.body.clone().into(),
            &names,
            Context { params: &params, result: Some(&result), ..Context::default() },
        )?;
        let elaborated = elaborate::elaborate(&typed, &names.captures, &[layout])?;
        match elaborated.publics.first() {
            Some(public) => Err(Error::not_static(format!(
                "the prior reads `{}`, which is not known statically",
                public.name
            ))),
            None => Ok(elaborated.query),
        }
    }

    fn requirement(&self, scope: &Scope, clause: &ClauseDeclaration) -> Result<Requirement, Error> {
        let integer = |written: &syn::Expr| -> Result<Int, Error> {
            lower::literal(written).map_or_else(
                || self.count(scope, written),
                |digits| digits.parse().map_err(Error::unsupported),
            )
        };
        let (fields, strict) = (clause.measure.field_names(), clause.strict);
        Ok(match (&clause.measure, clause.hundredths(), clause.chance()) {
            (Measure::Bits, Some(hundredths), _) => Requirement::Bits { hundredths: hundredths.into() },
            (Measure::Bits, None, _) => Requirement::Bits { hundredths: integer(&clause.bound)? * 100 },
            (Measure::Size(_), ..) => Requirement::Size { fields, strict, bound: integer(&clause.bound)? },
            (Measure::Mass, ..) => Requirement::Mass { strict, bound: integer(&clause.bound)? },
            (Measure::Belief(_), _, Some(Chance::Decimal(digits, places))) => {
                Requirement::decimal_belief(fields, digits, places)
            }
            (Measure::Belief(_), _, Some(Chance::Fraction(above, below))) => Requirement::Belief {
                fields,
                numerator: integer(above)?,
                denominator: integer(below)?,
                decimal: false,
            },
            (Measure::Belief(_), _, None) => unreachable!("a belief is read only with a chance"),
        })
    }
}

fn apply(requirements: &[Requirement], layout: &Layout, prior: Option<Prior>) -> Result<Applied, String> {
    let policy = Policy::new(requirements.iter().cloned(), layout, prior.map(Arc::new))?;
    let mut grid = Grid::new(layout);
    let fault = grid.as_mut().and_then(|grid| cells::declare(grid, layout, &policy).err());
    Ok(Applied { policy, grid: grid.map(Arc::new), fault })
}
