//! Sized bounds against compiled runs, on functions with structures, strings, pointers, lists,
//! aliases and macros.
//!
//! A bound that assumes something of stores or calls is judged only where nothing overlaps.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use rayon::prelude::*;
use tickbound_analysis::{
    Database, Dialect, Notation, Options, Presumed, SourceFile, plain_name, presumed, procedures,
};
use tickbound_tests::compile_and_run;
use tickbound_tests::formula::evaluate;

use crate::generate::Tape;
use crate::setting;

const DRIVER: &str = include_str!("memory.c");
const WORLDS: usize = 8;
const BATCH: u64 = 100;

const DECLARATIONS: &str = "\
#include <string.h>
struct vec { int len; int cap; int *data; };
struct node { struct node *next, *left, *right; int key; };
int count, input(void);
void emit(int);
";

/// What stands between `«` and `»` is for the compiler alone.
const HELPERS: &str = "\
#define LEN(it) ((it)->len)
#define EACH(i, limit) for (int i = 0; i < (limit); i++)
#define FOLLOW(it, link) it = (it)->link
static void grow(struct vec *it) { it->len += 2; }
static void bump(int *it) { ++*it; }
static void recount(void) { count++; }
static void wipe(struct vec *it) { EACH(i, it->len) { «PAY;» it->data[i] = 1; } }
static void scan(const char *it) { while (*it++) { «PAY;» } }
static void visit(struct node *it) {
  if (it) { «PAY;» visit(it->left); «PAY;» visit(it->right); }
}
";

const PARAMETERS: &str = "struct vec *v, struct vec *w, char *s, char *d, int *p, int *end, \
                          struct node *l, struct node *t, int n";

const LIMITS: [&str; 10] = [
    "v->len",
    "LEN(w)",
    "u->len",
    "(*v).cap",
    "count",
    "n",
    "k",
    "*q",
    "end - p",
    "(int) strlen(s)",
];

/// `@` is a limit, and `$` the rest of the body.
const LOOPS: [&str; 19] = [
    "EACH(i, @) { $ }",
    "for (int i = @; i > 0; i--) { $ }",
    "for (int i = 0; i < @; i += 2) { $ }",
    "while (v->len > 0) { $ v->len--; }",
    "while (u->len-- > 0) { $ }",
    "for (; *s; s++) { $ }",
    "while (*s++) { $ }",
    "for (int i = 0; s[i] != 0; i++) { $ }",
    "for (char *c = s; *c == 'x'; c += 1) { $ }",
    "while ((*d++ = *s++)) { $ }",
    "while (p < end) { $ p++; }",
    "for (int *c = end; c > p; c--) { $ }",
    "for (int *c = p; c < p + (@); ++c) { $ }",
    "for (; l; l = l ? l->next : l) { $ }",
    "while (l != NULL) { FOLLOW(l, next); $ }",
    "for (struct node *c = l; c && c->next; c = c->next) { $ }",
    "while (l) { struct node *c = l->next; l->next = 0; l = c; $ }",
    "while (t) { t = n > t->key ? t->right : t->left; $ }",
    "for (;;) { if (!*s) break; s++; $ }",
];

const STEPS: [&str; 31] = [
    "v->len++;",
    "v->len -= 2;",
    "w->len += 1;",
    "u->len++;",
    "u = w;",
    "u = v;",
    "v->cap = v->len;",
    "*w = *v;",
    "count++;",
    "n++;",
    "k = input();",
    "k = v->len;",
    "v->data[0] = 9;",
    "*p = 9;",
    "p++;",
    "end++;",
    "s++;",
    "s--;",
    "*s = 'x';",
    "s[1] = 0;",
    "s[2] = 'x';",
    "*d++ = 'x';",
    "grow(w);",
    "recount();",
    "bump(&n);",
    "emit(n);",
    "wipe(v);",
    "scan(s);",
    "scan(s + 1);",
    "visit(t);",
    "if (l && l->next) l->next = l->next->next;",
];

/// After one of these, the function's own stores may overlap.
const ALIASES: [&str; 6] = [
    "q = &v->len; ++*q;",
    "q = &count; *q += 2;",
    "q = &n; ++*q;",
    "d = s; d[1] = 'x';",
    "q = &v->len; bump(q);",
    "q = &k;",
];

struct Function {
    text: String,
    has_aliases: bool,
}

impl Function {
    fn new(seed: u64) -> Self {
        let mut function = Self { text: String::new(), has_aliases: false };
        let tape = &mut Tape::random(seed);
        let parts = [function.steps(tape), function.repeat(tape, 1)];
        let more = if tape.one_in(3) {
            function.steps(tape) + &function.repeat(tape, 0)
        } else {
            String::new()
        };
        let locals = "struct vec *u = v; int k = 2, *q = p;";
        function.text = format!(
            "void f{seed}({PARAMETERS}) {{\n{locals} «WATCH;»\n{}\n{more}\n}}\n",
            parts.join("\n")
        );
        function
    }

