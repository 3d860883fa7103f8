//! The meaning of texts.
//!
//! A text is *known*, or *drawn*: of a fixed length, with each letter at a secret position in an
//! alphabet. A text from a list is a tree of [`Sym::Either`] with a known text at each leaf. So a
//! method is mostly run by Rust itself, once for each candidate. On a drawn text the usual methods
//! go letter by letter, and the others spell out all its candidates, if it has few.

use std::rc::Rc;
use std::sync::Arc;

use super::methods::CallTypes;
use super::{Flow, Machine, Sym, ill_typed};
use crate::term::{Id, Linear};
use crate::{Error, Int, Interval, Type};

/// The most candidates of a drawn text that are spelled out.
const MOST_SPELLED: i64 = 4096;

#[derive(Clone, PartialEq)]
pub(super) enum Text {
    Known(Arc<str>),
    Drawn(Rc<[Letter]>),
}

/// The character of `alphabet` at `index`.
#[derive(Clone, PartialEq)]
pub(super) struct Letter {
    index: Id,
    alphabet: Rc<[char]>,
}

impl Text {
    /// The text whose letters are at `indices` in the `listed` type.
    pub(super) fn drawn(indices: &[Id], listed: &Type) -> Text {
        let texts = if let Type::Listed(texts) = listed { &texts[..] } else { &[] };
        let alphabet: Rc<[char]> = texts.iter().flat_map(|letter| letter.chars()).collect();
        Text::Drawn(
            indices.iter().map(|index| Letter { index: *index, alphabet: alphabet.clone() }).collect(),
        )
    }

    fn letters(&self) -> Rc<[Letter]> {
        match self {
            Text::Known(text) => {
                text.chars().map(|only| Letter { index: Id::FALSE, alphabet: Rc::new([only]) }).collect()
            }
            Text::Drawn(letters) => letters.clone(),
        }
    }

    fn has_only(&self, test: impl Fn(char) -> bool) -> bool {
        self.letters().iter().all(|letter| letter.alphabet.iter().copied().all(&test))
    }
}

pub(super) fn known(text: &str) -> Sym {
    Sym::Text(Text::Known(text.into()))
}

fn drawn(letters: &[Letter]) -> Sym {
    Sym::Text(Text::Drawn(letters.into()))
}

impl Machine {
    /// The one of `texts` at `index`. `first` is the position of `texts[0]`.
    pub(super) fn one_of(&mut self, texts: &[Arc<str>], first: usize, index: Id) -> Sym {
        if let [only] = texts {
            return Sym::Text(Text::Known(only.clone()));
        }
        let (low, high) = texts.split_at(texts.len() / 2);
        let is_high = self.terms.at_least(index, &Int::from(first + low.len()));
        Sym::Either(
            is_high,
            Rc::new([self.one_of(high, first + low.len(), index), self.one_of(low, first, index)]),
        )
    }

    /// `text` as a choice among known texts.
    pub(super) fn spelled_out(&mut self, text: &Text) -> Flow {
        let letters = text.letters();
        if letters.iter().map(|letter| Int::from(letter.alphabet.len())).product::<Int>()
            > MOST_SPELLED.into()
        {
            let message =
                format!("a query can do this only with a text of at most {MOST_SPELLED} candidates");
            return Err(Error::unsupported(message)
                .with_help("take a part of it first, as in `&text[..2]`")
                .into());
        }
        self.continuations(String::new(), &letters)
    }

    fn continuations(&mut self, start: String, rest: &[Letter]) -> Flow {
        let Some((next, rest)) = rest.split_first() else { return Ok(known(&start)) };
        let each = next
            .alphabet
            .iter()
            .map(|letter| crate::deeper(|| self.continuations(format!("{start}{letter}"), rest)));
        let each = each.collect::<Flow<Vec<_>>>()?;
        self.select(&each, 0, next.index)
    }

    pub(super) fn texts_equal(&mut self, a: &Text, b: &Text) -> Id {
        match (a, b) {
            (Text::Known(a), Text::Known(b)) => (a == b).into(),
            _ => self.letters_equal(&a.letters(), &b.letters()),
        }
    }

