//! Atoms: the factors that base functions and polynomials are made of.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::{Context, Linear, Poly, Rational, Special, Substitution, Var};

/// A function of the variables. All but [`Atom::Var`] are non-negative everywhere.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Atom {
    /// A non-negative coefficient that a linear program is yet to choose.
    #[serde(skip)]
    Unknown(Var),
    Var(Var),
    /// `max(0, form)`.
    Max(Arc<Linear>),
    /// 1 where the form holds as a fact, else 0.
    Step(Arc<Linear>),
    /// The fractional part, `form - floor(form)`: that of `x/10` is a tenth of the last digit.
    Frac(Arc<Linear>),
    Log(Arc<Logarithm>),
    Special(Arc<Special>),
}

/// `log2(max(1, above / max(1, below)))`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Logarithm {
    pub above: Linear,
    pub below: Linear,
}

impl Logarithm {
    pub(crate) fn of(above: Linear) -> Self {
        Self { above, below: Linear::constant(1) }
    }
}

impl Atom {
    /// The linear forms inside.
    pub(crate) fn forms(&self) -> impl Iterator<Item = &Linear> {
        let forms = match self {
            Self::Unknown(_) | Self::Var(_) => [None, None],
            Self::Max(form) | Self::Step(form) | Self::Frac(form) => [Some(&**form), None],
            Self::Log(log) => [Some(&log.above), Some(&log.below)],
            Self::Special(special) => special.forms(),
        };
        forms.into_iter().flatten()
    }

    #[inline]
    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        let (terms, others) = match self {
            Self::Unknown(_) => (&[][..], SmallVec::new()),
            Self::Var(var) => (&[][..], smallvec![*var]),
            Self::Max(form) | Self::Step(form) | Self::Frac(form) => {
                (form.terms(), SmallVec::new())
            }
            Self::Log(_) | Self::Special(_) => (&[][..], self.var_list()),
        };
        terms.iter().map(|term| term.0).chain(others)
    }

    /// The same, for atoms that hold several forms, or polynomials in turn.
    fn var_list(&self) -> SmallVec<[Var; 4]> {
        let inner = self.as_special().and_then(Special::poly).into_iter().flat_map(Poly::vars);
        self.forms().flat_map(Linear::vars).chain(inner).collect()
    }

    /// Whether it grows linearly, and so counts for one degree.
    pub(crate) fn is_growing(&self) -> bool {
        matches!(self, Self::Var(_) | Self::Max(_))
    }

    pub(crate) fn as_var(&self) -> Option<Var> {
        if let Self::Var(var) = self { Some(*var) } else { None }
    }

    pub(crate) fn as_special(&self) -> Option<&Special> {
        if let Self::Special(special) = self { Some(special) } else { None }
    }

    /// The `x` of `1/x`.
    pub(crate) fn as_divisor(&self) -> Option<&Poly> {
        if let Special::Inverse(divisor) = self.as_special()? { Some(divisor) } else { None }
    }

    pub(crate) fn mentions(&self, var: Var) -> bool {
        match self {
            Self::Unknown(_) => false,
            Self::Var(own) => *own == var,
            Self::Max(form) | Self::Step(form) | Self::Frac(form) => form.mentions(var),
            Self::Log(_) | Self::Special(_) => self.var_list().contains(&var),
        }
    }

    /// Whether the two are of one kind, and their forms differ only in their constants.
    pub(crate) fn is_parallel(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
            && self.as_special().zip(other.as_special()).is_none_or(|(a, b)| a.is_like(b))
            && self.forms().zip(other.forms()).all(|(a, b)| a.is_parallel(b))
    }

    pub(crate) fn of_max(form: Linear) -> Self {
        Self::Max(Arc::new(form.strict_if(false)))
    }

    /// The atom in its one spelling, which may have a coefficient or be a constant.
    pub(crate) fn normalized(&self) -> Poly {
        self.map_forms(&Linear::clone)
    }

    fn map_forms(&self, map: &dyn Fn(&Linear) -> Linear) -> Poly {
        match self {
            Self::Unknown(_) => self.clone().into(),
            Self::Var(var) => Poly::from(&map(&(*var).into())),
            Self::Max(form) => Poly::max(&map(form)),
            Self::Step(form) => Poly::step(&map(form)),
            Self::Frac(form) => Poly::frac(&map(form)),
            Self::Log(log) => {
                Poly::log(Logarithm { above: map(&log.above), below: map(&log.below) })
            }
            Self::Special(special) => {
                special.map(map, |poly| poly.rewrite(|atom| Some(atom.map_forms(map))))
            }
        }
    }

    /// The atom at new values of its variables, or `None` if none of them changes.
    pub(crate) fn substitute(&self, value: &Substitution<'_>) -> Option<Poly> {
        self.vars().find_map(value)?;
        Some(self.map_forms(&|form| form.substitute(value)))
    }

    /// The linear form that the atom equals wherever the facts hold, if they know of one.
    pub(crate) fn resolve(&self, facts: &Context) -> Option<Linear> {
        match self {
            Self::Special(special) => special.resolve(facts),
            _ if self.vanishes(facts) => Some(Linear::constant(0)),
            Self::Var(var) => Some((*var).into()),
            Self::Max(form) if facts.knows(form) => Some(Linear::clone(form)),
            Self::Step(form) if facts.knows(form) => Some(Linear::constant(1)),
            Self::Unknown(_) | Self::Max(_) | Self::Step(_) | Self::Frac(_) | Self::Log(_) => None,
        }
    }

    /// Whether the facts make the atom 0.
    pub(crate) fn vanishes(&self, facts: &Context) -> bool {
        match self {
            Self::Max(form) => facts.knows_negated(form),
            Self::Step(form) => facts.excludes(form) && !facts.knows(form),
            Self::Log(log) => facts.knows(&(&log.below - &log.above)),
            Self::Special(special) => special.resolve(facts) == Some(Linear::default()),
            Self::Unknown(_) | Self::Var(_) | Self::Frac(_) => false,
        }
    }
}

