//! Prints formulas and facts. It changes no value: the tree that it prints is the one that the
//! checker has judged.

use super::decimal;
use super::fact::Fact;
use super::formula::Formula;
use super::layout::Layout;
use super::names::Names;
use crate::algebra::{Context, Linear, Rational};
use crate::front::plain_name;
use crate::ir::Expression;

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
        Printer::new(notation, &self.names).formula(&self.tree)
    }

    /// As [`Self::render`], but people get the first digits of a long fraction.
    pub(super) fn render_exactly(&self, notation: Notation) -> String {
        let abridges = notation != Notation::Plain;
        Printer { abridges, ..Printer::new(notation, &self.names) }.formula(&self.tree)
    }
}

impl Fact {
    /// The fact as text, with no minus signs where it can do without.
    pub fn render(&self, notation: Notation) -> String {
        let printer = Printer::new(notation, &self.names);
        if self.is_equation { printer.equation(&self.form) } else { printer.inequality(&self.form) }
    }
}

/// Facts that all hold. Two that fence one quantity in read as a chain: `0 < p ≤ 1`.
pub(super) fn conjunction(facts: &[Fact], notation: Notation) -> String {
    let (mut texts, mut rest) = (Vec::new(), facts);
    while let [first, others @ ..] = rest {
        let printer = Printer::new(notation, &first.names);
        let chain = others.first().and_then(|second| printer.chain(&first.form, &second.form));
        rest = if chain.is_some() { &others[1..] } else { others };
        texts.push(chain.unwrap_or_else(|| first.render(notation)));
    }
    texts.join(" and ")
}

/// The text of a linear form, for messages.
pub(super) fn linear(form: &Linear, names: &Names) -> String {
    Printer::new(Notation::Compact, names).linear(form)
}

struct Printer<'a> {
    notation: Notation,
    names: &'a Names,
    abridges: bool,
}

impl<'a> Printer<'a> {
    fn new(notation: Notation, names: &'a Names) -> Self {
        Self { notation, names, abridges: false }
    }

    /// A number that is not negative.
    fn number(&self, number: &Rational) -> String {
        decimal::abridged(number).filter(|_| self.abridges).unwrap_or_else(|| number.to_string())
    }

    /// A product that has been given a variable is in parentheses, and stays as it is.
    fn name(&self, name: &str) -> String {
        if self.is_plain() && !name.starts_with('(') { plain_name(name) } else { name.to_owned() }
    }

    fn is_plain(&self) -> bool {
        self.notation == Notation::Plain
    }

