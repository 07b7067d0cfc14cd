//! Rename, completion, signature help, formatting and code actions.

use expect_test::expect;
use serde_json::{Value, json};
use tickbound_tests::lsp::{Client, Setup};

use crate::{COUNT, WALK};

/// Opens a text with a `|` for the cursor, and makes a request there.
fn request_at(language: &str, method: &str, text: &str, mut params: Value) -> Result<Value, Value> {
    let mut client = Client::start();
    let document = client.open_as("untitled:a", language, &text.replacen('|', "", 1));
    params["position"] = document.position(text.find('|').unwrap());
    let answer = client.try_request(&format!("textDocument/{method}"), document.params(params))?;
    Ok(answer
        .pointer("/changes/untitled:a")
        .map_or(answer.clone(), |it| document.edited(it).into()))
}

/// The new text, or the reason for the refusal.
fn rename(text: &str, name: &str) -> Value {
    let answer = request_at("tickbound", "rename", text, json!({"newName": name}));
    answer.unwrap_or_else(|error| error["message"].clone())
}

#[test]
fn a_rename_reaches_directives_and_spares_other_scopes() {
    assert_eq!(
        rename(
            "// tickbound: hint n\nvoid f(int |n) { tick(n); }\nvoid g(int n) { f(n); }",
            "größe"
        ),
        "// tickbound: hint größe\nvoid f(int größe) { tick(größe); }\nvoid g(int n) { f(n); }",
    );
    assert_eq!(
        rename("void f() { f(); } void g() { |f(); }", "h"),
        "void h() { h(); } void g() { h(); }"
    );
    let imp = request_at(
        "tickbound-imp",
        "rename",
        "var |n\ndef f():\n  n = 1\n",
        json!({"newName": "m"}),
    );
    assert_eq!(imp.unwrap(), "var m\ndef f():\n  m = 1\n");
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    let text = "int g; void f(int |a, int b) { { int c = 0; tick(a + b + c + g); } }";
    for name in ["b", "c", "g"] {
        assert_eq!(rename(text, name), format!("`{name}` is already in use"));
    }
    for name in ["while", "", "a b", "1a"] {
        assert_eq!(rename(text, name), format!("`{name}` cannot be a name"));
    }
    assert_eq!(rename(text, "unif"), "`unif` is built in");
    assert_eq!(rename("void |f() {} void g() {}", "g"), "`g` is already in use");
    assert_eq!(rename("|cost += 1;", "c"), "renaming `cost` to `c` would change what costs");
    assert_eq!(rename("|tick(1);", "c"), "there is nothing to rename here");
    assert_eq!(request_at("tickbound", "prepareRename", "|tick(1);", json!({})), Ok(Value::Null));
}

fn completions(language: &str, text: &str) -> String {
    let items = request_at(language, "completion", text, json!({})).unwrap();
    let labels = items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap());
    labels.collect::<Vec<_>>().join(" ")
}

#[test]
fn completion_offers_what_is_in_scope() {
    let text = "const int K = 1; int g;
        void f(int p) { { int gone; } int seen = 0; while (p > 0) { se| } int later; }
        void other(int q) {}";
    expect!["seen p K g f other random uniform ber bin geo min max abs pow floor ceil len print printf rand lrand48 drand48 arc4random_uniform tick assume assert nondet unif hyper if else while break continue return int void const do for switch case default goto true false bool skip abort double float enum"].assert_eq(&completions("tickbound", text));
    expect!["i n f tick assume assert nondet ber unif bin hyper geo if else while break continue return true false def var loop prob elif focus random pass weaken and or not"].assert_eq(&completions("tickbound-imp", "var n\ndef f():\n  var i\n  i = |\n"));
    assert!(completions("tickbound", "void f(int p) {\n  int a = |").starts_with("a p "));
}

