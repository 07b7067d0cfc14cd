//! Procedures, declarations and types, in `.tkb` and C.

use super::{at_next_procedure, expressions, name, statements};
use crate::Dialect;
use crate::SyntaxKind::{self, *};
use crate::kind::TokenSet;
use crate::parser::Parser;

pub(super) const SPECIFIERS: TokenSet =
    TokenSet::new(&[TypeKw, ModifierKw, AttributeKw, RecordKw, EnumKw]);

/// How many tokens a header may have beside its parameters. It keeps parsing linear.
const LONGEST_HEADER: usize = 512;

/// How far a rule looks ahead past the stars of a type. It keeps parsing linear.
pub(super) const LONGEST_PREFIX: usize = 8;

pub(super) fn item(p: &mut Parser) {
    if at_procedure(p) {
        procedure(p);
    } else if p.at(RBrace) {
        p.refuse("this `}` closes nothing".into());
    } else if p.dialect == Dialect::Tkb {
        statements::in_sequence(p);
    } else if (p.nth_text(0), p.nth(1), p.nth(2)) == ("extern", Text, LBrace) {
        // `extern "C" {`, which C itself never sees.
        p.node(Error, |p| (0..3).for_each(|_| p.bump()));
    } else if p.at_any(SPECIFIERS.with(&[Ident])) {
        declaration(p);
    } else if p.at(LBrace) {
        p.node(Error, |p| {
            p.refuse("expected the header of a function before `{`".into());
            rest_of_group(p, LBrace, RBrace);
        });
    } else if !p.eat(Semicolon) {
        p.unexpected("a declaration");
    }
}

pub(super) fn is_type_name(p: &Parser, name: &str) -> bool {
    p.dialect == Dialect::C && (name.ends_with("_t") || p.type_names.contains(name))
}

/// In `.tkb`, `enum` is a keyword only where a name could not stand.
fn at_enumeration(p: &Parser) -> bool {
    p.at(EnumKw) || p.at(Ident) && p.nth_text(0) == "enum" && matches!(p.nth(1), Ident | LBrace)
}

pub(super) fn at_declaration(p: &Parser) -> bool {
    match (p.current(), p.nth(1)) {
        _ if at_enumeration(p) => true,
        (Ident, Ident | TypeKw | ModifierKw | RecordKw | EnumKw) => {
            p.dialect == Dialect::C || p.nth_indent(1).is_none()
        }
        (Ident, Star) => p.dialect == Dialect::C,
        (Ident, LParen) => is_type_name(p, p.nth_text(0)) && p.nth(2) == Star,
        (first, _) => SPECIFIERS.contains(first),
    }
}

/// Whether a definition starts here, as opposed to a prototype or anything else.
pub(super) fn at_procedure(p: &Parser) -> bool {
    if p.dialect == Dialect::Tkb { at_tkb_procedure(p) } else { at_c_function(p) }
}

fn at_tkb_procedure(p: &Parser) -> bool {
    if at_enumeration(p) && (p.nth(1), p.nth(2)) == (Ident, Ident) {
        return p.nth(3) == LParen && p.nth_closer(3).is_some_and(|it| p.nth(it + 1) == LBrace);
    }
    if p.nth(1) != Ident || p.nth(2) != LParen {
        return false;
    }
    // `double f(` has a type that `.tkb` has no keyword for.
    let is_foreign = p.at(Ident) && p.nth_indent(1).is_none();
    match p.nth_closer(2).map(|closer| p.nth(closer + 1)) {
        Some(Semicolon) => false,
        Some(LBrace) => p.at(TypeKw) || is_foreign,
        // A header that is still being typed counts.
        _ => p.at(TypeKw) || is_foreign && p.nth_indent(0) == Some(0),
    }
}

fn at_c_function(p: &Parser) -> bool {
    let (mut ahead, mut previous, mut has_parameters) = (0, End, false);
    for _ in 0..LONGEST_HEADER {
        match p.nth(ahead) {
            LBrace => return has_parameters && previous == RParen,
            Semicolon | Eq | RParen | RBrace | End => return false,
            LParen => {
                let Some(closer) = p.nth_closer(ahead) else { return false };
                has_parameters |= matches!(previous, Ident | RParen);
                if previous == Ident && is_old_style(p, ahead, closer) {
                    return declarations_lead_to_body(p, closer + 1);
                }
                ahead = closer;
            }
            _ => {}
        }
        previous = p.nth(ahead);
        ahead += 1;
    }
    false
}

