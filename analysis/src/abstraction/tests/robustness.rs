//! Any text lowers without a panic, to graphs that keep the IR's contract.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use tickbound_syntax::Dialect::{C, Imp, Tkb};
use tickbound_syntax::MAX_DEPTH;

use super::*;

/// Fills each `@` of a template with the next part.
fn filled(
    templates: &'static [&str],
    part: impl Strategy<Value = String>,
) -> impl Strategy<Value = String> {
    (select(templates), prop::collection::vec(part, 3)).prop_map(|(template, parts)| {
        parts.iter().fold(template.to_owned(), |text, part| text.replacen('@', part, 1))
    })
}

fn expression() -> impl Strategy<Value = String> {
    let leaves = &["a", "b", "g", "K", "cost", "0", "1", "3", "nondet()", "a++", "--b"];
    let forms = &[
        "@ + @",
        "@ - @",
        "@ * @",
        "@ / @",
        "@ % @",
        "@ >> 1",
        "@ << @",
        "@ & @",
        "@ & 3",
        "@ < @",
        "@ == @",
        "@ && @",
        "@ || @",
        "!@",
        "- @",
        "(@ ? @ : @)",
        "(@, @)",
        "(a = @)",
        "(b += @)",
        "(cost = cost + @)",
        "f(@, @)",
        "(int)(@)",
        "ber(@, 3)",
        "unif(@, 9)",
        "bin(@, @, 4)",
        "hyper(5, @, @)",
        "geo(1, @)",
        "(@)",
    ];
    select(leaves)
        .prop_map(String::from)
        .prop_recursive(3, 12, 3, move |inner| filled(forms, inner))
}

fn statement() -> impl Strategy<Value = String> {
    let simple = &[
        "@;",
        "tick(@);",
        "assume(@);",
        "return @;",
        "{ int a = @; b = a; }",
        "goto end;",
        "goto top;",
    ];
    let forms = &[
        "{ @ @ }",
        "if ($) @ else @",
        "while ($) { @ if ($) break; }",
        "do { @ continue; } while ($);",
        "for (int b = 0; $; $) @",
        "{ @ } [a / ($)] { @ }",
        "switch ($) { int a; case 1: @ default: @ }",
    ];
    filled(simple, expression()).prop_recursive(3, 10, 2, move |inner| {
        (filled(forms, inner), expression()).prop_map(|(text, expr)| text.replace('$', &expr))
    })
}

fn program() -> impl Strategy<Value = String> {
    let heads = &[
        "",
        "// tickbound: worst-case\n",
        "// tickbound: cost cost\n",
        "// tickbound: hint a - g\n",
    ];
    let types = || select(&["int", "int", "bool", "unsigned", "char", "size_t"]);
    (select(heads), types(), types(), statement()).prop_map(|(head, a, b, body)| {
        format!(
            "{head}const int K = 2; int g = 1, cost;\n{b} f({a} a, {b} b) {{ top: {body} {{ int c = a; end: g = c; }} }}\nint main() {{ f(g, 1); }}"
        )
    })
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn whole_programs_keep_the_contract(text in program()) {
        for dialect in [Tkb, C] {
            prop_assert!(lower(&text, dialect).contains("\nmain"));
        }
    }

    #[test]
    fn damaged_programs_keep_the_contract(text in program(), cut: Index, length in 1..20usize) {
        let (mut text, at) = (text.clone(), cut.index(text.len()));
        text.replace_range(at..text.len().min(at + length), "");
        for dialect in [Tkb, Imp, C] {
            prop_assert_eq!(lower(&text, dialect), lower(&format!("{text}\n"), dialect));
        }
    }
}

#[test]
fn dead_operands_and_zero_denominators_keep_the_contract() {
    let text = "void f(int x) { if (0 && x % 3) x = geo(x, 0); } void g() { tick(0.5 / (4294967295u + 1)); }";
    assert!(lower(text, C).ends_with("g: unsupported: this divides by zero\n"));
}

/// The number of nodes in the graph of the text's first procedure, or its defect.
fn size(text: &str, dialect: Dialect) -> Result<usize, Defect> {
    let db = Database::default();
    let procedure = procedures(&db, open(&db, text, dialect))[0];
    body(&db, procedure).clone().map(|body| body.nodes.len())
}

#[test]
fn long_chains_need_no_stack() {
    let terms: Vec<_> = (0..100_000).map(|index| format!("v{}", index % 1000)).collect();
    assert!(size(&format!("x = {};", terms.join(" + ")), Tkb).unwrap() < 4000);
    let arms: Vec<_> = (0..2000).map(|index| format!("if (x == {index}) x--;")).collect();
    assert!(size(&format!("void f(int x) {{ {} }}", arms.join(" else ")), C).unwrap() < 6010);
}

#[test]
fn the_deepest_nests_fit_a_stack_of_8_mib() {
    let nests = [
        ("(", "x", ")"),
        ("x = ", "1", ""),
        ("f(", "x", ")"),
        ("!", "x", ""),
        ("x ? 1 : ", "x", ""),
        ("while (x) ", "x", ""),
        ("x + (", "x", ")"),
    ];
    let lower_all = move || {
        for (open, core, close) in nests {
            let nest = |depth| {
                format!("int f(int x) {{ {}{core}{}; }}", open.repeat(depth), close.repeat(depth))
            };
            assert!(size(&nest(MAX_DEPTH / 2 - 5), Tkb).is_ok(), "{open}");
            let refusal =
                Defect::Error("the nesting is deeper than the limit of 1000 levels".into());
            assert_eq!(size(&nest(MAX_DEPTH * 3), Tkb), Err(refusal));
        }
    };
    std::thread::Builder::new().stack_size(8 << 20).spawn(lower_all).unwrap().join().unwrap();
}

#[test]
fn jumps_over_too_many_declarations_are_refused() {
    let cases: String = (0..1500).map(|index| format!("case {index}: int v{index};")).collect();
    let refusal = "jumps pass over more than the limit of 1000000 declarations".into();
    assert_eq!(size(&format!("switch (x) {{ {cases} }}"), Tkb), Err(Defect::Error(refusal)));
}

#[test]
fn huge_numbers_are_refused() {
    let longest = "9".repeat(1000);
    assert!(size(&format!("x = {longest};"), Tkb).is_ok());
    for text in [format!("x = {longest}9;"), format!("x = {};", [&*longest; 12].join(" * "))] {
        assert!(
            matches!(size(&text, Tkb), Err(Defect::Error(reason)) if reason.contains("the limit of"))
        );
    }
}
