//! Multiplies out the goal of a cell, where most atoms are linear forms.
//!
//! If `max(0, n)` is `1 + u` there, `a·max(0, n)·log2(m) − b·log2(m) − 1` comes in, and these go out:
//!
//! ```text
//! 1           -1
//! u·log2(m)   a
//! log2(m)     a - b
//! ```

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::case::Case;
use crate::algebra::{Atom, Linear, Monomial, Poly, Rational, Var};

/// A typical goal's terms double with each degree, but no further than this.
const MAX_DOUBLINGS: usize = 8;
/// So many terms of a larger expansion make a unit of work.
const TERMS_PER_UNIT: usize = 2;
/// A term with more ways to pick from its factors is multiplied out one factor after another.
const MAX_PICKS: usize = 1024;

/// The coefficient of each monomial.
pub(super) type Rows = BTreeMap<Monomial, Row>;

/// A linear form in the unknowns, in the making.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub terms: Vec<(Var, Rational)>,
    pub constant: Rational,
}

/// By the number of an atom: the linear form that it equals, if there is one.
pub(super) type Values = [Option<Linear>];

/// A monomial, by the numbers of its factors: those of the undecided atoms, and after them the
/// variables in order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Word {
    atoms: SmallVec<[u32; 4]>,
    vars: SmallVec<[Var; 4]>,
}

impl Row {
    fn add(&mut self, unknown: Option<Var>, by: Rational) {
        match (unknown, self.terms.last_mut()) {
            (None, _) => self.constant += &by,
            (Some(unknown), Some(last)) if last.0 == unknown => last.1 += &by,
            (Some(unknown), _) => self.terms.push((unknown, by)),
        }
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = &Rational> {
        let numbers = self.terms.iter().map(|term| &term.1).chain([&self.constant]);
        numbers.filter(|number| !number.is_zero())
    }
}

pub(super) fn work(case: &Case, values: &Values) -> usize {
    let (mut terms, mut forms) = (0usize, Vec::new());
    for term in &case.terms {
        forms.clear();
        forms.extend(term.atoms.iter().filter_map(|number| values[*number as usize].as_ref()));
        let picks = picks(&forms);
        terms =
            terms.saturating_add(if picks > MAX_PICKS { steps(&forms).min(picks) } else { picks });
    }
    let typical = case.terms.len() << case.degree().min(MAX_DOUBLINGS);
    typical.max(terms / TERMS_PER_UNIT)
}

fn size(form: &Linear) -> usize {
    form.terms().len() + usize::from(!form.offset().is_zero())
}

/// In how many ways a term can be picked from each form.
fn picks(forms: &[&Linear]) -> usize {
    forms.iter().map(|it| size(it)).fold(1, usize::saturating_mul)
}

/// About the work of multiplying them one after another. A power has few distinct terms.
fn steps(forms: &[&Linear]) -> usize {
    let of_power = |run: &[&Linear]| {
        let grow =
            |terms: usize, exponent| terms.saturating_mul(size(run[0]) + exponent - 1) / exponent;
        (1..=run.len()).fold(1, grow)
    };
    forms.chunk_by(|a, b| a == b).map(of_power).fold(forms.len(), usize::saturating_mul)
}

pub(super) fn rows(case: &Case, values: &Values) -> Rows {
    let mut expansion = Expansion::default();
    expansion.rows.reserve(case.terms.len().min(case.atom_count()));
    let mut forms = Vec::new();
    for term in &case.terms {
        forms.clear();
        expansion.word.atoms.clear();
        for &number in &term.atoms {
            match &values[number as usize] {
                Some(form) => forms.push(form),
                None => expansion.word.atoms.push(number),
            }
        }
        if picks(&forms) > MAX_PICKS && steps(&forms) < picks(&forms) {
            expansion.add_product(term.unknown, term.by, &forms);
        } else {
            expansion.add(term.unknown, term.by.clone(), &forms);
        }
    }

    let rows = expansion.rows.into_iter().filter(|(_, row)| row.numbers().next().is_some());
    let monomial = |Word { atoms, vars }| {
        let atoms = atoms.into_iter().map(|number| case.atom(number).clone());
        vars.into_iter().map(Atom::Var).chain(atoms).collect()
    };
    rows.map(|(word, row)| (monomial(word), row)).collect()
}

#[derive(Default)]
struct Expansion {
    rows: FxHashMap<Word, Row>,
    /// The factors that have been picked so far.
    word: Word,
}

impl Expansion {
    /// As [`Self::add`], but like terms are merged after each factor.
    fn add_product(&mut self, unknown: Option<Var>, by: &Rational, forms: &[&Linear]) {
        let product: Poly = forms.iter().map(|it| Poly::from(*it)).product();
        for (monomial, coefficient) in product.terms() {
            self.word.vars = monomial.iter().filter_map(Atom::as_var).collect();
            self.add(unknown, by * coefficient, &[]);
        }
        self.word.vars.clear();
    }

    /// Adds the word, times a coefficient and some forms.
    fn add(&mut self, unknown: Option<Var>, by: Rational, forms: &[&Linear]) {
        let Some((form, others)) = forms.split_first() else {
            return match self.rows.get_mut(&self.word) {
                Some(row) => row.add(unknown, by),
                None => self.rows.entry(self.word.clone()).or_default().add(unknown, by),
            };
        };
        for (var, slope) in form.terms() {
            let place = self.word.vars.partition_point(|other| other < var);
            self.word.vars.insert(place, *var);
            self.add(unknown, &by * slope, others);
            self.word.vars.remove(place);
        }
        if !form.offset().is_zero() {
            self.add(unknown, by * form.offset(), others);
        }
    }
}
