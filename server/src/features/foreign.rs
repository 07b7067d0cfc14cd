//! Recognises a file in a language that tickbound does not read, so that it gets one message and
//! not an error on every line.

use std::path::Path;

use tickbound_analysis::{self as analysis, Dialect, Severity};
use tickbound_syntax::{Parse, SyntaxKind};

use super::{Analysis, diagnostics, guarded};
use crate::text::Lines;

struct Language {
    name: &'static str,
    extensions: &'static [&'static str],
    /// Lines that give the language away. `…` stands for any text.
    lines: &'static [&'static str],
}

const fn language(
    name: &'static str,
    extensions: &'static [&'static str],
    lines: &'static [&'static str],
) -> Language {
    Language { name, extensions, lines }
}

/// The first that fits is taken, so one whose lines others share comes after those.
const LANGUAGES: &[Language] = &[
    language("Go", &["go"], &["package main", "func …(…{", "import (", "import \"…\""]),
    language("Rust", &["rs"], &["fn …(…{", "pub fn …(…{", "use …::…;"]),
    language("Java", &["java"], &["import java…;", "public static void main(String…"]),
    language("C#", &["cs"], &["using System…;"]),
    language(
        "C++",
        &["cc", "cpp", "cxx", "c++", "hh", "hpp", "hxx"],
        &["using namespace …;", "#include <iostream>", "#include <vector>", "template <…"],
    ),
    language("TypeScript", &["ts", "tsx"], &[]),
    language(
        "JavaScript",
        &["js", "jsx", "mjs", "cjs"],
        &["function …(…) {", "console.log(…", "import … from …"],
    ),
    language(
        "Python",
        &["py", "pyw", "pyi", "ipynb"],
        &[
            "def …(…:",
            "from … import …",
            "import random",
            "import numpy…",
            "import sys",
            "#!…python…",
        ],
    ),
    language("Haskell", &["hs"], &[]),
    language("Julia", &["jl"], &[]),
    language("Kotlin", &["kt", "kts"], &[]),
    language("Lua", &["lua"], &[]),
    language("OCaml", &["ml"], &[]),
    language("Perl", &["pl"], &["#!…perl…"]),
    language("PHP", &["php"], &["<?php…"]),
    language("R", &["r"], &[]),
    language("Ruby", &["rb"], &["#!…ruby…"]),
    language("Scala", &["scala"], &[]),
    language("Swift", &["swift"], &[]),
    language("a shell script", &["sh", "bash", "zsh"], &["#!…sh"]),
];

/// Why a file that was taken for `.tkb` cannot be read, if it is in another language. A file with
/// no error is a program, whatever its name.
pub(crate) fn refusal(analysis: &Analysis, lines: &Lines, path: &Path) -> Option<String> {
    if analysis.dialect() != Dialect::Tkb {
        return None;
    }
    // A panic comes again in the query that needs the tree, and is reported there.
    let parse = guarded(|| analysis::parse(&analysis.db, analysis.file)).ok()?;
    let name = match by_extension(path) {
        Some(language) if has_error(analysis) => language.name,
        None if !parse.errors().is_empty() => by_content(parse, lines)?.name,
        _ => return None,
    };
    if name == "Python" && is_imp(lines.text()) {
        return Some(
            "it looks like Absynth's notation, which needs a name that ends in .imp".into(),
        );
    }
    Some(format!(
        "it looks like {name}, and tickbound reads only its own language (.tkb), C (.c) and \
         Absynth's notation (.imp)"
    ))
}

fn has_error(analysis: &Analysis) -> bool {
    diagnostics::of_source(analysis).iter().any(|it| it.severity == Severity::Error)
}

fn by_extension(path: &Path) -> Option<&'static Language> {
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    LANGUAGES.iter().find(|it| it.extensions.contains(&extension.as_str()))
}

/// A file with one sound procedure is `.tkb` with slips, and its errors are what its writer needs.
fn by_content(parse: &Parse, lines: &Lines) -> Option<&'static Language> {
    if has_sound_procedure(parse) {
        return None;
    }
    let mut code = Vec::new();
    for element in parse.syntax().descendants_with_tokens() {
        let start = element.text_range().start();
        let is_remark = matches!(element.kind(), SyntaxKind::Whitespace | SyntaxKind::Comment);
        if element.as_token().is_some() && !is_remark {
            code.push(lines.line_of(start));
        }
    }
    code.dedup();
    let code: Vec<_> = code.into_iter().map(|line| lines.text()[lines.line(line)].trim()).collect();
    LANGUAGES.iter().find(|language| {
        language.lines.iter().any(|pattern| code.iter().any(|line| fits(line, pattern)))
    })
}

/// `.imp` shares Python's `def`.
fn is_imp(text: &str) -> bool {
    let parse = tickbound_syntax::parse(text, Dialect::Imp);
    parse.errors().is_empty() && has_sound_procedure(&parse)
}

fn has_sound_procedure(parse: &Parse) -> bool {
    let errors = parse.errors();
    parse.syntax().children().filter(|it| it.kind() == SyntaxKind::Procedure).any(|procedure| {
        let range = procedure.text_range();
        let next = errors.get(errors.partition_point(|it| it.range.end() < range.start()));
        next.is_none_or(|error| error.range.intersect(range).is_none())
    })
}

fn fits(line: &str, pattern: &str) -> bool {
    let mut parts = pattern.split('…');
    let Some(mut rest) = parts.next().and_then(|first| line.strip_prefix(first)) else {
        return false;
    };
    let Some(last) = parts.next_back() else { return rest.is_empty() };
    for part in parts {
        let Some((_, after)) = rest.split_once(part) else { return false };
        rest = after;
    }
    rest.ends_with(last)
}
