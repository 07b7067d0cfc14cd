//! The abstract domain: conjunctions of linear inequalities, with a join short of the convex hull.

use crate::algebra::{Context, Linear, Rational, Var};
use crate::ir::{Law, Step};
use crate::linprog::Polyhedron;
use crate::prove::{Search, irredundant};

/// More facts than this are cut down to the simplest.
const MAX_FACTS: usize = 32;
/// Eliminating a variable or joining two contexts combines at most this many pairs of facts.
const MAX_PAIRS: usize = 48;
/// A fact that a join makes up has at most this many variables, and coefficients this large.
const MAX_TERMS: usize = 4;
const MAX_COEFFICIENT: i64 = 1000;

/// Old values of updated variables are ghosts from here on, above the step's own.
const FIRST_OLD_VALUE: u32 = 1 << 16;

pub(super) struct Domain<'a>(pub &'a Search<'a>);

impl Domain<'_> {
    /// What holds after a step, of the variables that `is_kept` accepts.
    pub(super) fn after(
        &self,
        before: &Context,
        step: &Step,
        is_kept: impl Fn(Var) -> bool,
    ) -> Context {
        let known = before.and(&step.guard);
        let is_stronger = !before.knows_all(&step.guard);
        if known.is_absurd() || is_stronger && self.0.refute(&known).is_some() {
            return Context::absurd();
        }
        let mut facts = known.to_vec();
        facts.extend(step.law.iter().flat_map(|law| self.consequences(law, &known)));
        let old = |var: Var| {
            Some(var.ghost_like(FIRST_OLD_VALUE + var.index() as u32).into())
                .filter(|_| step.value(var).is_some())
        };
        facts.iter_mut().for_each(|fact| *fact = fact.substitute(&old));
        // A ghost of which nothing is known says nothing, and a call may have thousands.
        let is_blind = step.guard.is_empty() && step.law.is_none();
        for (var, value) in &step.updates {
            if !is_kept(*var) || is_blind && value.vars().any(Var::is_ghost) {
                continue;
            }
            let zero = Linear::from(*var) - value.substitute(&old);
            facts.extend([-&zero, zero]);
        }
        let mut is_combined = step.law.is_some();
        let is_gone = |var: &Var| var.is_ghost() || !is_kept(*var);
        while let Some(var) = { facts.iter().flat_map(Linear::vars).filter(is_gone).max() } {
            is_combined |= eliminate(&mut facts, var);
        }
        facts.retain(|fact| !fact.is_huge());
        let facts = facts.into();
        if is_combined || is_stronger { self.simplify(facts) } else { facts }
    }

    /// McCormick: factors that are at least `a` and `b` give `(left - a)(right - b) >= 0`.
    fn consequences(&self, law: &Law, known: &Context) -> Vec<Linear> {
        let Law { left, right, product } = law;
        let mut polyhedron = Polyhedron::new(known, self.0.allowance);
        let (lefts, rights) = (ends(left, &mut polyhedron), ends(right, &mut polyhedron));
        let mut facts = Vec::new();
        for (a, sign) in lefts.iter().flatten() {
            for (b, other_sign) in rights.iter().flatten() {
                let form = product.add_scaled(&-b, left).add_scaled(&-a, right).shifted(a * b);
                facts.push(form.scaled(&(sign * other_sign)));
            }
        }
        facts
    }

    /// Facts that hold in both: each one's, relaxed to fit the other, and the edges of the hull
    /// that lead from one to the other in two such directions.
    pub(super) fn join(&self, left: &Context, right: &Context) -> Context {
        if left.knows_all(right) {
            return right.clone();
        } else if right.knows_all(left) {
            return left.clone();
        }
        let mut joined = Vec::new();
        let mut lefts = self.relax(left, right, &mut joined);
        let mut rights = self.relax(right, left, &mut joined);
        if lefts.len() * rights.len() > MAX_PAIRS {
            lefts.retain(|it| it.is_equation);
            rights.retain(|it| it.is_equation);
        }
        let edges = lefts.iter().flat_map(|f| rights.iter().map(move |g| hull_edge(f, g)));
        joined.extend(edges.filter(is_simple).take(MAX_PAIRS));
        self.simplify(joined.into())
    }

    /// Adds our facts to `joined`, each relaxed until theirs imply it. Returns those that had to be.
    fn relax<'a>(
        &self,
        ours: &'a Context,
        theirs: &Context,
        joined: &mut Vec<Linear>,
    ) -> Vec<Missed<'a>> {
        let mut other = Polyhedron::new(theirs, self.0.allowance);
        let mut missed = Vec::new();
        for fact in ours.iter() {
            let relaxed = if theirs.knows(fact) { Some(fact.clone()) } else { other.bound(fact) };
            let Some(relaxed) = relaxed else { continue };
            let distance = relaxed.offset() - fact.offset();
            if distance.is_positive() {
                missed.push(Missed { fact, distance, is_equation: ours.is_equation(fact) });
                joined.push(relaxed);
            } else if fact.is_strict() && !other.entails(fact) {
                joined.push(relaxed);
            } else {
                joined.push(fact.clone());
            }
        }
        missed
    }

    pub(super) fn simplify(&self, facts: Context) -> Context {
        let facts = irredundant(&facts, self.0.allowance);
        if facts.len() <= MAX_FACTS {
            return facts;
        }
        let mut facts = facts.to_vec();
        facts.sort_by_key(|fact| fact.terms().len());
        facts.into_iter().take(MAX_FACTS).collect()
    }
}

/// A fact on one side of a join, which the other side misses by some distance.
struct Missed<'a> {
    fact: &'a Linear,
    distance: Rational,
    is_equation: bool,
}

/// On one side `f >= 0` and `g >= -g.distance`; on the other it is the other way round.
fn hull_edge(f: &Missed, g: &Missed) -> Linear {
    let sum = f.fact.scaled(&g.distance).add_scaled(&f.distance, g.fact);
    sum.shifted(&f.distance * &g.distance).tightened()
}

/// The form's least value with the sign 1, and its greatest with the sign −1.
fn ends(form: &Linear, facts: &mut Polyhedron) -> [Option<(Rational, Rational)>; 2] {
    let signs = [Rational::ONE, -Rational::ONE];
    signs.map(|sign| Some((facts.minimum(&form.scaled(&sign))? * &sign, sign)))
}

fn is_simple(fact: &Linear) -> bool {
    let limit = Rational::from(MAX_COEFFICIENT);
    fact.terms().len() <= MAX_TERMS && fact.terms().iter().all(|(_, by)| by.abs() <= limit)
}

/// Fourier–Motzkin. Tells whether it combined inequalities, which may leave redundant ones.
fn eliminate(facts: &mut Vec<Linear>, var: Var) -> bool {
    let with: Vec<_> = facts.extract_if(.., |fact| fact.mentions(var)).collect();
    let equations = with.iter().filter(|fact| with.contains(&-*fact));
    if let Some(value) =
        equations.min_by_key(|it| it.terms().len()).and_then(|it| it.solved_for(var))
    {
        facts.extend(with.iter().map(|fact| fact.replace(var, &value)));
        return false;
    }
    let pairs =
        with.iter().enumerate().flat_map(|(index, f)| with[..index].iter().map(move |g| (f, g)));
    let count = facts.len();
    facts.extend(
        pairs
            .filter_map(|(f, g)| Some(f.cancel(var, g)?.strict_if(f.is_strict() || g.is_strict())))
            .take(MAX_PAIRS),
    );
    facts.len() > count
}