    fn steps(&mut self, tape: &mut Tape) -> String {
        let mut text = String::new();
        for _ in 0..tape.below(3) {
            let is_alias = tape.one_in(8);
            self.has_aliases |= is_alias;
            text += if tape.one_in(4) { "if (n > 2) " } else { "" };
            text += &format!(
                "{{ {} }} «WATCH;» ",
                if is_alias { tape.pick(&ALIASES) } else { tape.pick(&STEPS) }
            );
        }
        text
    }

    fn repeat(&mut self, tape: &mut Tape, depth: usize) -> String {
        let (shape, mut body) =
            (tape.pick(&LOOPS), "«PAY; WATCH;» ".to_owned() + &self.steps(tape));
        if depth > 0 && tape.one_in(4) {
            body += &self.repeat(tape, depth - 1);
        }
        shape.replace('@', tape.pick(&LIMITS)).replace('$', &body) + " «WATCH;»"
    }

    fn bound(&self) -> Option<Presumed> {
        let text =
            format!("{DECLARATIONS}{HELPERS}{}", self.text).split(['«', '»']).step_by(2).collect();
        let db = Database::default();
        let file = SourceFile::new(&db, text, Dialect::C, Options::default());
        presumed(&db, *procedures(&db, file).last()?)
    }
}

/// By function and by world: the cost and the sizes.
fn runs(seeds: &[u64]) -> Vec<Vec<BTreeMap<String, i64>>> {
    let functions: String = seeds.iter().map(|it| Function::new(*it).text).collect();
    let calls = seeds
        .iter()
        .flat_map(|seed| (0..WORLDS).map(move |it| format!("measure(f{seed}, {it});\n")));
    let source =
        format!("{DRIVER}{HELPERS}{functions}int main(void) {{\n{}}}\n", calls.collect::<String>());
    let figure =
        |word: &str| word.split_once('=').map(|it| (it.0.to_owned(), it.1.parse().unwrap()));
    let output = compile_and_run(&source.replace(['«', '»'], ""), &["-w"]);
    let all: Vec<_> =
        output.lines().map(|line| line.split(' ').filter_map(figure).collect()).collect();
    all.chunks(WORLDS).map(<[_]>::to_vec).collect()
}

/// How many runs were judged, or the first that costs more than its bound. `plant` changes a bound.
fn judge(seeds: &[u64], plant: fn(&mut Presumed, &mut String)) -> Result<usize, String> {
    let mut judged = 0;
    for (seed, worlds) in seeds.iter().zip(runs(seeds)) {
        let function = Function::new(*seed);
        let Some(mut bound) = function.bound() else { continue };
        let mut formula = bound.expectation.upper(Notation::Plain);
        plant(&mut bound, &mut formula);
        let needs_room =
            bound.assuming.iter().any(|it| it.contains("stores") || it.contains("calls"));
        for (world, run) in worlds.iter().enumerate() {
            let value = |name: &str| run.get(&plain_name(name)).map(|it| (*it).into());
            let is_known = bound.expectation.inputs().iter().all(|it| value(it).is_some());
            let overlaps = world % 2 == 1 || function.has_aliases;
            if !is_known || needs_room && overlaps || bound.expectation.applies(&value) != Ok(true)
            {
                continue;
            }
            let limit = evaluate(
                &formula,
                &run.iter().map(|(name, it)| (name.clone(), RBig::from(*it))).collect(),
            );
            if RBig::from(run["cost"]) > limit {
                return Err(format!(
                    "seed {seed}: `{formula}` is {limit} in {run:?}, assuming {:?}\n{}",
                    bound.assuming, function.text
                ));
            }
            judged += 1;
        }
    }
    Ok(judged)
}

#[test]
fn no_compiled_run_exceeds_a_sized_bound() {
    let (first, wanted) = (setting("TICKBOUND_SEED", 0), setting("TICKBOUND_CASES", 300));
    let seeds: Vec<_> = (first..first + wanted).collect();
    let outcomes: Vec<_> =
        seeds.par_chunks(BATCH as usize).map(|it| judge(it, |_, _| {})).collect();
    let failures: Vec<_> = outcomes.iter().filter_map(|it| it.clone().err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    let judged: usize = outcomes.into_iter().flatten().sum();
    println!("{judged} runs were judged");
    assert!(wanted < 100 || judged as u64 >= wanted, "too few get a bound");
}

#[test]
fn a_low_bound_and_a_missing_assumption_are_caught() {
    let plants: [fn(&mut Presumed, &mut String); 2] =
        [|_, formula| *formula = format!("9/10*({formula})"), |bound, _| bound.assuming.clear()];
    let seeds: Vec<_> = (0..10 * BATCH).collect();
    for plant in plants {
        assert!(seeds.chunks(BATCH as usize).any(|it| judge(it, plant).is_err()));
    }
}
