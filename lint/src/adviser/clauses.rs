//! The `size(field)` clause that stops a field from being revealed.

use anosy_query::Int;
use anosy_synth_cache::{Analysis, Leak};

use super::declared::end_of_policy;
use super::literal::{Literal, rounded_up};
use super::trial::{Patient, cure};
use crate::{Cure, SecretType};

/// Once one field is guarded, the same site may reveal another.
const MOST_CLAUSES: usize = 4;

/// The cure for a site that reveals a field at once, or by its `leak`.
pub(super) fn added(patient: &Patient<'_>, leak: Option<&Leak>) -> Option<Cure> {
    let mut leaf = revealed(patient.secret, patient.analysis, || leak.cloned())?;
    let (end, mut clauses) = (end_of_policy(patient.index, patient.secret.layout.ty())?, Vec::new());
    for _ in 0..MOST_CLAUSES {
        clauses.push(format!(
            "size({}) >= {}",
            as_written(&patient.secret.layout.leaves()[leaf].name),
            share(patient.secret, leaf)
        ));
        let edits = vec![(end, format!(", {}", clauses.join(", ")))];
        let site = patient.after(&edits)?;
        let (secret, problem) = (site.secret?, &site.asked.ok()?.problem);
        let analysis = patient.analyzer.judge(problem, patient.cancel);
        let leak = || {
            problem
                .is_open()
                .then(|| patient.analyzer.leak(&[problem], &secret.guarded_leaves(), patient.cancel))?
        };
        match revealed(&secret, &analysis, leak) {
            Some(next) => leaf = next,
            None => {
                let action = format!("add `{}` to the policy", clauses.join(", "));
                return Some(cure(
                    "reveals-field",
                    action,
                    edits,
                    Some(analysis.verdict),
                    "; no asker can then narrow it to fewer values than that",
                ));
            }
        }
    }
    None
}

/// The `path` of a field, with `r#` before a keyword.
fn as_written(path: &str) -> String {
    let name = |name: &str| {
        if syn::parse_str::<syn::Member>(name).is_ok() { name.to_owned() } else { format!("r#{name}") }
    };
    path.split('.').map(name).collect::<Vec<_>>().join(".")
}

fn revealed(secret: &SecretType, analysis: &Analysis, leak: impl FnOnce() -> Option<Leak>) -> Option<usize> {
    secret.revealed_at_once(analysis).map(|(_, leaf)| leaf).or_else(|| secret.revealed_in(&leak()?.hull))
}

/// The values of `leaf` that keep the same share of its bits as the policy keeps of the whole.
fn share(secret: &SecretType, leaf: usize) -> Literal {
    let (values, all) = (secret.layout.leaves()[leaf].range.size(), secret.layout.size());
    let bits = values.log2() * secret.policy.least_size().log2() / all.log2();
    Literal::integer(rounded_up(&Int::round(bits.exp2()), 2).min(values.div_floor(&2.into())).max(2.into()))
}
