//! Formulas and facts as text.

use std::cmp::Reverse;

use super::formula::{Fact, Formula, Names};
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational};

/// How a formula is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// `2·(n − x + 1)⁺`
    #[default]
    Compact,
    /// `2*max(0, n - x + 1)`, as in JSON and in directives.
    Plain,
    /// `2·|[x, n+1]|`, as in the paper.
    Interval,
}

impl Formula {
    /// The formula as text, the highest degree first.
    pub fn render(&self, notation: Notation) -> String {
        let writer = Writer { notation, names: &self.names, signs: &self.signs };

        // What all the potentials share stands outside: `a + min(b, c)`.
        let potentials: Vec<_> = self.alternatives.iter().flatten().collect();
        let shared = match potentials[..] {
            [first, _, ..] => {
                let is_shared = |term: &&(Monomial, Rational)| {
                    potentials.iter().all(|it| it.terms().contains(term))
                };
                first.terms().iter().filter(is_shared).cloned().collect::<Vec<_>>().into()
            }
            _ => Poly::default(),
        };
        let greatest = |cases: &Vec<Poly>| {
            call("max", cases.iter().map(|it| writer.poly(&(it - &shared))).collect())
        };
        let rest = call("min", self.alternatives.iter().map(greatest).collect());
        let growth = |poly: &Poly| poly.monomials().map(|it| (it.degree(), it.logs())).max();
        match growth(&shared) {
            None => rest,
            Some(growth) if growth >= self.growth() && growth > (0, 0) => {
                let [growing, constant] =
                    [false, true].map(|is| shared.filtered(|it| it.is_empty() == is));
                let parts = [writer.poly(&growing), rest].into_iter();
                let constant = (!constant.is_zero()).then(|| writer.poly(&constant));
                parts.chain(constant).collect::<Vec<_>>().join(" + ")
            }
            Some(_) => format!("{rest} + {}", writer.poly(&shared)),
        }
    }
}

impl Fact {
    /// The fact as text, with no minus signs where it can do without.
    pub fn render(&self, notation: Notation) -> String {
        Writer { notation, names: &self.names, signs: &Context::default() }
            .relation(&self.form, self.is_equation)
    }
}

/// The text of a linear form, for messages.
pub(super) fn linear(form: &Linear, names: &Names) -> String {
    Writer { notation: Notation::Compact, names, signs: &Context::default() }.linear(form)
}

fn call(function: &str, mut arguments: Vec<String>) -> String {
    match arguments.len() {
        0 => "0".into(),
        1 => arguments.remove(0),
        _ => format!("{function}({})", arguments.join(", ")),
    }
}

struct Writer<'a> {
    notation: Notation,
    names: &'a Names,
    signs: &'a Context,
}

