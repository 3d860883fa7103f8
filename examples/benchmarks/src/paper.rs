//! B1 to B5 and the running example of ANOSY (Guria, Vazou, Guarnieri and Parker, PLDI 2022).

use anosy::{Error, Protected, Secret, downgrade, query};

const THIS_YEAR: i32 = 2010;

#[query]
fn age(birth_year: i32) -> i32 {
    THIS_YEAR - birth_year
}

#[query]
fn is_near(x: i32, y: i32) -> bool {
    (x - 200).abs() + (y - 200).abs() <= 100
}

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Birthday {
    #[anosy(range = 0..=364)]
    pub day: i32,
    #[anosy(range = 1956..=1992)]
    pub year: i32,
}

/// B1: is the birthday within the next week?
pub fn birthday(secret: &Protected<Birthday>) -> Result<bool, Error> {
    let today = 260;
    downgrade!(secret, |b| today <= b.day && b.day < today + 7)
}

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Ship {
    #[anosy(range = 0..=100)]
    pub capacity: i32,
    #[anosy(range = 0..=500)]
    pub x: i32,
    #[anosy(range = 0..=500)]
    pub y: i32,
}

/// B2: can the ship come to an island's aid?
pub fn ship(secret: &Protected<Ship>) -> Result<bool, Error> {
    downgrade!(secret, |s| s.capacity > 50 && is_near(s.x, s.y))
}

#[derive(Secret, PartialEq)]
pub enum Status {
    Single,
    Married,
    Divorced,
    Engaged,
}

#[derive(Secret)]
#[anosy(policy(size >= 4))]
pub struct Profile {
    #[anosy(range = 1900..=2010)]
    pub year: i32,
    pub is_female: bool,
    pub status: Status,
}

/// B3: is this a customer for a wedding photographer?
pub fn photo(secret: &Protected<Profile>) -> Result<bool, Error> {
    downgrade!(secret, |p| p.is_female && p.status == Status::Engaged && (24..=27).contains(&age(p.year)))
}

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Student {
    #[anosy(range = 0..=4)]
    pub school: i32,
    #[anosy(range = 1900..=2002)]
    pub year: i32,
    #[anosy(range = 38_867_884..=39_103_178)]
    pub lat: i32,
    #[anosy(range = 76_825_926..=77_058_199)]
    pub lon: i32,
}

/// B4: is this a customer for a pizza parlour near a campus?
pub fn pizza(secret: &Protected<Student>) -> Result<bool, Error> {
    downgrade!(secret, |s| (s.school >= 4 || (18..=28).contains(&age(s.year)))
        && (38_967_884..=39_003_178).contains(&s.lat)
        && (76_925_926..=76_958_199).contains(&s.lon))
}

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct Traveller {
    #[anosy(range = 1..=200)]
    pub country: i32,
    #[anosy(range = 1900..=2011)]
    pub year: i32,
    #[anosy(range = 0..=5)]
    pub school: i32,
    #[anosy(range = 1..=50)]
    pub language: i32,
}

const COUNTRIES: [i32; 12] = [1, 3, 8, 10, 18, 169, 170, 183, 188, 194, 197, 206];

/// B5: is this a customer for a travel agency?
pub fn travel(secret: &Protected<Traveller>) -> Result<bool, Error> {
    // anosy: allow(reveals-field) the problem is defined to ask for one language
    downgrade!(secret, |t| t.language == 1
        && age(t.year) >= 21
        && t.school >= 4
        && COUNTRIES.contains(&t.country))
}

#[derive(Secret)]
#[anosy(policy(size > 100))]
pub struct UserLoc {
    #[anosy(range = 0..=400)]
    pub x: i32,
    #[anosy(range = 0..=400)]
    pub y: i32,
}

/// Is the user near the middle of the grid?
pub fn nearby(secret: &Protected<UserLoc>) -> Result<bool, Error> {
    downgrade!(secret, |l| is_near(l.x, l.y))
}
