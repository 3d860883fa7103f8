//! From syn's tree to a [`Body`](crate::ast::Body). Whatever syntax alone can rule out is rejected here, at its span.
//!
//! Lowering resolves local variables and nothing else. Other names are returned as syntax, for
//! rustc or the linter's index to resolve. It tells constants, variants and types from variables
//! and modules by Rust's naming convention: they start with a capital letter.

mod borrows;
mod calls;
mod closures;
mod control;
mod declaration;
mod depth;
mod expr;
mod field;
mod lowered;
mod macros;
mod mentions;
mod names;
mod pattern;
mod policy;
mod public;
mod site;
mod types;

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::visit::Visit;

pub use calls::owner_of;
pub use declaration::{Declaration, PriorDeclaration, Shape, VariantDeclaration};
pub use depth::{parse, with_stack};
pub use field::FieldDeclaration;
pub use lowered::{Address, Lowered, Outside, Standard};
pub use macros::expand_macro;
pub use mentions::mentions;
pub use names::{HELP, is_capitalized, member_name, name_of, parent_of, segment_names};
use names::{unsupported, unsupported_at};
pub use policy::{Chance, ClauseDeclaration, Measure, literal, read_policy};
pub use public::{is_place, place_name};
pub use site::SiteInput;

use crate::ast::{Assumption, Expr, ExprId, Function, Label, Local, Pat, TypeExpr};

/// Lowers the closure of a site, with the ranges declared for its public values.
pub fn site(input: &SiteInput, is_feed: bool) -> syn::Result<Lowered> {
    let mut lowerer = Lowerer::new(true);
    for (place, range) in &input.assumptions {
        if !public::is_place(place) {
            return Err(syn::Error::new_spanned(
                place,
                "a range can be declared for a variable or a field of one",
            ));
        }
        let assumption = Assumption { value: lowerer.capture(place), range: lowerer.expr(range)? };
        lowerer.out.body.assumptions.push(assumption);
    }
    match (input.secrets().len(), input.closure.inputs.len()) {
        (2.., _) if is_feed => {
            let help = "use the other secret's `coarse()` as a public value";
            return Err(unsupported(&input.secret, "a feed takes one collection of secrets", help));
        }
        (1, 1) | (2, 2) => {}
        (1, _) => {
            let help = "to ask about two secrets, pass a pair: `downgrade!((a, b), |a, b| …)`";
            return Err(unsupported(&input.closure, "the closure takes one parameter: the secret", help));
        }
        (2, _) => {
            return Err(syn::Error::new_spanned(
                &input.closure,
                "the closure takes two parameters: one for each secret",
            ));
        }
        _ => {
            let help = "ask about one or two, and use the `coarse()` values of the others";
            return Err(unsupported(&input.secret, "a site cannot take so many secrets", help));
        }
    }
    reject_cfg(|search| search.visit_expr_closure(&input.closure))?;
    if let syn::Expr::Block(body) = &*input.closure.body {
        lowerer.hoist(&body.block);
    }
    lowerer.out.prelude = public::prelude(input);
    lowerer.out.body.function = lowerer.closure(&input.closure, lowerer.out.prelude.len())?;
    lowerer.finish()
}

/// Lowers a function or a method.
pub fn function(signature: &syn::Signature, block: &syn::Block) -> syn::Result<Lowered> {
    reject_async(signature.asyncness)?;
    if let Some(token) = &signature.unsafety {
        return Err(unsupported(token, "a query cannot be `unsafe`", "write it in safe Rust"));
    }
    reject_cfg(|search| search.visit_block(block))?;
    let mut lowerer = Lowerer::new(true);
    lowerer.own_signature = Some(signature.clone());
    lowerer.hoist(block);
    let (mut params, mut borrowed, mut shared) = (Vec::new(), Vec::new(), Vec::new());
    for (position, input) in signature.inputs.iter().enumerate() {
        let (pat, ty) = match input {
            syn::FnArg::Typed(typed) => (lowerer.irrefutable(&typed.pat)?, &*typed.ty),
            syn::FnArg::Receiver(receiver) => {
                let local = lowerer.declare(&syn::Ident::new("self", receiver.self_token.span));
                lowerer.mutable.extend(receiver.mutability.map(|_| local));
                (Pat::Bind(local, Box::new(Pat::Wild)), &*receiver.ty)
            }
        };
        let referent = borrows::referent(ty);
        if let (Some(_), Pat::Bind(local, _)) = (referent, &pat) {
            lowerer.references.push(*local);
            borrowed.push((position, *local));
        }
        let is_shared = matches!(ty, syn::Type::Reference(_)) || matches!(input, syn::FnArg::Receiver(_));
        shared.extend((is_shared && referent.is_none()).then_some(position));
        params.push((pat, lowerer.ty(referent.unwrap_or(ty))?));
    }
    let result = match &signature.output {
        syn::ReturnType::Default => TypeExpr::Tuple(Vec::new()),
        syn::ReturnType::Type(_, ty) => lowerer.ty(ty)?,
    };
    let root = lowerer.function_body(0, |lowerer| lowerer.block(block))?;
    lowerer.out.body.function = Function { params, result, root, borrowed, shared, first_local: 0 };
    lowerer.finish()
}

