//! Reading an earlier report. One from before there was an inventory has a part of the same facts.

use anosy_query::{Int, Interval};
use serde::Deserialize;
use serde_json::Value;

use super::inventory::{Asking, Inventory, Place, Secret, VERSION, Variable};

#[derive(Deserialize)]
struct Site {
    file: String,
    line: u32,
    function: Option<String>,
    secret: Option<String>,
    verdict: String,
    floor: Int,
    fields: Option<Vec<Field>>,
    policy: Option<String>,
    key: Option<String>,
    cells: Option<Cells>,
}

#[derive(Deserialize)]
struct Field {
    name: String,
    range: Interval,
    scale: Option<String>,
    values: Option<String>,
}

#[derive(Deserialize)]
struct Cells {
    count: Int,
    smallest: Int,
}

impl Inventory {
    /// That in the output of `check --format json`. The error says what is wrong, and where.
    pub fn read(bytes: &[u8]) -> Result<Inventory, String> {
        let text = anosy_query::csv::decode(bytes)?;
        let mut report: Value =
            serde_json::from_str(&text).map_err(|error| format!("it is not JSON: {error}"))?;
        if !report["diagnostics"].is_array() {
            return Err("it is not the output of `cargo anosy check --format json`".to_owned());
        }
        for version in [&report["version"], report["inventory"].get("version").unwrap_or(&report["version"])]
        {
            if *version != VERSION {
                return Err(format!(
                    "its format is version {version}, and this release reads version {VERSION}"
                ));
            }
        }
        match report["inventory"].take() {
            Value::Null => Ok(Inventory::of_sites(parsed(report["sites"].take(), "sites")?)),
            inventory => parsed::<Inventory>(inventory, "inventory")?.checked(),
        }
    }

    /// Itself, unless it refers to something that it does not have.
    fn checked(self) -> Result<Inventory, String> {
        let has_its_fields = |secret: &Secret| {
            secret
                .clauses
                .iter()
                .flatten()
                .flat_map(|clause| clause.fields.iter().flatten())
                .all(|field| *field < secret.fields.len())
        };
        let has_its_variables = |site: &Asking| {
            let fields: Option<usize> =
                site.secrets.iter().map(|secret| Some(self.secrets.get(*secret)?.fields.len())).sum();
            fields.is_some_and(|fields| {
                site.term.as_ref().is_none_or(|term| term.ranges().len() == fields + site.publics.len())
            })
        };
        match self.secrets.iter().all(has_its_fields) && self.sites.iter().all(has_its_variables) {
            true => Ok(self),
            false => Err("its `inventory` refers to a type or a field that it does not list".to_owned()),
        }
    }

    fn of_sites(sites: Vec<Site>) -> Inventory {
        let mut inventory =
            Inventory { version: VERSION, secrets: Vec::new(), sites: Vec::new(), calls: None };
        for Site { file, line, function, secret, verdict, floor, fields, policy, key, cells } in sites {
            let place = Place { file, line, name: function, is_test: false };
            let field = |Field { name, range, scale, values }| Variable {
                values: values.unwrap_or_else(|| format!("{}..={}", range.lo, range.hi)),
                scale: scale.unwrap_or_else(|| "1".to_owned()),
                name,
                range,
                ..Variable::default()
            };
            let known = inventory
                .secrets
                .iter()
                .position(|other| other.place.name == secret && Some(&other.policy) == policy.as_ref());
            // A pair is listed as one type, whose name is a tuple.
            let position = secret.filter(|name| !name.starts_with('(')).map(|name| {
                known.unwrap_or_else(|| {
                    inventory.secrets.push(Secret {
                        place: Place { name: Some(name), ..place.clone() },
                        fields: fields.into_iter().flatten().map(field).collect(),
                        policy: policy.unwrap_or_default(),
                        cells: cells.map(|cells| [cells.count, cells.smallest]),
                        ..Secret::default()
                    });
                    inventory.secrets.len() - 1
                })
            });
            inventory.sites.push(Asking {
                place,
                secrets: Vec::from_iter(position),
                verdict,
                key,
                floor,
                ..Asking::default()
            });
        }
        inventory
    }
}

fn parsed<T: serde::de::DeserializeOwned>(value: Value, name: &str) -> Result<T, String> {
    serde_path_to_error::deserialize(value).map_err(|error| format!("in `{name}`, at {error}"))
}