impl Writer<'_> {
    fn sign(&self, typeset: &'static str, plain: &'static str) -> &'static str {
        if self.notation == Notation::Plain { plain } else { typeset }
    }

    fn poly(&self, poly: &Poly) -> String {
        let mut terms: Vec<_> = poly.terms().iter().collect();
        terms.sort_by_key(|(monomial, _)| {
            Reverse((monomial.degree(), monomial.logs(), !monomial.is_empty()))
        });
        if let [(monomial, by)] = terms[..]
            && let [Atom::Max(form)] = &monomial[..]
            && by.is_one()
            && self.signs.knows(form)
        {
            return self.linear(form);
        }
        let terms: Vec<_> =
            terms.iter().map(|(monomial, by)| self.term(by, self.factors(monomial))).collect();
        if terms.is_empty() { "0".into() } else { terms.join(" + ") }
    }

    fn term(&self, coefficient: &Rational, mut factors: Vec<String>) -> String {
        if !coefficient.is_one() || factors.is_empty() {
            factors.insert(0, coefficient.to_string());
        }
        factors.join(self.sign("·", "*"))
    }

    fn factors(&self, monomial: &Monomial) -> Vec<String> {
        let holds =
            |form: &Linear| monomial.iter().any(|it| matches!(it, Atom::Step(it) if **it == *form));
        let factor = |run: &[Atom]| match &run[0] {
            // Two indicators that meet in a point read as one.
            Atom::Step(form) if self.notation != Notation::Plain && holds(&-&**form) => form
                .terms()
                .last()?
                .1
                .is_positive()
                .then(|| format!("[{}]", self.relation(form, true))),
            atom => Some(self.power(self.atom(atom), run.len())),
        };
        monomial.chunk_by(|a, b| a == b).filter_map(factor).collect()
    }

    fn power(&self, base: String, exponent: usize) -> String {
        const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
        let raised = || {
            exponent
                .to_string()
                .bytes()
                .map(|it| SUPERSCRIPTS[usize::from(it - b'0')])
                .collect::<String>()
        };
        match self.notation {
            _ if exponent == 1 => base,
            Notation::Plain => format!("{base}^{exponent}"),
            _ if base.ends_with('⁺') => format!("({base}){}", raised()),
            _ => base + &raised(),
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        let is_plain = self.notation == Notation::Plain;
        match atom {
            Atom::Max(form) if self.signs.knows(form) => self.operand(form),
            Atom::Max(form) => match self.notation {
                Notation::Plain => format!("max(0, {})", self.linear(form)),
                Notation::Compact => format!("{}⁺", self.operand(form)),
                Notation::Interval => {
                    let (high, low) = sides(form);
                    format!(
                        "|[{}, {}]|",
                        self.linear(&low).replace(' ', ""),
                        self.linear(&high).replace(' ', "")
                    )
                }
            },
            Atom::Step(form) if is_plain => {
                format!("min(1, max(0, {}))", self.linear(&form.shifted(1)))
            }
            Atom::Step(form) => format!("[{}]", self.relation(form, false)),
            Atom::Log(log) => {
                let argument = match &log.below {
                    below if below.is_constant() => self.linear(&log.above),
                    below if self.signs.knows(&below.shifted(-1)) => {
                        format!("{}/{}", self.operand(&log.above), self.operand(below))
                    }
                    below => format!("{}/max(1, {})", self.operand(&log.above), self.linear(below)),
                };
                let premises = [&log.above - &log.below, log.above.shifted(-1)];
                match (premises.iter().all(|it| self.signs.knows(it)), is_plain) {
                    (true, _) => format!("{}({argument})", self.sign("log₂", "log2")),
                    (false, true) => format!("log2(max(1, {argument}))"),
                    (false, false) => format!("log₂⁺({argument})"),
                }
            }
            Atom::Unknown(_) | Atom::Var(_) | Atom::Frac(_) => {
                unreachable!("a formula is readable")
            }
        }
    }

    /// The form, in brackets unless it is a name.
    fn operand(&self, form: &Linear) -> String {
        match form.terms() {
            [(var, by)] if by.is_one() && form.offset().is_zero() => self.names.of(*var).into(),
            [] => self.linear(form),
            _ => format!("({})", self.linear(form)),
        }
    }

    /// Added terms first, so that a form starts with a minus only if it must.
    fn linear(&self, form: &Linear) -> String {
        let mut terms: Vec<_> = form
            .terms()
            .iter()
            .map(|(var, by)| (by, vec![self.names.of(*var).to_owned()]))
            .collect();
        terms.sort_by_key(|(by, _)| by.is_negative());
        if form.is_constant() || !form.offset().is_zero() {
            let leads = form.offset().is_positive() && terms.iter().all(|(by, _)| by.is_negative());
            terms.insert(if leads { 0 } else { terms.len() }, (form.offset(), Vec::new()));
        }
        let mut text = String::new();
        for (by, name) in terms {
            text += match (text.is_empty(), by.is_negative()) {
                (true, false) => "",
                (true, true) => self.sign("−", "-"),
                (false, false) => " + ",
                (false, true) => self.sign(" − ", " - "),
            };
            text += &self.term(&by.abs(), name);
        }
        text
    }

    /// `form >= 0` or `form = 0`, with variables on the left.
    fn relation(&self, form: &Linear, is_equation: bool) -> String {
        let terms = form.terms().iter().filter(|term| term.1.is_positive());
        let plus = Linear::new(terms.cloned().collect(), Rational::ZERO);
        let minus = &plus - form;
        let (left, relation, right) = match () {
            () if is_equation => (plus, self.sign("=", "=="), minus),
            () if plus.is_constant() => (
                minus.with_offset(Rational::ZERO),
                self.sign("≤", "<="),
                Linear::constant(form.offset().clone()),
            ),
            () if minus.is_constant() => (plus, self.sign("≥", ">="), minus),
            () if minus.offset().is_one() => (minus.shifted(-1), "<", plus),
            () => (
                minus.with_offset(Rational::ZERO),
                self.sign("≤", "<="),
                plus.with_offset(form.offset().clone()),
            ),
        };
        format!("{} {relation} {}", self.linear(&left), self.linear(&right))
    }
}

/// The form as `high - low`, neither with a negative term.
fn sides(form: &Linear) -> (Linear, Linear) {
    let terms = form.terms().iter().filter(|term| term.1.is_positive());
    let high = Linear::new(terms.cloned().collect(), form.offset().max(&Rational::ZERO).clone());
    (high.clone(), high - form)
}
