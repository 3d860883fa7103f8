//! How a structured value becomes a point: a list of integers, each with a range.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::leaf::Edges;
use crate::shape::{Choice, Count, Guard, Shape};
use crate::term::{Id, Terms};
use crate::{Domain, Error, Field, Int, Interval, Leaf, Origin, StructType, Type, Value, limits};

/// An index for each leaf.
pub type Point = smallvec::SmallVec<[Int; 4]>;

/// The flattening of a type into leaves.
///
/// An `Option` borrows the value just below the range of its first leaf to mean `None`, and its
/// other leaves then stay at their lowest values. So do the fields of the variants that an enum is
/// not. Each value therefore has one point, and [`valid`](Self::valid) tells those points from the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    ty: Type,
    leaves: Vec<Leaf>,
    pub(crate) shape: Shape,
}

/// The state of flattening one type.
struct Flattening {
    /// Attributes describe secrets only: a public value can be any value of its type.
    is_secret: bool,
    leaves: Vec<Leaf>,
    visited: usize,
}

/// Whether the leaf called `name` is at or below the field `path`.
pub fn is_within(name: &str, path: &str) -> bool {
    name.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

impl Layout {
    /// Flattens the type of a secret.
    pub fn new(ty: &Type) -> Result<Layout, Error> {
        Layout::flatten(ty, "", true)
    }

    /// Flattens the type of the public value called `name`.
    pub fn of_public(ty: &Type, name: &str) -> Result<Layout, Error> {
        Layout::flatten(ty, name, false)
    }

    /// Several secrets as the fields of one, each with a name.
    pub fn joined<'a>(parts: impl IntoIterator<Item = (String, &'a Layout)>) -> Result<Layout, Error> {
        let field =
            |(name, part): (String, &Layout)| Field { name, ty: part.ty.clone(), domain: Domain::default() };
        let fields: Vec<Field> = parts.into_iter().map(field).collect();
        let name = Type::Tuple(fields.iter().map(|field| field.ty.clone()).collect()).to_string();
        Layout::new(&Type::Struct(
            StructType { name, fields, origin: Origin::default(), is_generic: false }.into(),
        ))
    }

    fn flatten(ty: &Type, root: &str, is_secret: bool) -> Result<Layout, Error> {
        let mut flattening = Flattening { is_secret, leaves: Vec::new(), visited: 0 };
        let shape = flattening.shape(ty, root, &Domain::default())?;
        Ok(Layout { ty: ty.clone(), leaves: flattening.leaves, shape })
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
        (0..self.leaves.len()).filter(|position| is_within(&self.leaves[*position].name, path)).collect()
    }

    /// Whether `leaves` take each `Option` and each enum with data whole, or not at all.
    pub fn is_independent(&self, leaves: &[usize]) -> bool {
        let is_whole = |guard: &Guard| {
            guard.leaves.clone().all(|leaf| leaves.contains(&leaf) == leaves.contains(&guard.switch))
        };
        self.shape.guards().iter().all(is_whole)
    }

    /// The number of values within the declared ranges.
    pub fn size(&self) -> Int {
        self.shape.count(&Count {
            of_leaf: &|leaf| self.leaves[leaf].declared().size(),
            of_option: &|_, _, content| content + 1,
            of_choice: &|_, variants| variants.into_iter().sum(),
        })
    }

    /// The condition that the variables of `terms` from `first` on are the point of some value.
    pub fn valid(&self, terms: &mut Terms, first: usize) -> Id {
        let mut conditions = Vec::new();
        for guard in self.shape.guards() {
            for other in guard.leaves.clone().filter(|leaf| *leaf != guard.switch) {
                let (flag, value) = (terms.variable(first + guard.switch), terms.variable(first + other));
                let present = match &guard.on {
                    (least, None) => terms.at_least(flag, least),
                    (only, Some(_)) => terms.equals(flag, only),
                };
                let lowest = terms.at_most(value, &self.leaves[other].range.lo);
                conditions.push(terms.any([present, lowest]));
            }
        }
        terms.all(conditions)
    }

    /// The point of the candidate nearest to `value`, or the first leaf whose declared range it leaves.
    pub fn encode(&self, value: &Value) -> Result<Point, &Leaf> {
        let mut point: Point = self.leaves.iter().map(|leaf| leaf.range.lo.clone()).collect();
        self.encode_part(&self.shape, value, &mut point).map(|()| point)
    }

    /// The value at `point`.
    pub fn decode(&self, point: &[Int]) -> Value {
        self.decode_part(&self.shape, point)
    }

    fn encode_part(&self, shape: &Shape, value: &Value, point: &mut [Int]) -> Result<(), &Leaf> {
        match (shape, value) {
            (Shape::Scalar(leaf), _) => {
                point[*leaf] = self.leaves[*leaf].index(value).ok_or(&self.leaves[*leaf])?
            }
            (Shape::Option { content, .. }, Value::Option(Some(value))) => {
                self.encode_part(content, value, point)?
            }
            (Shape::Option { leaves, none, .. }, _) => point[leaves.start] = none.clone(),
            (Shape::Group(parts), _) => parts
                .iter()
                .zip(value.parts())
                .try_for_each(|(part, value)| self.encode_part(part, value, point))?,
            (Shape::Letters(leaves), Value::Text(text)) if text.chars().count() == leaves.len() => {
                for (leaf, letter) in leaves.clone().zip(text.chars()) {
                    self.encode_part(&Shape::Scalar(leaf), &Value::Text(letter.to_string().into()), point)?;
                }
            }
            (Shape::Choice(choice), Value::Variant(position, fields))
                if *position < choice.variants.len() =>
            {
                point[choice.leaves.start] = (*position).into();
                self.encode_part(&choice.variants[*position].1, fields, point)?
            }
            (Shape::Letters(leaves) | Shape::Choice(Choice { leaves, .. }), _) => {
                return Err(&self.leaves[leaves.start]);
            }
            (Shape::Skipped, _) => {}
        }
        Ok(())
    }

    fn decode_part(&self, shape: &Shape, point: &[Int]) -> Value {
        match shape {
            Shape::Scalar(leaf) => self.leaves[*leaf].value(&point[*leaf]),
            Shape::Group(parts) => {
                Value::Group(parts.iter().map(|part| self.decode_part(part, point)).collect())
            }
            Shape::Option { leaves, none, content } => Value::Option(
                (point[leaves.start] > *none).then(|| Box::new(self.decode_part(content, point))),
            ),
            Shape::Letters(leaves) => {
                let letter = |leaf: usize| match self.leaves[leaf].value(&point[leaf]) {
                    Value::Text(letter) => letter.to_string(),
                    _ => String::new(),
                };
                Value::Text(leaves.clone().map(letter).collect::<String>().into())
            }
            Shape::Choice(Choice { leaves, variants }) => {
                let position = point[leaves.start].to().unwrap_or(0).min(variants.len() - 1);
                Value::Variant(position, self.decode_part(&variants[position].1, point).into())
            }
            Shape::Skipped => Value::Opaque,
        }
    }
}

