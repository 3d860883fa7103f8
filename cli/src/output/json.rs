//! `--format json`. Scripts are written against it, so fields may be added and never changed.

use std::sync::Arc;

use anosy_knowledge::{AbstractDomain, Decision, Share, Size};
use anosy_lint::baseline::Finding;
use anosy_lint::describe::{leaks, words};
use anosy_lint::review::Inventory;
use anosy_lint::{Asked, Fix, Location, Report, SecretType, Site};
use anosy_query::{Leaf, Scale};
use anosy_synth_cache::{Example, Question};
use serde_json::{Map, Value, json};

use super::Place;

const VERSION: u32 = 1;

pub(crate) fn check(report: &Report, findings: &[Finding]) -> Value {
    let diagnostic = |Finding { diagnostic, fingerprint, .. }: &Finding| {
        let related: Vec<Value> = diagnostic
            .related
            .iter()
            .map(|(location, label)| located(report, *location, json!({ "message": label })))
            .collect();
        let end = Place::of(report, diagnostic.location).end;
        let details = json!({
            "end_line": end.0, "end_column": end.1, "message": diagnostic.message,
            "notes": diagnostic.notes, "help": diagnostic.help, "related": related, "fingerprint": fingerprint,
            "fixes": diagnostic.fixes.iter().map(|own| fix(report, own)).collect::<Vec<_>>(),
        });
        joined(
            json!({ "rule": diagnostic.rule.name, "level": diagnostic.level.name() }),
            located(report, diagnostic.location, details),
        )
    };
    json!({
        "version": VERSION, "sites": sites(report), "diagnostics": findings.iter().map(diagnostic).collect::<Vec<_>>(),
        "secrets": secrets(report), "inventory": Inventory::of(report),
    })
}

fn fix(report: &Report, fix: &Fix) -> Value {
    let edit = |(location, text): &(Location, String)| {
        let end = Place::of(report, *location).end;
        located(report, *location, json!({ "end_line": end.0, "end_column": end.1, "text": text }))
    };
    json!({ "title": fix.title, "verdict": fix.verdict, "edits": fix.edits.iter().map(edit).collect::<Vec<_>>() })
}

fn secrets(report: &Report) -> Vec<Value> {
    let secret = |secret: &&Arc<SecretType>| {
        let sequence = sequence(report, &report.sites_together(secret));
        located(
            report,
            secret.location,
            json!({ "name": secret.name, "policy": secret.policy.to_string(), "sequence": sequence }),
        )
    };
    report.secrets().iter().map(secret).collect()
}

/// The sequence that was found for `sites`.
fn sequence(report: &Report, sites: &[&Site]) -> Option<Value> {
    let (leak, secret) = (report.leak(sites)?, sites.first()?.secret.as_ref()?);
    let question = |question: &Question, is_answered: bool| {
        let (site, asked) = (sites[question.site], sites[question.site].asked.as_ref().ok()?);
        let (publics, answer) = (
            object(words::named(&question.publics, asked)),
            is_answered.then(|| words::answer(&question.answer, asked)),
        );
        Some(located(
            report,
            site.location,
            json!({ "function": site.function, "publics": publics, "answer": answer }),
        ))
    };
    Some(json!({
        "summary": leaks::summary(leak, secret),
        "secret": secret.layout.decode(&leak.secret).show(secret.layout.ty()),
        "questions": leak.questions.iter().map(|own| question(own, true)).collect::<Vec<_>>(),
        "size": leak.size,
        "within": leak.hull,
        "refused": leak.refused.as_ref().and_then(|own| question(own, false)),
    }))
}

fn object(values: impl IntoIterator<Item = (String, String)>) -> Map<String, Value> {
    values.into_iter().map(|(name, value)| (name, value.into())).collect()
}

pub(crate) fn audit(report: &Report) -> Value {
    let releases = report.facts().flat_map(|facts| &facts.releases);
    let releases = releases.map(|release| {
        located(
            report,
            release.location,
            json!({ "function": release.function, "name": release.name, "provider": release.provider }),
        )
    });
    let unchecked = report.unchecked().map(|unchecked| {
        located(report, unchecked.location, json!({ "what": unchecked.what, "cause": unchecked.cause }))
    });
    let bounded = report.coarsenings().map(|call| {
        let secret = call.secret.as_deref();
        let details = json!({
            "function": call.function, "name": call.verb.name(), "secret": secret.map(|secret| &secret.name), "cells": secret.and_then(cells),
        });
        located(report, call.location, details)
    });
    json!({ "version": VERSION, "sites": sites(report), "bounded": bounded.collect::<Vec<_>>(), "unbounded": releases.collect::<Vec<_>>(), "unchecked": unchecked.collect::<Vec<_>>() })
}

fn sites(report: &Report) -> Vec<Value> {
    report.sites().map(|own| located(report, own.location, site(report, own))).collect()
}

