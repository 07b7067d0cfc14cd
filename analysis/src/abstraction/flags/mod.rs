//! An array of flags, abstracted by how many of them are set.
//!
//! A read at a *fresh* index, one that has just been drawn evenly from a *window* of the array, finds
//! a set flag with a chance that depends only on that count. With `bool seen[n]`:
//!
//! ```text
//! as written                abstracted
//! c = unif(0, n - 1);       seen_last = 1 with chance seen_set / n, else 0;  c = unif(0, n - 1)
//! if (!seen[c]) {           if (!seen_last) {
//!   seen[c] = true;           seen_set += 1;  seen_last = 1
//! }                         }
//! ```
//!
//! The coin forgets which indices have set flags. That is exact only if the program makes no other
//! use of the index, so an array whose fresh index [leaks](draws) is not counted. Every other
//! access is covered by stand-ins.
//!
//! The coin is tossed where the index is drawn. Were it tossed at the access, a potential between
//! the two would be a mean over an index that is already known.

mod cursor;
mod draws;

use rustc_hash::{FxHashMap, FxHashSet};

use self::cursor::{Cursor, cursors};
use self::draws::{Draw, Window};
use super::expansion::Expansion;
use crate::algebra::{Linear, Var};
use crate::ir::{
    Access, ArrayId, Chooser, Home, Name, Node, NodeId, Op, Ratio, VariableKind, Written,
};

/// The search for flags visits each node a few times for each array, so it skips larger products.
const MAX_NODES_TIMES_ARRAYS: usize = 100_000;

pub(super) struct Flags {
    pub array: ArrayId,
    name: Name,
    /// How many cells the window has.
    size: Linear,
    /// How many of those are set.
    count: Var,
    /// The value of the cell under the [`Cursor`].
    last: Var,
    /// The accesses that are known to lie in the window.
    known: FxHashMap<NodeId, Cell>,
    /// The nodes that draw a fresh index.
    samples: FxHashSet<NodeId>,
}

/// How an array that can be counted is used. The fields are as in [`Flags`].
struct Uses {
    window: Window,
    known: FxHashMap<NodeId, Cell>,
    samples: FxHashSet<NodeId>,
}

/// What is known of the cell that an access goes to.
#[derive(Clone, Copy)]
pub(super) enum Cell {
    /// It is at the latest fresh index. Its value may be known too.
    Last(Option<bool>),
    Unknown,
}

impl Flags {
    /// The arrays that can be counted. It adds their variables.
    pub(super) fn find(written: &Written, expansion: &mut Expansion<'_>) -> Vec<Self> {
        let (arrays, mut found) = (written.arrays.len(), Vec::new());
        if arrays == 0 || arrays * written.body.nodes.len() > MAX_NODES_TIMES_ARRAYS {
            return found;
        }
        let mut sources = vec![Vec::new(); written.body.nodes.len()];
        for (id, op) in (0..).map(NodeId).zip(&written.body.nodes) {
            op.edges().into_iter().for_each(|next| sources[next.index()].push(id));
        }
        for array in (0..arrays).map(ArrayId::new) {
            let Some(Uses { window, known, samples }) = classify(written, &sources, array) else {
                continue;
            };
            let name = written.arrays[array.index()].name.clone();
            let [count, last] = ["set", "last"].map(|suffix| {
                let mut own = format!("{name}_{suffix}");
                while written.body.variables.iter().any(|it| *it.name == own) {
                    own.push('_');
                }
                expansion.add_variable(own.into(), VariableKind::Local, false)
            });
            found.push(Self { array, name, size: window.size(), count, last, known, samples });
        }
        found
    }

    pub(super) fn is_drawn_at(&self, id: NodeId) -> bool {
        self.samples.contains(&id)
    }

    pub(super) fn at(&self, id: NodeId) -> (&Self, Cell) {
        (self, self.known.get(&id).copied().unwrap_or(Cell::Unknown))
    }
}

