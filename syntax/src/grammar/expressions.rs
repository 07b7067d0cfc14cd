//! Expressions. Operators of one precedence form one flat chain, however many there are.

use super::{Rule, declarations};
use crate::Dialect;
use crate::SyntaxKind::{self, *};
use crate::kind::TokenSet;
use crate::parser::{Finished, Parser};

pub(super) const FIRST: TokenSet = TokenSet::new(&[
    Ident, Number, Character, Text, TrueKw, FalseKw, RandomKw, LParen, Plus, Minus, Star, Amp,
    Bang, Tilde, PlusPlus, MinusMinus, SizeofKw,
]);

/// What a missing operand leaves alone, beside keywords and operators.
const RECOVERY: TokenSet =
    TokenSet::new(&[LBrace, RBrace, RParen, RBracket, Semicolon, Colon, Question, LineEnd, End]);

/// The [precedences](SyntaxKind::precedence) just above those of `,` and of `&&`.
const ABOVE_COMMA: u8 = 1;
const ABOVE_AND: u8 = 3;

/// An expression, with the comma operator.
pub(super) fn expression(p: &mut Parser) {
    if let Some(first) = single(p).filter(|_| p.at(Comma)) {
        let node = p.wrap(first);
        while p.eat(Comma) {
            single(p);
        }
        p.finish(node, ChainExpr);
    }
}

/// Expressions with commas between them.
pub(super) fn list(p: &mut Parser) {
    single(p);
    while p.eat(Comma) {
        single(p);
    }
}

/// An expression that a comma ends.
pub(super) fn single(p: &mut Parser) -> Option<Finished> {
    let left = chain(p, ABOVE_COMMA)?;
    let kind = match p.current() {
        Question => TernaryExpr,
        operator if operator.is_assignment() => AssignExpr,
        _ => return Some(left),
    };
    let node = p.wrap(left);
    p.bump();
    p.nested(|p| {
        if kind == TernaryExpr {
            expression(p);
            p.expect(Colon, "`:`");
        }
        single(p)
    });
    Some(p.finish(node, kind))
}

/// The binary operator here, with its precedence.
fn operator(p: &Parser) -> Option<(SyntaxKind, u8)> {
    let kind = if p.at(Eq) && p.dialect == Dialect::Imp { EqEq } else { p.current() };
    Some((kind, kind.precedence()?))
}

/// Operands joined by operators that bind at least as tightly as `weakest`.
fn chain(p: &mut Parser, weakest: u8) -> Option<Finished> {
    let mut left = p.nested(prefix)?;
    while let Some((_, level)) = operator(p).filter(|&(_, level)| level >= weakest) {
        let node = p.wrap(left);
        while let Some((kind, _)) = operator(p).filter(|&(_, next)| next == level) {
            p.bump_as(kind);
            p.nested(|p| chain(p, level + 1));
        }
        left = p.finish(node, ChainExpr);
    }
    Some(left)
}

fn prefix(p: &mut Parser) -> Option<Finished> {
    let is_c = p.dialect == Dialect::C;
    Some(match p.current() {
        // As in Python, `not a < b` negates the comparison.
        Bang if p.nth_text(0) == "not" => p.node(PrefixExpr, |p| {
            p.bump();
            chain(p, ABOVE_AND);
        }),
        Star if !is_c || matches!(p.nth(1), RParen | AndAnd | OrOr) => p.leaf(AnyExpr),
        Plus | Minus | Star | Amp | Bang | Tilde | PlusPlus | MinusMinus => {
            p.node(PrefixExpr, |p| {
                p.bump();
                p.nested(prefix);
            })
        }
        SizeofKw => p.node(SizeofExpr, |p| {
            p.bump();
            let is_type = (p.current(), p.nth(2)) == (LParen, RParen)
                && declarations::is_type_name(p, p.nth_text(1));
            if is_type || at_cast(p) {
                parenthesized_type(p);
            } else {
                p.nested(prefix);
            }
        }),
        LParen if at_cast(p) => p.node(CastExpr, |p| {
            parenthesized_type(p);
            p.nested(if p.at(LBrace) { initializer } else { prefix });
        }),
        _ => return postfix(p),
    })
}

