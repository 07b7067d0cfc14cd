//! The meaning of each operation, in exact numbers: from a state, along all paths, to the next ones.

use std::rc::Rc;

use super::outcomes;
use super::path::{Affine, Draw, Path};
use super::state::{Cells, Frame, Layout, State, Value};
use super::store::{Store, Work};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{
    Access, Action, Computation, Distribution, Elementary, Home, Node, NodeId, Op, Ratio, Type,
};
use crate::simulate::{Number, computed};

/// A path ends after so many steps, since a `goto` can make a loop without a head.
const MAX_STEPS: usize = 200;
/// A draw with more values is not taken apart.
const MAX_OUTCOMES: usize = 100_000;
/// The most machine words of a value.
const MAX_WORDS: usize = 16;
const WORK_FOR_A_STEP: usize = 12;
pub(super) const WORK_FOR_A_PATH: usize = 60;

/// Where a path ends.
pub(super) enum End {
    /// In its state.
    Stop,
    /// The same, after a call with these arguments whose cost is still to be added.
    Skipped(State),
    Return,
    Abort,
}

pub(super) struct Stepper<'a> {
    pub layout: &'a Layout<'a>,
    pub frames: &'a mut Store<Frame>,
    pub work: &'a Work<'a>,
    /// By routine: whether its calls are skipped.
    pub skips: &'a [bool],
    pub pending: Vec<Path>,
    pub ends: Vec<(Path, End)>,
}

