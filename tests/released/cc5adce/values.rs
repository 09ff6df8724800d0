//! Small additions to the types of the earlier release.

use std::path::{Path, PathBuf};

use serde_json::json;
use spantrail::diagnostic::{Diagnostic, Draft, codes};
use spantrail::expand::{Event, Tracer};
use spantrail::provenance::{Expanded, Round};
use spantrail::render::{Records, Terminal};
use spantrail::source::{
    DiskLoader, LoadError, Loader, MemoryLoader, PositionEncoding, Source, TextRange, TextSize,
};

use crate::{Verdict, stored, traced, typed};

/// `m=one; m`, with the last `m` replaced.
fn rewritten(name: &str) -> Expanded {
    let text = Expanded::new(&Source::new("a.txt", "m=one; m")).unwrap();
    let (body, call) = (TextRange::at(2.into(), 3.into()), TextRange::at(7.into(), TextSize::of("m")));
    let mut round = Round::new(&text);
    round.replace(call.into(), name).body(body);
    text.then(&round.finish().unwrap()).unwrap()
}

pub fn parsers_ranges_convert() -> Verdict {
    let (text, node) = (rewritten("m"), text_size::TextRange::new(7.into(), 10.into()));
    assert_eq!((text.text(), text.range(node.into()).text_range()), ("m=one; one", Some(node)));
    let location = text.resolve(text.range(node.into()))?;
    assert_eq!(location.span().text_range(), Some(TextRange::new(7.into(), 8.into())));
    let offsets = [8, 99, 0];
    assert!(text.shown_at_each(offsets).eq(offsets.map(|offset| text.shown_at(offset))));
    Ok(())
}

/// It has a method that came with a default.
struct NoCase;

impl Loader for NoCase {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        MemoryLoader::default().load(path, max_bytes)
    }

    fn is_same_file(&self, left: &Path, right: &Path) -> bool {
        left.as_os_str().eq_ignore_ascii_case(right)
    }
}

pub fn values_compare() -> Verdict {
    assert!(rewritten("m") == rewritten("m") && rewritten("m") != rewritten("other"));
    let source = Source::new("a.txt", "one two");
    assert!(typed(&source, "one") < typed(&source, "two"));
    assert!(NoCase.is_same_file("a.h".as_ref(), "A.H".as_ref()));
    assert!(MemoryLoader::default().is_same_file("a.h".as_ref(), &PathBuf::from("./a.h")));
    assert!(!DiskLoader.is_same_file(&stored("main.c"), &stored("main.ar")));
    assert!(Tracer::default().is_idle() && !Tracer::default().stop_after(1).is_idle());
    assert!(!Tracer::new(&mut |_: &Event| {}).is_idle());
    Ok(())
}

pub fn diagnostics_are_rendered() -> Verdict {
    let source = Source::new("a.txt", "one\ntwo\n😀 three\nfour\nfive\n");
    let found = Draft::new(&codes::EXTERNAL_ERROR, "mine").at(typed(&source, "three")).finish();
    let record = Records::new().source_lines(1).encoding(PositionEncoding::Utf32).diagnostic(&found);
    assert_eq!([&record["span"]["column"], &record["source"][0]["line"]], [3, 2]);
    assert_eq!(record["source"][0]["lines"], json!(["two", "😀 three", "four"]));

    let found = Draft::new(&codes::EXTERNAL_ERROR, "mine").at(traced(&rewritten("hidden"), "one")).finish();
    let shown = Terminal::new().without_backtrace().render(&[found]);
    assert!(shown.contains("mine") && !shown.contains("hidden"));
    assert_eq!(Diagnostic::from(source.span(0..99).unwrap_err()).code(), "SE0001");
    Ok(())
}
