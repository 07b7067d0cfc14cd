//! Once a function has been read: finds the cells that bear on its cost, fills the gaps with what
//! happens to those, makes sizes, and slices all else away.

use std::collections::BTreeSet;
use std::mem;

use super::events::{Event, EventKind, Source};
use super::overlap::is_constant;
use super::path::{Aspect, Cell, Path};
use super::sizing::{Assumption, Plan, Size, SizeKind, Sizing};
use super::updates::Update;
use crate::algebra::Linear;
use crate::front::c::Reader;
use crate::front::c::forms::form;
use crate::front::c::types::CType;
use crate::front::file::has_callbacks;
use crate::ir::{Name, Type, VariableKind};
use crate::tree::{
    Argument, Comparison, Control, ExprId, ExprKind, Relevance, Role, Stmt, Stretch, VariableId,
};

/// Each cell costs a pass over the events, and the analysis could not cope with more.
const MAX_CELLS: usize = 64;

/// With another link, one that leads back makes a cycle.
const BACK_LINKS: [&str; 7] = ["up", "prev", "back", "parent", "pred", "father", "last"];

struct Settlement<'a, 'db> {
    reader: &'a mut Reader<'db>,
    relevance: Relevance,
    repeats: Vec<Stretch>,
    /// Each with what it does to the relevant cells.
    events: Vec<(Event, Vec<Update>)>,
    /// The relevant cells.
    cells: Vec<VariableId>,
    /// For each call of the function itself, the value that it gives to each cell.
    passed: Vec<Vec<(VariableId, ExprId)>>,
}

impl Reader<'_> {
    pub(in crate::front::c) fn finish_sizes(&mut self) -> Sizing {
        if !self.is_sized() || self.defect.is_some() {
            return Sizing::default();
        }
        let Control { repeats, exits, branches, .. } = Control::of(&self.tree);
        let events = mem::take(&mut self.memory_mut().events);
        let events = events.into_iter().map(|it| (it, Vec::new())).collect();
        let relevance = Relevance::new(&self.tree);
        let passed = vec![Vec::new(); self.memory().own_calls.len()];
        let mut settlement =
            Settlement { reader: self, relevance, repeats, events, cells: Vec::new(), passed };
        if !settlement.reader.tree.can_be_sliced() || !settlement.find_cells(exits, branches) {
            self.refuse("it is too large");
            return Sizing::default();
        }
        settlement.fill_gaps();
        settlement.finish()
    }
}

impl Settlement<'_, '_> {
    /// Returns whether they are few enough.
    fn find_cells(&mut self, exits: Vec<ExprId>, branches: Vec<ExprId>) -> bool {
        self.want_cost(exits, branches);
        while let Some(id) = self.relevance.next(&self.reader.tree) {
            if let Some(cell) = self.reader.memory().cells.get(&id).cloned() {
                self.cells.push(id);
                if self.cells.len() > MAX_CELLS {
                    return false;
                }
                self.follow(id, &cell);
            } else if let Some((cell, at)) = self.tested_nodes(id) {
                self.want_cell(cell, at);
            }
        }
        true
    }

    /// Wants the values that the cost depends on directly, beginning with these seeds.
    fn want_cost(&mut self, mut seeds: Vec<ExprId>, branches: Vec<ExprId>) {
        let tree = &self.reader.tree;
        let is_random = tree.is_random();
        for expr in &tree.exprs {
            match expr.kind {
                ExprKind::Tick(amount) => seeds.push(amount),
                ExprKind::Assign { target, value } if tree[target].role != Role::Plain => {
                    seeds.push(value)
                }
                _ => {}
            }
        }
        if is_random && has_callbacks(self.reader.db, self.reader.file) {
            let assumption = "the calls through pointers seed no generator".to_owned();
            self.reader.memory_mut().sizing.assuming.insert(Assumption::general(assumption));
        }
        let tree = &self.reader.tree;
        // Which way a branch goes may then be a matter of chance.
        seeds.extend(branches.into_iter().filter(|_| is_random));
        let memory = self.reader.memory();
        memory.ties.iter().for_each(|(variable, source)| self.relevance.tie(*variable, *source));
        self.relevance.tie_parameters(
            tree,
            memory.own_calls.iter().map(|it| it.0),
            memory.recursion > 1,
        );
        seeds.iter().chain(&memory.seeds).for_each(|it| self.relevance.want(tree, *it, None));
    }

