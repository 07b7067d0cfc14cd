//! The soundness property: on random programs, all that the product claims is true.
//!
//! [`generate`] makes a program and [`print`] writes it out. [`claims`] asks the product about that
//! text. [`oracle`], which knows nothing of the product, works out what the program really costs,
//! and [`judge`] compares the two. [`c`] does the like for C. docs/testing.md says how to make a long run.

mod ast;
mod c;
mod causes;
mod claims;
mod formula;
mod generate;
mod inputs;
mod judge;
mod oracle;
mod patience;
mod print;
mod regressions;
mod spread;
mod tally;

use std::panic::{AssertUnwindSafe, catch_unwind};

use expect_test::expect;
use rayon::prelude::*;

use self::claims::{Claim, Kind, claims};
use self::generate::{Forms, Tape, generate};
use self::oracle::Code;
use self::patience::{Impatient, TooSlow};
use self::print::print;
use self::tally::{Shape, Tally};

/// How many failures are shrunk and shown.
const SHOWN: usize = 5;

/// The polls after which a program is set aside: about a tenth of a second in a release build.
const PATIENCE: u64 = 300;

/// One seed in so many is never set aside, so that the costly parts of the search are tested too.
const UNHURRIED: u64 = 64;

/// The shapes of bound that every run of the default length must reach.
const COMMON: [Shape; 5] =
    [Shape::Quotient, Shape::Harmonic, Shape::Power, Shape::Root, Shape::Condition];

/// The tally is printed after so many programs.
const BATCH: u64 = 500;

#[test]
fn every_claim_about_a_program_of_integers_is_true() {
    judge_many(Forms::Integers);
}

#[test]
fn every_claim_about_a_program_of_all_forms_is_true() {
    let tally = judge_many(Forms::All);
    for shape in COMMON {
        let is_reached = tally.shapes.contains_key(&shape);
        assert!(is_reached || tally.programs < 200, "no bound has the shape {shape:?}");
    }
}

fn judge_many(forms: Forms) -> Tally {
    let (mut seed, wanted) = (setting("TICKBOUND_SEED", 0), setting("TICKBOUND_CASES", 200));
    let patience = setting("TICKBOUND_PATIENCE", PATIENCE);
    let trial = |seed: u64| {
        let patience = if seed.is_multiple_of(UNHURRIED) { u64::MAX } else { patience };
        Trial { forms, patience, plant: &|_| {} }
    };
    let mut tally = Tally::default();
    while tally.programs < wanted && tally.failed.is_empty() {
        let seeds = seed..seed + (wanted - tally.programs).min(BATCH);
        seed = seeds.end;
        let outcome = |seed| (seed, trial(seed).run(&mut Tape::random(seed)));
        let outcomes: Vec<_> = seeds.into_par_iter().map(outcome).collect();
        for (seed, outcome) in outcomes {
            match outcome {
                Ok(Pass::Judged { is_bounded, claims }) => tally.add(is_bounded, &claims),
                Ok(Pass::SetAside) => tally.set_aside += 1,
                Err(failure) => {
                    let program = generate(&mut Tape::random(seed), forms);
                    println!("seed {seed}: {failure}\n{}", print(&program).text);
                    tally.failed.push(seed);
                }
            }
        }
        println!("{tally:?}");
    }

    let shown = setting("TICKBOUND_SHRUNK", SHOWN as u64) as usize;
    let shrunk = tally.failed.par_iter().take(shown).map(|seed| trial(*seed).shrunk(*seed));
    let reports: Vec<_> = shrunk.collect();
    assert!(tally.failed.is_empty(), "seeds {:?} fail\n\n{}", tally.failed, reports.join("\n"));
    // A few programs, as when one seed is repeated, say nothing of the generator.
    if wanted >= 100 {
        assert!(3 * tally.bounded >= tally.programs + tally.set_aside, "too few get a bound");
    }
    tally
}

/// The planted bug takes 2% off every figure of one kind, makes facts strict, or misstates a drift.
#[test]
fn a_planted_bug_is_caught_in_each_kind_of_claim() {
    use Kind::{Bound, CallHint, Cause, Fact, LoopHint, Potential};
    for kind in [Bound, LoopHint, CallHint, Potential, Fact, Cause] {
        let plant = |claim: &mut Claim| match claim.kind {
            other if other != kind => {}
            Fact => claim.text = claim.text.replace(">=", ">"),
            Cause => {
                claim.text = claim
                    .text
                    .replace("changes by 0", "changes by +1/50")
                    .replace("by +1 ", "by +49/50 ")
            }
            _ => claim.text = format!("49/50*({})", claim.text),
        };
        let trial = Trial { forms: Forms::Integers, patience: PATIENCE, plant: &plant };
        let failure = (0..300).find_map(|seed| trial.run(&mut Tape::random(seed)).err());
        let failure = failure.unwrap_or_else(|| panic!("a wrong {kind:?} goes unnoticed"));
        assert!(failure.starts_with(&format!("{kind:?}")), "{failure}");
    }
}

