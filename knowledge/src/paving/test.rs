//! Conditions that are tried on a box: by bounds, or at each of its points.

use std::sync::Arc;

use anosy_query::term::{Binary, Bounds, Id, Ids, Linear, Node, Terms, Unary};
use anosy_query::{Int, Interval, Query};
use smallvec::SmallVec;

use crate::column::{Column, WIDE_STEPS};
use crate::steps::Steps;

/// Positions in a list of tests.
pub(super) type Tests = SmallVec<[u32; 4]>;

/// That a point is valid for a query, and gives some of its nodes these values.
#[derive(Debug)]
pub(crate) struct Test {
    query: Arc<Query>,
    demands: SmallVec<[(Id, Int); 2]>,
    /// Those that the query reads.
    variables: SmallVec<[usize; 4]>,
    /// Where a comparison of one variable turns: the variable, and its last value before that.
    thresholds: Vec<(usize, Int)>,
    pub(crate) cost: u64,
    pub(crate) form: Form,
}

/// What kinds of operation some terms have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Form {
    pub(crate) has_floats: bool,
    pub(crate) is_curved: bool,
    /// Whether their sets have an edge that tiles close in on: they have no remainder, bit or equation.
    pub(crate) is_smooth: bool,
}

/// Tries tests, and keeps count of the steps.
pub(super) struct Tester<'a> {
    tests: Vec<&'a Test>,
    pub(super) steps: &'a mut Steps,
    /// Whether a large number costs no more than a small one. A decision then takes longer, and refuses less.
    pub(super) is_lenient: bool,
    /// Those of the latest test in the latest box.
    bounds: Bounds,
}

impl Test {
    /// That `query` answers with `outcome`.
    pub(crate) fn giving(query: Arc<Query>, outcome: &[Int]) -> Test {
        let results = query.results().iter().copied().zip(outcome.iter().cloned());
        let demands = results.chain([(query.panics(), Int::ZERO)]).collect();
        Test::new(query, demands)
    }

    pub(super) fn panicking(query: Arc<Query>) -> Test {
        let demands = [(query.panics(), Int::ONE)].into_iter().collect();
        Test::new(query, demands)
    }

    fn new(query: Arc<Query>, mut demands: SmallVec<[(Id, Int); 2]>) -> Test {
        demands.push((query.valid(), Int::ONE));
        demands.retain(|(id, value)| !matches!(&query.nodes()[id.index()], Node::Const(own) if own == value));
        let read = |node: &Node| if let Node::Var(variable) = node { Some(*variable) } else { None };
        let variables = query.nodes().iter().filter_map(read).collect();
        let cost = 2 + query.nodes().iter().map(Node::cost).sum::<u64>();
        let threshold = |node: &Node| {
            let Node::Unary(Unary::AtMostZero, operand) = node else { return None };
            match &query.nodes()[operand.index()] {
                Node::Sum(Linear { terms, constant }) if terms.len() == 1 => {
                    let (id, weight) = &terms[0];
                    let last = weight.is_positive().then(|| (-constant).div_floor(weight));
                    read(&query.nodes()[id.index()]).zip(last)
                }
                operand => read(operand).zip(Some(Int::ZERO)),
            }
        };
        let thresholds = query.nodes().iter().filter_map(threshold).collect();
        let form = Form::of(query.nodes());
        Test { query, demands, variables, thresholds, cost, form }
    }

    /// Whether it passes throughout a box, or nowhere, given the `bounds` of nodes there.
    #[inline]
    pub(super) fn truth(&self, bounds: impl Fn(Id) -> Interval) -> Option<bool> {
        let mut is_certain = true;
        for (id, value) in &self.demands {
            let bounds = bounds(*id);
            if !bounds.contains(value) {
                return Some(false);
            }
            is_certain &= bounds.as_point().is_some();
        }
        is_certain.then_some(true)
    }

    /// The same for the box with these `sides`. It leaves the `bounds` of its nodes there.
    #[inline]
    pub(crate) fn truth_within(&self, sides: &[Interval], bounds: &mut Bounds) -> Option<bool> {
        self.query.bounds_into(sides, bounds);
        self.truth(|id| bounds.of(id))
    }

