//! Leaks, floors and cures.

mod cures;
mod leaks;

use fastrand::Rng;

/// `template` with a random number for each `<LOW..HIGH>`, and one of the choices in each `«A¦B»`.
fn filled(template: &str, rng: &mut Rng) -> String {
    let mut text = template.to_owned();
    while let Some((start, end)) = text.find('«').zip(text.find('»')) {
        let choices: Vec<&str> = text[start + '«'.len_utf8()..end].split('¦').collect();
        text = [&text[..start], choices[rng.usize(..choices.len())], &text[end + '»'.len_utf8()..]].concat();
    }
    let number = |piece: &str, rng: &mut Rng| {
        let (range, rest) = piece.split_once('>')?;
        let (low, high) = range.split_once("..")?;
        Some(format!("{}{rest}", rng.i64(low.parse().ok()?..high.parse::<i64>().ok()?)))
    };
    let mut pieces = text.split('<');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| text + &number(piece, rng).unwrap_or_else(|| format!("<{piece}")))
}
