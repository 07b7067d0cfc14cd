//! What is known at a place, and the cost still to come there.
//!
//! A name or a sample is described first. The statement around it follows, since most statements
//! are nothing but names.

use tickbound_analysis::{
    self as analysis, Access, Fact, LoopSite, NameKind, NodeId, Notation, Occurrence, Procedure,
    SourceMap, StatementSite, Verdict,
};
use tickbound_syntax::{SyntaxKind, TextRange, TextSize};

use super::{Analysis, builtins, wording};
use crate::text::Lines;

pub(crate) struct Hover {
    pub range: TextRange,
    /// A line of source.
    signature: Option<String>,
    /// Paragraphs and lists, whose only markup is `code`. Neovim would show a table as raw pipes.
    paragraphs: Vec<String>,
}

impl Hover {
    pub(crate) fn markdown(&self) -> String {
        let signature = self.signature.iter().map(|it| format!("```c\n{it}\n```"));
        signature.chain(self.paragraphs.iter().cloned()).collect::<Vec<_>>().join("\n\n")
    }

    pub(crate) fn plain_text(&self) -> String {
        let parts = self.signature.iter().chain(&self.paragraphs);
        parts.map(|part| part.replace('`', "")).collect::<Vec<_>>().join("\n\n")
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
    let mut writer =
        Writer { analysis, notation, hover: Hover { range, signature: None, paragraphs: vec![] } };

    let mut told = Vec::new();
    match name {
        Some(name) if name.kind == NameKind::Procedure => writer.procedure(name),
        Some(name) if name.kind == NameKind::Builtin => writer.builtin(name),
        Some(name) => told = writer.variable(name, point.as_ref()),
        None => {}
    }
    let samples = map.samples.iter().filter(|sample| sample.range.contains(offset));
    if let Some(sample) = samples.min_by_key(|sample| sample.range.len()) {
        writer.say(format!("This sample: range `{}`, mean `{}`.", sample.support, sample.mean));
    }
    if let Some(point) = &point {
        writer.facts(point, &told);
        writer.potentials(point);
    }

    let mut hover = writer.hover;
    hover.paragraphs.extend(wording::legend(&hover.paragraphs.concat()).map(str::to_owned));
    (hover.signature.is_some() || !hover.paragraphs.is_empty()).then_some(hover)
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
        let is_sound =
            !matches!(*analysis.verdict(procedure), Verdict::Error(_) | Verdict::Unsupported(_));
        is_sound.then_some(Self { procedure, statement, as_loop })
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
        self.hover.paragraphs.push(paragraph.into());
    }

    fn procedure(&mut self, name: &Occurrence) {
        let Ok(procedure) = self.analysis.procedure(Some(&name.name)) else { return };
        self.hover.signature = Some(procedure.signature(&self.analysis.db));
        let verdict = self.analysis.verdict(procedure);
        let headline = wording::headline(self.analysis, &verdict, self.notation);
        self.say(match &*verdict {
            Verdict::Bounded(bound) => format!("`{headline}`, which is {}", bound.complexity()),
            Verdict::NoBound(fault) => format!("{}. {}", capitalised(&headline), fault.advice),
            _ => capitalised(&headline),
        });
        self.say(wording::cost_model(self.analysis));
        if let Some(externals) = wording::externals(&self.analysis.externals(procedure)) {
            self.say(capitalised(&externals));
        }
    }

    fn builtin(&mut self, name: &Occurrence) {
        if let Some(builtin) = builtins::named(&name.name) {
            self.say(format!("`{}`: {}", builtin.signature(), builtin.meaning));
        }
    }

    /// Returns the facts that it has told.
    fn variable(&mut self, name: &Occurrence, point: Option<&Point<'_>>) -> Vec<Fact> {
        let kind = match name.kind {
            NameKind::Parameter => "A parameter",
            NameKind::Global => "A global",
            NameKind::Constant => "A constant",
            _ => "A local",
        };
        self.hover.signature = Some(name.name.to_string());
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
            [] => self.say(format!("{kind}.")),
            _ => self.say(format!("{kind}. Known of it {when}: {}", self.list(&facts))),
        }
        facts
    }

    fn facts(&mut self, point: &Point<'_>, told: &[Fact]) {
        let Some(mut facts) = self.facts_at(point, point.node()) else {
            return self.say("No run reaches this statement.");
        };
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

    fn potentials(&mut self, point: &Point<'_>) {
        let (db, procedure) = (&self.analysis.db, point.procedure);
        let quantity = wording::quantity(self.analysis);
        let alone = point.as_loop.and_then(|it| analysis::loop_bound(db, procedure, it.id));
        if let Some(bound) = alone {
            let bound = wording::bounded(self.analysis, &bound, self.notation);
            self.say(format!("This loop alone: `{bound}`"));
        }
        let item = |(label, node): (&str, Option<NodeId>)| {
            let potential = analysis::potential_at(db, procedure, node?)?;
            Some(format!("\n- {label}: `{}`", potential.render(self.notation)))
        };
        let ends = [("before", Some(point.statement.before)), ("after", point.statement.after)];
        let items: String = ends.into_iter().filter_map(item).collect();
        let name = procedure.name(db);
        if !items.is_empty() {
            self.say(format!("Potential (the {quantity} still to come in `{name}`):{items}"));
        } else if !matches!(*self.analysis.verdict(procedure), Verdict::Bounded(_)) {
            self.say(format!("No potential, since `{name}` has no bound."));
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
