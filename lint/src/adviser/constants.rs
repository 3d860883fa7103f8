//! The nearest constant with which a refused query is answered.

use std::collections::BTreeSet;
use std::ops::Range;

use anosy_knowledge::cells::Survey;
use anosy_knowledge::{DECISION_STEPS, Decision, Refusal};
use anosy_query::{Int, Location};
use anosy_synth_cache::Verdict;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::literal::{Literal, unit_of};
use super::trial::{Edit, Patient, cure, decide};
use crate::source::outline::ItemKind;
use crate::source::syntax::{self, Origin};
use crate::{Cure, SourceFile};

const MOST_CONSTANTS: usize = 8;
const MOST_CURES: usize = 3;
/// The trials for one site. One that the check cannot decide counts as many.
const TRIALS: u32 = 600;
const UNDECIDED: u32 = 60;
/// The places of a float that is changed, if it has no more, and the digits of the change.
const PLACES: u32 = 6;
const SIGNIFICANT: u32 = 2;

/// A literal that the query depends on.
#[derive(Clone)]
struct Constant {
    location: Location,
    value: Literal,
    suffix: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Refused,
    Answered,
    /// It does not compile, panics, or no longer asks anything.
    TooFar,
}

struct Search<'a> {
    patient: &'a Patient<'a>,
    trials: u32,
}

/// Cures that change one literal: of the closure if possible, and else of what it names.
pub(super) fn nearest(patient: &Patient<'_>, rule: &'static str) -> Vec<Cure> {
    let mut search = Search { patient, trials: 0 };
    let mut found = constants(patient).into_iter().map(|constants| search.cures(&constants, rule));
    found.find(|cures| !cures.is_empty()).unwrap_or_default()
}

