//! Small crates in which each name has several definitions. Only rustc needs to know which one applies.

use fastrand::Rng;

pub(super) const SITES: usize = 8;

const CONDITIONS: [&str; 4] = ["debug_assertions", "not(debug_assertions)", "test", "not(test)"];

/// A kind of item that a query can name.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Constant,
    Helper,
    Alias,
}

/// One module with one site.
#[derive(Default)]
struct Case {
    items: String,
    generics: &'static str,
    arguments: String,
    statements: String,
}

pub(super) struct Generator {
    rng: Rng,
    /// Makes the names of macros and modules unique.
    names: usize,
    seed: u64,
    pub(super) included: Vec<(String, String)>,
}

impl Kind {
    fn name(self) -> &'static str {
        ["K", "f", "T"][self as usize]
    }
}

impl Generator {
    pub(super) fn new(seed: u64) -> Generator {
        Generator { rng: Rng::with_seed(seed), names: 0, seed, included: Vec::new() }
    }

    pub(super) fn library(&mut self) -> String {
        let (derives, impls) = self.role();
        let modules: String =
            (0..SITES).map(|site| format!("pub mod m{site} {{\n{}\n}}\n", self.module(site))).collect();
        let seed = self.seed;
        let calls: String = (0..SITES)
            .map(|n| format!("driver::compare(\"c{seed}_{n}\", &all, m{n}::native, m{n}::site);\n"))
            .collect();
        format!(
            "#![allow(warnings)]
#[derive(anosy::Secret, Clone, Copy, Debug, Eq, {derives})] pub enum Role {{ Guest, Staff, Admin }}
{impls}
#[derive(anosy::Secret, Clone, Copy)] #[anosy(policy(size >= 12))]
pub struct S {{ #[anosy(range = 0..20)] pub x: i32, pub role: Role }}
{modules}
pub fn run() {{
let all: Vec<S> = (0..20).flat_map(|x| [Role::Guest, Role::Staff, Role::Admin].map(|role| S {{ x, role }})).collect();
{calls}}}"
        )
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("n{}_{}", self.seed, self.names)
    }

    fn number(&mut self) -> i32 {
        self.rng.i32(1..20)
    }

    fn role(&mut self) -> (String, String) {
        let order = self.pick(&["(*self as u8).cmp(&(*other as u8))", "(*other as u8).cmp(&(*self as u8))"]);
        let ord = format!(
            "impl Ord for Role {{ fn cmp(&self, other: &Role) -> std::cmp::Ordering {{ {order} }} }}
impl PartialOrd for Role {{ fn partial_cmp(&self, other: &Role) -> Option<std::cmp::Ordering> {{ Some(self.cmp(other)) }} }}"
        );
        let all = "PartialEq, PartialOrd, Ord".to_owned();
        let name = self.fresh();
        let max = "fn max(self, _: Role) -> Role { Role::Guest }";
        match self.rng.usize(..8) {
            0 => ("PartialEq".into(), ord),
            1 => ("PartialEq".into(), format!("macro_rules! {name} {{ () => {{ {ord} }} }} {name}!();")),
            2 => (
                "PartialOrd, Ord".into(),
                "impl PartialEq for Role { fn eq(&self, other: &Role) -> bool { (*self as u8 > 0) == (*other as u8 > 0) } }".into(),
            ),
            3 => (all, format!("macro_rules! {name} {{ ($t:ty) => {{ impl $t {{ pub {max} }} }} }} {name}!(Role);")),
            4 => (all, format!("type Rank = Role; #[anosy::query] impl Rank {{ pub {max} }}")),
            _ => (all, String::new()),
        }
    }

    fn item(&mut self, kind: Kind, visibility: &str, name: &str) -> String {
        match kind {
            Kind::Constant => format!("{visibility} const {name}: i32 = {};", self.number()),
            Kind::Helper => {
                format!("#[anosy::query] {visibility} fn {name}(x: i32) -> bool {{ x < {} }}", self.number())
            }
            Kind::Alias => format!("{visibility} type {name} = {};", self.pick(&["u8", "i8", "i32", "u16"])),
        }
    }

    /// A module that exports the name, or one that seems to.
    fn provider(&mut self, kind: Kind, exports: bool) -> (String, String) {
        let (module, name) = (self.fresh(), kind.name());
        let [public, private, deeper] = ["pub", "", "pub(super)"].map(|it| self.item(kind, it, name));
        // rustc lets no marked function, which a macro expands, hide a glob from other modules.
        let choice = if kind == Kind::Helper {
            self.rng.usize(..2) + usize::from(!exports)
        } else {
            self.rng.usize(..3)
        };
        let body = match (exports, choice) {
            (true, 0) => public,
            (true, 1) => format!("mod inner {{ {public} }} pub use inner::*;"),
            (true, _) => format!(
                "mod inner {{ {public} }} pub use inner::*; #[cfg({})] {deeper}",
                self.pick(&CONDITIONS)
            ),
            (false, 0) => format!("mod inner {{ {public} }} pub use inner::*; {private}"),
            (false, 1) => format!("mod inner {{ {deeper} }} pub use inner::*;"),
            (false, _) => format!("mod inner {{ {public} }} use inner::*;"),
        };
        (format!("mod {module} {{ {body} }}\n"), module)
    }

    /// Something that may or may not declare the name in a module or a block.
    fn declaration(&mut self, kind: Kind, case: &mut Case, in_block: bool) -> String {
        let (name, condition, fresh) = (kind.name(), self.pick(&CONDITIONS), self.fresh());
        let [one, other] = [(); 2].map(|()| self.item(kind, "", name));
        let exports = self.rng.bool();
        let mut provided = |this: &mut Self, exports| {
            let (text, module) = this.provider(kind, exports);
            case.items += &text;
            module
        };
        let (definition, text) = match self.rng.usize(..18) {
            0 => (None, one),
            1 => (None, format!("#[cfg({condition})] {one}")),
            2 => (None, format!("#[cfg({condition})] {one} #[cfg(not({condition}))] {other}")),
            3 => (None, format!("use self::{}::{name};", provided(self, true))),
            4 => (None, format!("#[cfg({condition})] use self::{}::{name};", provided(self, true))),
            5 | 6 if in_block => (None, format!("use self::{}::*;", provided(self, exports))),
            5 => (None, format!("use self::{}::*;", provided(self, false))),
            6 => {
                self.included.push((format!("{fresh}.rs"), one));
                (None, format!("#[cfg({condition})] include!(\"{fresh}.rs\");"))
            }
            7 => (Some(format!("() => {{ {one} }}")), format!("{fresh}!();")),
            8 => (
                Some(format!("($n:ident) => {{ {} }}", self.item(kind, "", "$n"))),
                format!("{fresh}!({name});"),
            ),
            9 => (
                Some(format!("($($i:item)*) => {{ $(#[cfg({condition})] $i)* }}")),
                format!("{fresh}! {{ {one} }}"),
            ),
            10 if kind == Kind::Constant => (
                Some("(const $n:ident: $t:ty = $v:expr;) => { const $n: $t = 20 - $v; }".to_owned()),
                format!("{fresh}! {{ {one} }}"),
            ),
            _ => (None, String::new()),
        };
        case.items.extend(definition.map(|rule| format!("macro_rules! {fresh} {{ {rule} }}\n")));
        text + "\n"
    }

    fn layers(&mut self, kind: Kind, case: &mut Case) {
        let (text, module) = self.provider(kind, true);
        case.items += &format!("{text}use self::{module}::*;\n");
        let in_module = self.declaration(kind, case, false);
        case.items += &in_module;
        if kind == Kind::Constant && self.rng.usize(..8) == 0 {
            (case.generics, case.arguments) = ("<const K: i32>", format!("::<{}>", self.number()));
        }
        let in_block = self.declaration(kind, case, true);
        case.statements += &in_block;
    }

    /// A public integer.
    fn limit(&mut self, case: &mut Case) -> &'static str {
        let ([a, b], condition, fresh) =
            ([self.number(), self.number()], self.pick(&CONDITIONS), self.fresh());
        self.layers(Kind::Constant, case);
        let (items, statements, limit) = match self.rng.usize(..14) {
            0 => (
                "struct Z<const K: i32>; impl<const K: i32> Z<K> { const R: i32 = K; }".to_owned(),
                String::new(),
                "Z::<7>::R",
            ),
            1 => (
                format!(
                    "struct Z; trait R {{ const R: i32 = {a}; }} impl R for Z {{}} impl Z {{ #[cfg({condition})] const R: i32 = {b}; }}"
                ),
                String::new(),
                "Z::R",
            ),
            2 => (
                format!(
                    "struct Z; type Y = Z; trait R {{ const R: i32; }} impl R for Z {{ const R: i32 = {a}; }} impl Y {{ const R: i32 = K; }}"
                ),
                String::new(),
                "Z::R",
            ),
            3 => (String::new(), format!("let k: i32 = K; #[cfg({condition})] let k: i32 = {a};"), "k"),
            4 => (
                format!("macro_rules! {fresh} {{ ($n:ident) => {{ let $n: i32 = {a}; }} }}"),
                format!("let k = K; {fresh}!(k);"),
                "k",
            ),
            5 => (String::new(), format!("let k = K; let k = {{ const k: i32 = {a}; k }};"), "k"),
            6 => (
                format!("const J: i32 = {{ let j = {a}; #[cfg({condition})] let j = {b}; j }};"),
                String::new(),
                "J",
            ),
            7 => (
                format!(
                    "#[derive(anosy::Public)] struct W(i32); #[derive(anosy::Public)] struct V(i32);
impl std::ops::Deref for W {{ type Target = V; fn deref(&self) -> &V {{ &V({a}) }} }}"
                ),
                "let w = W(K);".to_owned(),
                self.pick(&["(*w).0", "w.0"]),
            ),
            8 => (String::new(), String::new(), "self::K"),
            _ => (String::new(), String::new(), "K"),
        };
        case.items += &items;
        case.statements += &statements;
        limit
    }

    fn test(&mut self, case: &mut Case) -> String {
        match self.rng.usize(..8) {
            // rustc finds a bare `f` ambiguous where a marked function hides another.
            0 => {
                self.layers(Kind::Helper, case);
                "self::f(s.x)".to_owned()
            }
            1 => {
                let ([(outer, hidden), (inner, chosen)], condition) =
                    ([(); 2].map(|()| self.provider(Kind::Helper, true)), self.pick(&CONDITIONS));
                case.items += &format!("{outer}{inner}use self::{hidden}::f;");
                case.statements += &format!("#[cfg({condition})] use self::{chosen}::f;");
                "f(s.x)".to_owned()
            }
            2 => {
                self.layers(Kind::Alias, case);
                "((s.x * 20) as T as i32) < 100".to_owned()
            }
            3 => self
                .pick(&[
                    "s.role >= Role::Staff",
                    "s.role == Role::Staff",
                    "s.role.max(Role::Staff) as u8 == 1",
                ])
                .to_owned(),
            _ => format!("s.x < {}", self.limit(case)),
        }
    }

    fn module(&mut self, site: usize) -> String {
        let mut case = Case::default();
        let test = self.test(&mut case);
        let literals = [
            "if TEST { 1 } else { 0 }",
            "if TEST { !0 } else { 0 }",
            "{ let mut n = 100; if TEST { n += 100; n += 100; } n }",
            "1 << (if TEST { 4 } else { 9 } + s.x * 0)",
        ];
        let (is_number, ty) = (self.rng.usize(..3) == 0, self.pick(&["u8", "i8", "i32", "u64"]));
        let body = if is_number { self.pick(&literals) } else { "TEST" }.replace("TEST", &test);
        let contexts = [
            "let answer: TYPE = SITE?; Ok(answer.to_string())",
            "let answer = SITE?; let same: TYPE = answer; Ok(same.to_string())",
            "fn show(answer: TYPE) -> String { answer.to_string() } Ok(show(SITE?))",
            "let ask = || -> Result<TYPE, Error> { SITE }; Ok(ask()?.to_string())",
            "Ok(format!(\"{}\", SITE?))",
        ];
        let context = self.pick(&contexts).replace("TYPE", if is_number { ty } else { "bool" });
        let (Case { items, generics, arguments, statements }, seed) = (case, self.seed);
        let function = |name: &str, inner: &str, held: &str, asking: String| {
            format!(
                "fn {inner}{generics}(p: &{held}) -> Result<String, Error> {{\n{statements}\n{}\n}}
pub fn {name}(p: &{held}) -> Result<String, Error> {{ {inner}{arguments}(p) }}\n",
                context.replace("SITE", &asking)
            )
        };
        format!(
            "use anosy::{{Error, Protected, downgrade}}; use crate::{{Role, S}};\n{items}\n{}{}",
            function("native", "plain", "S", format!("Ok::<_, Error>((|s: &S| {body})(p))")),
            function(
                "site",
                &format!("c{seed}_{site}"),
                "Protected<S>",
                format!("downgrade!(p, |s| {body})")
            )
        )
    }
}