impl Flattening {
    fn shape(&mut self, ty: &Type, name: &str, domain: &Domain) -> Result<Shape, Error> {
        // Arrays of empty tuples have no leaves, so the parts are counted as well.
        self.visited += 1;
        if self.visited > limits::UNROLLING {
            return Err(Error::limit("fields in one value", limits::FIELDS));
        }
        let member = |member: &dyn std::fmt::Display| {
            if name.is_empty() { member.to_string() } else { format!("{name}.{member}") }
        };
        let parts: Result<Vec<Shape>, Error> = match ty {
            Type::Bool => return self.push(Leaf::plain(name, ty, Interval::new(0, 1))),
            Type::Enum(def) => {
                let first = self.leaves.len();
                let tag =
                    self.push(Leaf::plain(name, ty, Interval::new(0, Int::from(def.variants.len()) - 1)))?;
                if !def.has_data() {
                    return Ok(tag);
                }
                let (mut variants, none) = (Vec::new(), Domain::default());
                for (position, variant) in def.variants.iter().enumerate() {
                    // The attributes of a `Result` are for its `Ok`.
                    let (start, domain) = (self.leaves.len(), if position == 0 { domain } else { &none });
                    let fields = self.shape(&variant.payload, &member(&variant.name), domain)?;
                    variants.push((start..self.leaves.len(), fields));
                }
                // A cell of one variant's field shows which variant it is.
                if self.leaves[first..].iter().any(Leaf::has_cells) {
                    self.leaves[first].edges = Some(Edges::Every { length: Int::ONE, per: Int::ONE });
                }
                return Ok(Shape::Choice(Choice { leaves: first..self.leaves.len(), variants }));
            }
            Type::Listed(texts) => return self.push(Leaf::listed(name, texts.clone())),
            Type::Text if self.is_secret => return self.text(name, domain),
            Type::Float(float) if !self.is_secret => return self.push(Leaf::plain(name, ty, float.ranks())),
            Type::Skipped => return Ok(Shape::Skipped),
            Type::Option(inner) => {
                let first = self.leaves.len();
                let content = Box::new(self.shape(inner, name, domain)?);
                if self.leaves.len() == first {
                    self.push(Leaf::plain(name, ty, Interval::new(0, 0)))?;
                }
                let none = &self.leaves[first].range.lo - 1;
                self.leaves[first].range.lo = none.clone();
                self.leaves[first].nones += 1;
                return Ok(Shape::Option { leaves: first..self.leaves.len(), none, content });
            }
            Type::Struct(def) => {
                def.fields.iter().map(|field| self.field(field, &member(&field.name), domain)).collect()
            }
            Type::Tuple(parts) => parts
                .iter()
                .enumerate()
                .map(|(position, part)| self.shape(part, &member(&position), domain))
                .collect(),
            Type::Array(item, Some(length)) => {
                (0..*length).map(|index| self.shape(item, &format!("{name}[{index}]"), domain)).collect()
            }
            Type::Array(_, None) => {
                Err(Error::not_static(format!("the length of `{name}` is not known statically")))
            }
            _ => {
                let unknown =
                    || Error::not_static(format!("the values of `{name}` are not known statically"));
                let values = ty.ordinals().ok_or_else(unknown)?;
                return self.push(match self.is_secret {
                    true => Leaf::of_secret(name, ty, values, domain)?,
                    false => Leaf::plain(name, ty, values),
                });
            }
        };
        parts.map(Shape::Group)
    }

