//! Following sites, and calls that lead to them.

use std::rc::Rc;

use anosy_knowledge::{DECISION_STEPS, Decision, Knowledge, Refusal, check};
use anosy_query::lower::{self, SiteInput};
use anosy_query::{Location, Value};
use syn::spanned::Spanned;

use super::values::is_exit_macro;
use super::{Exit, Follower, History, MOST_CALLS, Path, Sequence, Step, Ways};
use crate::front::data::known::Known;
use crate::front::sites::function::Function;
use crate::front::sites::site::{SiteKind, configured_input};
use crate::front::sites::{Answer, Site};
use crate::index::ItemRef;
use crate::source::mention::Mention;
use crate::source::scan::name_hash;
use crate::source::syntax;

impl<'a> Follower<'a> {
    pub(super) fn function(&mut self, item: ItemRef) -> Option<Rc<Function>> {
        self.functions.entry(item).or_insert_with(|| self.frontend.function(item).map(Rc::new)).clone()
    }

    /// Follows `function` with these arguments; the rest are run-time values.
    pub(super) fn enter(
        &mut self,
        item: ItemRef,
        call: Option<Location>,
        arguments: Vec<Known>,
        mut path: Path,
    ) -> Ways {
        let (frontend, function) = (self.frontend, self.function(item));
        let can_enter =
            self.stack.len() <= MOST_CALLS && self.stack.iter().all(|(open, _)| open.item != item);
        let Some(function) = function.filter(|_| can_enter) else { return vec![(path, Known::Nothing)] };
        let earlier = self.exits.len();
        let argument = |position: usize| {
            arguments.get(position).cloned().unwrap_or_else(|| Known::input(self.fresh_identity()))
        };
        let caller = std::mem::replace(&mut path.scope, function.scope());
        frontend.enter_function(&mut path.scope, &function.syntax.sig, argument);
        self.stack.push((function.clone(), call));
        let mut ways = self.block(&function.syntax.block, path);
        self.stack.pop();
        ways.extend(
            self.exits
                .drain(earlier..)
                .filter(|(exit, ..)| *exit == Exit::Return)
                .map(|(_, path, value)| (path, value)),
        );
        ways.iter_mut().for_each(|(path, _)| path.scope = caller.clone());
        ways
    }

    /// Takes `expr`, which is `original` with variables for the operands that have been followed.
    pub(super) fn apply(&mut self, original: &syn::Expr, expr: &syn::Expr, mut path: Path) -> Ways {
        let (name, operands): (Option<&syn::Ident>, Vec<&syn::Expr>) = match expr {
            syn::Expr::Call(call) => (last_name(&call.func), call.args.iter().collect()),
            syn::Expr::MethodCall(call) => {
                (Some(&call.method), [&*call.receiver].into_iter().chain(&call.args).collect())
            }
            _ => (None, Vec::new()),
        };
        let name = name.map(lower::name_of).unwrap_or_default();
        if self.leading.contains(&name_hash(&name))
            && let Some(callee) = self.frontend.callee(&path.scope, expr)
        {
            let call = path.scope.origin.locate(original.span());
            let arguments = operands.iter().map(|operand| self.value(operand, &path)).collect();
            return self.enter(callee, Some(call), arguments, path);
        }
        match name.as_str() {
            "renew" | "forget" => path.histories.clear(),
            "unwrap" | "expect"
                if operands
                    .first()
                    .is_some_and(|receiver| self.value(receiver, &path) == Known::Result(None)) =>
            {
                return Vec::new();
            }
            _ => {}
        }
        let value = self.value(expr, &path);
        vec![(path, value)]
    }

    pub(super) fn macro_call(&mut self, call: &syn::Macro, mut path: Path) -> Ways {
        let Some(name) = call.path.segments.last().map(|last| &last.ident) else { return Vec::new() };
        if let Some((mention, kind)) = self.site_at(name, &path) {
            return call.parse_body().map(|input| self.ask(mention, kind, input, path)).unwrap_or_default();
        }
        match lower::expand_macro(call) {
            Ok(Some(expansion)) => self.expr(&expansion, path),
            Ok(None) => Vec::new(),
            Err(_) if is_exit_macro(name) => Vec::new(),
            Err(_) => {
                let block = syn::Block {
                    brace_token: Default::default(),
                    stmts: syntax::macro_arguments(call).unwrap_or_default(),
                };
                // A constant that it names may stand for something new from here on.
                let known = path.scope.variables.len();
                let inputs = path.scope.clone();
                self.frontend.distrust(&mut path.scope, call, true);
                for (name, binding) in &mut path.scope.variables[known..] {
                    let earlier = inputs.get(name).map(|earlier| earlier.value.clone());
                    binding.value =
                        earlier.filter(|value| !matches!(value, Known::Constant(_))).unwrap_or_default();
                }
                self.block(&block, path).into_iter().map(|(path, _)| (path, Known::Nothing)).collect()
            }
        }
    }

    /// Follows `expr` if it is a call of a function that the settings say is a site.
    pub(super) fn configured_site(&mut self, expr: &syn::Expr, path: &Path) -> Option<Ways> {
        let (name, receiver, arguments) = match expr {
            syn::Expr::Call(call) => (last_name(&call.func)?, None, &call.args),
            syn::Expr::MethodCall(call) => (&call.method, Some(&*call.receiver), &call.args),
            _ => return None,
        };
        let (mention, kind) = self.site_at(name, path)?;
        let ways =
            self.ask(mention, kind, configured_input(receiver, arguments.iter().collect())?, path.clone());
        // Such a function may give its answer bare.
        let returned = self.frontend.type_of(&path.scope, expr);
        Some(
            ways.into_iter()
                .map(|(path, value)| (path, if returned.name() == "bool" { value.part("0") } else { value }))
                .collect(),
        )
    }

