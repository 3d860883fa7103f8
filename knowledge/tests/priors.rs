//! Weighted decisions and merged cells against enumeration.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Bound;
use std::sync::Arc;

use anosy_knowledge::cells::{self, Survey};
use anosy_knowledge::{DECISION_STEPS, Decision, Knowledge, Policy, Prior, Refusal, Requirement, Size};
use anosy_query::term::{Id, Terms};
use anosy_query::{Amount, Domain, Field, Grid, Int, IntType, Interval, Layout, Query, StructType, Type};
use fastrand::Rng;
use testkit::seeds;
use testkit::terms::Generator;

type Point = Vec<Int>;

/// The values of a last field that nothing reads. With it, a function has too many points to become a table.
const WIDE: u128 = 1 << 22;

fn layout(ranges: &[Interval], cells: &[(i64, i64)]) -> Layout {
    let field = |(position, range): (usize, &Interval)| {
        let ends = [&range.lo, &range.hi].map(|end| Bound::Included(Amount::Int(end.clone())));
        let [cell, margin] = [cells.get(position).map(|own| own.0), cells.get(position).map(|own| own.1)]
            .map(|length| length.map(|length| Amount::Int(length.into())));
        let domain = Domain { range: Some(ends.into()), cell, margin, ..Domain::default() };
        Field { name: format!("f{position}"), ty: Type::Int(IntType::I32), domain }
    };
    let fields = ranges.iter().enumerate().map(field).collect();
    Layout::new(&Type::Struct(
        StructType { name: "S".to_owned(), fields, origin: Default::default(), is_generic: false }.into(),
    ))
    .unwrap()
}

/// A random prior, with each weight as enumeration has it.
struct World {
    layout: Layout,
    prior: Option<Arc<Prior>>,
    weights: BTreeMap<Point, u128>,
    /// The candidates that one of those points stands for.
    copies: u128,
}

impl World {
    fn new(generator: &mut Generator<'_>, ranges: &[Interval], cells: &[(i64, i64)], kind: u64) -> World {
        let copies = if kind == 2 { WIDE } else { 1 };
        let wide = (copies > 1).then(|| Interval::new(1, WIDE));
        let layout = layout(&ranges.iter().cloned().chain(wide).collect::<Vec<_>>(), cells);
        let points = generator.points.clone();
        let (prior, weights): (_, Vec<u128>) = match kind {
            0 => {
                let (rng, mut text) = (
                    &mut generator.rng,
                    (0..ranges.len()).map(|leaf| format!("f{leaf},")).collect::<String>() + "weight\n",
                );
                let (gaps, least) = (rng.u8(..4) * 3, rng.u128(..20));
                let mut weight = |first: bool| {
                    if first || rng.u8(..10) >= gaps { least + 1 + (1 << rng.u8(..7)) } else { 0 }
                };
                let weights: Vec<u128> = (0..points.len()).map(|row| weight(row == 0)).collect();
                for (point, weight) in points
                    .iter()
                    .zip(&weights)
                    .flat_map(|(point, weight)| [(point, weight / 2), (point, weight - weight / 2)])
                {
                    text += &format!(
                        "{}{weight}\n",
                        point.iter().map(|index| format!("{index},")).collect::<String>()
                    );
                }
                (Some(Prior::of_file("table", text.as_bytes(), &layout).unwrap()), weights)
            }
            1 | 2 => {
                let ((number, values), least) = (generator.number(1), generator.rng.i64(0..3));
                let weight = generator.terms.clamp(number, &Interval::new(least, 40));
                let function =
                    widened(&Query::new(&mut generator.terms, Id::TRUE, Id::FALSE, &[weight]), &layout);
                let weights =
                    values.into_iter().map(|value| value.clamp(least.into(), 40.into()).to().unwrap());
                (Some(Prior::of_function("function", function, &layout).unwrap()), weights.collect())
            }
            _ => (None, vec![1; points.len()]),
        };
        World {
            layout,
            prior: prior.map(Arc::new),
            weights: points.into_iter().zip(weights).collect(),
            copies,
        }
    }

