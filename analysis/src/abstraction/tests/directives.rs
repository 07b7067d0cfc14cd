//! Directives: where they hold, and their formulas.

use expect_test::expect;
use tickbound_syntax::Dialect::Tkb;

use super::*;

#[test]
fn a_directive_holds_for_its_procedure_or_for_the_file() {
    let text = "// tickbound: degree 1\n\n// tickbound: degree 2\nvoid above() {}\nvoid plain() {}\n\
                void inside() { /* tickbound: degree 4 */ } // not tickbound: degree 5\nvoid last() {}";
    let db = Database::default();
    let degree = |it: &Procedure<'_>| body(&db, *it).as_ref().unwrap().degree;
    let degrees: Vec<_> = procedures(&db, open(&db, text, Tkb)).iter().map(degree).collect();
    assert_eq!(degrees, [2, 1, 4, 1]);
}

#[test]
fn a_hint_gives_its_linear_parts() {
    let text = "const int K = 2;\n// tickbound: hint max(0, h - l/K)^2, h*(l + 1), hh\nvoid f(int l, int h) {}";
    check(
        Tkb,
        &[text],
        expect![[r#"
            f(l, h) hint -l + 2*h hint l + 1 hint h
              0: return
            Warning at `hh`: there is no variable `hh` here
        "#]],
    );
}

#[test]
fn a_budget_is_a_formula_over_the_inputs() {
    let text = "// tickbound: budget n^\n// tickbound: budget max(n, 0)^2/2 - 0.5*log2(n)\nvoid f(int n) {}";
    let db = Database::default();
    let procedure = procedures(&db, open(&db, text, Tkb))[0];
    let [range] = procedure.budget_ranges(&db)[..] else { panic!("one budget is well-formed") };
    assert!(text[range].ends_with("log2(n)"));
    expect![[r#"[Sum([Quotient(Product([Power(Max([Input("n"), Number(0)]), 2)]), Product([Number(2)])), Product([Number(-1), Product([Number(1/2), Log2(Input("n"))])])])]"#]].assert_eq(&format!("{:?}", budgets(&db, procedure)));
}

#[test]
fn faulty_directives_are_reported() {
    let programs = [
        "// tickbound: budgte n\n// tickbound: degree 99\n// tickbound: cost 2\n// tickbound: cost work\nskip;",
        "// tickbound: budget i\n// tickbound: budget n^n\n// tickbound: budget n % 2\nvoid f(int n) { int i = 0; }\n// tickbound: budget 1",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
            main()
              0: return
            Warning at `budgte`: expected a directive, one of `cost`, `worst-case`, `degree`, `hint`, `budget`, `at`; did you mean `budget`? [Change to `budget`]
            Warning at `// tickbound: degree 99`: a degree is a number from 1 to 8
            Warning at `// tickbound: cost 2`: a cost model is `ticks`, `loops` or the name of a variable
            Warning at `// tickbound: cost work`: nothing is added to the cost variable `work`
            f(n)
              0: i = 0
              1: return
            Error at `i`: the local `i` is not an input of this procedure
            Error at `n % 2`: a budget has numbers, inputs, `+ - * / ^`, `max`, `min`, `log2`, `ln`, `sqrt` and `H`
            Error at `// tickbound: budget 1`: this directive belongs to no procedure: put it above a definition, or inside
        "#]],
    );
}

/// The procedures that have budgets, each with their text.
fn budget_owners(text: &str, dialect: Dialect) -> String {
    let db = Database::default();
    let owned = procedures(&db, open(&db, text, dialect)).iter().flat_map(|it| {
        let name = it.name(&db);
        it.budget_ranges(&db).into_iter().map(move |range| format!("{name}: {}\n", &text[range]))
    });
    owned.collect()
}

#[test]
fn a_directive_may_be_one_line_of_a_comment_or_trail_its_procedure() {
    let text = "/**\n * Works.\n * tickbound: budget 1\n\n * tickbound: budget 2 */\nvoid a() {}\n\
                void b() {} // tickbound: budget 3\n\
                void c() {} /* tickbound: budget 4 */ void d() {}";
    expect![[r#"
        a: tickbound: budget 1
        a: tickbound: budget 2
        b: // tickbound: budget 3
        d: /* tickbound: budget 4 */
    "#]]
    .assert_eq(&budget_owners(text, Tkb));
    let text = "def a():\n  pass\n  # tickbound: budget 1\n# tickbound: budget 2\ndef b():\n  pass";
    expect![[r#"
        a: # tickbound: budget 1
        b: # tickbound: budget 2
    "#]]
    .assert_eq(&budget_owners(text, Dialect::Imp));
}

#[test]
fn a_budget_in_doubt_is_an_error() {
    let programs = [
        "// tickbound: budget 1\nvoid f(int n);\nvoid f(int n) {}\nskip;",
        "int N;\n// tickbound: budget N\nvoid f() { { const int N = 100; } }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f(n)
          0: return
        main()
          0: return
        Error at `// tickbound: budget 1`: this directive belongs to no procedure: put it above a definition, or inside
        f()
          0: return
        Error at `N`: `N` has more than one meaning in this procedure
    "#]],
    );
}