    /// The attributes that are on a wrapper, the `outer` ones, apply to the value in it.
    fn field(&mut self, field: &Field, name: &str, outer: &Domain) -> Result<Shape, Error> {
        let Field { ty, domain, .. } = field;
        if (domain.one_of.is_some() || domain.letters.is_some())
            && !ty.any(&|ty| matches!(ty, Type::Text | Type::Listed(_)))
        {
            return Err(Error::unsupported(format!(
                "`{name}` cannot have `one_of` or `len`, which are for text"
            )));
        }
        let first = self.leaves.len();
        let shape = self.shape(ty, name, &outer.over(domain))?;
        let parent = name.strip_suffix(field.name.as_str()).unwrap_or_default();
        for leaf in &mut self.leaves[first..] {
            let rests = [&leaf.name].into_iter().chain(&leaf.was).filter_map(|path| path.strip_prefix(name));
            let paths: Vec<String> = rests
                .flat_map(|rest| domain.was.iter().map(move |old| format!("{parent}{old}{rest}")))
                .collect();
            leaf.was.extend(paths);
            if leaf.was.len() > limits::FIELDS {
                return Err(Error::limit("earlier names of one field", limits::FIELDS));
            }
        }
        Ok(shape)
    }

    fn text(&mut self, name: &str, domain: &Domain) -> Result<Shape, Error> {
        let fault = |cause: &str| Err(Error::unsupported(format!("`{name}` {cause}")));
        match (&domain.one_of, &domain.letters) {
            (Some(texts), _) if texts.is_empty() => fault("has no values: its list is empty"),
            (Some(texts), _) => {
                let mut seen = BTreeSet::new();
                match texts.iter().find(|text| !seen.insert(*text)) {
                    Some(text) => fault(&format!("lists {text:?} twice")),
                    None => {
                        self.push(Leaf::listed(name, texts.iter().map(|text| text.as_str().into()).collect()))
                    }
                }
            }
            (None, Some((length, chars))) if *length > 0 && !chars.is_empty() => {
                let (first, chars) = (self.leaves.len(), chars.chars().collect::<BTreeSet<char>>());
                let letters: Arc<[Arc<str>]> = chars.iter().map(|letter| letter.to_string().into()).collect();
                for position in 0..*length {
                    self.push(Leaf::listed(&format!("{name}[{position}]"), letters.clone()))?;
                }
                Ok(Shape::Letters(first..self.leaves.len()))
            }
            (None, Some(_)) => fault("needs a `len` above 0 and some `chars`"),
            (None, None) => fault("needs `one_of = [\"a\", \"b\"]`, or `len = 5, chars = \"0123456789\"`"),
        }
    }

    fn push(&mut self, leaf: Leaf) -> Result<Shape, Error> {
        if self.leaves.len() == limits::FIELDS {
            return Err(Error::limit("fields in one value", limits::FIELDS));
        }
        self.leaves.push(leaf);
        Ok(Shape::Scalar(self.leaves.len() - 1))
    }
}
