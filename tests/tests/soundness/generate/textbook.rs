//! Programs from a textbook, with random changes.
//!
//! Chance alone would hardly ever write a loop whose bound is `n·H(n)` or `1/(1 − 2·p)`. So each
//! *family* starts from such a loop. It varies the constants, the spelling and the `assume`s, and
//! mixes other statements in, so that some of its programs are just past where the rule holds.

use super::Generator;
use crate::ast::Operator::{Add, AtLeast, AtMost, Greater, Less};
use crate::ast::{Block, Expr, Ratio, Statement, Type, Var};

type Family<'a> = fn(&mut Generator<'a>) -> Block;

impl<'a> Generator<'a> {
    /// Each family, with its weight.
    const FAMILIES: [(usize, Family<'a>); 18] = [
        (3, Self::retry),
        (3, Self::biased_walk),
        (2, Self::stride),
        (2, Self::exact_hit),
        (1, Self::tosses),
        (2, Self::accumulation),
        (3, Self::coupons),
        (3, Self::records),
        (2, Self::pivots),
        (2, Self::flags),
        (2, Self::limited_attempts),
        (3, Self::backoff),
        (2, Self::branching),
        (4, Self::square_root),
        (1, Self::shrinking),
        (1, Self::fenced_by_abs),
        (1, Self::scan),
        (1, Self::table),
    ];

    pub(super) fn textbook(&mut self) -> Block {
        if self.index > 0 && !self.tape.one_in(4) {
            return self.scoped(Self::caller);
        }
        if self.index + 1 < self.headers.len() && self.tape.one_in(3) {
            return self.attempt();
        }
        let mut families = Vec::new();
        for (weight, family) in Self::FAMILIES {
            families.extend(std::iter::repeat_n(family, weight));
        }
        let family = self.tape.pick(&families);
        let mut block = if self.tape.one_in(4) { self.few_statements() } else { Vec::new() };
        block.extend(self.scoped(family));
        block
    }

    /// A callee that costs a little, and tells whether it succeeded.
    fn attempt(&mut self) -> Block {
        let mut block = vec![self.tick()];
        if self.headers[self.index].result.is_some() {
            let chance = self.probability();
            block.push(Statement::Return(Some(self.toss(chance))));
        }
        block
    }

    /// Calls an earlier procedure: once, so many times, or until it succeeds.
    fn caller(&mut self) -> Block {
        let (callee, chance) = (self.tape.below(self.index), self.plain_probability());
        let mut block = self.suppose_chance(&chance);
        let call = Expr::Call(callee, self.arguments(callee));
        let tells = self.headers[callee].result == Some(Type::Int);
        block.push(match self.tape.below(6) {
            0..=2 if tells => Statement::While(call.negated(), self.body(|_| Vec::new())),
            3 => Statement::While(self.toss(chance), vec![run(call)]),
            4 | 2 => {
                let (limit, i) = (self.number_or_linear(), self.new_counter());
                let attempt = if tells { when(call, Statement::Break) } else { run(call) };
                count_up(i, 0, i.with(Less, limit), vec![attempt])
            }
            _ => self.use_call(callee, call),
        });
        block
    }

    /// A new integer that other statements mostly leave alone.
    pub(super) fn new_counter(&mut self) -> Var {
        let counter = self.new_local();
        self.counters.push(counter);
        counter
    }

    /// Two integers that other statements mostly leave alone. They differ if they can.
    pub(super) fn two_sizes(&mut self) -> (Var, Var) {
        let first = self.variable();
        let second = self.variable_except(&[first]).unwrap_or(first);
        self.counters.extend([first, second]);
        (first, second)
    }

    /// Assumes none of these, or most.
    pub(super) fn suppose<const N: usize>(&mut self, facts: [Expr; N]) -> Block {
        if !self.tape.one_in(2) {
            return Vec::new();
        }
        facts.into_iter().filter(|_| !self.tape.one_in(6)).map(Statement::Assume).collect()
    }

    /// May assume that a chance lies in some range, with or without its ends.
    pub(super) fn suppose_chance(&mut self, chance: &Expr) -> Block {
        let Expr::Read(p) = *chance else { return Vec::new() };
        let top = Expr::Decimal(self.tape.pick(&[100, 100, 100, 50, 50, 40, 60]));
        let above = p.with(self.tape.pick(&[Greater, AtLeast]), 0);
        let below = p.with(self.tape.pick(&[Less, Less, AtMost]), top);
        self.suppose([above, below])
    }

    /// The body of a loop, in which `break` may stand.
    pub(super) fn iteration(&mut self, progress: Block) -> Block {
        self.scoped(|this| {
            this.nesting.loops += 1;
            this.body(|_| progress)
        })
    }

    /// As [`Self::iteration`], with no cost of its own as a rule: that would hide a lower one.
    pub(super) fn quiet_iteration(&mut self, progress: Block) -> Block {
        self.scoped(|this| {
            this.nesting.loops += 1;
            [progress, this.few_statements()].concat()
        })
    }

    /// A budget that is true of some family, and nearly so of others.
    pub(super) fn textbook_budget(&mut self) -> String {
        let n = self.variable().name();
        let p = self.real_variable().map_or("0.5".to_owned(), Var::name);
        let shape = self.tape.pick(&[
            "max(1, N)/P",
            "1/(1 - P)",
            "max(0, N)*H(N)",
            "H(N)",
            "2^max(0, N)",
            "sqrt(max(0, N))",
            "ln(max(1, N))",
            "max(0, N)",
        ]);
        let shape = shape.replace('N', &n).replace('P', &p);
        format!("{}*{shape} + {}", self.tape.pick(&[1, 2, 5, 20]), self.tape.pick(&[0, 1, 10]))
    }
}

pub(super) fn run(expr: Expr) -> Statement {
    Statement::Evaluate(expr)
}

pub(super) fn tick(cost: impl Into<Expr>) -> Statement {
    Statement::Tick(Ratio(cost.into(), 1.into()))
}

pub(super) fn when(condition: Expr, then: Statement) -> Statement {
    Statement::If(condition, vec![then], Vec::new())
}

/// `for (int counter = start; condition; counter++) body`.
pub(super) fn count_up(
    counter: Var,
    start: impl Into<Expr>,
    condition: Expr,
    body: Block,
) -> Statement {
    Statement::For {
        counter,
        start: start.into(),
        condition,
        step: Expr::Postfix(counter, Add),
        body,
    }
}
