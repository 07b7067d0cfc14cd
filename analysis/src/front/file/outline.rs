//! Splits a file into procedures, and keeps what each says apart from where it stands.

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{
    Dialect, GreenNode, SyntaxError, SyntaxKind, SyntaxNode, TextRange, TextSize,
};

use super::directives::{self, Directive, DirectivePlace, Owner};
use super::dormant;
use crate::db::{Db, SourceFile};
use crate::front::Plans;
use crate::front::conventions::Conventions;
use crate::ir::Name;
use crate::preprocess::{self, Origins, parse};

/// A procedure, known by its file and its name. It stays the same one as it is edited or moved.
#[salsa::tracked(debug)]
pub struct Procedure<'db> {
    #[returns(copy)]
    pub file: SourceFile,
    #[returns(deref)]
    pub name: std::sync::Arc<str>,
    /// For a [twin](Self::twin), the procedure of the source.
    #[returns(copy)]
    pub(crate) original: Option<Procedure<'db>>,
    pub(crate) kind: Kind,
    #[tracked]
    pub(in crate::front) source: Source,
    #[tracked]
    pub(in crate::front) place: Place,
}

/// A procedure of the source, or a *twin* of one: the same text, read in another way. A twin calls
/// the twins of its callees.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Plain,
    /// Its cost is the square of the procedure's.
    Squared,
    /// It follows C's memory, under assumptions, and treats its callees by these plans.
    Sized(Plans),
}

/// All that a front end reads of a procedure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// For the `main` that top-level statements form, the whole file.
    tree: Tree,
    /// The first syntax error.
    pub(in crate::front) error: Option<String>,
    pub(in crate::front) has_broken_header: bool,
    pub(in crate::front) directives: Vec<Directive>,
}

/// rowan would compare a tree token by token even with itself, as most are after an edit.
#[derive(Clone, Debug, Eq)]
struct Tree(GreenNode);

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&*self.0, &*other.0) || self.0 == other.0
    }
}

/// Its ranges are those of the [preprocessed text](preprocess::text).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// Of the procedure's own tree.
    pub(in crate::front) offset: TextSize,
    pub(in crate::front) range: TextRange,
    header: TextRange,
    name: TextRange,
    pub(in crate::front) directives: Vec<DirectivePlace>,
    origins: Origins,
}

impl Source {
    pub(in crate::front) fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.tree.0.clone())
    }
}

impl<'db> Procedure<'db> {
    /// The whole definition.
    pub fn range(self, db: &'db dyn Db) -> TextRange {
        self.place(db).origins.locate(self.place(db).range)
    }

    /// From the start of the definition through the parameters.
    pub fn header_range(self, db: &'db dyn Db) -> TextRange {
        self.place(db).origins.locate(self.place(db).header)
    }

    pub fn name_range(self, db: &'db dyn Db) -> TextRange {
        self.place(db).origins.locate(self.place(db).name)
    }

    /// Whether this is the `main` that top-level statements form. Its range runs from the first
    /// of them through the last; its header and its name are empty ranges at the start.
    pub fn is_implicit(self, db: &'db dyn Db) -> bool {
        self.source(db).tree.0.kind() == SyntaxKind::File.into()
    }

    /// Whether it is a C function in a branch of an `#if` that is not taken.
    pub fn is_switched_off(self, db: &'db dyn Db) -> bool {
        let place = self.place(db);
        place.origins.dormant(place.range.start()).is_some()
    }

    /// The header on one line, such as `void walk(int x, int n)`.
    pub fn signature(self, db: &'db dyn Db) -> String {
        let Some(procedure) = ast::Procedure::cast(self.source(db).syntax()) else {
            return "main()".into();
        };
        let header = procedure.syntax().text().slice(procedure.header_range()).to_string();
        one_line(header.trim_end_matches(':'), self.file(db).dialect(db))
    }