/// In the old style, `f(a, b) int a, b; {`, declarations follow a list of bare names.
fn is_old_style(p: &Parser, opener: usize, closer: usize) -> bool {
    let mut list = p.kinds_from(opener + 1).take(closer - opener - 1).enumerate();
    matches!(p.nth(closer + 1), TypeKw | ModifierKw | RecordKw | EnumKw | Ident)
        && p.nth(closer - 1) == Ident
        && list.all(|(index, kind)| kind == if index % 2 == 0 { Ident } else { Comma })
}

fn declarations_lead_to_body(p: &Parser, ahead: usize) -> bool {
    let mut previous = End;
    for (index, kind) in p.kinds_from(ahead).enumerate() {
        match kind {
            LBrace => return previous == Semicolon,
            // From here on, each header might look as far again.
            LParen if index > LONGEST_HEADER => return false,
            Eq | RBrace => return false,
            _ => previous = kind,
        }
    }
    false
}

fn procedure(p: &mut Parser) {
    p.node(Procedure, |p| {
        specifiers(p, true);
        p.node(Declarator, |p| declarator(p, true));
        // In the old style, the parameters are declared here.
        while p.dialect == Dialect::C && at_declaration(p) && !at_next_header(p) {
            declaration(p);
        }
        if p.dialect == Dialect::C && !p.at(LBrace) {
            p.missing("`{`");
            p.skip_until(|p| p.at(LBrace) || at_next_procedure(p));
        }
        statements::block(p);
    });
}

pub(super) fn declaration(p: &mut Parser) {
    p.node(Declaration, |p| {
        let may_lack_names = p.dialect == Dialect::C || at_enumeration(p);
        let is_typedef = specifiers(p, false);
        while !(p.at(Semicolon) && may_lack_names) {
            p.node(Declarator, |p| {
                let name = (0..LONGEST_PREFIX)
                    .find(|it| !matches!(p.nth(*it), Star | LParen | ModifierKw));
                if let Some(name) = name.filter(|it| is_typedef && p.nth(*it) == Ident) {
                    p.type_names.insert(p.nth_text(name));
                }
                declarator(p, true);
                // The width of a field.
                if p.dialect == Dialect::C && p.eat(Colon) {
                    expressions::single(p);
                }
                value(p);
            });
            if !p.eat(Comma) {
                break;
            }
        }
        statements::semicolon(p);
    });
}

fn value(p: &mut Parser) {
    if p.at(Eq) {
        p.node(Initializer, |p| {
            p.bump();
            expressions::initializer(p);
        });
    }
}

/// A type with a name or without: a parameter, or the inside of a cast.
pub(super) fn typed_name(p: &mut Parser) {
    if p.at(Ident) && matches!(p.nth(1), RParen | Comma | LBracket) {
        p.node(Type, |p| _ = p.leaf(NameRef));
    } else {
        specifiers(p, false);
    }
    p.node(Declarator, |p| declarator(p, false));
}

/// Returns whether `typedef` is among them.
fn specifiers(p: &mut Parser, is_header: bool) -> bool {
    let (mut is_typedef, mut has_type) = (false, false);
    // The type of a C function may stand on several lines.
    let may_go_on = is_header && p.dialect == Dialect::C;
    p.node(Type, |p| {
        while !has_type || may_go_on || !at_next_header(p) {
            let kind = p.current();
            is_typedef |= p.nth_text(0) == "typedef";
            match kind {
                TypeKw | ModifierKw => p.bump(),
                AttributeKw => attribute(p),
                RecordKw => record(p),
                _ if at_enumeration(p) => enumeration(p),
                Ident if p.follows(TypeKw) && is_annotation(p, 1) => break,
                Ident if at_declaration(p) && !(has_type && p.nth(1) == LParen) => {
                    p.leaf(NameRef);
                }
                Ident if !has_type && p.nth(1) == LParen && is_type_before_parenthesis(p) => {
                    p.leaf(NameRef);
                }
                Ident
                    if !has_type
                        && p.dialect == Dialect::C
                        && matches!(p.nth(1), RParen | Comma) =>
                {
                    p.leaf(NameRef);
                }
                _ => break,
            }
            has_type |= !matches!(kind, ModifierKw | AttributeKw);
        }
    });
    is_typedef
}

/// As in `size_t (length)(void)` and `text (*make)(int)`.
fn is_type_before_parenthesis(p: &Parser) -> bool {
    let closer = p.nth_closer(1).filter(|_| p.dialect == Dialect::C);
    closer.is_some_and(|it| matches!(p.nth(it + 1), LParen | LBracket))
}

