//! Pairing the items of two lists, by one likeness after another.

pub(super) struct Pairing<'a, T> {
    old: &'a [T],
    new: &'a [T],
    /// For each new item, the position of its old one.
    pub(super) partners: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

impl<'a, T> Pairing<'a, T> {
    pub(super) fn new(old: &'a [T], new: &'a [T]) -> Self {
        Pairing { old, new, partners: vec![None; new.len()], is_taken: vec![false; old.len()] }
    }

    /// Gives each new item that is still alone the first such old one that `is_alike`. That is given the old one first.
    pub(super) fn pair(&mut self, mut is_alike: impl FnMut(&T, &T) -> bool) {
        for (new, partner) in self.new.iter().zip(&mut self.partners).filter(|(_, partner)| partner.is_none())
        {
            *partner = (0..self.old.len()).find(|old| !self.is_taken[*old] && is_alike(&self.old[*old], new));
            partner.inspect(|old| self.is_taken[*old] = true);
        }
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (&'a T, &'a T)> {
        self.partners.iter().zip(self.new).filter_map(|(old, new)| Some((&self.old[(*old)?], new)))
    }

    pub(super) fn added(&self) -> impl Iterator<Item = &'a T> {
        self.partners.iter().zip(self.new).filter(|(old, _)| old.is_none()).map(|(_, new)| new)
    }

    pub(super) fn removed(&self) -> impl Iterator<Item = &'a T> {
        self.is_taken.iter().zip(self.old).filter(|(is_taken, _)| !**is_taken).map(|(_, old)| old)
    }
}
