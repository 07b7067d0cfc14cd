//! Replaces macros by their bodies, and goes over the result again.

use std::cell::Cell;
use std::rc::Rc;

use tickbound_syntax::SyntaxKind::{Comma, Comment, LParen, RBrace, RParen, Text, Whitespace};
use tickbound_syntax::TextRange;

use super::DIRECTIVE_MARK;
use super::macros::{Macro, Macros, Shape};
use super::token::{self, Author, Origin, Token};

/// The most tokens that one use of a macro may make on its way, and that all of a file's may.
const MAX_TOKENS: usize = 200_000;
const MAX_TOKENS_IN_ALL: usize = 4_000_000;
/// How deeply uses of macros may nest, in bodies and in arguments.
const MAX_DEPTH: usize = 200;
/// A pasted token or a string counts once more for each so many bytes.
const BYTES_A_TOKEN: usize = 16;

/// Where tokens come from, and the macros that are defined there.
pub(super) trait Supply<'a> {
    fn next(&mut self) -> Option<Token<'a>>;
    fn macros(&self) -> &Macros;
    /// How many tokens all macros have made so far.
    fn made(&self) -> &Cell<usize>;
    /// Hears of a budget that cannot be given to its function.
    fn refuse_budget(&mut self, _: TextRange) {}
}

/// A supply with no tokens of its own.
pub(super) struct Dry<'s>(pub &'s Macros, pub &'s Cell<usize>);

impl<'a> Supply<'a> for Dry<'_> {
    fn next(&mut self) -> Option<Token<'a>> {
        None
    }

    fn macros(&self) -> &Macros {
        self.0
    }

    fn made(&self) -> &Cell<usize> {
        self.1
    }
}

#[derive(Default)]
pub(super) struct Expander<'a> {
    /// What comes before the supply, the first last.
    pending: Vec<Run<'a>>,
    /// The macros that are being replaced around an argument.
    outer: Vec<Rc<Macro>>,
    depth: usize,
    /// How many tokens had been made when the outermost use began.
    start: usize,
    /// Why the token that came last stands in place of a macro.
    pub faults: Vec<String>,
}

struct Run<'a> {
    tokens: std::vec::IntoIter<Token<'a>>,
    /// The macro that they come from, which is not replaced among them.
    from: Option<Rc<Macro>>,
}

type Arguments<'a> = Vec<Vec<Token<'a>>>;

