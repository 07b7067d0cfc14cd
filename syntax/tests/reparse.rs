//! Parsing again after an edit gives what parsing afresh gives.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use tickbound_syntax::{Dialect, Reparser, parse};

const TKB: &str = "int g;\nvoid a(int n) {\n  tick(n);\n}\n// é\nint b() { return 1; }\nif (g) g--;\n\
    void c(int x) {\n  while (x > 0) { { x--; } [1/2] { skip; } }\n}\n/* d */\nvoid d() { a(1) }\n\
    void e() {}\n  void f() { c(2); }\nvoid h() { f(); }\n";
const IMP: &str = "var g\ndef a():\n  tick 1\n# é\ndef b():\n  var x,\n    y\n  while x > 0:\n    x = x - 1\n\
    def c(): pass\n  def d():\n    g = \ndef e():\n  a()\ndef f():\n  b()\n";
const PIECES: [&str; 24] = [
    "",
    "",
    "",
    "\n",
    "\r",
    " ",
    "{",
    "}",
    "(",
    ")",
    ";",
    ",",
    "/*",
    "*/",
    "//",
    "#",
    "\\",
    "\"",
    "è",
    "else ",
    "x",
    "\nvoid k() {}\n",
    "\ndef k():\n",
    "void k(",
];

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn after_any_edits(edits in prop::collection::vec((any::<Index>(), 0..4usize, select(&PIECES[..])), 1..24)) {
        for (start, dialect) in [(TKB, Dialect::Tkb), (IMP, Dialect::Imp)] {
            let (mut reparser, mut text) = (Reparser::default(), start.repeat(2));
            for (place, length, piece) in &edits {
                let from = text.floor_char_boundary(place.index(text.len() + 1));
                text.replace_range(from..text.floor_char_boundary(from + length), piece);
                prop_assert_eq!(reparser.parse(&text, dialect), parse(&text, dialect), "{}", text);
            }
        }
    }
}

#[test]
fn a_procedure_far_from_the_edit_is_shared() {
    let mut reparser = Reparser::default();
    let trees =
        [TKB, &TKB.replace("tick(n)", "tick(")].map(|text| reparser.parse(text, Dialect::Tkb));
    let [old, new] =
        trees.each_ref().map(|it| it.syntax().last_child().unwrap().green().into_owned());
    assert!(std::ptr::eq(&*old, &*new));
}