#[test]
fn completion_offers_arrays_reals_and_the_constants_of_enumerations() {
    let text = "enum State { IDLE }; const double W[] = {0.5};
        void f(int a[], double p) { bool seen[3]; | }";
    let offered = completions("tickbound", text);
    assert!(offered.starts_with("seen p a IDLE W f "), "{offered}");
}

#[test]
fn hovers_know_reals_arrays_enumerations_and_the_library() {
    let text = "enum State { IDLE, BUSY = 5 };
        void f(int a[], double p, int k) {
          if (random() < p) tick(max(len(a), BUSY));
          k = rand() % k + geo(p);
        }";
    let mut client = Client::start();
    let document = client.open(text);
    let mut all = String::new();
    for place in ["random", "< |p", "max", "len", "len(|a", ", |BUSY)", "rand()", "geo"] {
        all += &format!("== {place}\n{}\n", client.hover(&document, place));
    }
    expect![[r#"
        == random
        This sample: range 0..1, mean 1/2.

        Potential before: p·((a_len − 5)⁺ + 5), a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        random(): A real from 0 to 1, spread evenly. It is below p with probability p.

        a⁺ means max(0, a).
        == < |p
        Potential before: p·((a_len − 5)⁺ + 5), a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        p is a parameter.

        a⁺ means max(0, a).
        == max
        Potential before: (a_len − 5)⁺ + 5, a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        max(a, b): The greatest of its arguments.

        Known here: p ≥ 0

        a⁺ means max(0, a).
        == len
        Potential before: (a_len − 5)⁺ + 5, a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        len(array): How many cells the array has.

        Known here: p ≥ 0

        a⁺ means max(0, a).
        == len(|a
        Potential before: (a_len − 5)⁺ + 5, a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        a is a parameter.

        Known here: p ≥ 0

        a⁺ means max(0, a).
        == , |BUSY)
        Potential before: (a_len − 5)⁺ + 5, a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        BUSY is a constant.

        Known here: p ≥ 0

        a⁺ means max(0, a).
        == rand()
        This sample: range 0..(abs(k) - 1), mean (abs(k) - 1)/2.

        Potential before: 0, a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        rand(): 31 random bits, as in C. Its remainder by k is unif(0, abs(k) - 1).
        == geo
        This sample: range 1, 2, …, mean 1/p.

        Potential before: 0, a bound on the expected ticks still to come in f, if it was called with p ≤ 1

        Potential after: 0

        geo(p): How many tries it takes until one succeeds, each with probability p: 1, 2, ...

        geo(num, den): How many tries it takes until one succeeds, each with probability num/den: 1, 2, ...
    "#]].assert_eq(&all);
}

#[test]
fn completion_in_a_comment_offers_only_directives() {
    let complete = |comment| completions("tickbound", &format!("{comment}\n{WALK}"));
    assert_eq!(complete("// tick|"), "tickbound:");
    assert_eq!(complete("// tickbound: |"), "at budget cost degree hint worst-case");
    assert_eq!(complete("// tickbound: budget 2*|"), "max min log2 ln sqrt H n x");
    assert_eq!(complete("// tickbound: cost |"), "ticks loops n x");
    assert_eq!(complete("// any other wor|"), "");

    let colon = json!({"context": {"triggerKind": 2, "triggerCharacter": ":"}});
    assert_eq!(request_at("tickbound-imp", "completion", "def f():|", colon), Ok(json!([])));
}

#[test]
fn signature_help_follows_a_half_typed_call() {
    let help = |typed: &str| {
        let text = format!("{WALK}void f(int a) {{ {typed}");
        let help = request_at("tickbound", "signatureHelp", &text, json!({})).unwrap();
        Some(format!("{} at {}", help["signatures"][0]["label"].as_str()?, help["activeParameter"]))
    };
    assert_eq!(help("walk(|").unwrap(), "void walk(int x, int n) at 0");
    assert_eq!(help("walk(unif(1, 2), (a + |").unwrap(), "void walk(int x, int n) at 1");
    assert_eq!(help("walk(1, bin(3, 1, |").unwrap(), "bin(tries, num, den) at 2");
    assert_eq!(help("walk(1, 2); |"), None);
    assert_eq!(help("} void walk(|"), None);
}

#[test]
fn formatting_keeps_comments_and_line_endings() {
    let mut client = Client::start();
    let mut format = |text: &str| {
        let document = client.open(text);
        let options = json!({"options": {"tabSize": 4, "insertSpaces": true}});
        let edits = client.request("textDocument/formatting", document.params(options));
        edits.as_array().map(|all| (document.edited(&edits), all.len()))
    };
    let tidy = "void f(int n) { // why\n    tick(n + 1);\n}\n";
    for ending in ["\n", "\r\n", "\r"] {
        let untidy = "void f( int n ){ // why\ntick(n+1) ;\n}".replace('\n', ending);
        assert_eq!(format(&untidy), Some((tidy.replace('\n', ending), 1)));
    }
    assert_eq!(format(tidy), Some((tidy.to_owned(), 0)));
    assert_eq!(format("void f( {"), None);
}

/// Applies the one action that is offered at a pattern. Returns its title and the new text, which
/// must have no diagnostics.
fn apply_action(language: &str, text: &str, pattern: &str) -> Option<String> {
    let support = json!({"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}});
    let capabilities = json!({"textDocument": {"codeAction": support}});
    let mut client = Client::with(Setup { capabilities, ..Setup::default() });
    let document = client.open_as("untitled:a", language, text);
    let range = document.range(document.find(pattern));
    let params = document.params(json!({"range": range, "context": {"diagnostics": []}}));
    let actions = client.request("textDocument/codeAction", params);
    let action = actions.get(0)?;
    assert_eq!(actions.get(1), None);
    let edited = document.edited(&action["edit"]["changes"][&document.uri]);
    let document = client.open_as("untitled:b", language, &edited);
    assert_eq!(client.diagnostics(&document), "");
    Some(format!("{}, {}\n{edited}", action["title"], action["kind"]))
}

#[test]
fn an_action_writes_the_bound_as_a_budget() {
    expect![[r#"
        "Write the current bound as a budget", "refactor.rewrite"
        // tickbound: budget max(0, k)
        void count(int k) {
          while (k > 0) { k--; tick(1); }
        }
    "#]]
    .assert_eq(&apply_action("tickbound", COUNT, "count").unwrap());
    expect![[r#"
        "Write the current bound as a budget", "refactor.rewrite"
        # tickbound: budget 3
        def f():
          tick 3
    "#]]
    .assert_eq(&apply_action("tickbound-imp", "def f():\n  tick 3\n", "def").unwrap());
    assert_eq!(apply_action("tickbound", COUNT, "k--"), None);
    let has_it = format!("// tickbound: budget max(0, k)\n{COUNT}");
    assert_eq!(apply_action("tickbound", &has_it, "count"), None);
}

#[test]
fn an_action_writes_a_condition_as_an_assumption() {
    let count_up = "void f(int x, int n) {\n  // up\n  while (x != n) { x++; tick(1); }\n}\n";
    expect![[r#"
        "Assume x ≤ n", "quickfix"
        void f(int x, int n) {
          // up
          assume(x <= n);
          while (x != n) { x++; tick(1); }
        }
    "#]]
    .assert_eq(&apply_action("tickbound", count_up, "while").unwrap());
    let retry = "void f(double p) { do tick(1); while (random() >= p); }\n";
    expect![[r#"
        "Assume 0 < p ≤ 1", "quickfix"
        void f(double p) { assume(p > 0 && p <= 1); do tick(1); while (random() >= p); }
    "#]]
    .assert_eq(&apply_action("tickbound", retry, "void").unwrap());
    let imp = "def f():\n  while x != n:\n    x = x + 1\n    tick 1\n";
    let imp = format!("var x, n\n{imp}");
    expect![[r#"
        "Assume x ≤ n", "quickfix"
        var x, n
        def f():
          assume x <= n
          while x != n:
            x = x + 1
            tick 1
    "#]]
    .assert_eq(&apply_action("tickbound-imp", &imp, "def").unwrap());
}

#[test]
fn an_assumption_is_written_as_and_where_the_source_can_say_it() {
    let scan = "void f(int a[], int i) {\n  while (i != len(a)) { i++; tick(1); }\n}\n";
    expect![[r#"
        "Assume i ≤ a_len", "quickfix"
        void f(int a[], int i) {
          assume(i <= len(a));
          while (i != len(a)) { i++; tick(1); }
        }
    "#]]
    .assert_eq(&apply_action("tickbound", scan, "while").unwrap());
    let open = "void f() {\n  int n;\n  while (n != 0) { n--; tick(1); }\n}\n";
    expect![[r#"
        "Assume n ≥ 0", "quickfix"
        void f() {
          int n;
          assume(n >= 0);
          while (n != 0) { n--; tick(1); }
        }
    "#]]
    .assert_eq(&apply_action("tickbound", open, "while").unwrap());
    let imp = "def f():\n  var n\n  while n != 0:\n    n = n - 1\n    tick 1\n";
    expect![[r#"
        "Assume n ≥ 0", "quickfix"
        def f():
          var n
          assume n >= 0
          while n != 0:
            n = n - 1
            tick 1
    "#]]
    .assert_eq(&apply_action("tickbound-imp", imp, "while").unwrap());
}

#[test]
fn no_action_writes_an_assumption_that_changes_nothing() {
    let retry = "#include \"tickbound.h\"\nvoid f(double p) { while (drand48() >= p) tick(1); }\n";
    assert_eq!(apply_action("c", retry, "void"), None);
    let hidden = "int n;\nvoid g() { while (n != 0) { n--; tick(1); } }\nvoid f(int n) { g(); }\n";
    assert_eq!(apply_action("tickbound", hidden, "void f"), None);
}

#[test]
fn an_action_writes_a_budget_over_a_length() {
    let changed = apply_action("tickbound", "void f(int a[]) { tick(len(a)); }\n", "void").unwrap();
    assert!(changed.contains("budget") && changed.contains("a_len"), "{changed}");
}

#[test]
fn an_action_raises_a_budget_that_is_not_proved() {
    let text = format!("// tickbound: budget 7\n{COUNT}");
    expect![[r#"
        "Set the budget to the current bound", "quickfix"
        // tickbound: budget max(0, k)
        void count(int k) {
          while (k > 0) { k--; tick(1); }
        }
    "#]]
    .assert_eq(&apply_action("tickbound", &text, "budget").unwrap());
}

#[test]
fn an_action_keeps_a_block_comment_whole() {
    let comment = |budget| format!("/** Counts.\n * tickbound: budget {budget}\n */\n{COUNT}");
    let changed = apply_action("tickbound", &comment("7"), "budget").unwrap();
    assert!(changed.ends_with(&comment("max(0, k)")), "{changed}");
}

#[test]
fn no_action_writes_a_budget_over_a_hidden_global() {
    let text = "int n;\nvoid pay() { tick(n); }\nvoid hide(int n) { pay(); }\n";
    assert_eq!(apply_action("tickbound", text, "hide"), None);
}

#[test]
fn an_action_mends_a_misspelt_name() {
    let text = "void f(int size) {\n  tick(szie);\n}\n";
    expect![[r#"
        "Change to `size`", "quickfix"
        void f(int size) {
          tick(size);
        }
    "#]]
    .assert_eq(&apply_action("tickbound", text, "szie").unwrap());
}

#[test]
fn no_action_offers_a_name_that_means_something_else() {
    for name in ["smallest", "puts", "rnd", "g", "nondeterministic"] {
        let text = format!("void f(int n) {{ tick({name}(n, 1)); }}");
        assert_eq!(apply_action("tickbound", &text, name), None, "{name}");
    }
}
