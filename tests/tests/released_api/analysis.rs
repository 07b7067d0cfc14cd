//! Every public item of `tickbound-analysis`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use salsa::Setter;
use tickbound_analysis::{
    Access, BudgetOutcome, CallSite, Certificate, CostModel, Database, Db, Diagnostic, Dialect,
    Ending, Fact, Fault, Fix, Formula, LoopId, LoopSite, MAX_DEGREE, Measurement, MissingInput,
    NameKind, NodeId, Notation, Occurrence, Options, Procedure, Rational, Refusal, SampleSite,
    Severity, SimulationSettings, Simulator, Site, SourceFile, SourceMap, StatementSite, Verdict,
    Witness, budget_outcomes, call_bound, certify, cost_model, diagnostics, facts_at, inputs,
    loop_bound, occurrences, parse, potential_at, procedures, source_map, verdict, verify,
    worst_case,
};
use tickbound_syntax::{Parse, TextRange};

const PROGRAM: &str = "\
void pay(int k) { tick(k); }
// tickbound: budget max(0, n)
void drain(int n) { pay(0); while (n > 0) { n -= ber(1, 2); tick(1); } }
void spin() { while (true) tick(1); }
";

fn open(db: &dyn Db, text: &str) -> SourceFile {
    let options = Options { cost: None, worst_case: false, degree: Some(MAX_DEGREE.min(3u32)) };
    SourceFile::new(db, text.to_owned(), Dialect::Tkb, options)
}

fn bound(verdict: &Verdict) -> Result<&Formula, &String> {
    match verdict {
        Verdict::Bounded(bound) => Ok(bound),
        Verdict::NoBound(Fault { cause, .. }) => Err(cause),
        Verdict::Limit(reason) | Verdict::Unsupported(reason) | Verdict::Error(reason) => {
            Err(reason)
        }
    }
}

fn is_value<T: Clone + Debug + Eq + Send + Sync>() {}
fn is_key<T: Copy + Debug + Eq + Hash + Send + Sync>() {}
fn is_error<T: Error + Clone + Eq>() {}
fn is_number<T: Clone + Debug + Display + Default + Ord + Hash + From<i64>>() {}

/// The traits that the types implement.
const _: &[fn()] = &[
    is_value::<(Verdict, Formula, Fact, Fault, Site, BudgetOutcome, Witness, Certificate)>,
    is_value::<(Options, CostModel, Diagnostic, Severity, Fix, Occurrence, Access)>,
    is_value::<(SourceMap, StatementSite, LoopSite, CallSite, SampleSite)>,
    is_value::<(SimulationSettings, Ending)>,
    is_key::<(NodeId, LoopId, Notation, NameKind, Dialect, SourceFile)>,
    is_error::<Refusal>,
    is_error::<MissingInput>,
    is_number::<Rational>,
];

#[test]
fn a_file_is_analysed_and_edited() {
    let events = Arc::new(AtomicUsize::new(0));
    let counter = events.clone();
    let mut db = Database::with_events(move |_: salsa::Event| {
        counter.fetch_add(1, Ordering::Relaxed);
    });
    let file = open(&db, PROGRAM);
    let parsed: &Parse = parse(&db, file);
    assert!(parsed.errors().is_empty() && events.load(Ordering::Relaxed) > 0);
    let _: (&str, Dialect, &Options) = (file.text(&db), file.dialect(&db), file.options(&db));
    assert!(!worst_case(&db.clone(), file));

    let model: CostModel = "steps".parse().unwrap();
    assert_eq!(CostModel::try_from(String::from(model.clone())), Ok(model));
    file.set_options(&mut db).to(Options { cost: Some(CostModel::Loops), ..Options::default() });
    file.set_dialect(&mut db).to(Dialect::Tkb);
    file.set_text(&mut db).to("void f(int count) { tick(cuont); g(); }".into());
    let name = match cost_model(&db, file) {
        CostModel::Variable(name) => name.clone(),
        model @ (CostModel::Ticks | CostModel::Loops) => model.to_string(),
    };
    assert_eq!(name, "loops");

    let found: &[Diagnostic] = diagnostics(&db, file);
    assert!(!found.is_empty());
    for Diagnostic { range, severity, message, fix, .. } in found {
        let _: (&TextRange, &String) = (range, message);
        match severity {
            Severity::Error | Severity::Warning => assert!(!message.is_empty()),
        }
        if let Some(Fix { title, range, replacement, .. }) = fix {
            let _: (&String, &TextRange, &String) = (title, range, replacement);
        }
    }
}

#[test]
fn a_procedure_has_a_bound_or_a_fault() {
    let db = Database::default();
    let file = open(&db, PROGRAM);
    let [_, drain, spin]: [Procedure; 3] = procedures(&db, file).try_into().unwrap();
    assert_eq!((drain.name(&db), drain.file(&db), drain.is_implicit(&db)), ("drain", file, false));
    assert_eq!(&PROGRAM[drain.name_range(&db)], "drain");
    assert!(drain.range(&db).contains_range(drain.header_range(&db)));
    let _: (String, Vec<String>) = (drain.signature(&db), drain.parameters(&db));
    let _: (Vec<&str>, Vec<TextRange>) = (drain.external_functions(&db), drain.budget_ranges(&db));

    let formula = bound(verdict(&db, drain)).unwrap();
    let notations = [Notation::default(), Notation::Compact, Notation::Plain, Notation::Interval];
    assert_eq!(
        notations.map(|it| formula.render(it)),
        ["2·n⁺", "2·n⁺", "2*max(0, n)", "2·|[0, n]|"]
    );
    assert_eq!((formula.inputs(), formula.complexity()), (inputs(&db, drain), "O(n)".to_owned()));
    assert_eq!(formula.evaluate(&|_| Some(Rational::from(4))), Ok(Rational::from(8)));
    assert_eq!(formula.evaluate(&|_| None), Err(MissingInput("n".into())));

    match &budget_outcomes(&db, drain)[0] {
        BudgetOutcome::NotProved { witness: Some(Witness { inputs, bound, budget, .. }) } => {
            let _: &Vec<(String, Rational)> = inputs;
            assert!(bound > budget);
        }
        BudgetOutcome::NotProved { witness: None } | BudgetOutcome::Proved => panic!("no witness"),
    }
    let Verdict::NoBound(Fault { site, advice, .. }) = verdict(&db, spin) else { panic!() };
    let _: &String = advice;
    match *site {
        Site::Loop(id) => assert_eq!(id, source_map(&db, spin).loops[0].id),
        Site::Call(node) => panic!("{:?} is at fault", call_bound(&db, spin, node)),
        Site::Procedure => panic!("the loop is at fault"),
    }
}

