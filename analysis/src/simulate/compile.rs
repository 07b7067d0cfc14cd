//! Turns the graphs of a procedure and its callees into [`Code`].

use rustc_hash::FxHashMap;

use super::adversary::assumed_range;
use super::code::{
    Action, Call, Callee, Code, Computation, Distribution, Form, Fraction, General, Instruction,
    Label, Slot,
};
use super::integer::{Integer, Overflow};
use super::inventions::{Inventions, Marks};
use super::routine::{Program, Routine};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{self, Chooser, Node, NodeId, Op, Ratio, VariableKind};

/// Fails if a constant does not fit `N`.
pub(super) fn compile<N: Integer>(
    program: &Program,
    inventions: &Inventions,
) -> Result<Code<N>, Overflow> {
    let (routines, is_worst_case) = (&program.routines, program.is_worst_case);
    let mut globals = FxHashMap::<&str, Slot>::default();
    let variables = routines.iter().flat_map(|routine| &routine.written.body.variables);
    for variable in variables.filter(|variable| variable.kind == VariableKind::Global) {
        let slot = globals.len();
        globals.entry(&variable.name).or_insert(slot);
    }

    let (mut first_label, mut first_slot) = (0, globals.len());
    let mut layouts = Vec::new();
    for (routine, marks) in routines.iter().zip(&inventions.marks) {
        let body = &routine.written.body;
        let slot = |(index, variable): (usize, &ir::Variable)| match variable.kind {
            VariableKind::Global => globals[&*variable.name],
            _ => first_slot + index,
        };
        let slots = body.variables.iter().enumerate().map(slot).collect();
        layouts.push(Layout { routine, marks, is_worst_case, first_label, first_slot, slots });
        first_label += body.nodes.len();
        first_slot += body.variables.len();
    }

    let callees = layouts.iter().map(|layout| (&*layout.routine.name, layout.callee())).collect();
    let mut instructions = Vec::with_capacity(first_label);
    for layout in &layouts {
        for (id, op) in (0..).map(NodeId).zip(&layout.routine.written.body.nodes) {
            instructions.push(match op {
                Op::Node(node) => layout.instruction(id, node, &callees)?,
                Op::Compute(computation) => layout.computation(id, computation)?,
            });
        }
    }

    let root = &layouts[0];
    let input = |name: &String| match root.routine.input(name) {
        Some(var) => root.slot(var),
        None => globals[&*program.global(name).0.name],
    };
    Ok(Code {
        instructions: instructions.iter().map(|it| it.fused(&instructions)).collect(),
        entry: root.label(root.routine.written.body.entry),
        inputs: root.routine.inputs.iter().map(input).collect(),
        invents: root.marks.draws,
        slots: first_slot,
    })
}

pub(super) fn integer<N: Integer>(value: &Rational) -> Result<N, Overflow> {
    N::new(value.to_big().trunc())
}

/// Where one routine's nodes and variables go.
struct Layout<'a> {
    routine: &'a Routine,
    marks: &'a Marks,
    is_worst_case: bool,
    first_label: Label,
    first_slot: Slot,
    /// Indexed by [`Var`].
    slots: Vec<Slot>,
}

