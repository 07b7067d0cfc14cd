//! What is known at a place, and the cost still to come there.
//!
//! The first line is the answer, since some editors show no more: a procedure's bound, a sample's
//! range and mean, a loop's cost, or else the potential. What a name is and what is known follow.

use tickbound_analysis::{
    self as analysis, Access, Expectation, Fact, LoopId, LoopSite, NameKind, NodeId, Notation,
    Occurrence, Presumed, Procedure, Site, SourceMap, StatementSite, Verdict,
};
use tickbound_syntax::{SyntaxKind, TextRange, TextSize};

use super::{Analysis, builtins, presumed, wording};
use crate::text::Lines;

pub(crate) struct Hover {
    pub range: TextRange,
    parts: Vec<Part>,
}

enum Part {
    /// Its only markup is `code`. Neovim would show a table as raw pipes.
    Paragraph(String),
    /// A line of source.
    Source(String),
}

impl Hover {
    pub(crate) fn markdown(&self) -> String {
        let parts = self.parts.iter().map(|part| match part {
            Part::Paragraph(text) => text.clone(),
            Part::Source(line) => format!("```c\n{line}\n```"),
        });
        parts.collect::<Vec<_>>().join("\n\n")
    }

    pub(crate) fn plain_text(&self) -> String {
        let parts = self.parts.iter().map(|(Part::Paragraph(it) | Part::Source(it))| it.as_str());
        parts.collect::<Vec<_>>().join("\n\n").replace('`', "")
    }
}

pub(crate) fn at(
    analysis: &Analysis,
    lines: &Lines,
    offset: TextSize,
    notation: Notation,
) -> Option<Hover> {
    let name = analysis.occurrence_at(offset).filter(|name| name.range.contains(offset));
    let procedure = analysis.procedure_at(offset).filter(|_| is_in_code(analysis, offset));
    let map = procedure.map(|it| analysis::source_map(&analysis.db, it)).unwrap_or_default();
    let point = procedure.and_then(|procedure| Point::at(analysis, procedure, &map, offset));
    let range = name.map(|name| name.range).or_else(|| point.as_ref()?.range(lines, offset))?;
    let mut writer = Writer { analysis, notation, hover: Hover { range, parts: Vec::new() } };

    if let Some(name) = name.filter(|name| name.kind == NameKind::Procedure) {
        writer.procedure(name);
    }
    let samples = map.samples.iter().filter(|sample| sample.range.contains(offset));
    if let Some(sample) = samples.min_by_key(|sample| sample.range.len()) {
        writer.say(format!("This sample: range `{}`, mean `{}`.", sample.support, sample.mean));
    }
    if let Some(procedure) = procedure {
        writer.sized_loop(procedure, &map, offset);
    }
    if let Some(point) = &point {
        writer.costs(point);
    }
    let mut told = Vec::new();
    match name {
        Some(name) if name.kind == NameKind::Builtin => writer.builtin(name),
        Some(name) if name.kind != NameKind::Procedure => {
            told = writer.variable(name, point.as_ref());
        }
        _ => {}
    }
    if let Some(point) = &point {
        writer.facts(point, &told);
    }
    if let Some(legend) = wording::legend(&writer.hover.plain_text()) {
        writer.say(legend);
    }
    Some(writer.hover).filter(|hover| !hover.parts.is_empty())
}

/// The comments and the indentation inside a loop are not the loop.
fn is_in_code(analysis: &Analysis, offset: TextSize) -> bool {
    let root = analysis.syntax();
    let token = root.text_range().contains(offset).then(|| root.token_at_offset(offset));
    token.and_then(|it| it.right_biased()).is_some_and(|token| match token.kind() {
        SyntaxKind::Whitespace => !token.text().contains('\n'),
        kind => !kind.is_trivia(),
    })
}

/// The innermost statement at an offset.
struct Point<'a> {
    procedure: Procedure<'a>,
    statement: &'a StatementSite,
    as_loop: Option<&'a LoopSite>,
}

impl<'a> Point<'a> {
    fn at(
        analysis: &'a Analysis,
        procedure: Procedure<'a>,
        map: &'a SourceMap,
        offset: TextSize,
    ) -> Option<Self> {
        let statement = map.statements.iter().rfind(|it| it.range.contains(offset))?;
        let as_loop = map.loops.iter().find(|it| it.range == statement.range);
        (!analysis.has_defect(procedure)).then_some(Self { procedure, statement, as_loop })
    }

    /// Editors shade this, so it is no more of the statement than one line.
    fn range(&self, lines: &Lines, offset: TextSize) -> Option<TextRange> {
        let header = self.as_loop.map(|it| it.header).filter(|header| header.contains(offset));
        header.unwrap_or(self.statement.range).intersect(lines.line(lines.line_of(offset)))
    }

