//! The guard or the range that removes a panic.

use anosy_knowledge::{DECISION_STEPS, Search};
use anosy_query::{Int, Interval, Leaf, Location, Query, Scale, Type};
use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::declared;
use super::literal::Literal;
use super::trial::{Edit, Patient, cure};
use crate::Cure;
use crate::source::outline::ItemKind;
use crate::source::syntax::{self, Origin};

const RULE: &str = "may-panic";
/// The most fields that are tried, and the steps for all questions about where the panics are.
const MOST_LEAVES: usize = 4;
const STEPS: u64 = 4 * DECISION_STEPS;

/// Narrower ranges for some leaves.
type Narrowing<'a> = Vec<(&'a Leaf, Interval)>;

/// A closure with one plain parameter.
struct Closure {
    parameter: String,
    body: Location,
    /// Whether its body must stay a block, and whether it needs brackets after `&&`.
    has_result_type: bool,
    binds_loosely: bool,
    /// The condition that the operation which panics does not, if that can be said before the body.
    condition: Option<String>,
}

/// A guard and a narrower range, as far as each can be proved.
pub(super) fn removed(patient: &Patient<'_>) -> Vec<Cure> {
    let Some(point) = &patient.analysis.panic else { return Vec::new() };
    let narrowings = narrowings(patient, point);
    let hazard = patient.site.hazard(point);
    let closure = Closure::of(patient, hazard.as_ref().and_then(|hazard| hazard.location));
    let guard = closure.and_then(|closure| {
        let of_ranges = narrowings.iter().filter_map(|narrowing| closure.within(patient, narrowing));
        closure
            .condition
            .clone()
            .into_iter()
            .chain(of_ranges)
            .find_map(|condition| closure.guarded(patient, &condition))
    });
    let range = narrowings.iter().find_map(|narrowing| declaring(patient, narrowing));
    // Too large a value is more likely one that nobody has than one that needs an answer.
    let is_too_large =
        hazard.is_some_and(|hazard| hazard.cause.contains("add") || hazard.cause.contains("multiply"));
    if is_too_large { [range, guard] } else { [guard, range] }.into_iter().flatten().collect()
}

/// Boxes without a panic for the public values of `point`, the largest first.
fn narrowings<'a>(patient: &Patient<'a>, point: &[Int]) -> Vec<Narrowing<'a>> {
    let (problem, leaves) = (&patient.asked.problem, patient.secret.layout.leaves());
    let query: Query = problem.query.with_publics(&point[problem.secrets..]);
    let mut search = Search::fresh(&query, STEPS);
    let is_integer = |leaf: &usize| {
        matches!(
            (&leaves[*leaf].ty, leaves[*leaf].scale, leaves[*leaf].nones),
            (Type::Int(_), Scale::Plain, 0)
        )
    };
    let mut read = search.counter.terms.variables(&[search.panicking]);
    read.retain(is_integer);
    read.truncate(MOST_LEAVES);
    let mut is_safe = |sides: &[(usize, Interval)]| {
        !patient.cancel.is_set()
            && matches!(
                search
                    .counter
                    .within(sides.iter().cloned(), |counter| counter.is_inhabited(search.panicking)),
                Ok(false)
            )
    };
    let mut found: Vec<Vec<(usize, Interval)>> = Vec::new();
    for leaf in read.iter().copied() {
        let range = &leaves[leaf].range;
        let mut is_safe = |lo: &Int, hi: &Int| is_safe(&[(leaf, Interval::new(lo.clone(), hi.clone()))]);
        for start in [range.middle(), range.lo.clone(), range.hi.clone(), Int::ZERO, Int::ONE] {
            if range.contains(&start) && is_safe(&start, &start) {
                let hi = start.farthest_towards(&range.hi, |hi| is_safe(&start, hi));
                let lo = start.farthest_towards(&range.lo, |lo| is_safe(lo, &hi));
                found.push(vec![(leaf, Interval::new(lo, hi))]);
            }
        }
    }
    // An overflow may need all of them to be smaller.
    let capped = |cap: &Int| -> Vec<(usize, Interval)> {
        read.iter().map(|leaf| (*leaf, leaves[*leaf].range.meet(&Interval::new(-cap, cap.clone())))).collect()
    };
    let ends = || read.iter().map(|leaf| leaves[*leaf].range.abs());
    if let (Some(least), Some(most)) = (ends().map(|ends| ends.lo).max(), ends().map(|ends| ends.hi).max())
        && is_safe(&capped(&least))
    {
        found.push(capped(&least.farthest_towards(&most, |cap| is_safe(&capped(cap)))));
    }
    let bits_lost = |sides: &Vec<(usize, Interval)>| {
        sides
            .iter()
            .map(|(leaf, side)| leaves[*leaf].range.size().log2() - side.size().log2())
            .fold(0.0, f64::max)
    };
    found.sort_by(|a, b| bits_lost(a).total_cmp(&bits_lost(b)));
    found.dedup();
    let named = |sides: Vec<(usize, Interval)>| {
        sides
            .into_iter()
            .map(|(leaf, side)| (&leaves[leaf], side))
            .filter(|(leaf, side)| leaf.range != *side)
            .collect()
    };
    found.into_iter().take(MOST_LEAVES).map(named).collect()
}