    /// `values` is room to work in.
    pub(crate) fn passes(&self, point: &[Int], values: &mut Vec<Int>) -> bool {
        values.clear();
        self.query.nodes().iter().for_each(|node| values.push(node.evaluate(point, values)));
        self.demands.iter().all(|(id, value)| values[id.index()] == *value)
    }

    /// The same as a condition in `terms`, whose variables are the query's.
    pub(crate) fn condition(&self, terms: &mut Terms) -> Id {
        let nodes = self.query.import_nodes(terms, Terms::variable);
        let each: Ids =
            self.demands.iter().map(|(id, value)| terms.equals(nodes[id.index()], value)).collect();
        terms.all(each)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<(Test, Query)>() + size_of_val(self.query.nodes()) + size_of_val(self.query.ranges())
    }
}

impl<'a> Tester<'a> {
    pub(super) fn new(tests: impl Iterator<Item = &'a Test>, steps: &'a mut Steps) -> Self {
        Tester { tests: tests.collect(), steps, is_lenient: false, bounds: Bounds::default() }
    }

    pub(super) fn last(&self) -> u32 {
        self.tests.len() as u32 - 1
    }

    pub(super) fn truth(&mut self, test: u32, sides: &[Interval]) -> Option<bool> {
        let test = self.tests[test as usize];
        self.steps.spent += test.cost;
        test.truth_within(sides, &mut self.bounds)
    }

    /// Whether one of `tests` depends on `variable`.
    pub(super) fn reads(&self, tests: &[u32], variable: usize) -> bool {
        tests.iter().any(|test| self.tests[*test as usize].variables.contains(&variable))
    }

    pub(super) fn are_smooth(&self, tests: &[u32]) -> bool {
        tests.iter().all(|test| self.tests[*test as usize].form.is_smooth)
    }

    /// Of the thresholds of `tests`, the one that cuts a side most evenly.
    pub(super) fn threshold(&self, tests: &[u32], sides: &[Interval]) -> Option<(usize, Int)> {
        let all = tests.iter().flat_map(|test| &self.tests[*test as usize].thresholds);
        let cutting = all.filter(|(axis, last)| sides[*axis].lo <= *last && *last < sides[*axis].hi);
        cutting.max_by_key(|(axis, last)| (last - &sides[*axis].lo).min(&sides[*axis].hi - last)).cloned()
    }

    /// For each of `axes`, how much of the widths of the open comparisons goes when that side shrinks to
    /// one value. That is on average, as a share. A side that has no say here gets `None`.
    pub(super) fn influences(
        &mut self,
        test: u32,
        sides: &[Interval],
        axes: &[usize],
    ) -> SmallVec<[Option<f32>; 4]> {
        let is_needed = self.needed(test, sides);
        let width = |bounds: &Bounds, id: Id| (bounds.of(id).hi - bounds.of(id).lo).to_f64();
        let nodes = self.tests[test as usize].query.nodes();
        let needed = || nodes.iter().enumerate().filter(|(position, _)| is_needed[*position]);
        let compared = needed().filter_map(|(position, node)| match node {
            Node::Unary(Unary::AtMostZero | Unary::IsZero, id) if self.is_open(position) => {
                Some((*id, width(&self.bounds, *id))).filter(|(_, width)| width.is_finite())
            }
            _ => None,
        });
        let compared: SmallVec<[(Id, f64); 4]> = compared.collect();
        let mut narrowed: SmallVec<[Interval; 2]> = sides.into();
        let influence = |axis: &usize| {
            needed().find(|(_, node)| **node == Node::Var(*axis))?;
            // Not the middle: a shape is often centred there, and the side would then seem to have no say.
            let offset = (sides[*axis].size() * 89).div_floor(&233.into());
            narrowed[*axis] = Interval::point(&sides[*axis].lo + offset);
            self.truth(test, &narrowed);
            narrowed[*axis] = sides[*axis].clone();
            let gone: f64 =
                compared.iter().map(|(id, whole)| (1.0 - width(&self.bounds, *id) / whole).max(0.0)).sum();
            Some((gone / compared.len().max(1) as f64) as f32)
        };
        axes.iter().map(influence).collect()
    }

