//! What a library's module fills in: its types, its constants and its operations.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::number::Number;
use crate::{Foreign, Int, IntType, Type};

pub(super) const BOOL: Type = Type::Bool;
pub(super) const U8: Type = int(false, 8);
pub(super) const U16: Type = int(false, 16);
pub(super) const U32: Type = int(false, 32);
pub(super) const U64: Type = int(false, 64);
pub(super) const U128: Type = int(false, 128);

pub(super) const fn int(signed: bool, bits: u32) -> Type {
    Type::Int(IntType { signed, bits })
}

/// The numbers in a result, and the condition that the operation does not panic. An `Option` or a `Result`
/// is the condition that it is `Some` or `Ok`, and then its content.
pub(crate) type Given<'a> = (Vec<Number<'a>>, Option<Number<'a>>);

type Meaning = dyn for<'a> Fn(&[Number<'a>]) -> Given<'a> + Send + Sync;

/// A method, an associated function, an operator or a conversion.
pub struct Operation {
    /// The types of its operands, with the receiver first.
    pub params: Vec<Type>,
    /// The type of its result.
    pub result: Type,
    /// It is given the numbers in all operands, those of an array one by one.
    pub(crate) meaning: Arc<Meaning>,
}

#[derive(Default)]
pub(super) struct Table {
    /// By each path that names them.
    pub(super) types: Vec<(&'static str, Type)>,
    pub(super) constants: Vec<(Type, &'static str, Int)>,
    /// An operator goes by the name of its trait's method.
    pub(super) operations: FxHashMap<&'static str, Vec<Operation>>,
}

impl Table {
    pub(super) fn foreign(&mut self, foreign: &'static Foreign) -> Type {
        self.named(foreign.path, Type::Foreign(foreign))
    }

    pub(super) fn named(&mut self, path: &'static str, ty: Type) -> Type {
        self.types.push((path, ty.clone()));
        ty
    }

    pub(super) fn constant(&mut self, ty: &Type, name: &'static str, value: impl Into<Int>) {
        self.constants.push((ty.clone(), name, value.into()));
    }

    /// Adds an operation that always gives one number. `names` are separated by spaces.
    pub(super) fn total(
        &mut self,
        names: &'static str,
        params: &[&Type],
        result: &Type,
        meaning: impl for<'a> Fn(&[Number<'a>]) -> Number<'a> + Send + Sync + 'static,
    ) {
        self.add(names, params, result, move |operands| (vec![meaning(operands)], None));
    }

    /// Adds an operation that gives a number where a condition holds. It panics elsewhere, but for the
    /// names that end in `?`, which give an `Option`, and in `!`, which give a `Result`.
    pub(super) fn partial(
        &mut self,
        names: &'static str,
        params: &[&Type],
        result: &Type,
        meaning: impl for<'a> Fn(&[Number<'a>]) -> (Number<'a>, Number<'a>) + Send + Sync + 'static,
    ) {
        let meaning = Arc::new(meaning);
        for name in names.split(' ') {
            let (bare, meaning) = (name.trim_end_matches(['?', '!']), meaning.clone());
            let result = match name.chars().last() {
                Some('?') => result.clone().optional(),
                Some('!') => Type::result(result.clone(), Type::Skipped),
                _ => result.clone(),
            };
            self.add(bare, params, &result, move |operands| {
                let (value, holds) = meaning(operands);
                if bare == name { (vec![value], Some(holds)) } else { (vec![holds, value], None) }
            });
        }
    }

    pub(super) fn add(
        &mut self,
        names: &'static str,
        params: &[&Type],
        result: &Type,
        meaning: impl for<'a> Fn(&[Number<'a>]) -> Given<'a> + Send + Sync + 'static,
    ) {
        let meaning: Arc<Meaning> = Arc::new(meaning);
        for name in names.split(' ') {
            let params = params.iter().copied().cloned().collect();
            let operation = Operation { params, result: result.clone(), meaning: meaning.clone() };
            self.operations.entry(name).or_default().push(operation);
        }
    }
}