impl Layout<'_> {
    fn callee(&self) -> Callee {
        Callee {
            entry: self.label(self.routine.written.body.entry),
            locals: self.first_slot..self.first_slot + self.slots.len(),
            open: self.routine.open_inputs().map(|var| self.slot(var)).collect(),
            invents: self.marks.draws | self.marks.open_inputs,
        }
    }

    fn slot(&self, var: Var) -> Slot {
        self.slots[var.index()]
    }

    fn label(&self, id: NodeId) -> Label {
        self.first_label + id.index()
    }

    fn computation<N: Integer>(
        &self,
        id: NodeId,
        computation: &ir::Computation,
    ) -> Result<Instruction<N>, Overflow> {
        let computation = Computation {
            target: self.slot(computation.target),
            ty: self.routine.written.types[computation.target.index()],
            function: computation.function.try_map(|form| self.form(form))?,
            invents: self.marks.nodes[id.index()],
            next: self.label(computation.next),
        };
        Ok(General::Compute(computation).into())
    }

    fn instruction<N: Integer>(
        &self,
        id: NodeId,
        node: &Node,
        callees: &FxHashMap<&str, Callee>,
    ) -> Result<Instruction<N>, Overflow> {
        let invents = self.marks.nodes[id.index()];
        let general = match *node {
            Node::Skip { next } => return Ok(Action::Jump(self.label(next)).into()),
            Node::Apply { .. } => return Err(Overflow),
            Node::Assign { target, ref value, next } => {
                let shift = value - Linear::from(target);
                let (target, next) = (self.slot(target), self.label(next));
                if let Some(amount) = shift.as_constant() {
                    let shift = Some((target, integer(amount)?));
                    return Ok(Instruction { shift, ..Action::Jump(next).into() });
                }
                General::Assign { target, value: self.form(value)?, next }
            }
            Node::Multiply { target, ref left, ref right, next } => General::Multiply {
                target: self.slot(target),
                left: self.form(left)?,
                right: self.form(right)?,
                next: self.label(next),
            },
            Node::Divide { quotient, remainder, ref dividend, ref divisor, next } => {
                General::Divide {
                    quotient: self.slot(quotient),
                    remainder: self.slot(remainder),
                    dividend: self.form(dividend)?,
                    divisor: self.form(divisor)?,
                    next: self.label(next),
                }
            }
            Node::Havoc { target, next, .. } => {
                let range = assumed_range(&self.routine.written, target, next);
                General::Havoc {
                    target: self.slot(target),
                    at_least: self.forms(&range.at_least)?,
                    at_most: self.forms(&range.at_most)?,
                    invents,
                    next: self.label(next),
                }
            }
            // To leave them as they are is as good a guess as any.
            Node::HavocGlobals { next, .. } => {
                General::Guess { invents, ways: [self.label(next); 2] }
            }
            Node::Sample { target, ref distribution, next } => General::Sample {
                target: self.slot(target),
                distribution: self.distribution(distribution)?,
                next: self.label(next),
            },
            Node::Test { ref form, then, otherwise } => {
                return self.test(form, self.label(then), self.label(otherwise));
            }
            Node::Choice { by: Chooser::Adversary, left, right } => {
                return Ok(self.coin(0.5, left, right));
            }
            Node::Choice { left, right, .. } => {
                General::Guess { invents, ways: [left, right].map(|it| self.label(it)) }
            }
            Node::Coin { left, right, .. } if self.is_worst_case => {
                return Ok(self.coin(0.5, left, right));
            }
            Node::Coin { ref chance, left, right } => match constant(chance) {
                Some(chance) => return Ok(self.coin(chance, left, right)),
                None => General::Coin {
                    chance: self.fraction(chance)?,
                    left: self.label(left),
                    right: self.label(right),
                },
            },
            Node::Tick { ref amount, next } => {
                // Even a constant must fit, or the sum of the costs could become infinite.
                let (fraction, next) = (self.fraction(amount)?, self.label(next));
                match constant(amount) {
                    Some(cost) => {
                        return Ok(Instruction {
                            cost: cost.max(0.0),
                            ..Action::Jump(next).into()
                        });
                    }
                    None => General::Tick { amount: fraction, next },
                }
            }
            Node::Call { ref callee, ref arguments, result, next } => General::Call(Call {
                callee: callees[&**callee].clone(),
                arguments: self.forms(arguments)?,
                result: result.map(|var| self.slot(var)),
                next: self.label(next),
            }),
            Node::Return { ref value } => General::Return {
                value: value.as_ref().map(|value| self.form(value)).transpose()?,
                invents,
            },
            Node::Abort => General::Abort,
        };
        Ok(general.into())
    }

    fn test<N: Integer>(
        &self,
        form: &Linear,
        then: Label,
        otherwise: Label,
    ) -> Result<Instruction<N>, Overflow> {
        let with_factor = |factor: i64| {
            let term = form.terms().iter().find(|term| term.1 == factor.into());
            term.map(|term| self.slot(term.0))
        };
        let action = match (form.terms().len(), with_factor(1), with_factor(-1)) {
            (1, Some(slot), _) => {
                Action::AtLeast { slot, least: integer(&-form.offset())?, then, otherwise }
            }
            (1, _, Some(_)) => return self.test(&form.complement(), otherwise, then),
            (2, Some(left), Some(right)) => {
                Action::Compare { left, offset: integer(form.offset())?, right, then, otherwise }
            }
            _ => return Ok(General::Test { form: self.form(form)?, then, otherwise }.into()),
        };
        Ok(action.into())
    }

    fn coin<N>(&self, chance: f64, left: NodeId, right: NodeId) -> Instruction<N> {
        let threshold = (chance * u64::MAX as f64) as u64;
        Action::Coin { threshold, left: self.label(left), right: self.label(right) }.into()
    }

    fn distribution<N: Integer>(
        &self,
        distribution: &ir::Distribution,
    ) -> Result<Distribution<N>, Overflow> {
        Ok(match distribution {
            ir::Distribution::Uniform { low, high } => {
                Distribution::Uniform { low: self.form(low)?, width: self.form(&(high - low))? }
            }
            ir::Distribution::Continuous { .. } => return Err(Overflow),
            ir::Distribution::Binomial { tries, chance } => {
                Distribution::Binomial { tries: self.form(tries)?, chance: self.fraction(chance)? }
            }
            ir::Distribution::Hypergeometric { population, marked, drawn } => {
                Distribution::Hypergeometric {
                    population: self.form(population)?,
                    marked: self.form(marked)?,
                    drawn: self.form(drawn)?,
                }
            }
        })
    }

    fn form<N: Integer>(&self, form: &Linear) -> Result<Form<N>, Overflow> {
        let terms =
            form.terms().iter().map(|(var, factor)| Ok((self.slot(*var), integer(factor)?)));
        Ok(Form { terms: terms.collect::<Result<_, _>>()?, constant: integer(form.offset())? })
    }

    fn forms<N: Integer>(&self, forms: &[Linear]) -> Result<Vec<Form<N>>, Overflow> {
        forms.iter().map(|form| self.form(form)).collect()
    }

    fn fraction<N: Integer>(&self, ratio: &Ratio) -> Result<Fraction<N>, Overflow> {
        let Ratio { numerator, denominator } = ratio;
        let factors = numerator.terms().iter().map(|term| &term.1).chain([numerator.offset()]);
        let scale =
            factors.fold(Rational::ONE, |scale, factor| (&scale * factor).denominator() * scale);
        Ok(Fraction {
            numerator: self.form(&numerator.scaled(&scale))?,
            denominator: self.form(&denominator.scaled(&scale))?,
        })
    }
}

fn constant(ratio: &Ratio) -> Option<f64> {
    Some((ratio.numerator.as_constant()? / ratio.denominator.as_constant()?).to_f64())
}
