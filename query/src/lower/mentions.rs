//! Whether an expression depends on the code around it.

use syn::visit::{self, Visit};

use super::name_of;

/// Whether `expr` may read a variable that `is_local` accepts, or may leave the code around it.
pub fn mentions(expr: &syn::Expr, is_local: &dyn Fn(&syn::Ident) -> bool) -> bool {
    let mut search = Search::new(is_local);
    search.visit_expr(expr);
    search.found
}

/// Whether `name` is spelled anywhere in `syntax`.
pub(super) fn names(syntax: &impl quote::ToTokens, name: &syn::Ident) -> bool {
    let is_it = |other: &syn::Ident| other == name;
    let mut search = Search::new(&is_it);
    search.tokens(syntax.to_token_stream());
    search.found
}

/// The names that `pat` may bind.
pub(super) fn bound_by(pat: &syn::Pat) -> Vec<syn::Ident> {
    let mut names = Bindings(Vec::new());
    names.visit_pat(pat);
    names.0
}

/// The names that any pattern in `statements` may bind.
pub(super) fn bound_in(statements: &[syn::Stmt]) -> Vec<syn::Ident> {
    let mut names = Bindings(Vec::new());
    statements.iter().for_each(|statement| names.visit_stmt(statement));
    names.0
}

struct Bindings(Vec<syn::Ident>);

impl Visit<'_> for Bindings {
    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        self.0.push(binding.ident.clone());
        visit::visit_pat_ident(self, binding);
    }
}

struct Search<'a> {
    is_local: &'a dyn Fn(&syn::Ident) -> bool,
    /// The variables that the expression itself has in scope.
    own: Vec<String>,
    /// The label of each of its own loops and blocks that is open, and whether that is a loop.
    labels: Vec<(Option<syn::Lifetime>, bool)>,
    in_closure: bool,
    found: bool,
}

impl<'a> Search<'a> {
    fn new(is_local: &'a dyn Fn(&syn::Ident) -> bool) -> Self {
        Search { is_local, own: Vec::new(), labels: Vec::new(), in_closure: false, found: false }
    }

    fn name(&mut self, name: &syn::Ident) {
        self.found |= (self.is_local)(name) && !self.own.contains(&name_of(name));
    }

    fn scoped(&mut self, search: impl FnOnce(&mut Self)) {
        let (own, labels, in_closure) = (self.own.len(), self.labels.len(), self.in_closure);
        search(self);
        self.own.truncate(own);
        self.labels.truncate(labels);
        self.in_closure = in_closure;
    }

    fn inside(&mut self, label: &Option<syn::Label>, is_loop: bool, search: impl FnOnce(&mut Self)) {
        self.scoped(|this| {
            this.labels.push((label.as_ref().map(|label| label.name.clone()), is_loop));
            search(this);
        });
    }

    fn jump(&mut self, label: &Option<syn::Lifetime>) {
        self.found |=
            !self.labels.iter().any(|(own, is_loop)| if label.is_some() { own == label } else { *is_loop });
    }

    fn tokens(&mut self, tokens: proc_macro2::TokenStream) {
        let mut after_dot = false;
        for token in tokens {
            match &token {
                proc_macro2::TokenTree::Ident(_) if after_dot => {}
                proc_macro2::TokenTree::Ident(ident) => self.name(ident),
                proc_macro2::TokenTree::Group(group) => self.tokens(group.stream()),
                // A format string can name variables.
                proc_macro2::TokenTree::Literal(literal) => {
                    let text = literal.to_string();
                    let holes = text.split('{').skip(1).flat_map(|rest| rest.split('}').next());
                    let words = holes.flat_map(|hole| hole.split([':', '$', '.', '<', '>', '^']));
                    words.flat_map(syn::parse_str).for_each(|name| self.name(&name));
                }
                proc_macro2::TokenTree::Punct(_) => {}
            }
            // The second dot of `..` is followed by an expression, and a single one by a field.
            let is_dot = matches!(&token, proc_macro2::TokenTree::Punct(dot) if dot.as_char() == '.');
            after_dot = is_dot && !after_dot;
        }
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        match expr {
            _ if self.found => {}
            syn::Expr::Path(path) => path.path.get_ident().into_iter().for_each(|name| self.name(name)),
            syn::Expr::Return(_) | syn::Expr::Try(_) | syn::Expr::Await(_) if !self.in_closure => {
                self.found = true
            }
            syn::Expr::Break(exit) => {
                self.jump(&exit.label);
                visit::visit_expr(self, expr);
            }
            syn::Expr::Continue(exit) => self.jump(&exit.label),
            syn::Expr::Closure(_) | syn::Expr::Async(_) => self.scoped(|this| {
                this.in_closure = true;
                visit::visit_expr(this, expr);
            }),
            syn::Expr::Let(test) => {
                self.visit_expr(&test.expr);
                self.visit_pat(&test.pat);
            }
            syn::Expr::If(branch) => {
                self.scoped(|this| {
                    this.visit_expr(&branch.cond);
                    this.visit_block(&branch.then_branch);
                });
                branch.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            syn::Expr::ForLoop(repeat) => {
                self.visit_expr(&repeat.expr);
                self.inside(&repeat.label, true, |this| {
                    this.visit_pat(&repeat.pat);
                    this.visit_block(&repeat.body);
                });
            }
            syn::Expr::While(syn::ExprWhile { label, .. }) | syn::Expr::Loop(syn::ExprLoop { label, .. }) => {
                self.inside(label, true, |this| visit::visit_expr(this, expr))
            }
            syn::Expr::Block(block) => self.inside(&block.label, false, |this| visit::visit_expr(this, expr)),
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.scoped(|this| visit::visit_block(this, block));
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.scoped(|this| visit::visit_arm(this, arm));
    }

    fn visit_local(&mut self, binding: &syn::Local) {
        binding.init.iter().for_each(|init| self.visit_local_init(init));
        self.visit_pat(&binding.pat);
    }

    /// A name in a pattern may be a constant of the query's.
    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        if super::is_capitalized(&binding.ident) {
            self.name(&binding.ident);
        }
        self.own.push(name_of(&binding.ident));
        visit::visit_pat_ident(self, binding);
    }

    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        self.scoped(|this| {
            this.in_closure = true;
            visit::visit_item_fn(this, function);
        });
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.tokens(call.tokens.clone());
    }
}
