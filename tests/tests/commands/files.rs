//! Files as people save them, folders, and files that cannot be read.

use expect_test::expect;
use serde_json::json;

use crate::{Folder, WALK, pipe, transcript, utf16};

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    // Each has a diagnostic after an accent, so that columns are compared too.
    let programs = [
        ("tkb", "// café\nvoid f(int é) {\n  while (é > 0) { é--; tick(2); }\n  é = typo;\n}\n"),
        (
            "imp",
            "# café\nvar é\ndef f():\n  while é > 0:\n    é = é - 1\n    tick 2\n# tickbound: é\n",
        ),
        (
            "c",
            "// café\n#define K 2\nvoid f(int n) {\n  while (n > 0) n -= K;\n}\n/* é */ // tickbound: é\n",
        ),
    ];
    for (extension, text) in programs {
        let marked = format!("\u{FEFF}{text}");
        let variants = [
            text.as_bytes().to_vec(),
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            text.chars().map(|it| u8::try_from(it).unwrap()).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.trim_end().into(),
            text.replace(' ', "\u{A0}").into(),
        ];
        let folder = Folder::with(&[]);
        for (index, bytes) in variants.iter().enumerate() {
            folder.write(&format!("{index}.{extension}"), bytes);
        }
        folder.write(&format!("UPPER.{}", extension.to_uppercase()), text);
        let report = folder.run("check --json .").json();
        let files = report["files"].as_array().unwrap();
        assert_eq!(files.len(), variants.len() + 1);
        assert_eq!(files[0]["procedures"][0]["complexity"], "O(n)");
        assert_eq!(files[0]["diagnostics"].as_array().unwrap().len(), 1);
        for (file, key) in files.iter().flat_map(|it| [(it, "procedures"), (it, "diagnostics")]) {
            assert_eq!(file[key], files[0][key], "{}", file["path"]);
        }
    }
}

#[test]
fn an_empty_file_is_a_program_with_no_procedure() {
    let folder = Folder::with(&[("a.tkb", "")]);
    let file = json!({"path": "a.tkb", "diagnostics": [], "procedures": []});
    assert_eq!(folder.run("check --json a.tkb").json(), json!({"files": [file]}));
    assert_eq!(transcript(&folder.run("check a.tkb")), "a.tkb\n  no procedures\n[exit 0]\n");
}

#[test]
#[cfg(unix)]
fn an_unreadable_file_does_not_stop_a_folder() {
    let folder = Folder::with(&[
        ("all/a.tkb", "\x7FELF\0\x01\x01\x01\x01\x01\x01\x01\x01\x01"),
        ("all/deep/c.tkb", WALK),
        ("all/notes.txt", "not a program"),
        ("all/.git/d.tkb", "hidden"),
    ]);
    std::os::unix::fs::symlink("nowhere", folder.0.path().join("all/b.tkb")).unwrap();
    std::os::unix::fs::symlink("..", folder.0.path().join("all/deep/loop")).unwrap();
    folder.write("all/huge.c", vec![b' '; tickbound_syntax::MAX_FILE_SIZE + 1]);
    expect![[r#"
        all/deep/c.tkb
          walk(x, n)  expected ticks ≤ 2·(n − x + 1)⁺  O(n − x)
                      and ≥ 2·(n − x)⁺

        Procedures with a bound: 1 of 1, in 4 files
        error: cannot read all/a.tkb: it has NUL bytes, so it is not a text file
        error: cannot read all/b.tkb: no such file or directory
        error: cannot read all/huge.c: it is over the limit of 16 MiB
        [exit 2]
    "#]]
    .assert_eq(&transcript(&folder.run("check all")));

    let report = folder.run("check --json missing.tkb all/deep").json();
    assert_eq!(report["files"][0]["diagnostics"][0]["severity"], "error");
    assert_eq!(report["files"][1]["procedures"][0]["status"], "bounded");
}

#[test]
fn a_folder_with_no_program_is_a_wrong_call() {
    let run = Folder::with(&[("docs/notes.txt", "")]).run("check --json docs");
    assert_eq!(run.json(), json!({"files": []}));
    assert_eq!((run.status, &*run.stderr), (2, "error: docs has no .tkb, .imp or .c file\n"));
}

const PYTHON: &str = "\
import random

def walk(x, n):
    while x < n:
        x += 1 if random.random() < 0.75 else -1
";

const GO: &str = "\
package walks

func walk(x int, n int) int {
\tfor x < n {
\t\tx++
\t}
\treturn x
}
";

#[test]
fn another_language_gets_one_message() {
    let files = [
        ("a.py", "for i in x: print(i)\n"),
        ("a.GO", GO),
        ("python.tkb", PYTHON),
        ("go.txt", GO),
        ("script", "#!/bin/sh\necho $1\n"),
        ("absynth.txt", "var n\ndef f():\n  tick n\n"),
    ];
    let folder = Folder::with(&files);
    let mut seen = transcript(&pipe("check -", PYTHON));
    for (name, _) in files {
        seen += &transcript(&folder.run(&format!("check {name}")));
    }
    expect![[r#"
        error: cannot read <stdin>: it looks like Python, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        [exit 1]
        error: cannot read a.py: it looks like Python, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        [exit 1]
        error: cannot read a.GO: it looks like Go, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        [exit 1]
        error: cannot read python.tkb: it looks like Python, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        [exit 1]
        error: cannot read go.txt: it looks like Go, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        [exit 1]
        error: cannot read script: it looks like a shell script, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        [exit 1]
        error: cannot read absynth.txt: it looks like Absynth's notation, which needs a name that ends in .imp
        [exit 1]
    "#]].assert_eq(&seen);
    for command in ["explain", "simulate", "fmt", "certify -o out"] {
        let run = folder.run(&format!("{command} a.py"));
        assert_eq!((run.status, run.stderr), (1, folder.run("check a.py").stderr), "{command}");
    }
    let run = folder.run("verify --json a.py a.cert");
    assert!(run.status == 1 && run.json()["verified"] == false, "{run:?}");
    let run = folder.run("check --json a.py");
    assert_eq!(run.status, 1);
    let report = run.json();
    assert_eq!(report["files"][0]["diagnostics"].as_array().unwrap().len(), 1);
}

#[test]
fn a_program_is_not_taken_for_another_language() {
    let folder = Folder::with(&[
        ("walk.py", WALK),
        ("slip.txt", &WALK.replace("tick(1);", "tick(1;")),
        ("remark.tkb", &format!("/*\n{PYTHON}*/\n{}", WALK.replace("tick(1);", "tick(1;"))),
        ("mixed.tkb", &format!("{WALK}def g():\n")),
    ]);
    let run = folder.run("check walk.py");
    assert!(run.status == 0 && run.stdout.contains("≤ 2·(n − x + 1)⁺"), "{run:?}");
    for name in ["slip.txt", "remark.tkb", "mixed.tkb"] {
        let run = folder.run(&format!("check {name}"));
        assert!(run.status == 1 && run.stdout.contains("error: expected"), "{run:?}");
    }
}