    fn ask(&mut self, mention: &Mention, kind: SiteKind, input: SiteInput, path: Path) -> Ways {
        let secret = self.value(&input.secret, &path);
        let site = self.read_site(mention, kind, input, &path);
        let (Known::Input(secret), Some(Site { location, secret: Some(ty), asked: Ok(asked), .. })) =
            (secret, site)
        else {
            return vec![(path, Known::Nothing)];
        };
        // With cells there is no history, and a feed's answers are about many secrets.
        if asked.problem.is_open() || ty.grid.is_some() || kind == SiteKind::Feed {
            return vec![(path, Known::Nothing)];
        }
        let query = &asked.problem.query;
        let position = path
            .histories
            .iter()
            .position(|history| history.identity == secret.identity && history.secret == ty.location);
        let fresh = || {
            Rc::new(History {
                identity: secret.identity.clone(),
                secret: ty.location,
                knowledge: Knowledge::new(query.ranges().to_vec()),
                steps: Vec::new(),
            })
        };
        let history = position.map_or_else(fresh, |position| path.histories[position].clone());
        let step =
            Step { location, call: self.stack.get(1).and_then(|(_, call)| *call), asked: asked.clone() };
        let mut search = history.knowledge.search(query, DECISION_STEPS);
        let mut balance = history.knowledge.balance(query.clone().into(), DECISION_STEPS);
        let decision = check(&mut search, &ty.policy, |outcome, clause| Some(balance.weigh(outcome, clause)));
        self.steps += search.counter.steps() + balance.steps();
        let answer = |outcome: &[anosy_query::Int]| Value::from_outcome(&asked.result, outcome);
        let given =
            |value: Value| Known::Result(Some(Known::constant(asked.certain_result.clone(), value).into()));
        match decision {
            Decision::Known(outcome) => vec![(path, given(answer(&outcome)))],
            Decision::Answer(outcomes) => {
                let after = |outcome: &Vec<anosy_query::Int>| {
                    let knowledge = history.knowledge.learn(query, outcome);
                    // An outcome is listed unless it is proved impossible; a finding needs it proved possible.
                    let giving = search.giving(outcome);
                    search.counter.is_inhabited(giving).ok().filter(|is_possible| *is_possible)?;
                    let steps =
                        [history.steps.as_slice(), &[(step.clone(), answer(outcome).show(&asked.result))]]
                            .concat();
                    let mut way = path.clone();
                    way.histories.retain(|other| !Rc::ptr_eq(other, &history));
                    way.histories.push(Rc::new(History {
                        identity: history.identity.clone(),
                        secret: ty.location,
                        knowledge,
                        steps,
                    }));
                    Some((way, given(answer(outcome))))
                };
                outcomes.iter().rev().filter_map(after).collect()
            }
            Decision::Refuse(Refusal::Policy(shortfall)) => {
                // A site that is refused on a fresh secret too has a rule of its own.
                if position.is_some()
                    && !matches!(
                        Knowledge::new(query.ranges().to_vec()).decide(query, &ty.policy, DECISION_STEPS),
                        Decision::Refuse(_)
                    )
                {
                    self.found.refused.push(Sequence {
                        earlier: history.steps.clone(),
                        last: step,
                        shortfall,
                        secret: ty,
                    });
                }
                vec![(path, Known::Result(None))]
            }
            Decision::Refuse(_) => vec![(path, Known::Result(None))],
        }
    }

    fn read_site(
        &mut self,
        mention: &Mention,
        kind: SiteKind,
        input: SiteInput,
        path: &Path,
    ) -> Option<Site> {
        let (scope, function) = (&path.scope, self.stack.last()?.0.clone());
        let location = self.frontend.index.scope(scope.place.scope).file.at(&mention.range);
        let constant = |name: &syn::Ident| {
            Some(scope.get(&lower::name_of(name))?.value.clone())
                .map(|value| if matches!(value, Known::Constant(_)) { value } else { Known::Nothing })
        };
        let values: Vec<Known> = syntax::identifiers(quote::ToTokens::to_token_stream(&input.closure))
            .iter()
            .filter_map(constant)
            .collect();
        if let Some((_, site)) =
            self.sites.get(&location).and_then(|known| known.iter().find(|(other, _)| *other == values))
        {
            return Some(site.clone());
        }
        self.steps += 5000;
        let answer = || -> Answer { self.frontend.answer_at(&function, mention, kind) };
        let site = self.frontend.site(mention, kind, scope, Ok(input), &answer);
        self.found.instances.extend(
            site.asked
                .iter()
                .filter(|asked| !asked.problem.is_open())
                .map(|asked| (site.head, asked.clone())),
        );
        self.sites.entry(location).or_default().push((values, site.clone()));
        Some(site)
    }

    fn site_at(&self, name: &syn::Ident, path: &Path) -> Option<(&'a Mention, SiteKind)> {
        let mention = self.stack.last()?.0.mention(self.frontend, name)?;
        Some((mention, self.frontend.site_kind(path.scope.place.scope, mention)?))
    }
}

fn last_name(function: &syn::Expr) -> Option<&syn::Ident> {
    if let syn::Expr::Path(path) = function {
        path.path.segments.last().map(|last| &last.ident)
    } else {
        None
    }
}
