//! The value of the expression of an `#if`, once its macros are replaced.

use tickbound_syntax::SyntaxKind::{self, *};

use super::standard::limit;
use super::token::Token;

/// How deeply an expression may nest.
const MAX_DEPTH: usize = 200;

/// Every number there has 64 bits.
#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    is_unsigned: bool,
}

impl From<bool> for Value {
    fn from(holds: bool) -> Self {
        Self { bits: holds.into(), is_unsigned: false }
    }
}

/// `None` if it is no expression. With `has_limits`, names such as `INT_MAX` have their values.
pub(super) fn holds(tokens: &[Token], has_limits: bool) -> Option<bool> {
    let mut reader = Reader { rest: tokens, has_limits, depth: 0 };
    let value = reader.conditional()?;
    reader.rest.is_empty().then_some(value.bits != 0)
}

struct Reader<'t, 'a> {
    rest: &'t [Token<'a>],
    has_limits: bool,
    depth: usize,
}

impl Reader<'_, '_> {
    fn eat(&mut self, kind: SyntaxKind) -> bool {
        let is_next = self.rest.first().is_some_and(|it| it.kind == kind);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Option<Value>) -> Option<Value> {
        self.depth += 1;
        let value = if self.depth > MAX_DEPTH { None } else { rule(self) };
        self.depth -= 1;
        value
    }

    fn conditional(&mut self) -> Option<Value> {
        let condition = self.chain(1)?;
        if !self.eat(Question) {
            return Some(condition);
        }
        let yes = self.nested(Self::conditional).filter(|_| self.eat(Colon))?;
        let no = self.nested(Self::conditional)?;
        let bits = if condition.bits != 0 { yes.bits } else { no.bits };
        Some(Value { bits, is_unsigned: yes.is_unsigned || no.is_unsigned })
    }

    fn chain(&mut self, weakest: u8) -> Option<Value> {
        let mut left = self.operand()?;
        while let Some(kind) = self.rest.first().map(|it| it.kind)
            && let Some(level) = kind.precedence().filter(|it| *it >= weakest)
        {
            self.eat(kind);
            left = apply(kind, left, self.chain(level + 1)?)?;
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<Value> {
        let token = self.rest.split_off_first()?;
        let mut inner = |change: fn(u64) -> u64| {
            self.nested(Self::operand).map(|it| Value { bits: change(it.bits), ..it })
        };
        match token.kind {
            Plus => inner(|it| it),
            Minus => inner(u64::wrapping_neg),
            Tilde => inner(|it| !it),
            Bang => Some((inner(|it| it)?.bits == 0).into()),
            LParen => self.nested(Self::conditional).filter(|_| self.eat(RParen)),
            Number => number(&token.text),
            Character => Some(Value { bits: character(&token.text)? as u64, is_unsigned: false }),
            // As in `L'a'` and `UINT64_C(1)`.
            Ident if self.rest.first().is_some_and(|it| it.kind == Character) => self.operand(),
            Ident
                if token.text.ends_with("_C")
                    && self.rest.first().is_some_and(|it| it.kind == LParen) =>
            {
                let value = self.nested(Self::operand)?;
                Some(Value {
                    is_unsigned: value.is_unsigned || token.text.starts_with('U'),
                    ..value
                })
            }
            _ if token.is_word() => Some(self.name(&token.text)),
            _ => None,
        }
    }

    /// It counts as 0, and so does a call of it, as in `__has_feature(x)`.
    fn name(&mut self, name: &str) -> Value {
        let mut depth = usize::from(self.eat(LParen));
        while depth > 0
            && let Some(token) = self.rest.split_off_first()
        {
            depth = depth + usize::from(token.kind == LParen) - usize::from(token.kind == RParen);
        }
        match limit(name).filter(|_| self.has_limits) {
            Some(it) => Value { bits: it.value as u64, is_unsigned: it.is_unsigned },
            None => false.into(),
        }
    }
}

/// The code of a character in quotes, unless compilers differ on it.
pub(crate) fn character(text: &str) -> Option<i64> {
    let code = match text.strip_suffix('\'')?.split_once('\'')?.1.as_bytes() {
        [b'\\', escape @ (b'\\' | b'\'' | b'"' | b'?')] | [escape] => *escape,
        [b'\\', b'x', digits @ ..] => u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?,
        // These have the codes from that of `\a` on.
        [b'\\', letter] if let Some(index) = b"abtnvfr".iter().position(|it| it == letter) => {
            b'\x07' + index as u8
        }
        [b'\\', digits @ ..] => u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()?,
        _ => return None,
    };
    code.is_ascii().then_some(code.into())
}

fn number(text: &str) -> Option<Value> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']).to_ascii_lowercase();
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x', ..] => (16, &digits[2..]),
        [b'0', b'b', ..] => (2, &digits[2..]),
        [b'0', ..] => (8, &digits[..]),
        _ => (10, &digits[..]),
    };
    let bits = u64::from_str_radix(digits, radix).ok()?;
    Some(Value { bits, is_unsigned: text.contains(['u', 'U']) || bits > i64::MAX as u64 })
}

/// A division by zero gives 0: it may stand where `&&` does not evaluate it.
fn apply(operator: SyntaxKind, left: Value, right: Value) -> Option<Value> {
    let is_shift = matches!(operator, Shl | Shr);
    let is_unsigned = left.is_unsigned || right.is_unsigned && !is_shift;
    let widen = |it: Value| if is_unsigned { i128::from(it.bits) } else { (it.bits as i64).into() };
    let (a, b) = (widen(left), widen(right));
    let result = match operator {
        Plus => a + b,
        Minus => a - b,
        Star => a.wrapping_mul(b),
        Slash => a.checked_div(b).unwrap_or(0),
        Percent => a.checked_rem(b).unwrap_or(0),
        Shl | Shr if b < 0 => return None,
        Shl => a << b.min(64),
        Shr => a >> b.min(64),
        Amp => a & b,
        Pipe => a | b,
        Caret => a ^ b,
        AndAnd => return Some((a != 0 && b != 0).into()),
        OrOr => return Some((a != 0 || b != 0).into()),
        EqEq => return Some((a == b).into()),
        NotEq => return Some((a != b).into()),
        Less => return Some((a < b).into()),
        LessEq => return Some((a <= b).into()),
        Greater => return Some((a > b).into()),
        GreaterEq => return Some((a >= b).into()),
        _ => return None,
    };
    Some(Value { bits: result as u64, is_unsigned })
}