    fn want_cell(&mut self, cell: Cell, at: ExprId) {
        let id = self.reader.cell_variable(cell);
        self.relevance.want_variable(id, at);
    }

    /// Wants all that a cell's values come from.
    fn follow(&mut self, id: VariableId, cell: &Cell) {
        if let Some(parent) = cell.parent() {
            let family = parent.children().into_iter().chain([parent]);
            family.for_each(|it| self.want_cell(it, ExprId(0)));
        }
        for (event, updates) in &mut self.events {
            if let EventKind::Write(write) = &event.kind
                && write.names(cell)
                && let Some(update) = self.reader.update(event, write, id)
            {
                self.relevance.want(&self.reader.tree, update.effect, Some(event.gap));
                updates.push(update);
            }
        }
        if cell.parent().is_none()
            && cell.path.is_there_at_entry()
            && self.reader.memory().recursion == 1
        {
            self.pass_on(id, cell);
        }
    }

    /// Finds and wants the value that each call of the function itself gives to a cell.
    fn pass_on(&mut self, id: VariableId, cell: &Cell) {
        let is_followed = |it: &Source| !it.is_next_node() || cell.path.steps.is_empty();
        let calls = self.reader.memory().own_calls.clone();
        for ((call, sources), passed) in calls.into_iter().zip(&mut self.passed) {
            let sources: Vec<_> = sources.into_iter().map(|it| it.filter(is_followed)).collect();
            if let Some(value) = self.reader.argument_for(cell, &sources) {
                self.relevance.want(&self.reader.tree, value, Some(call));
                passed.push((id, value));
            }
        }
    }

    /// The count of the nodes behind a pointer, if this marks a test of it for null.
    fn tested_nodes(&self, id: VariableId) -> Option<(Cell, ExprId)> {
        let (pointer, at) = self.events.iter().find_map(|(event, _)| match &event.kind {
            EventKind::NonNull { marker, pointer } if *marker == id => Some((pointer, event.gap)),
            _ => None,
        })?;
        let links = self.links(pointer.ty());
        (!links.is_empty() && pointer.is_definite())
            .then(|| (Cell { path: pointer.clone(), aspect: Aspect::Nodes(links.into()) }, at))
    }

