//! The statements of `.tkb` and C.

use super::expressions::{self, expression};
use super::{Rule, at_next_procedure, declarations, name};
use crate::Dialect;
use crate::SyntaxKind::{self, *};
use crate::parser::{Finished, Parser};

pub(super) fn block(p: &mut Parser) -> Finished {
    p.node(Block, |p| {
        let opened = p.expect(LBrace, "`{`");
        while !at_end_of_block(p) {
            in_sequence(p);
        }
        if !p.eat(RBrace) && opened {
            p.missing("`}`");
        }
    })
}

fn at_end_of_block(p: &Parser) -> bool {
    p.at(RBrace) || p.at(End) || at_next_procedure(p)
}

/// A statement among others. Always takes a token.
pub(super) fn in_sequence(p: &mut Parser) {
    match p.current() {
        ElseKw => p.refuse("this `else` has no `if`".into()),
        _ if !statement(p) => p.unexpected("a statement"),
        _ => {}
    }
}

/// The statement that a header governs.
fn body(p: &mut Parser) {
    if at_end_of_block(p) || !statement(p) {
        p.missing("a statement");
    }
}

/// Returns whether one starts here.
fn statement(p: &mut Parser) -> bool {
    let (kind, rule): (SyntaxKind, Rule) = match p.current() {
        LBrace => {
            p.nested(block_or_choice);
            return true;
        }
        IfKw => (IfStmt, if_arms),
        WhileKw => (WhileStmt, guarded),
        SwitchKw => (SwitchStmt, guarded),
        DoKw => (DoStmt, do_while),
        ForKw => (ForStmt, for_loop),
        BreakKw => (BreakStmt, word),
        ContinueKw => (ContinueStmt, word),
        SkipKw => (SkipStmt, word),
        AbortKw => (AbortStmt, word),
        Semicolon => (SkipStmt, |p| p.bump()),
        GotoKw => (GotoStmt, |p| {
            p.bump();
            name(p);
            semicolon(p);
        }),
        ReturnKw => (ReturnStmt, |p| {
            p.bump();
            if p.at_any(expressions::FIRST) {
                expression(p);
            }
            semicolon(p);
        }),
        _ if at_label(p) => (LabeledStmt, labeled),
        _ if declarations::at_declaration(p) => {
            declarations::declaration(p);
            return true;
        }
        _ if p.at_any(expressions::FIRST) => (ExprStmt, expression_statement),
        _ => return false,
    };
    p.nested(|p| _ = p.node(kind, rule));
    true
}

/// The last `;` of a block, or of a `.tkb` file, is optional.
pub(super) fn semicolon(p: &mut Parser) {
    if !(p.at(RBrace) || p.at(End) && p.dialect == Dialect::Tkb) {
        p.expect(Semicolon, "`;`");
    }
}

fn word(p: &mut Parser) {
    let is_abort = p.at(AbortKw);
    p.bump();
    if is_abort && p.eat(LParen) {
        p.expect(RParen, "`)`");
    }
    semicolon(p);
}

fn expression_statement(p: &mut Parser) {
    expression(p);
    semicolon(p);
}

fn block_or_choice(p: &mut Parser) {
    let first = block(p);
    if !p.at(LBracket) && !p.at(CirclePlus) {
        return;
    }
    let node = p.wrap(first);
    loop {
        if p.eat(LBracket) {
            expressions::single(p);
            p.expect(RBracket, "`]`");
        } else if p.at(CirclePlus) {
            p.unexpected("`[`");
            p.skip_until(|p| p.at(LBrace) || p.at(Semicolon) || at_end_of_block(p));
        } else {
            break;
        }
        if p.at(LBrace) {
            block(p);
        } else {
            p.missing("`{`, for the other side of the choice");
        }
    }
    p.finish(node, ChoiceStmt);
}

fn condition(p: &mut Parser) {
    p.node(Condition, |p| {
        let opened = p.expect(LParen, "`(`");
        if opened || p.at_any(expressions::FIRST) {
            expression(p);
        }
        if !p.eat(RParen) && opened {
            close_header(p);
        }
    });
}

/// Reports the missing `)` of a header, and skips to the body.
fn close_header(p: &mut Parser) {
    p.missing("`)`");
    p.skip_until(|p| {
        matches!(p.current(), RParen | LBrace | Semicolon)
            || p.nth_indent(0).is_some()
            || at_end_of_block(p)
    });
    p.eat(RParen);
}

/// A keyword, a condition and a body.
fn guarded(p: &mut Parser) {
    p.bump();
    condition(p);
    body(p);
}

/// All the arms of an `if`, side by side.
fn if_arms(p: &mut Parser) {
    guarded(p);
    while p.eat(ElseKw) {
        if !p.at(IfKw) {
            return body(p);
        }
        guarded(p);
    }
}

fn do_while(p: &mut Parser) {
    p.bump();
    body(p);
    if p.expect(WhileKw, "`while`") {
        condition(p);
        semicolon(p);
    }
}

fn for_loop(p: &mut Parser) {
    p.bump();
    if !p.expect(LParen, "`(`") {
        return;
    }
    if declarations::at_declaration(p) && !(p.nth(2) == LParen && at_next_procedure(p)) {
        declarations::declaration(p);
    } else if !p.eat(Semicolon) {
        p.node(ExprStmt, expression_statement);
    }
    if !p.at(Semicolon) {
        p.node(Condition, expression);
    }
    p.expect(Semicolon, "`;`");
    if !p.at(RParen) {
        p.node(Step, expression);
    }
    if !p.eat(RParen) {
        close_header(p);
    }
    body(p);
}

fn at_label(p: &Parser) -> bool {
    p.at(CaseKw) || p.at(DefaultKw) || p.at(Ident) && p.nth(1) == Colon
}

fn labeled(p: &mut Parser) {
    while at_label(p) {
        p.node(Label, |p| {
            match p.current() {
                Ident => name(p),
                DefaultKw => p.bump(),
                _ => {
                    p.bump();
                    expressions::single(p);
                }
            }
            p.expect(Colon, "`:`");
        });
    }
    if !p.at(RBrace) {
        body(p);
    }
}
