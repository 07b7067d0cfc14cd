//! A procedure as a whole: its signature, its entry and its end.

use std::sync::Arc;

use tickbound_syntax::SyntaxNode;
use tickbound_syntax::ast::{self, AstNode};

use super::graph::Graph;
use super::{Lowered, Lowerer, range_of};
use crate::algebra::Var;
use crate::db::{Db, MAX_DEGREE};
use crate::ir::{self, Node, VariableKind};
use crate::lower::file::{self, Directive, Symbol};
use crate::lower::types::{Type, Value};
use crate::lower::{Access, Defect, NameKind, Procedure};

const DEFAULT_DEGREE: u32 = 3;

/// What a caller needs to know. Only parameters of integer type are parameters of the graph.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub params: Vec<Type>,
    pub is_variadic: bool,
    pub returns: Type,
}

/// `None` while the header has a syntax error.
#[salsa::tracked(returns(as_ref))]
pub(super) fn signature<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Option<Signature> {
    let source = procedure.source(db);
    let syntax = ast::Procedure::cast(source.syntax()).filter(|_| !source.has_broken_header)?;
    let list = syntax.declarator()?.params()?;
    let mut lowerer = Lowerer::new(db, procedure.file(db));
    lowerer.scopes.enter(range_of(&syntax));
    let returns = lowerer.type_of(syntax.ty(), syntax.declarator());
    let params = list.params().map(|it| lowerer.parameter_type(&it)).collect();
    Some(Signature { params, is_variadic: list.is_variadic(), returns })
}

#[salsa::tracked]
pub(in crate::lower) fn lowered<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Lowered {
    let (file, source) = (procedure.file(db), procedure.source(db));
    let root = source.syntax();
    let mut lowerer = Lowerer::new(db, file);
    lowerer.procedure = Some(procedure);
    if lowerer.is_c() {
        lowerer.screen(procedure, &root);
    }
    if let Some(error) = &source.error {
        let prefix = if lowerer.is_c() { "it could not be parsed: " } else { "" };
        lowerer.refuse(format!("{prefix}{error}"));
    }

    // Which inputs need their range assumed is known only at the end.
    let entry = lowerer.graph.suspend();
    let start = lowerer.graph.skip();
    match ast::Procedure::cast(root.clone()) {
        Some(syntax) => lowerer.definition(procedure, &syntax),
        None => root.children().filter_map(ast::Stmt::cast).for_each(|it| lowerer.statement(&it)),
    }
    lowerer.close();
    lowerer.graph.resume(entry);
    lowerer.assume_inputs_in_range();
    lowerer.graph.jump(start);
    lowerer.simplify_reductions();
    lowerer.finish(&source.directives)
}

impl<'db> Lowerer<'db> {
    /// Looks through the tokens of a C function for what its tree would hide.
    fn screen(&mut self, procedure: Procedure<'db>, root: &SyntaxNode) {
        let (text, symbol) = (root.to_string(), |word: &str| self.symbol(word));
        let addressed = file::addressed(&text, symbol).into_iter().map(Into::into).collect();
        self.defect = file::unreadable_word(&text, symbol)
            .or_else(|| file::refusal(self.db, self.file, procedure.name(self.db).into()).cloned());
        self.addressed = addressed;
        if ast::Procedure::cast(root.clone()).is_some_and(|it| it.has_nested_enum()) {
            self.refuse("it declares constants inside a structure or an expression");
        }
    }

    fn definition(&mut self, procedure: Procedure<'db>, syntax: &ast::Procedure) {
        if let Some(name) = syntax.name() {
            self.occur(name.text(), range_of(&name), NameKind::Procedure, Access::Definition, None);
        }
        self.scopes.enter(range_of(syntax));
        self.returns = self.type_of(syntax.ty(), syntax.declarator());
        let list = syntax.declarator().and_then(|it| it.params());
        let params: Vec<_> = list.iter().flat_map(|it| it.params()).collect();
        // The variables come first, before a global can take a place among them.
        let params: Vec<_> = params.iter().map(|param| self.parameter(param)).collect();
        if procedure.name(self.db) == "main" && !file::is_called(self.db, procedure) {
            self.aside(Self::initialize_globals);
        }
        for (name, symbol, var) in params {
            let Some(name) = name else { continue };
            if symbol == Symbol::Untracked(Type::Opaque) {
                self.hide_global(name.text());
            }
            let entity = self.entity(name.text(), symbol, |_, _| var);
            self.bind(&name, entity, NameKind::Parameter);
        }
        let declarators = list.iter().flat_map(|it| it.params()).filter_map(|it| it.declarator());
        declarators.for_each(|it| self.bind_annotations(&it));
        self.is_at_top = true;
        for statement in syntax.body().iter().flat_map(ast::Block::statements) {
            self.statement(&statement);
        }
    }