    /// Each parameter as the [signature](Self::signature) spells it, such as `int x`.
    pub fn parameters(self, db: &'db dyn Db) -> Vec<String> {
        let procedure = ast::Procedure::cast(self.source(db).syntax());
        let list = procedure.and_then(|it| it.declarator()?.params());
        let spell = |it: ast::Param| one_line(&it.syntax().to_string(), self.file(db).dialect(db));
        list.iter().flat_map(|list| list.params()).map(spell).collect()
    }

    pub(crate) fn twin(self, db: &'db dyn Db, kind: Kind) -> Self {
        #[salsa::tracked(returns(copy))]
        fn twin<'db>(db: &'db dyn Db, it: Procedure<'db>, kind: Kind) -> Procedure<'db> {
            let (source, place) = (it.source(db).clone(), it.place(db).clone());
            Procedure::new(db, it.file(db), it.name(db).into(), Some(it), kind, source, place)
        }
        twin(db, self, kind)
    }

    pub(crate) fn squared(self, db: &'db dyn Db) -> Self {
        self.twin(db, Kind::Squared)
    }

    /// Itself, unless it is a twin.
    pub(crate) fn plain(self, db: &'db dyn Db) -> Self {
        self.original(db).unwrap_or(self)
    }

    /// Where a range of its [reading](crate::front::reading) stands in the file.
    pub(crate) fn locate(self, db: &'db dyn Db, range: TextRange) -> TextRange {
        let place = self.place(db);
        place.origins.locate(range + place.offset)
    }

    /// Whether such a range starts with a token that the user wrote there, and no macro.
    pub(crate) fn is_spelt_out(self, db: &'db dyn Db, range: TextRange) -> bool {
        let place = self.place(db);
        place.origins.is_verbatim(TextRange::empty(range.start() + place.offset))
    }

    pub(in crate::front) fn redefinition(self, db: &'db dyn Db) -> String {
        redefinition(self.name(db), self.is_implicit(db))
    }
}

fn redefinition(name: &str, is_implicit: bool) -> String {
    if is_implicit {
        return "statements outside a procedure form `main`, which is already defined".into();
    }
    format!("`{name}` is already defined")
}

/// The text without comments, and with one space wherever it has any trivia.
pub(in crate::front) fn one_line(text: &str, dialect: Dialect) -> String {
    let mut line = String::new();
    for (kind, token) in tickbound_syntax::tokens(text, dialect) {
        if !kind.is_trivia() {
            line += token;
        } else if !line.ends_with([' ', '(']) {
            line.push(' ');
        }
    }
    line
}

/// The first of the errors that belongs to the item at `range`.
pub(in crate::front) fn error_in(errors: &[SyntaxError], range: TextRange) -> Option<&SyntaxError> {
    let first = errors.partition_point(|error| error.range.end() <= range.start());
    errors.get(first).filter(|error| error.range.end() <= range.end())
}

/// A procedure before it is given to salsa.
struct Draft {
    name: Name,
    source: Source,
    place: Place,
}

impl Draft {
    fn new(
        name: &str,
        node: &SyntaxNode,
        ranges: [TextRange; 3],
        error: Option<&SyntaxError>,
    ) -> Self {
        let [range, header, name_range] = ranges;
        let source = Source {
            tree: Tree(node.green().into_owned()),
            error: error.map(|error| error.message.clone()),
            has_broken_header: error.is_some_and(|error| error.range.end() <= header.end()),
            directives: Vec::new(),
        };
        let offset = node.text_range().start();
        let place = Place {
            offset,
            range,
            header,
            name: name_range,
            directives: Vec::new(),
            origins: Origins::default(),
        };
        Self { name: name.into(), source, place }
    }
}

/// In source order.
#[salsa::tracked(returns(deref))]
pub fn procedures<'db>(db: &'db dyn Db, file: SourceFile) -> Vec<Procedure<'db>> {
    let is_own = |it: &Procedure| !it.place(db).origins.is_from_header(it.place(db).name.start());
    definitions(db, file).iter().copied().filter(is_own).collect()
}