impl<'a> Expander<'a> {
    /// Some tokens with all their macros replaced, or why that fails.
    pub(super) fn all(tokens: Vec<Token<'a>>, supply: Dry) -> Result<Vec<Token<'a>>, String> {
        Self { start: supply.1.get(), ..Self::default() }.through(tokens, supply)
    }

    fn through(mut self, tokens: Vec<Token<'a>>, mut dry: Dry) -> Result<Vec<Token<'a>>, String> {
        self.push(tokens, None);
        let mut result = Vec::new();
        while let Some(token) = self.next(&mut dry) {
            result.push(token);
        }
        self.faults.pop().map_or(Ok(result), Err)
    }

    pub(super) fn next(&mut self, supply: &mut dyn Supply<'a>) -> Option<Token<'a>> {
        loop {
            let mut token = self.take(supply)?;
            if !token.is_word() || token.is_spent {
                return Some(token);
            }
            token.origin.is_conditional |= supply.macros().is_conditional(&token.text);
            let Some(found) = supply.macros().get(&token.text).cloned() else { return Some(token) };
            if self.pending.is_empty() && self.depth == 0 {
                self.start = supply.made().get();
            }
            match self.replace(&token, found, supply) {
                Ok(true) => {}
                Ok(false) => return Some(token),
                Err(fault) => {
                    self.pending.clear();
                    self.faults.push(fault);
                    return Some(token);
                }
            }
        }
    }

    fn push(&mut self, tokens: Vec<Token<'a>>, from: Option<Rc<Macro>>) {
        self.pending.push(Run { tokens: tokens.into_iter(), from });
    }

    /// The next token as it is. One that names a macro in progress is marked as spent.
    fn take(&mut self, supply: &mut dyn Supply<'a>) -> Option<Token<'a>> {
        while let Some(run) = self.pending.last_mut() {
            let Some(mut token) = run.tokens.next() else {
                self.pending.pop();
                continue;
            };
            if let Some(found) = supply.macros().get(&token.text).filter(|_| token.is_word()) {
                token.is_spent |= self.in_progress().any(|it| Rc::ptr_eq(it, found));
            }
            return Some(token);
        }
        supply.next()
    }

    fn in_progress(&self) -> impl Iterator<Item = &Rc<Macro>> {
        self.pending.iter().filter_map(|run| run.from.as_ref()).chain(&self.outer)
    }

    /// Tells whether the name is a use of the macro. It is none if arguments are due and none follow.
    fn replace(
        &mut self,
        name: &Token<'a>,
        found: Rc<Macro>,
        supply: &mut dyn Supply<'a>,
    ) -> Result<bool, String> {
        let (shape, mut origin, mut remarks) = (found.shape(), name.origin, Vec::new());
        let (mut arguments, mut lacks_rest) = (Vec::new(), false);
        if let Some(parameters) = &shape.parameters {
            if !self.eat_opener(&mut remarks, supply) {
                return Ok(false);
            }
            let most = if shape.is_variadic { parameters.len() } else { usize::MAX };
            let read = self.arguments(most, (&mut origin, &mut remarks), supply);
            arguments = read.ok_or(format!("the arguments of `{}` have no `)`", name.text))?;
            // Remarks go before the expansion, where a budget might fall to an earlier function.
            if let Some(end) = arguments.iter().flatten().find(|it| it.kind == RBrace) {
                let is_displaced = |it: &mut Token| {
                    it.origin.range.start() > end.origin.range.start()
                        && token::has_budget(&it.text)
                };
                let displaced = remarks.extract_if(.., is_displaced);
                displaced.for_each(|it| supply.refuse_budget(it.origin.range));
            }
            let is_short = shape.is_variadic && arguments.len() + 1 == parameters.len();
            let is_bare = parameters.is_empty() && arguments.iter().map(Vec::len).eq([0]);
            if arguments.len() != parameters.len() && !is_short && !is_bare {
                return Err(format!(
                    "the macro `{}` is given too many or too few arguments",
                    name.text
                ));
            }
            lacks_rest = is_short || parameters.len() == 1;
            arguments.resize(parameters.len(), Vec::new());
        }
        if self.depth + self.pending.len() > MAX_DEPTH {
            return Err(format!("macros nest deeper than the limit of {MAX_DEPTH}"));
        }
        origin.author =
            if origin.author == Author::Header { Author::Header } else { Author::Macro };
        let mut body =
            self.substituted(shape, &shape.body, (&arguments, lacks_rest), origin, supply)?;
        if let Some(first) = body.first_mut() {
            first.is_spaced = name.is_spaced;
        }
        remarks.extend(body);
        self.push(remarks, Some(found));
        Ok(true)
    }

    fn eat_opener(&mut self, remarks: &mut Vec<Token<'a>>, supply: &mut dyn Supply<'a>) -> bool {
        let mut ahead = Vec::new();
        while let Some(token) = self.take(supply) {
            if token.kind == LParen {
                remarks.extend(ahead.into_iter().flat_map(remark));
                return true;
            }
            let is_trivia = token.kind.is_trivia();
            ahead.push(token);
            if !is_trivia {
                break;
            }
        }
        self.push(ahead, None);
        false
    }

    /// The origin grows to cover them, and the comments that hold directives are set aside.
    fn arguments(
        &mut self,
        most: usize,
        (origin, remarks): (&mut Origin, &mut Vec<Token<'a>>),
        supply: &mut dyn Supply<'a>,
    ) -> Option<Arguments<'a>> {
        let (mut arguments, mut depth, mut is_spaced) = (vec![Vec::new()], 0usize, false);
        loop {
            let mut token = self.take(supply)?;
            origin.range = origin.range.cover(token.origin.range);
            token.is_spaced |= std::mem::replace(&mut is_spaced, token.kind.is_trivia());
            match token.kind {
                kind if kind.is_trivia() => remarks.extend(remark(token)),
                RParen if depth == 0 => return Some(arguments),
                Comma if depth == 0 && arguments.len() < most => arguments.push(Vec::new()),
                kind => {
                    depth = depth + usize::from(kind == LParen) - usize::from(kind == RParen);
                    arguments.last_mut()?.push(token);
                }
            }
        }
    }

    /// A part of a body, with the arguments in place and its `#` and `##` carried out.
    fn substituted(
        &self,
        shape: &Shape,
        body: &[Token<'static>],
        (arguments, lacks_rest): (&Arguments<'a>, bool),
        origin: Origin,
        supply: &dyn Supply<'a>,
    ) -> Result<Vec<Token<'a>>, String> {
        let position =
            |token: &Token| shape.parameters.iter().flatten().position(|it| token.is(it));
        let mut expanded = vec![None; arguments.len()];
        let (mut result, mut rest, mut left_is_empty) = (Vec::new(), body, true);
        while !rest.is_empty() {
            let pastes = rest.split_first().is_some_and(|it| it.0.is("##") && !it.1.is_empty());
            let (first, after) = (&rest[usize::from(pastes)], &rest[usize::from(pastes) + 1..]);
            let is_raw = pastes || after.first().is_some_and(|it| it.is("##"));
            rest = after;
            let mut part = match position(first) {
                Some(index) if is_raw => arguments[index].clone(),
                Some(index) => match &mut expanded[index] {
                    Some(known) => Vec::clone(known),
                    empty => empty.insert(self.argument(&arguments[index], supply)?).clone(),
                },
                None if first.is("#")
                    && let Some(index) = after.first().and_then(position) =>
                {
                    rest = &after[1..];
                    vec![stringized(&arguments[index], origin)]
                }
                None if first.is("__VA_OPT__")
                    && let Some((inner, tail)) = parenthesised(after) =>
                {
                    rest = tail;
                    match self.argument(arguments.last().map_or(&[], |it| it), supply)?.is_empty() {
                        true => Vec::new(),
                        false => {
                            self.substituted(shape, inner, (arguments, lacks_rest), origin, supply)?
                        }
                    }
                }
                None => vec![Token { origin, ..first.clone() }],
            };
            part.iter_mut().for_each(|it| it.origin.is_conditional |= origin.is_conditional);
            if let Some(start) = part.first_mut() {
                start.is_spaced = first.is_spaced;
            }
            let is_rest = shape.is_variadic && position(first) == arguments.len().checked_sub(1);
            let is_empty = part.is_empty();
            let is_rest = is_rest && (lacks_rest || !is_empty);
            if pastes && !left_is_empty {
                paste(&mut result, &mut part, is_rest, origin);
            }
            left_is_empty = is_empty && (left_is_empty || !pastes);
            self.charge(&part, result.last().filter(|_| pastes), supply)?;
            result.extend(part);
        }
        Ok(result)
    }

    /// An argument with its own macros replaced.
    fn argument(
        &self,
        tokens: &[Token<'a>],
        supply: &dyn Supply<'a>,
    ) -> Result<Vec<Token<'a>>, String> {
        let outer = self.in_progress().cloned().collect();
        let depth = self.depth + self.pending.len() + 1;
        self.charge(tokens, None, supply)?;
        let inner = Self { outer, depth, start: self.start, ..Self::default() };
        inner.through(tokens.to_vec(), Dry(supply.macros(), supply.made()))
    }

    fn charge(
        &self,
        part: &[Token],
        pasted: Option<&Token>,
        supply: &dyn Supply<'a>,
    ) -> Result<(), String> {
        let sizes = part.iter().chain(pasted).map(|it| 1 + it.text.len() / BYTES_A_TOKEN);
        let made = supply.made().get() + 1 + sizes.sum::<usize>();
        supply.made().set(made);
        if made - self.start > MAX_TOKENS {
            Err(format!("a macro expands to more than the limit of {MAX_TOKENS} tokens"))
        } else if made > MAX_TOKENS_IN_ALL {
            Err(format!(
                "the file's macros expand to more than the limit of {MAX_TOKENS_IN_ALL} tokens"
            ))
        } else {
            Ok(())
        }
    }
}

/// Joins the last token of one list and the first of another. As in GCC, `, ## rest` drops the
/// comma where there is no rest.
fn paste<'a>(left: &mut Vec<Token<'a>>, right: &mut Vec<Token<'a>>, is_rest: bool, origin: Origin) {
    let Some(last) = left.last_mut() else { return };
    if last.kind == Comma && is_rest {
        left.truncate(left.len() - usize::from(right.is_empty()));
    } else if let Some(first) = right.first() {
        let text = format!("{}{}", last.text, first.text);
        if let Some(kind) = token::kind_of(&text) {
            *last = Token { is_spaced: last.is_spaced, ..Token::new(kind, text, origin) };
            right.remove(0);
        }
    }
}

fn stringized<'a>(tokens: &[Token], origin: Origin) -> Token<'a> {
    let text = token::spelling(tokens).replace('\\', "\\\\").replace('"', "\\\"");
    Token::new(Text, format!("\"{text}\""), origin)
}

/// What stands in the parentheses that start some tokens, and what follows them.
fn parenthesised<'t>(
    tokens: &'t [Token<'static>],
) -> Option<(&'t [Token<'static>], &'t [Token<'static>])> {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += i32::from(token.kind == LParen) - i32::from(token.kind == RParen);
        depth <= 0
    });
    let end = end.filter(|it| *it > 0)?;
    Some((&tokens[1..end], &tokens[end + 1..]))
}

/// What must outlast the use of a macro of a comment in it: the comment, if it holds a directive.
fn remark(token: Token<'_>) -> Vec<Token<'_>> {
    if token.kind != Comment || !token.text.contains(DIRECTIVE_MARK) {
        return Vec::new();
    }
    let end = Origin { author: Author::Macro, ..token.origin };
    vec![token, Token::new(Whitespace, "\n ", end)]
}
