//! The derivation: the source with `{facts; potential}` at every point, as in the paper's figures.
//!
//! The notes are comments, so the result is a program with the same meaning. A line that holds
//! several points is broken up.

use std::collections::HashMap;

use tickbound_analysis::{self as analysis, Dialect, Fact, NodeId, Notation, Procedure};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{SyntaxKind, SyntaxNode, TextRange, TextSize};

use super::{Analysis, guarded, line_comment, wording};
use crate::text::{LineEnding, Lines};

const STEP: &str = "  ";

/// The derivation of which bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Upper,
    Lower,
}

/// The whole file, or one procedure.
pub(crate) fn of(
    analysis: &Analysis,
    lines: &Lines,
    name: Option<&str>,
    side: Side,
    notation: Notation,
) -> Result<String, String> {
    let chosen = name.map(|name| analysis.procedure(Some(name))).transpose()?;
    let procedures = chosen.as_ref().map_or(analysis.procedures(), std::slice::from_ref);
    let root = analysis.syntax();
    let mut notes = Vec::new();
    for &procedure in procedures {
        let annotator = Annotator { analysis, lines, procedure, side, notation };
        notes.push(annotator.heading());
        if !analysis.has_defect(procedure) {
            notes.extend(guarded(|| annotator.points(&root)).unwrap_or_default());
        }
    }
    notes.sort_by_key(|note| note.offset);

    let whole = TextRange::up_to(TextSize::of(lines.text()));
    let range = chosen.map_or(whole, |procedure| procedure.range(&analysis.db));
    let opener = line_comment(analysis.dialect());
    let body = LineEnding::Lf.apply(&annotated(lines, range, &notes, opener));
    let key = key(analysis, procedures, side, &body);
    let key: String = key.iter().map(|line| format!("{opener} {line}\n")).collect();
    Ok(format!("{key}\n{}\n", body.replace('\u{FEFF}', "").trim_end()))
}

/// The lines that say how to read the notes in a text.
fn key(analysis: &Analysis, procedures: &[Procedure<'_>], side: Side, text: &str) -> Vec<String> {
    let quantity = wording::quantity(analysis);
    let limit = if side == Side::Upper { "at most" } else { "at least" };
    let mut lines = vec![format!("{{what is known; {quantity} still to come, {limit}}}")];
    if side == Side::Lower {
        let line =
            "These hold in the runs where the adversary, if any, plays as the proof supposes.";
        lines.push(line.to_owned());
    }
    let mut bounds = procedures.iter().filter_map(|it| analysis.expectation(*it));
    if bounds.any(|it| !it.conditions().is_empty()) {
        lines.push("Where a bound has a condition, that is in a call which meets it.".to_owned());
    }
    lines.extend(wording::legend(text).map(|it| it.replace('`', "")));
    lines
}

/// A comment on a line of its own.
struct Note {
    /// Where the source is broken for it.
    offset: TextSize,
    /// `None` only breaks the line.
    text: Option<String>,
    indent: String,
    /// The indentation of what follows the offset.
    resume: String,
}

fn annotated(lines: &Lines, range: TextRange, notes: &[Note], opener: &str) -> String {
    let mut out = String::new();
    let mut copied = range.start();
    for Note { offset, text, indent, resume } in notes {
        out += &lines.text()[TextRange::new(copied, copied.max(*offset))];
        copied = copied.max(*offset);
        out.truncate(out.trim_end_matches([' ', '\t', '\u{FEFF}']).len());
        let comment = text.as_ref().map(|text| format!("{indent}{opener} {text}"));
        let goes_on = !lines.text()[copied.into()..].starts_with(['\r', '\n']);
        for line in comment.iter().chain(goes_on.then_some(resume)) {
            if !out.is_empty() && !out.ends_with('\n') {
                out.push('\n');
            }
            out += line;
        }
    }
    out + &lines.text()[TextRange::new(copied, copied.max(range.end()))]
}

struct Annotator<'a> {
    analysis: &'a Analysis,
    lines: &'a Lines,
    procedure: Procedure<'a>,
    side: Side,
    notation: Notation,
}

