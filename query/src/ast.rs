//! A lowered closure or function: untyped, with locals numbered and outside names left as slots.

use serde::{Deserialize, Serialize};

use crate::{FloatType, Int, Location};

/// A position in [`Body::exprs`].
pub type ExprId = usize;
/// The number of a local variable.
pub type Local = usize;
/// The number of a [`Expr::Scope`].
pub type Label = usize;

/// The number of a path that names a struct or a variant.
pub type Constructor = usize;

/// A closure, a function or a constant's initializer.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Body {
    /// All expressions, operands first.
    pub exprs: Vec<Expr>,
    /// The parameters, the declared result and the root expression.
    pub function: Function,
    /// The ranges that the site declares for public values.
    pub assumptions: Vec<Assumption>,
    /// How many local variables there are.
    pub locals: usize,
    /// The locals that are assigned to, and so must be merged where branches meet.
    pub assigned: Vec<Local>,
    /// The expressions that are mutable references, in rising order.
    pub references: Vec<ExprId>,
    /// How many labels there are.
    pub labels: usize,
    /// The source text of each public value, which names it in messages.
    pub captures: Vec<String>,
    /// The last name in the path of each [`Constructor`].
    pub constructors: Vec<String>,
    /// Where each expression is, if the one who lowered it cares.
    #[serde(skip)]
    pub locations: Vec<Location>,
}

/// Parameters and an expression over them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Function {
    /// Each parameter's pattern and annotation.
    pub params: Vec<(Pat, TypeExpr)>,
    /// The annotation of the result.
    pub result: TypeExpr,
    /// What it computes.
    pub root: ExprId,
    /// The positions of the parameters that are `&mut`, each with its variable.
    pub borrowed: Vec<(usize, Local)>,
    /// The positions of the parameters that are `&` or `self`, and so take a `&mut` only to read it.
    pub shared: Vec<usize>,
    /// The locals before this one belong to the code around it.
    pub first_local: Local,
}

/// `value in range`, after the closure of a site.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assumption {
    /// An [`Expr::Capture`].
    pub value: ExprId,
    /// The range of each integer in it.
    pub range: ExprId,
}

/// A type as written.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum TypeExpr {
    /// `_`, or no annotation.
    #[default]
    Infer,
    /// `bool`.
    Bool,
    /// A primitive integer, by name, since the width of `usize` is the target's to decide.
    Int(String),
    /// A primitive float.
    Float(FloatType),
    /// A tuple.
    Tuple(Vec<TypeExpr>),
    /// An array, a slice or a `Vec`; the length is kept if it is a literal.
    Array(Box<TypeExpr>, Option<usize>),
    /// `Option`.
    Option(Box<TypeExpr>),
    /// `Result`.
    Result(Box<[TypeExpr; 2]>),
    /// The outside type in this slot.
    Named(usize),
}

/// An expression or a statement.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the fields mirror Rust's syntax")]
pub enum Expr {
    Int(Int, TypeExpr),
    /// The digits of a literal, which are rounded once its type is known.
    Float(String, TypeExpr),
    Bool(bool),
    Char(char),
    Text(String),
    /// `MIN`, `MAX` or `BITS` of a primitive integer.
    Limit(TypeExpr, IntLimit),
    Local(Local),
    /// The public value in this slot.
    Capture(usize),
    /// A part that mentions no variable of the query. It means `own` if that is in the language, so that
    /// its panics are guarded like any other. If not, it is the public value in the slot `native`.
    Public {
        own: ExprId,
        native: usize,
    },
    /// `*value`, which changes nothing unless the type has a `Deref` of its own.
    Deref(ExprId),
    Neg(ExprId),
    Not(ExprId),
    Binary(BinOp, ExprId, ExprId),
    /// `&&` if `and`, otherwise `||`.
    Logic {
        and: bool,
        left: ExprId,
        right: ExprId,
    },
    Cast(ExprId, TypeExpr),
    /// `T::from(value)`.
    Convert(ExprId, TypeExpr),
    Tuple(Vec<ExprId>),
    Array(Vec<ExprId>),
    Repeat {
        item: ExprId,
        length: ExprId,
    },
    /// A struct, or a variant with fields.
    Struct {
        ty: TypeExpr,
        constructor: Constructor,
        fields: Vec<(String, ExprId)>,
        base: Option<ExprId>,
    },
    Option(Option<ExprId>),
    Range {
        start: Option<ExprId>,
        end: Option<ExprId>,
        inclusive: bool,
    },
    Field(ExprId, String),
    Index(ExprId, ExprId),
    /// A call of the outside function in this slot.
    Call(usize, Vec<ExprId>),
    /// `turbofish` annotates the result, as in `sum::<u32>()`; `owner` the receiver, as in `i32::abs(x)`.
    Method {
        receiver: ExprId,
        name: String,
        args: Vec<ExprId>,
        owner: TypeExpr,
        turbofish: TypeExpr,
    },
    Closure(Function),
    /// A call of the [`Expr::Closure`] that a `let` has bound to `local`.
    Apply {
        closure: ExprId,
        local: Local,
        args: Vec<ExprId>,
    },
    Block {
        statements: Vec<ExprId>,
        tail: Option<ExprId>,
    },
    Let {
        pat: Pat,
        ty: TypeExpr,
        value: Option<ExprId>,
        otherwise: Option<ExprId>,
    },
    /// `let local = &mut place`.
    Alias(Local, ExprId),
    /// `iter_mut` on this place.
    Places(ExprId),
    /// The condition `let pat = value`.
    Test(Pat, ExprId),
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    Match(ExprId, Vec<Arm>),
    For {
        pat: Pat,
        items: ExprId,
        body: ExprId,
    },
    /// Runs this again and again, until it exits.
    Loop(ExprId),
    /// An expression that an [`Expr::Exit`] can leave: a function's body, a loop or one turn of it.
    Scope(Label, ExprId),
    /// `return`, `break` or `continue`.
    Exit(Label, Option<ExprId>),
    /// `value?`, which leaves this scope with `None` or an `Err`.
    Try(ExprId, Label),
    Assign {
        place: ExprId,
        op: Option<BinOp>,
        value: ExprId,
    },
    Panic,
    /// A part of a constant that no query can use, such as a name beside two coordinates.
    Opaque,
}

