//! Facts as users see them: over names, and detached from any procedure.

use super::formula::MissingInput;
use super::names::Names;
use super::value::Point;
use crate::algebra::{Context, Linear};
use crate::ir::{Graph, NodeId};

/// An equation or inequality that holds at a program point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fact {
    pub(super) form: Linear,
    /// Whether the form is zero, rather than at least zero.
    pub(super) is_equation: bool,
    pub(super) names: Names,
}

impl Fact {
    /// The facts of a context that speak only of variables which the source names.
    pub(super) fn all(graph: &Graph, at: NodeId, context: &Context) -> Vec<Self> {
        let mut facts = Vec::new();
        for form in context.iter().filter(|form| form.vars().all(|var| graph.is_named(var))) {
            let is_equation = context.is_equation(form);
            // Of the two halves of an equation, the one that defines its latest variable.
            if !is_equation || !is_upper_bound(form) {
                let names = Names::new(graph, at, form.vars());
                facts.push(Self { form: form.clone(), is_equation, names });
            }
        }
        facts.sort_by_cached_key(|it| {
            (it.form.vars().collect::<Vec<_>>(), is_upper_bound(&it.form))
        });
        facts
    }

    /// Whether the fact holds at some inputs.
    pub(super) fn holds(&self, input: &Point) -> Result<bool, MissingInput> {
        let mut value = self.form.offset().clone();
        for (var, by) in self.form.terms() {
            let name = self.names.of(*var);
            value += &(by * input(name).ok_or_else(|| MissingInput(name.to_owned()))?);
        }
        Ok(if self.is_equation { value.is_zero() } else { self.form.admits(&value) })
    }

    /// Whether all the facts hold at some inputs. None is looked at after one has failed.
    pub(super) fn all_hold(facts: &[Self], input: &Point) -> Result<bool, MissingInput> {
        for fact in facts {
            if !fact.holds(input)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the fact speaks of a variable of this name.
    pub fn mentions(&self, name: &str) -> bool {
        self.names.var(name).is_some()
    }
}

/// Whether `form >= 0` bounds its latest variable from above.
fn is_upper_bound(form: &Linear) -> bool {
    form.terms().last().is_some_and(|(_, by)| by.is_negative())
}
