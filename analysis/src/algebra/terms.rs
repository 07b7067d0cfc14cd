//! The terms of a linear form, which the search compares and hashes more than anything else.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Neg};
use std::sync::Arc;

use super::{Rational, Var, sparse};

/// Sorted by variable, with no zero coefficient. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    /// `None` if there are none, so that threads do not contend for one count.
    list: Option<Arc<[(Var, Rational)]>>,
    key: Key,
}

/// A few small terms in one word, which compares as they do. Each fills a lane, from the top:
/// the kind of its variable, the variable's number, and its coefficient plus [`Key::BIAS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key(u64);

impl Key {
    /// For terms that do not fit.
    const NONE: Self = Self(u64::MAX);
    const LANE: u32 = 16;
    const LANES: usize = 4;
    /// The lowest bit of each lane.
    const ONES: u64 = 0x0001_0001_0001_0001;
    const NUMBER_BITS: u32 = 9;
    const COEFFICIENT_BITS: u32 = 4;
    const BIAS: i64 = 8;

    fn of(list: &[(Var, Rational)]) -> Option<Self> {
        if list.len() > Self::LANES {
            return None;
        }
        let (mut key, mut shift) = (0, u64::BITS);
        for (var, by) in list {
            let (kind, number) = var.parts();
            let by = by.to_i64().filter(|it| it.abs() < Self::BIAS)?;
            if number + 1 >= 1 << Self::NUMBER_BITS {
                return None;
            }
            let var = u64::from(kind << Self::NUMBER_BITS | number);
            shift -= Self::LANE;
            key |= (var << Self::COEFFICIENT_BITS | (by + Self::BIAS) as u64) << shift;
        }
        Some(Self(key))
    }

    fn negated(self) -> Self {
        if self == Self::NONE || self.0 == 0 {
            return self;
        }
        let filled = Self::ONES << (self.0.trailing_zeros() / Self::LANE * Self::LANE);
        let biased = self.0 & (Self::ONES * ((1 << Self::COEFFICIENT_BITS) - 1));
        Self(self.0 - biased + (2 * Self::BIAS as u64 * filled - biased))
    }

    /// How the terms behind two keys compare, if both have one.
    #[inline]
    fn order(self, other: Self) -> Option<Ordering> {
        (self != Self::NONE && other != Self::NONE).then(|| self.cmp(&other))
    }
}

impl Terms {
    fn new(list: Arc<[(Var, Rational)]>) -> Self {
        Self { key: Key::of(&list).unwrap_or(Key::NONE), list: Some(list) }
    }

    /// The terms that `fill` leaves in an empty list, which is kept to spare an allocation.
    pub(super) fn build(fill: impl FnOnce(&mut Vec<(Var, Rational)>)) -> Self {
        thread_local!(static SCRATCH: RefCell<Vec<(Var, Rational)>> = RefCell::default());
        let mut list = SCRATCH.take();
        fill(&mut list);
        let terms =
            if list.is_empty() { Self::default() } else { Self::new(list.drain(..).collect()) };
        SCRATCH.set(list);
        terms
    }

    /// The same variables, with other coefficients, none of them zero.
    pub(super) fn map(&self, coefficient: impl Fn(&Rational) -> Rational) -> Self {
        if self.is_empty() {
            return Self::default();
        }
        Self::new(self.iter().map(|(var, by)| (*var, coefficient(by))).collect())
    }

    /// How these terms sort beside the negatives of the others.
    #[inline]
    pub(super) fn cmp_negated(&self, other: &Self) -> Ordering {
        self.key.order(other.key.negated()).unwrap_or_else(|| {
            let ours = self.iter().map(|(var, by)| (*var, by.clone()));
            ours.cmp(other.iter().map(|(var, by)| (*var, -by)))
        })
    }
}

impl Deref for Terms {
    type Target = [(Var, Rational)];

    #[inline]
    fn deref(&self) -> &Self::Target {
        self.list.as_deref().unwrap_or_default()
    }
}

/// The terms may come in any order, and repeat a variable.
impl From<Vec<(Var, Rational)>> for Terms {
    fn from(mut list: Vec<(Var, Rational)>) -> Self {
        sparse::normalize(&mut list);
        if list.is_empty() { Self::default() } else { Self::new(list.into()) }
    }
}

impl From<Var> for Terms {
    fn from(var: Var) -> Self {
        Self::new(Arc::new([(var, Rational::ONE)]))
    }
}

impl Neg for &Terms {
    type Output = Terms;

    fn neg(self) -> Terms {
        self.map(|by| -by)
    }
}

impl PartialEq for Terms {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && (self.key != Key::NONE || self.list == other.list)
    }
}

impl Eq for Terms {}

impl Ord for Terms {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.order(other.key).unwrap_or_else(|| self[..].cmp(other))
    }
}

impl PartialOrd for Terms {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Terms {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        if self.key == Key::NONE { self[..].hash(state) } else { self.key.hash(state) }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn terms() -> impl Strategy<Value = Terms> {
        let number = prop_oneof![4 => 0..3u32, 1 => 509..513u32];
        let var = (prop_oneof![3 => Just(0), 1 => 0..8u32], number);
        let by = prop_oneof![6 => (-2..3i64, Just(1)), 1 => (-9..10i64, 1..3i64)];
        let term = (var, by)
            .prop_map(|((kind, number), by)| (Var(kind << 29 | number), Rational::new(by.0, by.1)));
        prop::collection::vec(term, 0..6).prop_map(Terms::from)
    }

    proptest! {
        #[test]
        fn keys_compare_as_their_terms_do(all in prop::collection::vec(terms(), 30)) {
            for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
                prop_assert_eq!(a.cmp(b), a[..].cmp(b));
                prop_assert_eq!(a == b, a[..] == b[..]);
                prop_assert_eq!(a.cmp_negated(b), a[..].cmp(&-b));
            }
        }
    }
}
