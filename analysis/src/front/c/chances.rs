//! The `double`s that are tracked: those that a function never changes and that are the chance of a
//! coin, in it or in a callee. They read as unknown everywhere else, since C rounds.

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::SyntaxKind::{Initializer, Minus};
use tickbound_syntax::ast::{self, AstNode, Expr, Shape};

use super::arrays::receiver;
use super::random::{is_ideal, is_literal};
use super::types::Operand;
use super::{Entity, Reader};
use crate::db::{Db, SourceFile};
use crate::front::file::{Callee, Procedure, definitions, usage};
use crate::front::reader::{pair, range_of};
use crate::ir::{Name, Type};
use crate::tree::{ExprId, Operator, Role};

/// What one function does with its steady `double`s, going by their spelling.
#[derive(Debug, Default, PartialEq, Eq)]
struct Flows {
    /// By position, the parameters that are among them.
    parameters: Vec<Option<Name>>,
    /// Each with a place that its value goes to.
    uses: Vec<(Name, Sink)>,
}

#[derive(Debug, PartialEq, Eq)]
enum Sink {
    Coin,
    /// The initial value of another.
    Local(Name),
    Parameter {
        callee: Name,
        position: usize,
    },
}

/// The `p` of `p` or of `1 - p`, and whether it is the latter.
fn chance_name(expr: &Expr) -> Option<(ast::NameRef, bool)> {
    match pair(expr, Minus) {
        Some((one, name)) if is_literal(&one, &["1", "1.", "1.0", "1.0f"]) => {
            Some((name.as_name()?, true))
        }
        _ => Some((expr.as_name()?, false)),
    }
}

/// The name that a declarator gives to a plain `double` or `float`.
fn floating(ty: Option<ast::Type>, declarator: &ast::Declarator) -> Option<ast::Name> {
    let ty = ty.filter(|it| it.names().next().is_none() && !it.is_compound())?;
    let words: Vec<_> = ty.words().filter(|it| it.text() != "const").collect();
    let is_floating = matches!(&words[..], [word] if matches!(word.text(), "double" | "float"));
    declarator.name().filter(|_| is_floating && declarator.shape() == Shape::Plain)
}

#[salsa::tracked]
fn flows<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Flows {
    let (root, mut flows) = (procedure.source(db).syntax(), Flows::default());
    let mut steady = FxHashSet::<Name>::default();
    let list = ast::Procedure::cast(root.clone()).and_then(|it| it.declarator()?.params());
    for param in list.iter().flat_map(|it| it.params()) {
        let name = param.declarator().and_then(|it| floating(param.ty(), &it));
        flows.parameters.push(name.map(|it| it.text().into()));
    }
    steady.extend(flows.parameters.iter().flatten().cloned());
    for declaration in root.descendants().filter_map(ast::Declaration::cast) {
        let names = declaration.declarators().filter_map(|it| floating(declaration.ty(), &it));
        steady.extend(names.map(|it| it.text().into()));
    }
    if steady.is_empty() {
        return Flows::default();
    }
    let mut reader = Reader::new(db, procedure.file(db));
    reader.screen(procedure);
    steady.retain(|name| {
        !usage(db, procedure).written.contains(name)
            && !reader.notation.addressed.contains(name)
            && reader.role(name) == Role::Plain
    });
    for expr in root.descendants().filter_map(Expr::cast) {
        let Some((name, _)) = chance_name(&expr) else { continue };
        if receiver(expr.syntax()).is_some_and(|call| reader.may_be_macro(&call)) {
            steady.remove(name.text());
        }
        flows.uses.extend(reader.sink(&expr).map(|sink| (name.text().into(), sink)));
    }
    flows.uses.retain(|(name, _)| steady.contains(name));
    flows
}