/// The [procedures], and those of the file's headers.
#[salsa::tracked(returns(deref))]
pub(crate) fn definitions<'db>(db: &'db dyn Db, file: SourceFile) -> Vec<Procedure<'db>> {
    let (parse, conventions) = (parse(db, file), Conventions::of(file.dialect(db)));
    let root = parse.file();
    let origins = preprocess::origins(db, file);
    let explicit = dormant::without_clashes(&root, origins).into_iter().filter_map(|procedure| {
        let (name, node) = (procedure.name()?, procedure.syntax());
        let ranges = [node.text_range(), procedure.header_range(), name.syntax().text_range()];
        Some(Draft::new(name.text(), node, ranges, error_in(parse.errors(), node.text_range())))
    });
    let mut drafts: Vec<_> = explicit.collect();
    let mut main = implicit_main(&root, parse.errors());

    attach_directives(db, file, &mut drafts, &mut main);
    if let Some(main) = main {
        let start = main.place.range.start();
        drafts.insert(drafts.partition_point(|it| it.place.range.start() < start), main);
    }

    let mut seen = FxHashSet::default();
    let finish = |Draft { name, mut source, mut place }| {
        place.origins = origins.part(place.range);
        if !seen.insert(name.clone()) && conventions.reports_errors {
            source.error = Some(redefinition(&name, place.header.is_empty()));
        }
        Procedure::new(db, file, name, None, Kind::Plain, source, place)
    };
    drafts.into_iter().map(finish).collect()
}

/// Gives each directive to the procedures that it holds for. `main` is the implicit one.
fn attach_directives(
    db: &dyn Db,
    file: SourceFile,
    drafts: &mut [Draft],
    main: &mut Option<Draft>,
) {
    for found in directives::directives(db, file) {
        let (directive, place) = (&found.directive, found.place);
        let owners: Vec<_> = match found.owner {
            _ if !directive.is_per_procedure() => continue,
            Owner::File => drafts.iter_mut().chain(main.as_mut()).collect(),
            Owner::Procedure(start) => {
                let index = drafts.binary_search_by_key(&start, |it| it.place.range.start());
                index.map(|index| &mut drafts[index]).into_iter().collect()
            }
            Owner::TopLevel => main.iter_mut().collect(),
            Owner::Prototype => continue,
        };
        for owner in owners {
            owner.source.directives.push(directive.clone());
            owner.place.directives.push(place);
        }
    }
}

fn implicit_main(root: &ast::File, errors: &[SyntaxError]) -> Option<Draft> {
    let statements = root.statements().filter(|it| match it {
        ast::Stmt::Declaration(_) => false,
        // As in `void f() { ... };`.
        ast::Stmt::Skip(skip) => skip.syntax().text() != ";",
        _ => true,
    });
    let range = statements.map(|it| it.syntax().text_range()).reduce(TextRange::cover)?;
    let mut items = root.syntax().children().filter(|it| it.kind() != SyntaxKind::Procedure);
    let error = items.find_map(|item| error_in(errors, item.text_range()));
    let start = TextRange::empty(range.start());
    Some(Draft::new("main", root.syntax(), [range, start, start], error))
}

#[salsa::tracked]
fn by_name<'db>(db: &'db dyn Db, file: SourceFile) -> FxHashMap<Name, Procedure<'db>> {
    definitions(db, file).iter().rev().map(|&it| (it.name(db).into(), it)).collect()
}

/// The first procedure of this name.
pub(crate) fn procedure_named<'db>(
    db: &'db dyn Db,
    file: SourceFile,
    name: &str,
) -> Option<Procedure<'db>> {
    #[salsa::tracked(returns(copy))]
    fn procedure_named<'db>(
        db: &'db dyn Db,
        file: SourceFile,
        name: Name,
    ) -> Option<Procedure<'db>> {
        by_name(db, file).get(&name).copied()
    }
    procedure_named(db, file, name.into())
}
