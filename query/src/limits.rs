//! Bounds on the work that one query may ask of the front end. `docs/limits.md` lists them.

/// Brackets inside one another in a query, a helper or a declaration.
pub const NESTING: usize = 128;
/// Operators, calls and `else` branches that one expression chains together.
pub const CHAIN: usize = 2048;
/// Helpers calling helpers, and types or constants defined through one another.
pub const INLINING: usize = 64;
/// Items in one loop, iterator or array.
pub const UNROLLING: usize = 65_536;
/// Expressions evaluated and operands stored while all helpers are inlined and all loops unrolled.
pub const ELABORATION_STEPS: usize = 2_000_000;
/// Integers, bools and enums in one secret, with arrays and nested structs flattened.
pub const FIELDS: usize = 1024;
/// Bytes in the file of a prior.
pub const PRIOR_BYTES: usize = 64 << 20;
/// Bits in any intermediate value of a stored term. Elaboration stays well below this.
pub const VALUE_BITS: u64 = 2048;