#[test]
fn points_have_facts_and_potentials() {
    let db = Database::default();
    let file = open(&db, PROGRAM);
    let drain = procedures(&db, file)[1];
    let SourceMap { statements, loops, calls, samples, .. } = source_map(&db, drain);
    let StatementSite { range, before, after, .. } = statements[0];
    let _: (TextRange, Option<NodeId>) = (range, after);
    let LoopSite { id, range, header, head, .. } = loops[0];
    assert!(range.contains_range(header));
    let CallSite { node, range, callee, .. } = calls[0].clone();
    let _: (TextRange, Arc<str>) = (range, callee);
    let SampleSite { range, support, mean, .. } = samples[0].clone();
    let _: (TextRange, String, String) = (range, support, mean);

    let formulas: [Option<Formula>; 3] = [
        potential_at(&db, drain, before),
        loop_bound(&db, drain, id),
        call_bound(&db, drain, node),
    ];
    assert!(formulas.iter().all(Option::is_some));
    assert!(facts_at(&db, drain, head).is_some());
    let points = statements.iter().filter_map(|it| facts_at(&db, drain, it.before));
    let facts: Vec<Fact> = points.flatten().filter(|fact| fact.mentions("n")).collect();
    assert!(facts.iter().any(|fact| fact.render(Notation::Plain) == "n >= 1"));

    let all: &[Occurrence] = occurrences(&db, file);
    let Occurrence { range, name, kind, access, definition, scope, .. } = all[0].clone();
    let _: (TextRange, Arc<str>, [Option<TextRange>; 2]) = (range, name, [definition, scope]);
    use NameKind::{Builtin, Constant, Global, Local, Parameter};
    assert!(kind == NameKind::Procedure);
    assert!(![Builtin, Parameter, Local, Global, Constant].contains(&kind));
    match access {
        Access::Definition => {}
        Access::Read | Access::Write => panic!("`pay` is defined here"),
    }
}

#[test]
fn a_certificate_is_written_read_and_verified() {
    let db = Database::default();
    let file = open(&db, PROGRAM);
    let json = serde_json::to_value(certify(&db, file)).unwrap();
    let version: u32 = Certificate::VERSION;
    assert_eq!(json["version"], version);
    let certificate: Certificate = serde_json::from_value(json).unwrap();
    let options = serde_json::to_string(&certificate.options()).unwrap();
    assert_eq!(serde_json::from_str::<Options>(&options).unwrap().cost, Some(CostModel::Ticks));
    let verified: Result<Vec<(String, Formula)>, Refusal> = verify(&db, file, &certificate);
    assert_eq!(verified.unwrap().len(), 2);
}

#[test]
fn a_procedure_is_simulated() {
    let db = Database::default();
    let simulator: Result<Simulator, String> =
        Simulator::new(&db, procedures(&db, open(&db, PROGRAM))[0]);
    let simulator = simulator.unwrap();
    let (inputs, adversary): (&[String], &[String]) = (simulator.inputs(), simulator.adversary());
    assert_eq!((inputs.len(), adversary.len()), (1, 0));
    let _: usize = Simulator::MAX_BITS;
    let mut settings = SimulationSettings::default();
    (settings.runs, settings.seed) = (Some(5u64), 1u64);
    (settings.max_steps, settings.max_depth) = (100u64, 10usize);
    let input = Rational::from(3);
    assert!(Simulator::accepts(&input));
    let progress = |_: u64, _: u64| ControlFlow::Continue(());
    let measured: Measurement = simulator.measure(&[input], &settings, &progress).unwrap();
    assert_eq!(measured.costs(), [3.0f64; 5]);
    assert_eq!([measured.mean(), measured.quantile(0.5), measured.std_error()], [3.0, 3.0, 0.0]);
    assert_eq!((measured.count(Ending::Returned), measured.cut_off()), (5usize, 0usize));
    for ending in [Ending::Aborted, Ending::StepLimit, Ending::DepthLimit, Ending::SizeLimit] {
        assert_eq!(measured.count(ending), 0);
    }
}

#[test]
fn rationals_are_exact() {
    let third: Rational = "1/3".parse().unwrap();
    let mut sum = &third + &third;
    sum += &third;
    assert!(sum.is_integer() && sum.to_f64() == 1.0);
    assert_eq!((&sum - &third) * &third / &third, -(-&third - third.clone()));
    assert_eq!(Rational::from(dashu_ratio::RBig::ONE), sum);
    assert_eq!(Rational::from(dashu_ratio::RBig::ONE.numerator().clone()), sum);
    assert_eq!(serde_json::to_string(&third).unwrap(), r#""1/3""#);
    assert_eq!(serde_json::from_str::<Rational>(r#""1/3""#).unwrap(), third);
}