fn written(range: &Interval) -> String {
    format!("{}..={}", Literal::integer(range.lo.clone()), Literal::integer(range.hi.clone()))
}

/// The cure that declares the `narrowing` on the type.
fn declaring(patient: &Patient<'_>, narrowing: &Narrowing<'_>) -> Option<Cure> {
    let fields = declared::fields(patient.index, patient.secret.layout.ty(), "");
    let (mut edits, mut named): (Vec<Edit>, Vec<String>) = Default::default();
    for (leaf, side) in narrowing {
        let declared = fields.iter().rfind(|declared| anosy_query::is_within(&leaf.name, &declared.path))?;
        let edit = declared.with_range(written(side));
        if edits.iter().all(|(place, _)| *place != edit.0) {
            edits.push(edit);
            named.push(format!("`{}` to `{}`", declared.path, written(side)));
        }
    }
    let verdict = patient.verdict_after(&edits)?;
    Some(cure(
        RULE,
        format!("narrow {}", named.join(" and ")),
        edits,
        Some(verdict),
        "; `protect` then fails for other values",
    ))
}

impl Closure {
    fn of(patient: &Patient<'_>, hazard: Option<Location>) -> Option<Closure> {
        patient.with_input(|input, origin| {
            let closure = &input.closure;
            let [parameter] = Vec::from_iter(&closure.inputs)[..] else { return None };
            let parameter = if let syn::Pat::Type(typed) = parameter { &typed.pat } else { parameter };
            let syn::Pat::Ident(parameter) = parameter else { return None };
            let (parameter, body) = (parameter.ident.to_string(), origin.locate(closure.body.span()));
            // A helper that is given by name has no closure in the source.
            patient.file.slice(origin.locate(closure.or1_token.span)).starts_with('|').then_some(())?;
            let mut finder = Finder { patient, origin, parameter: &parameter, hazard, condition: None };
            finder.visit_expr(&closure.body);
            Some(Closure {
                condition: finder.condition,
                parameter,
                body,
                has_result_type: matches!(closure.output, syn::ReturnType::Type(..)),
                binds_loosely: matches!(
                    &*closure.body,
                    syn::Expr::Binary(syn::ExprBinary { op: syn::BinOp::Or(_), .. })
                ),
            })
        })
    }

    /// The condition that the secret is within `narrowing`.
    fn within(&self, patient: &Patient<'_>, narrowing: &Narrowing<'_>) -> Option<String> {
        let condition = |(leaf, side): &(&Leaf, Interval)| {
            let field = format!("{}.{}", self.parameter, leaf.name);
            let [lo, hi] = [&side.lo, &side.hi].map(|end| Literal::integer(end.clone()));
            let mut rests = patient.file.slice(self.body).split(&field).skip(1);
            let is_read = rests
                .any(|rest| !rest.starts_with(|next: char| next.is_alphanumeric() || "_(".contains(next)));
            // A field that the closure does not read may be private.
            let is_visible =
                is_read || patient.secret.location.file == patient.file.id && is_at_the_top(patient);
            is_visible.then(|| match (side.lo == leaf.range.lo, side.hi == leaf.range.hi) {
                (true, _) => format!("{field} <= {hi}"),
                (_, true) => format!("{field} >= {lo}"),
                _ => format!("({}).contains(&{field})", written(side)),
            })
        };
        Some(narrowing.iter().map(condition).collect::<Option<Vec<_>>>()?.join(" && "))
    }

