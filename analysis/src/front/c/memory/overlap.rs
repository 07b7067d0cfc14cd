//! Whether a store or a call may change a cell that it does not name.

use rustc_hash::FxHashSet;
use tickbound_syntax::SyntaxKind::{Amp, Dot};
use tickbound_syntax::SyntaxNode;
use tickbound_syntax::ast::{AstNode, Expr};

use super::events::{Object, Source, Stored, Write};
use super::path::{Aspect, Cell, Home, Path, Step};
use super::stores::Stores;
use crate::front::c::arrays::receiver;
use crate::front::c::types::{CType, IntType};
use crate::front::c::{Reader, collect, library};
use crate::ir::Name;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Overlap {
    #[default]
    No,
    /// C allows it, and few programs mean it. So it may be assumed away.
    Possible,
    Likely,
}

/// The variables whose addresses a function may keep or pass on.
pub(super) fn escaping(function: &SyntaxNode) -> FxHashSet<Name> {
    function.descendants().filter_map(Expr::cast).filter_map(|it| escapee(&it)).collect()
}

/// The `v` of `&v` or `&v.len`, unless the address only goes to `scanf` or its like.
fn escapee(address: &Expr) -> Option<Name> {
    let (Expr::Prefix(prefix), Some(Amp)) = (address, address.operator()) else { return None };
    let callee = receiver(address.syntax()).and_then(|call| call.name());
    let is_scanf = |name: &str| name.ends_with("scanf") && library::changes_no_global(name);
    if callee.is_some_and(|it| is_scanf(it.text())) {
        return None;
    }
    let mut object = prefix.operand()?.without_parens();
    while let (Expr::Access(access), Some(Dot)) = (&object, object.operator()) {
        object = access.parts().next()?.without_parens();
    }
    Some(object.as_name()?.text().into())
}

/// Whether C lets one object be used with both types.
fn are_compatible(a: CType, b: CType) -> bool {
    match (a, b) {
        _ if a.is_character() || b.is_character() => true,
        (CType::Int(a), CType::Int(b)) => a.bits() == b.bits() || [a, b].contains(&IntType::Enum),
        (CType::Pointer(_), CType::Pointer(_)) => true,
        _ => !is_scalar(a) || !is_scalar(b),
    }
}

fn is_scalar(ty: CType) -> bool {
    matches!(ty, CType::Int(_) | CType::Floating | CType::Pointer(_)) && !ty.is_array()
}

/// Whether both are in one structure, and in different fields of it.
fn are_siblings(a: &Path, b: &Path) -> bool {
    let shared = a.steps.iter().zip(&b.steps).take_while(|(a, b)| a == b).count();
    let stays = |path: &Path| {
        matches!(path.steps.get(shared), Some((Step::Field(_), _)))
            && path.pointers().all(|it| it.steps.len() < shared)
    };
    a.has_root_of(b) && stays(a) && stays(b) && a.ty() != CType::Unknown
}