/// For each function, the names of its chances.
#[salsa::tracked]
fn all_chances(db: &dyn Db, file: SourceFile) -> FxHashMap<Name, FxHashSet<Name>> {
    let all: FxHashMap<Name, _> =
        definitions(db, file).iter().map(|&it| (it.name(db).into(), flows(db, it))).collect();
    let mut sources = FxHashMap::<_, Vec<_>>::default();
    let mut pending = Vec::new();
    for (owner, flows) in &all {
        for (name, sink) in &flows.uses {
            let target = match sink {
                Sink::Coin => {
                    pending.push((owner, name));
                    continue;
                }
                Sink::Local(local) => Some((owner, local)),
                Sink::Parameter { callee, position } => {
                    let parameter = all.get(callee).and_then(|it| it.parameters.get(*position));
                    parameter.and_then(|it| Some((callee, it.as_ref()?)))
                }
            };
            sources.entry(target).or_default().push((owner, name));
        }
    }
    let mut chances = FxHashMap::<Name, FxHashSet<Name>>::default();
    while let Some(chance @ (owner, name)) = pending.pop() {
        chances.entry(owner.clone()).or_default().insert(name.clone());
        pending.extend(sources.remove(&Some(chance)).unwrap_or_default());
    }
    chances
}

#[salsa::tracked]
fn chances<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> FxHashSet<Name> {
    let mut own =
        all_chances(db, procedure.file(db)).get(procedure.name(db)).cloned().unwrap_or_default();
    // Two branches of an `#if` may each define a function of this name.
    own.retain(|name| flows(db, procedure).uses.iter().any(|it| it.0 == *name));
    own
}

/// Whether a declarator of this function declares a chance.
pub(super) fn is_chance(
    db: &dyn Db,
    procedure: Procedure<'_>,
    ty: Option<ast::Type>,
    declarator: Option<ast::Declarator>,
) -> bool {
    let name = declarator.and_then(|it| floating(ty, &it));
    name.is_some_and(|it| chances(db, procedure.plain(db)).contains(it.text()))
}

impl Reader<'_> {
    /// Where the value of `p` or `1 - p` goes, if a chance can go there.
    fn sink(&self, expr: &Expr) -> Option<Sink> {
        if let Some(call) = receiver(expr.syntax()) {
            let Callee::Procedure(callee) = self.callee(&call)? else { return None };
            let position =
                call.items().position(|it| range_of(&it).contains_range(range_of(expr)))?;
            return Some(Sink::Parameter { callee: callee.name(self.db).into(), position });
        }
        let parent = expr.syntax().parent()?;
        if parent.kind() == Initializer {
            return Some(Sink::Local(
                ast::Declarator::cast(parent.parent()?)?.name()?.text().into(),
            ));
        }
        // It may stand in `RAND_MAX * p`, and that in parentheses.
        let mut around = expr.syntax().ancestors().take(4).filter_map(ast::ChainExpr::cast);
        let is_share = around.any(|chain| {
            let (Some(token), sides) = (chain.links().next(), chain.operands().collect::<Vec<_>>())
            else {
                return false;
            };
            self.toss_syntax(token.0, &sides)
                .is_some_and(|it| !it.is_reciprocal && it.share == *expr)
        });
        is_share.then_some(Sink::Coin)
    }

    /// The exact value of `p` or `1 - p`, where `p` is a chance.
    pub(super) fn tracked_chance(&mut self, syntax: &Expr) -> Option<ExprId> {
        let (name, is_complement) = chance_name(syntax)?;
        let Entity::Variable { id, .. } = self.lookup(name.text())? else { return None };
        if self.tree[id].ty != Type::Real {
            return None;
        }
        let chance = self.variable(id);
        if !is_complement {
            return Some(chance);
        }
        let operands = [self.integer(1), chance];
        Some(self.binary(Operator::Subtract, operands, Type::Real, range_of(syntax)))
    }

    /// What a chance gets from an argument or an initial value, which has been read as `value`.
    pub(super) fn as_chance(&mut self, syntax: &Expr, value: Operand) -> ExprId {
        let amount = self.amount(value);
        if self.tree.number(amount).is_some_and(is_ideal) {
            return amount;
        }
        let chance = match self.tracked_chance(syntax) {
            Some(chance) => chance,
            None => {
                self.within(syntax.syntax(), |this| this.unknown(this.blame(&[value]), Type::Real))
            }
        };
        self.after([amount], chance)
    }
}