    /// The mass of `set`, and its peak for the first leaf or for all.
    fn weigh(&self, set: &[&Point], is_of_first: bool) -> (u128, u128) {
        let mut marginal: HashMap<&[Int], u128> = HashMap::new();
        for point in set {
            *marginal.entry(if is_of_first { &point[..1] } else { point }).or_default() +=
                self.weights[*point];
        }
        let peak = marginal.values().max().unwrap_or(&0) * if is_of_first { self.copies } else { 1 };
        (marginal.values().sum::<u128>() * self.copies, peak)
    }

    fn meets(&self, set: &[&Point], requirement: &Requirement) -> bool {
        let (mass, peak) = self.weigh(set, !requirement.fields().is_empty());
        match requirement {
            Requirement::Mass { bound, .. } => Int::from(mass) >= *bound,
            Requirement::Belief { numerator, denominator, .. } => {
                mass > 0 && Int::from(peak) * denominator <= Int::from(mass) * numerator
            }
            size => Int::from(set.len() as u128 * self.copies) >= size.least(Int::default),
        }
    }

    /// The same for a cell. A belief takes its peak from the `reach`.
    fn cell_meets(&self, core: &[&Point], reach: &[&Point], requirement: &Requirement) -> bool {
        let Requirement::Belief { fields, numerator, denominator, .. } = requirement else {
            return self.meets(core, requirement);
        };
        let ((mass, _), (_, peak)) = (self.weigh(core, false), self.weigh(reach, !fields.is_empty()));
        mass > 0 && Int::from(peak.min(mass)) * denominator <= Int::from(mass) * numerator
    }

    /// For each kind of clause, one that the worst of `sets` just meets, and one that it just breaks.
    fn at_the_edge(&self, sets: &[&Vec<&Point>]) -> Vec<Requirement> {
        let least = sets.iter().map(|set| self.weigh(set, false).0).min().unwrap();
        let mut clauses: Vec<Requirement> =
            [least, least + 1].map(|bound| Requirement::Mass { strict: false, bound: bound.into() }).into();
        for is_of_first in [false, true] {
            let weights = sets.iter().map(|set| self.weigh(set, is_of_first)).filter(|(mass, _)| *mass > 0);
            let (mass, peak) = weights.max_by(|a, b| (a.1 * b.0).cmp(&(b.1 * a.0))).unwrap_or((1, 1));
            clauses.extend([0, 1].map(|more| Requirement::Belief {
                fields: Vec::from_iter(is_of_first.then(|| "f0".to_owned())),
                numerator: (peak * 1000).into(),
                denominator: (mass * 1000 + more).into(),
                decimal: false,
            }));
        }
        clauses
    }

    fn policy(&self, requirements: &[Requirement]) -> Policy {
        Policy::new(requirements.to_vec(), &self.layout, self.prior.clone()).unwrap()
    }
}

fn widened(query: &Query, layout: &Layout) -> Query {
    let mut terms = Terms::new(layout.ranges());
    let roots = query.import(&mut terms, Terms::variable);
    Query::new(&mut terms, roots.valid, Id::FALSE, &roots.results)
}

