//! The attempts that a stage makes, and their order.

/// One attempt must leave work for a frugal one after it, and for the checker.
const WORK: usize = 700_000;
/// A frugal attempt that needs more than this has failed at being frugal.
const FRUGAL_WORK: usize = 400_000;
/// Long shots seldom hit, so they get less.
const RICH_WORK: usize = 300_000;
/// In a recursive procedure they hit more seldom still.
const RECURSIVE_RICH_WORK: usize = 15_000;
/// They take at least so many times the work of the plain attempt before them.
const RICH_GROWTH: usize = 3;
/// Beyond this degree, their products are too many to solve.
const MAX_RICH_DEGREE: usize = 2;

/// How hard an attempt tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    pub degree: usize,
    pub effort: Effort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// Only the essential atoms, and early cut points: for when a plain attempt runs out of work.
    Frugal,
    Plain,
    /// Also the long shots: sums of guards, what delays a guard, and a potential for each phase.
    Rich,
}

impl Plan {
    pub(super) const FIRST: Self = Self { degree: 1, effort: Effort::Plain };
    pub(super) const FRUGAL: Self = Self { degree: 1, effort: Effort::Frugal };
    pub(super) const RICH: Self = Self { degree: 1, effort: Effort::Rich };

    /// What to try after this has found nothing: the lowest degree first, and within one the cheap
    /// attempt first.
    pub(super) fn next(self) -> Self {
        let Self { degree, effort } = self;
        match effort {
            Effort::Frugal => Self { degree: degree + 1, effort },
            Effort::Plain if degree <= MAX_RICH_DEGREE => Self { degree, effort: Effort::Rich },
            Effort::Plain | Effort::Rich => Self { degree: degree + 1, effort: Effort::Plain },
        }
    }

    /// Whether the attempt may finish, given the work of the one before it.
    pub(super) fn is_affordable(self, earlier_work: usize) -> bool {
        !self.is_rich() || RICH_GROWTH * earlier_work <= RICH_WORK
    }

    /// What to try after this has run out of work.
    pub(super) fn next_cheaper(self) -> Option<Self> {
        match self.effort {
            Effort::Frugal => None,
            Effort::Plain => Some(Self { effort: Effort::Frugal, ..self }),
            Effort::Rich => Some(self.next()),
        }
    }

    /// How much work the attempt may do.
    pub(super) fn work(self, is_recursive: bool) -> usize {
        match self.effort {
            Effort::Frugal => FRUGAL_WORK,
            Effort::Plain => WORK,
            Effort::Rich if is_recursive => RECURSIVE_RICH_WORK,
            Effort::Rich => RICH_WORK,
        }
    }

    pub(super) fn is_rich(self) -> bool {
        self.effort == Effort::Rich
    }
}
