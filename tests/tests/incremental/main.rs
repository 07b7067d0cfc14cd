//! What an edit derives again, as salsa's own events tell it.

use std::sync::{Arc, Mutex};

use salsa::{Database as _, DatabaseKeyIndex, EventKind, Setter};
use tickbound_analysis::{
    Database, Dialect, Options, SourceFile, Verdict, call_bound, loop_bound, procedures,
    source_map, verdict,
};

/// The queries that derive constraints and solve them.
const DERIVING: [&str; 2] = ["derivation", "loop_derivation"];

const LEAF: &str = "void leaf(int n) { while (n > 0) { n -= ber(1, 2); tick(1); } }\n";
const MIDDLE: &str = "void middle(int n) { leaf(n); tick(1); }\n";
const TOP: &str = "void top(int n) { middle(n); middle(n); }\n";
const APART: &str = "void apart(int k) { while (k > 0) { k--; tick(3); } }\n";
const EVEN: &str = "void even(int n) { if (n > 0) { tick(1); odd(n - 1); } }\n";
const ODD: &str = "void odd(int n) { if (n > 0) { tick(2); even(n - 1); } }\n";

struct Editor {
    db: Database,
    file: SourceFile,
    executed: Arc<Mutex<Vec<DatabaseKeyIndex>>>,
}

impl Editor {
    fn new(text: &str) -> Self {
        let executed = Arc::<Mutex<Vec<_>>>::default();
        let log = executed.clone();
        let db = Database::with_events(move |event| {
            if let EventKind::WillExecute { database_key } = event.kind {
                log.lock().unwrap().push(database_key);
            }
        });
        let file = SourceFile::new(&db, text.to_owned(), Dialect::Tkb, Options::default());
        Self { db, file, executed }
    }

    /// Six procedures, all analysed.
    fn warm() -> Self {
        let editor = Self::new(&[LEAF, MIDDLE, TOP, APART, EVEN, ODD].concat());
        assert_eq!(editor.derived(), ["leaf", "middle", "top", "apart", "even"]);
        editor
    }

    fn set(&mut self, text: &str) -> Vec<&str> {
        self.file.set_text(&mut self.db).to(text.to_owned());
        self.derived()
    }

    fn replace(&mut self, old: &str, new: &str) -> Vec<&str> {
        let text = self.file.text(&self.db);
        assert!(text.contains(old));
        self.set(&text.replacen(old, new, 1))
    }

    /// Asks for all that an editor shows, and returns the procedures for which that derived
    /// something. Callees must stand before their callers, to be charged with their own work.
    fn derived(&self) -> Vec<&str> {
        let db = &self.db;
        let derived = procedures(db, self.file).iter().filter(|&&procedure| {
            verdict(db, procedure);
            let map = source_map(db, procedure);
            map.loops.iter().for_each(|site| drop(loop_bound(db, procedure, site.id)));
            map.calls.iter().for_each(|site| drop(call_bound(db, procedure, site.node)));
            self.take_executed().iter().any(|query| DERIVING.contains(&&**query))
        });
        derived.map(|procedure| procedure.name(db)).collect()
    }

    fn take_executed(&self) -> Vec<String> {
        let keys = std::mem::take(&mut *self.executed.lock().unwrap());
        let name = |key: &DatabaseKeyIndex| self.db.ingredient_debug_name(key.ingredient_index());
        keys.iter().map(|key| name(key).into_owned()).collect()
    }
}

const NOTHING: [&str; 0] = [];

#[test]
fn comments_and_white_space_derive_nothing() {
    let mut editor = Editor::warm();
    assert_eq!(editor.replace("void leaf", "// A note.\n\n\nvoid leaf"), NOTHING);
    assert_eq!(editor.replace("n -= ber", "/* inside */\n  n  -=  ber"), NOTHING);
    assert_eq!(editor.replace("odd(n - 1);", "odd( n-1 ); // in a recursive group\n"), NOTHING);
}

#[test]
fn an_edit_derives_its_procedure_and_no_callee_or_bystander() {
    let mut editor = Editor::warm();
    assert_eq!(editor.replace("tick(3)", "tick(4)"), ["apart"]);
    assert_eq!(editor.replace("middle(n); middle(n);", "middle(n);"), ["top"]);
    assert_eq!(editor.replace("tick(2)", "tick(5)"), ["even"]);
}

#[test]
fn callers_are_derived_only_if_what_they_use_has_changed() {
    let mut editor = Editor::warm();
    assert_eq!(editor.replace("ber(1, 2)", "ber(1, 3)"), ["leaf", "middle", "top"]);
    // Another body with the same bound.
    assert_eq!(editor.replace("ber(1, 3); tick(1)", "1; tick(3)"), ["leaf"]);
}

#[test]
fn adding_removing_or_moving_a_procedure_leaves_the_others_alone() {
    let mut editor = Editor::warm();
    let new = "void new(int n) { tick(n); }\n";
    assert_eq!(editor.set(&[new, LEAF, MIDDLE, TOP, APART, EVEN, ODD].concat()), ["new"]);
    assert_eq!(editor.set(&[ODD, APART, LEAF, EVEN, MIDDLE, new, TOP].concat()), NOTHING);
    assert_eq!(editor.set(&[ODD, LEAF, EVEN, MIDDLE, TOP].concat()), NOTHING);
}

#[test]
fn a_half_typed_procedure_leaves_the_others_alone() {
    let mut editor = Editor::warm();
    let typed = "void half(int a) { while (a > 0) { a--; tick(1); } }";
    for end in 0..=typed.len() {
        let text = [LEAF, MIDDLE, &typed[..end], "\n", TOP, APART, EVEN, ODD].concat();
        let mut derived = editor.set(&text);
        derived.retain(|&name| name != "half" && name != "main");
        assert_eq!(derived, NOTHING, "after `{}`", &typed[..end]);
    }
}

#[test]
fn a_chain_that_calls_the_next_twice_takes_work_in_step_with_its_length() {
    let queries = |length: usize| {
        let link = |at| format!("void p{at}(int n) {{ p{0}(n); p{0}(n); }}\n", at + 1);
        let last = LEAF.replace("leaf", &format!("p{length}"));
        let editor = Editor::new(&((0..length).map(link).collect::<String>() + &last));
        let first = procedures(&editor.db, editor.file)[0];
        let Verdict::Bounded(bound) = verdict(&editor.db, first) else { panic!("no bound") };
        assert_eq!(bound.evaluate(&|_| Some(1.into())), Ok((2_i64 << length).into()));
        editor.take_executed().len()
    };
    // A test's own thread has too small a stack for fifty nested queries.
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    let [short, long] = thread.spawn(move || [25, 50].map(queries)).unwrap().join().unwrap();
    assert!(long <= 2 * short, "{short} queries for 25 procedures, and {long} for 50");
}
