//! The meaning of each operation, in exact numbers: from a state, along all paths, to the next ones.

use std::rc::Rc;

use super::outcomes;
use super::path::{Affine, Draw, MAX_WORDS, Path};
use super::state::{Cells, Frame, Layout, State, Value};
use super::store::{Store, Work};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{
    Access, Action, Computation, Distribution, Elementary, Function, Home, Node, NodeId, Op, Ratio,
    Type,
};
use crate::simulate::{Number, computed};

/// A path ends after so many steps, since a `goto` can make a loop without a head.
const MAX_STEPS: usize = 200;
/// A draw with more values is not taken apart.
const MAX_OUTCOMES: usize = 100_000;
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
    /// A continuous draw whose value lives on is cut into so many cells.
    pub cells: usize,
    pub has_cut: &'a mut bool,
    pub pending: Vec<Path>,
    pub ends: Vec<(Path, End)>,
}

impl Stepper<'_> {
    /// `None` if a path needs a choice or a value that is not known, or too much work.
    pub(super) fn run(&mut self, start: Path) -> Option<Vec<(Path, End)>> {
        self.pending.push(start);
        while let Some(path) = self.pending.pop() {
            if !self.work.spend(WORK_FOR_A_STEP + path.chance.surcharge()) {
                return None;
            }
            self.step(path)?;
        }
        Some(std::mem::take(&mut self.ends))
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
        // A draw may stay open on its way into a callee.
        let is_head = id == written.body.entry && path.open().next().is_none()
            || written.body.loops.iter().any(|it| it.head == id);
        let stops = path.steps > 0
            && (is_head
                || is_coin && path.has_forked
                || is_draw && (path.has_forked || path.draw.is_some()))
            || path.steps > MAX_STEPS;
        if path.open().next().is_some() && (stops || !self.keeps_open(&path, op)) {
            return self.settle(&path);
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

    /// Whether an operation can be carried out for all values of the draw at once.
    fn keeps_open(&self, path: &Path, op: &Op) -> bool {
        let routine = &self.layout.routines[path.state.frame.routine];
        let is_exact = |form| !path.is_open(form) && self.layout.value(&path.state, form).is_some();
        let dies = |next: &NodeId| path.open().all(|var| !routine.is_live(*next, var));
        match op {
            Op::Node(Node::Assign { .. } | Node::Test { .. }) => true,
            Op::Node(Node::Multiply { left, right, .. }) if is_exact(left) || is_exact(right) => {
                true
            }
            Op::Node(
                Node::Tick { amount: Ratio { denominator: below, .. }, .. }
                | Node::Apply { function: Elementary::Quotient { below, .. }, .. },
            ) if is_exact(below) => true,
            Op::Node(Node::Return { .. }) => !path.open().any(|var| routine.is_global(var)),
            Op::Node(Node::Call { callee, next, .. }) => {
                // In a recursion, the runs are merged at each entry.
                let callee = self.layout.routine(callee);
                dies(next) && !self.skips[callee] && callee != path.state.frame.routine
            }
            Op::Compute(Computation { function: Function::Floor(value), next, .. })
                if path.is_open(value) =>
            {
                let is_sharp = path.affine(self.layout, value).is_some_and(|it| it.slack.is_zero());
                let is_continuous = path.draw.as_ref().is_some_and(|it| !it.is_whole);
                is_continuous && is_sharp && dies(next) && path.cost.slope.is_zero()
            }
            _ => !op.reads().any(|var| path.open().any(|it| it == var)),
        }
    }

    /// Goes on with a path for each value of the draw, or for each of its cells.
    fn settle(&mut self, path: &Path) -> Option<()> {
        let (draw, size) = (path.draw.as_ref()?, WORK_FOR_A_PATH + path.state.size());
        *self.has_cut |= !draw.is_whole;
        let count = if draw.is_whole { draw.size().to_i64()? as usize } else { self.cells };
        if count > MAX_OUTCOMES.min(self.work.left() / size) {
            return None;
        }
        self.work.spend(size * count);
        self.pending.extend(path.settled(self.layout, count));
        Some(())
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
        let affine = |form: &Linear| path.affine(layout, form);
        let quotient = |above, below| Some(affine(above)?.times(&affine(below)?.recip()?));
        let exact = |value: Value| value.map(|base| Affine { base, ..Affine::default() });
        let (target, value, next) = match node {
            Node::Skip { next } => (None, None, next),
            Node::Assign { target, value, next } => (Some(target), affine(value), next),
            Node::Multiply { target, left, right, next } => {
                (Some(target), affine(left).zip(affine(right)).map(|(a, b)| a.times(&b)), next)
            }
            Node::Divide { quotient, remainder, dividend, divisor, next } => {
                let parts = value(dividend).zip(value(divisor)).map(|(a, b)| a.divide(&b));
                let (whole, rest) = parts.unzip();
                path.set(layout, *remainder, rest);
                (Some(quotient), exact(whole), next)
            }
            Node::Apply { target, function, next } => {
                let result = match function {
                    Elementary::Quotient { above, below } => quotient(above, below),
                    Elementary::Power { base, exponent } => {
                        exact(power(value(base), value(exponent)))
                    }
                    Elementary::Root { .. } => unreachable!("only the linker adds a root"),
                };
                (Some(target), result, next)
            }
            Node::Havoc { target, next, .. } => (Some(target), None, next),
            Node::HavocGlobals { .. } => return None,
            Node::Choice { left, right, .. } => {
                let end = self.either(&path, [*left, *right])?;
                self.ends.push(end);
                return Some(());
            }
            Node::Sample { target, distribution, next } => {
                return self.sample(path, *target, distribution, *next);
            }
            Node::Test { form, then, otherwise } => {
                return self.test(path, form, [*then, *otherwise]);
            }
            Node::Coin { chance, left, right } => {
                let chance = ratio(chance)?;
                for (share, next) in [(Rational::ONE - &chance, right), (chance, left)] {
                    self.fork(&path, &share).into_iter().for_each(|side| self.go(side, *next));
                }
                return Some(());
            }
            Node::Tick { amount, next } => {
                let amount = quotient(&amount.numerator, &amount.denominator)?;
                self.tick(path, &amount, *next);
                return Some(());
            }
            Node::Call { callee, arguments, result, next } => {
                let arguments = arguments.iter().map(affine).collect();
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
            path.assign(layout, *target, value);
        }
        self.go(path, *next);
        Some(())
    }

    fn test(&mut self, path: Path, form: &Linear, ways: [NodeId; 2]) -> Option<()> {
        let (value, is_first) = (path.affine(self.layout, form)?, path.steps == 1);
        let [holding, unsure, failing] = path.split(&value, form.is_strict());
        for (side, next) in [holding, failing].into_iter().zip(ways) {
            side.into_iter().for_each(|side| self.go(side, next));
        }
        if let Some(unsure) = unsure.map(|it| it.closed(self.layout)) {
            // If it gets no further, it stops in a state of its own, and only that one is left.
            let end = self.either(&unsure, ways);
            self.ends.push(end.or((!is_first).then_some((unsure, End::Stop)))?);
        }
        Some(())
    }

    fn tick(&mut self, path: Path, amount: &Affine, next: NodeId) {
        let some = Affine { slack: amount.slack.clone(), ..Affine::default() };
        for (side, cost) in
            path.split(amount, false).into_iter().zip([amount, &some, &Affine::default()])
        {
            if let Some(mut side) = side {
                side.cost.add(cost);
                self.go(side, next);
            }
        }
    }

    fn sample(&mut self, path: Path, target: Var, law: &Distribution, next: NodeId) -> Option<()> {
        let value = |form: &Linear| self.layout.value(&path.state, form);
        let chances = match law {
            Distribution::Uniform { low, high } => {
                let draw = Draw::new(value(low)?, value(high)? + Rational::ONE, true);
                self.draw(path, target, (draw, Affine::DRAWN), next);
                return Some(());
            }
            Distribution::Continuous { low, high } => {
                let (low, high) = (path.affine(self.layout, low)?, path.affine(self.layout, high)?);
                let (slope, slack) = (high.base - &low.base, low.slack.max(high.slack));
                let draw = Draw::new(Rational::ZERO, Rational::ONE, false);
                self.draw(path, target, (draw, Affine { base: low.base, slope, slack }), next);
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

    fn draw(&mut self, mut path: Path, target: Var, (draw, value): (Draw, Affine), next: NodeId) {
        path.draw = Some(draw);
        path.assign(self.layout, target, Some(value));
        self.go(path, next);
    }

    /// A continuous draw that is rounded down is a whole one, but for a part at either end.
    fn floor(&mut self, mut path: Path, target: Var, value: &Affine, next: NodeId) {
        let Some(draw) = path.draw.clone().filter(|_| !value.slope.is_zero()) else {
            let range = value.range().map(|end| end.floor());
            path.assign(self.layout, target, Some(Affine::between(range)));
            return self.go(path, next);
        };
        let [low, high] = value.over(&draw);
        let first = low.ceil().min(high.clone());
        let cuts = [low.clone(), first.clone(), high.floor().max(first), high.clone()];
        for pair in cuts.windows(2) {
            if let Some(part) = self.fork(&path, &((&pair[1] - &pair[0]) / (&high - &low))) {
                let draw = Draw::new(pair[0].floor(), pair[1].ceil(), true);
                self.draw(part, target, (draw, Affine::DRAWN), next);
            }
        }
    }

    fn compute(&mut self, mut path: Path, computation: &Computation, ty: Type) -> Option<()> {
        let Computation { target, function, next, .. } = computation;
        if let Function::Floor(value) = function
            && let Some(value) = path.affine(self.layout, value)
        {
            self.floor(path, *target, &value, *next);
            return Some(());
        }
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
                if *home == Home::Unchecked {
                    return None;
                }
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

fn power(base: Value, exponent: Value) -> Value {
    let (base, exponent) = (base?, u32::try_from(exponent?.to_i64()?).ok()?);
    (exponent as usize * base.words().max(1) <= 64 * MAX_WORDS).then(|| base.pow(exponent))
}
