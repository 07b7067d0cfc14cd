//! Times the parser on 10,000 lines: `cargo bench -p tickbound-syntax`.

use std::hint::black_box;
use std::time::Instant;

use tickbound_syntax::{Dialect, parse};

fn procedure(index: usize) -> String {
    format!(
        "// Procedure number {index}.
void p{index}(int x, int n) {{
  int i = x;
  while (i < n) {{
    {{ i--; }} [1/4] {{ i += 3; }}
    tick({index});
  }}
  p{}(x, n);
}}

",
        index + 1
    )
}

fn main() {
    let text: String = (0..1000).map(procedure).collect();
    let time = |_| {
        let start = Instant::now();
        black_box(parse(black_box(&text), Dialect::Tkb));
        start.elapsed()
    };
    let mut times: Vec<_> = (0..201).map(time).collect();
    times.sort();
    println!("{} lines: least {:.2?}, median {:.2?}", text.lines().count(), times[0], times[100]);
}