    /// How many of the `rows` points that `axes` span pass all `tests`. The other sides do not matter to them.
    pub(super) fn sweep(
        &mut self,
        tests: &[u32],
        sides: &[Interval],
        axes: &[usize],
        mut rows: usize,
    ) -> usize {
        let mut stride = 1;
        let counting = |axis: &usize| {
            let column = Column::counting(&sides[*axis], stride, rows);
            stride *= sides[*axis].size().to().unwrap_or(1);
            column
        };
        let mut points: Vec<Column> = axes.iter().map(counting).collect();
        for test in tests.iter().rev() {
            let is_needed = self.needed(*test, sides);
            let Test { query, demands, .. } = self.tests[*test as usize];
            let mut columns: Vec<Column> = Vec::with_capacity(is_needed.len());
            for ((node, id), is_needed) in query.nodes().iter().zip((0..).map(Id::at)).zip(is_needed) {
                let bounds = &self.bounds.of(id);
                let (column, cost) = match (node, bounds.as_point()) {
                    _ if !is_needed => (Column::Narrow(Vec::new()), 0),
                    (_, Some(value)) => (Column::repeated(value, rows), Column::handling(rows / 4)),
                    (Node::Var(variable), _) => {
                        let axis = axes.iter().take_while(|axis| *axis != variable).count();
                        (points[axis].clone(), Column::handling(rows / 4))
                    }
                    _ => Column::of(node, bounds, rows, |id| &columns[id.index()]),
                };
                let is_cheaper = self.is_lenient && matches!(column, Column::Wide(_));
                self.steps.spent += if is_cheaper { cost.div_ceil(WIDE_STEPS) } else { cost };
                columns.push(column);
            }
            let mut passing: Vec<u32> = (0..rows as u32).collect();
            demands.iter().for_each(|(id, value)| columns[id.index()].select(&mut passing, value));
            self.steps.spent += Column::handling(rows * (1 + axes.len()));
            (points, rows) = (points.iter().map(|column| column.picked(&passing)).collect(), passing.len());
            if rows == 0 {
                break;
            }
        }
        rows
    }

    /// Which nodes `test` still needs within `sides`, once their bounds are known.
    fn needed(&mut self, test: u32, sides: &[Interval]) -> Vec<bool> {
        self.truth(test, sides);
        let Test { query, demands, .. } = self.tests[test as usize];
        let mut is_needed = vec![false; query.nodes().len()];
        demands.iter().for_each(|(id, _)| is_needed[id.index()] = true);
        for (position, node) in query.nodes().iter().enumerate().rev() {
            if is_needed[position] && self.is_open(position) {
                node.for_each_operand(|operand| is_needed[operand.index()] = true);
            }
        }
        is_needed
    }

    fn is_open(&self, position: usize) -> bool {
        self.bounds.of(Id::at(position as u32)).as_point().is_none()
    }

    /// How many points of `tests` can be swept at once without much memory.
    pub(super) fn room(&self, tests: &[u32]) -> usize {
        const MOST_VALUES: usize = 1 << 21;
        MOST_VALUES
            / tests.iter().map(|test| self.tests[*test as usize].query.nodes().len()).max().unwrap_or(1)
    }
}

impl Form {
    pub(crate) fn of(nodes: &[Node]) -> Form {
        use Binary::{And, Mod, Mul, Or, Xor};
        let has = |is_wanted: fn(&Node) -> bool| nodes.iter().any(is_wanted);
        Form {
            has_floats: has(|node| matches!(node, Node::Float(..))),
            is_curved: has(|node| matches!(node, Node::Float(..) | Node::Binary(Mul, ..))),
            is_smooth: !has(|node| {
                matches!(node, Node::Binary(Mod | And | Or | Xor, ..) | Node::Unary(Unary::IsZero, _))
            }),
        }
    }

    /// That of both together.
    pub(crate) fn with(self, other: Form) -> Form {
        Form {
            has_floats: self.has_floats || other.has_floats,
            is_curved: self.is_curved || other.is_curved,
            is_smooth: self.is_smooth && other.is_smooth,
        }
    }
}
