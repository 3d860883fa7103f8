//! How a structured value becomes a point: a list of integers, each with a range.

use std::ops::Range;

use crate::term::{Id, Terms};
use crate::{Error, Int, Interval, Type, Value, limits};

/// The flattening of a type into leaves.
///
/// An `Option` borrows the value just below the range of its first leaf to mean `None`, and its
/// other leaves then stay at their lowest values. So each value has one point, and
/// [`valid`](Self::valid) tells those points from the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    ty: Type,
    leaves: Vec<Leaf>,
    pub(crate) shape: Shape,
}

/// One integer of a flattened value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leaf {
    /// The path to it, such as `home.x` or `cards[2]`.
    pub name: String,
    /// Its values.
    pub range: Interval,
    /// The scalar type that it holds.
    pub ty: Type,
    /// How many of the lowest values stand for `None`.
    pub nones: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Scalar { leaf: usize, is_bool: bool },
    Group(Vec<Shape>),
    Option { leaves: Range<usize>, none: Int, content: Box<Shape> },
}

impl Layout {
    /// Flattens `ty`. The leaves' names start with `root`, which is empty for a secret.
    pub fn new(ty: &Type, root: &str) -> Result<Layout, Error> {
        let mut leaves = Vec::new();
        let shape = flatten(ty, root, None, &mut leaves, &mut 0)?;
        Ok(Layout { ty: ty.clone(), leaves, shape })
    }

    /// The type that was flattened.
    pub fn ty(&self) -> &Type {
        &self.ty
    }

    /// The leaves, in the order of declaration.
    pub fn leaves(&self) -> &[Leaf] {
        &self.leaves
    }

    /// The range of each leaf.
    pub fn ranges(&self) -> Vec<Interval> {
        self.leaves.iter().map(|leaf| leaf.range.clone()).collect()
    }

    /// The positions of the leaves at or below the field `path`.
    pub fn leaves_of(&self, path: &str) -> Vec<usize> {
        let is_below = |leaf: &Leaf| {
            leaf.name.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        (0..self.leaves.len()).filter(|position| is_below(&self.leaves[*position])).collect()
    }

    /// The number of values within the declared ranges.
    pub fn size(&self) -> Int {
        fn size(shape: &Shape, leaves: &[Leaf]) -> Int {
            match shape {
                Shape::Scalar { leaf, .. } => leaves[*leaf].range.size() - Int::from(leaves[*leaf].nones),
                Shape::Group(parts) => parts.iter().map(|part| size(part, leaves)).product(),
                Shape::Option { content, .. } => size(content, leaves) + 1,
            }
        }
        size(&self.shape, &self.leaves)
    }

    /// The condition that the first variables of `terms` are the point of some value.
    pub fn valid(&self, terms: &mut Terms) -> Id {
        let mut conditions = Vec::new();
        let mut pending = vec![&self.shape];
        while let Some(shape) = pending.pop() {
            match shape {
                Shape::Scalar { .. } => {}
                Shape::Group(parts) => pending.extend(parts),
                Shape::Option { leaves, none, content } => {
                    for other in leaves.clone().skip(1) {
                        let (first, value) = (terms.variable(leaves.start), terms.variable(other));
                        let present = terms.at_least(first, &(none + 1));
                        let lowest = terms.at_most(value, &self.leaves[other].range.lo);
                        conditions.push(terms.any([present, lowest]));
                    }
                    pending.push(content);
                }
            }
        }
        terms.all(conditions)
    }

    /// The point of `value`, or the first leaf whose declared range it leaves.
    pub fn encode(&self, value: &Value) -> Result<Vec<Int>, &Leaf> {
        let mut point: Vec<Int> = self.leaves.iter().map(|leaf| leaf.range.lo.clone()).collect();
        let mut pending = vec![(&self.shape, value)];
        while let Some(next) = pending.pop() {
            match next {
                (Shape::Scalar { leaf: position, .. }, Value::Scalar(value)) => {
                    let leaf = &self.leaves[*position];
                    if !leaf.declared().contains(value) {
                        return Err(leaf);
                    }
                    point[*position] = value.clone();
                }
                (Shape::Option { content, .. }, Value::Option(Some(value))) => pending.push((content, value)),
                (Shape::Option { leaves, none, .. }, _) => point[leaves.start] = none.clone(),
                (Shape::Group(parts), value) => pending.extend(parts.iter().zip(value.parts()).rev()),
                (Shape::Scalar { leaf, .. }, _) => return Err(&self.leaves[*leaf]),
            }
        }
        Ok(point)
    }

    /// The value at `point`.
    pub fn decode(&self, point: &[Int]) -> Value {
        fn decode(shape: &Shape, point: &[Int]) -> Value {
            match shape {
                Shape::Scalar { leaf, .. } => Value::Scalar(point[*leaf].clone()),
                Shape::Group(parts) => Value::Group(parts.iter().map(|part| decode(part, point)).collect()),
                Shape::Option { leaves, none, content } => {
                    Value::Option((point[leaves.start] > *none).then(|| Box::new(decode(content, point))))
                }
            }
        }
        decode(&self.shape, point)
    }
}

impl Leaf {
    /// The range without the values that stand for `None`.
    pub fn declared(&self) -> Interval {
        Interval::new(&self.range.lo + Int::from(self.nones), self.range.hi.clone())
    }

