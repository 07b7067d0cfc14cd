//! C documents with headers, macros and sizes.

use expect_test::expect;
use serde_json::json;
use tickbound_tests::lsp::Client;

#[test]
fn a_header_counts_as_it_is_saved_and_as_it_is_typed() {
    let folder = tempfile::tempdir().unwrap();
    let uri = |name| format!("file://{}", folder.path().join(name).display());
    let save = |slots| {
        std::fs::write(folder.path().join("slots.h"), format!("#define SLOTS {slots}\n")).unwrap()
    };
    save(8);
    let mut client = Client::start();
    let text = "#include \"slots.h\"\nvoid f(void) { for (int i = 0; i < SLOTS; i++) {} }\n";
    let user = client.open_as(&uri("table.c"), "c", text);
    let shows =
        |client: &mut Client, slots| assert!(client.hints(&user).contains(&format!("«= {slots}»")));
    shows(&mut client, 8);

    save(9);
    client.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": uri("slots.h"), "type": 2}]}),
    );
    shows(&mut client, 9);

    let mut header = client.open_as(&uri("slots.h"), "c", "#define SLOTS 9\n");
    client.replace(&mut header, "9", "12");
    shows(&mut client, 12);
    client.close(&header);
    shows(&mut client, 9);
}

#[test]
fn loops_keep_their_hints_where_the_function_has_no_bound() {
    let text = "\
#define EACH(i, n) for (int i = 0; i < (n); i++)
struct vec { int *data; int len; };
int ready(void);
void clear(struct vec *v) {
  EACH(i, v->len) v->data[i] = 0;
}
void serve(const char *s, int n) {
  EACH(i, n) {}
  while (*s) s++;
  while (!ready()) {}
}
";
    let mut client = Client::start();
    let document = client.open_as("file:///nowhere/serve.c", "c", text);
    expect![[r#"
        #define EACH(i, n) for (int i = 0; i < (n); i++)
        struct vec { int *data; int len; };
        int ready(void);
        void clear(struct vec *v) {
          EACH(i, v->len) «≤ v->len⁺  (1 assumption)» v->data[i] = 0;
        }
        void serve(const char *s, int n) {
          EACH(i, n) «= n⁺» {}
          while (*s) «≤ strlen(s)» s++;
          while (!ready()) {}
        }
    "#]]
    .assert_eq(&client.hints(&document));
    expect![[r#"
        expected loops ≤ v->len⁺  (1 assumption) for clear, which is O(v->len)

        void clear(struct vec *v)

        Assuming: stores through v->data leave v->len alone.

        Cost model loops: each iteration and each recursive call costs 1.

        a⁺ means max(0, a)."#]]
    .assert_eq(&client.hover(&document, "clear"));
}