fn site(report: &Report, site: &Site) -> Value {
    let (secret, asked, analysis) =
        (site.secret.as_deref(), site.asked.as_deref().ok(), report.analysis(site));
    let (mut listed, mut examples) = (Vec::new(), Vec::new());
    if let (Some(secret), Some(asked), Some(analysis)) = (secret, asked, analysis) {
        match asked.problem.is_open() {
            true => examples.extend(
                analysis.typical.iter().chain(&analysis.refused).map(|own| example(own, secret, asked)),
            ),
            false => listed.extend(analysis.typical.iter().flat_map(|own| outcomes(own, secret, asked))),
        }
    }
    examples.dedup();
    let typical = analysis
        .filter(|_| asked.is_some_and(|asked| !asked.problem.is_open()))
        .and_then(|analysis| analysis.typical.as_ref());
    let of_cells = secret.and_then(cells).map(|cells| joined(json!({ "cells": cells }), refused(typical)));
    let common = json!({
        "function": site.function,
        "secret": secret.map(|secret| &secret.name),
        "verdict": report.verdict(site),
        "outcomes": listed,
        "floor": analysis.map_or("1".to_owned(), |analysis| analysis.floor.to_string()),
        "examples": examples,
        "fields": secret.map(|secret| secret.layout.leaves().iter().map(field).collect::<Vec<_>>()),
        "policy": secret.map(|secret| secret.policy.to_string()),
        "key": asked.filter(|asked| !asked.problem.is_open()).map(|asked| asked.problem.query.key()),
        "field_floors": secret.zip(report.floors(site)).map(|(secret, floors)| {
            object(secret.layout.leaves().iter().zip(floors).map(|(leaf, floor)| (leaf.name.clone(), floor.to_string())))
        }),
        "sequence": sequence(report, &[site]),
    });
    let prior =
        secret.and_then(|secret| secret.policy.prior.as_ref()).map(|prior| json!({ "prior": prior.name }));
    joined(joined(common, of_cells.unwrap_or_default()), prior.unwrap_or_default())
}

fn field(leaf: &Leaf) -> Value {
    let scale = (leaf.scale != Scale::Plain)
        .then(|| json!({ "scale": leaf.scale.to_string(), "values": leaf.show_range(&leaf.range) }));
    joined(json!({ "name": leaf.name, "range": leaf.range }), scale.unwrap_or_default())
}

fn cells(secret: &SecretType) -> Option<Value> {
    secret.grid.as_ref().map(|grid| json!({ "count": grid.count(), "smallest": grid.smallest(None) }))
}

fn refused(example: Option<&Example>) -> Value {
    let Some(Example { survey: Some(survey), refused_mass, .. }) = example else { return Value::Null };
    let mass = refused_mass.as_ref().map(|mass| json!({ "refused_mass": mass }));
    joined(json!({ "refused": survey.refused }), mass.unwrap_or_default())
}

fn example(example: &Example, secret: &SecretType, asked: &Asked) -> Value {
    let common = json!({
        "verdict": if matches!(example.decision, Decision::Refuse(_)) { "refused" } else { "allowed" },
        "publics": object(words::publics(example, asked)),
        "reason": words::refusal(example, secret, asked),
        "outcomes": outcomes(example, secret, asked),
    });
    joined(common, refused(Some(example)))
}

fn outcomes(example: &Example, secret: &SecretType, asked: &Asked) -> Vec<Value> {
    let outcome = |outcome: &anosy_synth_cache::OutcomeReport| {
        let approximations = outcome.boxes.as_ref().map(|boxes| {
            let left_out = outcome.has_boxes_left_out.then(|| json!({ "left_out": true }));
            let both = json!({
                "under": { "size": boxes.under.size(), "boxes": boxes.under.boxes },
                "over": { "size": boxes.over.size(), "boxes": boxes.over.boxes, "holes": boxes.over.holes },
            });
            joined(both, left_out.unwrap_or_default())
        });
        let weight = &outcome.weight;
        let weights = secret.policy.speaks_of_weights().then(|| {
            let all = example.answers.mass.clone().unwrap_or_else(|| Size::exact(secret.layout.size()));
            let clauses = secret
                .policy
                .clauses
                .iter()
                .zip(&outcome.clause_weights)
                .filter(|(clause, _)| clause.leaves.is_some());
            let of_fields = clauses.filter_map(|(clause, weight)| {
                Some((clause.requirement.fields().join(", "), fractions(weight.as_ref()?.belief())))
            });
            json!({
                "probability": fractions(Share::new(&weight.mass, &all)), "mass": weight.mass,
                "belief": fractions(weight.belief()), "field_beliefs": of_fields.collect::<Map<_, _>>(),
            })
        });
        let common = json!({ "value": words::answer(&outcome.value, asked), "size": outcome.size });
        joined(joined(common, weights.unwrap_or_default()), approximations.unwrap_or_default())
    };
    words::ordered(example, asked).into_iter().map(outcome).collect()
}

fn fractions(share: Option<Share>) -> Value {
    share
        .map(|share| share.fractions(ToString::to_string))
        .map(|[min, max]| json!({ "min": min, "max": max }))
        .unwrap_or_default()
}

fn located(report: &Report, location: Location, details: Value) -> Value {
    let Place { file, start: (line, column), .. } = Place::of(report, location);
    joined(json!({ "file": file, "line": line, "column": column }), details)
}

fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut first, second) {
        fields.extend(more);
    }
    first
}
