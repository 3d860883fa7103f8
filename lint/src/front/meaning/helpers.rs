//! The functions and methods that a query calls.

use std::sync::Arc;

use anosy_query::infer::{self, Helper, Implementation, infer};
use anosy_query::{Error, ErrorKind, Type, lower};

use super::environment::Names;
use crate::front::data::scope::{Place, Scope};
use crate::front::data::ty::Ty;
use crate::front::frontend::{Frontend, Marks, entering};
use crate::index::ItemRef;
use crate::source::outline::ItemKind;

impl Frontend<'_> {
    /// A function or a method, ready to be inlined. A generic one is made for the types of its first `args`.
    pub(crate) fn helper(
        &self,
        function: ItemRef,
        marks: Marks,
        args: &[Type],
    ) -> Result<Arc<Helper>, Error> {
        let (place, is_generic) = (Place::of(function), self.is_generic(function));
        let load = || {
            let marked = self.owner(place).unwrap_or(function);
            if marks == Marks::Required && !self.is_marked(marked, &["query"]) {
                let start = self.index.item(marked).range.start;
                let kind = ErrorKind::Unmarked(self.index.scope(marked.scope).file.at(&(start..start)));
                let error = Error::new(
                    kind,
                    format!("`{}` is not marked `#[query]`", self.index.item(function).name),
                );
                return Err(error.with_help(if marked == function {
                    "add `#[query]` to the function"
                } else {
                    "add `#[query]` to its `impl` block"
                }));
            }
            entering(function, || {
                let (parsed, origin) = self.parse_item::<syn::ImplItemFn>(function)?;
                let lowered = origin.lowered(lower::function(&parsed.sig, &parsed.block))?;
                let mut scope = Scope::new(place, origin);
                if !lowered.items.is_empty() {
                    let brace = origin.locate(parsed.block.brace_token.span.open());
                    scope.place.scope = self.index.scope_at(place.scope, brace.start as usize);
                }
                let names = Names::new(self, &scope, &lowered, marks)?;
                let context = infer::Context {
                    params: if is_generic { args } else { &[] },
                    ..infer::Context::default()
                };
                let typed = infer(lowered.body.clone().into(), &names, context)?;
                Ok(Arc::new(Helper { typed, captures: Box::new(names.captures) }))
            })
        };
        if is_generic { load() } else { self.helpers.get_or((function, marks), load) }
    }

    /// Whether `function` or its `impl` block has a type parameter or a const parameter, with a name or without.
    pub(crate) fn is_generic(&self, function: ItemRef) -> bool {
        let (outlined, text) = (self.index.item(function), &self.index.scope(function.scope).file.text);
        let head = text[outlined.name_range.start..outlined.range.end].split('{').next().unwrap_or_default();
        head.contains("impl ")
            || [function]
                .into_iter()
                .chain(self.owner(Place::of(function)))
                .any(|item| !self.index.item(item).parameters.is_empty())
    }

    /// The functions called `name` in the `#[query]` impls of traits that are about one of `types`.
    pub(crate) fn implementations(
        &self,
        name: &str,
        types: &[Type],
        marks: Marks,
    ) -> Result<Vec<Implementation<'_>>, Error> {
        let index = self.index;
        // Only a type of the workspace can have such an `impl`.
        if types.iter().all(|ty| !ty.any(&|part| part.origin::<ItemRef>().is_some())) {
            return Ok(Vec::new());
        }
        let all = self.overloads.get_or(name.to_owned(), || {
            let blocks = index
                .impls()
                .filter(|block| index.item(*block).kind == ItemKind::Impl { is_inherent: false });
            let mut functions: Vec<ItemRef> = blocks
                .flat_map(|block| index.members(block))
                .filter(|it| index.item(*it).name == name)
                .collect();
            functions.retain(|function| !self.is_generic(*function));
            functions.sort();
            Ok(functions.into())
        })?;
        let signature = |function: &ItemRef| {
            let written = self.signature(*function)?;
            let result = if matches!(written.output, syn::ReturnType::Default) {
                Ty::Tuple([].into())
            } else {
                self.returned(*function, &[])
            };
            let own =
                (0..written.inputs.len()).map(|position| self.input_ty(*function, position)).chain([result]);
            let own: Vec<Type> = own
                .map(|ty| self.query_type(&ty, Marks::Constant).ok().filter(|ty| *ty != Type::Unknown))
                .collect::<Option<_>>()?;
            Some((*function, own))
        };
        let all: Vec<(ItemRef, Vec<Type>)> = all.iter().filter_map(signature).collect();
        let implementation = |(function, own): &(ItemRef, Vec<Type>)| {
            let (function, (result, params)) = (*function, own.split_last()?);
            let block = self.owner(Place::of(function)).filter(|block| self.is_marked(*block, &["query"]))?;
            let is_certain = !index.item(block).presence.is_conditional
                && all.iter().filter(|(_, other)| other == own).count() == 1;
            let load = move || match is_certain {
                true => self.helper(function, marks, &[]),
                false => Err(Error::not_static(format!(
                    "which `impl` of `{}` this uses depends on `cfg` or on references",
                    index.item(function).name
                ))),
            };
            Some(Implementation { params: params.to_vec(), result: result.clone(), load: Box::new(load) })
        };
        Ok(all.iter().filter_map(implementation).collect())
    }

    pub(crate) fn is_in_trait_impl(&self, method: ItemRef) -> bool {
        self.owner(Place::of(method))
            .is_some_and(|block| self.index.item(block).kind == ItemKind::Impl { is_inherent: false })
    }
}
