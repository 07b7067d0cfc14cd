//! Bounds that rest on the width of a type in C.

use tickbound_analysis::Dialect;

use crate::bound_in;

#[test]
fn an_enumeration_may_be_wider_than_int() {
    let body = "if (e > 5000000000L) for (int i = 0; i < 100; i++);";
    for (text, expected) in [
        ("enum E { A, B }; void f(enum E e) { BODY }", "0"),
        ("void f(void) { enum E { A, B }; enum E e; BODY }", "0"),
        ("enum E { A = 1L << 40 }; void f(enum E e) { BODY }", "100"),
        ("enum E { A = FROM_A_HEADER }; void f(enum E e) { BODY }", "100"),
        ("enum E : long { A }; void f(enum E e) { BODY }", "100"),
        ("typedef enum { A = 1L << 40 } T; void f(T e) { BODY }", "100"),
        ("struct s { enum E { A = 1L << 40 } k; }; void f(enum E e) { BODY }", "100"),
        ("enum E { A }; void f(void) { enum E { B = 1L << 40 }; enum E e = B; BODY }", "100"),
    ] {
        assert_eq!(bound_in(Dialect::C, &text.replace("BODY", body)), expected, "{text}");
    }
}

#[test]
fn what_is_added_to_the_cost_variable_may_have_wrapped_around() {
    for end in ["", "return cost;"] {
        let bound = |step: &str| {
            let function = format!("unsigned f(unsigned n) {{ unsigned cost = 0; {step} {end} }}");
            bound_in(Dialect::C, &format!("// tickbound: cost cost\n\n{function}"))
        };
        for step in ["cost += n - 5;", "cost += -n;", "cost = n - 5;", "cost = cost + 1 + (n - 5);"]
        {
            assert!(bound(step).starts_with("could not show"), "{step} {end}: {}", bound(step));
        }
        assert_eq!(bound("cost += n;"), "n⁺");
        assert_eq!(bound("cost -= n;"), "0");
    }
}
