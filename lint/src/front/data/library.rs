//! The types of the standard library and of other crates that the query language knows.

use anosy_query::ast::IntLimit;
use anosy_query::{Float, FloatType, IntType, Type, Value, library};

use super::known::Constant;
use super::ty::Ty;

/// Other crates have types of their own by these names, so they are never taken for a re-export.
const COMMON: [&str; 6] = ["Date", "Time", "DateTime", "Month", "Days", "Months"];

/// The name that a [`Ty::Foreign`] has for the type at `path`: with its crate if it is a library's.
pub(crate) fn name_of(path: &[String]) -> String {
    let Some((name, modules)) = path.split_last() else { return String::new() };
    let root = modules.first().map(|root| if root == "core" { "std" } else { root });
    let namesakes: Vec<(&str, &str)> = (library::types().iter())
        .filter_map(|(path, _)| {
            path.split_once("::").filter(|(_, own)| own == name).map(|(krate, _)| (krate, *path))
        })
        .collect();
    let is_meant = |krate: &str| match namesakes.len() {
        _ if root == Some(krate) => true,
        1 => {
            modules.is_empty()
                || modules.iter().any(|module| module == krate)
                || !COMMON.contains(&name.as_str())
        }
        _ => false,
    };
    namesakes
        .iter()
        .find(|(krate, _)| is_meant(krate))
        .map_or_else(|| name.clone(), |(_, path)| (*path).to_owned())
}

/// The library's type that `ty` is.
pub(crate) fn type_of(ty: &Ty) -> Option<Type> {
    let is_in_another_zone = ty.name() == "chrono::DateTime" && !matches!(ty.argument(0).name(), "Utc" | "");
    library::named(ty.name()).filter(|_| !is_in_another_zone)
}

/// The constant at `path`.
pub(crate) fn constant(path: &[String]) -> Option<Constant> {
    let (name, owners) = path.split_last()?;
    let owner = owners.iter().rfind(|owner| *owner != "consts")?;
    let (ty, value) = match (IntType::named(owner), FloatType::named(owner)) {
        (Some(int), _) => {
            let limit = IntLimit::named(name)?;
            (
                Type::Int(if limit == IntLimit::Bits { IntType::U32 } else { int }),
                Value::Scalar(limit.of(int)),
            )
        }
        (_, Some(float)) => (Type::Float(float), Value::Float(float_constant(float, name)?)),
        _ => {
            let ty = if owner == "Ordering" { Type::ordering() } else { library::named(&name_of(owners))? };
            (ty.clone(), library::constant(&ty, name)?)
        }
    };
    Some(Constant { ty, value })
}

fn float_constant(ty: FloatType, name: &str) -> Option<Float> {
    macro_rules! table {
        ($($own:ident)*; $($shared:ident)*) => {
            match name {
                $(stringify!($own) => (f32::$own, f64::$own),)*
                $(stringify!($shared) => (std::f32::consts::$shared, std::f64::consts::$shared),)*
                _ => return None,
            }
        };
    }
    let (single, double) = table!(
        MIN MAX MIN_POSITIVE EPSILON INFINITY NEG_INFINITY NAN;
        PI TAU E SQRT_2 LN_2 LN_10 LOG2_E LOG2_10 LOG10_E LOG10_2 FRAC_1_PI FRAC_2_PI FRAC_1_SQRT_2 FRAC_2_SQRT_PI
        FRAC_PI_2 FRAC_PI_3 FRAC_PI_4 FRAC_PI_6 FRAC_PI_8
    );
    Some(if ty == FloatType::F32 { single.into() } else { double.into() })
}

/// The type that a library's function `name` gives, if it is the same for all whose first `operands` these are.
pub(crate) fn result_of(name: &str, owner: &Type, operands: &[Type]) -> Ty {
    let fitting = library::operations(name).iter().filter(|operation| {
        operation.params.starts_with(operands)
            && (!operands.is_empty() || operation.result.any(&|ty| ty == owner))
    });
    let mut results = fitting.map(|operation| &operation.result);
    results.next().filter(|first| results.all(|other| other == *first)).map(ty_of).unwrap_or_default()
}

fn ty_of(ty: &Type) -> Ty {
    match ty {
        Type::Option(content) => Ty::foreign("Option", [ty_of(content)]),
        Type::Bool | Type::Int(_) => Ty::foreign(&ty.to_string(), []),
        _ if let Some([ok, _]) = ty.as_result() => Ty::foreign("Result", [ty_of(ok)]),
        _ => library::types()
            .iter()
            .find(|(_, own)| own == ty)
            .map_or(Ty::Unknown, |(path, _)| Ty::foreign(path, [])),
    }
}
