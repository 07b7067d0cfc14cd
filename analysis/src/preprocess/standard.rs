//! What a compiler and its own headers define, as far as it is the same for all on a 64-bit system.

use crate::db::Project;

const PREDEFINED: &str = "\
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201710L
#define __LP64__ 1
#define _Pragma(text)
#define __attribute __attribute__
#define __const const
#define __signed__ signed
#define __builtin_expect(value, likely) ((long) (value))
";

/// A constant of the standard headers.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub value: i128,
    /// Of its type.
    pub bits: u32,
    pub is_unsigned: bool,
}

/// The lines that come before a file, with definitions as `-D` and `-U` take them.
pub(super) fn prelude(Project { definitions, forced, .. }: &Project) -> String {
    let mut text = PREDEFINED.to_owned();
    for definition in definitions.iter().map(|it| it.replace(['\n', '\r'], " ")) {
        // No definition may run on into the next.
        let is_open = definition
            .rsplit_once("/*")
            .is_some_and(|it| !it.1.contains(['"', '\'']) && !it.1.contains("*/"));
        let definition =
            definition.trim_end_matches(['\\', ' ']).to_owned() + if is_open { "*/" } else { "" };
        text += &match (definition.strip_prefix('!'), definition.split_once('=')) {
            (Some(name), _) => format!("#undef {name}\n"),
            (None, Some((name, body))) => format!("#define {name} {body}\n"),
            (None, None) => format!("#define {definition} 1\n"),
        };
    }
    text.extend(forced.iter().map(|it| format!("#include {it}\n")));
    text
}

pub(crate) fn limit(name: &str) -> Option<Limit> {
    let int = |value| Some(Limit { value, bits: 32, is_unsigned: false });
    let (stem, end) = match name {
        "false" | "EXIT_SUCCESS" => return int(0),
        "true" => return int(1),
        "EOF" => return int(-1),
        "RAND_MAX" => return int(i32::MAX.into()),
        "CHAR_BIT" => return int(8),
        _ => name.rsplit_once('_')?,
    };
    let (bits, is_unsigned) = match stem {
        "SCHAR" | "INT8" => (8, false),
        "UCHAR" | "UINT8" => (8, true),
        "SHRT" | "INT16" => (16, false),
        "USHRT" | "UINT16" => (16, true),
        "INT" | "INT32" => (32, false),
        "UINT" | "UINT32" => (32, true),
        "LONG" | "LLONG" | "INT64" | "INTMAX" | "INTPTR" | "PTRDIFF" => (64, false),
        "ULONG" | "ULLONG" | "UINT64" | "SIZE" | "UINTMAX" | "UINTPTR" => (64, true),
        _ => return None,
    };
    let value = match (end, is_unsigned) {
        ("MAX", _) => (1 << (bits - u32::from(!is_unsigned))) - 1,
        ("MIN", false) => -(1 << (bits - 1)),
        _ => return None,
    };
    if bits < 32 { int(value) } else { Some(Limit { value, bits, is_unsigned }) }
}
