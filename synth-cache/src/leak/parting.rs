//! Questions that part some witnesses evenly. They are found by evaluation alone.

use std::collections::HashSet;
use std::sync::Arc;

use anosy_query::{Int, Interval, Outcome, Query};

use super::Question;
use crate::Problem;
use crate::analysis::choices;

/// The choices of public values from which a search starts: at most, and once it has found any question.
const MOST_STARTS: usize = 24;
const ENOUGH_STARTS: usize = 3;
/// The public variables that are moved, one at a time.
const MOST_AXES: usize = 8;
/// The steps for one set of witnesses.
const STEPS: u64 = 600_000;

/// The public variables whose ends are tried in all combinations.
const CORNER_AXES: usize = 4;

/// The public values that a search starts from.
#[derive(Clone, Copy)]
pub(super) enum Start {
    /// Those that a program might well pass.
    Likely,
    /// The ends of their ranges. These often ask nothing of the other fields, which then go on meeting the policy.
    Corners,
}

pub(super) struct Parting<'a> {
    sites: &'a [&'a Problem],
    /// For each site, some choices of public values.
    starts: Vec<Vec<Vec<Int>>>,
    /// For each site, those of its last question. The next is often near it.
    last: Vec<Option<Vec<Int>>>,
}

impl<'a> Parting<'a> {
    pub(super) fn new(sites: &'a [&'a Problem], from: Start) -> Self {
        let starts = |site: &&Problem| -> Vec<Vec<Int>> {
            let ranges = &site.query.ranges()[site.secrets..];
            let corner = |corner: usize| {
                let end = |(axis, range): (usize, &Interval)| {
                    if corner >> (axis % CORNER_AXES) & 1 == 0 { range.lo.clone() } else { range.hi.clone() }
                };
                ranges.iter().enumerate().map(end).collect()
            };
            let mut seen = HashSet::new();
            match from {
                Start::Likely => choices(site)
                    .take(if site.is_open() { MOST_STARTS } else { 1 })
                    .filter(|choice| seen.insert(choice.clone()))
                    .collect(),
                Start::Corners => (0..1 << ranges.len().min(CORNER_AXES)).map(corner).collect(),
            }
        };
        Parting { sites, starts: sites.iter().map(starts).collect(), last: vec![None; sites.len()] }
    }

    pub(super) fn follow(&mut self, question: &Question) {
        self.last[question.site] = Some(question.publics.clone());
    }

    /// `question` with its term.
    pub(super) fn closed(&self, question: Question) -> (Question, Arc<Query>) {
        let query = self.sites[question.site].query.with_publics(&question.publics);
        (question, query.into())
    }

    /// Questions that some `witnesses` answer otherwise than the first, the most even first.
    pub(super) fn questions(&self, witnesses: &[Vec<Int>], steps: &mut u64) -> Vec<Question> {
        let (mut found, limit): (Vec<(usize, Question)>, _) = (Vec::new(), *steps + STEPS);
        for round in 0..=MOST_STARTS {
            let start = |site: usize| self.last[site].iter().chain(&self.starts[site]).nth(round);
            let starts = (0..self.sites.len()).filter_map(|site| Some((site, start(site)?)));
            for (site, start) in starts {
                let is_even = found.iter().any(|(excess, _)| *excess <= 1);
                if *steps > limit || is_even || (round >= ENOUGH_STARTS && !found.is_empty()) {
                    break;
                }
                let query = &self.sites[site].query;
                let mut ask = |secret: &[Int], publics: &[Int]| {
                    *steps += query.nodes().len() as u64;
                    query.evaluate(&[secret, publics].concat())
                };
                for publics in near_the_edge(query, &witnesses[0], start, &mut ask) {
                    let answers: Option<Vec<Outcome>> =
                        witnesses.iter().map(|own| ask(own, &publics)).collect();
                    let Some(mut answers) = answers else { continue };
                    let alike = answers.iter().filter(|answer| **answer == answers[0]).count();
                    let is_new =
                        found.iter().all(|(_, other)| (other.site, &other.publics) != (site, &publics));
                    if alike < answers.len() && is_new {
                        let excess = (2 * alike).abs_diff(answers.len());
                        found.push((excess, Question { site, publics, answer: answers.swap_remove(0) }));
                    }
                }
            }
        }
        found.sort_by_key(|(excess, _)| *excess);
        found.into_iter().map(|(_, question)| question).collect()
    }
}

/// The public values on both sides of where the answer of `secret` turns as one of them moves from `start`, and `start` itself.
fn near_the_edge(
    query: &Query,
    secret: &[Int],
    start: &[Int],
    ask: &mut impl FnMut(&[Int], &[Int]) -> Option<Outcome>,
) -> Vec<Vec<Int>> {
    let (first, mut choices) = (ask(secret, start), Vec::new());
    for (axis, range) in query.ranges()[secret.len()..].iter().enumerate().take(MOST_AXES) {
        let with = |value: &Int| [&start[..axis], std::slice::from_ref(value), &start[axis + 1..]].concat();
        for (end, outward) in [(&range.lo, -1), (&range.hi, 1)] {
            let last = start[axis].farthest_towards(end, |value| ask(secret, &with(value)) == first);
            if last != *end {
                choices.extend([with(&last), with(&(last + outward))]);
            }
        }
    }
    choices.push(start.to_vec());
    choices
}
