//! An `Expanded` under serde.

use serde_json::{Value, json};
use spantrail::provenance::{Expanded, Round};
use spantrail::source::{Access, DiskLoader, Loader, Source};

use crate::support::model::History;
use crate::support::strategies::{check, plan};
use crate::support::tool::Sandbox;

fn stored(text: &Expanded) -> Value {
    serde_json::to_value(text).unwrap()
}

#[test]
fn it_comes_back_equal_from_a_text_format_and_a_binary_one() {
    check(400, plan(), |plan| {
        let text = History::new(plan).end;
        let read: Expanded = serde_json::from_value(stored(&text)).unwrap();
        read.verify().unwrap();
        assert_eq!((&read, stored(&read)), (&text, stored(&text)));
        assert_eq!(postcard::from_bytes::<Expanded>(&postcard::to_allocvec(&text).unwrap()).unwrap(), text);
    });
}

#[test]
fn a_source_keeps_its_name_its_encoding_and_its_access() {
    let sandbox =
        Sandbox::new([("latin", &b"caf\xe9"[..]), ("wide", b"\xff\xfea\0"), ("marked", b"\xef\xbb\xbfa")]);
    let files = ["latin", "wide", "marked"].map(|name| DiskLoader.load(&sandbox.path(name), 99).unwrap());
    let others = [Access::ReadOnly, Access::System, Access::Writable]
        .map(|it| Source::new("<a b%>", "x").with_access(it));
    for source in files.into_iter().chain(others) {
        let read: Expanded = serde_json::from_value(stored(&Expanded::new(&source).unwrap())).unwrap();
        let read = &read.sources()[0];
        assert_eq!((read, read.access(), read.encoding()), (&source, source.access(), source.encoding()));
    }
}

#[test]
fn a_map_of_version_1_opens() {
    let text: Expanded = serde_json::from_str(include_str!("../cases/nested.v1.map")).unwrap();
    assert_eq!(text.resolve(text.range(18..19)).unwrap().span().source().name(), "nested.c");
}

#[test]
fn a_damaged_map_is_refused() {
    let text = Expanded::new(&Source::new("a", "one two")).unwrap();
    let mut round = Round::new(&text);
    round.move_to(4..7, 0);
    let good = stored(&text.then(&round.finish().unwrap()).unwrap());
    for (pointer, value, reason) in [
        ("/x_spantrail/version", json!(99), "version"),
        ("/sourcesContent", json!([]), "each source"),
        ("/sourcesContent/0", json!("one"), "stored map"),
        ("/x_spantrail/cuts/0/0", json!(99), "stored map"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        let error = serde_json::from_value::<Expanded>(bad).unwrap_err().to_string();
        assert!(error.contains(reason), "{pointer}: {error}");
    }
}

/// `b` is included from `a`, but says that it was typed outside any include.
#[test]
fn verify_finds_an_include_that_has_lost_its_parent() {
    let text: Expanded = serde_json::from_str(include_str!("../cases/lost-parent.v1.map")).unwrap();
    assert!(text.verify().unwrap_err().to_string().contains("lost its parent"));
    assert_eq!(text.resolve(text.range(0..1)).unwrap().span().to_string(), "b:1:1");
}
