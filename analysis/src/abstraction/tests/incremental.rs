//! What an edit makes salsa run again.

use std::sync::Mutex;

use salsa::{Database as _, Setter};
use tickbound_syntax::Dialect::Tkb;

use super::*;

const TEXT: &str = "const int K = 1;
void a(int n) { while (n > 0) { n -= K; b(n); } }
void b(int n) { tick(n); }
void c(int n) { tick(2); }";

/// Stands for the analysis, which reads a procedure's graph and its group.
#[salsa::tracked]
fn reader<'db>(db: &'db dyn Db, procedure: Procedure<'db>) {
    body(db, procedure);
    group(db, procedure);
}

/// How many procedures are lowered again after an edit, and how many are analysed again.
fn reruns(from: &str, to: &str) -> [usize; 2] {
    let log = Arc::new(Mutex::new(Vec::new()));
    let sink = log.clone();
    let mut db = Database::with_events(move |event| {
        if let salsa::EventKind::WillExecute { database_key } = event.kind {
            sink.lock().unwrap().push(database_key);
        }
    });
    let file = open(&db, TEXT, Tkb);
    let read_all = |db: &Database| procedures(db, file).iter().for_each(|&it| *reader(db, it));
    read_all(&db);
    log.lock().unwrap().clear();
    file.set_text(&mut db).to(TEXT.replace(from, to));
    read_all(&db);
    let keys = log.lock().unwrap().clone();
    let names: Vec<_> =
        keys.iter().map(|key| db.ingredient_debug_name(key.ingredient_index())).collect();
    ["reading", "reader"].map(|query| names.iter().filter(|name| *name == query).count())
}

#[test]
fn moving_text_lowers_nothing() {
    assert_eq!(reruns("const", "// note\n\nconst"), [0, 0]);
    assert_eq!(reruns("const", "int unrelated; const"), [0, 0]);
}

#[test]
fn a_comment_leaves_the_graph_equal() {
    assert_eq!(reruns("tick(n);", "tick( n ); /* note */"), [1, 0]);
}

#[test]
fn an_edit_reaches_only_what_uses_it() {
    assert_eq!(reruns("tick(n)", "tick(n + 1)"), [1, 1]);
    assert_eq!(reruns("tick(n); }", "tick(n"), [1, 1]);
    assert_eq!(reruns("K = 1", "K = 2"), [1, 1]);
    assert_eq!(reruns("void b(int n)", "void b(bool n)"), [2, 2]);
    assert_eq!(reruns("void a", "void new(int n) { c(n); }\nvoid a"), [1, 1]);
}