#[test]
fn weighted_decisions_follow_the_definition_at_the_edge_of_each_clause() {
    let mut seen = HashSet::new();
    for seed in seeds(48) {
        let mut rng = Rng::with_seed(seed);
        let widths: &[i64] = rng.choice([&[200][..], &[24, 24], &[40, 6], &[6, 6, 6]]).unwrap();
        let ranges: Vec<Interval> =
            widths.iter().map(|width| Interval::new(-width / 3, width - width / 3)).collect();
        let mut generator = Generator::new(&mut rng, &ranges);
        let world = World::new(&mut generator, &ranges, &[], seed % 4);
        let (mut candidates, mut knowledge): (Vec<&Point>, _) =
            (world.weights.keys().collect(), Knowledge::new(world.layout.ranges()));
        for _ in 0..6 {
            let query = widened(&generator.query(), &world.layout);
            let mut sets: BTreeMap<_, Vec<&Point>> = BTreeMap::new();
            candidates
                .iter()
                .for_each(|point| sets.entry(query.evaluate(point).unwrap()).or_default().push(point));
            for clause in world.at_the_edge(&sets.values().collect::<Vec<_>>()) {
                let policy = world.policy(std::slice::from_ref(&clause));
                let is_safe = sets.len() == 1 || sets.values().all(|set| world.meets(set, &clause));
                for steps in [20 * DECISION_STEPS, 300] {
                    match knowledge.decide(&query, &policy, steps) {
                        Decision::Refuse(Refusal::Unproved(_)) => {
                            assert_eq!(steps, 300, "seed {seed}: {clause}")
                        }
                        decision => assert_eq!(
                            !matches!(decision, Decision::Refuse(_)),
                            is_safe,
                            "seed {seed}: {clause}"
                        ),
                    }
                }
                let is_ample = |sizes: Policy| {
                    sets.values().all(|set| Int::from(set.len() as u128 * world.copies) >= sizes.least_size())
                };
                assert!(is_safe || !policy.sufficient().is_some_and(is_ample), "seed {seed}: {clause}");
                seen.insert((seed % 4, std::mem::discriminant(&clause), is_safe));
            }
            let (outcome, set) = sets.into_iter().max_by_key(|(_, set)| set.len()).unwrap();
            for (prior, leaves) in
                world.prior.iter().flat_map(|prior| [(prior, None), (prior, Some(&[0][..]))])
            {
                let weight = knowledge
                    .balance(query.clone().into(), 20 * DECISION_STEPS)
                    .measure(&outcome, prior, leaves);
                let (mass, peak) = world.weigh(&set, leaves.is_some());
                assert_eq!(
                    [weight.mass, weight.peak],
                    [mass, peak].map(|own| Size::exact(own.into())),
                    "seed {seed}"
                );
            }
            (knowledge, candidates) = (knowledge.learn(&query, &outcome), set);
        }
    }
    assert_eq!(seen.len(), 4 * 2 * 2);
}

fn is_in(sides: &[Interval], point: &[Int]) -> bool {
    sides.iter().zip(point).all(|(side, index)| side.contains(index))
}

/// The rule in `docs/formats.md`, with no short cut.
fn merged(block: Vec<Interval>, fine: &Grid, meets: &dyn Fn(&[Interval]) -> bool) -> Vec<Vec<Interval>> {
    let sides = |leaf: &usize| fine.axes()[*leaf].numbers_of(&block[*leaf]);
    for leaf in if sides(&1).size() > sides(&0).size() { [1, 0] } else { [0, 1] } {
        let mut starts = Interval::new(sides(&leaf).lo + 1, sides(&leaf).hi);
        while !starts.is_empty() {
            let (edge, mut parts) =
                (fine.axes()[leaf].side(&starts.middle()).lo, [block.clone(), block.clone()]);
            (parts[0][leaf].hi, parts[1][leaf].lo) = (&edge - 1, edge);
            match parts.each_ref().map(|part| meets(part)) {
                [true, true] => {
                    return parts.into_iter().flat_map(|part| merged(part, fine, meets)).collect();
                }
                [false, true] => starts.lo = starts.middle() + 1,
                [true, false] => starts.hi = starts.middle() - 1,
                [false, false] => break,
            }
        }
    }
    vec![block]
}

