//! Declarations of arrays: locals, parameters and globals.
//!
//! Each length of a local or a parameter is a variable, which bounds and directives know as
//! `a_len`, `a_len2` and so on. No expression can name it, since the name is not among the words of
//! the procedure.

use tickbound_syntax::ast::{self, AstNode, Expr};
use tickbound_syntax::{SyntaxKind, TextRange};

use super::symbols::{GlobalArray, Symbol};
use super::{Division, Entity, Reader};
use crate::algebra::Rational;
use crate::front::notes::NameKind;
use crate::front::reader::{Binding, range_of};
use crate::ir::{Home, Type, VariableKind};
use crate::tree::{Array, ExprId, Length, VariableId};

/// A `const` array with more cells than this is not worth a test for each.
const MAX_TABLE: i64 = 64;

/// The cells that braces give a value, each with its indices.
type Items = Vec<(Vec<usize>, ExprId)>;

impl Reader<'_> {
    /// A length in the brackets says nothing, as in C.
    pub(super) fn array_parameter(
        &mut self,
        declarator: &ast::Declarator,
        cell: Type,
        is_const: bool,
    ) {
        let (name, mut lengths, mut names) = (declarator.name(), Vec::new(), Vec::new());
        let text = name.as_ref().map_or("_", |name| name.text());
        for (index, dimension) in declarator.dimensions().enumerate() {
            if dimension.length().is_some_and(|it| it.calls_or_assigns()) {
                self.error(range_of(&dimension), "the caller gives this length: leave it out");
            } else if dimension.length().is_some() {
                self.whole_number(dimension.length(), "a length");
            }
            let id = self.length_variable(text, index, VariableKind::Parameter, declarator);
            lengths.push(Length::Variable(id));
            names.push(self.tree[id].name.clone());
        }
        let home = Home::Caller { lengths: names };
        let array = Array { name: text.into(), cell, home, lengths, table: None };
        let id = self.add_array(array);
        if let Some(name) = name {
            self.bind(&name, Entity::Other(Symbol::Array { id, is_const }), NameKind::Parameter);
        }
    }

    /// Returns what the declaration does when it runs.
    pub(super) fn array(
        &mut self,
        name: &ast::Name,
        declarator: &ast::Declarator,
        cell: Type,
        is_const: bool,
    ) -> Vec<ExprId> {
        let lengths = self.declared_lengths(declarator);
        let mut items = Items::new();
        if let Some(list) = declarator.initializer().and_then(|it| it.value()) {
            self.items(&list, cell, &lengths, &mut Vec::new(), &mut items);
        }
        let constants = self.constant_array(cell, &lengths, &items, is_const);
        if self.scopes.end().is_none() {
            let symbol = constants.map(Symbol::GlobalArray).unwrap_or_else(|| {
                let message = "a global array needs constants for its length and its values";
                self.error(range_of(declarator), format!("{message}: declare it in a procedure"));
                Symbol::Unreadable(format!("`{}` has an error in its declaration", name.text()))
            });
            self.declare(name, symbol, true);
            return Vec::new();
        }
        let mut own = Vec::new();
        for (index, length) in lengths.iter().enumerate() {
            let id = self.length_variable(name.text(), index, VariableKind::Local, declarator);
            own.push(
                self.tree.number(*length).cloned().map_or(Length::Variable(id), Length::Fixed),
            );
            self.guard_declaration(id, name.text());
        }
        let table = constants.as_ref().and_then(table);
        let array =
            Array { name: name.text().into(), cell, home: Home::Local, lengths: own, table };
        let id = self.add_array(array);
        self.declare(name, Symbol::Array { id, is_const }, true);
        let mut effects = vec![self.allocate(id, lengths, true)];
        for (indices, value) in items {
            // The cell starts as zero, and `{0}` must not end a run in which the length is 0.
            if self.tree.number(value).is_some_and(Rational::is_zero) {
                continue;
            }
            let indices = indices.into_iter().map(|it| self.integer(it as i64)).collect();
            effects.push(self.store_cell(id, indices, value));
        }
        effects
    }

    pub(super) fn global_array(&mut self, name: &str, global: GlobalArray) -> Symbol {
        let is_const = global.is_const;
        if let Some(&id) = self.notation.global_arrays.get(name) {
            return Symbol::Array { id, is_const };
        }
        let (table, GlobalArray { cell, lengths, values, .. }) = (table(&global), global);
        let home = Home::Global { lengths: lengths.clone(), values };
        let lengths = lengths.into_iter().map(Length::Fixed).collect();
        let id = self.add_array(Array { name: name.into(), cell, home, lengths, table });
        self.notation.global_arrays.insert(name.into(), id);
        Symbol::Array { id, is_const }
    }

    fn length_variable(
        &mut self,
        array: &str,
        dimension: usize,
        kind: VariableKind,
        declarator: &ast::Declarator,
    ) -> VariableId {
        let mut name = format!("{array}_len");
        if dimension > 0 {
            name += &(dimension + 1).to_string();
        }
        let words = self.notation.words.get_or_init(|| {
            let root = declarator.syntax().ancestors().last().into_iter();
            let tokens =
                root.flat_map(|it| it.descendants_with_tokens()).flat_map(|it| it.into_token());
            tokens.filter(|it| it.kind() == SyntaxKind::Ident).map(|it| it.text().into()).collect()
        });
        while words.contains(name.as_str()) {
            name.push('_');
        }
        let id = self.add_variable(&name, kind, Type::Integer);
        let entity = Entity::Variable { id, is_const: true };
        let definition = TextRange::empty(range_of(declarator).end());
        self.scopes.bind(Binding { name: name.into(), entity, kind: NameKind::Local, definition });
        id
    }

    /// The first may be left to the number of values in braces.
    fn declared_lengths(&mut self, declarator: &ast::Declarator) -> Vec<ExprId> {
        let mut counted = declarator.initializer().and_then(|it| it.value()?.list_length());
        let mut lengths = Vec::new();
        for dimension in declarator.dimensions() {
            lengths.push(match (dimension.length(), counted.take()) {
                (Some(syntax), _) => {
                    let length = self.whole_number(Some(syntax.clone()), "a length");
                    match self.tree.number(length).filter(|it| it.is_negative()) {
                        Some(it) => {
                            let message = format!("a length cannot be negative, and this is {it}");
                            self.reject_expression(range_of(&syntax), message)
                        }
                        None => length,
                    }
                }
                (None, Some(count)) => self.integer(count as i64),
                (None, None) => self.reject_expression(range_of(&dimension), "a length is missing"),
            });
        }
        lengths
    }

    /// Reads the part of an initial value that belongs at `indices`.
    fn items(
        &mut self,
        expr: &Expr,
        cell: Type,
        lengths: &[ExprId],
        indices: &mut Vec<usize>,
        items: &mut Items,
    ) {
        let Some(length) = lengths.get(indices.len()) else {
            let value = self.value(expr, Division::Rounding);
            return items.push((indices.clone(), self.convert(value, cell, range_of(expr))));
        };
        let (Expr::List(list), Some(count)) = (expr, expr.list_length()) else {
            // As in C, `{0}` will do for any number of dimensions.
            if indices.is_empty() || expr.syntax().text() != "0" {
                self.error(range_of(expr), "the values of an array stand in braces: `{1, 2, 3}`");
            }
            return;
        };
        if let Some(length) = self.tree.number(*length).filter(|it| **it < (count as i64).into()) {
            self.error(range_of(list), format!("{count} values do not fit a length of {length}"));
        }
        for (index, item) in list.items().enumerate() {
            indices.push(index);
            self.items(&item, cell, lengths, indices, items);
            indices.pop();
        }
    }

    /// The array, if all its lengths and values are constants.
    fn constant_array(
        &self,
        cell: Type,
        lengths: &[ExprId],
        items: &Items,
        is_const: bool,
    ) -> Option<GlobalArray> {
        let lengths = lengths.iter().map(|it| self.tree.number(*it).cloned());
        let mut values = Vec::new();
        for (indices, value) in items {
            values.push((indices.clone(), self.tree.number(*value)?.clone()));
        }
        Some(GlobalArray { cell, lengths: lengths.collect::<Option<_>>()?, values, is_const })
    }
}

/// As [`Array::table`].
fn table(array: &GlobalArray) -> Option<Vec<Rational>> {
    let [length] = &array.lengths[..] else { return None };
    let length = length.to_i64().filter(|it| array.is_const && (1..=MAX_TABLE).contains(it))?;
    let mut table = vec![Rational::ZERO; length as usize];
    for (indices, value) in &array.values {
        *table.get_mut(indices[0])? = value.clone();
    }
    Some(table)
}
