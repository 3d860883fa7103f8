//! The store in which terms are built, shared and simplified.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Binary, Id, Node, Unary};
use crate::{Int, Interval, deeper};

/// A growing graph in which equal nodes are stored once.
///
/// Every constructor simplifies under the variables' current [`ranges`](Self::ranges), so what it
/// returns has the stated meaning inside those ranges only. Elaboration uses this to drop the
/// overflow checks that cannot fail, and counting uses it to shrink a formula as it narrows a box.
#[derive(Clone)]
pub struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    facts: Vec<Facts>,
    ranges: Vec<Interval>,
    range_epoch: u64,
    rewrite_epoch: u64,
    work: u64,
}

/// What has been worked out about a node. Each part holds only in the epoch stored beside it.
#[derive(Clone)]
struct Facts {
    bounds: Interval,
    range_epoch: u64,
    rewritten: Id,
    rewrite_epoch: u64,
}

/// One pass of [`Terms::rewrite`], in which shared nodes are visited once.
pub struct Rewrite<'a> {
    terms: &'a mut Terms,
}

impl Terms {
    /// An empty graph over variables with these ranges, none of them empty.
    pub fn new(ranges: Vec<Interval>) -> Self {
        const USUAL_SIZE: usize = 48;
        let mut terms = Terms {
            nodes: IndexSet::with_capacity_and_hasher(USUAL_SIZE, FxBuildHasher),
            facts: Vec::with_capacity(USUAL_SIZE),
            ranges,
            range_epoch: 1,
            rewrite_epoch: 0,
            work: 0,
        };
        terms.intern(Node::Const(Int::ZERO));
        terms.intern(Node::Const(Int::ONE));
        terms
    }

    /// The operation at `id`.
    #[inline]
    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The operands visited so far: a measure of effort that is the same on every machine.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The current range of each variable.
    #[inline]
    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    /// Replaces all ranges.
    pub fn set_ranges(&mut self, ranges: &[Interval]) {
        self.ranges.clear();
        self.ranges.extend_from_slice(ranges);
        self.range_epoch += 1;
    }

    /// Replaces one range and returns the old one.
    pub fn set_range(&mut self, variable: usize, range: Interval) -> Interval {
        self.range_epoch += 1;
        std::mem::replace(&mut self.ranges[variable], range)
    }

    /// Adds a variable and returns its position.
    pub fn add_variable(&mut self, range: Interval) -> usize {
        self.ranges.push(range);
        self.ranges.len() - 1
    }

    /// Forgets the variables from position `count` on.
    pub fn truncate_variables(&mut self, count: usize) {
        self.ranges.truncate(count);
        self.range_epoch += 1;
    }

    /// Forgets the nodes from position `count` on. Their ids must not be used again.
    pub fn truncate_nodes(&mut self, count: usize) {
        self.nodes.truncate(count);
        self.facts.truncate(count);
    }

    /// Bounds on the value of `id` under the current ranges.
    #[inline]
    pub fn bounds(&mut self, id: Id) -> &Interval {
        if self.facts[id.index()].range_epoch != self.range_epoch {
            self.refresh(id, 0);
        }
        &self.facts[id.index()].bounds
    }

    /// Whether a condition is known to hold, or to fail, throughout the current ranges.
    #[inline]
    pub fn truth(&mut self, condition: Id) -> Option<bool> {
        self.bounds(condition).as_point().map(Int::is_one)
    }

    /// The value of `id`, if it is a constant.
    #[inline]
    pub fn as_constant(&self, id: Id) -> Option<&Int> {
        match self.node(id) {
            Node::Const(value) => Some(value),
            _ => None,
        }
    }

    /// A number.
    pub fn constant(&mut self, value: impl Into<Int>) -> Id {
        self.intern(Node::Const(value.into()))
    }

    /// The variable at this position.
    pub fn variable(&mut self, index: usize) -> Id {
        self.settle(Node::Var(index))
    }

    /// The simplest known term that means the same as `node`.
    pub fn make(&mut self, node: Node) -> Id {
        match node {
            Node::Const(value) => self.constant(value),
            Node::Var(index) => self.variable(index),
            Node::Sum(sum) => self.sum(sum),
            Node::Unary(Unary::Abs, a) => self.abs(a),
            Node::Unary(Unary::Sqrt | Unary::Candidate(_), _) | Node::Float(..) => self.settle(node),
            Node::Unary(Unary::AtMostZero, a) => self.at_most_zero(self.linear(a)),
            Node::Unary(Unary::IsZero, a) => self.is_zero(self.linear(a)),
            Node::Unary(Unary::Not, a) => self.not(a),
            Node::Binary(Binary::Mul, a, b) => self.mul(a, b),
            Node::Binary(op @ (Binary::Div | Binary::Mod), a, b) => self.divide(op, a, b),
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => self.extreme(op, a, b),
            Node::Binary(op, a, b) => self.bitwise(op, a, b),
            Node::Ite(condition, a, b) => self.ite(condition, a, b),
            Node::All(parts) => self.all(parts),
        }
    }