impl Annotator<'_> {
    fn heading(&self) -> Note {
        let Self { analysis, lines, procedure, side, notation } = *self;
        let text = if side == Side::Lower
            && let Some(lower) = analysis.lower_bound(procedure)
            && let Some(upper) = analysis.expectation(procedure)
        {
            wording::at_least(analysis, lower, upper.proviso(notation), notation)
        } else {
            wording::headline(analysis, procedure, notation)
        };
        let offset = procedure.range(&analysis.db).start();
        let indent = lines.indent_at(offset);
        Note { offset, text: Some(text), indent: indent.to_owned(), resume: indent.to_owned() }
    }

    /// A note before each statement, and one after each that no other follows.
    fn points(&self, root: &SyntaxNode) -> Vec<Note> {
        let map = analysis::source_map(&self.analysis.db, self.procedure);
        let heads: HashMap<_, _> = map.loops.iter().map(|it| (it.range, it.head)).collect();
        let mut indents = Indents { lines: self.lines, known: HashMap::new() };
        let (mut notes, mut closing) = (Vec::new(), Vec::new());
        for site in map.statements.iter().filter(|site| !site.range.is_empty()) {
            let mut around = root.covering_element(site.range).ancestors();
            let Some(statement) = around.find_map(ast::Stmt::cast).filter(is_a_point) else {
                continue;
            };
            let (node, offset) = (statement.syntax(), site.range.start());
            let indent = indents.of(node);
            let note = |offset, text, resume| Note { offset, text, indent: indent.clone(), resume };
            let invariant = heads.get(&site.range).and_then(|&head| self.state(head));
            let before = self.state(site.before);
            let invariant = invariant.filter(|it| Some(it) != before.as_ref());
            let texts = before.into_iter().chain(invariant.map(|it| format!("invariant {it}")));
            notes.extend(texts.map(|text| note(offset, Some(text), indent.clone())));

            if let Some(offset) = self.end_of_sequence(node) {
                let text = site.after.and_then(|after| self.state(after));
                let resume = match self.lines.starts_line(offset) {
                    true => self.lines.indent_at(offset).to_owned(),
                    false => indents.of_owner(node),
                };
                closing.push(note(offset, text, resume));
            }
        }
        // Where several sequences end at one place, the innermost ends first.
        notes.extend(closing.into_iter().rev());
        notes
    }

    /// Where to put a note after a statement, if no statement follows it in its sequence.
    fn end_of_sequence(&self, statement: &SyntaxNode) -> Option<TextSize> {
        let end_of_line = self.lines.line(self.lines.line_of(statement.text_range().end())).end();
        let mut rest = statement.siblings_with_tokens(rowan::Direction::Next).skip(1);
        let next = rest.find(|it| !it.kind().is_trivia());
        let parent = statement.parent()?.kind();
        match next.map(|next| (next.kind(), next.text_range().start())) {
            Some((SyntaxKind::RBrace | SyntaxKind::ElseKw, start)) => Some(start),
            None if parent == SyntaxKind::File => Some(statement.text_range().end()),
            None if self.analysis.dialect() == Dialect::Imp => Some(end_of_line),
            _ => None,
        }
    }

    /// `{facts; potential}`, unless there is nothing to say.
    fn state(&self, node: NodeId) -> Option<String> {
        let db = &self.analysis.db;
        if self.side == Side::Lower {
            let point = analysis::lower_potential_at(db, self.procedure, node)?;
            let facts = self.list(point.facts()).unwrap_or_else(|| "true".to_owned());
            return Some(format!("{{{facts}; {}}}", point.lower(self.notation)));
        }
        let Some(facts) = analysis::facts_at(db, self.procedure, node) else {
            return Some("{unreachable}".to_owned());
        };
        let facts = self.list(&facts);
        let Some(potential) = analysis::expectation_at(db, self.procedure, node) else {
            return facts.map(|facts| format!("{{{facts}}}"));
        };
        let facts = facts.as_deref().unwrap_or("true");
        Some(format!("{{{facts}; {}}}", potential.upper(self.notation)))
    }

    fn list(&self, facts: &[Fact]) -> Option<String> {
        let facts: Vec<_> = facts.iter().map(|fact| fact.render(self.notation)).collect();
        (!facts.is_empty()).then(|| facts.join(", "))
    }
}

/// Labels, bare declarations and the start of a `for` header get no note of their own.
fn is_a_point(statement: &ast::Stmt) -> bool {
    let owner = statement.syntax().parent().and_then(ast::ForStmt::cast);
    match statement {
        _ if owner.and_then(|it| it.init()).as_ref() == Some(statement) => false,
        ast::Stmt::Labeled(_) | ast::Stmt::Block(_) | ast::Stmt::Focus(_) => false,
        ast::Stmt::Declaration(it) => it.declarators().any(|it| it.initializer().is_some()),
        _ => true,
    }
}

/// The indentation of statements, once each has a line of its own.
struct Indents<'a> {
    lines: &'a Lines,
    known: HashMap<SyntaxNode, String>,
}

impl Indents<'_> {
    fn of(&mut self, node: &SyntaxNode) -> String {
        let start = node.text_range().start();
        let indent = if self.lines.starts_line(start) || node.kind() == SyntaxKind::Procedure {
            self.lines.indent_at(start).to_owned()
        } else if let Some(indent) = self.known.get(node) {
            indent.clone()
        } else {
            let previous = node.parent().filter(is_sequence).and_then(|_| node.prev_sibling());
            match previous.and_then(|previous| self.known.get(&previous)) {
                Some(indent) => indent.clone(),
                None => self.of_owner(node) + STEP,
            }
        };
        self.known.insert(node.clone(), indent.clone());
        indent
    }

    /// That of the procedure or the compound statement which a statement is part of.
    fn of_owner(&mut self, node: &SyntaxNode) -> String {
        let owner = node.ancestors().skip(1).find(|it| !is_sequence(it));
        owner.map(|owner| self.of(&owner)).unwrap_or_default()
    }
}

fn is_sequence(node: &SyntaxNode) -> bool {
    matches!(node.kind(), SyntaxKind::Block | SyntaxKind::File)
}