    /// The code point of each character.
    pub(super) fn codes(&mut self, text: &Text) -> Vec<Sym> {
        text.letters().iter().map(|letter| Sym::Scalar(self.code(letter))).collect()
    }

    /// The `Option` of the bytes of `text` from `first` up to `end`, or to its own end.
    pub(super) fn substring(&mut self, text: &Text, first: usize, end: Option<usize>) -> Flow {
        Ok(Sym::of_option(match text {
            Text::Known(text) => text.get(first..end.unwrap_or(text.len())).map(known),
            Text::Drawn(letters) if text.has_only(|letter| letter.is_ascii()) => {
                letters.get(first..end.unwrap_or(letters.len())).map(drawn)
            }
            Text::Drawn(_) => return self.of_each(text, &mut |this, text| this.substring(text, first, end)),
        }))
    }

    pub(super) fn text_method(&mut self, name: &str, own: &Sym, args: &[Sym], types: CallTypes<'_>) -> Flow {
        let Sym::Text(text) = own else { return Err(ill_typed()) };
        let given = match (text, args) {
            _ if matches!(name, "as_str" | "as_ref" | "to_string") => Some(own.clone()),
            (_, [range]) if name == "get" => {
                let (first, end) = self.span(range)?;
                Some(self.substring(text, first, end)?)
            }
            (_, [Sym::Text(other)]) if name == "eq_ignore_ascii_case" => {
                let [a, b] = [own, &Sym::Text(other.clone())]
                    .map(|text| self.text_method("to_ascii_lowercase", text, &[], types));
                Some(Sym::Scalar(self.equal(&a?, &b?)?))
            }
            (Text::Known(text), []) => Some(self.of_known(name, text, types.result)?),
            (Text::Known(text), [Sym::Text(Text::Known(pattern))]) => {
                Some(self.with_pattern(name, text, pattern)?)
            }
            (_, []) => self.of_drawn(name, text, types.result)?,
            (_, [pattern]) => self.search_letters(name, &text.letters(), pattern)?,
            _ => return Err(ill_typed()),
        };
        match (given, text, args) {
            (Some(given), ..) => Ok(given),
            (None, Text::Drawn(_), _) => self.of_each(text, &mut |this, text| {
                this.text_method(name, &Sym::Text(text.clone()), args, types)
            }),
            (None, _, [Sym::Text(pattern)]) => self.of_each(pattern, &mut |this, pattern| {
                this.text_method(name, own, &[Sym::Text(pattern.clone())], types)
            }),
            (None, Text::Known(text), [Sym::Scalar(code)]) => {
                let letter = self.terms.as_constant(*code).and_then(Int::to).and_then(char::from_u32);
                let letter = letter.ok_or_else(|| self.not_constant(&format!("the pattern of `{name}`")))?;
                self.with_pattern(name, text, &letter.to_string())
            }
            _ => Err(Error::unsupported(format!("in a query, `{name}` takes a text or a `char`")).into()),
        }
    }

    /// What `run` gives for each candidate of a drawn `text`.
    fn of_each(&mut self, text: &Text, run: &mut dyn FnMut(&mut Self, &Text) -> Flow) -> Flow {
        let each = self.spelled_out(text)?;
        self.spread(&[each], &mut |this, text| {
            if let [Sym::Text(text)] = text { run(this, text) } else { Err(ill_typed()) }
        })
    }