/// Lowers an expression that is to be evaluated without running the program, such as a constant's.
/// Only single names are captured: calls and fields stay in the body.
pub fn constant(expr: &syn::Expr) -> syn::Result<Lowered> {
    reject_cfg(|search| search.visit_expr(expr))?;
    let mut lowerer = Lowerer::new(false);
    lowerer.out.body.function.root = lowerer.expr(expr)?;
    lowerer.finish()
}

/// Lowers a type, as the result of an empty body.
pub fn annotation(ty: &syn::Type) -> syn::Result<Lowered> {
    let mut lowerer = Lowerer::new(false);
    lowerer.out.body.function.result = lowerer.ty(ty)?;
    Ok(lowerer.out)
}

fn reject_async(token: Option<syn::token::Async>) -> syn::Result<()> {
    let help = "await the public values outside it";
    token.map_or(Ok(()), |token| Err(unsupported(token, "a query cannot be `async`", help)))
}

/// Macros see code before `cfg` has removed any, and the linter does not know the target.
fn reject_cfg(visit: impl FnOnce(&mut CfgSearch)) -> syn::Result<()> {
    let mut search = CfgSearch(None);
    visit(&mut search);
    search.0.map_or(Ok(()), Err)
}

struct CfgSearch(Option<syn::Error>);

impl Visit<'_> for CfgSearch {
    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        if attribute.path().is_ident("cfg") {
            self.0.get_or_insert_with(|| {
                unsupported(attribute, "a query cannot contain `#[cfg]`", "put it on a whole helper")
            });
        }
    }
}

struct Lowerer {
    out: Lowered,
    /// Whether calls and fields that mention no local are left for the program to evaluate.
    runs_natively: bool,
    /// Whether this is inside an [`Expr::Public`].
    in_public: bool,
    /// Whether the pattern at hand cannot fail, so that each name in it is a variable.
    is_irrefutable: bool,
    own_signature: Option<syn::Signature>,
    /// The locals that are `mut`, or are assigned after their `let`.
    mutable: Vec<Local>,
    /// The locals that are mutable references.
    references: Vec<Local>,
    /// The expressions that `&mut` is written before.
    borrows: Vec<ExprId>,
    /// The locals that name closures, each with its closure.
    closures: Vec<(Local, ExprId)>,
    /// The call of `collect` that is the value of a `let` with the type `Vec`.
    collected: Option<Address>,
    /// The items that are in [`Lowered::items`].
    hoisted: Vec<Address>,
    /// The locals in scope, innermost last.
    scope: Vec<(syn::Ident, Local)>,
    frame: Frame,
    used_labels: Vec<Label>,
}

/// The innermost closure or function.
#[derive(Default)]
struct Frame {
    first_local: Local,
    exit: Option<Label>,
    targets: Vec<control::Target>,
}

impl Lowerer {
    fn new(runs_natively: bool) -> Self {
        Self {
            out: Lowered::default(),
            runs_natively,
            in_public: false,
            is_irrefutable: false,
            own_signature: None,
            mutable: Vec::new(),
            references: Vec::new(),
            borrows: Vec::new(),
            closures: Vec::new(),
            collected: None,
            hoisted: Vec::new(),
            scope: Vec::new(),
            frame: Frame::default(),
            used_labels: Vec::new(),
        }
    }

