//! What the text in one cell of a table stands for.

use rustc_hash::FxHashMap;

use crate::{Int, Leaf, Type, Unit, Value};

/// Reads numbers, and notices a mark that may be one for thousands: `1,000` must never be read as 1.
pub(super) struct Numbers {
    delimiter: u8,
    /// The decimal mark of the numbers so far.
    mark: Option<char>,
}

/// Reads the values of one leaf.
pub(super) struct Reader<'a> {
    pub(super) leaf: &'a Leaf,
    /// The index of each name that it has, and `None` for a name in lower case that several have.
    names: FxHashMap<String, Option<usize>>,
}

impl Numbers {
    pub(super) fn new(delimiter: u8) -> Numbers {
        Numbers { delimiter, mark: None }
    }

    /// A whole number, which a spreadsheet may have written as `12.0`.
    pub(super) fn whole(text: &str) -> Option<Int> {
        let (digits, places) = text.split_once(['.', ',']).unwrap_or((text, ""));
        let is_whole = places.len() != 3 && places.bytes().all(|digit| digit == b'0');
        let number = digits.parse::<i128>().map(Int::from).or_else(|_| digits.parse::<u128>().map(Int::from));
        number.ok().filter(|_| is_whole)
    }

    /// `text` with a decimal point. The error completes a sentence about it.
    fn decimal(&mut self, text: &str) -> Result<String, &'static str> {
        let Some((whole, places)) = text.split_once(['.', ',']) else { return Ok(text.to_owned()) };
        let mark = if text.contains(',') { ',' } else { '.' };
        let leading = whole.trim_start_matches('-');
        let may_group = places.len() == 3 && leading.len() <= 3 && !leading.starts_with('0');
        if places.contains(['.', ','])
            || (mark == ',' && self.delimiter == b',' && may_group && self.mark.is_none())
        {
            Err("may have a mark for thousands; write it without")
        } else if *self.mark.get_or_insert(mark) != mark {
            Err("has another decimal mark than the numbers before it")
        } else {
            Ok(format!("{whole}.{places}"))
        }
    }
}

impl<'a> Reader<'a> {
    pub(super) fn new(leaf: &'a Leaf) -> Self {
        let listed: Vec<(&str, usize)> = match &leaf.ty {
            Type::Bool => vec![("false", 0), ("true", 1), ("0", 0), ("1", 1)],
            Type::Enum(def) => def.variants.iter().map(|variant| variant.name.as_str()).zip(0..).collect(),
            Type::Listed(texts) => texts.iter().map(|text| &**text).zip(0..).collect(),
            _ => Vec::new(),
        };
        let mut names = FxHashMap::default();
        for (name, index) in &listed {
            names.entry(name.to_lowercase()).and_modify(|shared| *shared = None).or_insert(Some(*index));
        }
        names.extend(listed.into_iter().map(|(name, index)| (name.to_owned(), Some(index))));
        Reader { leaf, names }
    }

    /// The index of the candidate that `text` is rounded to. The error completes a sentence about the text.
    pub(super) fn index(&self, text: &str, numbers: &mut Numbers) -> Result<Int, String> {
        let Reader { leaf, names } = self;
        let range = || leaf.show_range(&leaf.declared());
        let named = || names.get(text).or_else(|| names.get(&text.to_lowercase())).copied().flatten();
        if let Some(index) = (!names.is_empty()).then(named).flatten() {
            return Ok(index.into());
        } else if leaf.nones > 0 && (text.is_empty() || text.eq_ignore_ascii_case("none")) {
            return Ok(leaf.range.lo.clone());
        }
        let value = match &leaf.ty {
            Type::Int(_) => {
                Value::Scalar(Numbers::whole(text).ok_or("is not a whole number in plain digits")?)
            }
            Type::Float(ty) => Value::Float(ty.parse(&numbers.decimal(text)?).ok_or("is not a number")?),
            Type::Foreign(foreign) => {
                let ordinal = match foreign.unit {
                    Unit::Char => text.parse::<char>().ok().map(|letter| u32::from(letter).into()),
                    Unit::Decimal => (foreign.parse)(&numbers.decimal(text)?).map(|values| values.lo),
                    _ => (foreign.parse)(text).map(|values| values.lo),
                };
                Value::Scalar(
                    ordinal.ok_or_else(|| format!("is not written like the values in {}", range()))?,
                )
            }
            _ => return Err(format!("is not one of {}", range())),
        };
        leaf.index(&value).ok_or_else(|| format!("is outside its range {}", range()))
    }
}