/// The planted bug takes 2% off the bounds of one shape, or forgets the conditions that were found.
#[test]
fn a_planted_bug_is_caught_in_each_shape_of_bound() {
    for shape in COMMON {
        let plant = |claim: &mut Claim| match shape {
            _ if !shape.is_in(claim) => {}
            Shape::Condition => claim.conditions.clear(),
            _ => claim.text = format!("49/50*({})", claim.text),
        };
        let trial = Trial { forms: Forms::All, patience: PATIENCE, plant: &plant };
        let failure = (0..300).find_map(|seed| trial.run(&mut Tape::random(seed)).err());
        let failure = failure.unwrap_or_else(|| panic!("a wrong {shape:?} goes unnoticed"));
        assert!(failure.starts_with("Expected"), "{failure}");
    }
}

/// The planted bug adds 2% to every figure of one kind, or forgets where the cost is infinite.
#[test]
fn a_planted_bug_is_caught_in_each_claim_from_below() {
    for kind in [Kind::Lower, Kind::ExactHint, Kind::LowerPotential, Kind::Infinite] {
        let plant = |claim: &mut Claim| match claim.kind {
            other if other != kind => {}
            Kind::Infinite => claim.conditions.clear(),
            _ => claim.text = format!("51/50*({})", claim.text),
        };
        let trial = Trial { forms: Forms::Integers, patience: PATIENCE, plant: &plant };
        let failure = (0..300).find_map(|seed| trial.run(&mut Tape::random(seed)).err());
        let failure = failure.unwrap_or_else(|| panic!("a wrong {kind:?} goes unnoticed"));
        assert!(failure.starts_with(&format!("{kind:?}")), "{failure}");
    }
}

#[test]
fn a_failing_program_is_shrunk() {
    let plant = |claim: &mut Claim| {
        if claim.kind == Kind::LoopHint {
            claim.text = "0".to_owned();
        }
    };
    let trial = Trial { forms: Forms::Integers, patience: PATIENCE, plant: &plant };
    expect![[r#"
        seed 1: LoopHint `0` on line 6 is 0, but the cost is at least 1, at x=1
        // tickbound: cost ticks
        // tickbound: degree 1

        void first(int x) {
          tick(1);
          while (x > 0) {
            x--;
            tick(1);
          }
        }
    "#]]
    .assert_eq(&trial.shrunk(1));
}

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

/// How a program is tried.
struct Trial<'a> {
    forms: Forms,
    patience: u64,
    /// Changes a claim on its way to the judge, as a bug in the product would.
    plant: &'a dyn Fn(&mut Claim),
}

/// A failure starts with a word for its kind.
type Outcome = Result<Pass, String>;

enum Pass {
    Judged { is_bounded: bool, claims: Vec<Claim> },
    SetAside,
}

impl Trial<'_> {
    fn run(&self, tape: &mut Tape) -> Outcome {
        let program = generate(tape, self.forms);
        let (source, code) = (print(&program), Code::new(&program));
        let ask = || claims(&Impatient::new(self.patience), &source, &code);
        let procedures = match catch_unwind(AssertUnwindSafe(ask)) {
            Ok(claims) => claims?,
            Err(payload) if payload.is::<TooSlow>() => return Ok(Pass::SetAside),
            Err(_) => return Err("Panic in the analysis".to_owned()),
        };
        let (mut is_bounded, mut judged) = (true, Vec::new());
        for (procedure, mut claims) in procedures.into_iter().enumerate() {
            claims.iter_mut().for_each(self.plant);
            is_bounded &= claims.iter().any(|claim| claim.kind == Kind::Expected);
            judged.extend(judge::judge(&code, procedure, claims)?);
        }
        Ok(Pass::Judged { is_bounded, claims: judged })
    }

    fn shrunk(&self, seed: u64) -> String {
        shrink(seed, &|tape| self.run(tape).err(), &|tape| print(&generate(tape, self.forms)).text)
    }
}

/// The failure of a seed, and the text of the simplest program found that fails in the same way.
fn shrink(
    seed: u64,
    failure: &dyn Fn(&mut Tape) -> Option<String>,
    text: &dyn Fn(&mut Tape) -> String,
) -> String {
    let kind = |tape: &mut Tape| Some(failure(tape)?.split(' ').next()?.to_owned());
    let mut tape = Tape::random(seed);
    let Some(original) = kind(&mut tape) else {
        return format!("seed {seed} passes when repeated");
    };
    let mut tape = tape.shrink(|tape| kind(tape).as_ref() == Some(&original));
    let failure = failure(&mut tape.clone()).unwrap_or(original);
    format!("seed {seed}: {failure}\n{}", text(&mut tape))
}
