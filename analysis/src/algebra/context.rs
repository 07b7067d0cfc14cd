//! Logical contexts: conjunctions of linear inequalities.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::{Linear, Rational, Substitution};

/// The facts `form >= 0` or `form > 0`: tightened, sorted, and only the strongest in each direction.
///
/// It reasons about one direction at a time. Anything deeper takes a proof.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<Linear>")]
pub(crate) struct Context(Vec<Linear>);

impl Context {
    /// The context of a point that no run reaches.
    pub(crate) fn absurd() -> Self {
        Self(vec![Linear::constant(-1)])
    }

    pub(crate) fn is_absurd(&self) -> bool {
        self.0.first().is_some_and(Linear::is_constant)
    }

    /// Whether `form >= 0` is trivial, or a fact here, or weaker than one.
    pub(crate) fn knows(&self, form: &Linear) -> bool {
        let form = if form.is_plain() { form } else { &form.tightened() };
        self.is_absurd()
            || form.as_constant().is_some_and(|value| !value.is_negative())
            || self.find(form).is_ok_and(|index| implies(&self.0[index], form))
    }

    /// Whether it knows `-form`. The search asks this so often that it must not allocate.
    pub(crate) fn knows_negated(&self, form: &Linear) -> bool {
        if !form.is_plain() {
            return self.excludes(&form.strict());
        }
        self.is_absurd() || self.opposite(form).is_some_and(|it| *it.offset() <= -form.offset())
    }

    /// Whether it knows the fact's [complement](Linear::complement).
    pub(crate) fn excludes(&self, form: &Linear) -> bool {
        let form = if form.is_plain() { form } else { &form.tightened() };
        self.is_absurd()
            || form.as_constant().is_some_and(Rational::is_negative)
            || self.opposite(form).is_some_and(|fact| clashes(fact, form))
    }

    /// Whether it knows that `form >= 0`, or that this is false.
    pub(crate) fn decides(&self, form: &Linear) -> bool {
        self.knows(form) || self.excludes(form)
    }

    /// Whether this context knows every fact of the other.
    pub(crate) fn knows_all(&self, other: &Self) -> bool {
        other.iter().all(|fact| self.knows(fact))
    }

    pub(crate) fn assume(&mut self, form: &Linear) {
        if self.knows(form) {
            return;
        }
        let form = form.tightened();
        if self.excludes(&form) {
            *self = Self::absurd();
            return;
        }
        match self.find(&form) {
            Ok(index) => self.0[index] = form,
            Err(index) => self.0.insert(index, form),
        }
    }

    pub(crate) fn with(&self, form: &Linear) -> Self {
        let mut context = Self(Vec::with_capacity(self.len() + 1));
        context.0.extend_from_slice(self);
        context.assume(form);
        context
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        let (mut longer, shorter) =
            if self.len() < other.len() { (other.clone(), self) } else { (self.clone(), other) };
        shorter.iter().for_each(|fact| longer.assume(fact));
        longer
    }

    /// The weaker context of the facts that `keep` accepts.
    pub(crate) fn filtered(&self, mut keep: impl FnMut(&Linear) -> bool) -> Self {
        Self(self.iter().filter(|fact| fact.is_constant() || keep(fact)).cloned().collect())
    }

    pub(crate) fn substitute(&self, value: &Substitution<'_>) -> Self {
        self.iter().map(|fact| fact.substitute(value)).collect()
    }

    /// Whether the context holds `fact` together with its negative, so that it is zero.
    pub(crate) fn is_equation(&self, fact: &Linear) -> bool {
        self.opposite(fact).is_some_and(|other| *other.offset() == -fact.offset())
    }

    /// The fact that adds up with this form to a constant.
    fn opposite(&self, form: &Linear) -> Option<&Linear> {
        let found = self.0.binary_search_by(|fact| fact.cmp_terms_negated(form));
        found.ok().map(|index| &self.0[index])
    }

    fn find(&self, form: &Linear) -> Result<usize, usize> {
        self.0.binary_search_by(|fact| fact.cmp_terms(form))
    }
}

/// For two facts with the same terms.
fn implies(fact: &Linear, other: &Linear) -> bool {
    (fact.offset(), other.is_strict()) <= (other.offset(), fact.is_strict())
}

/// For two facts with opposite terms.
fn clashes(fact: &Linear, other: &Linear) -> bool {
    let room = fact.offset() + other.offset();
    !(fact.admits(&room) && other.admits(&room))
}

impl Deref for Context {
    type Target = [Linear];

    fn deref(&self) -> &[Linear] {
        &self.0
    }
}

impl FromIterator<Linear> for Context {
    fn from_iter<I: IntoIterator<Item = Linear>>(facts: I) -> Self {
        let mut context = Self::default();
        facts.into_iter().for_each(|fact| context.assume(&fact));
        context
    }
}

impl From<Vec<Linear>> for Context {
    fn from(facts: Vec<Linear>) -> Self {
        facts.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::algebra::Var;

    fn forms() -> impl Strategy<Value = Linear> {
        (-2..3i64, -1..2i64, -4..5i64, any::<bool>()).prop_map(|(a, b, halves, is_strict)| {
            let terms = vec![(Var::new(0), a.into()), (Var::real(1), b.into())];
            Linear::new(terms, Rational::new(halves, 2)).strict_if(is_strict)
        })
    }

    proptest! {
        #[test]
        fn the_shortcuts_for_plain_forms_change_no_answer(
            facts in prop::collection::vec(forms(), 0..4),
            asked in prop::collection::vec(forms(), 30),
        ) {
            let facts = Context::from(facts);
            for form in asked {
                let tripled = form.scaled(&3.into()).strict_if(form.is_strict());
                prop_assert_eq!(form.tightened(), tripled.tightened());
                prop_assert_eq!(facts.excludes(&form), facts.knows(&form.complement()));
                prop_assert_eq!(facts.knows_negated(&form), facts.knows(&-&form));
            }
        }
    }
}