/// `None` if the array cannot be counted.
fn classify(written: &Written, sources: &[Vec<NodeId>], array: ArrayId) -> Option<Uses> {
    let is_lent = written.loans.values().flatten().any(|it| *it == array);
    if is_lent || written.arrays[array.index()].home != Home::Local {
        return None;
    }
    let (mut accesses, mut draws) = (Vec::new(), FxHashMap::default());
    for (id, op) in (0..).map(NodeId).zip(&written.body.nodes) {
        let Op::Access(access) = op else { continue };
        if access.array != array || access.is_reset() {
            continue;
        }
        let [[index, length]] = &access.place[..] else { return None };
        if access.stored().is_some_and(|value| flag(value).is_none()) {
            return None;
        }
        accesses.push((id, index));
        draws.extend(Draw::before(written, sources, id, [index, length]).map(|draw| (id, draw)));
    }
    let window = draws.values().next()?.window.clone();
    if draws.values().any(|draw| draw.window != window) {
        return None;
    }
    let cursors = cursors(written, array, |id| draws.contains_key(&id));
    let mut known = FxHashMap::default();
    for (id, index) in accesses {
        match &cursors[id.index()] {
            _ if draws.contains_key(&id) => known.insert(id, Cell::Last(None)),
            Some(Cursor { index: at, value, .. }) if at == index => {
                known.insert(id, Cell::Last(*value))
            }
            _ => continue,
        };
    }
    let leaks =
        draws.iter().any(|(id, draw)| draw.leaks(written, *id, |it| known.contains_key(&it)));
    let samples = draws.into_values().flat_map(|draw| draw.samples).collect();
    (!leaks).then_some(Uses { window, known, samples })
}

/// The truth value of a constant 0 or 1.
fn flag(value: &Linear) -> Option<bool> {
    let value = value.as_constant()?;
    (value.is_zero() || value.is_one()).then(|| value.is_one())
}

impl Expansion<'_> {
    pub(super) fn counted_access(&mut self, access: &Access, (flags, cell): (&Flags, Cell)) {
        let (count, last) = (Linear::from(flags.count), Linear::from(flags.last));
        let old = match cell {
            _ if access.is_reset() => {
                self.assign(flags.count, Linear::default());
                return self.assign(flags.last, Linear::default());
            }
            Cell::Unknown => return self.stray_access(access, flags),
            Cell::Last(value) => value.map_or(last, |it| Linear::constant(i64::from(it))),
        };
        if let Some(target) = access.target() {
            self.assign(target, old);
        } else if let Some(new) = access.stored() {
            self.assign(flags.count, count + new - old);
            self.assign(flags.last, new.clone());
        }
    }

    /// Sets `last` to the flag at a fresh index.
    pub(super) fn draw_flag(&mut self, flags: &Flags, dealer: Option<&Chooser>) {
        let count = Linear::from(flags.count);
        let chance = match flags.size.as_constant() {
            Some(size) => Ratio::whole(count.scaled(&size.recip())),
            None => Ratio { numerator: count.clone(), denominator: flags.size.clone() },
        };
        let set = |this: &mut Self, it| this.assign(flags.last, Linear::constant(i64::from(it)));
        let coin = |left, right| match dealer {
            Some(by) => Node::Choice { by: by.clone(), left, right },
            None => Node::Coin { chance: chance.clone(), left, right },
        };
        let (some_set, some_clear) = (count.shifted(-1), (&flags.size - &count).shifted(-1));
        self.branch(&some_set, |this, some_are_set| match some_are_set {
            true => this.branch(&some_clear, |this, some_are_clear| match some_are_clear {
                true => this.fork(coin, set),
                false => set(this, true),
            }),
            false => set(this, false),
        });
    }

    /// The cell may lie in the window or not, and be set or not.
    fn stray_access(&mut self, access: &Access, flags: &Flags) {
        self.access(access);
        if let Some(target) = access.target().filter(|it| self.ty(*it).interval().is_none()) {
            self.assume(target.into());
            self.assume((-Linear::from(target)).shifted(1));
        }
        let Some(is_set) = access.stored().and_then(flag) else { return };
        let count = Linear::from(flags.count);
        let (room, step) = if is_set { (&flags.size - &count, 1) } else { (count.clone(), -1) };
        let by = Chooser::stand_in(format!("whether a store to `{}` changes it", flags.name));
        self.when(&room.shifted(-1), |this| {
            this.fork(
                |left, right| Node::Choice { by, left, right },
                |this, changes| match changes {
                    true => this.assign(flags.count, count.shifted(step)),
                    false => this.skip(),
                },
            );
        });
    }

    fn branch(&mut self, form: &Linear, write: impl FnMut(&mut Self, bool)) {
        self.fork(|then, otherwise| Node::Test { form: form.clone(), then, otherwise }, write);
    }
}
