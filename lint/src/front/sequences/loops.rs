//! Following loops, turn by turn.

use anosy_query::{Int, Type, Value};

use super::values::text_of;
use super::{Exit, Follower, MOST_TURNS, Path, Ways};
use crate::front::data::known::Known;
use crate::front::data::scope::Binding;

impl Follower<'_> {
    pub(super) fn for_loop(&mut self, repeat: &syn::ExprForLoop, items: &Known, path: Path) -> Ways {
        let ty = self.frontend.type_of(&path.scope, &repeat.expr).item();
        let (mut paths, mut ways) = (vec![path], Vec::new());
        let turns: Vec<Known> = match items {
            Known::Constant(constant) => match (&constant.ty, constant.value.parts()) {
                (Type::Range(item), [Value::Scalar(first), Value::Scalar(last), _]) => {
                    let members = (0..=MOST_TURNS)
                        .map(|offset| first + Int::from(offset))
                        .take_while(|member| member <= last);
                    members.map(|member| Known::constant(Type::clone(item), Value::Scalar(member))).collect()
                }
                (Type::Array(..), parts) => (0..parts.len().min(MOST_TURNS + 1))
                    .map(|position| items.part(&position.to_string()))
                    .collect(),
                _ => return Vec::new(),
            },
            // A list that is known only at run time may have no item, or one.
            _ => {
                let cases = paths
                    .pop()
                    .map(|path| self.decide(items, text_of(&repeat.expr), path))
                    .unwrap_or_default();
                cases.into_iter().for_each(|(path, has_item)| {
                    if has_item { paths.push(path) } else { ways.push((path, Known::Nothing)) }
                });
                vec![Known::input(self.fresh_identity())]
            }
        };
        for item in turns.iter().take(MOST_TURNS) {
            let mut next = Vec::new();
            for path in paths {
                let left = self.scoped(path, |this, mut path| {
                    let mark = path.scope.mark();
                    this.frontend.bind(&mut path.scope, &repeat.pat, Binding::new(ty.clone(), item.clone()));
                    let (mut ended, left) = this.turn(&repeat.label, &repeat.body, path);
                    ended.iter_mut().for_each(|path| path.scope.restore(mark));
                    next.extend(ended);
                    left
                });
                ways.extend(left);
            }
            paths = self.merged(next);
        }
        ways.extend(
            paths.into_iter().filter(|_| turns.len() <= MOST_TURNS).map(|path| (path, Known::Nothing)),
        );
        ways
    }

    /// One turn of a loop: the paths that would go round again, and those that break out.
    pub(super) fn turn(
        &mut self,
        label: &Option<syn::Label>,
        body: &syn::Block,
        path: Path,
    ) -> (Vec<Path>, Ways) {
        let (own, earlier, mark) =
            (label.as_ref().map(|label| label.name.ident.to_string()), self.exits.len(), path.scope.mark());
        let (mut ended, mut left): (Vec<Path>, Ways) =
            (self.block(body, path).into_iter().map(|(path, _)| path).collect(), Vec::new());
        let is_caught = |exit: &Exit| matches!(exit, Exit::Break(label) | Exit::Continue(label) if label.is_none() || *label == own);
        for (exit, mut path, value) in self.exits.extract_if(earlier.., |(exit, ..)| is_caught(exit)) {
            path.scope.restore(mark);
            if matches!(exit, Exit::Break(_)) { left.push((path, value)) } else { ended.push(path) }
        }
        (ended, left)
    }
}

/// What a `for` loop really goes over.
pub(super) fn items_of(source: &syn::Expr) -> &syn::Expr {
    match source {
        syn::Expr::MethodCall(call)
            if ["iter", "into_iter", "copied", "cloned"].iter().any(|name| call.method == name) =>
        {
            items_of(&call.receiver)
        }
        _ => source,
    }
}
