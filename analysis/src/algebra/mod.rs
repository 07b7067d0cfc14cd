//! Exact arithmetic: numbers, linear forms and polynomials. Knows nothing of programs.

/// Extends operators on references, and negation, to owned operands.
macro_rules! by_value {
    ($type:ty: $($trait:ident $method:ident),*) => {
        impl Neg for $type {
            type Output = $type;
            #[inline]
            fn neg(self) -> $type { -&self }
        }
        $(
            impl $trait for $type {
                type Output = $type;
                #[inline]
                fn $method(self, other: $type) -> $type { (&self).$method(&other) }
            }
            impl $trait<&$type> for $type {
                type Output = $type;
                #[inline]
                fn $method(self, other: &$type) -> $type { (&self).$method(other) }
            }
            impl $trait<$type> for &$type {
                type Output = $type;
                #[inline]
                fn $method(self, other: $type) -> $type { self.$method(&other) }
            }
        )*
    };
}

mod atom;
mod context;
mod factor;
mod linear;
mod poly;
mod quotient;
mod rational;
mod sparse;
mod special;
mod terms;

pub(crate) use atom::{Atom, Logarithm};
pub(crate) use context::Context;
pub(crate) use linear::{Linear, Substitution, Var};
pub(crate) use poly::{Monomial, Poly};
pub(crate) use quotient::Quotient;
pub use rational::Rational;
pub(crate) use special::Special;
