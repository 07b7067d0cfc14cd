//! The settings of the section `tickbound`.

use serde_json::Value;
use tickbound_analysis::{MAX_DEGREE, Notation};

use crate::features::inlay_hints::HintKinds;
use crate::features::lenses::LensKinds;

pub(super) const SECTION: &str = "tickbound";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Settings {
    pub hints: HintKinds,
    pub lenses: LensKinds,
    pub notation: Notation,
    pub degree: Option<u32>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            hints: HintKinds { procedures: true, loops: true, calls: true },
            lenses: LensKinds { bounds: true, simulate: true },
            notation: Notation::Compact,
            degree: None,
        }
    }
}

impl Settings {
    /// These settings under the ones given, with or without the section around them. Each value
    /// that cannot be used is left out, and gets a complaint.
    pub(super) fn overlaid(mut self, given: &Value) -> (Self, Vec<String>) {
        let section = given.get(SECTION).unwrap_or(given);
        let mut reader = Reader { section, complaints: Vec::new() };
        for (key, switch) in [
            ("inlayHints.procedures", &mut self.hints.procedures),
            ("inlayHints.loops", &mut self.hints.loops),
            ("inlayHints.calls", &mut self.hints.calls),
            ("codeLens.bounds", &mut self.lenses.bounds),
            ("codeLens.simulate", &mut self.lenses.simulate),
        ] {
            reader.read(key, switch, "true or false", Value::as_bool);
        }
        reader.read("notation", &mut self.notation, "compact, plain or interval", |value| {
            crate::features::notation_named(value.as_str()?)
        });
        let degrees = format!("null or a number from 1 to {MAX_DEGREE}");
        reader.read("degree", &mut self.degree, &degrees, |value| match value {
            Value::Null => Some(None),
            _ => u32::try_from(value.as_u64()?)
                .ok()
                .filter(|it| (1..=MAX_DEGREE).contains(it))
                .map(Some),
        });
        (self, reader.complaints)
    }
}

struct Reader<'a> {
    section: &'a Value,
    complaints: Vec<String>,
}

impl Reader<'_> {
    fn read<T>(&mut self, key: &str, slot: &mut T, wanted: &str, parse: fn(&Value) -> Option<T>) {
        let nested = key.split('.').try_fold(self.section, |value, part| value.get(part));
        let Some(value) = nested.or_else(|| self.section.get(key)) else { return };
        match parse(value) {
            Some(parsed) => *slot = parsed,
            None if value.is_null() => {}
            None => self.complaints.push(format!("{SECTION}.{key} must be {wanted}, not {value}")),
        }
    }
}