impl Reader<'_> {
    /// Whether a pointer may lead to an object.
    pub(super) fn is_exposed(&self, path: &Path) -> bool {
        path.steps.iter().any(|it| matches!(it.0, Step::Element(_)))
            || self.memory().escaping.contains(&path.name)
            || path.home == Home::Global
                && collect::is_addressed(self.db, self.file, path.name.clone())
    }

    pub(super) fn store_overlap(&self, write: &Write, cell: &Cell) -> Overlap {
        overlap(cell, |object| self.store_meets(write, object))
    }

    fn store_meets(&self, Write { target, value }: &Write, object: &Path) -> Overlap {
        // `memset` and its like store bytes, whatever the pointer's type.
        let is_typed = !matches!(value, Stored::Filled);
        let path = target.path.as_ref();
        let is_apart = |path: &Path| {
            let is_older = matches!(path.home, Home::Local(_)) && self.is_behind_argument(object);
            // A structure may hold an array, which needs no `&` to be pointed at.
            (is_scalar(target.ty) || path.ty() == CType::Unknown && path.steps.is_empty())
                && !self.is_exposed(path)
                || are_siblings(path, object)
                || path.is_direct() && (is_older || object.is_direct() && !path.has_root_of(object))
        };
        if !self.is_exposed(object)
            || path.is_some_and(is_apart)
            || is_typed && !are_compatible(target.ty, object.ty())
        {
            return Overlap::No;
        }
        match (target.member.as_ref(), object.member()) {
            (Some(a), Some(b)) if a == b => Overlap::Likely,
            (Some(_), Some(_)) if is_scalar(target.ty) => Overlap::No,
            (None, None)
                if target.ty == object.ty() && path.is_some_and(|it| it.has_root_of(object)) =>
            {
                Overlap::Likely
            }
            _ => Overlap::Possible,
        }
    }

    /// Whether an object was there before the call, so that it is none of the locals.
    fn is_behind_argument(&self, object: &Path) -> bool {
        matches!(object.home, Home::Parameter(_))
            && object.pointers().count() == 1
            && matches!(object.steps[0].0, Step::Element(_))
            && !self.memory().changed.contains(&object.name)
    }

    /// Whether the function itself makes the pointer of a store lead to a cell, by copies of it.
    pub(super) fn is_akin(&self, target: &Object, cell: &Cell) -> bool {
        let mut kin: Vec<_> = target.path.iter().filter_map(|it| it.pointers().last()).collect();
        let mut next = 0;
        while let Some(pointer) = kin.get(next).cloned() {
            for (copy, source) in &self.memory().copies {
                let other = match source {
                    Source::Address(path)
                        if *copy == pointer && cell.path.after(path).is_some() =>
                    {
                        return true;
                    }
                    Source::Value(path, _) if *copy == pointer => {
                        path.link().map_or(path.clone(), |it| it.0)
                    }
                    Source::Value(path, _) if *path == pointer => copy.clone(),
                    _ => continue,
                };
                if !kin.contains(&other) {
                    kin.push(other);
                }
            }
            next += 1;
        }
        let own = if cell.aspect == Aspect::Value {
            cell.path.pointers().last()
        } else {
            Some(cell.path.clone())
        };
        let Some(own) = own else { return false };
        let is_in_target = |source: &Source| match (source, &target.path) {
            (Source::Value(path, _), Some(whole)) => path.after(whole).is_some(),
            _ => false,
        };
        let mut copies = self.memory().copies.iter();
        kin.contains(&own) || copies.any(|(copy, source)| *copy == own && is_in_target(source))
    }

    pub(super) fn call_overlap(&self, stores: &Stores, cell: &Cell) -> Overlap {
        overlap(cell, |object| {
            let is_shared = object.has_lasting_root() && object.is_direct();
            let is_reached = stores.through_pointers && self.is_exposed(object);
            let name = object.member().or(is_shared.then_some(&object.name));
            let is_named =
                name.is_some_and(|it| stores.parts.contains(it)) && (is_shared || is_reached);
            if is_named || is_shared && stores.names.contains(&object.name) {
                Overlap::Likely
            } else if is_reached || is_shared && stores.to_globals && !is_constant(object) {
                Overlap::Possible
            } else {
                Overlap::No
            }
        })
    }
}

/// Whether it looks like a constant of a header that is not found.
pub(super) fn is_constant(path: &Path) -> bool {
    (path.home, path.ty()) == (Home::Global, CType::Unknown)
        && path.steps.is_empty()
        && library::looks_like_macro(&path.name)
}

/// A change to some of a string or a list seldom makes it longer, so none counts as likely.
fn overlap(cell: &Cell, with: impl Fn(&Path) -> Overlap) -> Overlap {
    let contents = cell.contents().into_iter().map(|it| with(&it).min(Overlap::Possible));
    cell.locations().map(|it| with(&it)).chain(contents).max().unwrap_or_default()
}
