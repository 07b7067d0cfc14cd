//! Counts what a run of the property has reached.

use std::collections::{BTreeMap, BTreeSet};

use crate::claims::{Claim, Kind};

/// Something that a procedure's bound may have, and that takes rules of its own to prove.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shape {
    /// A division by an input.
    Quotient,
    Harmonic,
    /// An input in an exponent.
    Power,
    Root,
    Logarithm,
    /// A condition that the analysis found.
    Condition,
    /// The count of an array's flags, in any claim.
    Flags,
}

impl Shape {
    const ALL: [Self; 7] = [
        Self::Quotient,
        Self::Harmonic,
        Self::Power,
        Self::Root,
        Self::Logarithm,
        Self::Condition,
        Self::Flags,
    ];

    pub(crate) fn is_in(self, claim: &Claim) -> bool {
        let text = &claim.text;
        let has_input_after =
            |sign| text.split(sign).skip(1).any(|rest: &str| !rest.starts_with(char::is_numeric));
        match self {
            Self::Flags => text.contains("_set"),
            _ if claim.kind != Kind::Expected => false,
            Self::Quotient => has_input_after('/'),
            Self::Harmonic => text.contains("H("),
            Self::Power => has_input_after('^'),
            Self::Root => text.contains("sqrt("),
            Self::Logarithm => text.contains("log2(") || text.contains("ln("),
            Self::Condition => claim.has_found_condition,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Tally {
    /// Those that were analysed to the end.
    pub programs: u64,
    /// Of those, the ones with a bound for every procedure, under conditions if need be.
    pub bounded: u64,
    pub set_aside: u64,
    /// The programs with a judged bound of each shape.
    pub shapes: BTreeMap<Shape, u64>,
    claims: BTreeMap<Kind, u64>,
    pub failed: Vec<u64>,
}

impl Tally {
    /// Counts a program, with the claims about it that were judged.
    pub(crate) fn add(&mut self, is_bounded: bool, claims: &[Claim]) {
        self.programs += 1;
        self.bounded += u64::from(is_bounded);
        let mut shapes = BTreeSet::new();
        for claim in claims {
            *self.claims.entry(claim.kind).or_default() += 1;
            shapes.extend(Shape::ALL.into_iter().filter(|shape| shape.is_in(claim)));
        }
        shapes.into_iter().for_each(|shape| *self.shapes.entry(shape).or_default() += 1);
    }
}