    fn of_known(&mut self, name: &str, text: &str, result: &Type) -> Flow {
        self.spend(text.len() / 16)?;
        Ok(match name {
            "len" => self.number(text.len()),
            "is_empty" => Sym::Scalar(text.is_empty().into()),
            "is_ascii" => Sym::Scalar(text.is_ascii().into()),
            "to_lowercase" => known(&text.to_lowercase()),
            "to_uppercase" => known(&text.to_uppercase()),
            "to_ascii_lowercase" => known(&text.to_ascii_lowercase()),
            "to_ascii_uppercase" => known(&text.to_ascii_uppercase()),
            "trim" => known(text.trim()),
            "trim_start" => known(text.trim_start()),
            "trim_end" => known(text.trim_end()),
            "split_whitespace" => self.listing(text.split_whitespace().map(known).collect())?,
            "chars" => {
                let codes = text.chars().map(|letter| self.number(u32::from(letter))).collect();
                self.listing(codes)?
            }
            "bytes" | "as_bytes" => {
                let bytes: Vec<Sym> = text.bytes().map(|byte| self.number(byte)).collect();
                if name == "bytes" { self.listing(bytes)? } else { Sym::Group(bytes.into()) }
            }
            _ => {
                let int = super::expr::int_type(result.part(0).part(0))?;
                let number = if int.signed {
                    text.parse::<i128>().ok().map(Int::from)
                } else {
                    text.parse::<u128>().ok().map(Int::from)
                };
                let number = number.filter(|number| int.range().contains(number));
                Sym::result(number.is_none().into(), self.number(number.unwrap_or_default()), Sym::Opaque)
            }
        })
    }

    fn with_pattern(&mut self, name: &str, text: &str, pattern: &str) -> Flow {
        self.spend(text.len() / 16)?;
        Ok(match name {
            "contains" => Sym::Scalar(text.contains(pattern).into()),
            "starts_with" => Sym::Scalar(text.starts_with(pattern).into()),
            "ends_with" => Sym::Scalar(text.ends_with(pattern).into()),
            "strip_prefix" => Sym::of_option(text.strip_prefix(pattern).map(known)),
            "strip_suffix" => Sym::of_option(text.strip_suffix(pattern).map(known)),
            "trim_start_matches" => known(text.trim_start_matches(pattern)),
            "trim_end_matches" => known(text.trim_end_matches(pattern)),
            "split_once" | "rsplit_once" => {
                let halves =
                    if name == "split_once" { text.split_once(pattern) } else { text.rsplit_once(pattern) };
                Sym::of_option(halves.map(|(a, b)| Sym::pair(known(a), known(b))))
            }
            "rsplit" => self.listing(text.rsplit(pattern).map(known).collect())?,
            _ => self.listing(text.split(pattern).map(known).collect())?,
        })
    }

    /// The methods without a pattern that can go letter by letter.
    fn of_drawn(&mut self, name: &str, text: &Text, result: &Type) -> Flow<Option<Sym>> {
        let (letters, is_ascii) = (text.letters(), text.has_only(|letter| letter.is_ascii()));
        let recased = |change: fn(&char) -> char| {
            let letter = |old: &Letter| Letter {
                index: old.index,
                alphabet: old.alphabet.iter().map(change).collect(),
            };
            Sym::Text(Text::Drawn(letters.iter().map(letter).collect()))
        };
        Ok(Some(match name {
            "is_empty" => Sym::Scalar(letters.is_empty().into()),
            "len" | "is_ascii" => {
                let bytes = letters
                    .iter()
                    .map(|letter| (self.table(letter, 0, |letter| letter.len_utf8() as i64), Int::ONE));
                let bytes = Linear { terms: bytes.collect(), constant: Int::ZERO };
                let bytes = self.terms.sum(bytes);
                Sym::Scalar(if name == "len" {
                    bytes
                } else {
                    self.terms.at_most(bytes, &letters.len().into())
                })
            }
            "to_ascii_lowercase" => recased(char::to_ascii_lowercase),
            "to_ascii_uppercase" => recased(char::to_ascii_uppercase),
            "to_lowercase" if is_ascii => recased(char::to_ascii_lowercase),
            "to_uppercase" if is_ascii => recased(char::to_ascii_uppercase),
            "trim" | "trim_start" | "trim_end" if text.has_only(|letter| !letter.is_whitespace()) => {
                drawn(&letters)
            }
            "as_bytes" if is_ascii => Sym::Group(self.codes(text).into()),
            "chars" | "bytes" if is_ascii || name == "chars" => {
                let codes = self.codes(text);
                self.listing(codes)?
            }
            "parse"
                if !letters.is_empty()
                    && letters.len() < 64
                    && text.has_only(|letter| letter.is_ascii_digit()) =>
            {
                let number = letters.iter().fold(Id::FALSE, |high, letter| {
                    let (high, digit) = (self.terms.affine(high, 10, -0x30), self.code(letter));
                    self.terms.add(high, digit)
                });
                let fits = self.terms.within(number, &super::expr::int_type(result.part(0).part(0))?.range());
                Sym::result(self.terms.not(fits), Sym::Scalar(number), Sym::Opaque)
            }
            _ => return Ok(None),
        }))
    }

