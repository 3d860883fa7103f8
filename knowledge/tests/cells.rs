//! Grids, their check and their survey, against enumeration.

use std::collections::{BTreeSet, HashMap};
use std::ops::Bound;

use anosy_knowledge::cells::{self, Survey};
use anosy_knowledge::{Decision, Refusal};
use anosy_query::term::{Id, Terms};
use anosy_query::{
    Amount, Domain, Field, Float, FloatType, Grid, Int, IntType, Interval, Layout, Query, StructType, Type,
};
use fastrand::Rng;
use testkit::seeds;
use testkit::terms::{self, Generator};

type Point = Vec<Int>;

/// An integer field, or a float one whose cells need not be whole steps.
fn random_field(rng: &mut Rng, name: usize) -> Field {
    let (lo, is_float) = (rng.i64(-20..10), rng.bool());
    let hi = lo + rng.i64(1..18);
    let amount = |quarters: i64| match is_float {
        true => Amount::Float(Float::from(quarters as f64 / 40.0)),
        false => Amount::Int(quarters.div_euclid(4).into()),
    };
    let mut domain = Domain {
        range: Some((Bound::Included(amount(4 * lo)), Bound::Included(amount(4 * hi)))),
        step: is_float.then(|| amount(4)),
        ..Domain::default()
    };
    match rng.u8(..4) {
        0 => {}
        1 => {
            domain.cuts =
                Some((lo + 1..=hi).filter(|_| rng.u8(..5) == 0).map(|cut| amount(4 * cut)).collect())
        }
        _ => domain.cell = Some(amount(rng.i64(4..30))),
    }
    domain.margin = (domain.cell.is_some() || domain.cuts.is_some())
        .then(|| amount(4 * rng.i64(0..4).saturating_sub(1).max(0)));
    let ty = if is_float { Type::Float(FloatType::F64) } else { Type::Int(IntType::I32) };
    Field { name: format!("f{name}"), ty: if rng.u8(..5) == 0 { ty.optional() } else { ty }, domain }
}

fn random_layout(rng: &mut Rng) -> Layout {
    let record = |fields| {
        Type::Struct(
            StructType { name: "S".to_owned(), fields, origin: Default::default(), is_generic: false }.into(),
        )
    };
    let mut fields: Vec<Field> = (0..rng.usize(1..=2)).map(|name| random_field(rng, name)).collect();
    if rng.u8(..3) == 0 {
        fields = vec![Field {
            name: "inner".to_owned(),
            ty: record(fields).optional(),
            domain: Domain::default(),
        }];
        fields.extend(rng.bool().then(|| Field {
            name: "flag".to_owned(),
            ty: Type::Bool,
            domain: Domain::default(),
        }));
    }
    Layout::new(&record(fields)).unwrap()
}

fn is_in(sides: &[Interval], point: &[Int]) -> bool {
    sides.iter().zip(point).all(|(side, index)| side.contains(index))
}

/// Runs `test` on random grids, with the candidates of each cell.
fn on_random_grids(
    rounds: u64,
    mut test: impl FnMut(&mut Rng, &Layout, &Grid, &HashMap<Vec<Interval>, Vec<Point>>),
) {
    for seed in seeds(rounds) {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let layout = random_layout(&mut rng);
        let Some(grid) = Grid::new(&layout) else { continue };
        let mut cells: HashMap<Vec<Interval>, Vec<Point>> = HashMap::new();
        for point in terms::points(&layout.ranges()) {
            if layout.encode(&layout.decode(&point)).unwrap()[..] == point {
                cells.entry(grid.cell_of(&point).to_vec()).or_default().push(point);
            }
        }
        test(&mut rng, &layout, &grid, &cells);
    }
}

#[test]
fn cells_have_the_sizes_and_the_cores_that_enumeration_gives() {
    on_random_grids(400, |_, layout, grid, cells| {
        assert_eq!(grid.count(), cells.len().into());
        let reaches: Vec<Vec<Interval>> = cells.keys().map(|cell| grid.reach(cell)).collect();
        let is_core = |point: &&Point| reaches.iter().filter(|reach| is_in(reach, point)).count() == 1;
        for (cell, members) in cells {
            assert_eq!(grid.size(cell), members.len().into());
            assert!(members.iter().all(|point| is_in(cell, point)));
            assert!(members.contains(&layout.encode(&layout.decode(&Grid::middle(cell))).unwrap().to_vec()));
        }
        for leaves in [(0..layout.leaves().len()).collect(), vec![0], vec![layout.leaves().len() - 1]] {
            let distinct = |members: &Vec<Point>| {
                let values = members
                    .iter()
                    .filter(is_core)
                    .map(|point| leaves.iter().map(|leaf| &point[*leaf]).collect::<Vec<_>>());
                values.collect::<BTreeSet<_>>().len()
            };
            assert_eq!(grid.smallest(Some(&leaves)), cells.values().map(distinct).min().unwrap().into());
        }
    });
}

