//! What `cc` makes of a compiler's report. The seeds are what gcc and clang say of these files.

use spantrail::cli::__trace_report;
use spantrail::diagnostic::Diagnostic;
use spantrail::source::{MemoryLoader, Source};

use super::{Choices, assert_placed, text};

const FILES: [(&str, &str); 2] = [
    (
        "a.c",
        "#include \"a.h\"\n#define WALK(t, m) (OFF(t, m) + OFF(t, m))\n#define DIV(x) ((x) / 0 + é)\nstruct s { int a; };\nlong f(void) { return WALK(struct s, nope); }\nint\tg(int v) { return DIV(v) + REG(B) + CAT(v); }\n",
    ),
    (
        "a.h",
        "#define CAT(a, b) a ## b\n#define OFF(t, m) __builtin_offsetof(t, m)\n#define REG_A 1\n#define REG(x) CAT(REG_, x)\n",
    ),
];

const MESSAGES: [&str; 10] = [
    "error: 'struct s' has no member named 'nope'",
    "error: 'REG_B' undeclared (first use in this function); did you mean 'REG_A'?",
    "error: macro \"CAT\" requires 2 arguments, but only 1 given",
    "warning: division by zero [-Wdiv-by-zero]",
    "note: in definition of macro 'CAT'",
    "note: in expansion of macro 'WALK'",
    "note: in expansion of macro 'REG'",
    "note: expanded from macro 'DIV'",
    "note: expanded from here",
    "  required from here",
];

/// Messages at any places of the files.
fn report(choices: &mut Choices) -> String {
    let mut report = String::new();
    for _ in 0..=choices.below(6) {
        let (name, text) = FILES[choices.below(2)];
        let (line, column, message) = (choices.below(8), choices.below(50), choices.pick(&MESSAGES));
        report += &format!("{name}:{line}:{column}: {message}\n");
        if let Some(quoted) = text.lines().nth(line.wrapping_sub(1)).filter(|_| choices.below(2) == 0) {
            report += &format!("{line:5} | {quoted}\n      | {:>column$}~\n", '^');
        }
    }
    report
}

pub fn traced_report(report: &[u8]) -> ([Vec<u8>; 3], Vec<Diagnostic>) {
    __trace_report(&MemoryLoader::new(FILES), &Source::new(FILES[0].0, FILES[0].1), report)
}

pub fn compiler_reports(bytes: &[u8]) {
    // A report need not be UTF-8.
    let report = bytes.strip_prefix(b" ").map_or_else(|| text(bytes, report).into_bytes(), <[u8]>::to_vec);
    let (texts, records) = traced_report(&report);
    assert_placed(&records, &FILES);
    let said = String::from_utf8_lossy(&report);
    for text in texts {
        let told = String::from_utf8_lossy(&text);
        assert!(
            text == report || ["a.c", "a.h", "\u{1b}"].iter().any(|part| said.contains(part)),
            "{said}\n----\n{told}"
        );
        for message in &MESSAGES[..4] {
            assert!(
                told.contains(message) || !said.lines().any(|line| is_header(line, message)),
                "{said}\n----\n{told}"
            );
        }
    }
}

/// Whether a line is `a.c:1:2: MESSAGE`.
fn is_header(line: &str, message: &str) -> bool {
    let place = line
        .strip_prefix("a.c:")
        .and_then(|rest| rest.strip_suffix(message)?.strip_suffix(": ")?.split_once(':'));
    place.is_some_and(|(line, column)| line.parse::<u8>().is_ok() && column.parse::<u8>().is_ok())
}
