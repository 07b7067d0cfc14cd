//! The grammars, by recursive descent. `.tkb` and C share one; `.imp` shares its expressions.
//!
//! A rule that meets the wrong token reports it and leaves alone whatever an outer rule can use.
//! Every rule stops at the header of the next procedure, so a mistake stays in its own.

mod declarations;
mod expressions;
mod imp;
mod statements;

use crate::Dialect;
use crate::SyntaxKind::*;
use crate::parser::Parser;

pub(crate) type Rule = fn(&mut Parser);

pub(crate) fn file(p: &mut Parser) {
    while !p.at(End) {
        p.start_item();
        match p.dialect {
            Dialect::Imp => imp::item(p),
            Dialect::Tkb | Dialect::C => declarations::item(p),
        }
    }
}

pub(crate) fn formulas(p: &mut Parser) {
    p.in_formula = true;
    expressions::list(p);
    end(p, "an operator");
}

pub(crate) fn lone_expression(p: &mut Parser) {
    expressions::single(p);
    end(p, "the end of the expression");
}

fn end(p: &mut Parser, what: &str) {
    if !p.at(End) {
        p.unexpected(what);
        p.skip_until(|_| false);
    }
}

/// Whether the header of a procedure starts here, where the current one should have ended.
pub(crate) fn at_next_procedure(p: &Parser) -> bool {
    match p.dialect {
        Dialect::Imp => p.at(DefKw),
        Dialect::Tkb => declarations::at_procedure(p),
        // Inside a function, `each(item, list) {` is a macro, and not a definition.
        Dialect::C => {
            p.nth_indent(0).is_some_and(|column| column == 0 || p.nth_indent(1).is_none())
                && declarations::at_declaration(p)
                && declarations::at_procedure(p)
        }
    }
}

fn name(p: &mut Parser) {
    if p.at(Ident) {
        p.leaf(Name);
    } else {
        p.missing("a name");
    }
}