    /// One of its values, as a reader of the source would write it.
    pub fn show(&self, value: &Int) -> String {
        if *value < self.declared().lo {
            "None".to_owned()
        } else {
            Value::Scalar(value.clone()).show(&self.ty)
        }
    }
}

fn flatten(
    ty: &Type,
    name: &str,
    declared: Option<&Interval>,
    leaves: &mut Vec<Leaf>,
    visited: &mut usize,
) -> Result<Shape, Error> {
    // Arrays of empty tuples have no leaves, so the parts are counted as well.
    *visited += 1;
    if leaves.len() > limits::FIELDS || *visited > limits::UNROLLING {
        return Err(Error::limit("fields in one value", limits::FIELDS));
    }
    let member = |member: &dyn std::fmt::Display| {
        if name.is_empty() { member.to_string() } else { format!("{name}.{member}") }
    };
    let push = |leaves: &mut Vec<Leaf>, range: Interval| {
        if range.is_empty() {
            return Err(Error::unsupported(format!("`{name}` has no values: its range is empty")));
        } else if leaves.len() == limits::FIELDS {
            return Err(Error::limit("fields in one value", limits::FIELDS));
        }
        let name = if name.is_empty() { "self" } else { name };
        leaves.push(Leaf { name: name.to_owned(), range, ty: ty.clone(), nones: 0 });
        Ok(Shape::Scalar { leaf: leaves.len() - 1, is_bool: *ty == Type::Bool })
    };
    let parts: Result<Vec<Shape>, Error> = match ty {
        Type::Bool => return push(leaves, Interval::new(0, 1)),
        Type::Int(int) => {
            return push(leaves, declared.map_or_else(|| int.range(), |range| range.meet(&int.range())));
        }
        Type::Enum(def) => return push(leaves, Interval::new(0, Int::from(def.variants.len()) - 1)),
        Type::Option(inner) => {
            let first = leaves.len();
            let content = Box::new(flatten(inner, name, declared, leaves, visited)?);
            if leaves.len() == first {
                push(leaves, Interval::new(0, 0))?;
            }
            let none = &leaves[first].range.lo - 1;
            leaves[first].range.lo = none.clone();
            leaves[first].nones += 1;
            return Ok(Shape::Option { leaves: first..leaves.len(), none, content });
        }
        Type::Struct(def) => {
            let fields = def.fields.iter();
            fields
                .map(|field| flatten(&field.ty, &member(&field.name), field.range.as_ref(), leaves, visited))
                .collect()
        }
        Type::Tuple(parts) => {
            let parts = parts.iter().enumerate();
            parts
                .map(|(position, part)| flatten(part, &member(&position), declared, leaves, visited))
                .collect()
        }
        Type::Array(item, Some(length)) => (0..*length)
            .map(|index| flatten(item, &format!("{name}[{index}]"), declared, leaves, visited))
            .collect(),
        Type::Array(_, None) => {
            Err(Error::not_static(format!("the length of `{name}` is not known statically")))
        }
        _ => Err(Error::not_static(format!("the values of `{name}` are not known statically"))),
    };
    parts.map(Shape::Group)
}
