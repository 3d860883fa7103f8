//! From a symbolic answer to the integers of an outcome.

use std::sync::Arc;

use super::text::Text;
use super::{Machine, Stop, Sym};
use crate::term::Id;
use crate::{Error, Type, deeper, limits};

impl Machine {
    /// Appends the integers of an answer, in the form that [`Value::from_outcome`](crate::Value::from_outcome)
    /// reads. They are 0 where `present` fails, so that all `None`s are one outcome.
    pub(super) fn flatten(
        &mut self,
        sym: Option<&Sym>,
        ty: &Type,
        present: Id,
        out: &mut Vec<Id>,
    ) -> Result<(), Error> {
        self.steps += 1;
        if out.len() > limits::FIELDS || self.steps > 2 * limits::ELABORATION_STEPS {
            return Err(Error::limit("fields in one value", limits::FIELDS));
        }
        let sym = sym.filter(|sym| !matches!(sym, Sym::Nothing));
        let parts = sym.and_then(|sym| sym.parts().ok());
        match (ty, ty.arity()) {
            (Type::Foreign(foreign), _) if foreign.has_note => {
                return Err(Error::unsupported(format!(
                    "a query cannot answer with `{ty}`, whose offset it does not keep"
                )));
            }
            (Type::Skipped, _) => {
                return Err(Error::unsupported(
                    "a query cannot answer with a field that has `skip`, or a library's error",
                ));
            }
            (Type::Enum(def), _) if def.has_data() => {
                let tag = sym.and_then(|sym| sym.tag().ok()).unwrap_or(Id::FALSE);
                out.push(self.terms.ite(present, tag, Id::FALSE));
                for (position, fields) in ty.parts().enumerate() {
                    let is_it = self.terms.equals(tag, &position.into());
                    let (present, payload) =
                        (self.terms.all([present, is_it]), sym.and_then(|sym| sym.payload(position)));
                    deeper(|| self.flatten(payload, fields, present, out))?;
                }
            }
            (Type::Bool | Type::Int(_) | Type::Float(_) | Type::Foreign(_) | Type::Enum(_), _) => {
                let value = sym.and_then(|sym| sym.ordinal().ok()).unwrap_or(Id::FALSE);
                out.push(self.terms.ite(present, value, Id::FALSE));
            }
            (Type::Text, _) => {
                let position = match sym.map(|text| self.position_of(text)) {
                    Some(Err(Stop::Error(error))) => return Err(*error),
                    position => position.and_then(Result::ok).unwrap_or(Id::FALSE),
                };
                out.push(self.terms.ite(present, position, Id::FALSE));
            }
            (Type::Option(inner), _) => {
                let (has, content) = sym.and_then(|sym| sym.option().ok()).unzip();
                let present = self.terms.all([present, has.unwrap_or(Id::FALSE)]);
                out.push(present);
                deeper(|| self.flatten(content, inner, present, out))?;
            }
            (Type::Tuple(_) | Type::Struct(_) | Type::Array(..), Some(arity))
                if sym.is_none() || parts.is_some_and(|parts| parts.len() == arity) =>
            {
                for position in 0..arity {
                    deeper(|| {
                        self.flatten(parts.map(|parts| &parts[position]), ty.part(position), present, out)
                    })?;
                }
            }
            (Type::Unknown, _) if sym.is_none() => {}
            (Type::Unknown, _) => return Err(crate::infer::unknown_type()),
            _ => {
                let help =
                    "answer with a bool, an enum, a small integer, a text, or a tuple or `Option` of those";
                return Err(Error::unsupported(format!("a query cannot answer with `{ty}`")).with_help(help));
            }
        }
        Ok(())
    }

    /// `ty` with each text in it as one of those that the answer can hold.
    pub(super) fn listed(&self, ty: &Type) -> Type {
        fn listed(ty: &Type, texts: &Arc<[Arc<str>]>) -> Type {
            if *ty == Type::Text {
                Type::Listed(texts.clone())
            } else {
                ty.map_parts(|part| listed(part, texts))
            }
        }
        if ty.any(&|part| *part == Type::Text) {
            listed(ty, &self.texts.iter().cloned().collect())
        } else {
            ty.clone()
        }
    }

    /// Where `text` is among the texts of the answer.
    fn position_of(&mut self, text: &Sym) -> Result<Id, Stop> {
        let position = self.spread(std::slice::from_ref(text), &mut |this, text| match text {
            [Sym::Text(Text::Known(known))] => {
                let (position, _) = this.texts.insert_full(known.clone());
                Ok(this.number(position))
            }
            [Sym::Text(drawn)] => {
                this.spelled_out(drawn).and_then(|each| this.position_of(&each)).map(Sym::Scalar)
            }
            _ => Err(super::ill_typed()),
        });
        position?.scalar()
    }
}