    /// The cure that runs the body only under `condition`.
    fn guarded(&self, patient: &Patient<'_>, condition: &str) -> Option<Cure> {
        let otherwise = match patient.asked.result {
            Type::Bool => "false",
            Type::Int(_) => "0",
            Type::Option(_) => "None",
            _ => return None,
        };
        let (before, after) = match (otherwise, patient.file.slice(self.body).starts_with('{')) {
            ("false", _) if self.binds_loosely => (format!("{condition} && ("), ")".to_owned()),
            ("false", _) => (format!("{condition} && "), String::new()),
            (_, true) if patient.file.slice(self.body).ends_with('}') => {
                (format!("if {condition} "), format!(" else {{ {otherwise} }}"))
            }
            _ => (format!("if {condition} {{ "), format!(" }} else {{ {otherwise} }}")),
        };
        let (before, after) = if self.has_result_type {
            (format!("{{ {before}"), format!("{after} }}"))
        } else {
            (before, after)
        };
        let mut edits = vec![(self.body.before(), before), (self.body.after(), after)];
        edits.retain(|(_, text)| !text.is_empty());
        let (verdict, remark) = (
            patient.verdict_after(&edits)?,
            format!("; it then answers `{otherwise}` where the guard fails"),
        );
        Some(cure(RULE, format!("guard it with `{condition}`"), edits, Some(verdict), &remark))
    }
}

/// Whether the secret is a flat struct outside any inline module, whose fields all of its file can read.
fn is_at_the_top(Patient { file, secret, .. }: &Patient<'_>) -> bool {
    let is_module = |kind: &ItemKind| matches!(kind, ItemKind::Module(_));
    file.outline.item_around(secret.location.start as usize, is_module).is_none()
        && secret.layout.leaves().iter().all(|leaf| !leaf.name.contains('.'))
}

/// Looks for the operation at `hazard`.
struct Finder<'a> {
    patient: &'a Patient<'a>,
    origin: Origin,
    parameter: &'a str,
    hazard: Option<Location>,
    condition: Option<String>,
}

impl Finder<'_> {
    /// The place of a hazard leaves out the brackets around its operands.
    fn is_at_hazard(&self, whole: Span, sign: Span) -> bool {
        self.hazard.is_some_and(|hazard| {
            self.origin.locate(whole).contains(hazard) && hazard.contains(self.origin.locate(sign))
        })
    }

    /// The text of an operand that means the same before the body: it has no variable but the secret.
    fn text(&self, operand: &syn::Expr) -> Option<&str> {
        let operand = if let syn::Expr::Paren(inner) = operand { &inner.expr } else { operand };
        let place = self.origin.locate(operand.span());
        let is_known = |name: &syn::Ident| {
            let is_member = self.patient.file.text[..self.origin.locate(name.span()).start as usize]
                .trim_end()
                .ends_with('.');
            is_member
                || name == self.parameter
                || name == "as"
                || anosy_query::IntType::named(&name.to_string()).is_some()
                || anosy_query::lower::is_capitalized(name)
        };
        syntax::identifiers(quote::ToTokens::to_token_stream(operand))
            .iter()
            .all(is_known)
            .then(|| self.patient.file.slice(place))
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_expr_binary(&mut self, binary: &syn::ExprBinary) {
        if self.is_at_hazard(binary.span(), binary.op.span()) {
            self.condition = match (binary.op, self.text(&binary.left), self.text(&binary.right)) {
                (syn::BinOp::Div(_) | syn::BinOp::Rem(_), _, Some(divisor)) => {
                    Some(format!("{divisor} != 0"))
                }
                (syn::BinOp::Sub(_), Some(left), Some(right)) => Some(format!("{left} >= {right}")),
                _ => None,
            };
        }
        visit::visit_expr_binary(self, binary);
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        if self.is_at_hazard(call.span(), call.method.span())
            && (call.method == "unwrap" || call.method == "expect")
        {
            self.condition = self.text(&call.receiver).map(|option| format!("{option}.is_some()"));
        }
        visit::visit_expr_method_call(self, call);
    }
}