    /// A bound names a global apart from a variable that hides it. A parameter that is not tracked
    /// needs one for this alone.
    fn hide_global(&mut self, name: &str) {
        if let Some(Symbol::Variable { ty, .. }) = self.symbol(name) {
            self.variables.add(name.into(), VariableKind::Open, ty);
        }
    }

    fn parameter_type(&mut self, param: &ast::Param) -> Type {
        let ty = self.type_of(param.ty(), param.declarator());
        let is_plain = param.declarator().is_none_or(|it| it.shape() == ast::Shape::Plain);
        if !self.is_c() && (ty == Type::Void || !is_plain) {
            self.error(range_of(param), "a parameter is an `int` or a `bool`");
        }
        if is_plain { ty } else { Type::Opaque }
    }

    /// The variable means something only if the symbol is one.
    fn parameter(&mut self, param: &ast::Param) -> (Option<ast::Name>, Symbol, Var) {
        let name = param.declarator().and_then(|it| it.name());
        let text = name.as_ref().map_or("_", |name| name.text());
        let Type::Int(ty) = self.parameter_type(param) else {
            return (name, Symbol::Untracked(Type::Opaque), Var(0));
        };
        let var = self.variables.add(text.into(), VariableKind::Parameter, ty);
        let mut words = param.ty().into_iter().flat_map(|ty| ty.words());
        let symbol = if self.addressed.contains(text) {
            Symbol::Untracked(Type::Int(ty))
        } else {
            Symbol::Variable { ty, is_const: words.any(|word| word.text() == "const") }
        };
        (name, symbol, var)
    }

    fn initialize_globals(&mut self) {
        for (name, green) in file::initial_values(self.db, self.file) {
            let Some(symbol) = self.symbol(name) else { continue };
            let initializer =
                green.clone().map(SyntaxNode::new_root).and_then(ast::Initializer::cast);
            let value = match initializer {
                Some(initializer) => self.value_of(initializer.value()),
                None => Value::constant(0, self.int()),
            };
            let entity = self.global(name, symbol);
            self.store(&entity, value);
            self.variables.release();
        }
    }

    fn close(&mut self) {
        self.check_labels();
        if self.graph.any_exit().is_some() {
            self.graph.end(Node::Return { value: None });
        }
    }

    fn assume_inputs_in_range(&mut self) {
        for var in (0..self.variables.all.len()).map(Var::new) {
            if matches!(self.variables.kind(var), VariableKind::Parameter | VariableKind::Global) {
                self.assume_in_range(var);
            }
        }
    }

    fn finish(mut self, directives: &[Directive]) -> Lowered {
        for (site, edges) in self.map.statements.iter_mut().zip(&self.statement_edges) {
            let [before, after] = edges.map(|edge| edge.map(|edge| self.graph.target(edge)));
            (site.before, site.after) = (before.unwrap_or(site.before), after);
        }
        let (mut degree, mut budgets, mut notes) = (DEFAULT_DEGREE, Vec::new(), Vec::new());
        for (index, directive) in directives.iter().enumerate() {
            let read = |this: &mut Self| match directive {
                Directive::Degree(own) => degree = *own,
                Directive::Hint { formulas, is_for_file } => this.hint(formulas, *is_for_file),
                Directive::Budget(text) => budgets.extend(this.budget(text).map(|it| (index, it))),
                Directive::Cost(_) | Directive::WorstCase => {}
            };
            notes.push(self.aside(read).1);
        }
        self.hints.sort();
        self.hints.dedup();
        let defect = if self.is_c() { Defect::Unsupported } else { Defect::Error };
        let body = match self.defect {
            Some(reason) => Err(defect(reason)),
            None => Ok(Arc::new(ir::Body {
                variables: self.variables.all,
                nodes: self.graph.nodes,
                entry: Graph::ENTRY,
                loops: self.loops,
                hints: self.hints,
                degree: self.file.options(self.db).degree.unwrap_or(degree).clamp(1, MAX_DEGREE),
            })),
        };
        let Self { map, externals, .. } = self;
        Lowered { body, map, notes: self.notes, directives: notes, budgets, externals }
    }
}
