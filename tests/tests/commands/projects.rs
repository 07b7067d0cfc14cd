//! C files with headers and flags, and what is shown of their sizes.

use expect_test::expect;
use serde_json::{Value, json};

use crate::{Folder, transcript};

const TABLE: &str = "#include <slots.h>\nvoid f(void) { EACH(i, SLOTS) {} }\n";
const SLOTS: &str = "\
#pragma once
#include \"each.h\"
#ifndef SLOTS
#define SLOTS 8
#endif
";
const EACH: &str = "#include <slots.h>\n#define EACH(i, n) for (int i = 0; i < (n); i++)\n";

fn project() -> Folder {
    Folder::with(&[("src/table.c", TABLE), ("inc/slots.h", SLOTS), ("inc/each.h", EACH)])
}

fn last(folder: &Folder, arguments: &str) -> Value {
    let report = folder.run(&format!("check --json {arguments}")).json();
    report["files"][0]["procedures"].as_array().unwrap().last().unwrap().clone()
}

#[test]
fn flags_come_from_the_command_line_and_from_a_database() {
    let folder = project();
    let bound = |flags: &str| last(&folder, &format!("{flags}src/table.c"))["bound"].clone();
    assert_eq!(bound(""), Value::Null);
    assert_eq!([bound("-I inc "), bound("-Iinc -DSLOTS=3 ")], ["8", "3"]);
    folder.write("compile_flags.txt", "-I\ninc\n-DSLOTS=4\n");
    assert_eq!([bound(""), bound("-D SLOTS=5 ")], ["4", "5"]);
    let command = |file, slots| json!({"directory": "..", "file": file, "command": format!("cc -Iinc '-DSLOTS=({slots} + 1)' -c {file}")});
    folder.write(
        "build/compile_commands.json",
        json!([command("src/other.c", 9), command("src/table.c", 5)]).to_string(),
    );
    assert_eq!(bound(""), "6");
    folder.write("build/compile_commands.json", "[{");
    assert_eq!(bound(""), "4");
    let warning = folder.run("check src/table.c").stderr;
    assert!(warning.contains("compile_commands.json is left out: EOF while parsing"), "{warning}");
}

#[test]
fn a_budget_that_is_not_read_is_an_error() {
    let folder = Folder::with(&[
        ("f.h", "// tickbound: budget 1\nvoid f(int n);\n"),
        ("a.c", "#include \"f.h\"\nvoid f(int n) { while (n > 0) n--; }\n"),
        ("b.c", "#define LIMIT /* tickbound: budget 1 */\nLIMIT void f(int n) { while (n--); }\n"),
    ]);
    for file in ["a.c", "b.c"] {
        let run = folder.run(&format!("check {file}"));
        assert_eq!(run.status, 1);
        assert!(
            run.stdout.contains("is not checked") && run.stdout.contains(&format!("{file}:1:1"))
        );
    }
}

#[test]
fn a_budget_is_never_lost_and_never_made_up() {
    let f = "void f(int n) { while (n > 0) n--; }";
    let status = |text: String| Folder::with(&[("a.c", &text)]).run("check a.c").status;
    assert_eq!(status(format!("#if 0\n#endif // tickbound: budget 1\n{f}\n")), 1);
    assert_eq!(status(format!("#define ID(x) x\nID /* tickbound: budget 1 */ ({f})\n")), 1);
    let both =
        format!("#define T(a, b) a b\nT(void g(void) {{}}, /* tickbound: budget 1 */ {f})\n");
    assert_eq!(status(both), 1);
    assert_eq!(status(format!("#define HELP \"tickbound: budget 1\"\n{f}\n")), 0);
    assert_eq!(status(format!("#define N 1 // tickbound: budgets go elsewhere\n{f}\n")), 0);
}

#[test]
fn a_function_that_is_switched_off_says_so_and_its_ticks_count() {
    let text = "#ifdef TEST\nvoid g(void) { tick(1); }\n#endif\n";
    expect![[r#"
        warning: the cost is counted in ticks, and only functions that are switched off have any; `// tickbound: cost loops` counts loops
         --> a.c:2:8
          |
        2 | void g(void) { tick(1); }
          |        ^

        a.c
          g()  expected ticks = 1  O(1)
               switched off by an #if, and read as if it were on
        [exit 0]
    "#]]
    .assert_eq(&transcript(&Folder::with(&[("a.c", text)]).run("check a.c")));
}

#[test]
fn a_certificate_holds_only_for_its_headers() {
    let folder = project();
    assert_eq!(folder.run("certify -I inc src/table.c -o proof.json").status, 0);
    assert_eq!(folder.run("verify -I inc src/table.c proof.json").status, 0);
    assert_eq!(folder.run("verify -I inc -DSLOTS=9 src/table.c proof.json").status, 1);
}

#[test]
fn a_cycle_of_includes_and_a_runaway_macro_name_their_limits() {
    let doubling: String =
        (1..40).map(|it| format!("#define M{it} M{0} + M{0}\n", it - 1)).collect();
    let folder = Folder::with(&[
        ("cycle.h", "#include \"cycle.h\"\n"),
        ("cycle.c", "#include \"cycle.h\"\nvoid f(void) {}\n"),
        (
            "macro.c",
            &format!(
                "{doubling}int f(void) {{ return M39; }}\nvoid g(int n) {{ while (n > 0) n--; }}\n"
            ),
        ),
    ]);
    expect![[r#"
        cycle.c
          f()  unsupported: headers nest deeper than the limit of 200, so "cycle.h" may include itself

        macro.c
          f()   unsupported: a macro expands to more than the limit of 200000 tokens
          g(n)  expected loops = n⁺  O(n)

        Procedures with a bound: 1 of 3, in 2 files
        [exit 0]
    "#]].assert_eq(&transcript(&folder.run("check cycle.c macro.c")));
}

#[test]
fn a_sized_bound_is_never_given_as_bound() {
    let text = "\
struct vec { int *data; int len; };
// tickbound: budget 1000
void f(struct vec *v) {
  int n;
  scanf(\"%d\", &n);
  for (int i = 0; i < v->len + n; i++) v->data[i] = 0;
}
";
    let folder = Folder::with(&[("vec.c", text)]);
    let result = last(&folder, "vec.c");
    assert_eq!((&result["status"], &result["bound"]), (&json!("no-bound"), &Value::Null));
    expect![[r#"
        {
          "assuming": [
            "stores through `v->data` leave `v->len` alone"
          ],
          "infinite": null,
          "lower": null,
          "sizes": {
            "n": "n as it is read at line 5",
            "v_len": "v->len"
          },
          "text": "≤ (v->len + n)⁺",
          "upper": "max(0, v_len + n)",
          "where": []
        }"#]]
    .assert_eq(&format!("{:#}", result["expected"]));
    expect![[r#"
        error: the budget of `f` is not proved: there is no bound, since could not show that the loop's cost is bounded; the analysis does not follow `v->len`
         --> vec.c:2:1
          |
        2 | // tickbound: budget 1000
          | ^^^^^^^^^^^^^^^^^^^^^^^^^

        vec.c
          f()  expected loops ≤ (v->len + n)⁺  (1 assumption)  O(v->len + n)
               `n` is n as it is read at line 5
               assuming: stores through `v->data` leave `v->len` alone
               at these inputs: 7
               taken to cost nothing: scanf
        [exit 1]
    "#]].assert_eq(&transcript(&folder.run("check --at v_len=3,n=4 vec.c")));
}
