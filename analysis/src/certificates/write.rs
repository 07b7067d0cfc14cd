//! Writes a certificate: the derivations of a file's bounds, and every proof that the checker
//! asks for as it goes over them.

use super::fingerprint::fingerprint;
use super::format::{Certificate, Comparison, Entry, Evaluated, Statement};
use super::record::record;
use super::{below, variance};
use crate::algebra::Context;
use crate::bounds::{self, Expectation, File, Formula, Request, Verdict, View};
use crate::check::{self, Repertoire, Specification};
use crate::db::{Db, SourceFile};
use crate::front::{self, Procedure};
use crate::infer::Checked;
use crate::ir::{Graph, Name};
use crate::spread;

/// Proves every bound on the file's expected costs.
pub fn certify(db: &dyn Db, file: SourceFile) -> Certificate {
    let (procedures, mut writer) =
        (front::procedures(db, file), Writer::new(File::new(db, file, View::Plain)));
    let (mut statements, mut expected, mut evaluated) = (Vec::new(), Vec::new(), Vec::new());
    for &procedure in procedures {
        if let Verdict::Bounded(bound) = bounds::verdict(db, procedure) {
            let request = &Request::default();
            statements.extend(writer.state(procedure, request, bound, &Context::default()));
        }
        if let Some(Expectation { upper, domain, repertoire: Repertoire::Full, .. }) =
            bounds::expectation(db, procedure)
        {
            expected.extend(writer.state(procedure, &Request::full(), upper, domain));
        }
        if let Some([low, high]) = spread::sharper_cost(db, procedure).cloned() {
            evaluated.push(Evaluated { procedure: procedure.name(db).into(), low, high });
        }
    }
    Certificate { bounds: statements, evaluated, ..writer.finish(procedures, expected) }
}

/// As [`certify`], and also proves what is known of the [variances](bounds::variance).
pub fn certify_with_variances(db: &dyn Db, file: SourceFile) -> Certificate {
    let mut writer = Writer::new(File::new(db, file, View::Squared));
    let (mut variances, mut expected, mut unbounded) = (Vec::new(), Vec::new(), Vec::new());
    for &procedure in front::procedures(db, file) {
        let (found, twin) = (bounds::variance(db, procedure), procedure.squared(db));
        variances.extend(variance::statements(db, procedure, found));
        if let Some(second) = found.bound().and_then(|_| bounds::second_moment(db, procedure)) {
            let request = &Request { repertoire: second.repertoire, ..Request::default() };
            expected.extend(writer.state(twin, request, &second.upper, &second.domain));
        }
        unbounded.extend(found.infinity().map(|_| twin));
    }
    let squared = (!variances.is_empty()).then(|| Box::new(writer.finish(&unbounded, expected)));
    Certificate { variances, squared, ..certify(db, file) }
}

struct Writer<'a> {
    file: File<'a>,
    entries: Vec<Entry>,
    /// By entry.
    written: Vec<Specification>,
    /// The specifications that entries rely on.
    needed: Vec<Specification>,
}

impl<'a> Writer<'a> {
    fn new(file: File<'a>) -> Self {
        Self { file, entries: Vec::new(), written: Vec::new(), needed: Vec::new() }
    }

    /// Adds the lower side of some procedures.
    fn finish(self, procedures: &[Procedure<'a>], expected: Vec<Statement>) -> Certificate {
        let File { db, source: file, .. } = self.file;
        let (below, lower_derivations) = below::write(&self.file, procedures);
        Certificate {
            version: Certificate::VERSION,
            fingerprint: fingerprint(db, file, Certificate::VERSION),
            cost: front::cost_model(db, file).to_string(),
            worst_case: front::worst_case(db, file),
            bounds: Vec::new(),
            expected,
            derivations: self.entries,
            below,
            lower_derivations,
            evaluated: Vec::new(),
            variances: Vec::new(),
            squared: None,
        }
    }

    /// Adds the derivations that answer a request, and states a bound that they prove.
    fn state(
        &mut self,
        procedure: Procedure<'a>,
        request: &Request,
        bound: &Formula,
        domain: &Context,
    ) -> Option<Statement> {
        let db = self.file.db;
        let derived = bounds::answer(db, procedure, request).ok()?;
        let proved = match request.repertoire {
            Repertoire::Basic => derived.share(procedure.name(db)),
            Repertoire::Full => bounds::full_derivations(db, procedure)?,
        };
        for checked in &proved.alternatives {
            self.add(&proved.graph, checked);
        }
        // Only for the plain bound do the other members of a group share the answer.
        if *request != Request::default() {
            for (graph, checked) in
                derived.solutions.iter().flat_map(|it| derived.graphs.iter().zip(it))
            {
                self.add(graph, checked);
            }
        }
        self.support(&derived.requests);
        Some(Statement {
            procedure: proved.graph.name.clone(),
            upper: Some(bound.tree().clone()),
            conditions: Comparison::all(domain, &proved.graph),
            lemmas: record(db, &[], |judge| bound.is_accepted(&proved.evidence(), domain, judge)),
            ..Statement::default()
        })
    }

    fn add(&mut self, graph: &Graph, checked: &Checked) {
        let Checked { derivation, theorem, splits } = checked;
        let mut known = self.entries.iter().zip(&self.written);
        if known.any(|(entry, it)| *it == theorem.specification && entry.derivation == *derivation)
        {
            return;
        }
        self.entries.push(Entry {
            procedure: graph.name.clone(),
            inlined: graph.inlined.clone(),
            variables: variable_names(graph),
            derivation: derivation.clone(),
            lemmas: record(self.file.db, splits, |judge| check::check(graph, derivation, judge)),
        });
        self.written.push(theorem.specification.clone());
        self.needed.extend(derivation.calls.values().flatten().cloned());
    }

    /// Adds the derivations of the specifications that entries rely on, found among the answers
    /// to these requests.
    fn support(&mut self, requests: &[(Name, Request)]) {
        let mut pending = requests.to_vec();
        while let Some((name, request)) = pending.pop() {
            let Some(callee) = self.file.procedure(&name) else { continue };
            let Ok(derived) = bounds::answer(self.file.db, callee, &request) else { continue };
            let own = derived.share(&name).alternatives[0].theorem.specification.clone();
            if self.needed.contains(&own) && !self.written.contains(&own) {
                for (graph, checked) in derived.graphs.iter().zip(&derived.solutions[0]) {
                    self.add(graph, checked);
                }
                pending.extend(derived.requests.iter().cloned());
            }
        }
    }
}

fn variable_names(graph: &Graph) -> Vec<Name> {
    let mut names = Vec::new();
    for (index, variable) in graph.body.variables.iter().enumerate() {
        let is_named = graph.is_named(graph.body.var(index));
        names.push(if is_named { variable.name.clone() } else { Name::default() });
    }
    names
}