    fn sign(&self, typeset: &'static str, plain: &'static str) -> &'static str {
        if self.is_plain() { plain } else { typeset }
    }

    fn formula(&self, formula: &Expression) -> String {
        match formula {
            Expression::Input(name) => self.name(name),
            Expression::Sum(terms) => self.sum(terms),
            Expression::Number(_) | Expression::Product(_) => {
                self.sum(std::slice::from_ref(formula))
            }
            Expression::Decimal(number) => match decimal::text(number) {
                Some(digits) => digits.replace('-', self.sign("−", "-")),
                None => self.formula(&Expression::Number(number.clone())),
            },
            Expression::Quotient(above, below) => self.quotient(above, below),
            Expression::Power(base, exponent) => self.power(base, *exponent),
            Expression::Max(parts) => {
                self.positive_part(parts).unwrap_or_else(|| self.call("max", parts))
            }
            Expression::Min(parts) => self.call("min", parts),
            Expression::Log2(argument) => self.logarithm(argument),
            Expression::Indicator(inner) => self.indicator(inner),
            Expression::Positive(inner) if self.is_plain() => {
                format!("max(0, {})", self.formula(inner))
            }
            Expression::Positive(inner) => format!("({})⁺", self.formula(inner)),
            Expression::Exponential(base, exponent) => {
                format!("{}^{}", self.base(base), self.operand(exponent))
            }
            Expression::Harmonic(count) => format!("H({})", self.formula(count)),
            Expression::Sqrt(inner) if self.is_plain() => format!("sqrt({})", self.formula(inner)),
            Expression::Sqrt(inner) => format!("√{}", self.operand(inner)),
            Expression::Ln(inner) => format!("ln({})", self.formula(inner)),
        }
    }

    fn quotient(&self, above: &Expression, below: &Expression) -> String {
        let above = match above {
            Expression::Quotient(..) => self.operand(above),
            _ => self.factor(above),
        };
        let below = match below {
            Expression::Power(..) | Expression::Exponential(..) | Expression::Sqrt(_) => {
                self.formula(below)
            }
            _ => self.operand(below),
        };
        format!("{above}/{below}")
    }

    fn sum(&self, terms: &[Expression]) -> String {
        let mut text = String::new();
        for (index, term) in terms.iter().enumerate() {
            let (coefficient, factors) = split_coefficient(term);
            text += match (index, coefficient.is_negative()) {
                (0, false) => "",
                (0, true) => self.sign("−", "-"),
                (_, false) => " + ",
                (_, true) => self.sign(" − ", " - "),
            };
            let mut factors = self.factors(factors);
            if !coefficient.abs().is_one() || factors.is_empty() {
                factors.insert(0, self.number(&coefficient.abs()));
            }
            text += &factors.join(self.sign("·", "*"));
        }
        if terms.is_empty() { "0".into() } else { text }
    }

    /// Two indicators that meet in a point read as one equation.
    fn factors(&self, factors: &[Expression]) -> Vec<String> {
        let guards: Vec<_> = factors.iter().map(|factor| self.guard(factor)).collect();
        let mut texts = Vec::new();
        for (factor, guard) in factors.iter().zip(&guards) {
            match guard {
                Some(form) if !self.is_plain() && guards.contains(&Some(-form)) => {
                    if form.terms().last().is_some_and(|(_, by)| by.is_positive()) {
                        texts.push(format!("[{}]", self.equation(form)));
                    }
                }
                _ => texts.push(self.factor(factor)),
            }
        }
        texts
    }

    /// The form that is at least 0 where an indicator, or a power of one, is 1.
    fn guard(&self, factor: &Expression) -> Option<Linear> {
        match factor {
            Expression::Power(base, 1..) => self.guard(base),
            Expression::Indicator(inner) => self.as_linear(inner).filter(|it| !it.is_constant()),
            _ => None,
        }
    }

    /// The formula, in brackets if a product would tear it apart.
    fn factor(&self, formula: &Expression) -> String {
        if matches!(formula, Expression::Sum(_)) || split_coefficient(formula).0.is_negative() {
            return format!("({})", self.formula(formula));
        }
        self.formula(formula)
    }

    /// The formula, in brackets if any operator would tear it apart.
    fn operand(&self, formula: &Expression) -> String {
        let is_whole = match formula {
            Expression::Number(value) => value.is_integer() && !value.is_negative(),
            Expression::Decimal(value) => decimal::text(value).is_some() && !value.is_negative(),
            Expression::Input(_)
            | Expression::Positive(_)
            | Expression::Harmonic(_)
            | Expression::Ln(_)
            | Expression::Max(_)
            | Expression::Min(_)
            | Expression::Log2(_)
            | Expression::Indicator(_) => true,
            Expression::Sum(_)
            | Expression::Product(_)
            | Expression::Quotient(..)
            | Expression::Power(..)
            | Expression::Exponential(..)
            | Expression::Sqrt(_) => false,
        };
        if is_whole { self.formula(formula) } else { format!("({})", self.formula(formula)) }
    }

    fn call(&self, function: &str, arguments: &[Expression]) -> String {
        let arguments: Vec<_> = arguments.iter().map(|it| self.formula(it)).collect();
        format!("{function}({})", arguments.join(", "))
    }

    fn power(&self, base: &Expression, exponent: u32) -> String {
        let sign = if self.is_plain() { format!("^{exponent}") } else { superscript(exponent) };
        self.base(base) + &sign
    }

    fn base(&self, base: &Expression) -> String {
        let text = self.operand(base);
        if text.ends_with('⁺') { format!("({text})") } else { text }
    }

    /// `max(0, form)`, in the notations that have a sign for it.
    fn positive_part(&self, parts: &[Expression]) -> Option<String> {
        let inner = cut_off_at(&Rational::ZERO, parts)?;
        let form = self.as_linear(inner)?;
        match self.notation {
            Notation::Plain => None,
            Notation::Compact => Some(format!("{}⁺", self.operand(inner))),
            Notation::Interval => {
                let high =
                    added_terms(&form).with_offset(form.offset().max(&Rational::ZERO).clone());
                let [low, high] = [&high - form, high].map(|it| self.linear(&it).replace(' ', ""));
                Some(format!("|[{low}, {high}]|"))
            }
        }
    }

    fn logarithm(&self, argument: &Expression) -> String {
        if let Expression::Max(parts) = argument
            && let Some(inner) = cut_off_at(&Rational::ONE, parts)
            && !self.is_plain()
        {
            return format!("log₂⁺({})", self.formula(inner));
        }
        format!("{}({})", self.sign("log₂", "log2"), self.formula(argument))
    }

    fn indicator(&self, inner: &Expression) -> String {
        let form = self.as_linear(inner).expect("the checker reads only linear indicators");
        if self.is_plain() {
            return format!("min(1, max(0, {}))", self.linear(&form.tightened().shifted(1)));
        }
        format!("[{}]", self.inequality(&form.tightened()))
    }

    fn as_linear(&self, formula: &Expression) -> Option<Linear> {
        formula.as_linear(&|name| self.names.var(name))
    }

    fn linear(&self, form: &Linear) -> String {
        self.formula(&Layout { names: self.names, signs: &Context::default() }.linear(form))
    }

    /// `form = 0`, with variables on the left.
    fn equation(&self, form: &Linear) -> String {
        let form = &in_decimals(form);
        let plus = added_terms(form);
        self.relation(&plus, self.sign("=", "=="), &(&plus - form))
    }

    /// The form as a fact, with variables on the left.
    fn inequality(&self, fact: &Linear) -> String {
        let form = &in_decimals(fact);
        let plus = added_terms(form);
        let minus = &plus - form;
        if !plus.is_constant() && minus.is_constant() {
            let above = if fact.is_strict() { ">" } else { self.sign("≥", ">=") };
            self.relation(&plus, above, &minus)
        } else if !plus.is_constant() && minus.offset().is_one() && !fact.is_real() {
            self.relation(&minus.shifted(-1), "<", &plus)
        } else {
            let right = plus.with_offset(form.offset().clone());
            self.relation(&minus.with_offset(Rational::ZERO), self.below(fact), &right)
        }
    }

    /// `low < x ≤ high`, if the facts bound one variable from below and from above.
    fn chain(&self, lower: &Linear, upper: &Linear) -> Option<String> {
        let [(var, by)] = lower.terms() else { return None };
        if !by.is_one() || !lower.is_opposite(upper) {
            return None;
        }
        let [low, high] =
            [-lower.offset(), upper.offset().clone()].map(|it| self.side(&Linear::constant(it)));
        let name = self.name(self.names.of(*var));
        Some(format!("{low} {} {name} {} {high}", self.below(lower), self.below(upper)))
    }

    fn below(&self, fact: &Linear) -> &'static str {
        if fact.is_strict() { "<" } else { self.sign("≤", "<=") }
    }

    fn relation(&self, left: &Linear, sign: &str, right: &Linear) -> String {
        format!("{} {sign} {}", self.side(left), self.side(right))
    }

    /// One side of a comparison, whose constant is a decimal if it can be.
    fn side(&self, form: &Linear) -> String {
        let mut side = Layout { names: self.names, signs: &Context::default() }.linear(form);
        let terms = match &mut side {
            Expression::Sum(terms) => &mut terms[..],
            term => std::slice::from_mut(term),
        };
        for term in terms {
            if let Expression::Number(number) = term
                && !number.is_integer()
            {
                let size = Expression::Decimal(number.abs());
                *term = if number.is_negative() { size.negated() } else { size };
            }
        }
        self.formula(&side)
    }
}

/// A multiple of the form whose constant has a decimal. In a program, `2/3` would be 0.
fn in_decimals(form: &Linear) -> Linear {
    match decimal::text(form.offset()) {
        Some(_) => form.clone(),
        None => form.scaled(&form.offset().denominator()),
    }
}

pub(super) fn superscript(number: u32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    number.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect()
}

/// A term as a number times its other factors.
fn split_coefficient(term: &Expression) -> (Rational, &[Expression]) {
    let factors = match term {
        Expression::Product(factors) => factors,
        _ => std::slice::from_ref(term),
    };
    match factors {
        [Expression::Number(coefficient), rest @ ..] => (coefficient.clone(), rest),
        _ => (Rational::ONE, factors),
    }
}

/// The `x` of `max(floor, x)`.
fn cut_off_at<'a>(floor: &Rational, parts: &'a [Expression]) -> Option<&'a Expression> {
    match parts {
        [Expression::Number(first), inner] if first == floor => Some(inner),
        _ => None,
    }
}

/// The variables that a form adds, with their coefficients.
fn added_terms(form: &Linear) -> Linear {
    let terms = form.terms().iter().filter(|term| term.1.is_positive());
    Linear::new(terms.cloned().collect(), Rational::ZERO)
}
