//! Handing a group that cannot be counted to [`Volume`].

use anosy_query::Int;
use anosy_query::term::{Binary, Id, Node, Unary};

use super::{Counter, Group};
use crate::Size;
use crate::polytope::Steps;
use crate::volume::Volume;

/// A round that starts with this many cells ends within about 60 MB.
const MOST_CELLS: usize = 500_000;
/// Fewer members than this are best found one small box at a time.
const FEW_MEMBERS: i64 = 1 << 20;
/// A number that moves in fewer steps than this does not make a smooth surface.
const FEW_STEPS: i64 = 512;

impl Counter {
    /// Whether counting has been given up, and `group` can be measured instead.
    pub(super) fn is_measured(&mut self, group: &Group, enough: Option<&Int>) -> bool {
        self.volumes.is_some() && self.is_measurable(group, enough)
    }

    /// Whether `group` is costly to count, its surface is smooth piece by piece, and its volume is what is asked.
    pub(super) fn is_measurable(&mut self, group: &Group, enough: Option<&Int>) -> bool {
        enough.is_none_or(|enough| *enough >= FEW_MEMBERS.into())
            && Volume::fits(&self.terms, &group.variables)
            && (group.variables.len() > 2 || group.nodes.iter().any(|id| self.is_curved(*id)))
            && group.nodes.iter().all(|id| self.is_smooth(*id))
    }

    fn is_smooth(&mut self, id: Id) -> bool {
        let step = self.terms.bounds(id).size().div_floor(&FEW_STEPS.into());
        let is_remainder = |this: &Self, id: Id| matches!(this.terms.node(id), Node::Binary(Binary::Mod, ..));
        match self.terms.node(id).clone() {
            // A remainder is noise, which only a much wider sum can drown.
            Node::Sum(sum) => sum.terms.iter().all(|(part, weight)| {
                !is_remainder(self, *part) || self.terms.bounds(*part).size() * weight.abs() <= step
            }),
            node if node.operands().iter().any(|operand| is_remainder(self, *operand)) => false,
            Node::Binary(Binary::Div, ..) | Node::Unary(Unary::Sqrt, _) => step.is_positive(),
            Node::Binary(Binary::And | Binary::Or | Binary::Xor, ..) | Node::Unary(Unary::IsZero, _) => false,
            _ => true,
        }
    }

    /// Takes the bounds on `group` as deep as this round goes. Before the rounds, it does nothing.
    pub(super) fn measure(&mut self, group: &Group) -> Size {
        let (key, unknown) = (self.key(group), Size::at_most(self.volume(&group.variables)));
        // Half of the steps are left, so that the round can still collect the other groups' bounds.
        let mut steps = Steps { spent: 0, limit: self.limit.saturating_sub(self.steps()) / 2 };
        let Some(volumes) = &mut self.volumes else { return unknown };
        let begin = || Volume::new(&mut self.terms, group.condition, &group.variables, &mut steps);
        let size = volumes.entry(key).or_insert_with(begin).refine(self.depth, &mut steps);
        self.spent += steps.spent;
        size
    }

    pub(super) fn has_room_for_cells(&self) -> bool {
        self.volumes.iter().flat_map(|volumes| volumes.values()).map(Volume::cells).sum::<usize>()
            < MOST_CELLS
    }
}