/// Some headers are not read, so a name counts as a type where nothing else would parse.
fn at_cast(p: &Parser) -> bool {
    if !p.at(LParen) || p.dialect == Dialect::Imp {
        return false;
    }
    match (p.nth(1), p.nth(2)) {
        // These words are no keywords of `.tkb`, so only an operand after them makes a cast.
        (Ident, next) if p.dialect == Dialect::Tkb => {
            matches!(p.nth_text(1), "double" | "float" | "long")
                && next == RParen
                && matches!(p.nth(3), Ident | Number | LParen | Minus | Bang | TrueKw | FalseKw)
        }
        (Ident, RParen) => {
            declarations::is_type_name(p, p.nth_text(1)) && FIRST.with(&[LBrace]).contains(p.nth(3))
                || matches!(p.nth(3), Ident | Number | Character | Text | Tilde | Bang | SizeofKw)
        }
        (Ident, Star) => {
            (3..declarations::LONGEST_PREFIX).map(|at| p.nth(at)).find(|&kind| kind != Star)
                == Some(RParen)
        }
        (Ident, next) => next == ModifierKw,
        (first, _) => declarations::SPECIFIERS.contains(first),
    }
}

fn parenthesized_type(p: &mut Parser) {
    p.bump();
    p.node(TypeExpr, declarations::typed_name);
    p.expect(RParen, "`)`");
}

/// An expression, or C's braces around several.
pub(super) fn initializer(p: &mut Parser) -> Option<Finished> {
    if !p.at(LBrace) {
        return single(p);
    }
    Some(p.node(ListExpr, |p| {
        p.bump();
        while !p.at(RBrace) {
            designators(p);
            p.nested(initializer);
            if !p.eat(Comma) {
                break;
            }
        }
        p.expect(RBrace, "`}`");
    }))
}

fn designators(p: &mut Parser) {
    if !p.at(Dot) && !p.at(LBracket) {
        return;
    }
    while !matches!(p.current(), Eq | LBrace | RBrace | Semicolon | End) {
        p.bump();
    }
    p.expect(Eq, "`=`");
}

fn postfix(p: &mut Parser) -> Option<Finished> {
    let mut operand = primary(p)?;
    loop {
        let (kind, rest): (_, Rule) = match p.current() {
            LParen => (CallExpr, arguments),
            PlusPlus | MinusMinus => (PostfixExpr, |p| p.bump()),
            LBracket => (AccessExpr, |p| {
                p.bump();
                p.nested(expression);
                p.expect(RBracket, "`]`");
            }),
            Dot | Arrow => (AccessExpr, |p| {
                p.bump();
                p.expect(Ident, "the name of a field");
            }),
            Caret if p.in_formula => (ChainExpr, |p| {
                p.bump();
                p.nested(prefix);
            }),
            _ => return Some(operand),
        };
        let node = p.wrap(operand);
        rest(p);
        operand = p.finish(node, kind);
    }
}

pub(super) fn arguments(p: &mut Parser) {
    p.node(ArgList, |p| {
        if !p.expect(LParen, "`(`") || p.eat(RParen) {
            return;
        }
        loop {
            // Macros such as `va_arg` take a type.
            if p.dialect == Dialect::C
                && p.at_any(declarations::SPECIFIERS)
                && !super::at_next_procedure(p)
            {
                p.node(TypeExpr, declarations::typed_name);
            } else {
                single(p);
            }
            if !p.eat(Comma) {
                break;
            }
        }
        p.expect(RParen, "`,` or `)`");
    });
}

fn primary(p: &mut Parser) -> Option<Finished> {
    Some(match p.current() {
        Text => text(p),
        Ident if p.nth(1) == Text && p.dialect == Dialect::C => text(p),
        Ident => p.leaf(NameRef),
        Number | Character | TrueKw | FalseKw => p.leaf(Literal),
        RandomKw => p.leaf(AnyExpr),
        LParen => p.node(ParenExpr, |p| {
            p.bump();
            expression(p);
            p.expect(RParen, "`)`");
        }),
        kind => {
            if RECOVERY.contains(kind) || kind.is_keyword() || kind.precedence().is_some() {
                p.missing("an expression");
            } else {
                p.unexpected("an expression");
            }
            return None;
        }
    })
}

/// Adjacent strings are one, and macros such as `PRId64` may stand among them.
fn text(p: &mut Parser) -> Finished {
    p.node(Literal, |p| while p.eat(Text) || p.dialect == Dialect::C && p.eat(Ident) {})
}
