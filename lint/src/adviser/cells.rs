//! The cell widths that meet a policy.

use anosy_query::{Amount, Int, Location};
use anosy_synth_cache::Cancel;

use super::declared::{self, Declared};
use super::literal::{Literal, rounded_up};
use super::trial::{Edit, cure, edited};
use crate::index::ItemRef;
use crate::source::syntax;
use crate::{Cure, Frontend, Index, SecretType};

/// Widths are scaled in hundredths, by at most this.
const MOST_PERCENT: i64 = 1 << 60;
/// The digits of a width that is no integer.
const SIGNIFICANT: u32 = 2;

/// A `cell` in the source.
struct Width {
    field: String,
    location: Location,
    /// `None` stands for `"month"`.
    length: Option<Literal>,
}

/// Widens all cells of `secret` alike, or else one, until they meet its policy, and then takes back what is not needed.
pub(super) fn wider(index: &Index, secret: &SecretType, cancel: &Cancel) -> Option<Cure> {
    secret.fault.as_ref().filter(|_| secret.policy.prior.is_none())?;
    let item = *secret.layout.ty().origin::<ItemRef>()?;
    let mut widths: Vec<Width> =
        declared::fields(index, secret.layout.ty(), "").iter().filter_map(Width::of).collect();
    widths.sort_by_key(|width| width.location);
    widths.dedup_by_key(|width| width.location);
    let edits = |percents: &[Int]| -> Vec<Edit> {
        widths.iter().zip(percents).filter_map(|(width, percent)| width.scaled(percent)).collect()
    };
    // Past the field's type, a width is an error, and then a wider one is no use either.
    let declared_with = |percents: &[Int]| {
        let index = edited(index, &edits(percents)).filter(|_| !cancel.is_set())?;
        syntax::with_spans(|| Frontend::new(&index).secret_type(item).ok())
    };
    let is_too_small =
        |percents: &[Int]| declared_with(percents).is_some_and(|secret| secret.fault.is_some());
    let is_enough = |percents: &[Int]| declared_with(percents).is_some_and(|secret| secret.fault.is_none());
    let (unchanged, all) = (Int::from(100), 0..widths.len());
    let only = |widened: &[usize], percent: &Int| -> Vec<Int> {
        all.clone()
            .map(|position| if widened.contains(&position) { percent } else { &unchanged }.clone())
            .collect()
    };
    let least = |widened: Vec<usize>| {
        let percent = unchanged
            .farthest_towards(&MOST_PERCENT.into(), |percent| is_too_small(&only(&widened, percent)));
        Some(only(&widened, &(percent + 1))).filter(|percents| is_enough(percents))
    };
    let mut percents =
        [all.clone().collect()].into_iter().chain(all.clone().map(|alone| vec![alone])).find_map(least)?;
    for position in all {
        let needed = std::mem::replace(&mut percents[position], unchanged.clone());
        if !is_enough(&percents) {
            percents[position] = needed;
        }
    }
    let grid = declared_with(&percents)?.grid.clone()?;
    let changed = widths.iter().zip(&percents).filter_map(|(width, percent)| {
        Some(format!("`cell = {}` for `{}`", width.scaled(percent)?.1, width.field))
    });
    let action = format!("set {}", changed.collect::<Vec<_>>().join(" and "));
    (!grid.count().is_one())
        .then(|| cure("small-cell", action, edits(&percents), None, ", and every cell meets the policy"))
}

impl Width {
    fn of(declared: &Declared<'_>) -> Option<Width> {
        let length = match declared.field.domain.cell.as_ref()? {
            Amount::Int(length) => Some(Literal::integer(length.clone())),
            Amount::Text(unit) if unit == "month" => None,
            Amount::Text(decimal) => Some(Literal::decimal(decimal)?),
            Amount::Float(float) => Some(Literal::decimal(&float.to_string())?),
        };
        Some(Width { field: declared.path.clone(), location: declared.cell?, length })
    }

    /// The edit that makes it so many `percent`, if that is a change.
    fn scaled(&self, percent: &Int) -> Option<Edit> {
        let text = match &self.length {
            _ if *percent == 100.into() => return None,
            None => "\"year\"".to_owned(),
            Some(Literal { digits, places: None }) => {
                Literal::integer((digits * percent).div_ceil(&100.into())).to_string()
            }
            Some(Literal { digits, places: Some(places) }) => {
                Literal { digits: rounded_up(&(digits * percent), SIGNIFICANT), places: Some(places + 2) }
                    .to_string()
            }
        };
        Some((self.location, text))
    }
}
