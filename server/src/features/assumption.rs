//! The `assume` that makes the conditions of a bound the procedure's own.
//!
//! The source cannot speak of every input: of a hidden global, say, or of a chance in C. So the
//! statement is tried on a copy of the file before anyone is told to write it.

use tickbound_analysis::{self as analysis, Dialect, Expectation, Fact, Notation, Procedure};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{SyntaxNode, TextRange, TextSize};

use super::{Analysis, Edit, guarded};
use crate::text::Lines;

pub(super) struct Assumption {
    pub statement: String,
    /// The local whose declaration it follows. With none, it is the first statement.
    pub after: Option<String>,
    pub edit: Edit,
}

/// `None` unless the procedure then assumes just what its bound requires.
pub(super) fn of(analysis: &Analysis, procedure: Procedure<'_>) -> Option<Assumption> {
    let expectation = analysis.expectation(procedure).filter(|it| !it.conditions().is_empty())?;
    if analysis.dialect() == Dialect::C && !analysis.text().contains("tickbound.h") {
        return None;
    }
    let (start, after) = place(analysis, procedure)?;
    let statement = statement(expectation, analysis.dialect(), &analysis.lengths(procedure));
    let lines = Lines::new(analysis.text());
    let text = match lines.starts_line(start) {
        true => format!("{statement}\n{}", lines.indent_at(start).trim_start_matches('\u{FEFF}')),
        false if analysis.dialect() == Dialect::Imp => return None,
        false => format!("{statement} "),
    };
    let edit = Edit { range: TextRange::empty(start), text };
    let works = guarded(|| is_understood(analysis, procedure, expectation, &edit)) == Ok(true);
    works.then_some(Assumption { statement, after, edit })
}

fn statement(expectation: &Expectation, dialect: Dialect, lengths: &[(String, String)]) -> String {
    let conditions = expectation.conditions().iter().map(|fact| fact.render(Notation::Plain));
    let conditions: Vec<_> = conditions.collect();
    let statement = match dialect {
        Dialect::Tkb | Dialect::C => format!("assume({});", conditions.join(" && ")),
        Dialect::Imp => format!("assume {}", conditions.join(" and ")),
    };
    let mut written = String::new();
    for (_, word) in tickbound_syntax::tokens(&statement, dialect) {
        written += lengths.iter().find(|(name, _)| name == word).map_or(word, |it| &it.1);
    }
    written
}

/// The start of the first statement after the declarations of the locals that are inputs, and the
/// last of those. Before them, an `assume` could not name them, and would make them no inputs.
fn place(analysis: &Analysis, procedure: Procedure<'_>) -> Option<(TextSize, Option<String>)> {
    if procedure.is_implicit(&analysis.db) {
        return Some((procedure.range(&analysis.db).start(), None));
    }
    let statements: Vec<_> =
        body(analysis, procedure)?.children().filter_map(ast::Stmt::cast).collect();
    let (mut next, mut after) = (0, None);
    for (index, statement) in statements.iter().enumerate() {
        match statement {
            ast::Stmt::Declaration(declaration) => {
                if let Some(name) = declaration.declarators().filter_map(open_name).last() {
                    (next, after) = (index + 1, Some(name));
                }
            }
            ast::Stmt::Focus(_) => {}
            _ => break,
        }
    }
    Some((statements.get(next)?.syntax().text_range().start(), after))
}

fn body(analysis: &Analysis, procedure: Procedure<'_>) -> Option<SyntaxNode> {
    let range = procedure.range(&analysis.db);
    let node = analysis.syntax().children().find(|it| it.text_range() == range)?;
    Some(ast::Procedure::cast(node)?.body()?.syntax().clone())
}

/// The name of a variable that is declared without a value.
fn open_name(declarator: ast::Declarator) -> Option<String> {
    if declarator.initializer().is_some() || declarator.dimensions().next().is_some() {
        return None;
    }
    Some(declarator.name()?.text().to_owned())
}

fn is_understood(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    expectation: &Expectation,
    edit: &Edit,
) -> bool {
    let mut text = analysis.text().to_owned();
    text.insert_str(edit.range.start().into(), &edit.text);
    let trial = analysis.variant(text);
    let Ok(edited) = trial.procedure(Some(procedure.name(&analysis.db))) else { return false };
    let (assumed, required) =
        (analysis::assumptions(&trial.db, edited), expectation.requirements());
    let has = |facts: &[Fact], fact: &Fact| {
        facts.iter().any(|it| it.render(Notation::Plain) == fact.render(Notation::Plain))
    };
    expectation.conditions().iter().all(|fact| has(&assumed, fact))
        && assumed.iter().all(|fact| has(required, fact))
        && trial.inputs(edited) == analysis.inputs(procedure)
}