    /// The fields by which the function goes from one node of this type to another.
    fn links(&self, ty: CType) -> Vec<Name> {
        let steps = self.events.iter().filter_map(|(event, _)| match &event.kind {
            EventKind::Write(write) if write.target.member.is_none() => write.source(),
            _ => None,
        });
        let arguments = self.reader.memory().own_calls.iter().flat_map(|it| it.1.iter().flatten());
        let paths = steps.chain(arguments).filter_map(Source::object).filter(|it| it.ty() == ty);
        let all: BTreeSet<_> = paths.filter_map(Path::link).map(|it| it.1.clone()).collect();
        let (back, onward): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|link| BACK_LINKS.iter().any(|it| link.to_lowercase().contains(it)));
        if onward.is_empty() { back } else { onward }
    }

    fn cell(&self, id: VariableId) -> &Cell {
        &self.reader.memory().cells[&id]
    }

    /// The relevant cells that count no part of another.
    fn roots(&self) -> Vec<VariableId> {
        self.cells.iter().copied().filter(|it| self.cell(*it).parent().is_none()).collect()
    }

    /// Where a cell is read, or a part of what it counts.
    fn uses(&self, id: VariableId) -> Vec<ExprId> {
        let is_part = |it: &&VariableId| {
            std::iter::successors(Some(self.cell(**it).clone()), Cell::parent)
                .any(|it| it == *self.cell(id))
        };
        self.cells.iter().filter(is_part).flat_map(|it| self.relevance.uses(*it)).copied().collect()
    }

    fn fill_gaps(&mut self) {
        let roots: Vec<_> = self.roots().into_iter().map(|it| (it, self.uses(it))).collect();
        for (event, mut updates) in mem::take(&mut self.events) {
            // A cell may be copied from one further along, which must still have its old value.
            updates.sort_by_key(|it| it.cell.path.steps.len());
            let around = self.repeats.iter().find(|it| it.contains(&event.gap));
            for (id, uses) in &roots {
                let is_repeated =
                    around.is_some_and(|around| uses.iter().any(|it| around.contains(it)));
                let is_needed = is_repeated || uses.iter().any(|it| *it > event.gap);
                let is_repeated = is_repeated || self.reader.memory().recursion > 0;
                updates.extend(self.reader.disturb(&event, *id, is_needed, is_repeated));
            }
            let mut effects: Vec<_> = updates.iter().map(|it| it.effect).collect();
            for update in updates.iter().filter(|it| it.is_whole) {
                self.reader.count_children(
                    &update.cell,
                    &|it| self.relevance.has(it),
                    &mut effects,
                );
            }
            if let EventKind::NonNull { pointer, .. } = &event.kind {
                effects.extend(self.has_nodes(pointer));
            }
            let done = self.reader.number(1, Type::BOOL);
            let filling = self.reader.after(effects, done);
            self.reader.fill(event.gap, filling);
        }
    }

    /// Says that a pointer leads to a node.
    fn has_nodes(&mut self, pointer: &Path) -> Vec<ExprId> {
        let cells = self
            .cells
            .iter()
            .map(|it| self.cell(*it))
            .filter(|it| it.path == *pointer && !it.links().is_empty());
        let (source, mut facts) = (Source::Value(pointer.clone(), Linear::default()), Vec::new());
        for cell in cells.cloned().collect::<Vec<_>>() {
            if let Some(count) = self.reader.measure(&source, &[], &cell.aspect) {
                let one = self.reader.integer(1);
                let condition = self.reader.compare(Comparison::AtLeast, count, one);
                facts.push(self.reader.assume(condition));
            }
        }
        facts
    }

    /// Gives the cells their first values, and lists what they take for granted.
    fn start(&mut self) -> Vec<ExprId> {
        let mut effects = Vec::new();
        for id in self.roots() {
            let cell = self.cell(id).clone();
            self.reader.memory_mut().sizing.assuming.extend(taken_for_granted(&cell));
            if !cell.path.is_there_at_entry() {
                effects.push(self.reader.forget(id, None));
            } else if self.reader.tree[id].kind != VariableKind::Parameter {
                let name: Name = cell.to_string().into();
                let size = Size {
                    name: name.clone(),
                    subject: name,
                    kind: SizeKind::AtEntry,
                    place: None,
                    cell: Some(cell.clone()),
                };
                self.reader.add_size(id, size);
                if cell.aspect != Aspect::Value {
                    effects.push(self.reader.known(&form(id)));
                }
            }
            self.reader.count_children(&cell, &|it| self.relevance.has(it), &mut effects);
        }
        effects
    }

    fn finish(mut self) -> Sizing {
        let first_values = self.start();
        let Self { reader, mut relevance, repeats, passed, .. } = self;
        reader.read_sizes(&mut relevance, &repeats);
        let memory = reader.notation.memory.take().unwrap_or_default();
        let (sizes, hidden): (Vec<_>, Vec<_>) = memory
            .sizes
            .into_iter()
            .partition(|it| reader.tree[it.0].kind == VariableKind::Parameter);
        let mut start = Vec::new();
        for (id, _) in hidden {
            start.push(reader.tree.add(ExprKind::Unset(id), Type::Integer));
        }
        start.extend(first_values);
        for ((call, _), values) in memory.own_calls.iter().zip(passed) {
            for (id, size) in &sizes {
                relevance.want_variable(*id, *call);
                let value = match (&size.cell, values.iter().find(|it| it.0 == *id)) {
                    (None, _) => reader.variable(*id),
                    (_, Some(&(_, value))) => value,
                    (Some(cell), None) => reader.any_value(&size.name, cell.fresh_type()),
                };
                if let ExprKind::Call(parts) = &mut reader.tree[*call].kind {
                    parts.arguments.push(Argument::Passed(value));
                }
            }
        }
        start.append(&mut reader.notation.prologue);
        reader.tree.body.insert(0, Stmt::Run(start));
        reader.tree.slice(&relevance, &|call| {
            matches!(memory.plans.get(&call.callee), Some(Plan::Bounded { is_free: true, .. }))
        });
        Sizing { sizes: sizes.into_iter().map(|it| it.1).collect(), ..memory.sizing }
    }
}

/// What makes a cell a number.
fn taken_for_granted(cell: &Cell) -> Option<Assumption> {
    Some(match cell.links() {
        [] if is_constant(&cell.path) => Assumption::own(format!("`{cell}` is a constant integer")),
        [] if cell.path.ty() == CType::Unknown => {
            Assumption::own(format!("`{cell}` is an integer that never wraps around"))
        }
        [] => return None,
        [link] => Assumption::general(format!("the lists along `{link}` have no cycle")),
        links => Assumption::general(format!(
            "the trees along `{}` have no cycle and share no node",
            links.join("` and `")
        )),
    })
}