    /// A loop's condition is tested at its head, and not only on the way in.
    fn node(&self) -> NodeId {
        self.as_loop.map_or(self.statement.before, |it| it.head)
    }
}

struct Writer<'a> {
    analysis: &'a Analysis,
    notation: Notation,
    hover: Hover,
}

impl Writer<'_> {
    fn say(&mut self, paragraph: impl Into<String>) {
        self.hover.parts.push(Part::Paragraph(paragraph.into()));
    }

    fn procedure(&mut self, name: &Occurrence) {
        let Ok(procedure) = self.analysis.procedure(Some(&name.name)) else { return };
        let verdict = self.analysis.verdict(procedure);
        let headline = wording::headline(self.analysis, procedure, self.notation);
        let expectation = self.analysis.expectation(procedure);
        let presumed = presumed::of(self.analysis, procedure);
        self.say(match (expectation.or(presumed.as_ref().map(|it| &it.expectation)), &*verdict) {
            (Some(expectation), _) => {
                let growth = expectation.complexity().map(|it| format!(", which is {it}"));
                format!("`{headline}` for `{}`{}", name.name, growth.unwrap_or_default())
            }
            (None, _) if let Some(infinity) = self.analysis.infinity(procedure) => {
                let advice = infinity.advice.as_deref().unwrap_or_default();
                format!("{}. {advice}", capitalised(&headline)).trim_end().to_owned()
            }
            (None, Verdict::NoBound(fault)) => {
                format!("{}. {}", capitalised(&headline), fault.advice)
            }
            (None, _) => capitalised(&headline),
        });
        self.hover.parts.push(Part::Source(procedure.signature(&self.analysis.db)));
        if let Some(expectation) = expectation {
            self.other_side(procedure);
            self.variance(procedure);
            self.requirements(procedure, expectation, &verdict);
        }
        presumed.iter().for_each(|it| self.presumptions(it));
        self.say(wording::cost_model(self.analysis));
        let externals = wording::externals(&self.analysis.externals(procedure));
        for note in externals.into_iter().chain(wording::switched_off(self.analysis, procedure)) {
            self.say(capitalised(&note));
        }
    }

    fn presumptions(&mut self, presumed: &Presumed) {
        for note in presumed::notes(self.analysis, presumed, self.notation) {
            self.say(capitalised(&note) + ".");
        }
    }

    /// A loop's bound in sizes, where it has no other.
    fn sized_loop(&mut self, procedure: Procedure<'_>, map: &SourceMap, offset: TextSize) {
        let site = map.loops.iter().rfind(|it| it.header.contains(offset));
        let site = site
            .filter(|it| analysis::loop_expectation(&self.analysis.db, procedure, it.id).is_none());
        if let Some(found) = site.and_then(|it| presumed::of_loop(self.analysis, procedure, it.id))
        {
            self.loop_costs(&wording::presumed(&found, self.notation));
            self.presumptions(&found);
        }
    }

    /// How close the upper bound is known to be, unless it is exact.
    fn other_side(&mut self, procedure: Procedure<'_>) {
        match self.analysis.lower_bound(procedure) {
            Some(lower) if lower.exact(self.notation).is_some() => {}
            Some(lower) => {
                let doubt = if lower.is_tight() { "" } else { ". The upper bound may be loose." };
                self.say(format!("From below: `≥ {}`{doubt}", lower.lower(self.notation)));
            }
            None => self.say("No lower bound was found, so this one may be loose."),
        }
    }

    fn variance(&mut self, procedure: Procedure<'_>) {
        let variance = self.analysis.variance(procedure);
        let claims = wording::variance(self.analysis, &variance, self.notation);
        let claims: Vec<_> = claims.iter().map(|it| format!("`{it}`")).collect();
        let warning = variance.infinity().map(|_| format!(": {}.", wording::HEAVY_TAIL));
        if !claims.is_empty() {
            self.say(format!("Spread: {}{}", claims.join(", and "), warning.unwrap_or_default()));
        }
    }

    /// What a bound takes as given, and what is known without its conditions.
    fn requirements(
        &mut self,
        procedure: Procedure<'_>,
        expectation: &Expectation,
        verdict: &Verdict,
    ) {
        let mut given = expectation.requirements().to_vec();
        given.retain(|fact| !expectation.conditions().contains(fact));
        if !given.is_empty() {
            self.say(format!(
                "Taken as given, since other runs end at once: {}",
                self.list(&given)
            ));
        }
        if let Some(infinity) = self.analysis.infinity(procedure) {
            let infinite = wording::infinite(self.analysis, infinity, self.notation);
            self.say(format!("Without the condition: `{infinite}`, since {}.", infinity.cause));
        } else if !expectation.conditions().is_empty() {
            self.say(match wording::bound_or_reason(verdict) {
                Ok(bound) => format!("For every input: `≤ {}`", bound.render(self.notation)),
                Err(reason) => format!("Without the condition no bound was found: {reason}."),
            });
        }
    }

    fn builtin(&mut self, name: &Occurrence) {
        for builtin in builtins::named(&name.name, self.analysis.dialect()) {
            self.say(format!("`{}`: {}", builtin.signature(), builtin.meaning));
        }
    }

    /// Returns the facts that it has told.
    fn variable(&mut self, name: &Occurrence, point: Option<&Point<'_>>) -> Vec<Fact> {
        let kind = match name.kind {
            NameKind::Parameter => "a parameter",
            NameKind::Global => "a global",
            NameKind::Constant => "a constant",
            _ => "a local",
        };
        let what = format!("`{}` is {kind}.", name.name);
        let (when, node) = match point {
            Some(point) if name.access == Access::Definition => {
                ("afterwards", point.statement.after)
            }
            _ => ("here", point.map(Point::node)),
        };
        let facts = point.zip(node).and_then(|(point, node)| self.facts_at(point, node));
        let mut facts = facts.unwrap_or_default();
        facts.retain(|fact| fact.mentions(&name.name));
        match facts.as_slice() {
            [] => self.say(what),
            _ => self.say(format!("{what} Known of it {when}: {}", self.list(&facts))),
        }
        facts
    }

    fn facts(&mut self, point: &Point<'_>, told: &[Fact]) {
        let Some(mut facts) = self.facts_at(point, point.node()) else { return };
        facts.retain(|fact| point.as_loop.is_some() || !told.contains(fact));
        let list = self.list(&facts);
        match point.as_loop {
            Some(_) if facts.is_empty() => self.say("Invariant: `true`"),
            Some(_) => self.say(format!("Invariant: {list}")),
            None if facts.is_empty() => {}
            None if told.is_empty() => self.say(format!("Known here: {list}")),
            None => self.say(format!("Also known here: {list}")),
        }
    }

    fn costs(&mut self, point: &Point<'_>) {
        if self.facts_at(point, point.node()).is_none() {
            return self.say("No run reaches this statement.");
        }
        if let Some(site) = point.as_loop {
            self.loop_alone(point.procedure, site.id);
        }
        self.potentials(point);
    }

    fn loop_alone(&mut self, procedure: Procedure<'_>, id: LoopId) {
        let Some(bound) = analysis::loop_expectation(&self.analysis.db, procedure, id) else {
            return;
        };
        let is_exact = self.analysis.is_exact(procedure, Site::Loop(id));
        let exact = is_exact.then(|| bound.upper(self.notation));
        self.loop_costs(&wording::relation(&bound, exact, self.notation));
    }

    fn loop_costs(&mut self, relation: &str) {
        self.say(format!("This loop alone: `{} {relation}`", wording::quantity(self.analysis)));
    }

    /// Those before and after a statement. The first says what a potential is.
    fn potentials(&mut self, point: &Point<'_>) {
        let (db, procedure) = (&self.analysis.db, point.procedure);
        let (name, quantity) = (procedure.name(db), wording::quantity(self.analysis));
        let whole = self.analysis.expectation(procedure);
        let proviso = whole.and_then(|it| it.proviso(self.notation));
        let proviso =
            proviso.map(|it| format!(", if it was called with `{it}`")).unwrap_or_default();
        let mut meaning =
            Some(format!(", a bound on the {quantity} still to come in `{name}`{proviso}"));
        let ends = [("before", Some(point.statement.before)), ("after", point.statement.after)];
        for (when, node) in ends {
            if let Some(potential) = node.and_then(|it| analysis::expectation_at(db, procedure, it))
            {
                let potential = potential.upper(self.notation);
                let meaning = meaning.take().unwrap_or_default();
                self.say(format!("Potential {when}: `{potential}`{meaning}"));
            }
        }
        if meaning.is_some() && whole.is_none() {
            let without =
                presumed::of(self.analysis, procedure).map_or("", |_| " in its inputs alone");
            self.say(format!("No potential, since `{name}` has no upper bound{without}."));
        }
    }

    fn facts_at(&self, point: &Point<'_>, node: NodeId) -> Option<Vec<Fact>> {
        analysis::facts_at(&self.analysis.db, point.procedure, node)
    }

    fn list(&self, facts: &[Fact]) -> String {
        let quoted = facts.iter().map(|fact| format!("`{}`", fact.render(self.notation)));
        quoted.collect::<Vec<_>>().join(", ")
    }
}

fn capitalised(phrase: &str) -> String {
    let mut letters = phrase.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