    /// Starts to simplify existing terms again, under the current ranges.
    pub fn rewrite(&mut self) -> Rewrite<'_> {
        self.rewrite_epoch += 1;
        Rewrite { terms: self }
    }

    /// The nodes that `roots` depend on, themselves included, operands first.
    pub fn reachable(&mut self, roots: &[Id]) -> Vec<Id> {
        // A pass of its own, so that the marks of rewriting can serve as "seen".
        self.rewrite_epoch += 1;
        let mut order = Vec::with_capacity(32);
        let mut stack: Vec<(Id, bool)> = roots.iter().rev().map(|root| (*root, false)).collect();
        while let Some((id, expanded)) = stack.pop() {
            let mark = &mut self.facts[id.index()].rewrite_epoch;
            if expanded {
                order.push(id);
            } else if std::mem::replace(mark, self.rewrite_epoch) != self.rewrite_epoch {
                stack.push((id, true));
                let first = stack.len();
                self.node(id).for_each_operand(|operand| stack.push((operand, false)));
                stack[first..].reverse();
            }
            self.work += 1;
        }
        order
    }

    /// The variables that `roots` depend on.
    pub fn variables(&mut self, roots: &[Id]) -> Vec<usize> {
        self.reachable(roots)
            .into_iter()
            .filter_map(|id| if let Node::Var(index) = self.node(id) { Some(*index) } else { None })
            .collect()
    }

    /// Stores `node` as it is, unless its bounds show that it is a constant.
    pub(super) fn settle(&mut self, node: Node) -> Id {
        let id = self.intern(node);
        self.fold(id).unwrap_or(id)
    }

    fn fold(&mut self, id: Id) -> Option<Id> {
        let value = self.bounds(id).as_point()?.clone();
        Some(self.constant(value))
    }

    fn intern(&mut self, node: Node) -> Id {
        self.work += 2;
        node.for_each_operand(|_| self.work += 1);
        let (index, is_new) = self.nodes.insert_full(node);
        let id = Id(index as u32);
        if is_new {
            self.facts.push(Facts {
                bounds: Interval::default(),
                range_epoch: 0,
                rewritten: id,
                rewrite_epoch: 0,
            });
        }
        id
    }

    fn refresh(&mut self, id: Id, depth: u32) {
        // This is the innermost loop of every search, so it looks at the stack only now and then.
        const UNCHECKED_LEVELS: u32 = 16;
        let mut position = 0;
        while let Some(operand) = self.node(id).operand(position) {
            position += 1;
            if self.facts[operand.index()].range_epoch == self.range_epoch {
                continue;
            } else if depth < UNCHECKED_LEVELS {
                self.refresh(operand, depth + 1);
            } else {
                deeper(|| self.refresh(operand, 0));
            }
        }
        self.work += self.node(id).cost();
        let bounds = self.node(id).bounds(&self.ranges, |operand| &self.facts[operand.index()].bounds);
        let facts = &mut self.facts[id.index()];
        facts.bounds = bounds;
        facts.range_epoch = self.range_epoch;
    }
}

impl Rewrite<'_> {
    /// Makes this pass put `replacement` wherever it meets `id`.
    pub fn replace(&mut self, id: Id, replacement: Id) {
        let facts = &mut self.terms.facts[id.index()];
        facts.rewritten = replacement;
        facts.rewrite_epoch = self.terms.rewrite_epoch;
    }

    /// `root`, simplified and with the replacements made.
    pub fn apply(&mut self, root: Id) -> Id {
        let facts = &self.terms.facts[root.index()];
        if facts.rewrite_epoch == self.terms.rewrite_epoch {
            return facts.rewritten;
        }
        let result = self.apply_inside(root);
        self.replace(root, result);
        result
    }

    /// Like [`apply`](Self::apply), but ignores a replacement of `root` itself.
    pub fn apply_inside(&mut self, root: Id) -> Id {
        if let Some(constant) = self.terms.fold(root) {
            return constant;
        }
        if let Node::Ite(condition, a, b) = *self.terms.node(root) {
            match deeper(|| self.apply(condition)) {
                Id::TRUE => return deeper(|| self.apply(a)),
                Id::FALSE => return deeper(|| self.apply(b)),
                _ => {}
            }
        }
        let mut changed = false;
        let operands = self.terms.node(root).operands();
        self.terms.work += operands.len() as u64;
        deeper(|| operands.into_iter().for_each(|operand| changed |= self.apply(operand) != operand));
        match self.terms.node(root) {
            // Narrower ranges can make these constant, but in no other way simpler.
            Node::Var(_) | Node::Sum(_) | Node::All(_) | Node::Ite(..) | Node::Float(..) if !changed => root,
            Node::Unary(Unary::AtMostZero | Unary::Not, _) | Node::Binary(Binary::Mul, ..) if !changed => {
                root
            }
            Node::Unary(Unary::Abs, signed) if !changed && self.has_both_signs(*signed) => root,
            node => {
                let node = node.map(|operand| self.terms.facts[operand.index()].rewritten);
                self.terms.make(node)
            }
        }
    }

    /// The bounds of `id` must be up to date, as they are once those of a node above it are.
    fn has_both_signs(&self, id: Id) -> bool {
        let bounds = &self.terms.facts[id.index()].bounds;
        bounds.lo.is_negative() && bounds.hi.is_positive()
    }
}