impl Stepper<'_> {
    /// `None` if a path needs a choice or a value that is not known, or too much work.
    pub(super) fn run(mut self) -> Option<Vec<(Path, End)>> {
        while let Some(path) = self.pending.pop() {
            self.work.spend(WORK_FOR_A_STEP + path.chance.surcharge()).then_some(())?;
            self.step(path)?;
        }
        Some(self.ends)
    }

    fn step(&mut self, mut path: Path) -> Option<()> {
        let (layout, id) = (self.layout, path.state.frame.node);
        let routine = &layout.routines[path.state.frame.routine];
        let (written, op) = (routine.written, &routine.written.body[id]);
        while let Some(dead) = { path.open().find(|var| !routine.is_live(id, *var)) } {
            path.set(layout, dead, None);
        }
        path.drop_idle_draw();
        let is_draw = matches!(op, Op::Node(Node::Sample { .. }));
        let is_coin = matches!(op, Op::Node(Node::Coin { .. }));
        let is_head = id == written.body.entry || written.body.loops.iter().any(|it| it.head == id);
        let stops = path.steps > 0
            && (is_head
                || is_coin && path.has_forked
                || is_draw && (path.has_forked || path.draw.is_some()))
            || path.steps > MAX_STEPS;
        let needs_value = |var: Var| match op {
            _ if stops => true,
            Op::Node(Node::Assign { .. } | Node::Test { .. }) => false,
            Op::Node(Node::Tick { amount, .. }) => amount.denominator.mentions(var),
            Op::Node(Node::Return { .. }) => routine.is_global(var),
            Op::Node(Node::Call { .. }) => true,
            _ => op.reads().any(|it| it == var),
        };
        if path.open().any(needs_value) {
            let size = WORK_FOR_A_PATH + path.state.size();
            let paths = path.settled(layout, MAX_OUTCOMES.min(self.work.left() / size))?;
            self.work.spend(size * paths.len());
            self.pending.extend(paths);
            return Some(());
        } else if stops {
            self.ends.push((path, End::Stop));
            return Some(());
        }
        let is_dealt = layout.program.is_worst_case || written.doubt.is_some();
        if is_dealt && (is_draw || is_coin) || written.body.marks.contains_key(&id) {
            return None;
        }
        path.steps += 1;
        match op {
            Op::Node(node) => self.node(path, node),
            Op::Compute(it) => self.compute(path, it, written.types[it.target.index()]),
            Op::Access(it) => self.access(path, it, &written.arrays[it.array.index()].home),
        }
    }

    fn go(&mut self, mut path: Path, next: NodeId) {
        path.state.frame.node = next;
        self.pending.push(path);
    }

    /// A share of the path, which goes one of several ways.
    fn fork(&self, path: &Path, share: &Rational) -> Option<Path> {
        self.work.spend(WORK_FOR_A_PATH + path.state.size() + share.surcharge());
        let chance = &path.chance * share;
        share.is_positive().then(|| Path { chance, has_forked: true, ..path.clone() })
    }

    fn node(&mut self, mut path: Path, node: &Node) -> Option<()> {
        let layout = self.layout;
        let value = |form: &Linear| layout.value(&path.state, form);
        let ratio = |it: &Ratio| Some(value(&it.numerator)? / value(&it.denominator)?);
        let (target, value, next) = match node {
            Node::Skip { next } => (None, None, next),
            Node::Assign { target, value, next } => {
                let value = path.affine(layout, value).filter(|it| it.base.words() <= MAX_WORDS);
                path.assign(layout, *target, value);
                (None, None, next)
            }
            Node::Multiply { target, left, right, next } => {
                (Some(target), value(left).zip(value(right)).map(|(a, b)| a * b), next)
            }
            Node::Divide { quotient, remainder, dividend, divisor, next } => {
                let parts = value(dividend).zip(value(divisor)).map(|(a, b)| a.divide(&b));
                let (whole, rest) = parts.unzip();
                path.set(layout, *remainder, rest);
                (Some(quotient), whole, next)
            }
            Node::Apply { target, function, next } => (Some(target), apply(function, &value), next),
            Node::Havoc { target, next, .. } => (Some(target), None, next),
            Node::Choice { .. } | Node::HavocGlobals { .. } => return None,
            Node::Sample { target, distribution, next } => {
                return self.sample(path, *target, distribution, *next);
            }
            Node::Test { form, then, otherwise } => {
                let value = path.affine(layout, form)?;
                for (side, next) in
                    path.split(&value, form.is_strict()).into_iter().zip([then, otherwise])
                {
                    side.into_iter().for_each(|side| self.go(side, *next));
                }
                return Some(());
            }
            Node::Coin { chance, left, right } => {
                let chance = ratio(chance)?;
                for (share, next) in [(Rational::ONE - &chance, right), (chance, left)] {
                    self.fork(&path, &share).into_iter().for_each(|side| self.go(side, *next));
                }
                return Some(());
            }
            Node::Tick { amount, next } => {
                let (above, below) =
                    (path.affine(layout, &amount.numerator)?, value(&amount.denominator)?);
                let amount = Affine { base: above.base / &below, slope: above.slope / below };
                let [mut paying, free] = path.split(&amount, false);
                paying.iter_mut().for_each(|path| path.pay(&amount));
                [paying, free].into_iter().flatten().for_each(|side| self.go(side, *next));
                return Some(());
            }
            Node::Call { callee, arguments, result, next } => {
                let arguments = arguments.iter().map(value).collect();
                self.call(path, layout.routine(callee), arguments, (*result, *next));
                return Some(());
            }
            Node::Return { value } => {
                let value = value.as_ref().and_then(|it| path.affine(layout, it));
                self.leave(path, value);
                return Some(());
            }
            Node::Abort => {
                self.ends.push((path, End::Abort));
                return Some(());
            }
        };
        if let Some(target) = target {
            path.set(layout, *target, value.filter(|it| it.words() <= MAX_WORDS));
        }
        self.go(path, *next);
        Some(())
    }

    fn sample(&mut self, path: Path, target: Var, law: &Distribution, next: NodeId) -> Option<()> {
        let value = |form: &Linear| self.layout.value(&path.state, form);
        let chances = match law {
            Distribution::Uniform { low, high } | Distribution::Continuous { low, high } => {
                let (ends, is_whole) =
                    ([value(low)?, value(high)?], matches!(law, Distribution::Uniform { .. }));
                self.draw(path, target, (ends, is_whole), next);
                return Some(());
            }
            Distribution::Binomial { tries, chance } => {
                let chance = value(&chance.numerator)? / value(&chance.denominator)?;
                outcomes::binomial(&value(tries)?, &chance)?
            }
            Distribution::Hypergeometric { population, marked, drawn } => {
                outcomes::hypergeometric([value(population)?, value(marked)?, value(drawn)?])?
            }
        };
        for (hits, share) in (0i64..).zip(&chances) {
            self.work.spend(WORK_FOR_A_PATH * share.words());
            let Some(mut side) = self.fork(&path, share) else { continue };
            side.set(self.layout, target, Some(hits.into()));
            self.go(side, next);
        }
        Some(())
    }

    fn draw(&mut self, mut path: Path, target: Var, range: ([Rational; 2], bool), next: NodeId) {
        let ([low, high], is_whole) = range;
        let (end, slopes) =
            (high + Rational::from(i64::from(is_whole)), vec![(target, Rational::ONE)]);
        path.set(self.layout, target, Some(Rational::ZERO));
        path.draw = Some(Draw { low, end, is_whole, slopes, cost: Rational::ZERO });
        self.go(path, next);
    }

    fn compute(&mut self, mut path: Path, computation: &Computation, ty: Type) -> Option<()> {
        let Computation { target, function, next, .. } = computation;
        let operands = function.try_map(|form| self.layout.value(&path.state, form).ok_or(()));
        let value = operands.ok().and_then(|it| computed(it, ty).ok()?);
        path.set(self.layout, *target, value);
        self.go(path, *next);
        Some(())
    }

    fn access(&mut self, mut path: Path, access: &Access, home: &Home) -> Option<()> {
        let value = |form: &Linear| self.layout.value(&path.state, form);
        for limit in access.limits() {
            if value(&limit)?.is_negative() {
                // In C, such a run has no meaning.
                (*home != Home::Unchecked).then_some(())?;
                self.ends.push((path, End::Abort));
                return Some(());
            }
        }
        let indices: Vec<_> = access.place.iter().map(|it| value(&it[0])).collect::<Option<_>>()?;
        let (stored, index) =
            (access.stored().and_then(value), path.state.frame.arrays[access.array.index()]);
        let cells = &mut path.state.arrays[index];
        match access.action {
            Action::Reset { is_zeroed } => {
                *cells =
                    Rc::new(Cells { blank: is_zeroed.then(Rational::default), ..Cells::default() });
            }
            Action::Store { .. } => {
                self.work.spend(cells.size());
                Rc::make_mut(cells).store(indices, stored);
            }
            Action::Load { target, .. } => {
                let held = cells.written.get(&indices).unwrap_or(&cells.blank).clone();
                path.set(self.layout, target, held);
            }
        }
        self.go(path, access.next);
        Some(())
    }
}

fn apply(function: &Elementary, value: &dyn Fn(&Linear) -> Value) -> Value {
    match function {
        Elementary::Quotient { above, below } => Some(value(above)? / value(below)?),
        Elementary::Power { base, exponent } => {
            let (base, exponent) = (value(base)?, u32::try_from(value(exponent)?.to_i64()?).ok()?);
            (exponent as usize * base.words().max(1) <= 64 * MAX_WORDS).then(|| base.pow(exponent))
        }
        Elementary::Root { .. } => unreachable!("only the linker adds a root"),
    }
}