impl Search<'_> {
    /// Moves all `constants` both ways in step, so that the nearest is found first.
    fn cures(&mut self, constants: &[Constant], rule: &'static str) -> Vec<Cure> {
        let mut found: Vec<(&Constant, Int)> = Vec::new();
        for constant in constants {
            found.extend(self.at_an_edge(constant).map(|change| (constant, change)));
        }
        let mut ways: Vec<(&Constant, i64)> =
            constants.iter().flat_map(|constant| [(constant, 1), (constant, -1)]).collect();
        let (mut near, mut far) = (Int::ZERO, Int::ONE);
        while found.is_empty() && !ways.is_empty() && self.trials < TRIALS {
            ways.retain(|(constant, sign)| match self.fate(constant, &(&far * *sign)) {
                Fate::Refused => true,
                fate => {
                    found.extend(
                        self.between(constant, &near * *sign, &far * *sign, fate)
                            .map(|change| (*constant, change)),
                    );
                    false
                }
            });
            (near, far) = (far.clone(), far * 2);
        }
        found.sort_by_key(|(_, change)| change.abs());
        let patient = self.patient;
        let proved = |(constant, change): (&Constant, Int)| {
            let (location, new) = self.edit(constant, &change)?;
            let (file, edits) = (patient.index.file(location.file)?, vec![(location, new.clone())]);
            let verdict = patient
                .verdict_after(&edits)
                .filter(|verdict| *verdict == Verdict::Allowed || patient.asked.problem.is_open())?;
            let place = (!patient.site.location.contains(location))
                .then(|| format!(" at {}", patient.index.describe(location)));
            let action = format!("change `{}`{} to `{new}`", file.slice(location), place.unwrap_or_default());
            Some(cure(rule, action, edits, Some(verdict), ""))
        };
        found.into_iter().take(MOST_CURES).filter_map(proved).collect()
    }

    /// With cells, the constants that work are few, and at the ends of the cell that is refused.
    fn at_an_edge(&mut self, constant: &Constant) -> Option<Int> {
        let Patient { analysis, secret, .. } = self.patient;
        let (cell, _) = analysis.typical.as_ref()?.survey.as_ref()?.refusal.as_ref()?;
        let ends = cell.iter().zip(secret.layout.leaves()).filter(|(_, leaf)| leaf.has_cells());
        let ends = ends.flat_map(|(side, leaf)| {
            [&side.lo - 1, side.lo.clone(), side.hi.clone(), &side.hi + 1].map(|end| leaf.scale.show(&end))
        });
        let change = |end: String| {
            let end = Literal::decimal(&end)?.with_places(constant.value.places.unwrap_or(0));
            (end.places == constant.value.places.or(Some(0))).then(|| end.digits - &constant.value.digits)
        };
        let mut changes: Vec<Int> = ends.filter_map(change).collect();
        changes.sort_by_key(Int::abs);
        changes.into_iter().take(8).find(|change| self.fate(constant, change) == Fate::Answered)
    }

    /// The least change that is answered, between one that is `refused` and another.
    fn between(&mut self, constant: &Constant, mut refused: Int, mut other: Int, fate: Fate) -> Option<Int> {
        let unit = if constant.value.places.is_some() { unit_of(&other, SIGNIFICANT + 1) } else { Int::ONE };
        let mut best = (fate == Fate::Answered).then(|| other.clone());
        loop {
            let middle = (&refused + &other).div_floor(&(&unit * 2)) * &unit;
            if middle <= (&refused).min(&other).clone() || self.trials >= TRIALS {
                return best;
            }
            match self.fate(constant, &middle) {
                Fate::Refused => refused = middle,
                Fate::Answered => (best, other) = (Some(middle.clone()), middle),
                Fate::TooFar => other = middle,
            }
        }
    }

    fn edit(&self, constant: &Constant, change: &Int) -> Option<Edit> {
        let new = Literal { digits: &constant.value.digits + change, ..constant.value.clone() };
        let (file, Location { start, end, .. }) =
            (self.patient.index.file(constant.location.file)?, constant.location);
        // `x<-1` is an arrow, and `-1.max(x)` is negated last.
        let binds_otherwise =
            file.text[..start as usize].ends_with('<') || file.text[end as usize..].starts_with('.');
        let text = format!("{new}{}", constant.suffix);
        Some((
            constant.location,
            if new.digits.is_negative() && binds_otherwise { format!("({text})") } else { text },
        ))
    }

    /// How the query fares, with the public values that it was refused for.
    fn fate(&mut self, constant: &Constant, change: &Int) -> Fate {
        self.trials += 1;
        let analysis = self.patient.analysis;
        let publics = analysis
            .refused
            .as_ref()
            .or(analysis.typical.as_ref())
            .map_or(&[][..], |example| &example.publics);
        let site = self.edit(constant, change).and_then(|edit| self.patient.after(&[edit]));
        let Some(asked) = site.and_then(|site| site.asked.ok()) else { return Fate::TooFar };
        let problem = &asked.problem;
        let decision = match &problem.grid {
            _ if problem.query.ranges() != self.patient.asked.problem.query.ranges() => return Fate::TooFar,
            _ if problem.secrets + publics.len() != problem.query.ranges().len() => return Fate::TooFar,
            None => decide(problem, publics),
            Some(grid) => {
                match Survey::new(&problem.query.with_publics(publics), grid, DECISION_STEPS, |survey| {
                    survey.refusal.is_some()
                }) {
                    Survey { refusal: Some((_, refusal)), .. } => Decision::Refuse(refusal),
                    Survey { outcomes, .. } if outcomes.len() > 1 => Decision::Answer(outcomes),
                    _ => return Fate::TooFar,
                }
            }
        };
        match decision {
            Decision::Answer(_) => Fate::Answered,
            Decision::Known(_) | Decision::Refuse(Refusal::MayPanic) => Fate::TooFar,
            Decision::Refuse(refusal) => {
                self.trials += if matches!(refusal, Refusal::Unproved(_)) { UNDECIDED } else { 0 };
                Fate::Refused
            }
        }
    }
}

/// The literals of the closure; those that define a variable or a constant which it names; and those of its helpers.
fn constants(patient: &Patient<'_>) -> [Vec<Constant>; 3] {
    let Patient { index, file, site, asked, .. } = patient;
    let own = patient.with_input(|input, origin| {
        Some(Literals::of(origin, |found| found.visit_expr(&input.closure.body)))
    });
    let own = own.unwrap_or_default();
    let around = Literals::of_function(file, site.location.start).unwrap_or_default();
    // Another use of a variable may give it a type that the new number does not fit.
    let is_only_here = |name: &String| {
        around.names.iter().filter(|other| *other == name).count()
            == own.names.iter().filter(|other| *other == name).count()
    };
    let is_named = |constant: &Constant| {
        around.bindings.iter().any(|(name, value)| {
            own.names.contains(name) && is_only_here(name) && value.contains(constant.location)
        })
    };
    let helpers = asked
        .helpers
        .iter()
        .filter_map(|(_, name)| Literals::of_function(index.file(name.file)?, name.start));
    let helpers: Vec<Literals> = helpers.collect();
    // A trial tells which of the constants with a name is meant.
    let (items, names) = (
        index.items_by_name(),
        helpers.iter().chain([&own]).flat_map(|found| &found.names).collect::<BTreeSet<_>>(),
    );
    let declared = names
        .into_iter()
        .flat_map(|name| items.get(name.as_str()))
        .flatten()
        .filter(|(_, item)| item.kind == ItemKind::Const);
    let defined: Vec<Literals> =
        declared.filter_map(|(file, item)| Literals::of_constant(file, &item.range)).collect();
    let mut named: Vec<Constant> =
        around.constants.iter().filter(|constant| is_named(constant)).cloned().collect();
    named.extend(defined.into_iter().flat_map(|found| found.constants));
    [own.constants, named, helpers.into_iter().flat_map(|found| found.constants).collect()].map(
        |mut constants: Vec<Constant>| {
            constants.truncate(MOST_CONSTANTS);
            constants
        },
    )
}

