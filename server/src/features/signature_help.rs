//! The signature of the call that is being typed.

use tickbound_syntax::{SyntaxKind, TextSize};

use super::{Analysis, builtins};

pub(crate) struct Signature {
    pub label: String,
    /// Each is a part of the label.
    pub parameters: Vec<String>,
    pub active: u32,
    pub documentation: Option<&'static str>,
}

pub(crate) fn at(analysis: &Analysis, offset: TextSize) -> Option<Signature> {
    open_calls(analysis, offset).into_iter().rev().find_map(|(name, active)| {
        if let Ok(procedure) = analysis.procedure(Some(name)) {
            let (label, parameters) =
                (procedure.signature(&analysis.db), procedure.parameters(&analysis.db));
            return Some(Signature { label, parameters, active, documentation: None });
        }
        let named = || builtins::named(name, analysis.dialect());
        let has_room = named().find(|builtin| builtin.parameters.len() > active as usize);
        let builtin = has_room.or_else(|| named().last())?;
        let parameters = builtin.parameters.iter().map(ToString::to_string).collect();
        Some(Signature {
            label: builtin.signature(),
            parameters,
            active,
            documentation: Some(builtin.meaning),
        })
    })
}

/// For each open parenthesis, the word before it and the commas since. A call that is half typed
/// has no reliable tree, so this reads tokens.
fn open_calls(analysis: &Analysis, offset: TextSize) -> Vec<(&str, u32)> {
    let mut open = Vec::new();
    let mut previous = [(SyntaxKind::Semicolon, ""); 2];
    let tokens = tickbound_syntax::tokens(&analysis.text()[..offset.into()], analysis.dialect());
    for (kind, text) in tokens.filter(|(kind, _)| !kind.is_trivia()) {
        match (kind, previous) {
            (SyntaxKind::LParen, [(SyntaxKind::TypeKw | SyntaxKind::DefKw, _), _]) => {
                open.push(("", 0))
            }
            (SyntaxKind::LParen, [_, (_, word)]) => open.push((word, 0)),
            (SyntaxKind::RParen, _) => drop(open.pop()),
            (SyntaxKind::Comma, _) => open.last_mut().into_iter().for_each(|call| call.1 += 1),
            (
                SyntaxKind::Semicolon | SyntaxKind::LBrace | SyntaxKind::RBrace | SyntaxKind::DefKw,
                _,
            ) => open.clear(),
            _ => {}
        }
        previous = [previous[1], (kind, text)];
    }
    open
}