/// Whether a macro such as `UNUSED` or `__THROW` ends a declarator, this many tokens ahead.
fn is_annotation(p: &Parser, ahead: usize) -> bool {
    let text = p.nth_text(ahead);
    p.dialect == Dialect::C
        && p.nth(ahead) == Ident
        && (text.starts_with("__") || !text.contains(char::is_lowercase))
        && matches!(p.nth(ahead + 1), Comma | RParen | Semicolon | Eq)
}

fn at_assembler_label(p: &Parser) -> bool {
    p.dialect == Dialect::C && p.nth_text(0).trim_matches('_') == "asm" && p.nth(1) == LParen
}

fn attribute(p: &mut Parser) {
    p.node(Attribute, |p| {
        p.bump();
        if p.eat(LParen) {
            rest_of_group(p, LParen, RParen);
        }
    });
}

/// The fields are left as tokens. They parse as a file of their own.
fn record(p: &mut Parser) {
    p.node(Record, |p| {
        p.bump();
        while p.at(AttributeKw) {
            attribute(p);
        }
        p.eat(Ident);
        if p.eat(LBrace) {
            rest_of_group(p, LBrace, RBrace);
        }
    });
}

fn rest_of_group(p: &mut Parser, open: SyntaxKind, close: SyntaxKind) {
    let mut depth = 1;
    while depth > 0 {
        if p.at(End) || at_next_procedure(p) {
            return p.missing(if close == RBrace { "`}`" } else { "`)`" });
        }
        depth += i32::from(p.at(open)) - i32::from(p.at(close));
        p.bump();
    }
}

fn enumeration(p: &mut Parser) {
    p.node(Enum, |p| {
        p.bump_as(EnumKw);
        p.eat(Ident);
        if !p.eat(LBrace) {
            return;
        }
        while p.at(Ident) {
            p.node(Enumerator, |p| {
                name(p);
                value(p);
            });
            if !p.eat(Comma) {
                break;
            }
        }
        p.expect(RBrace, "`,` or `}`");
    });
}

/// A name with the stars, parentheses, dimensions and parameters around it, all side by side.
fn declarator(p: &mut Parser, needs_name: bool) {
    let mut open = 0;
    loop {
        match p.current() {
            Star | ModifierKw if p.dialect == Dialect::C || p.at(Star) => p.bump(),
            AttributeKw => attribute(p),
            LParen if needs_name || p.nth(1) == Star => {
                open += 1;
                p.bump();
            }
            _ => break,
        }
    }
    if needs_name || p.at(Ident) {
        name(p);
    }
    loop {
        match p.current() {
            LParen => p.nested(|p| _ = p.node(ParamList, parameters)),
            LBracket => _ = p.node(Dimension, dimension),
            AttributeKw => attribute(p),
            Ident if at_assembler_label(p) => attribute(p),
            Ident if is_annotation(p, 0) => p.bump(),
            RParen if open > 0 => {
                open -= 1;
                p.bump();
            }
            _ => break,
        }
    }
    if open > 0 {
        p.missing("`)`");
    }
}

fn dimension(p: &mut Parser) {
    p.bump();
    while p.eat(ModifierKw) {}
    if !p.at(RBracket) {
        expressions::single(p);
    }
    p.expect(RBracket, "`]`");
}

fn parameters(p: &mut Parser) {
    p.bump();
    if p.nth_text(0) == "void" && p.nth(1) == RParen {
        p.bump();
    }
    let mut more = !p.at(RParen);
    while more {
        if p.dialect == Dialect::C && p.eat(Ellipsis) {
            break;
        }
        if p.dialect == Dialect::Tkb && p.at(Ident) && !at_declaration(p) {
            p.unexpected("a type, such as `int`");
        } else if p.at_any(SPECIFIERS.with(&[Ident])) && !at_next_header(p) {
            p.node(Param, typed_name);
        } else {
            p.missing("a parameter");
        }
        more = p.eat(Comma);
    }
    if !p.expect(RParen, "`,` or `)`") {
        p.skip_until(|p| {
            matches!(p.current(), RParen | LBrace | RBrace | Semicolon) || at_next_header(p)
        });
        p.eat(RParen);
    }
}

/// In C, a parameter on a line of its own also runs up to `) {`, but it is indented.
fn at_next_header(p: &Parser) -> bool {
    (p.dialect == Dialect::Tkb || p.nth_indent(0) == Some(0) && p.nth(2) == LParen)
        && at_next_procedure(p)
}