/// Each constructor gives equal functions one spelling, so that they cancel.
impl Poly {
    pub(crate) fn max(form: &Linear) -> Self {
        if let Some(value) = form.as_constant() {
            return value.max(&Rational::ZERO).clone().into();
        }
        let content = form.content().gcd(form.offset());
        let form = if content.is_one() {
            form.clone().strict_if(false)
        } else {
            form.scaled(&content.recip())
        };
        Self::term(Atom::of_max(form).into(), content)
    }

    pub(crate) fn step(form: &Linear) -> Self {
        match form.as_constant() {
            Some(value) => Rational::from(i64::from(form.admits(value))).into(),
            None => Atom::Step(Arc::new(form.tightened())).into(),
        }
    }

    pub(crate) fn frac(form: &Linear) -> Self {
        // Whole multiples of whole variables make no difference.
        let least = |by: &Rational| by - (by - Rational::new(1, 2)).ceil();
        let terms = form
            .terms()
            .iter()
            .map(|(var, by)| (*var, if var.is_real() { by.clone() } else { least(by) }))
            .collect();
        let form = Linear::new(terms, form.offset() - form.offset().floor());
        match form.as_constant() {
            Some(value) => value.clone().into(),
            None => Atom::Frac(Arc::new(form)).into(),
        }
    }

    pub(crate) fn log(log: Logarithm) -> Self {
        let log = match log.below.as_constant() {
            Some(below) => Logarithm::of(log.above.scaled(&below.max(&Rational::ONE).recip())),
            None => log,
        };
        match log.above.as_constant() {
            _ if log.above == log.below => Self::default(),
            Some(above) if *above <= Rational::ONE => Self::default(),
            _ => Atom::Log(Arc::new(log)).into(),
        }
    }
}
