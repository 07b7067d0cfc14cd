//! What the binary writes for its own package.

use crate::Folder;

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let run = Folder::with(&[]).run(&format!("completions {shell}"));
        assert_eq!(run.status, 0);
        assert!(run.stdout.contains("simulate") && run.stdout.contains("upper-only"), "{shell}");
    }
}

#[test]
fn each_command_has_a_manual_page() {
    let folder = Folder::with(&[("taken", "")]);
    assert_eq!(folder.run("manual man/man1").status, 0);
    let page = |name| String::from_utf8(folder.read(&format!("man/man1/{name}.1"))).unwrap();
    assert!(page("tickbound").contains("Exit status"));
    assert!(page("tickbound-check").contains(r"\-\-upper\-only"));

    let refused = folder.run("manual taken");
    assert_eq!(refused.status, 2);
    assert!(refused.stderr.starts_with("error: cannot write to taken: "), "{}", refused.stderr);
}
