use anosy::Secret;

#[derive(Secret)]
#[anosy(policy(size < 10))]
struct NotMonotone(u8);

#[derive(Secret)]
#[anosy(policy(size > 10 || bits <= 3))]
struct Either(u8);

#[derive(Secret)]
#[anosy(policy(size(z) > 10))]
struct NoSuchField {
    x: u8,
}

#[derive(Secret)]
struct Empty {
    #[anosy(range = 5..5)]
    x: u8,
}

#[derive(Secret)]
struct Float {
    latitude: f64,
}

#[derive(Secret)]
struct Text {
    name: String,
}

#[derive(Secret)]
struct Roles {
    granted: Vec<u8>,
}

#[derive(Secret)]
#[anosy(policy(belief <= 20))]
struct Percent(u8);

#[derive(Secret)]
#[anosy(policy(mass(x) >= 10))]
struct MassOfAField {
    x: u8,
}

#[derive(Secret)]
#[anosy(prior = "people.csv")]
struct NoPolicy(u8);

#[derive(Secret)]
#[anosy(policy(mass >= 10), prior = |_| 1)]
struct Closure(u8);

fn main() {}
