//! The wrong claims that the property has found, each at its smallest.

use tickbound_analysis::{
    Database, Dialect, Options, Rational, SourceFile, potential_at, procedures, source_map,
};

#[test]
fn a_potential_after_a_fresh_draw_does_not_average_over_its_flag() {
    let text = "void f() {
        bool seen[2];
        seen[unif(0, 1)] = true;
        int c = unif(0, 1);
        if (seen[c]) tick(2);
    }";
    let db = Database::default();
    let file = SourceFile::new(&db, text.into(), Dialect::Tkb, Options::default());
    let procedure = procedures(&db, file)[0];
    let map = source_map(&db, procedure);
    let test = map.statements.iter().find(|it| text[it.range].starts_with("if")).unwrap();
    let potential = potential_at(&db, procedure, test.before).unwrap();
    // One flag is set, and `c` has hit it.
    let value = potential.evaluate(&|_| Some(Rational::from(1))).unwrap();
    assert!(value >= Rational::from(2), "{value}");
}
