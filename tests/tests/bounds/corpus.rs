//! Every program of tests/corpus against the expectations in its `//:` lines.

use std::collections::BTreeMap;
use std::path::Path;

use dashu_ratio::RBig;
use expect_test::{Expect, expect};
use tickbound_analysis::{Notation, Rational, Replay, Verdict, certify, verify_with};
use tickbound_tests::corpus;
use tickbound_tests::formula::evaluate;

use crate::Analysed;

struct Program {
    name: String,
    text: String,
    analysed: Analysed,
}

impl Program {
    fn read(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).unwrap();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        Self { name, analysed: Analysed::new(&text), text }
    }

    fn lines(&self, kind: &'static str) -> impl Iterator<Item = &str> {
        self.text.lines().filter_map(move |line| line.strip_prefix("//: ")?.strip_prefix(kind))
    }

    /// Inputs with their costs. `None` stands for an infinite one.
    fn costs(&self, kind: &'static str) -> impl Iterator<Item = (&str, Option<RBig>)> {
        let pairs = self.lines(kind).map(|line| line.split_once("->").unwrap());
        pairs.map(|(at, cost)| (at, (cost.trim() != "inf").then(|| number(cost))))
    }

    /// `None` where no upper bound applies.
    fn upper(&self, at: &str) -> Option<RBig> {
        let shown = self.analysed.expectation()?;
        let applies = shown.applies(&|name| input(at, name)).unwrap();
        applies.then(|| evaluate(&shown.upper(Notation::Plain), &inputs(at)))
    }

    fn lower(&self, at: &str) -> Option<RBig> {
        let bound = self.analysed.lower_bound()?;
        bound.enclose(&|name| input(at, name)).unwrap()?;
        let text = bound.exact(Notation::Plain).unwrap_or_else(|| bound.lower(Notation::Plain));
        Some(evaluate(&text, &inputs(at)))
    }

    fn is_infinite(&self, at: &str) -> bool {
        self.analysed.infinity().is_some_and(|it| it.applies(&|name| input(at, name)).unwrap())
    }

    fn assert_sound(&self) {
        let (name, slack) = (&self.name, number("1.000001"));
        for (at, cost) in self.costs("cost").chain(self.costs("near")) {
            let is_above = |upper| cost.as_ref().is_some_and(|cost| upper * &slack >= *cost);
            assert!(self.upper(at).is_none_or(is_above), "{name}: too low at{at}");
        }
        for (at, cost) in self.costs("cost").filter_map(|(at, cost)| Some((at, cost?))) {
            assert!(self.lower(at).is_none_or(|it| it <= cost * &slack), "{name}: too high at{at}");
            assert!(!self.is_infinite(at), "{name}: not infinite at{at}");
        }
    }

    fn assert_certified(&self) {
        let (name, Analysed { db, file }) = (&self.name, &self.analysed);
        let json = serde_json::to_string(&certify(db, *file)).unwrap();
        let verified = verify_with(db, *file, &serde_json::from_str(&json).unwrap(), Replay::On);
        let verified = verified.unwrap_or_else(|refusal| panic!("{name}: {refusal}"));
        assert!(verified.migrated.is_empty(), "{name}: {:?} do not replay", verified.migrated);
        if let Verdict::Bounded(bound) = self.analysed.verdict() {
            let stated = &verified.bounds.last().unwrap().1;
            assert_eq!(stated.render(Notation::Plain), bound.render(Notation::Plain));
        }
        if let Some(bound) = self.analysed.lower_bound() {
            let stated = &verified.lower_bounds.last().expect(name).1;
            let sharpest = bound.exact(Notation::Plain).unwrap_or(bound.lower(Notation::Plain));
            assert_eq!(stated.lower(Notation::Plain), sharpest);
        }
        assert!(self.analysed.infinity().is_none() || !verified.infinities.is_empty(), "{name}");
    }

    /// The aspects in which the result falls short of the program's lines.
    fn misses(&self) -> Vec<&'static str> {
        let far = || self.lines("far");
        let times = |factor, formula, at| evaluate(&format!("{factor} * ({formula})"), &inputs(at));
        let is_low = |target| {
            far().all(|at| self.upper(at).is_some_and(|it| it <= times("1.01", target, at)))
        };
        let is_high =
            |floor| far().all(|at| self.lower(at).is_some_and(|it| it >= times("0.99", floor, at)));
        let exact = self.analysed.lower_bound().and_then(|it| it.exact(Notation::Plain));
        let mut infinite = self.costs("cost").filter(|it| it.1.is_none());
        let aspects = [
            ("upper", self.lines("target").all(is_low)),
            ("lower", self.lines("floor").all(is_high)),
            ("exact", self.lines("exact").all(|_| exact.is_some())),
            ("infinite", infinite.all(|(at, _)| self.is_infinite(at))),
        ];
        aspects.into_iter().filter(|it| !it.1).map(|it| it.0).collect()
    }
}

fn number(text: &str) -> RBig {
    evaluate(text, &BTreeMap::new())
}

fn inputs(text: &str) -> BTreeMap<String, RBig> {
    let pairs = text.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(name, value)| (name.to_owned(), number(value))).collect()
}

fn input(at: &str, name: &str) -> Option<Rational> {
    inputs(at).get(name)?.to_string().parse().ok()
}

/// No claim is wrong, each certificate verifies, and only these programs fall short.
fn check(folder: &str, count: usize, misses: Expect) {
    let programs: Vec<_> = corpus(folder).iter().map(|path| Program::read(path)).collect();
    assert_eq!(programs.len(), count);
    let mut lines = String::new();
    for program in &programs {
        program.assert_sound();
        program.assert_certified();
        let aspects = program.misses();
        if !aspects.is_empty() {
            lines += &format!("{}: {}\n", program.name, aspects.join(", "));
        }
    }
    misses.assert_eq(&lines);
}

#[test]
fn paper() {
    check(
        "paper",
        39,
        expect![[r#"
        2drwalk: lower
        condand: lower
        prspeed: lower
        rdspeed: lower
    "#]],
    );
}

#[test]
fn core() {
    check("core", 18, expect![]);
}

#[test]
fn reach() {
    check(
        "reach",
        15,
        expect![[r#"
        minimum: lower
    "#]],
    );
}

#[test]
fn unbounded() {
    check("unbounded", 14, expect![]);
}

#[test]
fn everyday() {
    check("everyday", 22, expect![]);
}

#[test]
fn beyond() {
    check("beyond", 39, expect![]);
}

#[test]
fn drafts() {
    check(
        "drafts",
        40,
        expect![[r#"
        birthday: upper
        full_jitter: upper, exact
        leader_election: upper
        morris_counter: upper
    "#]],
    );
}

#[test]
fn traps() {
    check("traps", 11, expect![]);
}
