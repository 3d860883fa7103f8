//! The laws of the abstract domains, against enumeration.

use std::fmt::Debug;

use anosy_knowledge::{AbstractDomain, Powerset, Region};
use anosy_query::Interval;
use fastrand::Rng;
use testkit::seeds;
use testkit::terms;

fn region(rng: &mut Rng) -> Region {
    let sides: Vec<Interval> = (0..3).map(|_| Interval::new(rng.i64(0..4), rng.i64(2..7))).collect();
    sides.as_slice().into()
}

fn powerset(rng: &mut Rng) -> Powerset {
    let mut regions = |most| (0..rng.u8(..most)).map(|_| region(rng)).collect();
    Powerset { boxes: regions(4), holes: regions(3) }
}

fn check_laws<D: AbstractDomain + Debug>(random: fn(&mut Rng) -> D) {
    let ranges = vec![Interval::new(0, 6); 3];
    let points = terms::points(&ranges);
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let sets = [random(&mut rng), random(&mut rng), D::top(&ranges), D::bottom()];
        assert!(points.iter().all(|point| sets[2].contains(point) && !sets[3].contains(point)));
        for (a, b) in sets.iter().flat_map(|a| sets.iter().map(move |b| (a, b))) {
            let common = a.intersect(b);
            assert!(
                points.iter().all(|point| common.contains(point) == (a.contains(point) && b.contains(point)))
            );
            assert_eq!(
                common.size(),
                points.iter().filter(|point| common.contains(point)).count().into(),
                "{common:?}"
            );
            assert_eq!(
                a.is_subset(b),
                points.iter().all(|point| !a.contains(point) || b.contains(point)),
                "{a:?} {b:?}"
            );
            assert!(common.is_subset(a) && common.size() <= a.size());
        }
    }
}

#[test]
fn intervals_keep_the_laws() {
    check_laws(region);
}

#[test]
fn powersets_keep_the_laws_with_overlapping_boxes_and_holes() {
    check_laws(powerset);
}
