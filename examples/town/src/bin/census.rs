//! Makes up a town, three villages and some farms, and prints `people.csv`.

use std::collections::BTreeMap;

/// The latitude, the longitude, the spread in degrees and the people of each settlement.
const SETTLEMENTS: [(f64, f64, f64, u32); 5] = [
    (52.17, 13.22, 0.021, 110_000),
    (52.32, 13.12, 0.006, 5_000),
    (52.28, 13.47, 0.008, 8_000),
    (52.07, 13.42, 0.005, 3_000),
    (52.20, 13.30, 0.120, 9_000),
];

fn main() {
    let mut state: u64 = 1;
    let mut uniform = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    let mut normal = || (0..12).map(|_| uniform()).sum::<f64>() - 6.0;
    let mut blocks: BTreeMap<(i64, i64), u32> = BTreeMap::new();
    for (lat, lon, spread, people) in SETTLEMENTS {
        // They come in tens, and are counted by blocks of about 450 m.
        for _ in 0..people / 10 {
            let (lat, lon) = (lat + spread * normal(), lon + 1.6 * spread * normal());
            if (52.0..52.4).contains(&lat) && (13.002..13.596).contains(&lon) {
                *blocks.entry(((lat / 0.004) as i64, (lon / 0.006) as i64)).or_default() += 10;
            }
        }
    }
    println!("lat,lon,weight");
    for ((row, column), people) in blocks {
        println!("{:.3},{:.3},{people}", (row as f64 + 0.5) * 0.004, (column as f64 + 0.5) * 0.006);
    }
}
