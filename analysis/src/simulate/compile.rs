//! Turns the graphs of a procedure and its callees into [`Code`].

use rustc_hash::{FxHashMap, FxHashSet};

use super::adversary::assumed_range;
use super::code::{
    Access, Action, Call, Callee, Code, Computation, Distribution, Form, Fraction, General,
    Instruction, Label, Slot, State, Use,
};
use super::inventions::{Inventions, Marks};
use super::memory::Memory;
use super::number::{Number, Overflow};
use super::routine::{Program, Routine};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{self, ArrayId, Chooser, Elementary, Home, Node, NodeId, Op, Ratio};

/// Fails if a constant does not fit `N`.
pub(super) fn compile<N: Number>(
    program: &Program,
    inventions: &Inventions,
) -> Result<Code<N>, Overflow> {
    let (routines, is_worst_case) = (&program.routines, program.is_worst_case);
    // Arrays and variables of the file share their names, so one map serves both.
    let mut globals = FxHashMap::<&str, Slot>::default();
    for name in routines.iter().flat_map(Routine::places).flatten() {
        let slot = globals.len();
        globals.entry(name).or_insert(slot);
    }

    let (mut first_label, mut first_slot) = (0, globals.len());
    let mut layouts = Vec::new();
    for (routine, marks) in routines.iter().zip(&inventions.marks) {
        let places = routine.places().zip(first_slot..);
        let slots: Vec<_> =
            places.map(|(global, own)| global.map_or(own, |it| globals[it])).collect();
        let layout = Layout { routine, marks, is_worst_case, first_label, first_slot, slots };
        first_label += routine.written.body.nodes.len();
        first_slot += layout.slots.len();
        layouts.push(layout);
    }

    let callees = layouts.iter().map(|layout| (&*layout.routine.name, layout.callee())).collect();
    let mut instructions = Vec::with_capacity(first_label);
    for layout in &layouts {
        for (id, op) in (0..).map(NodeId).zip(&layout.routine.written.body.nodes) {
            instructions.push(match op {
                Op::Node(node) => layout.instruction(id, node, &callees)?,
                Op::Compute(computation) => layout.computation(id, computation)?,
                Op::Access(access) => layout.access(id, access)?,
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
        arrays: root.callee().lent,
        invents: root.marks.draws,
        start: start(&layouts, first_slot)?,
    })
}

/// The global arrays have their first values, and those of the first routine none.
fn start<N: Number>(layouts: &[Layout<'_>], slots: usize) -> Result<State<N>, Overflow> {
    let (mut values, mut memory) = (vec![N::default(); slots], Memory::default());
    let Callee { lent, own, .. } = layouts[0].callee();
    for slot in lent.into_iter().chain(own) {
        values[slot] = memory.push();
    }
    let mut filled = FxHashSet::default();
    for (slot, array) in layouts.iter().flat_map(Layout::arrays) {
        let Home::Global { lengths, values: cells } = &array.home else { continue };
        if !filled.insert(slot) {
            continue;
        }
        values[slot] = memory.push();
        memory.reset(&values[slot], true)?;
        for (indices, value) in cells {
            let offset = offset(indices, lengths).word()? as usize;
            memory.store(&values[slot], offset, N::exactly(value)?)?;
        }
    }
    Ok(State { values, memory })
}

/// How many cells the first values of the global arrays take.
pub(super) fn global_cells(program: &Program) -> Rational {
    let (mut total, mut seen) = (Rational::ZERO, FxHashSet::default());
    for array in program.routines.iter().flat_map(|routine| &routine.written.arrays) {
        if let Home::Global { lengths, values } = &array.home
            && seen.insert(&array.name)
            && let Some(last) = values.iter().map(|(indices, _)| offset(indices, lengths)).max()
        {
            total = total + last + Rational::ONE;
        }
    }
    total
}

/// A cell's place in its array, row by row.
fn offset(indices: &[usize], lengths: &[Rational]) -> Rational {
    let mut offset = Rational::ZERO;
    for (index, length) in indices.iter().zip(lengths) {
        offset = offset * length + Rational::from(*index as i64);
    }
    offset
}

/// Where one routine's nodes and variables go.
struct Layout<'a> {
    routine: &'a Routine,
    marks: &'a Marks,
    is_worst_case: bool,
    first_label: Label,
    first_slot: Slot,
    /// Those of the variables, and then those of the arrays.
    slots: Vec<Slot>,
}

impl Layout<'_> {
    fn callee(&self) -> Callee {
        let (mut lent, mut own) = (Vec::new(), Vec::new());
        for (slot, array) in self.arrays() {
            match array.home {
                Home::Local | Home::Unchecked => own.push(slot),
                Home::Caller { .. } => lent.push(slot),
                Home::Global { .. } => {}
            }
        }
        Callee {
            lent,
            own,
            entry: self.label(self.routine.written.body.entry),
            locals: self.first_slot..self.first_slot + self.slots.len(),
            open: self.routine.open_inputs().map(|var| self.slot(var)).collect(),
            invents: self.marks.draws | self.marks.open_inputs,
        }
    }

    fn slot(&self, var: Var) -> Slot {
        self.slots[var.index()]
    }

    fn array_slot(&self, array: ArrayId) -> Slot {
        self.slots[self.routine.written.types.len() + array.index()]
    }

    fn arrays(&self) -> impl Iterator<Item = (Slot, &ir::Array)> {
        let written = &self.routine.written;
        self.slots[written.types.len()..].iter().copied().zip(&written.arrays)
    }

    fn label(&self, id: NodeId) -> Label {
        self.first_label + id.index()
    }

    fn computation<N: Number>(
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

    fn access<N: Number>(
        &self,
        id: NodeId,
        access: &ir::Access,
    ) -> Result<Instruction<N>, Overflow> {
        let array = &self.routine.written.arrays[access.array.index()];
        let action = match &access.action {
            &ir::Action::Reset { is_zeroed } => Use::Reset { is_zeroed },
            ir::Action::Load { target, .. } => Use::Load {
                target: self.slot(*target),
                cell: array.cell,
                invents: self.marks.nodes[id.index()],
            },
            ir::Action::Store { value } => Use::Store(self.form(value)?),
        };
        let place =
            access.place.iter().map(|[index, length]| Ok([self.form(index)?, self.form(length)?]));
        let access = Access {
            array: self.array_slot(access.array),
            is_checked: array.home != Home::Unchecked,
            action,
            place: place.collect::<Result<_, _>>()?,
            next: self.label(access.next),
        };
        Ok(General::Access(access).into())
    }

    fn application<N: Number>(
        &self,
        target: Slot,
        function: &Elementary,
        next: Label,
    ) -> Result<General<N>, Overflow> {
        Ok(match function {
            Elementary::Quotient { above, below } => {
                let ratio = Ratio { numerator: above.clone(), denominator: below.clone() };
                General::Quotient { target, value: self.fraction(&ratio)?, next }
            }
            Elementary::Power { base, exponent } => General::Power {
                target,
                base: self.form(base)?,
                exponent: self.form(exponent)?,
                next,
            },
            Elementary::Root { .. } => unreachable!("only the linker adds a root"),
        })
    }

    fn instruction<N: Number>(
        &self,
        id: NodeId,
        node: &Node,
        callees: &FxHashMap<&str, Callee>,
    ) -> Result<Instruction<N>, Overflow> {
        let invents = self.marks.nodes[id.index()];
        let general = match *node {
            Node::Skip { next } => return Ok(Action::Jump(self.label(next)).into()),
            Node::Apply { target, ref function, next } => {
                self.application(self.slot(target), function, self.label(next))?
            }
            Node::Assign { target, ref value, next } => {
                let shift = value - Linear::from(target);
                let (target, next) = (self.slot(target), self.label(next));
                if let Some(amount) = shift.as_constant() {
                    let shift = Some((target, N::exactly(amount)?));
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
            Node::Coin { ref chance, left, right } if self.is_worst_case && !chance.is_real() => {
                return Ok(self.coin(0.5, left, right));
            }
            Node::Coin { ref chance, left, right } => match constant(chance) {
                Some(chance) => return Ok(self.coin(chance, left, right)),
                None => General::Coin {
                    chance: self.fraction(chance)?,
                    is_dealt: self.is_worst_case,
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
                arrays: (self.routine.written.loans.get(&id).into_iter().flatten())
                    .map(|array| self.array_slot(*array))
                    .collect(),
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

    fn test<N: Number>(
        &self,
        form: &Linear,
        then: Label,
        otherwise: Label,
    ) -> Result<Instruction<N>, Overflow> {
        let with_factor = |factor: i64| {
            let term = form.terms().iter().find(|term| term.1 == factor.into());
            term.map(|term| self.slot(term.0))
        };
        let is_strict = form.is_strict();
        let action = match (form.terms().len(), with_factor(1), with_factor(-1)) {
            (1, Some(slot), _) if !is_strict => {
                Action::AtLeast { slot, least: N::exactly(&-form.offset())?, then, otherwise }
            }
            (1, _, Some(_)) if is_strict || !form.is_real() => {
                return self.test(&form.complement(), otherwise, then);
            }
            (2, Some(left), Some(right)) if !is_strict => {
                Action::Compare { left, offset: N::exactly(form.offset())?, right, then, otherwise }
            }
            _ => {
                return Ok(
                    General::Test { form: self.form(form)?, is_strict, then, otherwise }.into()
                );
            }
        };
        Ok(action.into())
    }

    fn coin<N>(&self, chance: f64, left: NodeId, right: NodeId) -> Instruction<N> {
        let threshold = (chance * u64::MAX as f64) as u64;
        Action::Coin { threshold, left: self.label(left), right: self.label(right) }.into()
    }

    fn distribution<N: Number>(
        &self,
        distribution: &ir::Distribution,
    ) -> Result<Distribution<N>, Overflow> {
        Ok(match distribution {
            ir::Distribution::Uniform { low, high } => {
                Distribution::Uniform { low: self.form(low)?, width: self.form(&(high - low))? }
            }
            ir::Distribution::Continuous { low, high } => {
                Distribution::Continuous { low: self.form(low)?, width: self.form(&(high - low))? }
            }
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

    fn form<N: Number>(&self, form: &Linear) -> Result<Form<N>, Overflow> {
        let terms =
            form.terms().iter().map(|(var, factor)| Ok((self.slot(*var), N::exactly(factor)?)));
        Ok(Form { terms: terms.collect::<Result<_, _>>()?, constant: N::exactly(form.offset())? })
    }

    fn forms<N: Number>(&self, forms: &[Linear]) -> Result<Vec<Form<N>>, Overflow> {
        forms.iter().map(|form| self.form(form)).collect()
    }

    fn fraction<N: Number>(&self, ratio: &Ratio) -> Result<Fraction<N>, Overflow> {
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
