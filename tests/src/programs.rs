//! Programs to test with: the corpus, and a generated file of any length.

use std::path::{Path, PathBuf};

/// The root of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The programs in one folder of tests/corpus, by name.
pub fn corpus(folder: &str) -> Vec<PathBuf> {
    let entries = repository().join("tests/corpus").join(folder).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A file of procedures `p0`, `p1`, ..., each ten lines long and each with a bound. No two are
/// alike, and they call each other in chains of five. Each has its own `tick(c)` in its sixth line.
pub fn many_procedures(count: usize) -> String {
    (0..count).map(procedure).collect()
}

/// A header `many.h`, and a C file of functions `p0`, `p1`, ... that includes it. Each function takes
/// ten lines of each, and has a bound in sizes.
pub fn many_functions(count: usize) -> [String; 2] {
    let declarations = |index| {
        format!(
            "/* The data of function {index}. */
struct vec{index} {{
  int *data;
  int len;
}};
#define EACH{index}(i, v) \\
  for (int i = 0; i < (v)->len; i++)
extern int total{index};
void p{index}(struct vec{index} *v, const char *s);

"
        )
    };
    let function = |index| {
        format!(
            "void p{index}(struct vec{index} *v, const char *s) {{
  EACH{index}(i, v) {{
    tick({});
    if (v->data[i] > 0) total{index} += v->data[i];
  }}
  for (; *s; s++)
    tick(1);
}}


",
            1 + index
        )
    };
    let functions: String = (0..count).map(function).collect();
    [(0..count).map(declarations).collect(), format!("#include \"many.h\"\n{functions}")]
}

fn procedure(index: usize) -> String {
    let (step, odds, cost) = (2 + index % 3, 4 + index % 7, 1 + index);
    let (setup, guard, progress) = match index / 5 % 4 {
        0 => ("int i = x;", "i < n", format!("{{ i--; }} [1/{odds}] {{ i += {step}; }}")),
        1 => ("int i = n;", "i > x", format!("i -= unif(0, {step});")),
        2 => ("int i = x;", "i + 2 <= n", format!("if (*) i += ber(1, {odds}); else i += {step};")),
        _ => ("int i = n - x;", "i > 0", format!("i -= bin({step}, 1, {odds});")),
    };
    let last = match index % 5 {
        4 => "tick(1);".to_owned(),
        _ => format!("p{}(x, n);", index + 1),
    };
    format!(
        "// Procedure number {index}.
void p{index}(int x, int n) {{
  {setup}
  while ({guard}) {{
    {progress}
    tick({cost});
  }}
  {last}
}}

"
    )
}
