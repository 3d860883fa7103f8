//! The core of a people-nearby service: users post where they are and when they were born, and get a
//! feed of the others by distance and age.
//!
//! Positions change and ages depend on the day, so both secrets have cells. However often anyone asks,
//! and from wherever, they learn no more than a user's cell and year of birth.

mod table;

use anosy::{Monitor, Protected, Secret, downgrade_all};
use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};

pub use table::Table;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// At Berlin's latitude a cell is 670 m by 610 m, and its margins are 56 m and 54 m.
#[derive(Secret, Clone, Copy, Debug, PartialEq, Deserialize)]
#[anosy(policy(size >= 20_000_000))]
pub struct Fix {
    #[anosy(range = -90.0..=90.0, step = 0.000001, cell = 0.006, margin = 0.0005)]
    pub lat: f64,
    #[anosy(range = -180.0..=180.0, step = 0.000001, cell = 0.009, margin = 0.0008)]
    pub lon: f64,
}

#[derive(Secret, Clone, Copy, Deserialize)]
#[anosy(policy(size >= 365))]
pub struct Birth {
    #[anosy(range = "1920-01-01"..="2039-12-31", cell = "year")]
    pub date: NaiveDate,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Filter {
    pub km: f64,
    pub min_age: u32,
    pub max_age: u32,
}

/// An entry of a feed. Its figures come from cells, so they can be shown as they are.
#[derive(Serialize)]
pub struct Person {
    pub name: String,
    pub km: f64,
    pub age: u32,
}

pub struct Service {
    monitor: Monitor,
    table: Table,
}

impl Fix {
    /// The haversine distance.
    pub fn km_to(&self, other: &Fix) -> f64 {
        const EARTH_KM: f64 = 6371.0088;
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let across =
            self.lat.to_radians().cos() * other.lat.to_radians().cos() * haversine(other.lon - self.lon);
        2.0 * EARTH_KM * (haversine(other.lat - self.lat) + across).min(1.0).sqrt().asin()
    }
}

impl Service {
    pub fn new(monitor: Monitor, table: Table) -> Service {
        Service { monitor, table }
    }

    /// Stores a position, and returns the middle of its cell, which is where the others see the user.
    pub fn post_position(&self, name: &str, fix: Fix) -> Result<Fix> {
        // Moving the held cell now leaves the feeds nothing to write.
        let shown = self.position(name, fix)?.coarse()?;
        self.table.set_position(name, fix.lat, fix.lon).map(|()| shown)
    }

    pub fn post_birth(&self, name: &str, birth: Birth) -> Result<()> {
        self.birth(name, birth)?;
        self.table.set_birth(name, &birth.date.to_string())
    }

    /// The adults who fit `filter`, nearest first. `None` if `asker` has not posted both secrets.
    pub fn feed(&self, asker: &str, filter: Filter, today: NaiveDate) -> Result<Option<Vec<Person>>> {
        let (mut names, mut positions, mut births) = (Vec::new(), Vec::new(), Vec::new());
        for (name, lat, lon, date) in self.table.rows()? {
            positions.push(self.position(&name, Fix { lat, lon })?);
            births.push(self.birth(&name, Birth { date: date.parse()? })?);
            names.push(name);
        }
        let spots =
            Protected::coarse_all(&positions).into_iter().collect::<std::result::Result<Vec<_>, _>>()?;
        let Some(own) = names.iter().position(|name| name == asker) else { return Ok(None) };

        // A rough age will not do for this one. Those who turn 18 this year are refused, and so left out.
        let latest = today - Months::new(18 * 12);
        let adults = downgrade_all!(&births, |birth| birth.date <= latest);

        let mut feed = Vec::new();
        for (((name, spot), birth), is_adult) in names.into_iter().zip(&spots).zip(&births).zip(adults) {
            let (km, age) = (spots[own].km_to(spot), today.years_since(birth.coarse()?.date).unwrap_or(0));
            if name != asker
                && matches!(is_adult, Ok(true))
                && km <= filter.km
                && (filter.min_age..=filter.max_age).contains(&age)
            {
                feed.push(Person { name, km, age });
            }
        }
        feed.sort_by(|a, b| a.km.total_cmp(&b.km).then_with(|| a.name.cmp(&b.name)));
        Ok(Some(feed))
    }

    fn position(&self, name: &str, fix: Fix) -> std::result::Result<Protected<Fix>, anosy::Error> {
        self.monitor.protect(format!("user:{name}/position"), fix)
    }

    fn birth(&self, name: &str, birth: Birth) -> std::result::Result<Protected<Birth>, anosy::Error> {
        self.monitor.protect(format!("user:{name}/birth"), birth)
    }
}
