//! `tickbound fmt`.

use expect_test::expect;

use crate::{Folder, pipe, transcript, utf16};

const UNTIDY: &str = "void f( int é ){ // why\ntick(é+1) ;\n}";
const TIDY: &str = "void f(int é) { // why\n  tick(é + 1);\n}\n";

#[test]
fn check_lists_what_fmt_would_change() {
    let folder = Folder::with(&[("a.tkb", UNTIDY), ("b.tkb", TIDY), ("c.c", UNTIDY)]);
    assert_eq!(
        transcript(&folder.run("fmt --check a.tkb b.tkb")),
        "a.tkb is not formatted\n[exit 1]\n"
    );
    assert_eq!(folder.read("a.tkb"), UNTIDY.as_bytes());

    assert_eq!(transcript(&folder.run("fmt .")), "[exit 0]\n");
    assert_eq!([folder.read("a.tkb"), folder.read("c.c")], [TIDY.as_bytes(), UNTIDY.as_bytes()]);
    assert_eq!(folder.run("fmt --check .").status, 0);
}

#[test]
fn standard_input_goes_to_standard_output() {
    assert_eq!([pipe("fmt -", UNTIDY).stdout, pipe("fmt -", TIDY).stdout], [TIDY, TIDY]);
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_endings() {
    let saved =
        |text: &str| utf16(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")), u16::to_le_bytes);
    let folder = Folder::with(&[]);
    folder.write("a.tkb", saved(UNTIDY));
    folder.run("fmt a.tkb");
    assert_eq!(folder.read("a.tkb"), saved(TIDY));
}

#[test]
fn what_cannot_be_formatted_is_left_alone() {
    let folder = Folder::with(&[("a.tkb", "tick( 1"), ("b.imp", "def f():\n  pass\n")]);
    expect![[r#"
        error: expected `,` or `)`
         --> a.tkb:1:8
          |
        1 | tick( 1
          |        ^

        error: cannot format a.tkb: it has syntax errors
        [exit 1]
    "#]]
    .assert_eq(&transcript(&folder.run("fmt a.tkb")));
    assert_eq!(folder.read("a.tkb"), b"tick( 1");
    expect![[r#"
        error: cannot format b.imp: only .tkb has a formatter
        [exit 2]
    "#]]
    .assert_eq(&transcript(&folder.run("fmt b.imp")));
}
