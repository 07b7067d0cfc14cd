//! The names of C's standard headers, and the habits of other headers.

use std::ops::Range;

use super::types::{CType, Datum, IntType};
use crate::front::builtins::Builtin;
use crate::front::reader::RANDOM_BITS;
use crate::preprocess::{Limit, limit};

/// A function that needs no body to be followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Known {
    Builtin(Builtin),
    /// `exit` and its like.
    Exit,
    /// `arc4random_uniform`.
    Below,
}

/// A source of random numbers that a program can seed.
#[derive(Clone, Copy)]
pub(super) enum Generator {
    Library,
    /// That of `tickbound.h`.
    Header,
}

/// Whether a name is one of some words with spaces between them.
fn is_among(name: &str, words: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

/// The known function of this name, and the number of its arguments.
fn named(name: &str) -> Option<(Known, usize)> {
    match name {
        "__VERIFIER_assume" => Some((Known::Builtin(Builtin::Assume), 1)),
        "__VERIFIER_nondet_int" => Some((Known::Builtin(Builtin::Nondet), 0)),
        "abort" => Some((Known::Exit, 0)),
        "exit" | "_Exit" | "_exit" | "quick_exit" => Some((Known::Exit, 1)),
        "arc4random_uniform" => Some((Known::Below, 1)),
        _ => Builtin::named(name).map(|(builtin, arity)| (Known::Builtin(builtin), arity)),
    }
}

pub(super) fn known(name: &str, arity: usize) -> Option<Known> {
    named(name).filter(|(_, own)| *own == arity).map(|(known, _)| known)
}

impl Generator {
    pub(super) const ALL: [Self; 2] = [Self::Library, Self::Header];

    /// Libraries differ in which of their generators share a state, so all are taken to.
    pub(super) fn is_seeded_by(self, name: &str) -> bool {
        let seeders = match self {
            Self::Library => "srand srandom srand48 seed48 lcong48 initstate setstate",
            Self::Header => "tickbound_seed",
        };
        is_among(name, seeders)
    }

    pub(super) fn is_drawn_by(self, name: &str) -> bool {
        match self {
            Self::Library => {
                generator(name).is_some() && name != "arc4random"
                    || matches!(name, "drand48" | "mrand48")
            }
            Self::Header => {
                matches!(Builtin::named(name), Some((Builtin::Sample(_) | Builtin::Nondet, _)))
            }
        }
    }
}

/// The result type of a library function that draws random bits, and their number.
pub(super) fn generator(name: &str) -> Option<(IntType, u32)> {
    match name {
        "rand" => Some((IntType::INT, RANDOM_BITS)),
        "random" | "lrand48" => Some((IntType::LONG, RANDOM_BITS)),
        "arc4random" => Some((IntType::Unsigned(32), 32)),
        _ => None,
    }
}

/// That of some common functions of the library.
pub(super) fn result_type(name: &str) -> Option<CType> {
    match name {
        _ if is_among(name, "strlen strnlen strspn strcspn fread fwrite") => {
            Some(CType::Int(IntType::SIZE))
        }
        _ if is_among(name, "atol strtol ftell read write") => Some(CType::Int(IntType::LONG)),
        _ if is_among(name, "atoi getc fgetc getchar") => Some(CType::Int(IntType::INT)),
        _ if is_among(name, "sqrt cbrt pow exp log log2 log10 floor ceil round fabs") => {
            Some(CType::Floating)
        }
        _ => None,
    }
}

/// Whether a function of `<ctype.h>` is false of 0.
pub(super) fn tests_for_printable(name: &str) -> bool {
    let kinds = "alpha digit alnum space upper lower punct print graph xdigit blank";
    name.strip_prefix("is").is_some_and(|kind| is_among(kind, kinds))
}

/// Which of its pointer arguments a [harmless](changes_no_global) function stores through.
pub(super) fn stores_through(name: &str) -> Range<usize> {
    let first = "sprintf snprintf vsnprintf fgets fread time memcpy memmove memset strcpy strncpy \
        strcat strncat strtok va_start va_arg va_end va_copy";
    match name {
        _ if is_among(name, first) => 0..1,
        _ if name == "read" || name.starts_with("strto") => 1..2,
        "scanf" => 1..usize::MAX,
        "fscanf" | "sscanf" => 2..usize::MAX,
        _ => 0..0,
    }
}

/// Which argument of a [harmless](changes_no_global) `printf` is its format.
pub(super) fn format_position(name: &str) -> Option<usize> {
    match name.strip_prefix('v').unwrap_or(name) {
        "printf" => Some(0),
        "fprintf" | "sprintf" => Some(1),
        "snprintf" => Some(2),
        _ => None,
    }
}

/// The type of `abs` or one of its kin.
pub(super) fn absolute(name: &str) -> Option<IntType> {
    match name {
        "abs" => Some(IntType::INT),
        "labs" | "llabs" => Some(IntType::LONG),
        _ => None,
    }
}

pub(super) fn is_nondet(name: &str) -> bool {
    name.starts_with("nondet") || name.starts_with("__VERIFIER_nondet")
}

/// Library functions that call nothing back and change no global of the program.
const HARMLESS: &str = "\
    abs labs llabs div atoi atol atoll atof strtol strtoll strtoul strtoull strtod \
    malloc calloc realloc free rand srand random srandom drand48 lrand48 arc4random getenv \
    srand48 mrand48 isgraph isblank iscntrl \
    printf fprintf sprintf snprintf vprintf vfprintf vsnprintf scanf fscanf sscanf perror \
    puts fputs putchar putc fputc getchar getc fgetc fgets ungetc fopen fclose fflush fread \
    fwrite fseek ftell rewind feof ferror open close read write sleep usleep time clock \
    memcpy memmove memset memcmp memchr strlen strnlen strcpy strncpy strcat strncat strcmp \
    strncmp strchr strrchr strstr strspn strcspn strtok strdup strerror \
    isalpha isdigit isalnum isspace isupper islower ispunct isprint isxdigit toupper tolower \
    sqrt cbrt pow exp log log2 log10 sin cos tan atan atan2 fabs fmod fmin fmax floor ceil round \
    va_start va_arg va_end va_copy offsetof static_assert _Static_assert";

pub(super) fn changes_no_global(name: &str) -> bool {
    is_nondet(name) || is_among(name, HARMLESS)
}

/// Calls after which control may come back a second time, or that hold code of their own.
/// `size_t (x);` only looks like a call.
pub(super) fn is_unmodelled(name: &str) -> bool {
    name.ends_with("setjmp")
        || name.ends_with("_t") && !is_nondet(name)
        || standard_type(name).is_some()
        || matches!(name, "getcontext" | "swapcontext" | "vfork" | "asm" | "__asm" | "__asm__")
}

/// By convention, a name in capitals that the file does not define is a header's macro.
/// So is `swap`, since no function could do its job; and the compiler's own names, which start
/// with `_`, may not evaluate their arguments either.
pub(super) fn looks_like_macro(name: &str) -> bool {
    name.contains(char::is_uppercase) && !name.contains(char::is_lowercase)
        || matches!(name, "swap" | "alignof" | "typeof")
        || name.starts_with('_') && !changes_no_global(name)
}

/// Headers often define these as macros, which change nothing but repeat their arguments.
pub(super) fn may_repeat_arguments(name: &str) -> bool {
    matches!(name, "min" | "max" | "clamp" | "sqr" | "square" | "sign" | "sgn")
}

pub(super) fn standard_type(name: &str) -> Option<IntType> {
    Some(match name {
        "bool" => IntType::Bool,
        "size_t" | "uintptr_t" | "uintmax_t" => IntType::SIZE,
        "ssize_t" | "ptrdiff_t" | "intptr_t" | "intmax_t" => IntType::LONG,
        _ => {
            let (sign, width) = name.strip_suffix("_t")?.split_once("int")?;
            let bits = width.parse().ok().filter(|bits| matches!(bits, 8 | 16 | 32 | 64))?;
            match sign {
                "" => IntType::Signed(bits),
                "u" => IntType::Unsigned(bits),
                _ => return None,
            }
        }
    })
}

pub(super) fn standard_constant(name: &str) -> Option<Datum> {
    let Limit { value, bits, is_unsigned } = limit(name)?;
    let ty = if is_unsigned { IntType::Unsigned(bits) } else { IntType::Signed(bits) };
    Some(Datum::int(dashu_int::IBig::from(value), ty))
}