    fn finish(mut self) -> syn::Result<Lowered> {
        self.out.body.references = self.checked_references()?;
        Ok(self.out)
    }

    /// Takes the items out of the outermost `block`. Constants alone can stay, as `let`s.
    fn hoist(&mut self, block: &syn::Block) {
        let items = block.stmts.iter().filter_map(|statement| match statement {
            syn::Stmt::Item(item) if !matches!(item, syn::Item::Macro(_)) => Some(item),
            _ => None,
        });
        if items.clone().any(|item| !matches!(item, syn::Item::Const(_))) {
            (self.hoisted, self.out.items) = items.map(|item| (Address::of(item), item.clone())).unzip();
        }
    }

    fn push(&mut self, expr: Expr, span: Span) -> ExprId {
        self.out.body.exprs.push(expr);
        self.out.spans.push(span);
        self.out.spans.len() - 1
    }

    /// The span from expression `first` to `last`. Asking syn would walk a whole chain at each link.
    fn span_from(&self, first: ExprId, last: Span) -> Span {
        self.out.spans[first].join(last).unwrap_or(last)
    }

    fn declare(&mut self, ident: &syn::Ident) -> Local {
        let local = self.out.body.locals;
        self.out.body.locals += 1;
        self.scope.push((ident.clone(), local));
        self.out.bindings.push(ident.clone());
        local
    }

    fn local(&self, ident: &syn::Ident) -> Option<&(syn::Ident, Local)> {
        let name = name_of(ident);
        self.scope.iter().rev().find(|(bound, _)| name_of(bound) == name)
    }

    /// Runs `lower` and then forgets the names that it bound.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> syn::Result<T>) -> syn::Result<T> {
        let depth = self.scope.len();
        let result = lower(self);
        self.scope.truncate(depth);
        result
    }

    /// The first `skipped` statements of its body are the [`Lowered::prelude`].
    fn closure(&mut self, closure: &syn::ExprClosure, skipped: usize) -> syn::Result<Function> {
        reject_async(closure.asyncness)?;
        self.scoped(|this| {
            let first_local = this.out.body.locals;
            let params = closure
                .inputs
                .iter()
                .map(|input| this.annotated_pattern(input, true))
                .collect::<syn::Result<_>>()?;
            let result = match &closure.output {
                syn::ReturnType::Default => TypeExpr::Infer,
                syn::ReturnType::Type(_, ty) => this.ty(ty)?,
            };
            Ok(Function {
                params,
                result,
                borrowed: Vec::new(),
                shared: Vec::new(),
                first_local,
                root: this.function_body(first_local, |this| match &*closure.body {
                    syn::Expr::Block(body) if skipped > 0 => this.block_from(&body.block, skipped),
                    body => this.expr(body),
                })?,
            })
        })
    }

    fn function_body(
        &mut self,
        first_local: Local,
        lower: impl FnOnce(&mut Self) -> syn::Result<ExprId>,
    ) -> syn::Result<ExprId> {
        let exit = self.label();
        let outer =
            std::mem::replace(&mut self.frame, Frame { first_local, exit: Some(exit), targets: Vec::new() });
        let root = lower(self);
        self.frame = outer;
        Ok(self.leavable(exit, root?))
    }

    /// Lowers `expansion` in place of `original`.
    fn expanded<T>(
        &mut self,
        original: &T,
        expansion: syn::Expr,
        lower: impl FnOnce(&mut Self, &syn::Expr) -> syn::Result<ExprId>,
    ) -> syn::Result<ExprId> {
        let expansion = Box::new(expansion);
        let id = lower(self, &expansion)?;
        self.out.expansions.push((Address::of(original), expansion));
        Ok(id)
    }

    fn exprs<'a>(&mut self, exprs: impl IntoIterator<Item = &'a syn::Expr>) -> syn::Result<Vec<ExprId>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn optional(&mut self, expr: Option<&syn::Expr>) -> syn::Result<Option<ExprId>> {
        expr.map(|expr| self.expr(expr)).transpose()
    }

    /// The lowered `expr`, at the span of `syntax`.
    fn spanning(&mut self, expr: Expr, syntax: &impl Spanned) -> syn::Result<ExprId> {
        Ok(self.push(expr, syntax.span()))
    }
}
