//! A secret's type and policy, as a record keeps them.

use std::sync::Arc;

use anosy_knowledge::{Policy, Requirement};
use anosy_query::{Int, Interval, Layout, Leaf, Scale, Type};
use serde::{Deserialize, Serialize};

/// A longer list of texts is kept as its hash.
const MOST_TEXTS: usize = 64;

/// Records of version 1 have only the `fields`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Declaration {
    #[serde(rename = "type", default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) was: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) policy: Vec<Requirement>,
    /// The hash of its prior.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) prior: Option<String>,
    pub(crate) fields: Vec<Field>,
}

/// A leaf of the secret. Its type's name and width are left out, so that they may change.
#[derive(Serialize, Deserialize)]
pub(crate) struct Field {
    pub(crate) name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) was: Vec<String>,
    pub(crate) range: Interval,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub(crate) nones: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) variants: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) scale: Option<String>,
    /// The texts behind a hash, which only the program's own type has.
    #[serde(skip)]
    pub(crate) hashed: Option<Arc<[Arc<str>]>>,
}

impl Declaration {
    pub(crate) fn new(layout: &Layout, policy: &Policy, was: &[&str]) -> Declaration {
        Declaration {
            name: Some(layout.ty().to_string()),
            was: was.iter().map(|name| (*name).to_owned()).collect(),
            policy: policy.clauses.iter().map(|clause| clause.requirement.clone()).collect(),
            prior: policy.prior.as_ref().map(|prior| prior.key().to_owned()),
            fields: layout.leaves().iter().map(Field::new).collect(),
        }
    }

    /// Whether the two are versions of one type, and not two types.
    pub(crate) fn is_version_of(&self, other: &Declaration) -> bool {
        let is_name = |name: &String| other.name.iter().chain(&other.was).any(|own| own == name);
        self.name.iter().chain(&self.was).any(is_name)
    }

    /// The fields, as in `{ x: 0..=400, y: 0..=400 }`.
    pub(crate) fn describe(&self) -> String {
        format!("{{ {} }}", self.fields.iter().map(Field::describe).collect::<Vec<_>>().join(", "))
    }
}

impl Field {
    fn new(leaf: &Leaf) -> Field {
        let (variants, hashed) = match &leaf.ty {
            Type::Enum(def) => (def.variants.iter().map(|variant| variant.name.clone()).collect(), None),
            Type::Listed(texts) if texts.len() > MOST_TEXTS => (vec![hash(texts)], Some(texts.clone())),
            Type::Listed(texts) => (texts.iter().map(|text| text.to_string()).collect(), None),
            _ => (Vec::new(), None),
        };
        let scale = (leaf.scale != Scale::Plain).then(|| leaf.scale.to_string());
        let (name, was, range) = (leaf.name.clone(), leaf.was.clone(), leaf.range.clone());
        Field { name, was, range, nones: leaf.nones, variants, scale, hashed }
    }

    /// The range without the indices that stand for `None`.
    pub(crate) fn declared(&self) -> Interval {
        Interval::new(&self.range.lo + Int::from(self.nones), self.range.hi.clone())
    }

    /// Whether each index stands for the same in both.
    pub(crate) fn has_values_of(&self, other: &Field) -> bool {
        (&self.range, self.nones, &self.variants, &self.scale)
            == (&other.range, other.nones, &other.variants, &other.scale)
    }

    fn describe(&self) -> String {
        let Field { name, range, nones, variants, scale, .. } = self;
        let values = match scale.as_ref().and_then(|scale| scale.parse::<Scale>().ok()) {
            _ if !variants.is_empty() => variants.join(" | "),
            None if *nones == 0 => range.to_string(),
            None => self.declared().to_string(),
            Some(scale) => {
                let [first, last] = [self.declared().lo, range.hi.clone()].map(|end| scale.show(&end));
                let steps = scale.step().map(|step| format!(" in steps of {step}"));
                format!("{first}..={last}{}", steps.unwrap_or_default())
            }
        };
        format!("{name}: {values}{}", if *nones > 0 { " with `None`" } else { "" })
    }
}

/// What stands for a long list of `texts`.
pub(crate) fn hash(texts: &[Arc<str>]) -> String {
    let list = serde_json::to_vec(texts).unwrap_or_default();
    format!("{} texts with the hash {}", texts.len(), anosy_query::digest(&list))
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
