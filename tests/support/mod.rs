//! Helpers that several test programs share.
#![allow(dead_code)]

#[cfg(feature = "argon")]
pub mod argon;
pub mod argon_programs;
pub mod c_programs;
pub mod choices;
mod current;
#[cfg(feature = "cli")]
pub mod invariants;
pub mod linker_scripts;
pub mod model;
pub mod nasm_programs;
pub mod plans;
pub mod spacing_programs;
pub mod strategies;
#[cfg(feature = "cli")]
pub mod tool;
#[cfg(feature = "cli")]
pub mod tool_outputs;

pub use current::assert_current;

use spantrail::diagnostic::Diagnostic;
use spantrail::source::Span;

/// Runs a property on seeded random bytes, for a generator that a fuzzer shares.
#[track_caller]
pub fn for_all(cases: u32, property: impl Fn(&[u8])) {
    let bytes = proptest::collection::vec(proptest::prelude::any::<u8>(), 0..600);
    strategies::check(cases, bytes, |bytes| property(bytes));
}

/// Splits a fixture at its `//- NAME` lines. The text before the first is `main`'s.
pub fn files(fixture: &str, main: &str) -> Vec<(String, String)> {
    let mut files = vec![(main.to_owned(), String::new())];
    for line in fixture.split_inclusive('\n') {
        match line.trim().strip_prefix("//- ") {
            Some(name) => files.push((name.to_owned(), String::new())),
            None => files.last_mut().unwrap().1 += line,
        }
    }
    if files.len() > 1 && files[0].1.trim().is_empty() {
        files.remove(0);
    }
    files
}

/// Compares diagnostics with the marks under a fixture's lines. Missing and surplus ones both fail.
///
/// ```text
///     struct A { x: Nope }
/// //                ^^^^ OE0101       the span; `|` is an empty one
/// //                ~~~~ OE0101       the spelling, where it is not the span
/// ```
#[track_caller]
pub fn assert_marks(files: &[(String, String)], diagnostics: &[Diagnostic]) {
    let mut expected = Vec::new();
    for (name, text) in files {
        let mut marked_line = 0;
        for (number, line) in (1..).zip(text.lines()) {
            let mark = line
                .trim_start()
                .strip_prefix("//")
                .map(str::trim_start)
                .filter(|mark| mark.starts_with(['^', '~', '|']));
            match mark {
                Some(mark) => {
                    expected.push(format!("{name}:{marked_line}:{} {mark}", line.len() - mark.len() + 1))
                }
                None => marked_line = number,
            }
        }
    }
    let mut actual = Vec::new();
    for diagnostic in diagnostics {
        let span = diagnostic.span().unwrap_or_else(|| panic!("{diagnostic:#?}"));
        let draw = |span: &Span, mark: &str| {
            format!(
                "{span} {} {}",
                if span.text().is_empty() {
                    "|".to_owned()
                } else {
                    mark.repeat(span.text().lines().next().unwrap().len())
                },
                diagnostic.code()
            )
        };
        actual.push(draw(span, "^"));
        actual.extend(
            diagnostic
                .spelling()
                .filter(|&spelling| spelling != span && !spelling.source().name().starts_with('<'))
                .map(|span| draw(span, "~")),
        );
    }
    actual.sort();
    expected.sort();
    let messages: Vec<String> = diagnostics.iter().map(ToString::to_string).collect();
    assert_eq!(actual, expected, "{messages:#?}");
}

/// Compares two long lists, and shows only their first difference.
pub fn assert_same<T: PartialEq + std::fmt::Debug>(left: &[T], right: &[T], input: &str) {
    if let Some(index) = (0..left.len().max(right.len())).find(|&index| left.get(index) != right.get(index)) {
        panic!("item {index} differs:\n{:?}\n{:?}\nfor {input}", left.get(index), right.get(index));
    }
}