#[test]
fn a_held_cell_always_reaches_the_value_and_together_says_when_one_reaches_two() {
    on_random_grids(200, |rng, layout, grid, cells| {
        let (all, leaves): (Vec<&Point>, _) =
            (cells.values().flatten().collect::<BTreeSet<_>>().into_iter().collect(), layout.leaves().len());
        let mut terms = Terms::new([layout.ranges(), layout.ranges()].concat());
        let variables: Vec<Id> = (0..2 * leaves).map(|leaf| terms.variable(leaf)).collect();
        let together = grid.together(&mut terms, &variables[..leaves], &variables[leaves..]);
        let together = Query::new(&mut terms, Id::TRUE, Id::FALSE, &[together]);
        let (mut held, mut seen) = (vec![None; leaves], Vec::new());
        for _ in 0..60 {
            let [a, b] = [(); 2].map(|()| *rng.choice(&all).unwrap());
            let cell = grid.hold(a, &mut held);
            assert!(cells.contains_key(&cell[..]) && is_in(&grid.reach(&cell), a));
            let shared =
                cells.keys().map(|cell| grid.reach(cell)).any(|reach| is_in(&reach, a) && is_in(&reach, b));
            assert_eq!(
                together.evaluate(&[a.as_slice(), b].concat()),
                Some(vec![shared.into()]),
                "{a:?} {b:?}"
            );
            let mut loosely = |seen: &[[Point; 2]]| {
                let condition =
                    grid.loosely_together(&mut terms, [&variables[..leaves], &variables[leaves..]], 0, seen);
                Query::new(&mut terms, Id::TRUE, Id::FALSE, &[condition])
                    .evaluate(&[a.as_slice(), b].concat())
            };
            assert!(!shared || loosely(&seen) == Some(vec![Int::ONE]), "{a:?} {b:?}");
            seen.push([a.clone(), b.clone()]);
            assert_eq!(loosely(&seen), Some(vec![shared.into()]), "{a:?} {b:?}");
        }
    });
}

#[test]
fn decisions_and_surveys_follow_the_definition() {
    let mut seen = BTreeSet::new();
    on_random_grids(400, |rng, layout, grid, cells| {
        let mut generator = Generator::new(rng, &layout.ranges());
        let (plain, terms) = (generator.query(), &mut generator.terms);
        let (roots, valid) = (plain.import(terms, Terms::variable), layout.valid(terms, 0));
        let query = Query::new(terms, valid, roots.panics, &roots.results);
        let mut refused = 0;
        for (cell, members) in cells {
            let reach = grid.reach(cell);
            let answers: BTreeSet<_> = cells
                .values()
                .flatten()
                .filter(|point| is_in(&reach, point))
                .map(|point| query.evaluate(point))
                .collect();
            let decision = cells::decide(&query, &reach, u64::MAX);
            match &decision {
                Decision::Known(outcome) => assert_eq!(answers, [Some(outcome.clone())].into()),
                Decision::Refuse(Refusal::MayPanic) => assert!(answers.contains(&None)),
                Decision::Refuse(Refusal::Straddles) => assert!(answers.iter().flatten().count() > 1),
                other => panic!("{other:?}"),
            }
            let hasty = cells::decide(&query, &reach, 10);
            assert!(hasty == decision || hasty == Decision::Refuse(Refusal::Unproved(None)));
            refused += if matches!(decision, Decision::Known(_)) { 0 } else { members.len() };
            seen.insert(if let Decision::Refuse(refusal) = decision {
                format!("{refusal:?}")
            } else {
                String::new()
            });
        }
        let [whole, partial] = [u64::MAX, 1000].map(|steps| Survey::new(&query, grid, steps, |_| false));
        assert!(whole.refused.is_exact() && whole.refused.min == refused.into());
        assert!(partial.refused.min <= refused.into() && partial.refused.max >= refused.into());
        if let Some((cell, _)) = &whole.refusal {
            assert!(
                cells.contains_key(cell)
                    && matches!(cells::decide(&query, &grid.reach(cell), u64::MAX), Decision::Refuse(_))
            );
        }
    });
    assert_eq!(seen.len(), 3);
}

#[test]
fn a_survey_shows_a_cell_near_the_middle() {
    let amount = |value: i64| Amount::Int(value.into());
    let domain = Domain {
        range: Some((Bound::Included(amount(-900)), Bound::Excluded(amount(900)))),
        cell: Some(amount(10)),
        ..Domain::default()
    };
    let fields = ["a", "b"].map(|name| Field {
        name: name.to_owned(),
        ty: Type::Int(IntType::I32),
        domain: domain.clone(),
    });
    let layout = Layout::new(&Type::Struct(
        StructType {
            name: "S".to_owned(),
            fields: fields.into(),
            origin: Default::default(),
            is_generic: false,
        }
        .into(),
    ))
    .unwrap();
    let mut terms = Terms::new(layout.ranges());
    let [a, b] = [0, 1].map(|leaf| terms.variable(leaf));
    let is_less = terms.lt(a, b);
    let query = Query::new(&mut terms, Id::TRUE, Id::FALSE, &[is_less]);
    let survey = Survey::new(&query, &Grid::new(&layout).unwrap(), u64::MAX, |_| false);
    assert_eq!(survey.refusal, Some((vec![Interval::new(0, 9); 2], Refusal::Straddles)));
}
