//! The values that expressions have while they are lowered.

use crate::algebra::{Linear, Rational};
use crate::ir::{Chooser, Ratio, Type};

#[derive(Clone, Debug)]
pub(super) enum Value {
    Form(Linear),
    /// A variable denominator may still have either sign, or be zero.
    Quotient(Ratio),
    /// Any value of the type. It gets a variable only if it needs one: a sum with a stand-in is
    /// any value too, and a comparison with it is a choice.
    Any(Type, Chooser),
}

impl Value {
    /// That of an expression which has none.
    pub(super) fn nothing() -> Self {
        Self::Form(Linear::default())
    }

    pub(super) fn number(value: Rational, ty: Type) -> Self {
        let form = Linear::constant(value);
        if ty == Type::Real { Self::Quotient(Ratio::whole(form)) } else { Self::Form(form) }
    }

    /// In place of a value that is too large to work out.
    pub(super) fn huge(ty: Type) -> Self {
        Self::Any(ty, Chooser::stand_in("a number of over 10,000 digits"))
    }

    /// Whether it may have a fraction.
    pub(super) fn is_real(&self) -> bool {
        match self {
            Self::Form(form) => !form.is_whole(),
            Self::Quotient(_) => true,
            Self::Any(ty, _) => *ty == Type::Real,
        }
    }

    pub(super) fn forms_mut(&mut self) -> Vec<&mut Linear> {
        match self {
            Self::Form(form) => vec![form],
            Self::Quotient(ratio) => vec![&mut ratio.numerator, &mut ratio.denominator],
            Self::Any(..) => Vec::new(),
        }
    }
}

/// The type of a variable that can hold a form.
pub(super) fn type_for(form: &Linear) -> Type {
    if form.is_whole() { Type::Integer } else { Type::Real }
}

/// The test for `form > 0`, where the form's numbers are whole.
pub(super) fn positive(form: &Linear) -> Linear {
    if form.is_real() { form.strict() } else { form.shifted(-1) }
}

/// The least positive number that makes all of a form's numbers whole.
pub(super) fn common_denominator(form: &Linear) -> Rational {
    let numbers = form.terms().iter().map(|term| &term.1).chain([form.offset()]);
    numbers.fold(Rational::ONE, |scale, number| (&scale * number).denominator() * scale)
}

/// The least positive multiple of a form whose numbers are whole.
pub(super) fn whole(form: &Linear) -> Linear {
    form.scaled(&common_denominator(form))
}

/// A quotient whose denominator is 1 or else has variables and whole coefficients. A constant
/// denominator must not be zero.
pub(super) fn quotient(numerator: &Linear, denominator: &Linear) -> Ratio {
    if let Some(constant) = denominator.as_constant() {
        return Ratio::whole(numerator.scaled(&constant.recip()));
    }
    let scale = common_denominator(denominator);
    Ratio { numerator: numerator.scaled(&scale), denominator: denominator.scaled(&scale) }
}
