//! Files as people save them, folders, and files that cannot be read.

use expect_test::expect;
use serde_json::json;

use crate::{Folder, WALK, transcript, utf16};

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
          walk(x, n)  expected ticks ≤ 2·(n − x + 1)⁺  O(n)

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
