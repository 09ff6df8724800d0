//! A rewriter that runs one round for each call, beside the same rewriter on plain strings.

use std::ops::Range;

use spantrail::provenance::{Expanded, Round};
use spantrail::source::Source;

use crate::measure::{Unit, race, row, table};

const TEMPLATE: &str = "(2 * )";
/// Where the argument goes in the template.
const HOLE: usize = 5;

fn program(calls: usize) -> String {
    (0..calls).map(|index| format!("x = twice!(y{});\n", index % 100)).collect()
}

/// The first call from an offset on, and its argument.
fn next_call(text: &str, from: usize) -> Option<(Range<usize>, Range<usize>)> {
    let bang = from + text[from..].find('!')?;
    let close = bang + text[bang..].find(')')?;
    Some((bang - "twice".len()..close + 1, bang + 2..close))
}

/// With `resumes`, the search goes on from the last call. Without, it starts again at the top.
fn plain(source: &Source, resumes: bool) -> String {
    let (mut text, mut from) = (source.text().to_owned(), 0);
    while let Some((call, argument)) = next_call(&text, from) {
        let (open, close) = TEMPLATE.split_at(HOLE);
        text = [&text[..call.start], open, &text[argument], close, &text[call.end..]].concat();
        from = if resumes { call.start } else { 0 };
    }
    text
}

/// The same with a map, and one lookup at the end.
fn traced(source: &Source, resumes: bool) -> Expanded {
    let library = Source::new("library", TEMPLATE);
    let (mut text, mut from) = (Expanded::new(source).unwrap(), 0);
    while let Some((call, argument)) = next_call(text.text(), from) {
        from = if resumes { call.start } else { 0 };
        let mut round = Round::new(&text);
        let replacement = round.replace(call, "twice").body(library.span(0..HOLE).unwrap());
        replacement.substitute(argument).body(library.span(HOLE..TEMPLATE.len()).unwrap());
        text = text.then(&round.finish().unwrap()).unwrap();
    }
    assert_eq!(text.resolve(text.range(4..5)).unwrap().span().text(), "twice!(y0)");
    text
}

pub fn rows() {
    table(&["Plain strings"]);
    for (resumes, search) in [(false, "from the top"), (true, "from the last call")] {
        for (calls, count) in [(2000, "2,000"), (20_000, "20,000")] {
            let source = Source::new("main", program(calls));
            assert_eq!(traced(&source, resumes).text(), plain(&source, resumes));
            let [ours, theirs] =
                race([&mut || traced(&source, resumes).text().len(), &mut || plain(&source, resumes).len()]);
            let work = format!("One round for each of {count} calls, searching {search}");
            row(&work, Unit::Seconds, ours, &[theirs]);
        }
    }
}