/// What some syntax has of numbers and names.
#[derive(Default)]
struct Literals {
    origin: Option<Origin>,
    constants: Vec<Constant>,
    /// The last name of each path, as often as it is there.
    names: Vec<String>,
    /// Each variable that a `let` binds, with the place of its value.
    bindings: Vec<(String, Location)>,
}

impl Literals {
    fn of(origin: Origin, visit: impl FnOnce(&mut Literals)) -> Literals {
        let mut found = Literals { origin: Some(origin), ..Literals::default() };
        visit(&mut found);
        found
    }

    /// Those of the function around `offset`.
    fn of_function(file: &SourceFile, offset: u32) -> Option<Literals> {
        let item = file.outline.item_around(offset as usize, |kind| *kind == ItemKind::Function)?;
        syntax::with_spans(|| {
            let (function, origin): (syn::ImplItemFn, _) =
                syntax::parse(file, &file.outline.items[item].range).ok()?;
            Some(Literals::of(origin, |found| found.visit_block(&function.block)))
        })
    }

    /// Those of the `const` item at `range`.
    fn of_constant(file: &SourceFile, range: &Range<usize>) -> Option<Literals> {
        syntax::with_spans(|| {
            let (constant, origin): (syn::ItemConst, _) = syntax::parse(file, range).ok()?;
            // It may be the length of an array somewhere.
            let is_length = matches!(&*constant.ty, syn::Type::Path(ty) if ty.path.is_ident("usize"));
            (!is_length).then(|| Literals::of(origin, |found| found.visit_expr(&constant.expr)))
        })
    }

    fn add(&mut self, written: &syn::Expr, literal: &syn::Lit, sign: &str) -> Option<()> {
        let (value, suffix) = match literal {
            syn::Lit::Int(int) if !int.suffix().starts_with('f') => {
                (Literal::integer(format!("{sign}{}", int.base10_digits()).parse().ok()?), int.suffix())
            }
            syn::Lit::Float(float) => {
                (Literal::decimal(&format!("{sign}{}", float.base10_digits()))?, float.suffix())
            }
            _ => return None,
        };
        let (location, value) = (self.origin?.locate(written.span()), value.with_places(PLACES));
        self.constants.push(Constant { location, value, suffix: suffix.to_owned() });
        Some(())
    }
}

impl Visit<'_> for Literals {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        match expr {
            syn::Expr::Lit(literal) => _ = self.add(expr, &literal.lit, ""),
            syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Neg(_), expr: operand, .. })
                if let syn::Expr::Lit(literal) = &**operand =>
            {
                _ = self.add(expr, &literal.lit, "-");
            }
            syn::Expr::Path(path) => {
                self.names.extend(path.path.segments.last().map(|last| last.ident.to_string()))
            }
            syn::Expr::Repeat(repeat) => self.visit_expr(&repeat.expr),
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let pat = if let syn::Pat::Type(typed) = &local.pat { &typed.pat } else { &local.pat };
        if let (syn::Pat::Ident(name), Some(init), Some(origin)) = (pat, &local.init, self.origin) {
            self.bindings.push((name.ident.to_string(), origin.locate(init.expr.span())));
        }
        visit::visit_local(self, local);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        syntax::macro_arguments(call).iter().flatten().for_each(|argument| self.visit_stmt(argument));
    }

    // Another number in a pattern or a type might not compile.
    fn visit_pat(&mut self, _: &syn::Pat) {}

    fn visit_type(&mut self, _: &syn::Type) {}
}
