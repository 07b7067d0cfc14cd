//! `tickbound simulate`.

use std::fs;

use tickbound_tests::{Run, repository, tickbound};

fn simulate(program: &str, flags: &[&str], threads: &str) -> Run {
    let mut command = tickbound();
    command.arg("simulate").arg(repository().join("tests/corpus").join(program)).args(flags);
    Run::of(command.env("RAYON_NUM_THREADS", threads), b"")
}

fn walk(flags: &[&str]) -> Run {
    simulate("paper/rdwalk.tkb", flags, "2")
}

#[test]
fn a_sweep_draws_the_band_between_the_two_sides() {
    let text = "void f(int n) { while (n > 0) { n -= unif(1, 2); tick(3); } }";
    let folder = crate::Folder::with(&[("a.tkb", text)]);
    assert_eq!(folder.run("simulate a.tkb --sweep n=1..9 --runs 50 --plot a.svg").status, 0);
    let plot = String::from_utf8(folder.read("a.svg")).unwrap();
    assert!(plot.contains("<polygon") && plot.contains("at least 2·n⁺"));
}

#[test]
fn json_sets_the_mean_beside_the_bound() {
    let run = walk(&["--json", "--at", "x=0,n=30", "--runs", "3000"]);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    let json = run.json();
    let number = |pointer| json.pointer(pointer).unwrap().as_f64().unwrap();
    assert_eq!(["/runs", "/cut_off", "/bound"].map(number), [3000.0, 0.0, 62.0]);
    // The corpus gives the exact value.
    assert!((number("/mean") - 60.7639).abs() < 4.0 * number("/std_error"), "{json}");
    assert!(
        ["/min", "/quantiles/0.25", "/quantiles/0.5", "/quantiles/0.95", "/max"]
            .map(number)
            .is_sorted()
    );
}

#[test]
fn the_output_depends_on_the_seed_and_not_on_the_cores() {
    let output = |seed, threads| {
        simulate("paper/rdwalk.tkb", &["--json", "--at", "x=0,n=9", "--seed", seed], threads).json()
    };
    assert_eq!(output("1", "1"), output("1", "4"));
    assert_ne!(output("1", "1")["mean"], output("2", "1")["mean"]);
}

#[test]
fn a_sweep_gives_a_list_and_a_plot() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("sweep.svg");
    let flags = ["--json", "--at", "x=0", "--sweep", "n=1..3", "--runs", "50", "--plot"];
    let json = walk(&[&flags[..], &[plot.to_str().unwrap()]].concat()).json();
    let bounds: Vec<_> =
        json.as_array().unwrap().iter().map(|point| point["bound"].as_f64()).collect();
    assert_eq!(bounds, [4.0, 6.0, 8.0].map(Some));
    assert_eq!(json[2]["inputs"]["n"], 3);
    assert!(fs::read_to_string(plot).unwrap().contains("walk at x=0, n=1..3"));
}

#[test]
fn a_plot_is_not_written_under_the_name_of_another_format() {
    let folder = crate::Folder::with(&[("walk.tkb", crate::WALK)]);
    for name in ["x.png", "x.PDF", "x.svgz"] {
        let run = folder.run(&format!("simulate walk.tkb --at x=0,n=1 --plot {name}"));
        let message =
            format!("error: cannot write {name}: a plot is always SVG, so use `--plot x.svg`\n");
        assert_eq!((run.status, &*run.stdout, run.stderr), (2, "", message));
        assert!(!folder.0.path().join(name).exists());
    }
    for name in ["x.SVG", "x", "tmp.a1B2"] {
        folder.run(&format!("simulate walk.tkb --at x=0,n=1 --runs 10 --plot {name}"));
        assert!(folder.read(name).starts_with(b"<svg"));
    }
}

#[test]
fn runs_that_do_not_end_are_counted() {
    let flags = ["simulate", "-", "--json", "--runs", "5", "--max-steps", "1000"];
    let json = Run::of(tickbound().args(flags), b"while (true) tick(1);").json();
    assert_eq!((&json["runs"], &json["cut_off"]), (&5.into(), &5.into()));
    assert!(json["bound"].is_null());
}

#[test]
fn a_wrong_call_names_its_cause() {
    let cases: [(&[&str], &str); 4] = [
        (&["--at", "x=0"], "needs a value for `n`"),
        (&["--at", "x=0,n=1", "--runs", "0"], "number of runs"),
        (&["--at", "x=0,n=1", "--proc", "stroll"], "`stroll`"),
        (&["--at", "x=0,n=1", "--plot", "no/such/folder.svg"], "cannot write no/such/folder.svg"),
    ];
    for (flags, cause) in cases {
        let run = walk(flags);
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn a_program_with_an_error_is_not_run() {
    let run = Run::of(tickbound().args(["simulate", "-"]), b"void f() { tick(1; }");
    assert!(
        run.status == 1 && run.stdout.is_empty() && run.stderr.contains("cannot simulate `f`"),
        "{run:?}"
    );
}

#[test]
fn the_lower_of_two_bounds_is_set_beside_the_mean() {
    let bound = |at| {
        let flags = ["--json", "--runs", "10", "--at", at];
        simulate("paper/C4B_t15.tkb", &flags, "1").json()["bound"].as_f64().unwrap()
    };
    assert_eq!(["x=300,y=0", "x=300,y=2"].map(bound), [300.0, 300.0]);
    assert_eq!(bound("x=300,y=9"), 230.0);
}
