//! The statements of `.imp`. A line belongs to the nearest header above it that is indented less.

use super::expressions::{self, single};
use super::{Rule, name};
use crate::SyntaxKind::{self, *};
use crate::parser::Parser;

pub(super) fn item(p: &mut Parser) {
    if !p.at(DefKw) {
        return statement(p);
    }
    let indent = indent(p);
    p.node(Procedure, |p| {
        p.bump();
        p.node(Declarator, |p| {
            name(p);
            p.node(ParamList, |p| {
                p.expect(LParen, "`(`");
                p.expect(RParen, "`)`: procedures of .imp have no parameters");
            });
        });
        suite(p, indent);
    });
}

fn indent(p: &Parser) -> u32 {
    p.nth_indent(0).unwrap_or(0)
}

/// The `:` of a header at column `header`, and the statements under it.
fn suite(p: &mut Parser, header: u32) {
    if !p.expect(Colon, "`:`") {
        p.skip_until(|p| p.at(LineEnd));
    }
    let is_inside = |p: &Parser| !p.at(End) && !p.at(DefKw) && indent(p) > header;
    p.node(Block, |p| {
        if !p.eat(LineEnd) {
            simple_statement(p);
            if is_inside(p) {
                p.object("this line is indented under a block that ends on the line of its `:`");
            }
        } else if !is_inside(p) {
            p.missing("an indented block");
        }
        while is_inside(p) {
            statement(p);
        }
    });
}

fn statement(p: &mut Parser) {
    let indent = indent(p);
    let kind = match p.current() {
        IfKw | ProbKw => IfStmt,
        WhileKw | LoopKw => WhileStmt,
        _ => return simple_statement(p),
    };
    let at_own = |p: &Parser, kind| p.at(kind) && p.nth_indent(0) == Some(indent);
    p.nested(|p| {
        p.node(kind, |p| {
            guarded(p, indent);
            while kind == IfStmt && at_own(p, ElifKw) {
                guarded(p, indent);
            }
            if kind == IfStmt && at_own(p, ElseKw) {
                p.bump();
                suite(p, indent);
            }
        });
    });
}

fn guarded(p: &mut Parser, indent: u32) {
    if p.at(ProbKw) {
        p.node(Condition, |p| {
            p.node(OddsExpr, |p| {
                p.bump();
                expressions::arguments(p);
            });
        });
    } else if !p.eat(LoopKw) {
        p.bump();
        p.node(Condition, |p| _ = single(p));
    }
    suite(p, indent);
}

/// A statement that fills the rest of its line.
fn simple_statement(p: &mut Parser) {
    let rule: Option<(SyntaxKind, Rule)> = match p.current() {
        VarKw => Some((Declaration, variables)),
        SkipKw => Some((SkipStmt, |p| p.bump())),
        BreakKw => Some((BreakStmt, |p| p.bump())),
        ContinueKw => Some((ContinueStmt, |p| p.bump())),
        ReturnKw => Some((ReturnStmt, |p| p.bump())),
        FocusKw => Some((FocusStmt, |p| {
            p.bump();
            expressions::list(p);
        })),
        Ident => Some((ExprStmt, action)),
        _ => None,
    };
    match rule {
        Some((kind, rule)) => _ = p.node(kind, |p| whole_line(p, rule)),
        None if p.at(ElseKw) => {
            whole_line(p, |p| p.refuse("this `else` lines up with no `if`".into()))
        }
        None => whole_line(p, |p| p.unexpected("a statement")),
    }
}

fn whole_line(p: &mut Parser, rule: Rule) {
    rule(p);
    if !p.at(LineEnd) && !p.at(End) && !p.at(DefKw) {
        p.unexpected("the end of the line");
        p.skip_until(|p| p.at(LineEnd));
    }
    p.eat(LineEnd);
}

fn variables(p: &mut Parser) {
    p.bump();
    p.node(Declarator, name);
    while p.eat(Comma) {
        p.node(Declarator, name);
    }
}

/// An assignment or a call. `tick` and `assume` are calls without parentheses.
fn action(p: &mut Parser) {
    let is_bare = matches!(p.nth_text(0), "tick" | "assume" | "assert");
    let node = p.start();
    p.leaf(NameRef);
    if p.current().is_assignment() {
        p.bump();
        single(p);
        p.finish(node, AssignExpr);
        return;
    }
    if is_bare {
        p.node(ArgList, |p| _ = single(p));
    } else if p.at(LParen) {
        expressions::arguments(p);
    } else {
        p.missing("`=` or `(`");
    }
    p.finish(node, CallExpr);
}
