//! Coins and samples: their errors, and what a hover says of them.

use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{AstNode, Expr};

use super::{Notation, Reader};
use crate::algebra::{Linear, Rational};
use crate::front::notes::SampleSite;
use crate::ir::Type;
use crate::tree::{ExprId, ExprKind, Operator, Sampler};

/// A longer argument would crowd a hover, which shows `…` for it.
const MAX_SPELLING: u32 = 60;

impl<N: Notation> Reader<'_, N> {
    /// A coin whose chance is written at `range`.
    pub(crate) fn coin(&mut self, chance: ExprId, range: TextRange) -> ExprId {
        let is_chance = |p: &&Rational| (Rational::ZERO..=Rational::ONE).contains(*p);
        if let Some(p) = self.tree.number(chance).filter(|p| !is_chance(p)) {
            self.error(range, format!("a probability lies between 0 and 1, and this is {p}"));
        }
        self.clamped_coin(chance, range)
    }

    /// A coin whose chance may be a constant outside 0..1.
    pub(crate) fn clamped_coin(&mut self, chance: ExprId, range: TextRange) -> ExprId {
        self.chances.push((chance, range));
        self.tree.add(ExprKind::Coin(chance), Type::BOOL)
    }

    /// Describes `ber(p)`, whose chance has this [spelling].
    pub(crate) fn note_coin(&mut self, chance: ExprId, spelling: String, range: TextRange) {
        let mean = self.tree.number(chance).map_or(spelling, Rational::to_string);
        if !self.is_aside {
            self.samples.push(SampleSite { range, support: "0..1".into(), mean });
        }
    }

    /// Each value from 0 up to `end` alike. `last` spells the greatest.
    pub(crate) fn sample_below(
        &mut self,
        end: ExprId,
        last: String,
        ty: Type,
        range: TextRange,
    ) -> ExprId {
        let operands = [end, self.integer(1)];
        let ends =
            vec![self.integer(0), self.binary(Operator::Subtract, operands, Type::Integer, range)];
        self.sample(Sampler::Uniform, (ends, vec!["0".into(), last]), ty, range)
    }

    /// A sample of the type `ty`, unless it has two outcomes. The [spellings](spelling) are those
    /// of its arguments.
    pub(crate) fn sample(
        &mut self,
        sampler: Sampler,
        (arguments, spellings): (Vec<ExprId>, Vec<String>),
        ty: Type,
        range: TextRange,
    ) -> ExprId {
        let constants: Option<Vec<_>> =
            arguments.iter().map(|it| self.tree.number(*it).cloned()).collect();
        if let Some(constants) = &constants {
            let forms: Vec<_> = constants.iter().cloned().map(Linear::constant).collect();
            if sampler.requirements(&forms).iter().any(|need| need.offset().is_negative()) {
                return self.reject_expression(range, sampler.rule());
            }
        }
        if sampler != Sampler::Odds && !self.is_aside {
            self.samples.push(describe(sampler, constants.as_deref(), &spellings, range));
        }
        let is_coin = matches!(sampler, Sampler::Bernoulli | Sampler::Odds);
        self.tree
            .add(ExprKind::Sample { sampler, arguments }, if is_coin { Type::BOOL } else { ty })
    }
}

/// An argument's text, fit to be an operand.
pub(crate) fn spelling(expr: &Expr) -> String {
    match expr {
        _ if expr.syntax().text_range().len() > MAX_SPELLING.into() => "…".into(),
        Expr::Name(_) | Expr::Literal(_) | Expr::Paren(_) | Expr::Call(_) => {
            expr.syntax().to_string()
        }
        _ => format!("({})", expr.syntax()),
    }
}

/// The support and the mean: numbers for constant arguments, else formulas over their spellings.
fn describe(
    sampler: Sampler,
    constants: Option<&[Rational]>,
    spellings: &[String],
    range: TextRange,
) -> SampleSite {
    let zero = &Rational::ZERO;
    let (support, mean) = match (sampler, constants, spellings) {
        (Sampler::Bernoulli, Some([a, b]), _) => ("0..1".into(), (a / b).to_string()),
        (Sampler::Geometric, Some([a, b]), _) => ("1, 2, …".into(), (b / a).to_string()),
        (Sampler::GeometricByChance, Some([p]), _) => ("1, 2, …".into(), p.recip().to_string()),
        (Sampler::BinomialByChance, Some([n, p]), _) => (format!("0..{n}"), (n * p).to_string()),
        (Sampler::Uniform | Sampler::Continuous, Some([a, b]), _) => {
            (format!("{a}..{b}"), ((a + b) / Rational::from(2)).to_string())
        }
        (Sampler::Binomial, Some([n, a, b]), _) => (format!("0..{n}"), (n * a / b).to_string()),
        (Sampler::Hypergeometric, Some([all, marked, drawn]), _) => {
            let low = (marked + drawn - all).max(zero.clone());
            let mean = if all.is_zero() { zero.clone() } else { marked * drawn / all };
            (format!("{low}..{}", marked.min(drawn)), mean.to_string())
        }
        (Sampler::Bernoulli, _, [a, b]) => ("0..1".into(), format!("{a}/{b}")),
        (Sampler::Geometric, _, [a, b]) => ("1, 2, …".into(), format!("{b}/{a}")),
        (Sampler::GeometricByChance, _, [p]) => ("1, 2, …".into(), format!("1/{p}")),
        (Sampler::BinomialByChance, _, [n, p]) => (format!("0..{n}"), format!("{n}*{p}")),
        (Sampler::Uniform | Sampler::Continuous, _, [a, b]) if a == "0" => {
            (format!("0..{b}"), format!("{b}/2"))
        }
        (Sampler::Uniform | Sampler::Continuous, _, [a, b]) => {
            (format!("{a}..{b}"), format!("({a} + {b})/2"))
        }
        (Sampler::Binomial, _, [n, a, b]) => (format!("0..{n}"), format!("{n}*{a}/{b}")),
        (_, _, [all, marked, drawn]) => (
            format!("max(0, {marked} + {drawn} - {all})..min({marked}, {drawn})"),
            format!("{drawn}*{marked}/{all}"),
        ),
        _ => Default::default(),
    };
    SampleSite { range, support, mean }
}
