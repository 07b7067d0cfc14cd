//! Finds, reads and writes the files that a command names.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use tickbound_analysis::{Dialect, Options, Severity};
use tickbound_syntax::MAX_FILE_SIZE;
use walkdir::WalkDir;

use super::{Exit, Failure};
use crate::features::diagnostics::{self, Diagnostic};
use crate::features::{Analysis, dialect_of, foreign};
use crate::text::{Lines, Saved};

/// Nobody reads more for one file, and each takes time in step with the length of its line.
const MAX_SNIPPETS: usize = 100;

/// A program that has been read.
pub(super) struct Source {
    /// The path as messages give it.
    pub name: String,
    pub lines: Lines,
    pub saved: Saved,
    pub analysis: Analysis,
}

impl Source {
    /// `-` is standard input. A file with no known extension is `.tkb`, unless it is plainly foreign.
    pub(super) fn read(path: &Path, options: Options) -> Result<Self, Failure> {
        let bytes = read(path, MAX_FILE_SIZE)?;
        let (text, saved) = Saved::decode(&bytes).map_err(|cause| unreadable(path, cause))?;
        let analysis = Analysis::new(&text, dialect_of(path).unwrap_or(Dialect::Tkb), options);
        let lines = Lines::new(&text);
        if let Some(cause) = foreign::refusal(&analysis, &lines, path) {
            // Its text was read and is no program, so the status is that of a syntax error.
            return Err(Failure { exit: Exit::Rejected, ..unreadable(path, cause) });
        }
        Ok(Self { name: name(path), lines, saved, analysis })
    }

    /// The first diagnostics with the lines that they are about, and the number of the others.
    pub(super) fn render(&self, diagnostics: &[Diagnostic]) -> String {
        // Errors decide the exit status, so warnings must not crowd them out.
        let mut shown: Vec<_> = diagnostics.iter().collect();
        shown.sort_by_key(|it| it.severity != Severity::Error);
        shown.truncate(MAX_SNIPPETS);
        shown.sort_by_key(|it| it.range.start());
        let snippets: String = shown.iter().map(|it| self.snippet(it) + "\n\n").collect();
        match diagnostics.len() - shown.len() {
            0 => snippets,
            more => format!("{snippets}... and {more} more, which `check --json` lists\n\n"),
        }
    }

    fn snippet(&self, diagnostic: &Diagnostic) -> String {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        // The renderer reads all that it is given, so it gets only those lines.
        let shown = self.lines.whole_lines(diagnostic.range);
        let snippet = Snippet::source(&self.lines.text()[shown])
            .line_start(self.lines.line_of(shown.start()) as usize + 1)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span((diagnostic.range - shown.start()).into()));
        let help = diagnostic.advice.iter().chain(diagnostic.fix.as_ref().map(|fix| &fix.title));
        let help = help.map(|help| Level::HELP.message(help));
        let group = level.primary_title(&diagnostic.message).element(snippet).elements(help);
        Renderer::styled().render(&[group])
    }

    /// Shows the errors of syntax and names on standard error.
    pub(super) fn report_errors(&self) -> Exit {
        let mut errors = diagnostics::of_source(&self.analysis);
        errors.retain(|diagnostic| diagnostic.severity == Severity::Error);
        drop(write!(anstream::stderr(), "{}", self.render(&errors)));
        if errors.is_empty() { Exit::Done } else { Exit::Rejected }
    }
}

/// The programs that a path names: itself, or those in a folder, by name and without hidden ones.
/// A part of a folder that cannot be listed stays in, so that reading it reports the cause.
pub(super) fn expand(path: &Path, wanted: impl Fn(Dialect) -> bool) -> Vec<PathBuf> {
    if is_standard_stream(path) || !path.is_dir() {
        return vec![path.to_owned()];
    }
    let is_hidden = |name: &std::ffi::OsStr| name.as_encoded_bytes().starts_with(b".");
    let walk = WalkDir::new(path).sort_by_file_name().into_iter();
    let entries = walk.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.file_name()));
    let programs = entries.filter_map(|entry| match entry {
        Ok(entry) => {
            let path = entry.into_path();
            // Opening a pipe would block, while a broken link deserves its message.
            let is_file = path.metadata().map_or(true, |it| it.is_file());
            (is_file && dialect_of(&path).is_some_and(&wanted)).then_some(path)
        }
        Err(error) => error.path().map(Path::to_owned),
    });
    programs.collect()
}

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == "-"
}

pub(super) fn name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// The bytes of a file that has at most `limit` of them.
pub(super) fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Failure> {
    let read = || {
        let file: Box<dyn Read> = match is_standard_stream(path) {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path)?),
        };
        let mut bytes = Vec::new();
        file.take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    match read() {
        Ok(bytes) if bytes.len() <= limit => Ok(bytes),
        Ok(_) => Err(unreadable(path, format!("it is over the limit of {} MiB", limit >> 20))),
        Err(error) => Err(unreadable(path, cause(&error))),
    }
}

pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    if is_standard_stream(path) {
        return Ok(io::stdout().write_all(bytes)?);
    }
    std::fs::write(path, bytes)
        .map_err(|error| Failure::call(format!("cannot write {}: {}", name(path), cause(&error))))
}

fn unreadable(path: &Path, cause: String) -> Failure {
    Failure::call(format!("cannot read {}: {cause}", name(path)))
}

/// The system's words without its number.
fn cause(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
