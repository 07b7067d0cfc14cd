//! The names that need no definition: tickbound's own, and those of C's standard headers.

use tickbound_syntax::Dialect;

use super::types::{IntType, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Builtin {
    Tick,
    Assume,
    Nondet,
    /// C's `exit` and its like.
    Exit,
    /// C's `arc4random_uniform`.
    Below,
    Sample(Sampler),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sampler {
    Bernoulli,
    Uniform,
    Binomial,
    Hypergeometric,
    Geometric,
}

/// The callable names of every notation.
pub(super) const BUILTINS: [(&str, Builtin, usize); 9] = [
    ("tick", Builtin::Tick, 1),
    ("assume", Builtin::Assume, 1),
    ("assert", Builtin::Assume, 1),
    ("nondet", Builtin::Nondet, 0),
    ("ber", Builtin::Sample(Sampler::Bernoulli), 2),
    ("unif", Builtin::Sample(Sampler::Uniform), 2),
    ("bin", Builtin::Sample(Sampler::Binomial), 3),
    ("hyper", Builtin::Sample(Sampler::Hypergeometric), 3),
    ("geo", Builtin::Sample(Sampler::Geometric), 2),
];

/// The builtin of this name, and the number of its arguments.
pub(super) fn builtin(name: &str, dialect: Dialect) -> Option<(Builtin, usize)> {
    if let Some(&(_, builtin, arity)) = BUILTINS.iter().find(|entry| entry.0 == name) {
        return Some((builtin, arity));
    }
    match name {
        _ if dialect != Dialect::C => None,
        "__VERIFIER_assume" => Some((Builtin::Assume, 1)),
        "__VERIFIER_nondet_int" => Some((Builtin::Nondet, 0)),
        "abort" => Some((Builtin::Exit, 0)),
        "exit" | "_Exit" | "_exit" | "quick_exit" => Some((Builtin::Exit, 1)),
        "arc4random_uniform" => Some((Builtin::Below, 1)),
        _ => None,
    }
}

/// The result type of a library function that draws 31 random bits.
pub(super) fn generator(name: &str) -> Option<IntType> {
    match name {
        "rand" => Some(IntType::INT),
        "random" | "lrand48" => Some(IntType::Signed(64)),
        _ => None,
    }
}

/// The type of `abs` or one of its kin.
pub(super) fn absolute(name: &str) -> Option<IntType> {
    match name {
        "abs" => Some(IntType::INT),
        "labs" | "llabs" => Some(IntType::Signed(64)),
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
    printf fprintf sprintf snprintf vprintf vfprintf vsnprintf scanf fscanf sscanf perror \
    puts fputs putchar putc fputc getchar getc fgetc fgets ungetc fopen fclose fflush fread \
    fwrite fseek ftell rewind feof ferror open close read write sleep usleep time clock \
    memcpy memmove memset memcmp memchr strlen strnlen strcpy strncpy strcat strncat strcmp \
    strncmp strchr strrchr strstr strspn strcspn strtok strdup strerror \
    isalpha isdigit isalnum isspace isupper islower ispunct isprint isxdigit toupper tolower \
    sqrt cbrt pow exp log log2 log10 sin cos tan atan atan2 fabs fmod fmin fmax floor ceil round \
    va_start va_arg va_end va_copy offsetof static_assert _Static_assert __builtin_expect";

pub(super) fn changes_no_global(name: &str) -> bool {
    is_nondet(name) || HARMLESS.split(' ').any(|known| known == name)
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
        "ssize_t" | "ptrdiff_t" | "intptr_t" | "intmax_t" => IntType::Signed(64),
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

pub(super) fn standard_constant(name: &str) -> Option<Value> {
    let value: i32 = match name {
        "false" | "EXIT_SUCCESS" => 0,
        "true" => 1,
        "EOF" => -1,
        "CHAR_BIT" => 8,
        "UCHAR_MAX" | "UINT8_MAX" => 255,
        "INT_MAX" | "INT32_MAX" => i32::MAX,
        "INT_MIN" | "INT32_MIN" => i32::MIN,
        _ => return None,
    };
    Some(Value::constant(i64::from(value), IntType::INT))
}