#[test]
fn merged_cells_follow_the_rule_and_each_core_meets_the_policy() {
    let mut cells_seen = 0;
    for seed in seeds(60) {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let ranges = [(); 2].map(|()| Interval::new(rng.i64(-9..0), rng.i64(8..18)));
        let declared = [(); 2].map(|()| (rng.i64(1..5), i64::from(rng.u8(..3) == 0)));
        let mut generator = Generator::new(&mut rng, &ranges);
        let world = World::new(&mut generator, &ranges, &declared, seed % 3);
        let all: Vec<&Point> = world.weights.keys().collect();
        let belief = |fields: Vec<String>, denominator: u128| Requirement::Belief {
            fields,
            numerator: Int::ONE,
            denominator: denominator.into(),
            decimal: false,
        };
        let kinds = [
            Requirement::Mass {
                strict: false,
                bound: (1 + world.weigh(&all, false).0 / generator.rng.u128(2..200)).into(),
            },
            belief(Vec::new(), generator.rng.u128(1..9) * world.copies),
            belief(vec!["f0".to_owned()], 2),
            Requirement::Size { fields: Vec::new(), strict: false, bound: (6 * world.copies).into() },
        ];
        let chosen = generator.rng.u8(1..16);
        let clauses: Vec<Requirement> =
            (0..4).filter(|kind| chosen >> kind & 1 == 1).map(|kind| kinds[kind].clone()).collect();
        let fine = Grid::new(&world.layout).unwrap();
        let within =
            |sides: &[Interval]| all.iter().copied().filter(|point| is_in(sides, point)).collect::<Vec<_>>();
        let meets = |sides: &[Interval]| {
            clauses.iter().all(|clause| {
                world.cell_meets(&within(&fine.core(sides)), &within(&fine.reach(sides)), clause)
            })
        };
        let mut grid = fine.clone();
        let declared = cells::declare(&mut grid, &world.layout, &world.policy(&clauses));
        assert_eq!(declared.is_ok(), meets(&world.layout.ranges()), "{declared:?}");
        if declared.is_err() {
            continue;
        }
        let cells = merged(world.layout.ranges(), &fine, &meets);
        let whole = |point: &Point| {
            point.iter().cloned().chain((world.copies > 1).then_some(Int::ONE)).collect::<Point>()
        };
        let reaches: Vec<_> = cells.iter().map(|cell| grid.reach(cell)).collect();
        let is_core = |point: &&Point| reaches.iter().filter(|reach| is_in(reach, point)).count() == 1;
        let cores: Vec<Vec<&Point>> =
            cells.iter().map(|cell| within(cell).into_iter().filter(is_core).collect()).collect();
        let sets = cores.iter().cloned().chain(cells.iter().chain(&reaches).map(|sides| within(sides)));
        assert!(sets.into_iter().all(|set| clauses.iter().all(|clause| world.meets(&set, clause))));
        assert!(
            cells
                .iter()
                .all(|cell| within(cell).iter().all(|point| grid.cell_of(&whole(point))[..] == cell[..]))
        );
        assert_eq!(grid.count(), cells.len().into());
        assert_eq!(
            grid.smallest(None),
            (cores.iter().map(Vec::len).min().unwrap() as u128 * world.copies).into()
        );
        let firsts = |core: &Vec<&Point>| core.iter().map(|point| &point[0]).collect::<BTreeSet<_>>().len();
        assert_eq!(grid.smallest(Some(&[0])), cores.iter().map(firsts).min().unwrap().into());
        for added in world.at_the_edge(&cores.iter().collect::<Vec<_>>()) {
            let fault = cells::fault(&grid, &world.policy(std::slice::from_ref(&added)), "S");
            assert_eq!(
                fault.is_none(),
                cores.iter().zip(&reaches).all(|(core, reach)| world.cell_meets(
                    core,
                    &within(reach),
                    &added
                )),
                "{added}: {fault:?}"
            );
        }

        let (mut held, mut last) = (vec![None; grid.held_leaves().count()], None);
        let mut point = all[all.len() / 2].clone();
        for _ in 0..80 {
            point.iter_mut().zip(&ranges).for_each(|(index, range)| {
                *index = (&*index + generator.rng.i64(-2..=2)).clamp(range.lo.clone(), range.hi.clone())
            });
            let expected = last
                .filter(|cell: &anosy_query::Cell| is_in(&grid.reach(cell), &point))
                .unwrap_or_else(|| grid.cell_of(&whole(&point)));
            assert_eq!(grid.hold(&whole(&point), &mut held), expected);
            last = Some(expected);
        }

        let query = widened(&generator.query(), &world.layout);
        let straddles = |cell: &&Vec<Interval>| {
            within(&grid.reach(cell)).iter().map(|point| query.evaluate(point)).collect::<HashSet<_>>().len()
                > 1
        };
        let refused: usize = cells.iter().filter(straddles).map(|cell| within(cell).len()).sum();
        assert_eq!(
            Survey::new(&query, &grid, u64::MAX, |_| false).refused,
            Size::exact((refused as u128 * world.copies).into())
        );
        cells_seen += cells.len();
    }
    assert!(cells_seen > 500, "{cells_seen}");
}

#[test]
fn a_function_that_may_panic_is_no_prior() {
    let layout = layout(&[Interval::new(0, 9)], &[]);
    let mut terms = Terms::new(layout.ranges());
    let value = terms.variable(0);
    let panics = terms.equals(value, &7.into());
    let error = Prior::of_function("weight", Query::new(&mut terms, Id::TRUE, panics, &[value]), &layout)
        .unwrap_err();
    assert_eq!(error, "the prior `weight` panics for `S { f0: 7 }`");
}