    /// The methods with a pattern that can go letter by letter.
    fn search_letters(&mut self, name: &str, letters: &[Letter], pattern: &Sym) -> Flow<Option<Sym>> {
        let sought = if let Sym::Text(sought) = pattern { Some(sought.letters()) } else { None };
        let length = sought.as_ref().map_or(1, |sought| sought.len());
        let last = letters.len().saturating_sub(length);
        let places = match name {
            "contains" => 0..=last,
            "starts_with" | "strip_prefix" => 0..=0,
            "ends_with" | "strip_suffix" => last..=last,
            _ => return Ok(None),
        };
        let mut hits = Vec::new();
        for part in places.filter_map(|place| letters.get(place..place + length)) {
            self.spend(length)?;
            match (&sought, pattern) {
                (Some(sought), _) => hits.push(self.letters_equal(part, sought)),
                (None, Sym::Group(codes)) => codes.iter().try_for_each(|code| {
                    code.scalar().map(|code| hits.push(self.has_code(&part[0], code)))
                })?,
                (None, code) => hits.push(self.has_code(&part[0], code.scalar()?)),
            }
        }
        let found = self.terms.any(hits);
        Ok(Some(match name {
            "strip_prefix" => Sym::some_if(found, drawn(letters.get(length..).unwrap_or_default())),
            "strip_suffix" => Sym::some_if(found, drawn(&letters[..last])),
            _ => Sym::Scalar(found),
        }))
    }

    fn letters_equal(&mut self, a: &[Letter], b: &[Letter]) -> Id {
        if a.len() != b.len() {
            return Id::FALSE;
        }
        let same = |(a, b): (&Letter, &Letter)| {
            let (wide, narrow) = if a.alphabet.len() < b.alphabet.len() { (b, a) } else { (a, b) };
            let code = self.code(narrow);
            self.has_code(wide, code)
        };
        let each: Vec<Id> = a.iter().zip(b).map(same).collect();
        self.terms.all(each)
    }

    fn has_code(&mut self, letter: &Letter, code: Id) -> Id {
        let Some(wanted) = self.terms.as_constant(code).cloned() else {
            let own = self.code(letter);
            return self.terms.eq(own, code);
        };
        let places = (0..letter.alphabet.len())
            .filter(|place| Int::from(u32::from(letter.alphabet[*place])) == wanted);
        let each: Vec<Id> =
            places.map(|place| self.terms.within(letter.index, &Interval::point(place.into()))).collect();
        self.terms.any(each)
    }

    fn code(&mut self, letter: &Letter) -> Id {
        self.table(letter, 1, |letter| u32::from(letter).into())
    }

    /// What `of` gives for `letter`. It mostly rises by `slope` from one character to the next.
    fn table(&mut self, Letter { index, alphabet }: &Letter, slope: i64, of: fn(char) -> i64) -> Id {
        let mut sum = Linear {
            terms: [(*index, slope.into())].into_iter().collect(),
            constant: of(alphabet[0]).into(),
        };
        for (place, pair) in alphabet.windows(2).enumerate() {
            let jump = of(pair[1]) - of(pair[0]) - slope;
            if jump != 0 {
                sum.terms.push((self.terms.at_least(*index, &(place + 1).into()), jump.into()));
            }
        }
        self.terms.sum(sum)
    }
}
