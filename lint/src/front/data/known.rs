//! Values that are known without running the program, in whole or in part.

use std::rc::Rc;

use anosy_query::{FloatType, Type, Value};

/// A value and its type. A number whose type the code around it decides has [`Type::Unknown`],
/// and a float among those is held as an `f64`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constant {
    pub(crate) ty: Type,
    pub(crate) value: Value,
}

/// What is known of a value.
#[derive(Clone, Default, PartialEq)]
pub(crate) enum Known {
    /// Nothing, not even what it depends on.
    #[default]
    Nothing,
    Constant(Rc<Constant>),
    /// A run-time value that no answer has influenced.
    Input(Rc<Input>),
    /// `Ok` of a value, or `Err`.
    Result(Option<Rc<Known>>),
}

#[derive(PartialEq)]
pub(crate) struct Input {
    /// The same for two expressions exactly when they are known to be the same value.
    pub(crate) identity: String,
    /// The identities of the inputs that it was computed from, or its own.
    pub(crate) sources: Vec<String>,
}

impl From<Option<Constant>> for Known {
    fn from(constant: Option<Constant>) -> Known {
        constant.map_or(Known::Nothing, |constant| Known::Constant(constant.into()))
    }
}

impl Known {
    pub(crate) fn constant(ty: Type, value: Value) -> Known {
        Known::Constant(Rc::new(Constant { ty, value }))
    }

    pub(crate) fn input(identity: String) -> Known {
        Known::Input(Rc::new(Input { sources: vec![identity.clone()], identity }))
    }

    /// A field, an element, or with the name `0` the content of a `Some` or an `Ok`.
    pub(crate) fn part(&self, name: &str) -> Known {
        match self {
            Known::Constant(constant) => {
                let position =
                    constant.ty.member(name).map(|(position, _)| position).or_else(|| name.parse().ok());
                let part = position.and_then(|position| match &constant.value {
                    Value::Option(content) => content.as_deref().map(|content| (position, content)),
                    group => group.parts().get(position).map(|part| (position, part)),
                });
                part.map_or(Known::Nothing, |(position, part)| {
                    Known::constant(constant.ty.part(position).clone(), part.clone())
                })
            }
            Known::Input(input) if input.sources == [input.identity.as_str()] => {
                Known::input(format!("{}{name}.", input.identity))
            }
            Known::Input(input) => Known::Input(Rc::new(Input {
                identity: format!("{}{name}.", input.identity),
                sources: input.sources.clone(),
            })),
            Known::Result(Some(content)) => Known::clone(content),
            _ => Known::Nothing,
        }
    }
}

impl Constant {
    /// The same value with its unknown types taken from `ty`, if it fits them.
    pub(crate) fn as_type(&self, ty: &Type) -> Option<Constant> {
        fn fitted(value: &Value, ty: &Type) -> Option<Value> {
            match (value, ty) {
                (Value::Opaque, _) => matches!(ty, Type::Unknown | Type::Skipped).then_some(Value::Opaque),
                (Value::Scalar(number), Type::Int(int)) => {
                    int.range().contains(number).then(|| value.clone())
                }
                (Value::Float(literal), Type::Float(FloatType::F32)) => literal.narrowed().map(Value::Float),
                (Value::Option(Some(content)), _) => {
                    Some(Value::Option(Some(fitted(content, ty.part(0))?.into())))
                }
                (Value::Variant(position, fields), _) if ty.as_result().is_some() => {
                    let field = fitted(fields.parts().first()?, ty.part(*position).part(0))?;
                    Some(Value::of_variant(ty, *position, vec![field]))
                }
                // The last member of an empty range can lie just outside the type.
                (_, Type::Range(_) | Type::Struct(_)) => Some(value.clone()),
                (Value::Group(parts), _) => {
                    let parts =
                        parts.iter().enumerate().map(|(position, part)| fitted(part, ty.part(position)));
                    parts.collect::<Option<_>>().map(Value::Group)
                }
                _ => Some(value.clone()),
            }
        }
        let ty = refined(&self.ty, ty);
        Some(Constant { value: fitted(&self.value, &ty)?, ty })
    }
}

/// `own` with its unknown parts taken from `other`.
pub(crate) fn refined(own: &Type, other: &Type) -> Type {
    let mut position = 0..;
    match own {
        Type::Unknown => other.clone(),
        _ => own.map(|part| refined(part, other.part(position.next().unwrap_or_default()))),
    }
}