/// An arm of a `match`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arm {
    /// What it matches.
    pub pat: Pat,
    /// The condition after `if`.
    pub guard: Option<ExprId>,
    /// What it computes.
    pub body: ExprId,
}

/// A pattern. `&` and `ref` are dropped, since references are transparent.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the fields mirror Rust's syntax")]
pub enum Pat {
    Wild,
    Bind(Local, Box<Pat>),
    /// A literal, a constant or a variant.
    Equal(ExprId),
    /// An [`Expr::Range`].
    Within(ExprId),
    Or(Vec<Pat>),
    Option(Option<Box<Pat>>),
    /// A struct or a variant, with a [`Pat::Fields`] or a [`Pat::Sequence`] for its fields.
    Struct(Constructor, Box<Pat>),
    Fields(Vec<(String, Pat)>),
    /// A tuple, a slice or numbered fields. `rest` matches the parts that `..` stands for.
    Sequence {
        ty: TypeExpr,
        before: Vec<Pat>,
        rest: Option<Box<Pat>>,
        after: Vec<Pat>,
    },
}

/// The operators that evaluate both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "named as in `std::ops` and `std::cmp`")]
pub enum BinOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

/// The associated constants of the primitive integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum IntLimit {
    /// `MIN`.
    Min,
    /// `MAX`.
    Max,
    /// `BITS`.
    Bits,
}

impl Expr {
    /// The operands, in the order written, of an operation that code of the user's own can stand behind.
    pub fn operands(&self) -> Vec<ExprId> {
        match self {
            Expr::Deref(operand) | Expr::Convert(operand, _) | Expr::Field(operand, _) => vec![*operand],
            Expr::Struct { fields, .. } => fields.iter().map(|(_, value)| *value).collect(),
            Expr::Method { receiver, args, .. } => [&[*receiver], args.as_slice()].concat(),
            _ => Vec::new(),
        }
    }
}

impl BinOp {
    /// The name of its trait's method, and that of the method of its compound assignment.
    pub fn methods(self) -> [&'static str; 2] {
        match self {
            BinOp::Add => ["add", "add_assign"],
            BinOp::Sub => ["sub", "sub_assign"],
            BinOp::Mul => ["mul", "mul_assign"],
            BinOp::Div => ["div", "div_assign"],
            BinOp::Rem => ["rem", "rem_assign"],
            BinOp::BitAnd => ["bitand", "bitand_assign"],
            BinOp::BitOr => ["bitor", "bitor_assign"],
            BinOp::BitXor => ["bitxor", "bitxor_assign"],
            BinOp::Shl => ["shl", "shl_assign"],
            BinOp::Shr => ["shr", "shr_assign"],
            BinOp::Eq => ["eq"; 2],
            BinOp::Ne => ["ne"; 2],
            BinOp::Lt => ["lt"; 2],
            BinOp::Le => ["le"; 2],
            BinOp::Gt => ["gt"; 2],
            BinOp::Ge => ["ge"; 2],
        }
    }

    /// Whether this is one of the six comparisons.
    pub fn compares(self) -> bool {
        matches!(self, BinOp::Eq | BinOp::Ne | BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge)
    }
}

impl IntLimit {
    /// The constant with this name.
    pub fn named(name: &str) -> Option<IntLimit> {
        match name {
            "MIN" => Some(IntLimit::Min),
            "MAX" => Some(IntLimit::Max),
            "BITS" => Some(IntLimit::Bits),
            _ => None,
        }
    }
}

impl Body {
    /// Where expression `id` is, if known.
    pub fn location(&self, id: ExprId) -> Option<Location> {
        self.locations.get(id).copied()
    }
}
