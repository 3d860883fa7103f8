use anosy::{Protected, Secret, downgrade, downgrade_all};

#[derive(Secret)]
#[anosy(policy(size > 10))]
struct Tracked(u8);

#[derive(Secret)]
#[anosy(policy(size > 10))]
struct Coarse(#[anosy(cell = 16)] u8);

#[derive(Secret)]
struct Both(#[anosy(cell = 16, cuts = [100])] u8);

#[derive(Secret)]
struct OnlyMargin(#[anosy(margin = 2)] u8);

#[derive(Secret)]
#[anosy(policy(size > 10))]
struct NoDefault(#[anosy(cell = 16)] u8, #[anosy(skip)] std::time::Instant);

fn sites(tracked: &Protected<Tracked>, coarse: &Protected<Coarse>) {
    let _ = tracked.coarse();
    let _ = downgrade!((coarse, tracked), |a, b| a.0 > b.0);
    let _ = downgrade!(coarse, coarse, |a, b| a.0 > b.0);
    let _ = downgrade!((coarse, coarse, coarse), |a, b, c| a.0 > b.0 + c.0);
    let _ = downgrade_all!([1, 2], |a| true);
}

fn main() {}
